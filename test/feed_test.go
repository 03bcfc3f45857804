package test

import (
	"cmp"
	"encoding/base64"
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"net/http"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/riffle-go/riffle"
	"github.com/riffle-go/riffle/generic"
	. "github.com/riffle-go/riffle/internal/testkit"
)

// A revision is a record of a feed, as of one write.
type revision struct {
	ID    int `json:"id"`
	Write int `json:"write"`
}

// A feed reports its records' changes by token. It lists them by ID, and its token is
// that of the moment when it served the first page.
type feed struct {
	style   string // one of feedStyles
	size    int
	records []revision
	writes  int
	epoch   int // page cursors of an earlier one are refused
	oldest  int // and so are tokens before this write
}

var feedStyles = []string{"two parameters", "links", "one cursor", "own paginator"}

func newFeed(style string, size, n int) *feed {
	f := &feed{style: style, size: size}
	for i := range n {
		f.write(i)
	}
	return f
}

// write changes the record at an index, or adds one.
func (f *feed) write(i int) {
	if f.writes++; i == len(f.records) {
		f.records = append(f.records, revision{ID: i + 1})
	}
	f.records[i].Write = f.writes
}

func (f *feed) serve(w http.ResponseWriter, r *http.Request) {
	query := r.URL.Query()
	token, cursor := query.Get("token"), query.Get("page")
	if f.style == "one cursor" && strings.HasPrefix(cursor, "t") {
		token, cursor = cursor, ""
	}
	since, _ := strconv.Atoi(strings.TrimPrefix(token, "t"))
	epoch, began, after := f.epoch, f.writes, 0
	if cursor != "" {
		sent := since
		_, _ = fmt.Sscanf(cursor, "p%d.%d.%d.%d", &epoch, &since, &began, &after)
		if f.style == "two parameters" && sent != since {
			Reply(400, `{"error": {"message": "the query has changed", "param": "q"}}`)(w, r)
			return
		}
	}
	if epoch != f.epoch || since > 0 && since < f.oldest {
		Reply(410, "")(w, r)
		return
	}
	rest := slices.DeleteFunc(slices.Clone(f.records), func(rec revision) bool { return rec.Write <= since || rec.ID <= after })
	more := len(rest) > f.size
	name, param, value := "sync", "token", fmt.Sprint("t", began)
	if more {
		rest = rest[:f.size]
		name, param, value = "next", "page", fmt.Sprintf("p%d.%d.%d.%d", epoch, since, began, rest[f.size-1].ID)
	}
	switch f.style {
	case "links":
		value = fmt.Sprintf("https://api.test/v1/things?%s=%s&key=%s", param, value, query.Get("key"))
	case "one cursor":
		name = "cursor"
	}
	_ = json.NewEncoder(w).Encode(map[string]any{"items": append([]revision{}, rest...), name: value, "more": more})
}

// byToken is a user's own paginator for a feed. Each of its requests is different.
type byToken struct{}

func (byToken) Prepare(req *riffle.PageRequest) error {
	req.Header.Set("X-Nonce", strconv.Itoa(rand.Int()))
	if req.Cursor != "" {
		return req.Set("page", req.Cursor)
	}
	return req.Set("token", req.Sync)
}

func (byToken) Read(resp *riffle.PageResponse) (riffle.PageResult, error) {
	return riffle.PageResult{Items: "/items", Next: resp.Text("/next"), Sync: resp.Text("/sync")}, nil
}

func (f *feed) list(client *riffle.Client, opts ...riffle.Option) *riffle.Iterator[revision] {
	paginator := map[string]riffle.Paginator{
		"two parameters": generic.Cursor{Items: "/items", Next: "/next", Param: "page", Sync: "/sync", SyncParam: "token"},
		"links":          generic.NextURL{Items: "/items", Next: "/next", Sync: "/sync"},
		"one cursor":     generic.Cursor{Items: "/items", Next: "/cursor", HasMore: "/more", Param: "page", Sync: "/cursor"},
		"own paginator":  byToken{},
	}[f.style]
	return riffle.List[revision](client, Things, paginator, opts...)
}

func eachFeed(t *testing.T, test func(t *testing.T, f *feed, list func(...riffle.Option) *riffle.Iterator[revision])) {
	for _, style := range feedStyles {
		t.Run(style, func(t *testing.T) {
			f := newFeed(style, 10, 25)
			client, _ := Serve(t, f.serve)
			test(t, f, func(opts ...riffle.Option) *riffle.Iterator[revision] { return f.list(client, opts...) })
		})
	}
}

func (f *feed) rewrite(n int) []revision {
	for i := range n {
		f.write(i)
	}
	return slices.Clone(f.records[:n])
}

func TestASyncByToken(t *testing.T) {
	eachFeed(t, func(t *testing.T, f *feed, list func(...riffle.Option) *riffle.Iterator[revision]) {
		last := CheckpointAfter(t, -1, list()) // the first walk needs no Since
		for _, n := range []int{0, 23, 0, 1, 26} {
			want := f.rewrite(n)
			it := list(riffle.Since(last, 0), riffle.Strict(), riffle.SortedBy(riffle.Order{Key: "/none", From: "from"}), riffle.ReadAhead(8))
			RequireAll(t, want, it)
			assert.Equal(t, n/10+1, it.Stats().Requests)
			last = it.Checkpoint()
			assert.Less(t, len(last), 80)
		}
	})
}

func TestResumeAndNextGoOnWithASyncByToken(t *testing.T) {
	eachFeed(t, func(t *testing.T, f *feed, list func(...riffle.Option) *riffle.Iterator[revision]) {
		since := riffle.Since(CheckpointAfter(t, -1, list()), 0)
		want := f.rewrite(23)
		RequireAll(t, want[13:], list(riffle.Resume(CheckpointAfter(t, 13, list(since)))))
		for page, err := range list(since).Pages(t.Context()) {
			require.NoError(t, err)
			RequireAll(t, want[10:], list(riffle.After(page.Next)))
			break
		}
	})
}

// The server's token passes over whatever it has sent, so a skipped version would be lost.
func TestAFeedNeverSkipsANewVersionOfADeliveredRecord(t *testing.T) {
	eachFeed(t, func(t *testing.T, f *feed, list func(...riffle.Option) *riffle.Iterator[revision]) {
		saved := CheckpointAfter(t, 4, list(riffle.Since("", 0), riffle.UniqueBy("/id")))
		f.write(1)
		RequireAll(t, slices.Concat(f.records[1:2], f.records[4:]), list(riffle.Since(saved, 0), riffle.UniqueBy("/id")))
	})
}

func TestARestartOnAFeedSkipsOnlyWhatIsUnchanged(t *testing.T) {
	eachFeed(t, func(t *testing.T, f *feed, list func(...riffle.Option) *riffle.Iterator[revision]) {
		restart := riffle.RestartOnInvalidCursor(1)
		saved := CheckpointAfter(t, 20, list(riffle.Since("", 0)))
		f.epoch++
		RequireAll(t, f.records[20:], list(riffle.Since(saved, 0), restart, riffle.Strict()))

		f.rewrite(300)
		saved = CheckpointAfter(t, 200, list(riffle.Since("", 0)))
		f.write(0)
		f.epoch++
		RequireAll(t, f.records, list(riffle.Since(saved, 0), restart, riffle.Strict()))
	})
}

// Nothing in these items tells a value that has come back from the one that was delivered.
func TestAFeedDeliversAValueThatComesBack(t *testing.T) {
	for _, pages := range [][]string{
		{`["a0", "b0", "c0"]`, `["a1", "b0", "c0"]`, `["a0", "b0", "c0"]`},
		{`["a0", "b0", "c0"]`, `["b0", "a1", "c0"]`, `["b0", "a0", "c0"]`},
	} {
		client, api := Serve(t, nil)
		var last riffle.Checkpoint
		for i, want := range [][]string{{"a0", "b0"}, {"a1"}, {"a0"}} {
			api.Handler = Reply(200, `{"sync": "t", "items": `+pages[i]+`}`)
			it := riffle.List[string](client, Things, byToken{}, riffle.Since(last, 0), riffle.MaxItems(len(want)))
			RequireAll(t, want, it)
			last = it.Checkpoint()
		}
	}
}

func TestAFeedThatIsFirstReadByResume(t *testing.T) {
	eachFeed(t, func(t *testing.T, f *feed, list func(...riffle.Option) *riffle.Iterator[revision]) {
		saved := CheckpointAfter(t, 4, list(riffle.UniqueBy("/id")))
		f.write(1)
		got, err := list(riffle.Resume(saved), riffle.UniqueBy("/id")).FetchAll(t.Context())
		require.NoError(t, err)
		assert.Contains(t, got, f.records[1])

		sorted := CheckpointAfter(t, -1, list(riffle.SortedBy(riffle.Order{Key: "/write"})))
		RequireFailure(t, nil, riffle.ErrInvalidCheckpoint, list(riffle.Since(sorted, 0)))
	})
}

// A changed is a paginator that changes each request in a way of its own.
type changed struct {
	riffle.Paginator
	change func(*riffle.PageRequest) error
}

func (c changed) Prepare(req *riffle.PageRequest) error {
	return cmp.Or(c.change(req), c.Paginator.Prepare(req))
}

func TestWhichPaginatorsHaveAToken(t *testing.T) {
	client, _ := Serve(t, Reply(200, `{"items": [{"id": 1, "write": 1}]}`))
	sync := func(change func(*riffle.PageRequest) error, opts ...riffle.Option) *riffle.Iterator[revision] {
		return riffle.List[revision](client, Things, changed{generic.Unpaged{Items: "/items"}, change}, append(opts, riffle.Since("", 0))...)
	}
	sorted, want, turn := riffle.SortedBy(riffle.Order{Key: "/write"}), []revision{{1, 1}}, 0
	RequireAll(t, want, sync(func(req *riffle.PageRequest) error { turn++; return req.Set("header:X-Key", turn%2) }, sorted))

	encodes := func(req *riffle.PageRequest) error { return req.Set("token", []byte(req.Sync)) }
	RequireFailure(t, want, riffle.ErrMalformedPage, sync(encodes))
	decodes := func(req *riffle.PageRequest) error {
		_, err := time.Parse(time.DateOnly, cmp.Or(req.Sync, "2020-01-01"))
		return err
	}
	RequireFailure(t, want, riffle.ErrMalformedPage, sync(decodes, sorted))
}

func TestAFeedWhoseLastCursorLivesOn(t *testing.T) {
	paging := generic.Cursor{Items: "/items", Next: "/seq", Sync: "/seq", Param: "cursor"}
	for _, end := range []string{`"b"`, "null"} {
		client, api := Serve(t, Pages(map[string]string{"": `{"items": [1], "seq": "b"}`, "b": `{"items": [], "seq": ` + end + `}`}))
		first := riffle.List[int](client, Things, paging, riffle.Since("", 0))
		RequireAll(t, []int{1}, first)
		RequireAll(t, []int{}, riffle.List[int](client, Things, paging, riffle.Since(first.Checkpoint(), 0)))
		assert.Equal(t, []string{"", "cursor=b", "cursor=b"}, api.Queries())
	}
}

func TestARefusedTokenSaysToReadEverythingAgain(t *testing.T) {
	eachFeed(t, func(t *testing.T, f *feed, list func(...riffle.Option) *riffle.Iterator[revision]) {
		last := CheckpointAfter(t, -1, list())
		f.rewrite(23)
		midway := CheckpointAfter(t, 10, list(riffle.Since(last, 0)))
		f.oldest = f.writes
		for _, saved := range []riffle.Checkpoint{last, midway} {
			for _, restarts := range []int{0, 3} {
				it := list(riffle.Since(saved, 0), riffle.RestartOnInvalidCursor(restarts))
				assert.Contains(t, RequireFailure(t, nil, riffle.ErrInvalidCursor, it), `read everything again with Since("", 0)`)
				assert.LessOrEqual(t, it.Stats().Requests, 2)
			}
		}
	})
}

func TestALastPageWithoutATokenIsAnError(t *testing.T) {
	for _, paginator := range []riffle.Paginator{
		generic.Cursor{Items: "/items", Next: "/next", Param: "page", Sync: "/sync"},
		generic.NextURL{Items: "/items", Next: "/next", Sync: "/sync"},
	} {
		client, api := Serve(t, Reply(200, `{"items": [1]}`))
		list := func(opts ...riffle.Option) *riffle.Iterator[int] {
			return riffle.List[int](client, Things, paginator, opts...)
		}
		assert.Contains(t, RequireFailure(t, []int{1}, riffle.ErrMalformedPage, list(riffle.Since("", 0))), "no sync token")
		plain := CheckpointAfter(t, -1, list())
		assert.Contains(t, RequireFailure(t, nil, riffle.ErrInvalidCheckpoint, list(riffle.Since(plain, 0))), `Since("", 0)`)

		api.Handler = Reply(200, `{"items": [1], "sync": "/t"}`)
		since := riffle.Since(CheckpointAfter(t, -1, list()), 0)
		for body, want := range map[string][]int{`{"items": []}`: nil, `{"items": [2], "sync": null}`: {2}} {
			api.Handler = Reply(200, body)
			RequireFailure(t, want, riffle.ErrMalformedPage, list(since))
		}
		api.Handler = Reply(200, `{"items": [], "sync": null}`) // the server says that nothing is new
		RequireAll(t, []int{}, list(riffle.Since(CheckpointAfter(t, -1, list(since)), 0)))
		assert.Equal(t, api.Requests[len(api.Requests)-2].URL, api.Requests[len(api.Requests)-1].URL)
	}
}

func TestATokenGetsTheCareOfACursor(t *testing.T) {
	f := newFeed("links", 10, 5)
	withKey := func(key string) *riffle.Client {
		client, err := riffle.NewClient("https://api.test/v1?key="+key, riffle.WithHTTPClient(&http.Client{Transport: &API{
			Handler: func(w http.ResponseWriter, r *http.Request) {
				assert.Equal(t, []string{key}, r.URL.Query()["key"])
				f.serve(w, r)
			},
		}}))
		require.NoError(t, err)
		return client
	}
	last := CheckpointAfter(t, -1, f.list(withKey("old-secret")))
	content, err := base64.RawURLEncoding.DecodeString(string(last[len("r2."):]))
	require.NoError(t, err)
	assert.Contains(t, string(content), "token=t5")
	assert.NotContains(t, string(content), "old-secret")
	assert.NotContains(t, string(content), "api.test")
	RequireAll(t, f.rewrite(2), f.list(withKey("new-secret"), riffle.Since(last, 0)))

	client, api := Serve(t, Reply(200, `{"items": [], "sync": "https://elsewhere.test/delta"}`))
	foreign := CheckpointAfter(t, -1, f.list(client))
	RequireFailure(t, nil, riffle.ErrForeignURL, f.list(client, riffle.Since(foreign, 0)))
	assert.Len(t, api.Requests, 1)

	api.Handler = Reply(200, fmt.Sprintf(`{"items": [], "sync": "/%s"}`, strings.Repeat("x", 70_000)))
	RequireFailure(t, nil, riffle.ErrTooLarge, f.list(client, riffle.Since("", 0)))
}

func TestWhatASyncByTokenRefuses(t *testing.T) {
	f := newFeed("two parameters", 10, 25)
	client, _ := Serve(t, f.serve)
	since, paging := riffle.Since("", 0), generic.Cursor{Items: "/items", Next: "/next", Param: "page"}
	with := func(sync, param string, opts ...riffle.Option) *riffle.Iterator[revision] {
		p := paging
		p.Sync, p.SyncParam = sync, param
		return riffle.List[revision](client, Things, p, opts...)
	}
	for want, it := range map[string]*riffle.Iterator[revision]{
		"takes no lookback":    f.list(client, riffle.Since("", time.Hour)),
		"Order.Window":         f.list(client, since, riffle.SortedBy(riffle.Order{Key: "/at", From: "from", Window: 100})),
		"SyncParam needs Sync": with("", "token"),
		`Sync is "sync"`:       with("sync", ""),
		"Since needs SortedBy": with("", "", since),
	} {
		assert.Contains(t, RequireFailure(t, nil, riffle.ErrInvalidOption, it), want)
	}
	midway := CheckpointAfter(t, 13, f.list(client, since))
	assert.Contains(t, RequireFailure(t, nil, riffle.ErrInvalidCheckpoint, with("", "", riffle.Resume(midway))), "sync by token")
	sorted := CheckpointAfter(t, 13, with("", "", since, riffle.SortedBy(riffle.Order{Key: "/write"})))
	assert.Contains(t, RequireFailure(t, nil, riffle.ErrInvalidCheckpoint, f.list(client, riffle.Since(sorted, 0))), "no sync token")
}

// TestPropertyACopyOfAFeedBecomesCurrent interrupts syncs, and lets their cursors expire.
func TestPropertyACopyOfAFeedBecomesCurrent(t *testing.T) {
	seeded(t)
	for _, style := range feedStyles {
		t.Run(style, rapid.MakeCheck(func(rt *rapid.T) {
			f := newFeed(style, rapid.SampledFrom([]int{1, 3, 40, 150}).Draw(rt, "size"), rapid.IntRange(0, 250).Draw(rt, "length"))
			client, _ := Serve(t, f.serve)
			random := rand.New(rand.NewPCG(rapid.Uint64().Draw(rt, "seed"), 0))
			var last riffle.Checkpoint
			copied := []revision{}
			sync := func(limit int) {
				it := f.list(client, riffle.Since(last, 0), riffle.MaxItems(limit), riffle.UniqueBy("/id"), riffle.RestartOnInvalidCursor(1))
				got, err := it.FetchAll(rt.Context())
				require.NoError(rt, err)
				for _, rec := range got {
					copied = append(copied, make([]revision, max(rec.ID-len(copied), 0))...)
					copied[rec.ID-1] = rec
				}
				last = it.Checkpoint()
			}
			for range rapid.IntRange(1, 6).Draw(rt, "runs") {
				sync(rapid.SampledFrom([]int{0, 1, 7, 130}).Draw(rt, "interrupted after"))
				for range rapid.SampledFrom([]int{0, 3, 200}).Draw(rt, "writes") {
					f.write(random.IntN(len(f.records) + 1))
				}
				f.epoch += random.IntN(2)
			}
			sync(0)
			sync(0)
			require.Equal(rt, append([]revision{}, f.records...), copied)
		}))
	}
}
