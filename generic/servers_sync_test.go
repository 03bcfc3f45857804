//go:build servers

package generic_test

import (
	"bytes"
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"net/http"
	"net/url"
	"os"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/riffle-go/riffle"
	"github.com/riffle-go/riffle/generic"
	"github.com/riffle-go/riffle/internal/testkit/servers"
	"github.com/riffle-go/riffle/jsonl"
)

const (
	noteCount    = 60
	notesPerPage = 10
)

type note struct {
	ID      int       `json:"id"`
	Text    string    `json:"text"`
	Updated time.Time `json:"updated"`
}

// A noteList is one of Django's lists of notes, and a way to page through it.
type noteList struct {
	name, path string
	paginator  riffle.Paginator
	requests   int // the most that a first sync may cost, if nothing is written
	ties       int // how many notes share each time at first
}

var (
	notesByLink = generic.NextURL{Items: "/results", Next: "/next", SizeParam: "page_size"}
	notesByPage = noteList{"page", "/notes/page/", generic.PageNumber{Items: "/results", Total: "/count", Param: "page", SizeParam: "page_size"}, 11, 3}

	noteLists = []noteList{
		notesByPage,
		{"page links", "/notes/page/", notesByLink, 11, 3},
		{"offset", "/notes/offset/", generic.Offset{Items: "/results", Total: "/count", Param: "offset", SizeParam: "limit"}, 8, 3},
		{"offset links", "/notes/offset/", generic.NextURL{Items: "/results", Next: "/next", Total: "/count", SizeParam: "limit"}, 11, 3},
		{"cursor", "/notes/cursor/", notesByLink, 6, 1},
		// Among notes that share a time, Django's cursor is an offset.
		{"cursor with ties", "/notes/cursor/", notesByLink, 11, 3},
	}
	noteOrders = []string{"id", "updated,id", "-updated,-id"}
)

// A noteSync writes to Django's notes, and keeps a copy of them.
type noteSync struct {
	t        *testing.T
	url      string
	client   *riffle.Client
	list     noteList
	ordering string

	first  []note // what the list held at first, in its order
	writes int
	copied map[int]note
	last   riffle.Checkpoint
}

// newNoteSync fills the table with notes whose times are long past, and in another order
// than their IDs.
func newNoteSync(t *testing.T, server servers.Server, list noteList, ordering string) *noteSync {
	t.Helper()
	var notes []note
	for i, n := range rand.New(rand.NewPCG(1, 2)).Perm(noteCount) {
		notes = append(notes, note{ID: i + 1, Text: "first", Updated: time.Date(2020, 1, 1, n/list.ties, 0, 0, 123456000, time.UTC)})
	}
	body, err := json.Marshal(notes)
	require.NoError(t, err)
	servers.Send(t, http.MethodPut, server.URL+"/notes/", string(body), http.StatusNoContent)

	s := &noteSync{t: t, url: server.URL + "/notes/", client: newClient(t, server.URL), list: list, ordering: ordering, copied: map[int]note{}}
	s.first = servers.Call[[]note](t, http.MethodGet, s.url+"?ordering="+ordering, "", http.StatusOK)
	return s
}

func (s *noteSync) write(method, url string, want int) note {
	s.writes++
	return servers.Call[note](s.t, method, url, fmt.Sprintf(`{"text": "write %d"}`, s.writes), want)
}

func (s *noteSync) create() note { return s.write(http.MethodPost, s.url, http.StatusCreated) }

func (s *noteSync) edit(n note) note {
	return s.write(http.MethodPatch, fmt.Sprintf("%s%d/", s.url, n.ID), http.StatusOK)
}

// walk stores the notes of one walk in the copy. If during is not nil, it is called after each note.
func (s *noteSync) walk(query url.Values, during func(got []note), opts ...riffle.Option) (got []note, it *riffle.Iterator[note]) {
	s.t.Helper()
	query.Set("ordering", s.ordering)
	// Without reading ahead, a write falls between the same two requests in each run.
	opts = append(options{riffle.PageSize(notesPerPage), riffle.ReadAhead(0)}, opts...)
	it = riffle.List[note](s.client, riffle.Request{Path: s.list.path, Query: query}, s.list.paginator, opts...)
	for n, err := range it.All(s.t.Context()) {
		require.NoError(s.t, err)
		got, s.copied[n.ID] = append(got, n), n
		if during != nil {
			during(got)
		}
	}
	return got, it
}

// sync walks from the last checkpoint, and must do so without a warning.
func (s *noteSync) sync(during func(got []note)) (got []note, requests int) {
	s.t.Helper()
	got, it := s.walk(url.Values{}, during, riffle.TrackChanges(riffle.Changes{Key: "/updated", From: "updated_since"}), riffle.Since(s.last, 0))
	assert.Empty(s.t, it.Stats().Warnings)
	s.last = it.Checkpoint()
	return got, it.Stats().Requests
}

// stale returns the server's notes that the copy lacks, or has in another version.
func (s *noteSync) stale() []note {
	all := servers.Call[[]note](s.t, http.MethodGet, s.url, "", http.StatusOK)
	return slices.DeleteFunc(all, func(n note) bool { return s.copied[n.ID] == n })
}

// settle checks the copy against the guarantee, and that the next sync delivers nothing.
func (s *noteSync) settle() {
	s.t.Helper()
	s.sync(nil)
	assert.Empty(s.t, s.stale(), "after a sync while nothing was written")
	got, _ := s.sync(nil)
	assert.Empty(s.t, got, "a quiet sync")
}

// editBehind edits a note of the first page once that page has been delivered.
func (s *noteSync) editBehind(got []note) {
	if len(got) == notesPerPage {
		s.edit(got[2])
	}
}

func TestRealDjangoTrackChanges(t *testing.T) {
	t.Parallel()
	server := servers.Django(t)
	t.Log(server.Version)
	inEachList := func(name string, test func(*testing.T, *noteSync)) {
		for _, list := range noteLists {
			for _, ordering := range noteOrders {
				t.Run(name+"/"+list.name+"/"+ordering, func(t *testing.T) {
					test(t, newNoteSync(t, server, list, ordering))
				})
			}
		}
	}

	inEachList("between syncs", func(t *testing.T, s *noteSync) {
		got, requests := s.sync(nil)
		assert.Equal(t, s.first, got)
		assert.LessOrEqual(t, requests, s.list.requests)

		got, requests = s.sync(nil)
		assert.Empty(t, got)
		assert.Equal(t, 1, requests, "a quiet sync")

		want := []note{s.edit(s.first[0]), s.edit(s.first[30]), s.create()}
		got, requests = s.sync(nil)
		assert.ElementsMatch(t, want, got)
		assert.Equal(t, 1, requests, "three changes")

		// Within moments of a write, a sync may ask a second time from further back.
		want = []note{s.edit(s.first[30])}
		got, requests = s.sync(nil)
		assert.Equal(t, want, got)
		assert.LessOrEqual(t, requests, 2, "a second change to a note")

		got, requests = s.sync(nil)
		assert.Empty(t, got)
		assert.LessOrEqual(t, requests, 2, "a quiet sync after changes")
		assert.Empty(t, s.stale())
	})

	inEachList("in the first sync", func(t *testing.T, s *noteSync) {
		_, requests := s.sync(func(got []note) {
			s.editBehind(got)
			switch len(got) {
			case 25: // These are the note in hand and one ahead of the walk.
				s.edit(got[24])
				s.edit(s.first[50])
			case 40: // These are the notes on both sides of a page's end.
				s.edit(got[39])
				s.edit(s.first[41])
				s.create()
			case 55:
				s.edit(got[2])
			}
		})
		assert.LessOrEqual(t, requests, 2*s.list.requests)
		s.settle()
	})

	inEachList("in a later sync", func(t *testing.T, s *noteSync) {
		s.sync(nil)
		for i := 1; i < noteCount; i += 4 {
			s.edit(s.first[i])
		}
		s.sync(func(got []note) {
			s.editBehind(got)
			if len(got) == 5 { // These enter the filtered list. By ID, one does so behind the walk.
				s.edit(s.first[0])
				s.edit(s.first[58])
				s.create()
			}
		})
		require.Equal(t, 19, s.writes, "the sync was long enough for each write")
		s.settle()
	})
}

// An edit moves a note to the end of the list, and so pulls the first note of the next page
// onto the page that has been read. That note is old, so no later filter lets it through.
func TestRealDjangoHandWrittenSyncLosesARecord(t *testing.T) {
	t.Parallel()
	server := servers.Django(t)

	s := newNoteSync(t, server, notesByPage, "updated,id")
	got, _ := s.walk(url.Values{}, s.editBehind)
	latest := slices.MaxFunc(got, func(a, b note) int { return a.Updated.Compare(b.Updated) }).Updated
	s.walk(url.Values{"updated_since": {latest.Format(time.RFC3339Nano)}}, nil)
	assert.Equal(t, []note{s.first[notesPerPage]}, s.stale(), "by hand")

	s = newNoteSync(t, server, notesByPage, "updated,id")
	s.sync(s.editBehind)
	s.sync(nil)
	assert.Empty(t, s.stale(), "by TrackChanges")
}

const changesPerPage = 5

// A docChange is a row of PouchDB's _changes.
type docChange struct {
	ID      string `json:"id"`
	Deleted bool   `json:"deleted"`
	Changes []struct {
		Rev string `json:"rev"`
	} `json:"changes"`
}

// A docSync writes to a database of PouchDB, and keeps a copy of its documents' revisions.
type docSync struct {
	t      *testing.T
	url    string
	path   string
	client *riffle.Client

	revs   map[string]string // the server's, as it answered each write
	copied map[string]string
	last   riffle.Checkpoint
}

// newDocSync creates a database with the documents doc0, doc1 and so on.
func newDocSync(t *testing.T, server servers.Server, name string, docs int) *docSync {
	t.Helper()
	s := &docSync{
		t: t, url: server.URL + "/" + name, path: "/" + name + "/_changes", client: newClient(t, server.URL),
		revs: map[string]string{}, copied: map[string]string{},
	}
	servers.Send(t, http.MethodPut, s.url, "", http.StatusCreated)
	for _, id := range docIDs(0, docs) {
		s.put(id)
	}
	return s
}

func docIDs(first, end int) (ids []string) {
	for n := first; n < end; n++ {
		ids = append(ids, fmt.Sprint("doc", n))
	}
	return ids
}

// put creates or edits a document.
func (s *docSync) put(id string) {
	body := "{}"
	if rev, ok := s.revs[id]; ok {
		body = fmt.Sprintf(`{"_rev": %q}`, rev)
	}
	s.revs[id] = servers.Call[struct{ Rev string }](s.t, http.MethodPut, s.url+"/"+id, body, http.StatusCreated).Rev
}

func (s *docSync) remove(id string) {
	servers.Send(s.t, http.MethodDelete, s.url+"/"+id+"?rev="+s.revs[id], "", http.StatusOK)
	delete(s.revs, id)
}

func (s *docSync) list(last riffle.Checkpoint, opts ...riffle.Option) *riffle.Iterator[docChange] {
	feed := generic.Cursor{Items: "/results", Next: "/last_seq", Sync: "/last_seq", Param: "since", SizeParam: "limit"}
	return riffle.List[docChange](s.client, riffle.Request{Path: s.path}, feed,
		append(options{riffle.PageSize(changesPerPage), riffle.ReadAhead(0), riffle.Since(last, 0)}, opts...)...)
}

func (s *docSync) apply(c docChange) {
	require.Len(s.t, c.Changes, 1)
	s.copied[c.ID] = c.Changes[0].Rev
	if c.Deleted {
		delete(s.copied, c.ID)
	}
}

// sync applies the changes since the last checkpoint, and returns their IDs. If during is not
// nil, it is called with the number of changes so far, and returns whether to go on.
func (s *docSync) sync(during func(n int) bool) (ids []string, requests int) {
	s.t.Helper()
	it := s.list(s.last)
	for c, err := range it.All(s.t.Context()) {
		require.NoError(s.t, err)
		s.apply(c)
		if ids = append(ids, c.ID); during != nil && !during(len(ids)) {
			break
		}
	}
	assert.Empty(s.t, it.Stats().Warnings)
	s.last = it.Checkpoint()
	return ids, it.Stats().Requests
}

// assertSettled checks that the copy is the server's, and that a quiet sync is one empty request.
func (s *docSync) assertSettled() {
	s.t.Helper()
	assert.Equal(s.t, s.revs, s.copied)
	for range 2 { // The second shows that a quiet sync keeps the token.
		ids, requests := s.sync(nil)
		assert.Empty(s.t, ids)
		assert.Equal(s.t, 1, requests)
	}
}

func TestRealPouchDBSyncToken(t *testing.T) {
	t.Parallel()
	server := servers.PouchDB(t)
	t.Log(server.Version)

	t.Run("between syncs", func(t *testing.T) {
		s := newDocSync(t, server, "between", 23)
		ids, requests := s.sync(nil)
		assert.Equal(t, docIDs(0, 23), ids)
		assert.Equal(t, 6, requests, "five pages and an empty one")
		s.assertSettled()

		s.put("doc3")
		s.put("new")
		s.remove("doc7")
		s.put("doc3")
		ids, requests = s.sync(nil)
		assert.Equal(t, []string{"new", "doc7", "doc3"}, ids)
		assert.Equal(t, 2, requests)
		s.assertSettled()
	})

	t.Run("in a sync", func(t *testing.T) {
		s := newDocSync(t, server, "during", 23)
		ids, _ := s.sync(func(n int) bool {
			if n == 7 { // One edit and one deletion are behind the walk, and the others ahead.
				s.put("doc1")
				s.remove("doc2")
				s.put("doc10")
				s.remove("doc11")
				s.put("new")
			}
			return true
		})
		assert.Equal(t, slices.Concat(docIDs(0, 10), docIDs(12, 23), []string{"doc1", "doc2", "doc10", "doc11", "new"}), ids)
		s.assertSettled()
	})

	// The walk is left within a page, at a page's end, and at the last change.
	for _, stop := range []int{2, 5, 7, 12} {
		t.Run(fmt.Sprintf("interrupted at %d", stop), func(t *testing.T) {
			s := newDocSync(t, server, fmt.Sprint("interrupted", stop), 12)
			interrupt := func(n int) bool { return n < stop }
			before, _ := s.sync(interrupt)
			rest, _ := s.sync(nil)
			assert.Equal(t, docIDs(0, 12), append(before, rest...), "the first sync")

			for _, id := range docIDs(0, 12) {
				s.put(id)
			}
			before, _ = s.sync(interrupt)
			require.Equal(t, docIDs(0, stop), before)
			// These take the two changes that were delivered last out of their page.
			s.put(before[stop-1])
			s.remove(before[stop-2])
			rest, _ = s.sync(nil)
			assert.Equal(t, append(docIDs(stop, 12), before[stop-1], before[stop-2]), rest, "a later sync")
			s.assertSettled()
		})
	}

	t.Run("empty database", func(t *testing.T) {
		s := newDocSync(t, server, "empty", 0)
		ids, requests := s.sync(nil)
		assert.Empty(t, ids)
		assert.LessOrEqual(t, requests, 2)
		s.assertSettled()

		s.put("new")
		ids, _ = s.sync(nil)
		assert.Equal(t, []string{"new"}, ids)
		s.assertSettled()
	})

	t.Run("export", func(t *testing.T) {
		s, name := newDocSync(t, server, "export", 12), filepath.Join(t.TempDir(), "changes.jsonl")
		export := func(opts ...riffle.Option) (ids []string) {
			require.NoError(t, jsonl.Export(t.Context(), name, func(last riffle.Checkpoint) *riffle.Iterator[docChange] {
				return s.list(last, append(opts, riffle.Strict())...)
			}))
			text, err := os.ReadFile(name)
			require.NoError(t, err)
			clear(s.copied)
			for line := range bytes.Lines(text) {
				var c docChange
				require.NoError(t, json.Unmarshal(line, &c))
				s.apply(c)
				ids = append(ids, c.ID)
			}
			return ids
		}
		assert.Equal(t, docIDs(0, 7), export(riffle.MaxItems(7)))
		assert.Equal(t, docIDs(0, 12), export())

		s.put("doc3")
		s.put("new")
		s.remove("doc7")
		want := append(docIDs(0, 12), "doc3", "new", "doc7")
		assert.Equal(t, want, export())
		assert.Equal(t, want, export(), "a quiet export adds nothing")
		assert.Equal(t, s.revs, s.copied)
	})
}
