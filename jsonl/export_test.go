package jsonl_test

import (
	"context"
	"encoding/json"
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/riffle-go/riffle"
	"github.com/riffle-go/riffle/deck"
	"github.com/riffle-go/riffle/generic"
	"github.com/riffle-go/riffle/internal/testkit"
	"github.com/riffle-go/riffle/jsonl"
	"github.com/riffle-go/riffle/riffletest"
)

// A job is the export of a fake's task runs.
type job struct {
	t      *testing.T
	server *riffletest.Server
	client *deck.Client
	name   string
	whole  string // what the file must hold in the end
}

func newJob(t *testing.T, records int) *job {
	j := &job{t: t, server: riffletest.NewServer(riffletest.Deck), name: filepath.Join(t.TempDir(), "runs.jsonl")}
	t.Cleanup(j.server.Close)
	require.NoError(t, j.server.Append("/task-runs"))
	for i := range records {
		line := fmt.Sprintf(`{"id":"trun_%06d","object":"task_run","status":"completed"}`, i+1)
		require.NoError(t, j.server.Append("/task-runs", json.RawMessage(line)))
		j.whole += line + "\n"
	}
	var err error
	j.client, err = deck.NewClient(riffletest.Token, riffle.WithBaseURL(j.server.URL), riffle.WithHTTPClient(j.server.Client()))
	require.NoError(t, err)
	return j
}

func (j *job) export(opts ...riffle.Option) error {
	return jsonl.Export(j.t.Context(), j.name, func(last riffle.Checkpoint) *riffle.Iterator[deck.TaskRun] {
		return j.client.ListTaskRuns(deck.ListTaskRunsParams{}, append([]riffle.Option{riffle.Resume(last)}, opts...)...)
	})
}

// failAfter exports so many pages, and then fails.
func (j *job) failAfter(pages int) {
	j.server.Inject(riffletest.Fault{Request: pages + 1, Status: 404})
	require.ErrorIs(j.t, j.export(), riffle.ErrNotFound)
	require.Equal(j.t, 100*pages, strings.Count(read(j.t, j.name), "\n"))
}

func (j *job) complete() {
	j.t.Helper()
	require.NoError(j.t, j.export())
	require.Equal(j.t, j.whole, read(j.t, j.name))
}

func read(t *testing.T, name string) string {
	t.Helper()
	data, err := os.ReadFile(name)
	require.NoError(t, err)
	return string(data)
}

func write(t *testing.T, name, text string) {
	t.Helper()
	require.NoError(t, os.WriteFile(name, []byte(text), 0o644))
}

func numbers(client *riffle.Client) func(riffle.Checkpoint) *riffle.Iterator[int] {
	return func(last riffle.Checkpoint) *riffle.Iterator[int] {
		return riffle.List[int](client, testkit.Things, testkit.ByCursor, riffle.Resume(last))
	}
}

func TestItemsAreWrittenAsTheyWereSent(t *testing.T) {
	client, _ := testkit.Serve(t, testkit.Reply(200, `{"more": false, "items": [
		{"z": 1.50, "id": 12345678901234567890,
		 "text": "<a>  \u00e9 é\n"},
		null]}`))
	name := filepath.Join(t.TempDir(), "things.jsonl")
	require.NoError(t, jsonl.Export(t.Context(), name, func(last riffle.Checkpoint) *riffle.Iterator[struct{ Z float64 }] {
		return riffle.List[struct{ Z float64 }](client, testkit.Things, testkit.ByCursor, riffle.Resume(last))
	}))
	assert.Equal(t, `{"z":1.50,"id":12345678901234567890,"text":"<a>  \u00e9 é\n"}`+"\nnull\n", read(t, name))
}

func TestAFinishedExportCostsNoRequest(t *testing.T) {
	for _, records := range []int{0, 250} {
		j := newJob(t, records)
		j.complete()
		requests := len(j.server.Requests())
		j.complete()
		assert.Len(t, j.server.Requests(), requests)
	}
}

func TestAnExportInSteps(t *testing.T) {
	j := newJob(t, 250)
	for _, want := range []int{70, 140, 210, 250} {
		require.NoError(t, j.export(riffle.MaxItems(70)))
		assert.Equal(t, want, strings.Count(read(t, j.name), "\n"))
	}
	j.complete()
}

func TestCancelling(t *testing.T) {
	j := newJob(t, 450)
	ctx, cancel := context.WithCancel(t.Context())
	err := jsonl.Export(ctx, j.name, func(last riffle.Checkpoint) *riffle.Iterator[deck.TaskRun] {
		return j.client.ListTaskRuns(deck.ListTaskRunsParams{}, riffle.Resume(last), riffle.OnProgress(func(p riffle.Progress) {
			if p.Pages == 3 {
				cancel()
			}
		}))
	})
	require.ErrorIs(t, err, context.Canceled)
	assert.Equal(t, 300, strings.Count(read(t, j.name), "\n"))
	j.complete()
}

func TestPagesAreSavedWhileTheWalkWaits(t *testing.T) {
	name := filepath.Join(t.TempDir(), "numbers.jsonl")
	synctest.Test(t, func(t *testing.T) {
		list := testkit.Numbers(4, 1)
		client, _ := testkit.Serve(t, testkit.InTurn(list, list, list, testkit.Slow(30*time.Second, list)))
		done := make(chan error)
		go func() { done <- jsonl.Export(t.Context(), name, numbers(client)) }()
		time.Sleep(2 * time.Second)
		assert.Equal(t, "1\n2\n3\n", read(t, name))
		assert.Contains(t, read(t, name+".checkpoint"), `"records":3,`)
		require.NoError(t, <-done)
	})
}

func TestAnIncompleteListStaysAnError(t *testing.T) {
	client, _ := testkit.Serve(t, testkit.Reply(200, `{"items":[1,2],"total":500}`))
	paginator := testkit.ByCursor
	paginator.Total, paginator.HasMore = "/total", ""
	name := filepath.Join(t.TempDir(), "numbers.jsonl")
	for range 2 {
		err := jsonl.Export(t.Context(), name, func(last riffle.Checkpoint) *riffle.Iterator[int] {
			return riffle.List[int](client, testkit.Things, paginator, riffle.Resume(last))
		})
		require.ErrorIs(t, err, riffle.ErrIncomplete)
		assert.Equal(t, "1\n2\n", read(t, name))
	}
}

func TestAFailureBeforeAnyPageTiesTheFileToNoList(t *testing.T) {
	j := newJob(t, 10)
	client, _ := testkit.Serve(t, http.NotFound)
	require.ErrorIs(t, jsonl.Export(t.Context(), j.name, numbers(client)), riffle.ErrNotFound)
	j.complete()
}

func TestChangesBetweenRuns(t *testing.T) {
	const theirs = `{"id":"theirs"}`
	edit := func(suffix string, change func(string) string) func(*job) {
		return func(j *job) { write(j.t, j.name+suffix, change(read(j.t, j.name+suffix))) }
	}
	add := func(text string) func(*job) { return edit("", func(s string) string { return s + text }) }
	remove := func(suffix string) func(*job) {
		return func(j *job) { require.NoError(j.t, os.Remove(j.name+suffix)) }
	}
	crash := func(announced int, written string) func(*job) {
		return func(j *job) {
			edit(".checkpoint", func(s string) string { return fmt.Sprintf(`{"writing":%d,%s`, announced, s[1:]) })(j)
			add(written)(j)
		}
	}
	for title, tc := range map[string]struct {
		change func(*job)
		err    string
	}{
		"a crash before a write":    {crash(100, ""), ""},
		"a crash in a write":        {crash(100, "{}\n{}\n{"), ""},
		"a power cut in a write":    {crash(100, strings.Repeat("\x00", 100)), ""},
		"half a line":               {add(`{"id":"tr`), ""},
		"the file removed":          {remove(""), ""},
		"the file emptied":          {edit("", func(string) string { return "" }), ""},
		"a byte-order mark":         {edit(".checkpoint", func(s string) string { return "\uFEFF" + s }), ""},
		"a line appended":           {add(theirs + "\n"), "another program has appended"},
		"a record appended":         {add(theirs), "another program has appended"},
		"a note appended":           {add("checked on Monday"), "another program has appended"},
		"more than a crash can add": {crash(3, "{}\n"+theirs+"\n"), "another program has appended"},
		"the file replaced":         {edit("", func(s string) string { return strings.Repeat(theirs+"\n", 9999) }), "replaced or edited"},
		"a record edited":           {edit("", func(s string) string { return strings.Replace(s, "000150", "999999", 1) }), "replaced or edited"},
		"the file shortened":        {edit("", func(s string) string { return s[:10] }), "shorter than its checkpoint"},
		"the checkpoint removed":    {remove(".checkpoint"), "has no checkpoint"},
		"the checkpoint damaged":    {edit(".checkpoint", func(s string) string { return s[:10] }), "damaged"},
		"another JSON file":         {edit(".checkpoint", func(string) string { return "{}" }), "damaged"},
	} {
		t.Run(title, func(t *testing.T) {
			j := newJob(t, 350)
			j.failAfter(2)
			if tc.change(j); tc.err == "" {
				j.complete()
				return
			}
			before := read(t, j.name)
			require.ErrorContains(t, j.export(), tc.err)
			assert.Equal(t, before, read(t, j.name))
		})
	}
}

func TestWhatAnEditorHasChangedIsNamed(t *testing.T) {
	for cause, change := range map[string]func(string) string{
		"CRLF":            func(s string) string { return strings.ReplaceAll(s, "\n", "\r\n") },
		"byte-order mark": func(s string) string { return "\uFEFF" + s },
		"last newline":    func(s string) string { return strings.TrimSuffix(s, "\n") },
	} {
		j := newJob(t, 350)
		j.failAfter(2)
		original := read(t, j.name)
		write(t, j.name, change(original))
		require.ErrorContains(t, j.export(), cause)
		assert.Equal(t, change(original), read(t, j.name))
		write(t, j.name, original)
		j.complete()
	}
}

func TestAnExportIsValidUTF8(t *testing.T) {
	client, _ := testkit.Serve(t, testkit.Reply(200, "[\"caf\xe9\xe9\"]"))
	name := filepath.Join(t.TempDir(), "words.jsonl")
	require.NoError(t, jsonl.Export(t.Context(), name, func(riffle.Checkpoint) *riffle.Iterator[string] {
		return riffle.List[string](client, testkit.Things, generic.Unpaged{})
	}))
	assert.Equal(t, "\"caf\uFFFD\uFFFD\"\n", read(t, name))
}

func TestChangesDuringARun(t *testing.T) {
	for title, change := range map[string]func(*job) (theirs string){
		"appended to": func(j *job) string {
			write(j.t, j.name, read(j.t, j.name)+"mine\n")
			return j.name
		},
		"moved away": func(j *job) string {
			if err := os.Rename(j.name, j.name+".old"); err != nil {
				j.t.Skip("this system does not move an open file:", err)
			}
			return j.name + ".old"
		},
	} {
		t.Run(title, func(t *testing.T) {
			j := newJob(t, 350)
			j.failAfter(1)
			var name, before string
			err := jsonl.Export(t.Context(), j.name, func(last riffle.Checkpoint) *riffle.Iterator[deck.TaskRun] {
				name = change(j)
				before = read(t, name)
				return j.client.ListTaskRuns(deck.ListTaskRunsParams{}, riffle.Resume(last))
			})
			require.ErrorContains(t, err, "another program moved or changed")
			assert.Equal(t, before, read(t, name))
		})
	}
}

func TestASecondWriter(t *testing.T) {
	j := newJob(t, 250)
	require.NoError(t, j.export(riffle.OnProgress(func(riffle.Progress) {
		assert.ErrorContains(t, j.export(), "another export is writing it")
	})))
	j.complete()
}

func TestAListFunctionThatIgnoresTheCheckpoint(t *testing.T) {
	j := newJob(t, 250)
	j.complete()
	err := j.export(riffle.Resume(""))
	require.ErrorIs(t, err, riffle.ErrInvalidOption)
	assert.ErrorContains(t, err, "pass the list function's argument")
	j.complete()
}

func TestAnotherListsFile(t *testing.T) {
	j := newJob(t, 250)
	j.failAfter(1)
	client, _ := testkit.Serve(t, testkit.Numbers(4, 2))
	require.ErrorIs(t, jsonl.Export(t.Context(), j.name, numbers(client)), riffle.ErrInvalidCheckpoint)
	j.complete()
}

func TestBadArguments(t *testing.T) {
	directory := t.TempDir()
	client, api := testkit.Serve(t, testkit.Numbers(4, 2))
	name := filepath.Join(directory, "numbers.jsonl")
	assert.ErrorIs(t, jsonl.Export[int](t.Context(), name, nil), riffle.ErrInvalidOption)
	assert.ErrorIs(t, jsonl.Export(t.Context(), name, func(riffle.Checkpoint) *riffle.Iterator[int] { return nil }), riffle.ErrInvalidOption)
	assert.ErrorContains(t, jsonl.Export(t.Context(), directory, numbers(client)), "not a regular file")
	assert.ErrorIs(t, jsonl.Export(t.Context(), filepath.Join(directory, "no", "file"), numbers(client)), os.ErrNotExist)
	assert.Empty(t, api.Requests)
}

// The first release of examples/export saved these, after 200 and after all of 250 records.
const (
	firstReleaseUnfinished = `{"checkpoint":"r1.1pYMDmCWfmYAAAAdTWpBd0lHWmhiSE5sLjBpOFpOVUpnVUV6dWtNalgAH3FWAuTVPIMAAAAAAAAAAAClMQbT","records":200,"bytes":12400}`
	firstReleaseFinished   = `{"checkpoint":"r1.1pYMDmCWfmYCAAAAAAAAAAAAAAAAAAAAAAAAAAAAi43zGA","records":250,"bytes":15500}`
)

func TestAFileFromTheFirstRelease(t *testing.T) {
	begun := func(t *testing.T, state string, bytes int) *job {
		j := newJob(t, 250)
		write(t, j.name, j.whole[:bytes])
		write(t, j.name+".checkpoint", state)
		return j
	}
	t.Run("is completed", func(t *testing.T) {
		j := begun(t, firstReleaseUnfinished, 13_000) // it was killed in a write
		j.complete()
		assert.Len(t, j.server.Requests(), 1)
	})
	t.Run("is left finished", func(t *testing.T) {
		j := begun(t, firstReleaseFinished, 15_500)
		j.complete()
		assert.Empty(t, j.server.Requests())
	})
	t.Run("does not know its newest record", func(t *testing.T) {
		j := begun(t, firstReleaseFinished, 15_500)
		err := jsonl.Export(t.Context(), j.name, func(last riffle.Checkpoint) *riffle.Iterator[deck.TaskRun] {
			return j.client.ListTaskRuns(deck.ListTaskRunsParams{}, riffle.Since(last, 0))
		})
		require.ErrorIs(t, err, riffle.ErrInvalidCheckpoint)
		j.complete()
	})
	t.Run("is told from another", func(t *testing.T) {
		j := begun(t, firstReleaseUnfinished, 0)
		write(t, j.name, strings.Repeat("{}\n", 9999))
		require.ErrorContains(t, j.export(), "replaced or edited")
	})
}
