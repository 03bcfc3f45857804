package test

import (
	"fmt"
	"net/http"
	"slices"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/riffle-go/riffle"
	. "github.com/riffle-go/riffle/internal/testkit"
)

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
