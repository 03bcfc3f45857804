package test

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/riffle-go/riffle"
	. "github.com/riffle-go/riffle/internal/testkit"
)

func TestLanesGiveTheSerialWalk(t *testing.T) {
	for name, times := range map[string][]time.Duration{
		"seconds": evenly(250, 14*time.Second), "hours": officeHours(250, 40*time.Minute), "bursts": bursts(250, 3, 30, time.Millisecond), "ties": withTies(200, 33, time.Hour),
	} {
		t.Run(name, func(t *testing.T) {
			eachTimeline(t, 5, times, func(t *testing.T, tl *timeline, client *riffle.Client) {
				began, it := time.Now(), tl.list(client, riffle.ReadAhead(8))
				RequireAll(t, tl.all(), it)
				serial := time.Duration(len(times)/tl.size) * time.Second
				switch warnings := it.Stats().Warnings; {
				case tl.exact():
					assert.Empty(t, warnings)
					assert.Less(t, time.Since(began), serial*4/5)
				case tl.unusable():
					assert.Len(t, warnings, 1)
					assert.Less(t, tl.requests, len(times)/tl.size+6)
				}
			})
		})
	}
}

// oneAtATime is a limiter that lets one request pass in each interval.
type oneAtATime struct {
	turn     chan struct{}
	interval time.Duration
}

func (l oneAtATime) Wait(context.Context) error {
	l.turn <- struct{}{}
	time.Sleep(l.interval)
	<-l.turn
	return nil
}

func TestLanesObeyTheLimiter(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		const pages, interval = 100, 300 * time.Millisecond
		tl := newTimeline(5, true, "inclusive", evenly(5*pages, time.Hour))
		client, api := Serve(t, Slow(time.Second, tl.serve), riffle.WithLimiter(oneAtATime{make(chan struct{}, 1), interval}))
		began := time.Now()
		RequireAll(t, tl.all(), tl.list(client, riffle.ReadAhead(8), riffle.Strict()))
		assert.GreaterOrEqual(t, time.Since(began), time.Duration(len(api.Requests))*interval)
		assert.Less(t, time.Since(began), pages*time.Second/2, "a serial walk takes a second for each page")
	})
}

func TestLanesKeepToTheUsersFilter(t *testing.T) {
	tl := newTimeline(10, true, "exclusive", evenly(500, time.Hour))
	client, api := Serve(t, tl.serve)
	own := monday.Add(300 * time.Hour)
	open := func(opts ...riffle.Option) *riffle.Iterator[event] {
		req := riffle.Request{Path: "/things?from=" + own.Format(time.RFC3339)}
		return riffle.List[event](client, req, ByCursor, append(opts, riffle.SortedBy(tl.order()))...)
	}
	RequireAll(t, tl.all()[200:], open(riffle.ReadAhead(8)))

	tl.bound = "down to the day" // so that a seek must ask from further back
	want, err := open().FetchAll(t.Context())
	require.NoError(t, err)
	saved := CheckpointAfter(t, 12, open())
	tl.expire()
	RequireAll(t, want[12:], open(riffle.Resume(saved), riffle.RestartOnInvalidCursor(1)))
	for _, r := range api.Requests {
		from, err := time.Parse(time.RFC3339, r.URL.Query().Get("from"))
		require.NoError(t, err)
		require.False(t, from.After(own))
	}
}

func TestLanesNeedToKnowRecordsAgain(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		tl := newTimeline(10, true, "inclusive", evenly(2000, time.Hour))
		tl.volatile = true
		client, _ := Serve(t, Slow(time.Second, tl.serve))
		it := tl.list(client, riffle.ReadAhead(4))
		RequireAll(t, tl.all(), it)
		assert.Contains(t, fmt.Sprint(it.Stats().Warnings), "UniqueBy")

		began := time.Now()
		RequireAll(t, tl.all(), tl.list(client, riffle.ReadAhead(4), riffle.UniqueBy("/id"), riffle.Strict()))
		assert.Less(t, time.Since(began), 80*time.Second)
	})
}

func TestLanesOnAListThatIsNotSorted(t *testing.T) {
	for name, disturb := range map[string]func(events []event){
		"from the first page": func(events []event) { events[3].At, events[35].At = events[35].At, events[3].At },
		"two far apart":       func(events []event) { events[503].At, events[534].At = events[534].At, events[503].At },
		"one far too old":     func(events []event) { events[309].At = events[900].At.Add(time.Minute) },
		"two sorted runs": func(events []event) {
			for i := range events[500:] {
				events[500+i].At = events[i].At.Add(time.Minute)
			}
		},
		"one without a time": func(events []event) { events[700].At = time.Time{} },
	} {
		synctest.Test(t, func(t *testing.T) {
			tl := newTimeline(10, true, "inclusive", evenly(1000, time.Hour))
			disturb(tl.events)
			tl.disturbed = true
			client, _ := Serve(t, Slow(time.Second, tl.serve))
			it := tl.list(client, riffle.ReadAhead(8))
			got, err := it.FetchAll(t.Context())
			require.NoError(t, err, name)
			require.Equal(t, tl.all(), got, name)
			assert.NotEmpty(t, it.Stats().Warnings, name)

			RequireAll(t, tl.all(), tl.list(client, riffle.Strict())) // a serial walk does not rest on the order
			_, err = tl.list(client, riffle.Since("", 0)).FetchAll(t.Context())
			assert.ErrorIs(t, err, riffle.ErrIncomplete, name)
		})
	}
}

func TestNextOfEveryPageLeadsOn(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		tl := newTimeline(10, true, "inclusive", bursts(300, 5, 40, 0))
		client, _ := Serve(t, Slow(time.Second, tl.serve))
		rest, own := tl.all(), 0
		for page, err := range tl.list(client, riffle.ReadAhead(4)).Pages(t.Context()) {
			require.NoError(t, err)
			require.Equal(t, rest[:len(page.Items)], page.Items)
			if rest = rest[len(page.Items):]; page.Next != "" {
				RequireAll(t, rest, tl.list(client, riffle.After(page.Next)))
			}
			if strings.HasPrefix(page.Next, "riffle:") {
				own++
			}
		}
		assert.Empty(t, rest)
		assert.NotZero(t, own)
	})
}

// A slow caller lets the cursors of waiting lanes grow old, which no serial walk would meet.
func TestLanesOutliveTheirOwnCursors(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		tl := newTimeline(10, true, "inclusive", evenly(1500, time.Hour))
		issued := map[string]time.Time{}
		tl.before = func(r *http.Request) int {
			from := r.URL.Query().Get("from")
			last := issued[from]
			if issued[from] = time.Now(); r.URL.Query().Has("cursor") && time.Since(last) > 2*time.Minute {
				return http.StatusGone
			}
			return 0
		}
		client, _ := Serve(t, Slow(time.Second, tl.serve))
		work := riffle.OnProgress(func(riffle.Progress) { time.Sleep(time.Minute) })
		RequireAll(t, tl.all(), tl.list(client, riffle.ReadAhead(4), work))
	})
}

func TestLanesAndMaxItems(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		for limit, most := range map[int]int{35: 4, 1000: 135} {
			tl := newTimeline(10, true, "inclusive", evenly(5000, time.Hour))
			client, _ := Serve(t, Slow(time.Second, tl.serve))
			RequireAll(t, tl.all()[:limit], tl.list(client, riffle.ReadAhead(8), riffle.MaxItems(limit), riffle.Strict()))
			assert.LessOrEqual(t, tl.requests, most)
		}
	})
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

// A filter hides a stray from the lane that passes over it, but never another record.
func TestAStrayCostsAtMostItself(t *testing.T) {
	for index := range 40 {
		for _, by := range []time.Duration{-40 * time.Hour, -90 * time.Minute, 90 * time.Minute, 40 * time.Hour} {
			synctest.Test(t, func(t *testing.T) {
				tl := newTimeline(1+index%3, true, "inclusive", evenly(50, time.Hour))
				tl.disturbed, tl.events[index].At = true, tl.events[index].At.Add(by)
				client, _ := Serve(t, Slow(time.Second, tl.serve))
				got, err := tl.list(client, riffle.ReadAhead(4)).FetchAll(t.Context())
				require.NoError(t, err)
				want := tl.all()
				if i := slices.Index(got, want[index]); i >= 0 {
					got = slices.Delete(got, i, i+1)
				}
				require.Equal(t, slices.Delete(want, index, index+1), got, "record %d is off by %v", index, by)
			})
		}
	}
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

// TestPropertySortedWalks reads in lanes through faults, expiries, writes, breaks
// and resumes, and then reads what is new. Each record comes once, and in order.
func TestPropertySortedWalks(t *testing.T) {
	seeded(t)
	rapid.Check(t, func(rt *rapid.T) {
		gaps := rapid.SliceOfN(rapid.SampledFrom([]time.Duration{0, time.Millisecond, time.Second, time.Minute, 5 * time.Hour}), 1, 6).Draw(rt, "gaps")
		var times []time.Duration
		var at time.Duration
		for i := range rapid.IntRange(0, 250).Draw(rt, "length") {
			at += gaps[i*i/7%len(gaps)]
			times = append(times, at)
		}
		tl := newTimeline(rapid.IntRange(1, 7).Draw(rt, "size"), rapid.Bool().Draw(rt, "descending"),
			rapid.SampledFrom(append(bounds[:2:2], bounds...)).Draw(rt, "bound"), times)
		original := tl.all()

		var removed []event
		faults := rapid.MapOfN(rapid.IntRange(1, 90), rapid.SampledFrom([]string{"503", "expire", "add", "tie", "remove"}), 0, 12).Draw(rt, "faults")
		tl.before = func(*http.Request) int {
			switch faults[tl.requests] {
			case "503":
				return http.StatusServiceUnavailable
			case "expire":
				tl.epoch++
			case "add":
				at += time.Second
				tl.add(monday.Add(at))
			case "tie":
				tl.add(monday.Add(at))
			case "remove":
				if n := len(tl.events); n > 0 {
					i := tl.requests * 31 % n
					removed = append(removed, event{ID: tl.events[i].ID, At: tl.events[i].At})
					tl.events = slices.Delete(tl.events, i, i+1)
				}
			}
			return 0
		}
		client, _ := Serve(t, tl.serve, riffle.WithRetry(riffle.Retry{MaxAttempts: 1}))

		got := []event{}
		var saved riffle.Checkpoint
		var it *riffle.Iterator[event]
		for more, errs := true, 0; more; {
			if it == nil || rapid.Bool().Draw(rt, "resume") {
				it = tl.list(client, riffle.Resume(saved), riffle.RestartOnInvalidCursor(20), riffle.ReadAhead(rapid.IntRange(0, 8).Draw(rt, "ReadAhead")))
			}
			n := rapid.IntRange(1, 150).Draw(rt, "break after")
			items, err := Take(context.Background(), it, n)
			got, saved, more = append(got, items...), it.Checkpoint(), err != nil || len(items) == n
			if err != nil {
				errs++
				require.Equal(rt, http.StatusServiceUnavailable, RequireAPIError(t, err).StatusCode)
				require.LessOrEqual(rt, errs, len(faults))
			}
		}
		stayed := func(list []event) []event {
			return slices.DeleteFunc(slices.Clone(list), func(e event) bool { return e.ID > len(times) || slices.Contains(removed, e) })
		}
		require.Equal(rt, stayed(original), stayed(got))

		tl.before = nil
		newer, err := tl.list(client, riffle.Since(saved, 0), riffle.ReadAhead(3)).FetchAll(context.Background())
		require.NoError(rt, err)
		got = slices.DeleteFunc(append(got, newer...), func(e event) bool { return slices.Contains(removed, e) })
		require.ElementsMatch(rt, tl.all(), got)
	})
}
