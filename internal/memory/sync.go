package memory

import (
	"math"
	"slices"
	"time"

	"github.com/riffle-go/riffle/internal/checkpoint"
	"github.com/riffle-go/riffle/internal/order"
	"github.com/riffle-go/riffle/internal/page"
)

// farFuture is how far one time must lie after all others to be taken for a mistake.
const farFuture = 30 * 24 * time.Hour

// A Sync is the mark of one sync of a sorted list. It is for one goroutine.
type Sync struct {
	checkpoint.Sync
	order *order.Order
	ids   Tally // of the mark's items
	met   int   // how many of those have come
}

// NewSync returns the Sync of a sync that is under way, or about to begin.
func NewSync(from checkpoint.Sync, o *order.Order) Sync {
	m := Sync{Sync: from, order: o}
	for _, item := range from.Mark.Items {
		m.ids.Add(item.ID)
	}
	return m
}

// BeginSync returns the start of a sync after the one that left a mark. The records of the
// lookback before the newest are new to it again.
func BeginSync(last checkpoint.Mark, lookback time.Duration, o *order.Order) checkpoint.Sync {
	period := lookback.Microseconds()
	newest := newestBefore(last.Items, math.MaxInt64, o)
	if period == 0 || newest == page.NoRank {
		return checkpoint.Sync{Wanted: true, Lookback: period, Mark: last}
	}
	begin := newest - period
	runnerUp := newestBefore(last.Items, newest, o)
	if runnerUp != page.NoRank && newest-runnerUp > farFuture.Microseconds() {
		begin = runnerUp - period
	}
	last.Rank = o.Turn(min(o.Turn(last.Rank), begin))
	last.Items = slices.DeleteFunc(slices.Clone(last.Items), func(item checkpoint.Timed) bool {
		at := o.Turn(item.Rank)
		return newest-period <= at && at < newest
	})
	return checkpoint.Sync{Wanted: true, Lookback: period, Mark: last}
}

// newestBefore returns the latest time of some items that is before a limit, or page.NoRank.
func newestBefore(items []checkpoint.Timed, limit int64, o *order.Order) int64 {
	newest := int64(page.NoRank)
	for _, item := range items {
		if at := o.Turn(item.Rank); at < limit {
			newest = max(newest, at)
		}
	}
	return newest
}

// predates reports whether a rank has a time, and that is before a mark's.
func (m *Sync) predates(mark *checkpoint.Mark, rank int64) bool {
	return mark.Set && rank != page.NoRank && m.order.Turn(rank) < m.order.Turn(mark.Rank)
}

// Old returns the indexes of the items of a page that an earlier sync delivered.
func (m *Sync) Old(items []page.Item) (old []int) {
	if len(m.ids) == 0 && !m.Mark.Set {
		return nil
	}
	m.met += len(m.ids.Find(items))
	if m.met == 0 && Renamed(m.Mark.Items, items) {
		newest := newestBefore(m.Mark.Items, math.MaxInt64, m.order)
		m.Mark.Set, m.Mark.Rank = true, m.order.Turn(newest-m.Lookback)
	}
	for i := range items {
		if m.ids.Has(&items[i]) || m.predates(&m.Mark, items[i].Rank) {
			old = append(old, i)
		}
	}
	return old
}

// Next returns the mark for the sync after this one. The items are all that this walk has
// met from the time of a rank on, which may be page.NoRank. It keeps at most limit items.
func (m *Sync) Next(rank int64, items []checkpoint.Timed, limit int) checkpoint.Mark {
	next := checkpoint.Mark{Set: true, Rank: rank}
	if rank == page.NoRank || m.predates(&m.Mark, rank) { // a mark never goes back
		next.Set, next.Rank = m.Mark.Set, m.Mark.Rank
	}
	var ids Tally
	// An item of the last mark that did not come may only have been hidden for a night.
	for _, item := range slices.Concat(items, m.Mark.Items) {
		if ids[item.ID] == 0 && !m.predates(&next, item.Rank) && len(next.Items) < limit {
			ids.Add(item.ID)
			next.Items = append(next.Items, item)
		}
	}
	return next
}
