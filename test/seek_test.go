package test

import (
	"fmt"
	"net/http"
	"slices"
	"strconv"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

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

func TestAFilterInUnixTimeOnRecordsInISO(t *testing.T) {
	for layout, parse := range map[string]func(int64) time.Time{
		"unix": func(n int64) time.Time { return time.Unix(n, 0) }, "unixmilli": time.UnixMilli, "unixmicro": time.UnixMicro,
	} {
		tl, seeks := newTimeline(10, true, "exclusive", evenly(100, time.Hour)), 0
		client, _ := Serve(t, func(w http.ResponseWriter, r *http.Request) {
			if query := r.URL.Query(); query.Has("from") {
				n, err := strconv.ParseInt(query.Get("from"), 10, 64)
				require.NoError(t, err)
				query.Set("from", parse(n).UTC().Format(time.RFC3339Nano))
				r.URL.RawQuery = query.Encode()
				seeks++
			}
			tl.serve(w, r)
		})
		order := tl.order()
		order.Layout = layout
		saved := CheckpointAfter(t, 55, tl.list(client, riffle.SortedBy(order)))
		tl.expire()
		RequireAll(t, tl.all()[55:], tl.list(client, riffle.SortedBy(order), riffle.Resume(saved), riffle.RestartOnInvalidCursor(1), riffle.Strict()))
		assert.Equal(t, 7, seeks, layout)
	}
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
