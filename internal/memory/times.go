package memory

import (
	"cmp"
	"slices"

	"github.com/riffle-go/riffle/internal/checkpoint"
	"github.com/riffle-go/riffle/internal/order"
	"github.com/riffle-go/riffle/internal/page"
)

// Times knows the delivered items of a sorted list: those below the settled rank by their
// ranks, and the rest by their identities.
type Times struct {
	checkpoint.Times
	order  *order.Order // nil for a list without one
	width  int          // of the margin
	margin order.Margin // has been given the rank of each item added
	due    timedTally   // the Items that have not come again since the last jump
}

// latestKept returns how many of the latest items Times always keeps: enough to rebuild a
// margin of some width.
func latestKept(width int) int { return width + 2 }

// NewTimes returns the Times that a checkpoint has saved, for a margin of some width.
func NewTimes(from checkpoint.Times, o *order.Order, width int) Times {
	t := Times{Times: from, order: o, width: width, margin: order.NewMargin(width)}
	for _, item := range t.Items {
		if item.Rank != page.NoRank {
			t.margin.Add(item.Rank)
		}
	}
	if t.Until != page.NoRank {
		t.due = newTimedTally(t.Items)
	}
	return t
}

// AreRecorded reports whether the items' times are recorded at all.
func (t *Times) AreRecorded() bool { return t.order != nil && t.Suspicion < checkpoint.Unsorted }

// Suffice reports whether Settled and Items tell every delivered item, without a Trail.
func (t *Times) Suffice() bool { return t.Settled != page.NoRank && t.Suspicion < checkpoint.Unsettled }

// IsSettled reports whether an item counts as delivered by its rank alone.
func (t *Times) IsSettled(rank int64) bool {
	return t.Suffice() && rank != page.NoRank && rank < t.Settled
}

// Suspect raises the suspicion of the list's times to a level.
func (t *Times) Suspect(level checkpoint.Suspicion) {
	t.Suspicion = max(t.Suspicion, level)
	if !t.AreRecorded() {
		t.Items, t.due = nil, timedTally{}
	}
}

// Rewind expects delivered items to come again, after a jump.
func (t *Times) Rewind() {
	t.Until = max(t.Until, t.margin.Highest())
	t.due = newTimedTally(t.Items)
}

// Find returns the indexes of the items that were delivered before a jump: those known by
// their identities, and those known by their ranks.
func (t *Times) Find(items []page.Item) (known, settled []int) {
	known = t.due.recognize(items)
	if t.Until == page.NoRank {
		return known, nil
	}
	if t.Suffice() && t.due.renamed(t.Items, items) {
		t.Settled = max(t.Settled, t.margin.Reach())
	}
	for i := range items {
		if t.IsSettled(items[i].Rank) {
			settled = append(settled, i)
		}
	}
	return known, settled
}

// Meet passes an item that has come again. If the walk that delivered the item did not
// record its time, the time is recorded now.
func (t *Times) Meet(item *page.Item) {
	wasRecorded := t.due.Take(item) != 0
	if !wasRecorded && item.Rank >= t.Settled {
		t.Add(item)
	}
}

// Add passes an item that the walk meets for the first time.
func (t *Times) Add(item *page.Item) {
	if !t.AreRecorded() {
		return
	}
	id := item.ID
	if id == item.Sum { // the record may be edited before the next sync, and an alias outlasts that
		id = cmp.Or(item.Alias, id)
	}
	t.Items = append(t.Items, checkpoint.Timed{ID: id, Rank: item.Rank})
	if item.Rank == page.NoRank {
		return
	}
	if t.Head == page.NoRank {
		t.Head = item.Rank
	}
	if t.Settled == page.NoRank { // the item is within the first margin of the list
		t.Newest = max(t.Newest, item.Rank)
	}
	t.margin.Add(item.Rank)
	t.Settled = max(t.Settled, t.margin.Settled)
	switch {
	case t.Until < t.margin.Settled:
		t.Until = page.NoRank
	case !t.order.Descending: // Settled would never pass one time in the far future
		t.Until = min(t.Until, t.margin.Highest())
	}
}

// Prune forgets the settled items, apart from the latest few and those for the next sync's mark.
func (t *Times) Prune() {
	latest := latestKept(t.width)
	older := len(t.Items) - latest
	if older <= 0 {
		return
	}
	kept := slices.DeleteFunc(t.Items[:older], func(item checkpoint.Timed) bool {
		isForMark := t.order.Descending && item.Rank <= t.Newest
		return item.Rank < t.Settled && item.Rank != page.NoRank && !isForMark
	})
	t.Items = append(kept[:min(len(kept), MaxTies-latest)], t.Items[older:]...)
}

// An Outlook is what will be known once a page is passed.
type Outlook struct {
	Settled, Reached int64 // what those fields of Times will be
	// Late and Early are the most that [order.Margin.Add] returns for the page's new items.
	Late, Early int64
	// Timeless counts all the walk's items without a time. It is 0 unless the page adds one.
	Timeless int
}

// Foresee returns the outlook for a page, given which of its items will be added. It works on
// a copy of the margin, since Times must not get ahead of the items that are really delivered.
func (t *Times) Foresee(items []page.Item, isNew func(i int) bool) Outlook {
	o, margin := Outlook{Reached: t.Reached}, t.margin
	for i := range items {
		o.Reached = items[i].Rank
		switch {
		case !isNew(i):
		case o.Reached == page.NoRank:
			o.Timeless++
		default:
			late, early := margin.Add(o.Reached)
			o.Late = max(o.Late, late)
			if t.Until == page.NoRank { // after a jump, new items rightly come below delivered ones
				o.Early = max(o.Early, early)
			}
		}
	}
	for i := 0; o.Timeless > 0 && i < len(t.Items); i++ {
		if t.Items[i].Rank == page.NoRank {
			o.Timeless++
		}
	}
	o.Settled = max(t.Settled, margin.Settled)
	return o
}
