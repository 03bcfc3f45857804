package ahead

import (
	"cmp"
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/riffle-go/riffle/internal/order"
	"github.com/riffle-go/riffle/internal/page"
)

const (
	pageSize  = 100
	roundTrip = time.Second
)

// A model is a sorted list in memory, which counts what a walk costs.
type model struct {
	items []page.Item

	mu                     sync.Mutex
	requests               int
	flying, mostFlying     int
	buffered, mostBuffered int
}

type modelPage struct {
	outline page.Outline
	model   *model
}

func (p *modelPage) Outline() *page.Outline { return &p.outline }
func (p *modelPage) Prepare(func() bool)    {}
func (p *modelPage) Release()               { p.model.count(0, -1) }

func (m *model) count(flying, buffered int) {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.requests += max(flying, 0)
	m.flying, m.buffered = m.flying+flying, m.buffered+buffered
	m.mostFlying, m.mostBuffered = max(m.mostFlying, m.flying), max(m.mostBuffered, m.buffered)
}

// newModel has pages of items, each the time gap(at) after the one at the time at.
func newModel(pages int, gap func(at time.Duration) time.Duration) *model {
	m, at := &model{}, time.Duration(0)
	for range pages * pageSize {
		at += gap(at)
		m.items = append(m.items, page.Item{Rank: at.Microseconds()})
	}
	return m
}

func (m *model) fetch(ctx context.Context, at page.Position, _ int) (*modelPage, error) {
	i, _ := strconv.Atoi(at.Cursor)
	if from, err := strconv.ParseInt(at.From, 10, 64); err == nil && at.Cursor == "" {
		i, _ = slices.BinarySearchFunc(m.items, from, func(item page.Item, rank int64) int { return cmp.Compare(item.Rank, rank) })
	}
	m.count(1, 0)
	select {
	case <-time.After(roundTrip + time.Duration(i)): // no two arrive at once, so each run is the same
	case <-ctx.Done():
		m.count(-1, 0)
		return nil, ctx.Err()
	}
	m.count(-1, 1)
	p := &modelPage{page.Outline{At: at, Items: m.items[i:min(i+pageSize, len(m.items))], Total: -1}, m}
	if i+pageSize < len(m.items) {
		p.outline.Next = page.Position{Cursor: strconv.Itoa(i + pageSize), From: at.From}
	}
	return p, nil
}

// walk reads the list with some work on each page, and returns the round trips that it took.
func (m *model) walk(t *testing.T, width int, work time.Duration) (trips float64) {
	seek := func(rank int64) (page.Position, int64, bool) {
		return page.Position{From: strconv.FormatInt(rank, 10)}, rank, true
	}
	synctest.Test(t, func(t *testing.T) {
		r, began, reached := New(m.fetch, width), time.Now(), m.items[0].Rank
		for at, more := (page.Position{}), true; more; {
			p, err := r.Get(t.Context(), at, 0)
			require.NoError(t, err)
			o := p.Outline()
			next, _ := slices.BinarySearchFunc(m.items, reached+1, func(item page.Item, rank int64) int { return cmp.Compare(item.Rank, rank) })
			require.LessOrEqual(t, o.Items[0].Rank, m.items[min(next, len(m.items)-1)].Rank, "a gap")
			reached = max(reached, o.Items[len(o.Items)-1].Rank)
			passed, _ := slices.BinarySearchFunc(m.items, reached+1, func(item page.Item, rank int64) int { return cmp.Compare(item.Rank, rank) })
			if at, more = o.Next, !o.Ends(); more {
				r.Follow(t.Context(), o, Route{Next: at, Seek: seek, Stop: math.MaxInt64})
				time.Sleep(work)
				r.Join(m.items[max(passed-order.MarginWidth-1, 0)].Rank, func(first *page.Outline) bool { at = first.At; return true })
			}
			p.Release()
		}
		r.Stop()
		trips = float64(time.Since(began)) / float64(roundTrip)
		assert.Empty(t, r.Warning())
		assert.Zero(t, m.buffered, "every page is released")
		assert.LessOrEqual(t, m.mostFlying, width+1)
		assert.LessOrEqual(t, m.mostBuffered, 12*width)
	})
	return trips
}

func even(time.Duration) time.Duration { return time.Minute }

func officeHours(apart time.Duration) func(time.Duration) time.Duration {
	return func(at time.Duration) time.Duration {
		if hour := int(at.Hours()); hour/24%7 < 5 && hour%24 >= 9 && hour%24 < 18 {
			return apart
		}
		return 30 * apart
	}
}

func bursts(least, most int) func(time.Duration) time.Duration {
	random, left := rand.New(rand.NewPCG(1, 2)), 0
	return func(at time.Duration) time.Duration {
		if left--; left > 0 {
			return 100 * time.Millisecond
		}
		left = least + random.IntN(most-least+1)
		return 24*time.Hour - at%(24*time.Hour)
	}
}

func TestLanesSaveRoundTrips(t *testing.T) {
	const pages = 500
	for name, tc := range map[string]struct {
		gap     func(time.Duration) time.Duration
		width   int
		speedup float64
	}{
		"even":                     {even, 8, 6},
		"even and wide":            {even, 32, 14},
		"even and narrow":          {even, 2, 1.5},
		"office hours, long days":  {officeHours(3 * time.Second), 8, 4.5},
		"office hours, short days": {officeHours(time.Minute), 8, 4.5},
		"bursts":                   {bursts(100, 500), 8, 3},
		"equal bursts":             {bursts(300, 300), 8, 3},
		"very long bursts":         {bursts(2000, 5000), 8, 3},
		"long bursts":              {bursts(500, 900), 8, 3},
	} {
		t.Run(name, func(t *testing.T) {
			m := newModel(pages, tc.gap)
			speedup := pages / m.walk(t, tc.width, 0)
			t.Logf("%.1fx on %d requests", speedup, m.requests)
			assert.GreaterOrEqual(t, speedup, tc.speedup)
			assert.LessOrEqual(t, m.requests, pages*5/4)
		})
	}
}

func TestLanesWaitForASlowWalk(t *testing.T) {
	m := newModel(400, officeHours(6*time.Second))
	m.walk(t, 4, 10*roundTrip)
	assert.Greater(t, m.mostBuffered, 20, "they do read ahead")
}

func TestShortListsCostFewRequests(t *testing.T) {
	for pages, most := range map[int]int{1: 1, 2: 4, 3: 6} {
		m := newModel(pages, even)
		m.walk(t, 32, 0)
		assert.LessOrEqual(t, m.requests, most)
	}
}
