package test

import (
	"encoding/json"
	"fmt"
	"net/http"
	"net/http/httptest"
	"net/url"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/riffle-go/riffle"
	"github.com/riffle-go/riffle/generic"
	. "github.com/riffle-go/riffle/internal/testkit"
	"github.com/riffle-go/riffle/jsonl"
)

// These tests are of the places where two ways of keeping the place meet.

// bothWays runs a test on an hourly timeline in each direction, in simulated time.
func bothWays(t *testing.T, size, length int, test func(*testing.T, *timeline, *riffle.Client)) {
	for _, descending := range []bool{false, true} {
		t.Run(fmt.Sprint("descending ", descending), func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				tl := newTimeline(size, descending, "exclusive", evenly(length, time.Hour))
				tl.disturbed = true
				client, _ := Serve(t, Slow(time.Second, tl.serve))
				test(t, tl, client)
			})
		})
	}
}

// delay gives the event at an index the time of one that lies some places before it.
func (tl *timeline) delay(i, places int) {
	nudge := -time.Minute
	if tl.descending {
		nudge = time.Minute
	}
	tl.events[i].At = tl.events[i-places].At.Add(nudge)
}

// addHours adds an event at each of the hours, and returns them in the list's order.
func (tl *timeline) addHours(hours ...int) []event {
	var added []event
	for _, hour := range hours {
		added = append(added, tl.add(monday.Add(time.Duration(hour)*time.Hour)))
	}
	return slices.DeleteFunc(tl.all(), func(e event) bool { return !slices.Contains(added, e) })
}

// night requires that a strict sync delivers just want, and returns its checkpoint.
func (tl *timeline) night(t *testing.T, client *riffle.Client, last riffle.Checkpoint, want []event) riffle.Checkpoint {
	t.Helper()
	it := tl.list(client, riffle.Since(last, 0), riffle.Strict())
	RequireAll(t, append([]event{}, want...), it)
	return it.Checkpoint()
}

func TestDisorderWithinTheMarginIsHarmless(t *testing.T) {
	bothWays(t, 10, 400, func(t *testing.T, tl *timeline, client *riffle.Client) {
		for i := 50; i < 400; i += 25 {
			tl.delay(i, 1+i%20)
		}
		tl.delay(380, 20)
		lanes := tl.list(client, riffle.ReadAhead(8))
		RequireAll(t, tl.all(), lanes)
		assert.Empty(t, lanes.Stats().Warnings)

		for _, n := range []int{50, 100, 380} {
			saved := CheckpointAfter(t, n, tl.list(client))
			tl.expire()
			RequireAll(t, tl.all()[n:], tl.list(client, riffle.Resume(saved), riffle.RestartOnInvalidCursor(1), riffle.Strict()))
		}
		tl.night(t, client, tl.night(t, client, "", tl.all()), nil)
	})
}

func TestSinceFindsARecordThatWasStoredLate(t *testing.T) {
	bothWays(t, 7, 100, func(t *testing.T, tl *timeline, client *riffle.Client) {
		last := tl.night(t, client, "", tl.all())
		late := tl.add(monday.Add(79*time.Hour + time.Minute)) // 20 records are newer
		tl.night(t, client, tl.night(t, client, last, []event{late}), nil)
	})
}

func TestAQuietSyncCostsOneRequest(t *testing.T) {
	bothWays(t, 21, 100, func(t *testing.T, tl *timeline, client *riffle.Client) {
		last := tl.night(t, client, "", tl.all())
		for range 3 {
			tl.requests = 0
			next := tl.night(t, client, last, nil)
			assert.Equal(t, 1, tl.requests)
			assert.Equal(t, last, next)
		}
	})
}

func TestOneTimeInTheFarFuture(t *testing.T) {
	bothWays(t, 10, 100, func(t *testing.T, tl *timeline, client *riffle.Client) {
		future := tl.addHours(600_000)
		last := tl.night(t, client, "", tl.all())
		last = tl.night(t, client, last, tl.addHours(Span(100, 140)...))

		// The lookback counts from the newest of the others.
		late := tl.add(monday.Add(105*time.Hour + time.Minute))
		got, err := tl.list(client, riffle.Since(last, 48*time.Hour), riffle.Strict()).FetchAll(t.Context())
		require.NoError(t, err)
		assert.Contains(t, got, late)
		assert.NotContains(t, got, future[0])
	})
}

func TestALookbackCoversWiderDisorder(t *testing.T) {
	bothWays(t, 10, 100, func(t *testing.T, tl *timeline, client *riffle.Client) {
		last := tl.night(t, client, "", tl.all())
		added := tl.addHours(Span(100, 160)...)
		stray := slices.IndexFunc(tl.events, func(e event) bool { return e.ID == 151 })
		tl.events[stray].At = tl.events[stray].At.Add(-30 * time.Hour)

		_, err := tl.list(client, riffle.Since(last, 0)).FetchAll(t.Context())
		require.ErrorContains(t, err, "give Since a lookback")
		got, err := tl.list(client, riffle.Since(last, 12*time.Hour), riffle.Strict()).FetchAll(t.Context())
		require.NoError(t, err)
		assert.Len(t, got, len(added)+12)
	})
}

func TestSinceKnowsAnEditedRecord(t *testing.T) {
	bothWays(t, 4, 50, func(t *testing.T, tl *timeline, client *riffle.Client) {
		tl.volatile = true
		tl.night(t, client, tl.night(t, client, "", tl.all()), tl.addHours(50, 51))
	})
}

func TestSinceAndRecordsWithoutATime(t *testing.T) {
	body := `{"items":[{"id":9},{"id":2,"at":2},{"id":1,"at":1}]}`
	client, _ := Serve(t, func(w http.ResponseWriter, r *http.Request) { Reply(200, body)(w, r) })
	type row struct{ ID int }
	sync := func(key string, last riffle.Checkpoint) *riffle.Iterator[row] {
		return riffle.List[row](client, Things, ByCursor, riffle.SortedBy(riffle.Order{Key: key, Descending: true}), riffle.Since(last, 0))
	}
	first := sync("/at", "")
	RequireAll(t, []row{{9}, {2}, {1}}, first)
	assert.Contains(t, fmt.Sprint(first.Stats().Warnings), "no time at Order.Key")

	body = strings.Replace(body, `{"id":2`, `{"id":3,"at":3},{"id":2`, 1)
	second := sync("/at", first.Checkpoint())
	RequireAll(t, []row{{3}}, second)
	assert.Empty(t, second.Stats().Warnings)

	assert.Contains(t, RequireFailure(t, nil, riffle.ErrIncomplete, sync("/created", "")), "check Order.Key")

	client, _ = Serve(t, Pages(map[string]string{"": `{"items":[{"id":9}],"next":"b"}`, "b": `{"items":[{"id":8}],"next":"c"}`, "c": `{"items":[{"id":1,"at":1}]}`}))
	RequireAll(t, []row{{9}, {8}, {1}}, sync("/at", ""))
	RequireFailure(t, nil, riffle.ErrIncomplete, sync("/created", ""))
}

func TestSinceOnNumberedPages(t *testing.T) {
	for _, style := range []string{"offset", "number"} {
		for _, noTotal := range []bool{false, true} {
			for _, delivered := range []int{3, 10} {
				bothWays(t, 10, 60, func(t *testing.T, tl *timeline, client *riffle.Client) {
					tl.style, tl.oddTotal = style, noTotal
					last := tl.night(t, client, "", tl.all())
					tl.addHours(Span(60, 84)...)
					it := tl.list(client, riffle.Since(last, 0))
					got, err := Take(t.Context(), it, delivered)
					require.NoError(t, err)

					last = it.Checkpoint()
					tl.addHours(85, 86)
					for range 2 {
						it = tl.list(client, riffle.Since(last, 0), riffle.Strict())
						rest, err := it.FetchAll(t.Context())
						require.NoError(t, err)
						got, last = append(got, rest...), it.Checkpoint()
					}
					assert.ElementsMatch(t, slices.DeleteFunc(tl.all(), func(e event) bool { return e.ID <= 60 }), got)
				})
			}
		}
	}
}

func TestAppendsDuringASyncThatReadsOldPages(t *testing.T) {
	tl := newTimeline(5, false, "inclusive", evenly(80, time.Hour))
	tl.style = "offset"
	client, _ := Serve(t, tl.serve)
	unfiltered := riffle.SortedBy(riffle.Order{Key: "/at"})
	last := CheckpointAfter(t, -1, tl.list(client, unfiltered))
	tl.requests = 0
	tl.before = func(*http.Request) int {
		if tl.requests == 4 {
			tl.add(monday.AddDate(0, 1, 0))
		}
		return 0
	}
	got, err := tl.list(client, unfiltered, riffle.Since(last, 0), riffle.Strict()).FetchAll(t.Context())
	require.NoError(t, err)
	assert.Equal(t, tl.all()[80:], got)
}

// Such a checkpoint is never a finished one, and its cursor does not last the night.
func TestASyncThatIsSavedOnlyAfterItems(t *testing.T) {
	bothWays(t, 5, 30, func(t *testing.T, tl *timeline, client *riffle.Client) {
		var last riffle.Checkpoint
		want := tl.all()
		for _, hours := range [][]int{Span(30, 34), {35}, nil, Span(36, 60), nil} {
			got := []event{}
			it := tl.list(client, riffle.Since(last, 0), riffle.Strict())
			for e, err := range it.All(t.Context()) {
				require.NoError(t, err)
				got, last = append(got, e), it.Checkpoint()
			}
			require.Equal(t, want, got)
			want = tl.addHours(hours...)
			tl.expire()
		}
	})
}

func TestLanesStayInsideTheFarEndOfTheUsersRange(t *testing.T) {
	bothWays(t, 10, 900, func(t *testing.T, tl *timeline, client *riffle.Client) {
		far := tl.events[len(tl.events)-1].At
		tl.before = func(r *http.Request) int {
			if from, err := time.Parse(time.RFC3339, r.URL.Query().Get("from")); err == nil && from.After(far) != tl.descending {
				return http.StatusBadRequest
			}
			return 0
		}
		req := riffle.Request{Path: Things.Path, Query: url.Values{"to": {far.Format(time.RFC3339)}}}
		it := riffle.List[event](client, req, ByCursor, riffle.SortedBy(tl.order()), riffle.ReadAhead(8))
		began := time.Now()
		RequireAll(t, tl.all(), it)
		assert.Empty(t, it.Stats().Warnings)
		assert.Less(t, time.Since(began), 45*time.Second)
	})
}

func TestLanesNeverFailAWalkThatWorksSerially(t *testing.T) {
	t.Run("a filter that works only on a first page", func(t *testing.T) {
		bothWays(t, 30, 900, func(t *testing.T, tl *timeline, client *riffle.Client) {
			tl.before = func(r *http.Request) int {
				if r.URL.Query().Has("from") && r.URL.Query().Has("cursor") {
					return http.StatusForbidden
				}
				return 0
			}
			RequireAll(t, tl.all(), tl.list(client, riffle.ReadAhead(8), riffle.Strict()))
		})
	})
	t.Run("a filter that stops working", func(t *testing.T) {
		bothWays(t, 30, 3000, func(t *testing.T, tl *timeline, client *riffle.Client) {
			saved := CheckpointAfter(t, 1000, tl.list(client, riffle.ReadAhead(4)))
			tl.before = func(r *http.Request) int {
				if r.URL.Query().Has("from") {
					return http.StatusForbidden
				}
				return 0
			}
			RequireAll(t, tl.all()[1000:], tl.list(client, riffle.Resume(saved), riffle.Strict()))
		})
	})
	t.Run("a slow caller, and a stray that ends the lanes", func(t *testing.T) {
		for stray := 100; stray < 600; stray += 70 {
			bothWays(t, 30, 900, func(t *testing.T, tl *timeline, client *riffle.Client) {
				tl.delay(stray, 25)
				issued := map[string]time.Time{}
				tl.before = func(r *http.Request) int {
					query := r.URL.Query()
					age := time.Since(issued[query.Get("from")])
					issued[query.Get("from")] = time.Now()
					if query.Has("cursor") && age > 150*time.Second {
						return http.StatusGone
					}
					return 0
				}
				work := riffle.OnProgress(func(riffle.Progress) { time.Sleep(time.Minute) })
				got, err := tl.list(client, riffle.ReadAhead(8), work).FetchAll(t.Context())
				require.NoError(t, err)
				assert.GreaterOrEqual(t, len(got), 899)
			})
		}
	})
}

func TestATotalThatLanesHaveLeftStale(t *testing.T) {
	bothWays(t, 30, 3000, func(t *testing.T, tl *timeline, client *riffle.Client) {
		tl.oddTotal = true
		it := tl.list(client, riffle.ReadAhead(4), riffle.Strict())
		got, err := Take(t.Context(), it, 1000)
		require.NoError(t, err)
		tl.events = tl.events[:2990]
		RequireAll(t, tl.all()[len(got):], it)
	})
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

func TestDeletingAsYouGoWhileRowsAreAdded(t *testing.T) {
	for name, p := range numberedStyles() {
		tb := &shiftingTable{size: 10, rows: Span(1, 200)}
		client, _ := Serve(t, tb.serve)
		var got []int
		for row, err := range riffle.List[int](client, Things, p, riffle.ReadAhead(0), riffle.Strict()).All(t.Context()) {
			require.NoError(t, err, name)
			got = append(got, row)
			tb.write(without(row))
			if row%37 == 0 && row < 200 {
				tb.write(func(rows []int) []int { return append(rows, 200+row/37) })
			}
		}
		assert.Equal(t, Span(1, 205), got, name)
	}
}

// queue serves the numbers up to n by offset, less those that have been taken.
func queue(n int, taken *int) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		offset, _ := strconv.Atoi(r.URL.Query().Get("offset"))
		first := *taken + offset + 1
		_ = json.NewEncoder(w).Encode(map[string]any{"items": Span(first, min(first+99, n)), "total": n - *taken})
	}
}

func TestDeletingAsYouGoIsLinear(t *testing.T) {
	const rows = 1_000_000
	taken := 0
	client, _ := Serve(t, queue(rows, &taken))
	it := riffle.List[int](client, Things, ByOffset, riffle.ReadAhead(0), riffle.Strict())
	for row, err := range it.All(t.Context()) {
		if taken++; err != nil || row != taken {
			require.Fail(t, "a wrong row", "%d in place of %d: %v", row, taken, err)
		}
	}
	t.Logf("%d requests for %d pages", it.Stats().Requests, rows/100)
	assert.Equal(t, rows, taken)
	assert.LessOrEqual(t, it.Stats().Requests, 2*rows/100)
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

// The restart delivers the new row at the head, far from the rows that were delivered last.
func TestACheckpointFromTheMiddleOfARestart(t *testing.T) {
	tl := newTimeline(10, true, "inclusive", evenly(400, time.Hour))
	client, _ := Serve(t, tl.serve)
	opts := []riffle.Option{riffle.SortedBy(riffle.Order{}), riffle.RestartOnInvalidCursor(1), riffle.ReadAhead(0), riffle.Strict()}
	it := tl.list(client, opts...)
	CheckpointAfter(t, 300, it)
	rest := tl.all()[300:]
	tl.addHours(400)
	tl.expire()
	RequireAll(t, rest, tl.list(client, append(opts, riffle.Resume(CheckpointAfter(t, 1, it)))...))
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

func TestCheckpointsOfASyncStaySmall(t *testing.T) {
	bothWays(t, 100, 500, func(t *testing.T, tl *timeline, client *riffle.Client) {
		var last riffle.Checkpoint
		longest := 0
		tl.style = "offset"
		for night := range 4 {
			it := tl.list(client, riffle.Since(last, 0))
			for _, err := range it.All(t.Context()) {
				require.NoError(t, err)
				longest = max(longest, len(it.Checkpoint()))
			}
			last = it.Checkpoint()
			tl.addHours(Span(500+250*night, 749+250*night)...)
		}
		t.Logf("at most %d bytes, and %d at the end", longest, len(last))
		assert.Less(t, longest, 2048)
		assert.Less(t, len(last), 500)
	})
}

func BenchmarkCheckpointAmongTies(b *testing.B) {
	tl := newTimeline(1000, true, "inclusive", make([]time.Duration, 6000))
	client, _ := Serve(b, tl.serve)
	it := tl.list(client)
	_, err := Take(b.Context(), it, 5500)
	require.NoError(b, err)
	for b.Loop() {
		it.Checkpoint()
	}
}

// All that such a checkpoint remembers is gone, and that is no cause for doubt.
func TestResumingAWalkThatDeletesAsItGoes(t *testing.T) {
	const rows = 3000
	for name, p := range map[string]riffle.Paginator{"offset": ByOffset, "cursor": ByCursor} {
		taken := 0
		client, api := Serve(t, func(w http.ResponseWriter, r *http.Request) {
			switch {
			case name == "offset":
				queue(rows, &taken)(w, r)
			case r.URL.Query().Has("cursor"): // it names a row that has been deleted
				Reply(http.StatusGone, "")(w, r)
			default:
				_ = json.NewEncoder(w).Encode(map[string]any{"items": Span(taken+1, min(taken+100, rows)), "next": map[bool]string{true: "c"}[taken+100 < rows]})
			}
		})
		var saved riffle.Checkpoint
		for taken < rows {
			it := riffle.List[int](client, Things, p, riffle.Resume(saved), riffle.RestartOnInvalidCursor(rows), riffle.ReadAhead(0), riffle.Strict())
			for row, err := range it.All(t.Context()) {
				require.NoError(t, err, name)
				taken++
				require.Equal(t, taken, row, name)
				saved = it.Checkpoint()
				require.Less(t, len(saved), 2048, name)
				if taken%730 == 0 {
					break
				}
			}
		}
		assert.LessOrEqual(t, len(api.Requests), 80, name)
	}
}

// This server counts its rows first and reads them later, as many frameworks do.
func TestReadAheadDoesNotRaceWithDeletions(t *testing.T) {
	for name, p := range numberedStyles() {
		synctest.Test(t, func(t *testing.T) {
			tb := &shiftingTable{size: 10, rows: Span(1, 95)}
			client, _ := Serve(t, func(w http.ResponseWriter, r *http.Request) {
				var total int
				tb.write(func(rows []int) []int { total = len(rows); return rows })
				time.Sleep(3 * time.Second)
				answer := httptest.NewRecorder()
				tb.serve(answer, r)
				var body map[string]any
				_ = json.Unmarshal(answer.Body.Bytes(), &body)
				body["total"] = total
				_ = json.NewEncoder(w).Encode(body)
			})
			var got []int
			for row, err := range riffle.List[int](client, Things, p, riffle.ReadAhead(1)).All(t.Context()) {
				require.NoError(t, err, name)
				got = append(got, row)
				time.Sleep(2 * time.Second)
				tb.write(without(row))
			}
			assert.Equal(t, Span(1, 95), got, name)
		})
	}
}
