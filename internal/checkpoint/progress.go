package checkpoint

import (
	"slices"

	"github.com/riffle-go/riffle/internal/page"
)

// A Progress is where the walk of one list stands. The zero Progress is the start of
// a forward walk from the head.
type Progress struct {
	Backward  bool
	Size      int    // the PageSize option, or 0
	SizeLimit int    // a lower page size that the walk keeps to, or 0
	MaxSize   int    // the paginator's, if the list's dialect depends on it
	Start     string // the cursor that the walk began with

	Done     bool
	At       page.Position // of the page with the next item
	Approach Approach
	InLane   bool // the query at At was begun by a lane
	// Prefix covers the first items of that page, which have been delivered.
	// Only a checkpoint of an earlier release begins with one.
	Prefix Prefix

	Counts Counts
	Memory Memory
	Rows   Rows
	Times  Times
	Sync   Sync
}

// Begun reports whether the walk has left its starting place.
func (p *Progress) Begun() bool {
	remembers := len(p.Memory.Passed) > 0 || len(p.Memory.Ahead) > 0 || len(p.Times.Items) > 0
	return p.Done || p.At != page.Position{Cursor: p.Start} || p.Prefix.Count > 0 || remembers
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
	ids := slices.Clone(p.Memory.Passed)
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
	Again                  // the page may hold delivered items
	Seek                   // by a time filter, which may have left a gap
	Search                 // the remembered items lie somewhere further on
)

// Memory is the identities of the latest items, in the list's order.
type Memory struct {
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
	Total    int // that Next is right for, or 0 if there is none

	First           uint64 // the ID of the query's first row
	Last, LastLabel uint64 // of the item before Next
	Earlier         []Step // the numbered pages before At
}

// A Step is a numbered page that a walk has passed.
type Step struct {
	At    page.Position
	Index int
}

// Times is how far a walk has come on a sorted list. A rank that is not set is page.NoRank.
type Times struct {
	Order int64  // the order's fingerprint, or 0 for none; then no other field counts
	Form  string // of the items' times
	Trust Trust
	Blind bool // items were delivered whose times are not known

	Head    int64   // the rank of the first item delivered
	Settled int64   // every item below this rank counts as delivered
	Newest  int64   // on a descending list, Items has every delivered item up to this rank
	Items   []Timed // the delivered items that Settled does not account for, and the last few

	// Until is set after a jump: delivered items may come again until Settled has passed it.
	Until   int64
	Origin  int64 // what Settled was when the query at At began
	Reached int64 // the rank of the last item read
}

// NewTimes returns the Times of a walk that has not begun.
func NewTimes(order int64) Times {
	const none = page.NoRank
	return Times{Order: order, Head: none, Settled: none, Newest: none, Until: none, Origin: none, Reached: none}
}

// Trust says how far a list's times can be relied on. It only ever falls.
type Trust int

// The levels of trust, from the highest. Their values are stored.
const (
	Seekable   Trust = iota
	Unfiltered       // the time filter does not work
	Unsettled        // an item has no time or lies far from its place, so only identities count
	Unsorted         // nor can Since tell what is new
)

// A Timed is the identity of an item, and its rank.
type Timed struct {
	ID   uint64
	Rank int64
}

// Sync is what Since adds to a walk.
type Sync struct {
	Wanted   bool  // the walk is a sync of a sorted list, and so must know what is new
	Lookback int64 // in microseconds
	// Mark is what the syncs before this walk delivered. Once the walk is done, it
	// takes in this one too.
	Mark Mark

	Feed bool // the walk is a sync by token
	// Token is the server's token that the walk began from or, once it is done, for the next.
	Token   string
	Changes Changes
}

// HasPast reports whether the walk goes on from what an earlier sync has delivered.
func (s *Sync) HasPast() bool { return len(s.Mark.Items) > 0 || s.Token != "" || s.Changes.Later }

// A Mark says which records are old. The zero Mark calls none so.
type Mark struct {
	Set   bool    // Rank counts
	Rank  int64   // the records with an earlier time than this rank's are old
	Items []Timed // and so are these
}

// Counts are the audit's figures.
type Counts struct {
	// Partial says that the walk does not read the list from its head, so that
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

// fields describes the Progress. It has retired read the tags that are no longer
// written, which lie between those that are.
func (p *Progress) fields(f *fields, old *retired) {
	f.flag(1, &p.Backward)
	f.count(2, &p.Size)
	f.cursor(3, &p.Start)
	f.flag(4, &p.Done)
	positionFields(f, 5, &p.At)
	f.count(8, &p.Prefix.Count)
	f.digest(9, &p.Prefix.Digest)
	f.ids(10, &old.pending)
	p.Counts.fields(f)
	if f.reading {
		old.shift.fields(f)
		old.sorted.fields(f)
	}
	f.count(128, (*int)(&p.Approach))
	f.flag(129, &p.InLane)
	f.flag(130, &p.Sync.Wanted)
	f.number(131, &p.Sync.Lookback)
	f.flag(132, &p.Sync.Mark.Set)
	f.number(133, &p.Sync.Mark.Rank)
	f.timed(134, &p.Sync.Mark.Items)
	f.flag(135, &p.At.Probe)
	f.count(136, &p.SizeLimit)
	f.flag(137, &p.Sync.Feed)
	f.cursor(138, &p.Sync.Token)
	f.count(139, &p.MaxSize)
	p.Memory.fields(f)
	p.Rows.fields(f)
	p.Times.fields(f)
	p.Sync.Changes.fields(f)
}

// positionFields takes three tags.
func positionFields(f *fields, tag byte, at *page.Position) {
	f.cursor(tag, &at.Cursor)
	f.cursor(tag+1, &at.Memo)
	f.text(tag+2, &at.From)
}

func (c *Counts) fields(f *fields) {
	f.flag(32, &c.Partial)
	f.count(33, &c.Items)
	f.count(34, &c.Pages)
	f.count(35, &c.Widest)
	f.flag(36, &c.HasTotal)
	f.count(37, &c.Total)
	f.count(38, &c.Least)
	f.count(39, &c.Drift)
	f.flag(40, &c.Numbered)
	f.count(41, &c.Repeats)
	f.flag(42, &c.Labelled)
	f.flag(43, &c.NotUnique)
	f.digest(44, &c.Previous)
	f.count(45, &c.Presumed)
	f.count(46, &c.Circle)
	f.flag(47, &c.Warned)
	f.count(48, &c.PageCount)
	f.flag(49, &c.PageCountMoved)
	f.flag(50, &c.Truncated)
	f.flag(51, &c.Untruncated)
	f.flag(52, &c.Ambiguous)
}

func (m *Memory) fields(f *fields) {
	f.ids(144, &m.Passed)
	f.count(145, &m.Open)
	f.ids(146, &m.Ahead)
	f.flag(147, &m.Whole)
}

func (r *Rows) fields(f *fields) {
	f.flag(152, &r.Numbered)
	f.count(153, &r.Index)
	f.count(154, &r.Next)
	f.count(155, &r.Total)
	f.id(156, &r.First)
	f.id(157, &r.Last)
	f.id(158, &r.LastLabel)
	stepFields(f, 159, &r.Earlier)
}

// stepFields takes five tags.
func stepFields(f *fields, tag byte, steps *[]Step) {
	each(f, tag, steps, func(step *Step) {
		positionFields(f, tag+1, &step.At)
		f.count(tag+4, &step.Index)
	})
}

func (t *Times) fields(f *fields) {
	f.number(176, &t.Order)
	if t.Order == 0 {
		return
	}
	f.text(177, &t.Form)
	f.count(178, (*int)(&t.Trust))
	f.flag(179, &t.Blind)
	f.rank(180, &t.Head)
	f.rank(181, &t.Settled)
	f.rank(182, &t.Newest)
	f.timed(183, &t.Items)
	f.rank(184, &t.Until)
	f.rank(185, &t.Origin)
	f.rank(186, &t.Reached)
}
