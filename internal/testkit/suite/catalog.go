package suite

import (
	"cmp"
	"encoding/json"
	"fmt"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/riffle-go/riffle"
	"github.com/riffle-go/riffle/riffletest"
)

// serve returns a fake for a list, and the path at which it must hold the records.
func (p Provider[C]) serve(t *testing.T, l List) (client *C, srv *riffletest.Server, path string) {
	client, srv = p.Fake(t, cmp.Or(l.Dialect, p.Dialect))
	path = strings.TrimPrefix(p.load(t, l).Exchanges[0].Request.URL, p.BaseURL)
	return client, srv, strings.TrimSuffix(path, "/search")
}

// checkWhole demands that no whole list is doubted, whether its last page is empty,
// short or full.
func (p Provider[C]) checkWhole(t *testing.T, l List) {
	client, srv, path := p.serve(t, l)
	args := p.load(t, l).Args
	require.NoError(t, srv.Append(path))
	for n := range 7 {
		records, err := l.fetch(t.Context(), client, args, riffle.PageSize(3), riffle.Strict())
		require.NoError(t, err, "%d records", n)
		assert.Len(t, records, n)
		id := fmt.Sprint(n + 1)
		require.NoError(t, srv.Append(path, map[string]string{"id": id, "version": id}))
	}
}

// Identities tests that each list knows a record by its ID, even after the record
// has changed. usual is the JSON Pointer of the ID, and others has the exceptions, by
// method. An empty pointer is a list without IDs.
func (p Provider[C]) Identities(t *testing.T, usual string, others map[string]string) {
	for _, l := range p.Lists {
		pointer, listed := others[l.Method]
		if !listed {
			pointer = usual
		}
		if pointer == "" || l.Variant != "" {
			continue
		}
		t.Run(l.Method, func(t *testing.T) {
			f := p.load(t, l)
			page := func(state string) string {
				var items []any
				for _, id := range []string{"1", "2", "3", "4", "5"} {
					item := objectWith(pointer, id)
					item["state_of_the_record"] = state
					items = append(items, item)
				}
				return pageWith(t, f, items)
			}
			client, _ := p.Script(t, page("old"), page("new"))
			first := l.open(client, f.Args, riffle.MaxItems(2))
			require.Len(t, contents(t, first), 2)
			assert.Len(t, contents(t, l.open(client, f.Args, riffle.Resume(first.Checkpoint()))), 3)
		})
	}
}

// objectWith returns an object that has value at a JSON Pointer.
func objectWith(pointer, value string) map[string]any {
	name, rest, nested := strings.Cut(pointer[1:], "/")
	if nested {
		return map[string]any{name: objectWith("/"+rest, value)}
	}
	return map[string]any{name: value}
}

// contents reads the rest of a walk, and returns its records as JSON objects. It
// leaves out Currents' cursors, which the fake changes when they expire.
func contents(t *testing.T, it iterator) (objects []map[string]any) {
	t.Helper()
	records, err := fetchAll(t.Context(), it)
	require.NoError(t, err)
	text, err := json.Marshal(records)
	require.NoError(t, err)
	require.NoError(t, json.Unmarshal(text, &objects))
	for _, object := range objects {
		delete(object, "cursor")
	}
	return objects
}

// An Order is one call of a list that is sorted by time.
type Order struct {
	Method      string
	Params      any    // its filters must admit March 2 to 7, 2026, in whole or in part
	ID, Time    string // the members that a record needs
	OldestFirst bool
	From        string // the filter that a seek sets, if the list can seek
	// KnownByCursor says that a record's identity is its cursor, and so changes when
	// the cursors expire.
	KnownByCursor bool
}

// Orders tests Since and an expired cursor on each of the calls, and lanes on those
// that can seek. The lists that are not among them must refuse Since.
func (p Provider[C]) Orders(t *testing.T, orders []Order) {
	for _, l := range p.Lists {
		sorted := false
		for _, o := range orders {
			if o.Method != l.Method {
				continue
			}
			sorted = true
			if l.Variant == "" {
				l.Params = o.Params
				t.Run(l.Method+" since", func(t *testing.T) { p.checkSince(t, l, o) })
				t.Run(l.Method+" expiry", func(t *testing.T) { p.checkExpiry(t, l, o) })
				if o.From != "" {
					t.Run(l.Method+" lanes", func(t *testing.T) { p.checkLanes(t, l, o) })
				}
			}
		}
		if !sorted {
			client, _ := p.Script(t)
			_, err := l.fetch(t.Context(), client, p.load(t, l).Args, riffle.Since("", 0))
			assert.ErrorIs(t, err, riffle.ErrInvalidOption, l.Method)
		}
	}
}

const (
	sortedRecords  = 600
	sortedPageSize = 10
)

// records returns those numbered from first up to end, in the list's order. They
// come in pairs of one time, 20 minutes apart from March 2, 2026.
func (o Order) records(first, end int) (records []map[string]string) {
	start := time.Date(2026, time.March, 2, 0, 0, 0, 0, time.UTC)
	for i := first; i < end; i++ {
		created := start.Add(time.Duration(i/2) * 20 * time.Minute)
		records = append(records, map[string]string{o.ID: fmt.Sprint("r", i), o.Time: created.Format(time.RFC3339)})
	}
	if !o.OldestFirst {
		slices.Reverse(records)
	}
	return records
}

// serveSorted returns a fake that filters by time and holds n records, and a function
// that opens the list under Strict.
func (p Provider[C]) serveSorted(t *testing.T, l List, o Order, n int) (srv *riffletest.Server, path string, open func(...riffle.Option) iterator) {
	client, srv, path := p.serve(t, l)
	srv.FilterByTime()
	require.NoError(t, srv.Append(path, o.records(0, n)))
	args := p.load(t, l).Args
	return srv, path, func(opts ...riffle.Option) iterator {
		return l.open(client, args, append(opts, riffle.PageSize(sortedPageSize), riffle.Strict())...)
	}
}

func (p Provider[C]) checkSince(t *testing.T, l List, o Order) {
	const old = sortedRecords - 3 // so that the first new record ties with the last old one
	srv, path, open := p.serveSorted(t, l, o, old)
	first := open(riffle.Since("", 0))
	known := contents(t, first)

	add := srv.Prepend
	if o.OldestFirst {
		add = srv.Append
	}
	require.NoError(t, add(path, o.records(old, sortedRecords)))
	want := slices.DeleteFunc(contents(t, open()), func(record map[string]any) bool {
		return slices.ContainsFunc(known, func(other map[string]any) bool { return other[o.ID] == record[o.ID] })
	})
	require.Len(t, want, sortedRecords-old)
	before := len(srv.Requests())
	assert.Equal(t, want, contents(t, open(riffle.Since(first.Checkpoint(), 0))))
	if !o.OldestFirst || o.From != "" {
		assert.Len(t, srv.Requests()[before:], 3, "the new records and the margin")
	}
}

func (p Provider[C]) checkLanes(t *testing.T, l List, o Order) {
	srv, _, open := p.serveSorted(t, l, o, sortedRecords)
	serial := contents(t, open(riffle.ReadAhead(0)))
	pages := len(srv.Requests())
	synctest.Test(t, func(t *testing.T) {
		const latency = time.Second
		srv.Inject(riffletest.Fault{Times: -1, Delay: latency})
		start := time.Now()
		assert.Equal(t, serial, contents(t, open(riffle.ReadAhead(8))))
		assert.Less(t, time.Since(start), time.Duration(pages)*latency/2, "lanes should save half the round trips")
	})

	values := map[string]bool{}
	for _, req := range srv.Requests() {
		body, _ := parse(req.Body).(map[string]any)
		values[fmt.Sprint(req.Query.Get(o.From), body[o.From])] = true
	}
	assert.Greater(t, len(values), 2, "the lanes should set %s", o.From)
}

func (p Provider[C]) checkExpiry(t *testing.T, l List, o Order) {
	srv, _, open := p.serveSorted(t, l, o, sortedRecords)
	all := contents(t, open())
	const left = 2*sortedPageSize + 4
	first := open(riffle.MaxItems(len(all) - left))
	contents(t, first)

	srv.ExpireCursors()
	before := len(srv.Requests())
	want, requests := all[len(all)-left:], 3+1+2 // the pages left, the refused one, and the margin
	if o.KnownByCursor {
		// The pair delivered last comes again, and the seek starts further back.
		want, requests = all[len(all)-left-2:], requests+1
	}
	assert.Equal(t, want, contents(t, open(riffle.Resume(first.Checkpoint()), riffle.RestartOnInvalidCursor(1))))
	if o.From != "" {
		assert.LessOrEqual(t, len(srv.Requests())-before, requests)
	}
}
