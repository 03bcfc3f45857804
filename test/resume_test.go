package test

import (
	"fmt"
	"math/rand/v2"
	"net/url"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/riffle-go/riffle"
	"github.com/riffle-go/riffle/generic"
	. "github.com/riffle-go/riffle/internal/testkit"
	"github.com/riffle-go/riffle/jsonl"
)

func TestWalkGoesOnOnceAnIncompleteListIsMended(t *testing.T) {
	bodies := map[string]string{"": `{"items":[1],"next":"a","total":3}`, "a": `{"items":[2],"total":3}`}
	client, _ := Serve(t, Pages(bodies))
	it := riffle.List[int](client, Things, countedCursor)
	RequireFailure(t, []int{1, 2}, riffle.ErrIncomplete, it)

	bodies["a"], bodies["b"] = `{"items":[2],"next":"b","total":3}`, `{"items":[3],"total":3}`
	RequireAll(t, []int{3}, riffle.List[int](client, Things, countedCursor, riffle.Resume(it.Checkpoint())))
}

func TestCountsOutliveManyResumes(t *testing.T) {
	tied := shelf{rows: 40, size: 10, envelope: func(s slice) members {
		return members{"total": 40, "items": rowsWithIDs(append([]int{max(s.from, 1)}, Span(s.from+2, s.to)...)[:s.to-s.from]...)}
	}}
	for name, c := range map[string]auditCase{
		"whole":    {server: shelf{rows: 40, size: 10, envelope: withTotal}, paginator: countedCursor},
		"capped":   {server: shelf{rows: 90, window: 40, size: 10, envelope: withTotal}, paginator: countedCursor, err: riffle.ErrIncomplete},
		"unstable": {server: tied, paginator: ByNumber, err: riffle.ErrIncomplete},
	} {
		t.Run(name, func(t *testing.T) {
			client, _ := Serve(t, c.server.ServeHTTP)
			var last riffle.Checkpoint
			for range 40 {
				last = CheckpointAfter(t, 1, c.list(client, riffle.Resume(last)))
			}
			got, err := c.list(client, riffle.Resume(last), riffle.Strict()).FetchAll(t.Context())
			require.ErrorIs(t, err, c.err)
			assert.Empty(t, got)
		})
	}
}

func TestResumedCursorWalkRepeatsNothing(t *testing.T) {
	uncounted := edited(plainCursor, func(c *generic.Cursor) { c.Param = "at" })
	for _, tc := range []struct{ rows, size, stride, writes, seeds int }{
		{rows: 60, size: 5, stride: 4, writes: 3, seeds: 20},
		{rows: 300, size: 100, stride: 30, writes: 20, seeds: 5},
		{rows: 4000, size: 2500, stride: 900, writes: 10, seeds: 3},
	} {
		for _, unique := range []bool{false, true} {
			t.Run(fmt.Sprintf("%d a page/UniqueBy %t", tc.size, unique), func(t *testing.T) {
				for seed := range tc.seeds {
					random := rand.New(rand.NewPCG(uint64(seed), 1))
					l, owed := newLedger("cursor", "id", tc.size, 0, 0), map[int]bool{}
					for id := 1; id <= tc.rows; id++ {
						l.entries = append(l.entries, entry{ID: id << 20})
						owed[id<<20] = true
					}
					client, _ := Serve(t, l.serve)
					var opts []riffle.Option
					if unique {
						opts = append(opts, riffle.UniqueBy("/id"))
					}

					var last riffle.Checkpoint
					delivered := map[int]bool{}
					for {
						it := riffle.List[entry](client, Things, uncounted, append(opts, riffle.Resume(last))...)
						got, err := Take(t.Context(), it, 1+random.IntN(tc.stride))
						require.NoError(t, err, "seed %d", seed)
						if last = it.Checkpoint(); len(got) == 0 {
							break
						}
						for _, row := range got {
							require.False(t, delivered[row.ID], "seed %d: %d came twice", seed, row.ID)
							delivered[row.ID] = true
							delete(owed, row.ID)
						}
						// The writes fall on the page that the walk is in, or next to it.
						here := slices.IndexFunc(l.entries, func(e entry) bool { return e.ID == got[len(got)-1].ID })
						for range tc.writes {
							i := min(max(here+random.IntN(2*tc.size)-tc.size, 0), len(l.entries)-1)
							switch id := l.entries[i].ID; random.IntN(3) {
							case 0:
								delete(owed, id)
								l.remove(i)
							case 1:
								if i > 0 && id-l.entries[i-1].ID > 1 {
									added := l.entries[i-1].ID + 1 + random.IntN(id-l.entries[i-1].ID-1)
									l.entries = slices.Insert(l.entries, i, entry{ID: added})
								}
							default:
								if unique {
									l.entries[i].State++
								}
							}
						}
					}
					require.Empty(t, owed, "seed %d", seed)
				}
			})
		}
	}
}

func TestCheckpointsStayUnder2KiB(t *testing.T) {
	server := shelf{rows: 500, size: 100, envelope: func(s slice) members {
		link := s.ifMore(fmt.Sprintf(`</v1/things?page=%d&limit=100&state=open&sort=updated&fields=%s>; rel="next"`, s.page()+1, strings.Repeat("name,", 20)))
		return members{"total": s.total, "next": s.cursor(), "header:Link": link}
	}}
	client, _ := Serve(t, server.ServeHTTP)
	request := riffle.Request{Path: Things.Path, Query: url.Values{"state": {"open"}}}
	for _, paginator := range []riffle.Paginator{countedCursor, ByOffset, ByNumber, countedLinks, ownNumber} {
		it := riffle.List[idRow](client, request, paginator, riffle.PageSize(100), riffle.UniqueBy("/id"))
		longest := 0
		for _, err := range it.All(t.Context()) {
			require.NoError(t, err)
			longest = max(longest, len(it.Checkpoint()))
		}
		t.Logf("%T: at most %d bytes", paginator, longest)
		assert.Less(t, longest, 2048, "%T", paginator)
	}
}

func TestAResumeKeepsTwinsAndSkipsEdits(t *testing.T) {
	twins := []int{7, 7, 1, 7, 7, 7, 2, 1, 7, 7}
	for name, p := range numberedStyles() {
		client, _ := Serve(t, (&shiftingTable{size: 3, rows: twins}).serve)
		for n := range twins {
			saved := CheckpointAfter(t, n, riffle.List[int](client, Things, p))
			got, err := riffle.List[int](client, Things, p, riffle.Resume(saved), riffle.Strict()).FetchAll(t.Context())
			require.NoError(t, err, name)
			require.Equal(t, twins[n:], got, "%s, after %d", name, n)
		}
	}

	tl := newTimeline(10, false, "inclusive", evenly(50, time.Hour))
	tl.style, tl.volatile = "number", true
	client, _ := Serve(t, tl.serve)
	unordered := riffle.SortedBy(riffle.Order{})
	for _, n := range []int{20, 25} {
		RequireAll(t, tl.all()[n:], tl.list(client, unordered, riffle.Resume(CheckpointAfter(t, n, tl.list(client, unordered))), riffle.Strict()))
	}
}

func TestExportRefusesAnyWalkThatStartsAgain(t *testing.T) {
	tl := newTimeline(10, true, "inclusive", evenly(15, time.Hour))
	client, _ := Serve(t, tl.serve)
	name := filepath.Join(t.TempDir(), "events.jsonl")
	require.NoError(t, jsonl.Export(t.Context(), name, func(last riffle.Checkpoint) *riffle.Iterator[event] { return tl.list(client, riffle.Resume(last)) }))
	for _, opt := range []riffle.Option{riffle.Since("", 0), riffle.PageSize(5), riffle.SortedBy(riffle.Order{})} {
		err := jsonl.Export(t.Context(), name, func(riffle.Checkpoint) *riffle.Iterator[event] { return tl.list(client, opt) })
		assert.ErrorIs(t, err, riffle.ErrInvalidOption)
	}
}
