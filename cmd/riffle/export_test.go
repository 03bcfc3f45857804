package main

import (
	"net/http"
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/riffle-go/riffle/internal/testkit"
	"github.com/riffle-go/riffle/riffletest"
)

func newFile(t *testing.T) string { return filepath.Join(t.TempDir(), "things.jsonl") }

func TestANightlySyncOfChanges(t *testing.T) {
	for title, first := range map[string][]string{
		"begun with -new":    {"-new", "-paging", shopPaging},
		"begun without -new": {"-paging", shopPaging},
		"detected":           nil,
	} {
		t.Run(title, func(t *testing.T) {
			server, name := newShop(t, 25), newFile(t)
			args := []string{"-o", name, "-changes", shopChanges, server.url}
			require.Equal(t, outcome{}, invoke(t, append(first, args...)...))
			want := server.lines() + server.change(3)
			for range 2 {
				require.Equal(t, outcome{}, invoke(t, append(args, "-new")...))
				assert.Equal(t, want, read(t, name))
			}
		})
	}
}

func TestChangesOnAProvidersList(t *testing.T) {
	server, name := fake(t, riffletest.Deck, "/task-runs", records(150, 1)), newFile(t)
	args := []string{"-provider", "deck", "-o", name, "-new", "-changes", "key=/created_at from=created_after", server.URL + "/task-runs"}
	require.Equal(t, outcome{}, invoke(t, args...))
	require.NoError(t, server.Prepend("/task-runs", array(records(153, 151))))
	require.Equal(t, outcome{}, invoke(t, args...))
	assert.Equal(t, records(150, 1)+records(153, 151), read(t, name))
}

func TestChangesCannotBeAddedToAFile(t *testing.T) {
	server, name := newShop(t, 25), newFile(t)
	require.Equal(t, outcome{}, invoke(t, "-o", name, "-paging", shopPaging, server.url))
	got := invoke(t, "-o", name, "-new", "-changes", shopChanges, server.url)
	assert.Equal(t, exitFailed, got.status)
	assert.Contains(t, got.stderr, "had no -changes")
	assert.NotContains(t, got.stderr, "Since")
}

func TestASyncByTokenThatBeginsEmpty(t *testing.T) {
	url := listen(t, func(w http.ResponseWriter, r *http.Request) {
		pages := map[string]string{"": `{"items":[],"sync":"a"}`, "a": `{"items":[{"id":1}],"sync":"b"}`, "b": `{"items":[],"sync":"b"}`}
		if page, ok := pages[r.FormValue("since")]; ok {
			testkit.Reply(200, page)(w, r)
		}
	})
	name := newFile(t)
	require.Equal(t, outcome{}, invoke(t, "-o", name, "-paging", "cursor items=/items next=/next param=page sync=/sync syncparam=since", url))
	for range 2 {
		require.Equal(t, outcome{}, invoke(t, "-o", name, "-new", url), "the paging is kept")
		assert.Equal(t, "{\"id\":1}\n", read(t, name))
	}
}

func TestAnEmptyListShowsNoPaging(t *testing.T) {
	for _, later := range [][]string{nil, {"-new", "-changes", shopChanges}} {
		server, name := newShop(t, 0), newFile(t)
		server.bare.Store(true)
		assert.Equal(t, outcome{}, invoke(t, server.url))
		assert.Contains(t, invoke(t, "-explain", server.url).stderr, "could not see its paging")
		require.Equal(t, outcome{}, invoke(t, "-o", name, server.url))
		assert.NoFileExists(t, name+".paginator")

		server.grow(37)
		require.Equal(t, outcome{}, invoke(t, append(later, "-o", name, server.url)...))
		assert.Equal(t, server.lines(), read(t, name))
	}
}

func TestASyncOutgrowsOnePage(t *testing.T) {
	server, name := newShop(t, 7), newFile(t)
	server.bare.Store(true)
	args := []string{"-o", name, "-new", "-changes", shopChanges}
	require.Equal(t, outcome{}, invoke(t, append(args, "-paging", "unpaged", server.url)...))
	kept := read(t, name+".paginator")

	server.grow(37)
	require.Equal(t, exitFailed, invoke(t, append(args, server.url+"?other=list")...).status)
	require.Equal(t, kept, read(t, name+".paginator"))
	for _, n := range []int{37, 64} {
		server.grow(n)
		require.Equal(t, outcome{}, invoke(t, append(args, server.url)...))
		assert.Equal(t, server.lines(), read(t, name))
	}
}

func TestAnotherPagingOnTheSameFile(t *testing.T) {
	server, name := newShop(t, 45), newFile(t)
	more := func(paging string) outcome { return invoke(t, "-o", name, "-n", "10", "-paging", paging, server.url) }
	require.Zero(t, more("offset items=/none param=pos itemsoptional").status)
	require.Empty(t, read(t, name))
	require.Equal(t, outcome{}, more(shopPaging), "a file without records starts again")
	require.Equal(t, outcome{}, more(shopPaging))

	for _, other := range []string{"pagenumber items=/result param=pos sizeparam=n", shopPaging + " onebased", shopPaging + " maxsize=5"} {
		got := more(other)
		assert.Equal(t, exitFailed, got.status)
		assert.Equal(t, []string{"-paging", shopPaging}, printedPaging(t, got.stderr))
	}
	require.Equal(t, outcome{}, more(shopPaging+" end.status=404"), "only the end differs")
	assert.Contains(t, read(t, name+".paginator"), "404")
	require.Equal(t, outcome{}, invoke(t, "-o", name, server.url))
	assert.Equal(t, server.lines(), read(t, name))
}

func TestAFileOfTheLastReleaseGoesOn(t *testing.T) {
	server, directory := newShop(t, 45), t.TempDir()
	require.NoError(t, os.CopyFS(directory, os.DirFS("testdata")))
	name := filepath.Join(directory, "released.jsonl")
	kept := read(t, name+".paginator")
	require.Equal(t, outcome{}, invoke(t, "-o", name, server.url))
	assert.Equal(t, server.lines(), read(t, name))
	assert.Equal(t, kept, read(t, name+".paginator"))
}

func TestWhatMayNotBeMeantIsSaid(t *testing.T) {
	url, first := listen(t, linked(records(13, 1))), newFile(t)
	name := first + ".CSV"
	got := invoke(t, "-o", first, "-o", name, url)
	assert.Equal(t, outcome{stderr: got.stderr}, got)
	assert.Contains(t, got.stderr, first+" is ignored")
	assert.Contains(t, got.stderr, "JSON Lines")
	assert.NoFileExists(t, first)
	assert.Contains(t, invoke(t, "-o", name, url).stderr, "already complete")
	assert.Equal(t, records(13, 1), read(t, name))
}

func TestASyncOfChangesGetsPastAnExpiredCursor(t *testing.T) {
	server, name := fake(t, riffletest.Deck, "/sessions", records(450, 1)), newFile(t)
	args := []string{"-provider", "deck", "-o", name, "-changes", "key=/created_at from=created_after", server.URL + "/sessions"}
	require.Equal(t, outcome{}, invoke(t, append(args, "-n", "200")...))
	server.ExpireCursors()
	require.Equal(t, outcome{}, invoke(t, args...))
	assert.Equal(t, records(450, 1), read(t, name))
}

func TestARefusedSyncToken(t *testing.T) {
	url := listen(t, testkit.InTurn(testkit.Reply(200, `{"items":[1],"sync":"a"}`), testkit.Reply(410, `{}`)))
	name := newFile(t)
	args := []string{"-o", name, "-new", "-paging", "cursor items=/items next=/next param=page sync=/sync", url}
	require.Equal(t, outcome{}, invoke(t, args...))
	got := invoke(t, args...)
	assert.Equal(t, exitFailed, got.status)
	assert.Regexp(t, "must be read again.*remove .* to start again", got.stderr)
	assert.Equal(t, "1\n", read(t, name))
}
