package memory

import (
	"cmp"
	"slices"

	"github.com/riffle-go/riffle/internal/checkpoint"
	"github.com/riffle-go/riffle/internal/order"
	"github.com/riffle-go/riffle/internal/page"
)

// MaxTies is the most items that are remembered with their times.
const MaxTies = 10_000

// Times is what a sorted list adds to the memory: the settled rank, and the items that
// it does not account for.
type Times struct {
	checkpoint.Times
	order  *order.Order // nil for a list without one
	width  int          // of the margin
	margin order.Margin
	due    Tally // the Items that have not come again since the last jump
	met    int   // how many have
}

// NewTimes returns the Times that a checkpoint has saved, for a margin of some width.
func NewTimes(from checkpoint.Times, o *order.Order, width int) Times {
	s := Times{Times: from, order: o, width: width, margin: order.NewMargin(width)}
	for _, item := range s.Items {
		if item.Rank != page.NoRank {
			s.margin.Add(item.Rank)
		}
	}
	if s.Until != page.NoRank {
		s.expectItems()
	}
	return s
}

// Tracks reports whether times are kept at all.
func (s *Times) Tracks() bool { return s.order != nil && s.Trust < checkpoint.Unsorted }

// Accounts reports whether Settled and Items together tell every delivered item.
func (s *Times) Accounts() bool { return s.Settled != page.NoRank && s.Trust < checkpoint.Unsettled }

// HasSettled reports whether an item counts as delivered by its rank.
func (s *Times) HasSettled(rank int64) bool {
	return s.Accounts() && rank != page.NoRank && rank < s.Settled
}

// Distrust lowers the trust in the list's times to a level.
func (s *Times) Distrust(level checkpoint.Trust) {
	s.Trust = max(s.Trust, level)
	if !s.Tracks() {
		s.Items, s.due = nil, nil
	}
}

// Rewind expects Items again after a jump, and settled items among them.
func (s *Times) Rewind() {
	s.Until = max(s.Until, s.margin.Highest())
	s.expectItems()
}

func (s *Times) expectItems() {
	s.due, s.met = nil, 0
	for _, item := range s.Items {
		s.due.Add(item.ID)
	}
}

// Find returns the indexes of the items that were delivered before a jump: those that it
// knows by identity, and those that it knows by time.
func (s *Times) Find(items []page.Item) (known, settled []int) {
	known = s.due.Find(items)
	s.met += len(known)
	if s.Until == page.NoRank {
		return known, nil
	}
	if s.met == 0 && s.Accounts() && Renamed(s.Items, items) {
		s.Settled = max(s.Settled, s.margin.Reach())
	}
	for i := range items {
		if s.HasSettled(items[i].Rank) {
			settled = append(settled, i)
		}
	}
	return known, settled
}

// Renamed is for a page on which no remembered item has come, nor on any before. It reports
// whether they seem to be there under other identities, as when those are cursors that have
// expired. Only time can then tell what was delivered. The sign is a run of items with just
// the times of a remembered run, and too many of them for chance.
func Renamed(remembered []checkpoint.Timed, items []page.Item) bool {
	const run = 6
	sameTime := func(a checkpoint.Timed, b page.Item) bool { return a.Rank == b.Rank }
	for ; len(items) >= run; items = items[1:] {
		hasThreeTimes := items[0].Rank < items[run/2].Rank && items[run/2].Rank < items[run-1].Rank
		for i := 0; hasThreeTimes && i+run <= len(remembered); i++ {
			if slices.EqualFunc(remembered[i:i+run], items[:run], sameTime) {
				return true
			}
		}
	}
	return false
}

// Meet passes an item that has come again. If the walk that delivered it did not know
// its time, that is learnt now.
func (s *Times) Meet(item *page.Item) {
	if s.due.Take(item) == 0 && item.Rank >= s.Settled {
		s.Add(item)
	}
}

// Add passes an item that the walk meets for the first time.
func (s *Times) Add(item *page.Item) {
	if !s.Tracks() {
		return
	}
	id := item.ID
	if id == item.Sum { // the bytes may be edited before the next sync
		id = cmp.Or(item.Alias, id)
	}
	s.Items = append(s.Items, checkpoint.Timed{ID: id, Rank: item.Rank})
	if item.Rank == page.NoRank {
		return
	}
	if s.Head == page.NoRank {
		s.Head = item.Rank
	}
	if s.Settled == page.NoRank {
		s.Newest = max(s.Newest, item.Rank)
	}
	s.margin.Add(item.Rank)
	s.Settled = max(s.Settled, s.margin.Settled)
	switch {
	case s.Until < s.margin.Settled:
		s.Until = page.NoRank
	case !s.order.Descending: // a time in the far future would never be passed
		s.Until = min(s.Until, s.margin.Highest())
	}
}

// Prune forgets the items that neither a jump, the margin nor the next sync will need.
func (s *Times) Prune() {
	last := s.width + 2
	older := len(s.Items) - last
	if older <= 0 {
		return
	}
	kept := slices.DeleteFunc(s.Items[:older], func(item checkpoint.Timed) bool {
		isNewest := s.order.Descending && item.Rank <= s.Newest
		return item.Rank < s.Settled && item.Rank != page.NoRank && !isNewest
	})
	s.Items = append(kept[:min(len(kept), MaxTies-last)], s.Items[older:]...)
}

// An Outlook is what will be known once a page is passed.
type Outlook struct {
	Settled, Reached int64
	// Late and Early are the most that [order.Margin.Add] returns for the page's new items.
	Late, Early int64
	// Timeless counts the items without a time, if the page has a new one.
	Timeless int
}

// Foresee returns the outlook for a page, given which of its items will be added.
func (s *Times) Foresee(items []page.Item, isNew func(i int) bool) Outlook {
	o, margin := Outlook{Reached: s.Reached}, s.margin
	for i := range items {
		o.Reached = items[i].Rank
		switch {
		case !isNew(i):
		case o.Reached == page.NoRank:
			o.Timeless++
		default:
			late, early := margin.Add(o.Reached)
			o.Late = max(o.Late, late)
			if s.Until == page.NoRank { // or an item may be followed by those that were added before it
				o.Early = max(o.Early, early)
			}
		}
	}
	for i := 0; i < len(s.Items) && o.Timeless > 0; i++ {
		if s.Items[i].Rank == page.NoRank {
			o.Timeless++
		}
	}
	o.Settled = max(s.Settled, margin.Settled)
	return o
}
