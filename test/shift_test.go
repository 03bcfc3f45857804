package test

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"net/http"
	"slices"
	"strconv"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/riffle-go/riffle"
	"github.com/riffle-go/riffle/generic"
	. "github.com/riffle-go/riffle/internal/testkit"
)

// A shiftingTable serves numbers by offset or page number, and may be written to
// during a walk.
type shiftingTable struct {
	size    int
	pastEnd string // "404", "zero" for a total of 0, or "" for an empty page

	mu     sync.Mutex
	rows   []int
	before func() // runs before each answer, with the lock held
}

func (tb *shiftingTable) serve(w http.ResponseWriter, r *http.Request) {
	tb.mu.Lock()
	defer tb.mu.Unlock()
	if tb.before != nil {
		tb.before()
	}
	from, _ := strconv.Atoi(r.URL.Query().Get("offset"))
	if page, err := strconv.Atoi(r.URL.Query().Get("page")); err == nil {
		from = (page - 1) * tb.size
	}
	n := len(tb.rows)
	body := map[string]any{"items": tb.rows[min(from, n):min(from+tb.size, n)], "total": n}
	switch {
	case from+tb.size < n:
		body["next"] = fmt.Sprintf("/v1/things?offset=%d", from+tb.size)
	case from == 0 || from < n:
	case tb.pastEnd == "404":
		w.WriteHeader(http.StatusNotFound)
	case tb.pastEnd == "zero":
		body["total"] = 0
	}
	_ = json.NewEncoder(w).Encode(body)
}

func (tb *shiftingTable) write(change func([]int) []int) {
	tb.mu.Lock()
	defer tb.mu.Unlock()
	tb.rows = change(tb.rows)
}

func without(row int) func([]int) []int {
	return func(rows []int) []int { return slices.DeleteFunc(rows, func(r int) bool { return r == row }) }
}

// ownOffset is a user's paginator that declares nothing about itself.
type ownOffset struct{}

func (ownOffset) Prepare(req *riffle.PageRequest) error {
	return req.Set("offset", cmp.Or(req.Cursor, "0"))
}

func (ownOffset) Read(resp *riffle.PageResponse) (riffle.PageResult, error) {
	result := riffle.PageResult{Items: "/items", Total: "/total"}
	offset, _ := strconv.Atoi(resp.Request.Cursor)
	total, _ := resp.Int("/total")
	if n := resp.Len("/items"); n > 0 && offset+n < total {
		result.Next = strconv.Itoa(offset + n)
	}
	return result, nil
}

func numberedStyles() map[string]riffle.Paginator {
	return map[string]riffle.Paginator{
		"offset": ByOffset, "number": ByNumber, "own": ownOffset{},
		"links": generic.NextURL{Items: "/items", Next: "/next", Total: "/total"},
	}
}

func TestRowsAddedAtTheHeadAreNoRepeats(t *testing.T) {
	for name, p := range numberedStyles() {
		for _, added := range []int{1, 10, 25} {
			tb := &shiftingTable{size: 10, rows: Span(1, 45)}
			client, _ := Serve(t, tb.serve)
			var got []int
			for row, err := range riffle.List[int](client, Things, p, riffle.Strict(), riffle.ReadAhead(0)).All(t.Context()) {
				require.NoError(t, err, name)
				if got = append(got, row); row%10 == 0 && row > 0 {
					tb.write(func(rows []int) []int { return slices.Insert(rows, 0, Span(-100*row, -100*row+added-1)...) })
				}
			}
			assert.Equal(t, Span(1, 45), slices.DeleteFunc(got, func(row int) bool { return row < 0 }), "%s, %d at a time", name, added)
		}
	}
}

// A checkpoint remembers only the last rows, so a large shift needs a search.
func TestResumeAfterManyRowsHaveShifted(t *testing.T) {
	for change, write := range map[string]func([]int) []int{
		"removed before": func(rows []int) []int { return rows[730:] },
		"removed after":  func(rows []int) []int { return rows[:len(rows)-730] },
		"added before":   func(rows []int) []int { return slices.Insert(rows, 0, Span(-730, -1)...) },
		"added after":    func(rows []int) []int { return append(rows, Span(5001, 5730)...) },
	} {
		for name, p := range numberedStyles() {
			for _, delivered := range []int{3000, 3020} {
				tb := &shiftingTable{size: 50, rows: Span(1, 5000)}
				client, api := Serve(t, tb.serve)
				saved := CheckpointAfter(t, delivered, riffle.List[int](client, Things, p))
				assert.Less(t, len(saved), 2048)
				tb.write(write)

				sent, rest := len(api.Queries()), tb.rows[slices.Index(tb.rows, delivered)+1:]
				got, err := riffle.List[int](client, Things, p, riffle.Resume(saved), riffle.Strict()).FetchAll(t.Context())
				require.NoError(t, err, "%s, %s", name, change)
				require.Equal(t, rest, got, "%s, %s", name, change)
				if name != "links" { // whose earlier pages can be found only from the start
					assert.LessOrEqual(t, len(api.Queries())-sent, len(rest)/50+20, "%s, %s", name, change)
				}
			}
		}
	}
}

func TestSteadyDeletionsCostAtMostTwiceTheRequests(t *testing.T) {
	for name, p := range numberedStyles() {
		tb := &shiftingTable{size: 20, rows: Span(0, 2000)}
		tb.before = func() { tb.rows = tb.rows[1:] }
		client, api := Serve(t, tb.serve)
		RequireAll(t, Span(1, 2000), riffle.List[int](client, Things, p, riffle.Strict(), riffle.ReadAhead(0)))
		assert.LessOrEqual(t, len(api.Queries()), 205, name)
	}
}

func TestWhatCannotBeMendedIsSaid(t *testing.T) {
	shrinking := func(rows []int) http.HandlerFunc {
		tb, requests := &shiftingTable{size: 3, rows: rows}, 0
		tb.before = func() {
			if requests++; requests == 2 {
				tb.rows = tb.rows[1:]
			}
		}
		return tb.serve
	}
	for says, tc := range map[string]struct {
		rows []int
		opt  riffle.Option
	}{
		"cannot be told apart": {[]int{1, 7, 7, 7, 2, 3, 4}, nil},
		"backward walk":        {Span(1, 9), riffle.Before("9")},
	} {
		client, _ := Serve(t, shrinking(tc.rows))
		it := riffle.List[int](client, Things, ByOffset, tc.opt, riffle.PageSize(3), riffle.ReadAhead(0))
		_, err := it.FetchAll(t.Context())
		require.NoError(t, err, says)
		assert.Contains(t, fmt.Sprint(it.Stats().Warnings), says)
	}

	tb := &shiftingTable{size: 2, rows: Span(1, 6)}
	tb.before = func() { tb.rows = slices.Insert(tb.rows, 0, 1, 2) }
	client, _ := Serve(t, tb.serve)
	assert.Contains(t, RequireFailure(t, []int{1, 2}, riffle.ErrIncomplete, riffle.List[int](client, Things, ByOffset)), "changes faster than it can be read")
}

// TestPropertyShiftedRowsComeOnce only deletes or only inserts, between any two
// requests and any two items, through breaks and resumes.
func TestPropertyShiftedRowsComeOnce(t *testing.T) {
	seeded(t)
	for name, p := range numberedStyles() {
		t.Run(name, rapid.MakeCheck(func(rt *rapid.T) {
			original := Span(1, rapid.IntRange(0, 60).Draw(rt, "length"))
			tb := &shiftingTable{
				size: rapid.IntRange(1, 9).Draw(rt, "size"), rows: slices.Clone(original),
				pastEnd: rapid.SampledFrom([]string{"", "404", "zero"}).Draw(rt, "past the end"),
			}
			deletes := rapid.Bool().Draw(rt, "deletes")
			writes := rapid.SliceOfN(rapid.SliceOfN(rapid.IntRange(0, 1000), 0, 12), 0, 25).Draw(rt, "writes")
			added := 0
			tb.before = func() {
				if len(writes) == 0 {
					return
				}
				for _, at := range writes[0][:len(writes[0])*len(writes[0])/12] { // mostly few
					if added--; !deletes {
						tb.rows = slices.Insert(tb.rows, at%(len(tb.rows)+1), added)
					} else if len(tb.rows) > 0 {
						tb.rows = slices.Delete(tb.rows, at%len(tb.rows), at%len(tb.rows)+1)
					}
				}
				writes = writes[1:]
			}
			client, _ := Serve(t, tb.serve)
			consumes := deletes && rapid.Bool().Draw(rt, "deletes what it gets")

			var got []int
			var it *riffle.Iterator[int]
			for more := true; more; {
				if it == nil || rapid.Bool().Draw(rt, "resume") {
					var saved riffle.Checkpoint
					if it != nil {
						saved = it.Checkpoint()
					}
					it = riffle.List[int](client, Things, p, riffle.Resume(saved), riffle.ReadAhead(rapid.IntRange(0, 6).Draw(rt, "ReadAhead")))
				}
				left := rapid.IntRange(1, 40).Draw(rt, "break after")
				more = false
				for row, err := range it.All(context.Background()) {
					require.NoError(rt, err)
					require.NotContains(rt, got, row, "a repeat")
					if got = append(got, row); consumes {
						tb.write(without(row))
					}
					if left--; left == 0 {
						more = true
						break
					}
				}
			}
			for _, row := range tb.rows {
				require.True(rt, row < 0 || slices.Contains(got, row), "row %d is missing from %v", row, got)
			}
		}))
	}
}

// The total shows only the sum of the rows that were added and removed.
func TestRowsAreAddedAndRemovedAtOnce(t *testing.T) {
	for name, p := range numberedStyles() {
		for _, tc := range []struct{ removed, added int }{{2, 3}, {3, 2}, {2, 40}, {13, 3}, {25, 26}, {25, 24}, {30, 70}} {
			tb := &shiftingTable{size: 10, rows: Span(1, 80)}
			client, _ := Serve(t, tb.serve)
			it := riffle.List[int](client, Things, p, riffle.ReadAhead(0))
			got, err := Take(t.Context(), it, 30)
			require.NoError(t, err)
			tb.rows = Span(1+tc.removed, 80+tc.added)
			rest, err := it.FetchAll(t.Context())
			require.NoError(t, err)
			if tc.removed < 20 || len(it.Stats().Warnings) == 0 {
				assert.Equal(t, Span(1, 80+tc.added), append(got, rest...), "%s, %+v", name, tc)
			}
		}
	}
}

func TestAListThatGrowsAtItsTailCostsLittle(t *testing.T) {
	for _, ahead := range []int{0, 8} {
		tb := &shiftingTable{size: 20, rows: Span(1, 1900)}
		tb.before = func() { tb.rows = Span(1, min(len(tb.rows)+1, 2000)) }
		client, api := Serve(t, tb.serve)
		RequireAll(t, Span(1, 2000), riffle.List[int](client, Things, ByOffset, riffle.Strict(), riffle.ReadAhead(ahead)))
		assert.LessOrEqual(t, len(api.Queries()), 150)
	}
}

func TestEveryCheckpointOfAMendedWalkResumes(t *testing.T) {
	tb := &shiftingTable{size: 5, rows: Span(1, 30)}
	client, _ := Serve(t, tb.serve)
	var it *riffle.Iterator[int]
	saved := map[riffle.Checkpoint]int{} // with the items delivered before each
	it = riffle.List[int](client, Things, ByOffset, riffle.ReadAhead(0), riffle.OnProgress(func(p riffle.Progress) {
		if saved[it.Checkpoint()] = p.Items; p.Pages == 3 {
			tb.rows = append(Span(-7, -1), tb.rows...)
		}
	}))
	RequireAll(t, Span(1, 30), it)
	for from, delivered := range saved {
		if delivered >= 15 {
			RequireAll(t, Span(delivered+1, 30), riffle.List[int](client, Things, ByOffset, riffle.Resume(from)))
		}
	}
}

func TestMendingLongPagesAndLongLists(t *testing.T) {
	for change, write := range map[string]func([]int) []int{
		"a few removed": func(rows []int) []int { return rows[3:] },
		"a few added":   func(rows []int) []int { return append(Span(-3, -1), rows...) },
		"most removed":  func(rows []int) []int { return rows[69_000:] },
		"more added":    func(rows []int) []int { return append(Span(-69_000, -1), rows...) },
	} {
		tb := &shiftingTable{size: 5000, rows: Span(1, 80_000)}
		client, _ := Serve(t, tb.serve)
		it := riffle.List[int](client, Things, ByOffset, riffle.ReadAhead(0), riffle.Strict())
		saved := CheckpointAfter(t, 72_000, it)
		tb.write(write)
		for _, it := range []*riffle.Iterator[int]{it, riffle.List[int](client, Things, ByOffset, riffle.Resume(saved), riffle.Strict())} {
			got, err := it.FetchAll(t.Context())
			require.NoError(t, err, change)
			require.True(t, slices.Equal(Span(72_001, 80_000), got), "%s: %d items from %d", change, len(got), got[0])
		}
	}
}

func TestMendingRecordsThatChange(t *testing.T) {
	for _, uniqueBy := range []string{"/id", ""} {
		tl := newTimeline(10, false, "inclusive", evenly(60, time.Hour))
		tl.style, tl.volatile = "offset", true
		want := tl.all()
		tl.before = func(*http.Request) int {
			if tl.requests == 4 {
				tl.events = tl.events[3:]
			}
			return 0
		}
		client, _ := Serve(t, tl.serve)
		it := tl.list(client, riffle.SortedBy(riffle.Order{}), riffle.UniqueBy(uniqueBy))
		got, err := it.FetchAll(t.Context())
		require.NoError(t, err)
		assert.Subset(t, got, want)
		assert.Equal(t, uniqueBy != "", len(got) == len(want))
		assert.Equal(t, uniqueBy != "", len(it.Stats().Warnings) == 0)
	}
}

// TestPropertyMixedWritesAreNotSilent adds and removes rows at once, in a pause of
// the walk. If the total shows it, no row is lost without a warning.
func TestPropertyMixedWritesAreNotSilent(t *testing.T) {
	seeded(t)
	rapid.Check(t, func(rt *rapid.T) {
		n := rapid.IntRange(10, 300).Draw(rt, "length")
		tb := &shiftingTable{size: rapid.IntRange(1, 30).Draw(rt, "size"), rows: Span(1, n), pastEnd: rapid.SampledFrom([]string{"", "404", "zero"}).Draw(rt, "past the end")}
		p := numberedStyles()[rapid.SampledFrom([]string{"offset", "number", "own", "links"}).Draw(rt, "style")]
		client, _ := Serve(t, tb.serve)
		it := riffle.List[int](client, Things, p, riffle.ReadAhead(0))
		got, err := Take(context.Background(), it, rapid.IntRange(1, n).Draw(rt, "delivered"))
		require.NoError(rt, err)

		for i := range rapid.IntRange(1, 4).Draw(rt, "writes") {
			at, rows := rapid.IntRange(0, len(tb.rows)).Draw(rt, "at"), rapid.IntRange(1, 40).Draw(rt, "rows")
			if rapid.Bool().Draw(rt, "adds") {
				tb.rows = slices.Insert(tb.rows, at, Span(-100*i-rows, -100*i-1)...)
			} else {
				tb.rows = slices.Delete(tb.rows, at, min(at+rows, len(tb.rows)))
			}
		}
		if rapid.Bool().Draw(rt, "resume") {
			it = riffle.List[int](client, Things, p, riffle.Resume(it.Checkpoint()))
		}
		rest, err := it.FetchAll(context.Background())
		if err != nil || len(tb.rows) == n || len(it.Stats().Warnings) > 0 {
			return
		}
		for _, row := range rest {
			require.NotContains(rt, got, row, "a repeat")
			got = append(got, row)
		}
		for _, row := range tb.rows {
			require.True(rt, row < 0 || slices.Contains(got, row), "row %d is missing from %v", row, rest)
		}
	})
}

// A checkpoint knows only the last two links, so the walk must come from the first.
func TestAStepBackFromTheStartRepeatsNothing(t *testing.T) {
	for name, p := range numberedStyles() {
		for _, removed := range []int{35, 40} {
			tb := &shiftingTable{size: 10, rows: Span(1, 400)}
			client, _ := Serve(t, tb.serve)
			saved := CheckpointAfter(t, 300, riffle.List[int](client, Things, p))
			tb.rows = tb.rows[removed:]
			t.Run(name, func(t *testing.T) {
				RequireAll(t, Span(301, 400), riffle.List[int](client, Things, p, riffle.Resume(saved), riffle.Strict()))
			})
		}
	}
}

func TestFaultRowsShiftBetweenOffsetPages(t *testing.T) {
	client, api := Serve(t, InTurn(
		Reply(200, `{"items":[1,2],"total":5}`), // then 1 is removed
		Reply(200, `{"items":[4,5],"total":4}`),
		Reply(200, `{"items":[2,3],"total":4}`)))
	RequireAll(t, Span(1, 5), riffle.List[int](client, Things, ByOffset))
	assert.Equal(t, []string{"offset=0", "offset=2", "offset=0"}, api.Queries())
}

func TestATotalAtTheEndOfARange(t *testing.T) {
	tb := &shiftingTable{rows: Span(1, 25)}
	client, _ := Serve(t, func(w http.ResponseWriter, r *http.Request) {
		from, _ := strconv.Atoi(cmp.Or(r.URL.Query().Get("offset"), "0"))
		n := len(tb.rows)
		w.Header().Set("Content-Range", fmt.Sprintf("items %d-%d/%d", from, from+9, n))
		_ = json.NewEncoder(w).Encode(tb.rows[min(from, n):min(from+10, n)])
	})
	var got []int
	paging := generic.Offset{Total: "header:Content-Range", Param: "offset"}
	for row, err := range riffle.List[int](client, Things, paging, riffle.ReadAhead(0)).All(t.Context()) {
		require.NoError(t, err)
		got = append(got, row)
		tb.write(without(row))
	}
	assert.Equal(t, Span(1, 25), got)
}

func TestALogOfFixedLengthIsNoError(t *testing.T) {
	tl := newTimeline(5, true, "inclusive", evenly(16, time.Hour))
	tl.oddTotal = true
	client, _ := Serve(t, tl.serve)
	it := tl.list(client, riffle.ReadAhead(0))
	CheckpointAfter(t, 5, it)
	rest := tl.all()[5:15]
	tl.events = tl.events[:15]
	tl.addHours(16)
	RequireAll(t, rest, it)
	assert.Contains(t, fmt.Sprint(it.Stats().Warnings), "total is 16")
}

func TestWritesThatCancelOutInPart(t *testing.T) {
	for name, p := range numberedStyles() {
		for _, resumes := range []bool{false, true} {
			for _, tc := range []struct{ head, tail int }{{10, -3}, {20, -19}, {400, -401}, {-400, 401}, {-10, 11}, {-10, 10}, {400, -400}} {
				if tc.head+tc.tail == 0 && !resumes {
					continue
				}
				tb := &shiftingTable{size: 10, rows: Span(1, 1000)}
				client, _ := Serve(t, tb.serve)
				it := riffle.List[int](client, Things, p, riffle.ReadAhead(0), riffle.Strict())
				saved := CheckpointAfter(t, 500, it)
				if resumes {
					it = riffle.List[int](client, Things, p, riffle.Resume(saved))
				}
				tb.rows = slices.Concat(Span(-tc.head, -1), Span(1+max(-tc.head, 0), 1000+tc.tail))
				got, _ := it.FetchAll(t.Context()) // the total may count rows that were added behind the walk
				assert.Equal(t, Span(501, 1000+tc.tail), got, "%s, %+v, resumed %t", name, tc, resumes)
			}
		}
	}
}

func TestAListThatIsWrittenToAtEveryRequest(t *testing.T) {
	const pages = 100
	for name, p := range numberedStyles() {
		tb, requests := &shiftingTable{size: 20, rows: Span(1, 1920)}, 0
		tb.before = func() {
			if requests++; requests%70 == 0 {
				tb.rows = tb.rows[2:]
			}
			if last := tb.rows[len(tb.rows)-1]; last < 20*pages {
				tb.rows = append(tb.rows, last+1)
			}
		}
		client, _ := Serve(t, tb.serve)
		RequireAll(t, Span(1, 20*pages), riffle.List[int](client, Things, p, riffle.ReadAhead(0), riffle.Strict()))
		t.Logf("%s: %d requests", name, requests)
		assert.LessOrEqual(t, requests, map[string]int{"offset": 120, "own": 120, "number": 220, "links": 220}[name], name)
	}
}

func TestAKeyUnderTheNameOfAnOffset(t *testing.T) {
	type row struct {
		ID int `json:"id"`
	}
	var rows []row
	for id := range 95 {
		rows = append(rows, row{id + 1})
	}
	client, api := Serve(t, func(w http.ResponseWriter, r *http.Request) {
		after, _ := strconv.Atoi(r.URL.Query().Get("start"))
		body := map[string]any{"items": rows[after:min(after+10, len(rows))], "left": len(rows) - after}
		if after+10 < len(rows) {
			body["next"] = after + 10
		}
		_ = json.NewEncoder(w).Encode(body)
	})
	RequireAll(t, rows, riffle.List[row](client, Things, generic.Cursor{Items: "/items", Next: "/next", Total: "/left", Param: "start"}, riffle.Strict()))
	assert.Len(t, api.Requests, 10)
}

// The third page is put aside when the total falls. The step back is refused, and by the
// time that the restart gets to the third page, that copy of it is out of date.
func TestARestartDoesNotUseAPageFromBeforeIt(t *testing.T) {
	for _, name := range []string{"own", "links"} { // the styles whose cursors can be refused
		t.Run(name, func(t *testing.T) {
			paginator := numberedStyles()[name]
			table := &shiftingTable{size: 10, rows: Span(1, 40)}
			requests := 0
			client, _ := Serve(t, func(w http.ResponseWriter, r *http.Request) {
				requests++
				switch requests {
				case 3:
					table.write(without(1))
				case 4:
					table.write(func(rows []int) []int { return slices.Concat([]int{-3, -2, -1}, rows) })
					w.WriteHeader(http.StatusGone)
					return
				}
				table.serve(w, r)
			})
			list := riffle.List[int](client, Things, paginator, riffle.RestartOnInvalidCursor(1), riffle.ReadAhead(0))
			got, err := list.FetchAll(t.Context())
			require.NoError(t, err)
			assert.Equal(t, Span(1, 40), slices.DeleteFunc(got, func(row int) bool { return row < 0 }))
		})
	}
}
