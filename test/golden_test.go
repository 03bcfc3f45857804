package test

import (
	"encoding/json"
	"flag"
	"fmt"
	"maps"
	"net/url"
	"os"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/riffle-go/riffle"
	"github.com/riffle-go/riffle/generic"
	. "github.com/riffle-go/riffle/internal/testkit"
	"github.com/riffle-go/riffle/riffletest"
)

var addGolden = flag.Bool("add-golden", false, "add the checkpoints that the newest file in testdata/checkpoints lacks")

const newestGoldens = "v2.json"

// goldens are the checkpoints that one format's release wrote. They bind every later
// release to that format, so an entry is never changed or removed.
type goldens struct {
	t       *testing.T
	entries map[string]riffle.Checkpoint
	newest  bool
	adding  bool
}

func openGoldens(t *testing.T, name string) *goldens {
	file := "../testdata/checkpoints/" + name
	g := &goldens{t: t, newest: name == newestGoldens, adding: *addGolden && name == newestGoldens}
	data, err := os.ReadFile(file)
	require.NoError(t, err)
	require.NoError(t, json.Unmarshal(data, &g.entries))
	if g.adding {
		t.Cleanup(func() {
			data, err := json.MarshalIndent(g.entries, "", "  ")
			require.NoError(t, err)
			require.NoError(t, os.WriteFile(file, append(data, '\n'), 0o644))
		})
	}
	return g
}

// get returns an entry. A new one is what write returns.
func (g *goldens) get(key string, write func() riffle.Checkpoint) riffle.Checkpoint {
	if g.entries[key] == "" && g.adding {
		g.entries[key] = write()
	}
	require.NotEmpty(g.t, g.entries[key], key)
	return g.entries[key]
}

// predates reports whether the file is of an older format, and from before a dialect
// was added.
func (g *goldens) predates(d dialect) bool {
	return !g.newest && g.entries[d.name+": at the start"] == ""
}

func TestGoldenCheckpoints(t *testing.T) {
	for _, name := range []string{"v1.json", newestGoldens} {
		t.Run(name, func(t *testing.T) { resumeEveryDialect(t, openGoldens(t, name)) })
	}
}

func resumeEveryDialect(t *testing.T, golden *goldens) {
	list := records(1, 120)
	untested := maps.Clone(golden.entries)
	test := func(name string, open opener, backward bool) {
		check := func(when string, n int, want []record, opts ...riffle.Option) {
			key := name + ": " + when
			delete(untested, key)
			saved := golden.get(key, func() riffle.Checkpoint { return CheckpointAfter(t, n, open(opts...)) })
			got, err := open(riffle.Resume(saved)).FetchAll(t.Context())
			require.NoError(t, err, key)
			assert.Equal(t, want, got, key)
		}
		check("at the start", 0, list)
		check("between pages", 10, list[10:], riffle.PageSize(5))
		check("inside a page", 12, list[12:], riffle.PageSize(5))
		check("at the default size", 107, list[107:])
		check("at the end", -1, []record{})
		for page, err := range open(riffle.PageSize(5)).Pages(t.Context()) {
			require.NoError(t, err)
			if backward && slices.Contains(page.Items, list[20]) {
				check("backward", 7, Reversed(list[:13]), riffle.PageSize(5), riffle.Before(page.Prev))
			}
		}
	}

	for _, d := range everyStyle() {
		if golden.predates(d) {
			continue
		}
		server, open := d.start(t, list)
		defer server.Close()
		test(d.name, open, d.backward)
	}
	client, _ := Serve(t, offsetsAndLinks(list, 100))
	for name, p := range map[string]riffle.Paginator{"offset": ByOffset, "link-header": generic.LinkHeader{Items: "/items", SizeParam: "limit"}} {
		test(name, func(opts ...riffle.Option) *riffle.Iterator[record] {
			return riffle.List[record](client, riffle.Request{Path: "/things", Query: url.Values{"limit": {"100"}}}, p, opts...)
		}, true)
	}
	server, open := dialect{fake: riffletest.CurrentsOffset, connect: func(opts ...riffle.ClientOption) (opener, error) {
		client, err := riffle.NewClient("", append(opts, riffle.WithBearerToken(riffletest.Token))...)
		return func(opts ...riffle.Option) *riffle.Iterator[record] {
			req := riffle.Request{Method: "POST", Path: "/things", Body: map[string]any{"b": 1.50, "a": []string{"<x>"}}}
			return riffle.List[record](client, req, generic.PageNumber{Items: "/data/list", Param: "/page", SizeParam: "/limit", MaxSize: 50, ZeroBased: true}, opts...)
		}, err
	}}.start(t, list)
	defer server.Close()
	test("in-a-body", open, false)
	if !golden.newest { // the newest file has entries for other tests too
		assert.Empty(t, untested)
	}
}

func TestSinceTakesCheckpointsOfFormat1(t *testing.T) {
	golden, list := openGoldens(t, "v1.json"), records(1, 120)
	all := dialects()
	server, open := all[slices.IndexFunc(all, func(d dialect) bool { return d.name == "deck" })].start(t, list)
	defer server.Close()
	since := func(key string) *riffle.Iterator[record] {
		return open(riffle.Since(golden.get(key, nil), 0), riffle.SortedBy(riffle.Order{Key: "/createdAt", Descending: true}))
	}
	RequireAll(t, list[12:], since("deck: inside a page"))
	RequireFailure(t, nil, riffle.ErrInvalidCheckpoint, since("deck: at the end"))
}

// These need what format 2 added: identities, counts, times and the progress of nested walks.
func TestGoldenCheckpointsOfFormat2(t *testing.T) {
	golden := openGoldens(t, newestGoldens)

	for _, descending := range []bool{false, true} {
		key := fmt.Sprintf("sorted, descending %t: ", descending)
		tl := newTimeline(10, descending, "exclusive", bursts(200, 5, 30, 0))
		client, _ := Serve(t, tl.serve)
		inside := golden.get(key+"inside a page", func() riffle.Checkpoint { return CheckpointAfter(t, 57, tl.list(client)) })
		end := golden.get(key+"at the end", func() riffle.Checkpoint { return CheckpointAfter(t, -1, tl.list(client)) })
		tl.expire()
		RequireAll(t, tl.all()[57:], tl.list(client, riffle.Resume(inside), riffle.RestartOnInvalidCursor(1)))

		seeking := golden.get(key+"after a seek", func() riffle.Checkpoint {
			return CheckpointAfter(t, 45, tl.list(client, riffle.Resume(inside), riffle.RestartOnInvalidCursor(1)))
		})
		RequireAll(t, tl.all()[102:], tl.list(client, riffle.Resume(seeking)))

		old := tl.all()
		newest := slices.MaxFunc(old, func(a, b event) int { return a.At.Compare(b.At) }).At
		for i := range 25 {
			tl.add(newest.Add(time.Duration(i) * time.Minute))
		}
		added := slices.DeleteFunc(tl.all(), func(e event) bool { return slices.Contains(old, e) })
		RequireAll(t, added, tl.list(client, riffle.Since(end, 0)))
		syncing := golden.get(key+"inside Since", func() riffle.Checkpoint { return CheckpointAfter(t, 13, tl.list(client, riffle.Since(end, 0))) })
		RequireAll(t, added[13:], tl.list(client, riffle.Since(syncing, 0)))
	}

	tb := &shiftingTable{size: 10, rows: Span(1, 60)}
	client, _ := Serve(t, tb.serve)
	shifted := golden.get("rows have shifted", func() riffle.Checkpoint { return CheckpointAfter(t, 34, riffle.List[int](client, Things, ByOffset)) })
	tb.rows = tb.rows[15:]
	RequireAll(t, Span(35, 60), riffle.List[int](client, Things, ByOffset, riffle.Resume(shifted)))

	client, _ = Serve(t, Pages(map[string]string{
		"": `{"items":[{"id":1,"v":1},{"id":2,"v":1}],"total":5,"next":"b"}`, "b": `{"items":[{"id":3,"v":1},{"id":4,"v":1}]}`,
	}))
	counted := generic.Cursor{Items: "/items", Next: "/next", Total: "/total", Param: "cursor"}
	open := func(opt riffle.Option) *riffle.Iterator[struct{ ID int }] {
		return riffle.List[struct{ ID int }](client, Things, counted, riffle.UniqueBy("/id"), opt)
	}
	byID := golden.get("counted, and unique by ID", func() riffle.Checkpoint { return CheckpointAfter(t, 3, open(nil)) })
	client, _ = Serve(t, Reply(200, `{"items":[{"id":3,"v":2},{"id":4,"v":2}]}`))
	short := open(riffle.Resume(byID))
	RequireAll(t, []struct{ ID int }{{4}}, short)
	assert.Contains(t, fmt.Sprint(short.Stats().Warnings), "after 4 items")

	client, _ = Serve(t, Numbers(5, 2))
	numbers := func(int) *riffle.Iterator[int] { return riffle.List[int](client, Things, ByCursor) }
	nested := func(opt riffle.Option) *riffle.Iterator[riffle.Child[string, riffle.Child[int, int]]] {
		return riffle.Nested(riffle.Of([]string{"a", "b"}, nil), func(string) *riffle.Iterator[riffle.Child[int, int]] {
			return riffle.Nested(numbers(0), numbers)
		}, opt)
	}
	all, err := nested(nil).FetchAll(t.Context())
	require.NoError(t, err)
	require.Len(t, all, 50)
	for _, n := range []int{0, 38, 50} {
		saved := golden.get(fmt.Sprint("nested: after ", n), func() riffle.Checkpoint { return CheckpointAfter(t, n, nested(nil)) })
		RequireAll(t, all[n:], nested(riffle.Resume(saved)))
	}
}

// The first format does not count items, so the total says nothing about its walk.
func TestFormat1CheckpointsRaiseNoAlarm(t *testing.T) {
	golden, list := openGoldens(t, "v1.json"), records(1, 120)
	eachDialect(t, func(t *testing.T, d dialect) {
		if golden.predates(d) {
			t.Skip("the dialect is newer than format 1")
		}
		server, open := d.start(t, list)
		defer server.Close()
		for when, done := range map[string]int{"at the start": 0, "between pages": 10, "inside a page": 12, "at the default size": 107} {
			from := golden.entries[d.name+": "+when]
			require.NotEmpty(t, from, when)
			// The walk is saved once more on its way, in the present format.
			from = CheckpointAfter(t, 1, open(riffle.Resume(from)))
			RequireAll(t, list[done+1:], open(riffle.Resume(from), riffle.Strict()))
		}
	})
}
