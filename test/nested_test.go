package test

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"net/http"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/riffle-go/riffle"
	. "github.com/riffle-go/riffle/internal/testkit"
)

func TestAnErrorNamesTheParentByUniqueBy(t *testing.T) {
	client, _ := Serve(t, InTurn(Reply(200, `{"items":[{"key":"web"}]}`), Reply(404, "")))
	parents := riffle.List[any](client, Things, ByCursor, riffle.UniqueBy("/key"))
	children := func(any) *riffle.Iterator[int] { return riffle.List[int](client, Things, ByCursor) }
	assert.Contains(t, RequireFailure(t, nil, riffle.ErrNotFound, riffle.Nested(parents, children)), `parent 1 ("web")`)
}

func TestNestedKnowsEveryParentByItsID(t *testing.T) {
	tl := newTimeline(10, false, "inclusive", evenly(8, time.Hour))
	tl.volatile = true
	client, _ := Serve(t, tl.serve)
	ids := func(e event) *riffle.Iterator[int] { return riffle.Of([]int{e.ID}, nil) }
	parents := func() *riffle.Iterator[event] { return tl.list(client, riffle.SortedBy(riffle.Order{})) }
	saved := CheckpointAfter(t, 5, riffle.Nested(parents(), ids))
	rest, err := riffle.Nested(parents(), ids, riffle.Resume(saved)).FetchAll(t.Context())
	require.NoError(t, err)
	assert.Len(t, rest, 3)

	type grandparent = riffle.Child[string, event]
	deep := func(opt riffle.Option) *riffle.Iterator[riffle.Child[grandparent, int]] {
		middle := riffle.Nested(riffle.Of([]string{"a"}, nil), func(string) *riffle.Iterator[event] { return parents() })
		return riffle.Nested(middle, func(g grandparent) *riffle.Iterator[int] { return ids(g.Item) }, opt)
	}
	deepRest, err := deep(riffle.Resume(CheckpointAfter(t, 5, deep(nil)))).FetchAll(t.Context())
	require.NoError(t, err)
	assert.Len(t, deepRest, 3)
}

// A node's ID is the path of the list below it, such as "/top/2/1".
type node struct {
	ID   string `json:"id"`
	Edit int    `json:"edit"`
}

const top = "/top"

// A forest is an API of lists below lists.
type forest struct {
	mu       sync.Mutex
	lists    map[string][]node
	requests int
	faults   map[int]http.HandlerFunc // by the number of the request
}

func drawForest(t *rapid.T, depth int) *forest {
	f := &forest{lists: map[string][]node{}}
	var grow func(path string, depth int)
	grow = func(path string, depth int) {
		for i := range rapid.SampledFrom([]int{3, 0, 1, 2, 4, 6}).Draw(t, "length") {
			id := fmt.Sprint(path, "/", i)
			if f.lists[path] = append(f.lists[path], node{ID: id}); depth > 1 {
				grow(id, depth-1)
			}
		}
	}
	grow(top, depth)
	return f
}

// ServeHTTP pages by offset, or by a cursor that is the ID of the item before the page.
func (f *forest) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	f.mu.Lock()
	f.requests++
	fault, list := f.faults[f.requests], slices.Clone(f.lists[strings.TrimPrefix(r.URL.Path, "/v1")])
	f.mu.Unlock()
	if fault != nil {
		fault(w, r)
		return
	}
	query := r.URL.Query()
	size, _ := strconv.Atoi(query.Get("limit"))
	from, _ := strconv.Atoi(query.Get("offset"))
	for from < len(list) && list[from].ID <= query.Get("cursor") {
		from++
	}
	from, to := min(from, len(list)), min(from+size, len(list))
	body := map[string]any{"items": append([]node{}, list[from:to]...), "total": len(list)}
	if to < len(list) {
		body["next"] = list[to-1].ID
	}
	_ = json.NewEncoder(w).Encode(body)
}

// A level is how the lists at one depth are read.
type level struct {
	Style          string
	Size, MaxItems int
}

func drawLevel(t *rapid.T) level {
	l := level{Style: rapid.SampledFrom([]string{"cursor", "offset", "Of"}).Draw(t, "style"), Size: rapid.IntRange(1, 4).Draw(t, "size")}
	if l.Style != "Of" {
		l.MaxItems = rapid.SampledFrom([]int{0, 0, 0, 1, 3, 5}).Draw(t, "MaxItems")
	}
	return l
}

// lister returns the function that opens the level's lists.
func (l level) lister(t *rapid.T, f *forest, client *riffle.Client) func(node) *riffle.Iterator[node] {
	opts := []riffle.Option{riffle.PageSize(l.Size), riffle.MaxItems(l.MaxItems), riffle.UniqueBy("/id"), drawReadAhead(t)}
	return func(parent node) *riffle.Iterator[node] {
		switch l.Style {
		case "cursor":
			return riffle.List[node](client, riffle.Request{Path: parent.ID}, ByCursor, opts...)
		case "offset":
			return riffle.List[node](client, riffle.Request{Path: parent.ID}, ByOffset, opts...)
		}
		return riffle.Of(f.lists[parent.ID], nil)
	}
}

func drawReadAhead(t *rapid.T) riffle.Option {
	return riffle.ReadAhead(rapid.SampledFrom([]int{2, 0, 1, 8}).Draw(t, "ReadAhead"))
}

// below returns the IDs that a serial walk finds one level below the paths.
func (f *forest) below(l level, paths ...string) (ids []string) {
	for _, path := range paths {
		var own []string
		for _, n := range f.lists[path] {
			own = append(own, n.ID)
		}
		ids = append(ids, atMost(l.MaxItems, own)...)
	}
	return ids
}

func atMost(n int, ids []string) []string {
	if n == 0 {
		return ids
	}
	return ids[:min(n, len(ids))]
}

// lastOfChain returns the last ID of a chain from parent to child, or what is wrong with the chain.
func lastOfChain(nodes ...node) string {
	for i, n := range nodes[1:] {
		if !strings.HasPrefix(n.ID, nodes[i].ID+"/") {
			return fmt.Sprint("not related: ", nodes)
		}
	}
	return nodes[len(nodes)-1].ID
}

type pair = riffle.Child[node, node]

// TestPropertyNested walks lists below lists through faults, breaks and kills. What is
// delivered is always a prefix of the serial order, and all of it once there is no error.
func TestPropertyNested(t *testing.T) {
	seeded(t)
	start := func(rt *rapid.T, depth int) (*forest, *riffle.Client, []level) {
		f := drawForest(rt, depth)
		faults := []http.HandlerFunc{Reply(503, ""), Reply(403, ""), Reply(200, "<html>"), Reply(200, `{"items":[7]}`), Slow(100*time.Microsecond, Reply(500, ""))}
		f.faults = rapid.MapOfN(rapid.IntRange(1, 40), rapid.SampledFrom(faults), 0, 6).Draw(rt, "faults")
		client, _ := Serve(t, f.ServeHTTP, riffle.WithRetry(riffle.Retry{MaxAttempts: 2, MinWait: 1, MaxWait: 1}))
		return f, client, rapid.SliceOfN(rapid.Custom(drawLevel), depth, depth).Draw(rt, "levels")
	}
	drawLimit := func(t *rapid.T) int { return rapid.SampledFrom([]int{0, 0, 2, 7}).Draw(t, "inner MaxItems") }

	t.Run("two levels", rapid.MakeCheck(func(t *rapid.T) {
		f, client, l := start(t, 2)
		runNested(t, f, f.below(l[1], f.below(l[0], top)...), func(opts ...riffle.Option) *riffle.Iterator[pair] {
			return riffle.Nested(l[0].lister(t, f, client)(node{ID: top}), l[1].lister(t, f, client), opts...)
		}, func(c pair) string { return lastOfChain(c.Parent, c.Item) })
	}))

	t.Run("nested children", rapid.MakeCheck(func(t *rapid.T) {
		f, client, l := start(t, 3)
		limit := drawLimit(t)
		var want []string
		for _, path := range f.below(l[0], top) {
			want = append(want, atMost(limit, f.below(l[2], f.below(l[1], path)...))...)
		}
		runNested(t, f, want, func(opts ...riffle.Option) *riffle.Iterator[riffle.Child[node, pair]] {
			second, third, readAhead := l[1].lister(t, f, client), l[2].lister(t, f, client), drawReadAhead(t)
			return riffle.Nested(l[0].lister(t, f, client)(node{ID: top}), func(n node) *riffle.Iterator[pair] {
				return riffle.Nested(second(n), third, readAhead, riffle.MaxItems(limit))
			}, opts...)
		}, func(c riffle.Child[node, pair]) string { return lastOfChain(c.Parent, c.Item.Parent, c.Item.Item) })
	}))

	t.Run("nested parents", rapid.MakeCheck(func(t *rapid.T) {
		f, client, l := start(t, 3)
		limit := drawLimit(t)
		want := f.below(l[2], atMost(limit, f.below(l[1], f.below(l[0], top)...))...)
		runNested(t, f, want, func(opts ...riffle.Option) *riffle.Iterator[riffle.Child[pair, node]] {
			parents := riffle.Nested(l[0].lister(t, f, client)(node{ID: top}), l[1].lister(t, f, client), drawReadAhead(t), riffle.MaxItems(limit))
			third := l[2].lister(t, f, client)
			return riffle.Nested(parents, func(p pair) *riffle.Iterator[node] { return third(p.Item) }, opts...)
		}, func(c riffle.Child[pair, node]) string { return lastOfChain(c.Parent.Parent, c.Parent.Item, c.Item) })
	}))
}

// runNested goes on, in every way that a user can, until the walk ends without an error.
func runNested[T any](t *rapid.T, f *forest, want []string, open func(...riffle.Option) *riffle.Iterator[T], id func(T) string) {
	var got []string
	var it *riffle.Iterator[T]
	var saved riffle.Checkpoint
	add := func(item T, raw json.RawMessage) {
		got = append(got, id(item))
		require.LessOrEqual(t, len(got), len(want), got)
		require.Equal(t, want[len(got)-1], id(item), got)
		if raw != nil {
			require.Equal(t, fmt.Sprintf(`{"id":%q,"edit":0}`, id(item)), string(raw))
		}
	}
	limit, failures := 0, 0 // limit is the length of got at which MaxItems ends the Iterator
	for killed := true; ; {
		if killed || len(got) == limit {
			maxItems := max(0, rapid.IntRange(-20, 20).Draw(t, "MaxItems"))
			if limit = len(got) + maxItems; maxItems == 0 {
				limit = -1
			}
			it = open(riffle.Resume(saved), riffle.MaxItems(maxItems), drawReadAhead(t))
		}
		killed = rapid.Bool().Draw(t, "kill")
		turns := rapid.IntRange(1, 12).Draw(t, "turns")
		ctx, cancel := context.WithCancel(context.Background())
		cancels := rapid.Bool().Draw(t, "cancel instead of break")
		// stop is the end of the loop's body, where a killed program has saved last.
		stop := func() bool {
			saved = it.Checkpoint()
			if turns--; turns == 0 && cancels {
				cancel()
			}
			return turns == 0 && !cancels
		}

		var err error
		switch rapid.SampledFrom([]string{"All", "All", "Pages", "Pages", "FetchAll"}).Draw(t, "method") {
		case "All":
			for item, itemErr := range it.All(ctx) {
				if err = itemErr; err == nil {
					if add(item, it.Raw()); stop() {
						break
					}
				}
			}
		case "Pages":
			for page, pageErr := range it.Pages(ctx) {
				if err = pageErr; err == nil {
					for i, item := range page.Items {
						add(item, page.Raw[i])
					}
					if stop() {
						break
					}
				}
			}
		default:
			var items []T
			items, err = it.FetchAll(ctx)
			for _, item := range items {
				add(item, nil)
			}
			saved = it.Checkpoint()
		}
		if cancel(); rapid.Bool().Draw(t, "save after the loop") {
			saved = it.Checkpoint()
		}

		switch {
		case errors.Is(err, context.Canceled) && turns <= 0:
		case err != nil:
			failures++
			require.LessOrEqual(t, failures, len(f.faults), "more errors than faults: %v", err)
			require.NotErrorIs(t, err, riffle.ErrInvalidCheckpoint)
		case (turns != 0 || cancels) && len(got) != limit:
			require.Len(t, got, len(want), "a short list with a nil error")
			rest, err := open(riffle.Resume(it.Checkpoint())).FetchAll(context.Background())
			require.Empty(t, rest, err)
			return
		}
	}
}

// TestPropertyNestedWrites adds, removes and edits parents and children between
// resumes. Whatever stays is delivered exactly once.
func TestPropertyNestedWrites(t *testing.T) {
	seeded(t)
	rapid.Check(t, func(rt *rapid.T) {
		f := drawForest(rt, 2)
		client, _ := Serve(t, f.ServeHTTP)
		l := rapid.SliceOfN(rapid.Custom(drawLevel), 2, 2).Draw(rt, "levels")
		l[0].MaxItems, l[1].MaxItems = 0, 0
		before := f.below(l[1], f.below(l[0], top)...)
		kinds := []string{"edit", "add", "remove"}
		if l[0].Style == "offset" || l[1].Style == "offset" { // an addition would hide a removal from the total
			kinds = []string{"edit", rapid.SampledFrom(kinds[1:]).Draw(rt, "only")}
		}

		got := map[string]int{}
		var saved riffle.Checkpoint
		for writes := 0; ; writes++ {
			it := riffle.Nested(l[0].lister(rt, f, client)(node{ID: top}), l[1].lister(rt, f, client), riffle.Resume(saved), drawReadAhead(rt))
			items, err := Take(context.Background(), it, rapid.IntRange(1, 5).Draw(rt, "break after"))
			require.NoError(rt, err)
			if saved = it.Checkpoint(); len(items) == 0 {
				break
			}
			for _, c := range items {
				got[c.Item.ID]++
			}
			if writes < 8 {
				f.write(rt, rapid.SampledFrom([]string{top, top, items[len(items)-1].Parent.ID}).Draw(rt, "list"), kinds, writes)
			}
		}
		for _, id := range f.below(l[1], f.below(l[0], top)...) {
			if slices.Contains(before, id) {
				require.Contains(rt, got, id)
			}
		}
		for _, id := range slices.Sorted(maps.Keys(got)) {
			require.Equal(rt, 1, got[id], id)
		}
	})
}

// write changes the list at a path, and keeps it sorted by ID.
func (f *forest) write(t *rapid.T, path string, kinds []string, serial int) {
	f.mu.Lock()
	defer f.mu.Unlock()
	list := f.lists[path]
	if len(list) == 0 {
		return
	}
	i := rapid.IntRange(0, len(list)-1).Draw(t, "index")
	switch rapid.SampledFrom(kinds).Draw(t, "write") {
	case "add":
		id := fmt.Sprint(path, "/", rapid.SampledFrom([]string{"-", "0", "2", "9"}).Draw(t, "near"), "n", serial)
		list, f.lists[id] = append(list, node{ID: id}), []node{{ID: id + "/0"}, {ID: id + "/1"}}
		slices.SortFunc(list, func(a, b node) int { return strings.Compare(a.ID, b.ID) })
	case "remove":
		list = slices.Delete(list, i, i+1)
	default:
		list[i].Edit++
	}
	f.lists[path] = list
}
