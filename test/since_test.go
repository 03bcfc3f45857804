package test

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/riffle-go/riffle"
	"github.com/riffle-go/riffle/generic"
	. "github.com/riffle-go/riffle/internal/testkit"
)

func TestSince(t *testing.T) {
	for name, times := range map[string][]time.Duration{"even": evenly(60, time.Hour), "ties": withTies(10, 23, time.Hour), "empty": nil} {
		t.Run(name, func(t *testing.T) {
			eachTimeline(t, 10, times, func(t *testing.T, tl *timeline, client *riffle.Client) {
				var last riffle.Checkpoint
				sync := func(want []event, opts ...riffle.Option) {
					t.Helper()
					want = slices.DeleteFunc(tl.all(), func(e event) bool { return !slices.Contains(want, e) })
					it := tl.list(client, append([]riffle.Option{riffle.Since(last, 0)}, opts...)...)
					tl.requests = 0
					RequireAll(t, want, it)
					last = it.Checkpoint()
				}
				sync(tl.all())
				sync(nil)
				if name == "even" && (tl.descending || tl.exact()) {
					assert.Equal(t, 3, tl.requests, "the pages of the margin")
				}

				newest := monday.Add(slices.Max(append(times, 0)))
				added := []event{tl.add(newest), tl.add(newest.Add(time.Millisecond))}
				for i := range 90 {
					added = append(added, tl.add(newest.Add(time.Duration(i/2+1)*time.Hour)))
				}
				sync(added, riffle.ReadAhead(8))
				sync(nil)

				newest = added[len(added)-1].At
				late := tl.add(newest.Add(-90 * time.Minute))
				sync([]event{late})
				sync(append(slices.Clone(added[len(added)-6:len(added)-2]), late), riffle.Since(last, 2*time.Hour))
				sync([]event{tl.add(newest)})
			})
		})
	}
}

func TestSinceIsRefusedWhereItCannotWork(t *testing.T) {
	tl := newTimeline(10, true, "inclusive", evenly(30, time.Hour))
	client, _ := Serve(t, tl.serve)
	unordered := CheckpointAfter(t, -1, tl.list(client, riffle.SortedBy(riffle.Order{})))
	assert.Contains(t, RequireFailure(t, nil, riffle.ErrInvalidCheckpoint, tl.list(client, riffle.Since(unordered, 0))), `Since("", 0)`)

	with := func(change func(*riffle.Order)) riffle.Option {
		order := tl.order()
		change(&order)
		return riffle.SortedBy(order)
	}
	for says, opts := range map[string][]riffle.Option{
		"Since needs SortedBy": {riffle.Since("", 0), riffle.SortedBy(riffle.Order{})},
		"lookback":             {riffle.Since("", -1)},
		`such as "/at"`:        {with(func(o *riffle.Order) { o.Key = "at" })},
		"Order.From":           {with(func(o *riffle.Order) { o.From = "from=" })},
		"Order.Layout":         {with(func(o *riffle.Order) { o.Layout = "YYYY-MM-DD" })},
		"Window needs":         {with(func(o *riffle.Order) { o.From, o.Window = "", 5 })},
		"Window is -1":         {with(func(o *riffle.Order) { o.Window = -1 })},
	} {
		assert.Contains(t, RequireFailure(t, nil, riffle.ErrInvalidOption, tl.list(client, opts...)), says)
	}
}

func TestSinceDoesNotStopAtAStray(t *testing.T) {
	for index := range 9 {
		tl := newTimeline(3, true, "inclusive", evenly(20, time.Hour))
		client, _ := Serve(t, tl.serve)
		last := CheckpointAfter(t, -1, tl.list(client))
		for i := range 10 {
			tl.add(monday.AddDate(1, 0, i))
		}
		tl.events[index].At = monday
		got, err := tl.list(client, riffle.Since(last, 0)).FetchAll(t.Context())
		if !errors.Is(err, riffle.ErrIncomplete) {
			require.NoError(t, err)
			assert.Equal(t, tl.all()[:10], got)
		}
	}
}

func TestSinceCostsFewRequests(t *testing.T) {
	for _, descending := range []bool{false, true} {
		for added, most := range map[int]int{0: 1, 5: 1, 40: 4, 135: 7} {
			synctest.Test(t, func(t *testing.T) {
				tl := newTimeline(30, descending, "inclusive", evenly(200, time.Hour))
				client, _ := Serve(t, Slow(time.Second, tl.serve))
				last := CheckpointAfter(t, -1, tl.list(client))
				for i := range added {
					tl.add(monday.Add(time.Duration(200+i) * time.Hour))
				}
				it := tl.list(client, riffle.Since(last, 0), riffle.ReadAhead(8), riffle.Strict())
				got, err := it.FetchAll(t.Context())
				require.NoError(t, err)
				assert.Len(t, got, added)
				assert.LessOrEqual(t, it.Stats().Requests, most, "%d new", added)
			})
		}
	}
}

func TestSinceByPages(t *testing.T) {
	eachTimeline(t, 10, withTies(20, 15, time.Hour), func(t *testing.T, tl *timeline, client *riffle.Client) {
		last := CheckpointAfter(t, -1, tl.list(client))
		var added, got []event
		for i := range 25 {
			added = append(added, tl.add(monday.Add(time.Duration(19+i)*time.Hour)))
		}
		it := tl.list(client, riffle.Since(last, 0))
		for page, err := range it.Pages(t.Context()) {
			require.NoError(t, err)
			got = append(got, page.Items...)
		}
		assert.ElementsMatch(t, added, got)
		RequireAll(t, []event{}, tl.list(client, riffle.Since(it.Checkpoint(), 0)))
	})
}

func TestSinceAfterAWalkFromAnEarlierRelease(t *testing.T) {
	tl := newTimeline(10, true, "inclusive", evenly(50, time.Hour))
	client, _ := Serve(t, tl.serve)
	timeless := CheckpointAfter(t, 20, tl.list(client, riffle.SortedBy(riffle.Order{})))
	it := tl.list(client, riffle.Since(timeless, 0))
	RequireAll(t, tl.all()[20:], it)
	RequireFailure(t, nil, riffle.ErrInvalidCheckpoint, tl.list(client, riffle.Since(it.Checkpoint(), 0)))

	tl.expire() // so the walk starts again, and sees the newest record after all
	it = tl.list(client, riffle.Since(timeless, 0), riffle.RestartOnInvalidCursor(1))
	RequireAll(t, tl.all()[20:], it)
	RequireAll(t, []event{tl.add(monday.AddDate(1, 0, 0))}, tl.list(client, riffle.Since(it.Checkpoint(), 0)))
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

type dated struct {
	At string `json:"at"`
}

// days returns records for the first n days of 2026, with their times in a layout.
func days(n int, layout string) (records []dated) {
	for day := range n {
		records = append(records, dated{time.Date(2026, 1, 1+day, 23, 59, 59, 0, time.UTC).Format(layout)})
	}
	return records
}

func syncDays(t *testing.T, records []dated, last riffle.Checkpoint, lookback time.Duration) *riffle.Iterator[dated] {
	client, _ := Serve(t, func(w http.ResponseWriter, _ *http.Request) { _ = json.NewEncoder(w).Encode(records) })
	return riffle.List[dated](client, Things, generic.Unpaged{}, riffle.SortedBy(riffle.Order{Key: "/at"}), riffle.Since(last, lookback), riffle.Strict())
}

func TestSinceOnEveryFormOfISO8601(t *testing.T) {
	for _, layout := range []string{"2006-01-02t15:04:05z", "2006-01-02T15:04:60Z", "20060102T150405Z", "20060102"} {
		records := days(62, layout)
		last := CheckpointAfter(t, -1, syncDays(t, records[:60], "", 0))
		RequireAll(t, records[60:], syncDays(t, records, last, 0))

		got, err := syncDays(t, records, last, 72*time.Hour).FetchAll(t.Context())
		assert.NoError(t, err)
		assert.Subset(t, got, records[57:59], "a lookback of three days")
		assert.NotContains(t, got, records[50])
	}
}

func TestSinceOnDatesThatWereReadAsUnixSeconds(t *testing.T) {
	const written = "r2.bN65czauT1aKBGDmuRRhAXNkgK38waWbCWhpgLXagKebCWoB_5r-DtTcwKvItw" // by the second release, after 60 days
	records := days(62, "20060102")
	it := syncDays(t, records[:61], written, 0)
	RequireAll(t, records[60:61], it)
	RequireAll(t, records[61:], syncDays(t, records, it.Checkpoint(), 0))
}

// TestPropertySyncs keeps a copy of a list by Since, in every style, through limits,
// breaks, expired cursors, a window and removals. Each record comes once.
func TestPropertySyncs(t *testing.T) {
	seeded(t)
	rapid.Check(t, func(rt *rapid.T) {
		tl := newTimeline(rapid.IntRange(1, 6).Draw(rt, "size"), rapid.Bool().Draw(rt, "descending"), rapid.SampledFrom(bounds[:2]).Draw(rt, "bound"), nil)
		tl.style = rapid.SampledFrom(timelineStyles).Draw(rt, "style")
		tl.turnsTies = rapid.Bool().Draw(rt, "turns ties")
		if rapid.Bool().Draw(rt, "window") {
			tl.window, tl.pastWindow = rapid.IntRange(24, 40).Draw(rt, "window"), rapid.SampledFrom([]int{0, 400, 422}).Draw(rt, "past the window")
			tl.capsTotal = rapid.Bool().Draw(rt, "caps the total")
		}
		removes := !tl.turnsTies && !tl.capsTotal && tl.style != "item" && rapid.Bool().Draw(rt, "removes")
		lookback := rapid.SampledFrom([]time.Duration{0, 0, 5 * time.Hour}).Draw(rt, "lookback")
		client, _ := Serve(t, tl.serve)

		var last riffle.Checkpoint
		at, copied := monday, map[int]bool{}
		for range rapid.IntRange(1, 4).Draw(rt, "runs") {
			newest := at
			for i := range rapid.IntRange(0, 90).Draw(rt, "added") {
				if i%5 == 1 || i%7 == 4 {
					at = at.Add(2 * day)
				}
				tl.add(at)
			}
			var got []event
			for more := true; more; {
				limit := rapid.IntRange(1, 60).Draw(rt, "limit")
				opts := []riffle.Option{riffle.Since(last, lookback), riffle.RestartOnInvalidCursor(1), riffle.ReadAhead(rapid.IntRange(0, 5).Draw(rt, "ReadAhead"))}
				if len(got) > 0 { // the walk may have finished with the last of them
					opts[0] = riffle.Resume(last)
				}
				if rapid.Bool().Draw(rt, "MaxItems") {
					opts = append(opts, riffle.MaxItems(limit))
				}
				it := tl.list(client, opts...)
				items, err := Take(context.Background(), it, limit)
				require.NoError(rt, err)
				got, last, more = append(got, items...), it.Checkpoint(), len(items) == limit
				if rapid.Bool().Draw(rt, "expire") {
					tl.expire()
				}
				if n := len(tl.events); removes && n > 0 {
					i := rapid.IntRange(0, n-1).Draw(rt, "removed")
					tl.events = slices.Delete(tl.events, i, i+1)
				}
			}
			for i, e := range got {
				require.NotContains(rt, got[:i], e)
				require.True(rt, !copied[e.ID] || lookback > 0 && newest.Sub(e.At) <= lookback, "%v came again", e)
				require.True(rt, i == 0 || e.At.Equal(got[i-1].At) || e.At.Before(got[i-1].At) == tl.descending, "%v is out of order", e)
				copied[e.ID] = true
			}
			for _, e := range tl.events {
				require.True(rt, copied[e.ID], "%v is missing", e)
			}
			if len(got) == 0 || removes { // the next records must be newer than any that was removed
				at = at.Add(2 * day)
				lookback = 0
			}
		}
	})
}
