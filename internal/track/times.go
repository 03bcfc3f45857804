package track

import (
	"cmp"
	"slices"

	"github.com/riffle-go/riffle/internal/checkpoint"
	"github.com/riffle-go/riffle/internal/mark"
	"github.com/riffle-go/riffle/internal/order"
	"github.com/riffle-go/riffle/internal/page"
	"github.com/riffle-go/riffle/internal/recent"
)

// maxTies is the most items that are remembered with their times.
const maxTies = 10_000

const warnTies = "10,000 or more items share one time, which is more than a walk remembers, so some of them may be repeated"

// times is the part of the memory that a sorted list adds: the settled rank, and the
// items that it does not account for.
type times struct {
	checkpoint.Times
	order  *order.Order // nil for a list without one
	width  int          // of the margin
	margin order.Margin
	due    recent.Tally // the Items that have not come again since the last jump
	met    int          // how many have
	detour int64        // see onward
}

func newTimes(from checkpoint.Times, o *order.Order, width int) times {
	s := times{Times: from, order: o, width: width, margin: order.NewMargin(width), detour: page.NoRank}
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

func (s *times) tracks() bool { return s.order != nil && s.Trust < checkpoint.Unsorted }

// accounts reports whether Settled and Items together tell every delivered item.
func (s *times) accounts() bool { return s.Settled != page.NoRank && s.Trust < checkpoint.Unsettled }

func (s *times) canSeek() bool {
	return s.accounts() && s.Trust == checkpoint.Seekable && s.order.Filtered
}

// hasSettled reports whether an item counts as delivered by its rank.
func (s *times) hasSettled(rank int64) bool {
	return s.accounts() && rank != page.NoRank && rank < s.Settled
}

func (s *times) distrust(level checkpoint.Trust) {
	s.Trust = max(s.Trust, level)
	if !s.tracks() {
		s.Items, s.due = nil, nil
	}
}

// rewind expects Items again after a jump, and settled items among them.
func (s *times) rewind() {
	s.Until = max(s.Until, s.margin.Highest())
	s.expectItems()
}

func (s *times) expectItems() {
	s.due, s.met = nil, 0
	for _, item := range s.Items {
		s.due.Add(item.ID)
	}
}

// find gives their fates to the items of p that were delivered before a jump.
func (s *times) find(p *page.Outline, o *openPage) {
	found := s.due.Find(p.Items)
	o.doom(known, found...)
	if s.Until == page.NoRank {
		return
	}
	s.met += len(found)
	if s.met == 0 && !slices.Contains(o.fates, unmoved) && s.accounts() && mark.Renamed(s.Items, p.Items) {
		s.Settled = max(s.Settled, s.margin.Reach())
	}
	for i := range p.Items {
		if s.hasSettled(p.Items[i].Rank) {
			o.doom(earlier, i)
		}
	}
}

// pass takes in an item that the walk has put behind it.
func (s *times) pass(item *page.Item, f fate) {
	if !s.tracks() {
		return
	}
	s.Reached = item.Rank
	// An item may be known from a walk that did not know its time.
	untimed := f == known && s.due.Take(item) == 0 && item.Rank >= s.Settled
	if f != fresh && f != old && !untimed {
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
	case s.margin.Settled > s.Until:
		s.Until = page.NoRank
	case !s.order.Descending: // a time in the far future would never be passed
		s.Until = min(s.Until, s.margin.Highest())
	}
}

// prune forgets the items that neither a jump, the margin nor the next sync will need.
func (s *times) prune() {
	last := s.width + 2
	older := len(s.Items) - last
	if older <= 0 {
		return
	}
	kept := slices.DeleteFunc(s.Items[:older], func(item checkpoint.Timed) bool {
		isNewest := s.order.Descending && item.Rank <= s.Newest
		return item.Rank < s.Settled && item.Rank != page.NoRank && !isNewest
	})
	s.Items = append(kept[:min(len(kept), maxTies-last)], s.Items[older:]...)
}
