package memory

import (
	"maps"

	"github.com/riffle-go/riffle/internal/page"
)

// A comeback is a new version of a record that the present query has already had. It is left to
// the next sync, or a caller that changes each record that it reads would never get to the end.
//
// On a list in the order of its changes, each change also adds a row at the tail, perhaps as
// fast as the walk goes. The walk may stop once it is among its own comebacks, since all
// the rows that follow were written after it began.

// maxSampled is how many records a walk watches for comebacks.
const maxSampled = 1 << 15

// A sample has the records that a query has had. On a long list it keeps only those
// whose labels end in zero bits, so that it has some from every part.
type sample struct {
	aliases   map[uint64]uint64 // by label
	mask      uint64            // a label with one of these bits is left out
	comebacks int
	atFirst   int // how many records the sample had at the first comeback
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

// IsComeback reports whether an item is a new version of a record that the query has had.
func (c *Changes) IsComeback(item *page.Item) bool {
	earlier, had := c.met.aliases[item.Label]
	hasNewTime := had && item.Alias != 0 && item.Alias != earlier
	// Two records may share an "id" member. So without UniqueBy, which makes the item's identity
	// its alias, the new time must also be that of a write during the walk.
	return hasNewTime && (item.ID == item.Alias || c.IsRecent(item))
}

// PassComeback counts a comeback that has moved beyond all the rows that the walk has passed.
func (c *Changes) PassComeback(item *page.Item) {
	s := &c.met
	if s.comebacks == 0 {
		s.atFirst = len(s.aliases)
	}
	s.comebacks++
	c.Query.Highest = max(c.Query.Highest, item.Rank)
}

// noteOrder notes whether the times of a page go on rising.
func (c *Changes) noteOrder(items []page.Item, isNext bool) {
	previous := int64(page.NoRank)
	if isNext {
		previous = c.Query.Highest
	}
	for i := range items {
		if at := items[i].Rank; at != page.NoRank {
			c.Query.Unordered = c.Query.Unordered || at < previous
			previous = at
		}
	}
}

// CaughtUp reports whether the list is in the order of its changes, and the walk has come to
// those that were made after it began. That takes more comebacks than there were records, since on a
// list in another order, one change to every record might move them all to the middle.
func (c *Changes) CaughtUp() bool {
	return !c.Query.Unordered && c.met.comebacks > c.met.atFirst+c.draft.margin
}
