package test

import (
	"context"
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
	. "github.com/riffle-go/riffle/internal/testkit"
)

// eachTimeline runs a test under synctest for both directions and every bound.
func eachTimeline(t *testing.T, size int, times []time.Duration, test func(*testing.T, *timeline, *riffle.Client)) {
	for _, bound := range bounds {
		for _, descending := range []bool{false, true} {
			t.Run(fmt.Sprintf("%s, descending %t", bound, descending), func(t *testing.T) {
				synctest.Test(t, func(t *testing.T) {
					tl := newTimeline(size, descending, bound, times)
					client, _ := Serve(t, Slow(time.Second, tl.serve))
					test(t, tl, client)
				})
			})
		}
	}
}

func (tl *timeline) exact() bool { return tl.bound == "inclusive" || tl.bound == "exclusive" }

func (tl *timeline) unusable() bool { return slices.Contains(bounds[6:], tl.bound) }

// withTies has n records, and as many more as ties on one time at the start, in the
// middle and at the end.
func withTies(n, ties int, apart time.Duration) []time.Duration {
	times := evenly(n, apart)
	for _, i := range []int{0, n / 2, n - 1} {
		times = append(times, slices.Repeat(times[i:i+1], ties)...)
	}
	slices.Sort(times)
	return times
}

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

func TestACheckpointOutlivesItsCursor(t *testing.T) {
	for name, times := range map[string][]time.Duration{"even": evenly(150, 47*time.Minute), "ties": withTies(80, 23, time.Minute)} {
		t.Run(name, func(t *testing.T) {
			eachTimeline(t, 10, times, func(t *testing.T, tl *timeline, client *riffle.Client) {
				for _, n := range []int{10, 75, 140} {
					saved := CheckpointAfter(t, n, tl.list(client))
					tl.expire()
					RequireFailure(t, nil, riffle.ErrInvalidCursor, tl.list(client, riffle.Resume(saved)))
					tl.requests = 0
					RequireAll(t, tl.all()[n:], tl.list(client, riffle.Resume(saved), riffle.RestartOnInvalidCursor(1)))
					if tl.exact() && name == "even" {
						assert.LessOrEqual(t, tl.requests, (150-n+9)/10+4, "the refused request, and the margin")
					}
				}
			})
		})
	}
}

func TestSeekAfterTheDeliveredRecordsAreGone(t *testing.T) {
	eachTimeline(t, 10, evenly(100, time.Hour), func(t *testing.T, tl *timeline, client *riffle.Client) {
		for _, gone := range [][2]int{{45, 50}, {0, 45}} {
			want := tl.all()[gone[1]:]
			saved := CheckpointAfter(t, gone[1], tl.list(client))
			tl.change(func() { tl.events = slices.Delete(tl.events, gone[0], gone[1]) })
			tl.expire()
			RequireAll(t, want, tl.list(client, riffle.Resume(saved), riffle.RestartOnInvalidCursor(1)))
		}
	})
}

func TestWindow(t *testing.T) {
	for _, n := range []int{99, 100, 101, 350} {
		eachTimeline(t, 30, evenly(n, time.Hour), func(t *testing.T, tl *timeline, client *riffle.Client) {
			tl.window = 100
			for _, ahead := range []int{0, 8} {
				got, err := tl.list(client, riffle.ReadAhead(ahead)).FetchAll(t.Context())
				if tl.unusable() && n >= 100 {
					require.ErrorIs(t, err, riffle.ErrIncomplete)
					require.Equal(t, tl.all()[:100], got)
					continue
				}
				require.NoError(t, err)
				require.Equal(t, tl.all(), got)
			}
		})
	}
	tl := newTimeline(30, true, "inclusive", withTies(600, 230, time.Hour))
	tl.window = 100
	client, _ := Serve(t, tl.serve)
	assert.Contains(t, RequireFailure(t, tl.all()[:100], riffle.ErrIncomplete, tl.list(client)), "share one time")
}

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
