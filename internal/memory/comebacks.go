package memory

import (
	"maps"

	"github.com/riffle-go/riffle/internal/page"
)

// A record that changes after a query has had it is left to the next sync. Otherwise a
// caller that changes each record that it reads would never get to the end.
//
// On a list in the order of its changes, each change also adds a row at the tail, perhaps as
// fast as the walk goes. But the walk may stop once its own records come back, since all
// that follows has been written after it began.

// maxSampled is how many records a walk watches for coming back.
const maxSampled = 1 << 15

// A sample holds the records that a query has had. On a long list it keeps only those
// whose labels end in zeros, so that it has some from every part.
type sample struct {
	aliases   map[uint64]uint64 // by label
	mask      uint64            // a label with one of these bits is left out
	comebacks int
	atFirst   int // how many records it held at the first of those
}

func (s *sample) add(item *page.Item) {
	if item.Alias == 0 || item.Label&s.mask != 0 {
		return
	}
	if s.aliases == nil {
		s.aliases = map[uint64]uint64{}
	}
	s.aliases[item.Label] = item.Alias
	if len(s.aliases) > maxSampled {
		s.mask = s.mask<<1 | 1
		maps.DeleteFunc(s.aliases, func(label, _ uint64) bool { return label&s.mask != 0 })
	}
}

// Postpone reports whether an item is a new version of a record that the query has had.
func (c *Changes) Postpone(item *page.Item) bool {
	before, had := c.met.aliases[item.Label]
	// An "id" member is unique only by custom, so the time must fit too. UniqueBy vouches
	// for the label, and then the item's identity is its alias.
	isUnique := item.ID == item.Alias
	return had && item.Alias != 0 && item.Alias != before && (isUnique || c.IsRecent(item))
}

// PassComeback takes in a postponed item that lies beyond all that the walk has passed, and so
// has moved there.
func (c *Changes) PassComeback(item *page.Item) {
	s := &c.met
	if s.comebacks == 0 {
		s.atFirst = len(s.aliases)
	}
	s.comebacks++
	c.Query.Highest = max(c.Query.Highest, item.Rank)
}

// IsRecent reports whether an item's time is late enough for the next sync to read it.
func (c *Changes) IsRecent(item *page.Item) bool { return item.Rank >= c.recentFrom() }

// seeOrder notes whether the times of a page rise, as those before it have.
func (c *Changes) seeOrder(items []page.Item, isNext bool) {
	before := int64(page.NoRank)
	if isNext {
		before = c.Query.Highest
	}
	for i := range items {
		if at := items[i].Rank; at != page.NoRank {
			c.Query.Unordered = c.Query.Unordered || at < before
			before = at
		}
	}
}

// CaughtUp reports whether the list is in the order of its changes, and the walk has come to
// those that were made after it began. One change of every record is not enough for that,
// since it might also move them to the middle of a list in another order.
func (c *Changes) CaughtUp() bool {
	return !c.Query.Unordered && c.met.comebacks > c.met.atFirst+c.next.margin
}
