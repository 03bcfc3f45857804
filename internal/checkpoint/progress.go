package checkpoint

import (
	"slices"

	"github.com/riffle-go/riffle/internal/page"
)

// A Progress says how far the walk of one list has come. The zero Progress is the start of a
// forward walk from the head. A field that is added here, or to a struct inside, needs a tag
// (tags.go) and, if it is a slice, a statement in Clone.
type Progress struct {
	// The root package writes the walk's options.
	Backward  bool
	Size      int    // the PageSize option, or 0
	SizeLimit int    // a lower page size that the walk keeps to, or 0
	MaxSize   int    // the paginator's, if the list's dialect depends on it
	Start     string // the cursor that the walk began with

	Counts Counts // written by package audit

	// Package track writes the rest.
	Done     bool
	At       page.Position // of the page with the next item
	Approach Approach
	InLane   bool // the query at At was begun by a lane
	// Prefix covers the first items of the page at At, which have been delivered.
	// Only a checkpoint of an earlier release begins with one.
	Prefix Prefix
	Trail  Trail
	Rows   Rows
	Times  Times
	Sync   Sync
}

// Clone returns a copy that shares no slice with p.
func (p Progress) Clone() *Progress {
	p.Trail.Passed = slices.Clone(p.Trail.Passed)
	p.Trail.Ahead = slices.Clone(p.Trail.Ahead)
	p.Rows.Earlier = slices.Clone(p.Rows.Earlier)
	p.Times.Items = slices.Clone(p.Times.Items)
	p.Sync.Mark.Items = slices.Clone(p.Sync.Mark.Items)
	p.Sync.Changes.Last.Versions = slices.Clone(p.Sync.Changes.Last.Versions)
	p.Sync.Changes.Next.Versions = slices.Clone(p.Sync.Changes.Next.Versions)
	return &p
}

// Begun reports whether the walk has left its start.
func (p *Progress) Begun() bool {
	remembers := len(p.Trail.Passed) > 0 || len(p.Trail.Ahead) > 0 || len(p.Times.Items) > 0
	hasMoved := p.At != page.Position{Cursor: p.Start} || p.Prefix.Count > 0
	return p.Done || hasMoved || remembers
}

// IsFirst reports whether the walk has not begun, and no sync has come before it.
func (p *Progress) IsFirst() bool { return !p.Begun() && !p.Sync.HasPast() }

// TimesFor returns the Times to go on with in an order, given its fingerprint. They are
// new if the walk had another.
func (p *Progress) TimesFor(order int64) Times {
	if order != 0 && order == p.Times.Order {
		return p.Times
	}
	times := NewTimes(order)
	times.Blind = order != 0 && p.Begun()
	return times
}

// Recent returns the identities of the items that were delivered last.
func (p *Progress) Recent() []uint64 {
	ids := slices.Clone(p.Trail.Passed)
	for _, item := range p.Times.Items {
		ids = append(ids, item.ID)
	}
	return ids
}

// An Approach says how a walk comes to the page at its position.
type Approach int

// The approaches. Their values are stored.
const (
	Onward Approach = iota // from the page before it
	Again                  // the page may contain delivered items
	Seek                   // by a time filter, which may have left a gap
	Search                 // the remembered items lie somewhere further on
)

// A Trail is the identities of the latest items, in the list's order.
type Trail struct {
	Passed []uint64 // lie before the next item
	Open   int      // how many of the last of those are on the page at At
	Ahead  []uint64 // were delivered, and may come again
	Whole  bool     // every delivered item that may still be in the list is here
}

// Rows is where the walk stands among the rows of its query, which an index counts from 0.
type Rows struct {
	Numbered bool
	Index    int // of the first item at At
	Next     int // the index after the last item passed
	Total    int // the list's total when Next was counted, or 0 if there is none

	First           uint64 // the ID of the query's first row
	Last, LastLabel uint64 // the ID and the label of the item before Next; under TrackChanges, its ID and its alias
	Earlier         []Step // the numbered pages before At
}

// A Step is a numbered page that a walk has passed.
type Step struct {
	At    page.Position
	Index int
}

// Times is how far a walk has come on a sorted list. A rank that is not set is page.NoRank.
type Times struct {
	Order     int64  // the order's fingerprint, or 0 for none; then no other field counts
	Form      string // of the items' times
	Suspicion Suspicion
	Blind     bool // items were delivered whose times are not known

	Head    int64   // the rank of the first item delivered
	Settled int64   // every item below this rank counts as delivered
	Newest  int64   // the highest rank in the list's first margin; on a descending list, Items has all up to it
	Items   []Timed // the delivered items that are not below Settled, and the last few

	// Until is set by a jump, to the highest rank of the latest items. Delivered items may come
	// again until Settled has passed it.
	Until   int64
	Origin  int64 // what Settled was when the query at At began
	Reached int64 // the rank of the last item read
}

// NewTimes returns the Times of a walk that has not begun.
func NewTimes(order int64) Times {
	const none = page.NoRank
	return Times{Order: order, Head: none, Settled: none, Newest: none, Until: none, Origin: none, Reached: none}
}

// A Suspicion says what is wrong with a list's times. It only ever rises.
type Suspicion int

// The levels of suspicion, from none. Their values are stored.
const (
	Seekable   Suspicion = iota
	Unfiltered           // the time filter does not work
	Unsettled            // an item has no time or is far out of order, so only identities count
	Unsorted             // the times are so wrong that Since cannot tell what is new
)

// A Timed is the identity of an item, and its rank.
type Timed struct {
	ID   uint64
	Rank int64
}

// Counts are the audit's figures.
type Counts struct {
	// Partial says that the walk began after the head, or that writes explain a shortfall, so that
	// Items cannot be compared with the total.
	Partial bool
	Items   int // delivered
	Pages   int // left behind
	Widest  int // the most items on one page

	HasTotal bool
	Total    int // the latest
	Least    int // the lowest total
	Drift    int // the sum of the total's changes, up or down
	// Presumed is a total on the first page that the paginator did not report, or 0.
	Presumed int

	PageCount      int  // the paginator's latest count of pages, or 0
	PageCountMoved bool // that has changed

	// A page that led on has said that it is truncated, and one has not.
	Truncated, Untruncated bool

	Numbered  bool
	Repeats   int  // items that came again on a later numbered page
	Labelled  bool // one of them had an ID
	Ambiguous bool // one of them had only the "id" of the earlier item, and may be another record
	NotUnique bool // two items of one page looked the same

	Previous uint64 // the Signature of the page before the current one
	// Circle is a digest of the current page's cursor, if that leads to an earlier page.
	Circle int
	// Warned says that a strict walk stopped at the current page, for a warning that will not arise again.
	Warned bool
}
