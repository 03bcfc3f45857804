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

// A Sync knows which records of a sorted list the earlier syncs have delivered. The time of
// its mark lies a margin before the newest of them, so a record that is stored late is still new.
type Sync struct {
	checkpoint.Sync
	order  *order.Order
	marked timedTally // of Mark.Items
}

// NewSync returns the Sync of a walk that is under way, or about to begin.
func NewSync(from checkpoint.Sync, o *order.Order) Sync {
	return Sync{Sync: from, order: o, marked: newTimedTally(from.Mark.Items)}
}

// BeginSync returns the start of a sync after the one that left a mark. The records within the
// lookback before the newest are taken out of the mark, so that they are delivered again.
func BeginSync(last checkpoint.Mark, lookback time.Duration, o *order.Order) checkpoint.Sync {
	period := lookback.Microseconds()
	s := checkpoint.Sync{Wanted: true, Lookback: period, Mark: last}
	newest := newestBefore(last.Items, math.MaxInt64, o)
	if period == 0 || newest == page.NoRank {
		return s
	}
	begin := newest - period
	runnerUp := newestBefore(last.Items, newest, o)
	if runnerUp != page.NoRank && newest-runnerUp > farFuture.Microseconds() {
		begin = runnerUp - period
	}
	s.Mark.Rank = o.Turn(min(o.Turn(last.Rank), begin))
	s.Mark.Items = slices.DeleteFunc(slices.Clone(last.Items), func(item checkpoint.Timed) bool {
		at := o.Turn(item.Rank)
		return newest-period <= at && at < newest
	})
	return s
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

// predates reports whether a rank stands for a time before that of a mark.
func (s *Sync) predates(rank int64, mark *checkpoint.Mark) bool {
	return mark.Set && rank != page.NoRank && s.order.Turn(rank) < s.order.Turn(mark.Rank)
}

// Old returns the indexes of the items of a page that an earlier sync delivered.
func (s *Sync) Old(items []page.Item) (old []int) {
	if len(s.Mark.Items) == 0 && !s.Mark.Set {
		return nil
	}
	s.marked.recognize(items)
	if s.marked.renamed(s.Mark.Items, items) {
		newest := newestBefore(s.Mark.Items, math.MaxInt64, s.order)
		s.Mark.Set, s.Mark.Rank = true, s.order.Turn(newest-s.Lookback)
	}
	for i := range items {
		if s.marked.Has(&items[i]) || s.predates(items[i].Rank, &s.Mark) {
			old = append(old, i)
		}
	}
	return old
}

// NextMark returns the mark for the sync after this one, at a rank that may be page.NoRank.
// The items must include all that this walk has met from the time of that rank on.
func (s *Sync) NextMark(rank int64, items []checkpoint.Timed) checkpoint.Mark {
	next := checkpoint.Mark{Set: true, Rank: rank}
	if rank == page.NoRank || s.predates(rank, &s.Mark) { // a mark never goes back
		next.Set, next.Rank = s.Mark.Set, s.Mark.Rank
	}
	var ids Tally
	// The last mark's items stay, since one that did not come may only be hidden for a while.
	for _, item := range slices.Concat(items, s.Mark.Items) {
		if ids[item.ID] == 0 && !s.predates(item.Rank, &next) && len(next.Items) < MaxTies {
			ids.Add(item.ID)
			next.Items = append(next.Items, item)
		}
	}
	return next
}
