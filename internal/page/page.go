// Package page holds the words that the stages of the engine share: the position
// of a page, and the outline of one that has been fetched.
package page

import (
	"hash/crc32"
	"iter"
	"math"
	"slices"
)

// MaxInFlight is the most requests that one walk keeps in flight.
const MaxInFlight = 128

// A Position names one page. The zero Position is the head of the list.
type Position struct {
	Cursor string // "" for the first page of a query
	Memo   string // what the paginator wants to remember with the cursor
	From   string // the value of the time filter, or "" for the user's own query
	// Probe says that the list seems to have ended before this page, which is asked for
	// only to make sure. A refusal of it is then no failure.
	Probe bool
}

// An Outline is what the stages know of a fetched page. Only the fetch stage
// writes it, apart from Stale.
type Outline struct {
	At    Position
	Next  Position // in the walk's direction; it has no cursor on the last page
	Items []Item   // in the walk's order
	Total int      // the length of the list, or -1
	Pages int      // how many pages the list has, or 0 if the paginator does not say

	// Later yields the cursors expected after Next, or is nil.
	Later iter.Seq[string]
	// Numbered says that the position counts rows or pages, so that a write to
	// the list shifts other items to it.
	Numbered bool
	// TimeForm is how the items write their times; see package order.
	TimeForm string
	// Clock says when the page was read. Only a walk that tracks changes has one.
	Clock Clock
	// Token is the server's token for the next sync, or "".
	Token string

	// Need is the limit that MaxItems or a failure put on the request, or 0.
	Need int
	// Size is how many items the request asked for, or 0 if that is not known.
	Size int
	// Remarks and Link are the evidence on every page.
	Remarks Remarks
	Link    Link
	// Opening is the evidence on the page at the zero Position, and nil on any other.
	Opening *Opening
	// Ending is the evidence on a last page, and nil on any other.
	Ending *Ending
	// Err ends the walk after the items.
	Err error

	// Stale says that the page was put aside, and others have been fetched since.
	Stale bool
}

// Ends reports whether the server gave no way on from the page.
func (o *Outline) Ends() bool { return o.Next.Cursor == "" }

// LeadsOn reports whether a walk can go on to the next page.
func (o *Outline) LeadsOn() bool { return !o.Ends() && o.Err == nil }

// A Clock has two times in microseconds, between which the server read a page.
type Clock struct {
	Asked, Answered int64
	FromServer      bool // they are by the server's Date header, and not by our clock
}

// An Item is one record of a page.
type Item struct {
	Raw []byte // valid until the page is released
	Sum uint64 // the Hash of Raw
	// ID is the item's identity: its Label if the list has a UniqueBy or is the
	// parents of a Nested walk, and otherwise Sum. Where changes are tracked, Alias
	// is used instead of Label. On a feed, it is always Sum.
	ID uint64
	// Label is the Hash of its UniqueBy member or, where a stage needs that, of
	// its "id" member. It is 0 if there is neither.
	Label uint64
	// Alias is made of its Label and its time, and so outlasts an edit of the
	// record. It is 0 on a list whose times are not read.
	Alias uint64
	// Rank is the item's time in microseconds, negated on a descending list so
	// that it rises along the walk. It is NoRank if the item has no time.
	Rank int64
}

// Identities returns all that a checkpoint may know the item by, since UniqueBy may
// have been set after it was made.
func (i *Item) Identities() [3]uint64 { return [...]uint64{i.ID, i.Sum, i.Alias} }

// Is reports whether the item has an identity.
func (i *Item) Is(id uint64) bool { return id != 0 && (id == i.ID || id == i.Sum || id == i.Alias) }

// Holds reports whether one of the items has an identity.
func Holds(items []Item, id uint64) bool {
	return slices.ContainsFunc(items, func(item Item) bool { return item.Is(id) })
}

// NoRank is the Rank of an item without a time. It is below every other.
const NoRank = math.MinInt64

// HashBytes is the width of a Hash.
const HashBytes = 6

// Alias returns the identity of a record that has a label and a rank, or 0 if it has
// no label. Checkpoints store it, so it must not change.
func Alias(label uint64, rank int64) uint64 {
	if label == 0 {
		return 0
	}
	return max((label^uint64(rank)*0x9e3779b97f4a7c15>>16)&(1<<(8*HashBytes)-1), 1)
}

// Hash returns a digest of data that is never 0. Checkpoints store it, so it
// must not change. It is made of two CRC-32s, which processors compute quickly.
func Hash(data []byte) uint64 {
	castagnoli := crc32.MakeTable(crc32.Castagnoli) // a shared table, made once
	sum := uint64(crc32.Checksum(data, castagnoli))<<32 | uint64(crc32.ChecksumIEEE(data))
	sum = (sum ^ sum>>32) * 0x9e3779b97f4a7c15 // so that the bits kept depend on both
	return max(sum>>(64-8*HashBytes), 1)
}
