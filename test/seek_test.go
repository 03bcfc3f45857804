package test

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/riffle-go/riffle"
	. "github.com/riffle-go/riffle/internal/testkit"
)

func TestSeeksInEveryForm(t *testing.T) {
	for name, set := range map[string]func(*timeline){
		"seconds":            func(tl *timeline) { tl.unit = time.Second },
		"milliseconds":       func(tl *timeline) { tl.unit, tl.from = time.Millisecond, "/range/from" },
		"microseconds":       func(tl *timeline) { tl.unit, tl.from = time.Microsecond, "header:From" },
		"a date":             func(tl *timeline) { tl.layout = time.DateOnly },
		"a date for seconds": func(tl *timeline) { tl.layout, tl.unit, tl.from = time.DateOnly, time.Second, "/range/from" },
		"links":              func(tl *timeline) { tl.style = "link" },
		"links and a header": func(tl *timeline) { tl.style, tl.from = "link", "header:From" },
		"item cursors":       func(tl *timeline) { tl.style = "item" },
		"uneven pages":       func(tl *timeline) { tl.varies = true },
	} {
		for _, descending := range []bool{false, true} {
			t.Run(fmt.Sprint(name, ", descending ", descending), func(t *testing.T) {
				synctest.Test(t, func(t *testing.T) {
					tl := newTimeline(10, descending, "exclusive", evenly(400, 5*time.Hour+time.Millisecond))
					set(tl)
					client, _ := Serve(t, Slow(time.Second, tl.serve))
					began := time.Now()
					RequireAll(t, tl.all(), tl.list(client, riffle.ReadAhead(4), riffle.Strict()))
					if !tl.varies {
						assert.Less(t, time.Since(began), 30*time.Second)
					}

					saved := CheckpointAfter(t, 365, tl.list(client))
					tl.expire()
					tl.requests = 0
					it := tl.list(client, riffle.Resume(saved), riffle.RestartOnInvalidCursor(1), riffle.Strict())
					RequireAll(t, tl.all()[365:], it)
					RequireAll(t, []event{tl.add(monday.AddDate(1, 0, 0))}, tl.list(client, riffle.Since(it.Checkpoint(), 0), riffle.Strict()))
					assert.Less(t, tl.requests, 20)
				})
			})
		}
	}
}

// eachWindow runs a test on 250 records, of which a query gives at most 60.
func eachWindow(t *testing.T, test func(*testing.T, *timeline, *riffle.Client)) {
	for _, style := range timelineStyles {
		for _, status := range []int{0, http.StatusBadRequest, http.StatusUnprocessableEntity} {
			t.Run(fmt.Sprint(style, ", ", status), func(t *testing.T) {
				synctest.Test(t, func(t *testing.T) {
					tl := newTimeline(20, true, "inclusive", evenly(250, time.Hour))
					tl.style, tl.window, tl.pastWindow, tl.capsTotal = style, 60, status, status != http.StatusUnprocessableEntity
					client, _ := Serve(t, Slow(time.Second, tl.serve))
					test(t, tl, client)
				})
			})
		}
	}
}

func TestReadAheadKeepsInsideTheWindow(t *testing.T) {
	eachWindow(t, func(t *testing.T, tl *timeline, client *riffle.Client) {
		RequireAll(t, tl.all(), tl.list(client, riffle.ReadAhead(8), riffle.Strict()))
		assert.Zero(t, tl.refusals)
	})
}

func TestWindowOnAWalkThatBeganMidway(t *testing.T) {
	eachWindow(t, func(t *testing.T, tl *timeline, client *riffle.Client) {
		for page, err := range tl.list(client, riffle.MaxItems(20)).Pages(t.Context()) {
			require.NoError(t, err)
			RequireAll(t, tl.all()[20:], tl.list(client, riffle.After(page.Next), riffle.Strict()))
		}
		unordered := CheckpointAfter(t, 25, tl.list(client, riffle.SortedBy(riffle.Order{})))
		RequireAll(t, tl.all()[25:], tl.list(client, riffle.Resume(unordered), riffle.Strict()))

		// The last page before this checkpoint is smaller than the next will be.
		limited := CheckpointAfter(t, -1, tl.list(client, riffle.MaxItems(45)))
		RequireAll(t, tl.all()[45:], tl.list(client, riffle.Resume(limited), riffle.Strict()))
	})
}

func TestWindowThatEndsAtAKnownRecord(t *testing.T) {
	eachWindow(t, func(t *testing.T, tl *timeline, client *riffle.Client) {
		last := CheckpointAfter(t, -1, tl.list(client))
		for i := range tl.window - 1 {
			tl.add(monday.AddDate(1, 0, i))
		}
		RequireAll(t, tl.all()[:tl.window-1], tl.list(client, riffle.Since(last, 0), riffle.Strict()))
	})
}

// The seek that replaces the missing overlap begins more than a window back.
func TestWindowAfterTheNewestRecordIsGone(t *testing.T) {
	for _, status := range []int{0, http.StatusBadRequest} {
		tl := newTimeline(10, false, "inclusive", append(evenly(200, time.Hour), 20*day))
		tl.window, tl.pastWindow = 30, status
		client, _ := Serve(t, tl.serve)
		last := CheckpointAfter(t, -1, tl.list(client))
		tl.events = tl.events[:200]
		RequireAll(t, []event{tl.add(monday.Add(21 * day))}, tl.list(client, riffle.Since(last, 0), riffle.Strict()))
	}
}

func TestWindowFullOfTheTimeZero(t *testing.T) {
	tl := newTimeline(5, false, "inclusive", slices.Repeat([]time.Duration{time.Unix(0, 0).Sub(monday)}, 30))
	tl.window, tl.style = 10, "item"
	client, _ := Serve(t, tl.serve)
	RequireFailure(t, tl.all()[:10], riffle.ErrIncomplete, tl.list(client))
}

func TestThousandsOfTies(t *testing.T) {
	for _, ties := range []int{3000, 10_500} {
		tl := newTimeline(1500, false, "inclusive", make([]time.Duration, ties))
		client, _ := Serve(t, tl.serve)
		saved := CheckpointAfter(t, ties-100, tl.list(client))
		tl.expire()
		resumed := tl.list(client, riffle.Resume(saved), riffle.RestartOnInvalidCursor(1), riffle.Strict())
		newer := tl.list(client, riffle.Since(CheckpointAfter(t, -1, tl.list(client)), 0), riffle.Strict())
		if ties < 10_000 {
			RequireAll(t, tl.all()[ties-100:], resumed)
			RequireAll(t, []event{}, newer)
			continue
		}
		assert.Contains(t, RequireFailure(t, nil, riffle.ErrIncomplete, resumed), "share one time")
		assert.Contains(t, RequireFailure(t, nil, riffle.ErrIncomplete, newer), "share one time")
	}
}

func TestTiesAreStoredOnce(t *testing.T) {
	tl := newTimeline(100, true, "inclusive", make([]time.Duration, 200))
	client, _ := Serve(t, tl.serve)
	assert.Less(t, len(CheckpointAfter(t, 99, tl.list(client))), 2048)
}

// A filter hides a stray from the lane that passes its place, but never another record.
func TestAStrayCostsAtMostItself(t *testing.T) {
	for place := range 40 {
		for _, by := range []time.Duration{-40 * time.Hour, -90 * time.Minute, 90 * time.Minute, 40 * time.Hour} {
			synctest.Test(t, func(t *testing.T) {
				tl := newTimeline(1+place%3, true, "inclusive", evenly(50, time.Hour))
				tl.disturbed, tl.events[place].At = true, tl.events[place].At.Add(by)
				client, _ := Serve(t, Slow(time.Second, tl.serve))
				got, err := tl.list(client, riffle.ReadAhead(4)).FetchAll(t.Context())
				require.NoError(t, err)
				want := tl.all()
				if i := slices.Index(got, want[place]); i >= 0 {
					got = slices.Delete(got, i, i+1)
				}
				require.Equal(t, slices.Delete(want, place, place+1), got, "record %d is off by %v", place, by)
			})
		}
	}
}

func TestSinceDoesNotStopAtAStray(t *testing.T) {
	for place := range 9 {
		tl := newTimeline(3, true, "inclusive", evenly(20, time.Hour))
		client, _ := Serve(t, tl.serve)
		last := CheckpointAfter(t, -1, tl.list(client))
		for i := range 10 {
			tl.add(monday.AddDate(1, 0, i))
		}
		tl.events[place].At = monday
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

func TestLanesCostLittleOnShortLists(t *testing.T) {
	for _, pages := range append(Span(2, 20), 50) {
		synctest.Test(t, func(t *testing.T) {
			tl := newTimeline(5, true, "exclusive", evenly(5*pages, time.Hour))
			client, _ := Serve(t, Slow(time.Second, tl.serve))
			it := tl.list(client, riffle.ReadAhead(8), riffle.Strict())
			RequireAll(t, tl.all(), it)
			assert.LessOrEqual(t, it.Stats().Requests, pages+3+pages/3, "each lane overlaps by the margin, which is four pages here")
		})
	}
}

func TestALaneInTroubleCostsNoRecord(t *testing.T) {
	for name, tc := range map[string]struct {
		trouble func(*http.Request) error
		most    int
	}{
		"ends the list": {func(*http.Request) error { return riffle.EndOfList }, 80},
		"fails":         {func(*http.Request) error { return errors.New("no") }, 63},
		"panics":        {func(*http.Request) error { panic("no") }, 63},
		"must wait":     {func(*http.Request) error { return riffle.Retryable(errors.New("busy"), 0) }, 100},
		"hangs":         {func(r *http.Request) error { <-r.Context().Done(); return nil }, 80},
	} {
		synctest.Test(t, func(t *testing.T) {
			tl := newTimeline(5, true, "inclusive", evenly(300, time.Hour))
			client, _ := Serve(t, Slow(time.Second, func(w http.ResponseWriter, r *http.Request) {
				if name == "hangs" && r.URL.Query().Has("from") {
					_ = tc.trouble(r)
				}
				tl.serve(w, r)
			}))
			began := time.Now()
			it := tl.list(client, riffle.ReadAhead(8), riffle.Check(func(resp *riffle.PageResponse) error {
				if name != "hangs" && resp.Request.Query.Has("from") {
					return tc.trouble(nil)
				}
				return nil
			}))
			RequireAll(t, tl.all(), it)
			assert.LessOrEqual(t, it.Stats().Requests, tc.most, name)
			assert.LessOrEqual(t, time.Since(began), 60*time.Second, name)
		})
	}
}

func TestLanesGoOnAfterACancelledRange(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		tl := newTimeline(5, true, "inclusive", evenly(600, time.Hour))
		client, _ := Serve(t, Slow(time.Second, tl.serve))
		it := tl.list(client, riffle.ReadAhead(8), riffle.Strict())
		var got []event
		for err := context.DeadlineExceeded; err != nil; {
			require.ErrorIs(t, err, context.DeadlineExceeded)
			ctx, cancel := context.WithTimeout(t.Context(), 8500*time.Millisecond)
			var items []event
			items, err = it.FetchAll(ctx)
			cancel()
			got = append(got, items...)
		}
		assert.Equal(t, tl.all(), got)
	})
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
