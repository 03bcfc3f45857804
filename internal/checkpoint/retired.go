package checkpoint

import (
	"slices"

	"github.com/riffle-go/riffle/internal/page"
)

// retired has the fields of format 2 that are read and no longer written: tag 10,
// and the tags from 64 to 119. A checkpoint has either these or the tags from 128 on.
type retired struct {
	pending []uint64 // delivered items that may come again, mostly on the page at At
	shift   retiredShift
	sorted  retiredSorted
}

type retiredShift struct {
	active  bool // the list is numbered, and has given a total
	total   int
	index   int      // of the first item at At
	high    int      // items before this index may have been delivered
	rose    bool     // rows have been added
	recent  []uint64 // the items delivered last
	forgot  bool     // others were delivered before those
	earlier []Step
}

type retiredSorted struct {
	order  int64
	form   string
	broken bool // an item was out of order, and last has stayed where it was then
	blind  bool
	head   int64

	last   edge // the highest rank delivered
	newest edge // the latest time delivered

	catchingUp, proving bool
	served              int   // items of the query, before At
	origin              int64 // the rank of last when the query began, or page.NoRank

	since bool
	known edge  // the newest of the walk before
	stop  int64 // on a descending list, the rank beyond which nothing is wanted
}

// An edge is a rank and the IDs of the delivered items that have it.
type edge struct {
	set  bool
	rank int64
	ids  []uint64
}

func (s *retiredShift) fields(f *fields) {
	var unused bool
	f.flag(64, &s.active)
	f.count(65, &s.total)
	f.count(66, &s.index)
	f.count(67, &s.high)
	f.flag(68, &s.rose)
	f.flag(69, &unused)
	f.ids(70, &s.recent)
	f.flag(71, &s.forgot)
	stepFields(f, 72, &s.earlier)
	f.flag(77, &unused)
}

func (s *retiredSorted) fields(f *fields) {
	var unused int64
	var unusedFlag bool
	f.number(96, &s.order)
	f.text(97, &s.form)
	f.flag(98, &s.broken)
	f.flag(99, &s.blind)
	f.number(100, &s.head)
	s.last.fields(f, 101)
	s.newest.fields(f, 104)
	f.flag(107, &s.catchingUp)
	f.number(108, &unused)
	f.flag(109, &s.proving)
	f.flag(110, &unusedFlag)
	f.number(111, &unused)
	f.count(112, &s.served)
	f.number(113, &s.origin)
	f.flag(114, &s.since)
	s.known.fields(f, 115)
	f.number(118, &s.stop)
	var newestIsLast bool
	f.flag(119, &newestIsLast)
	if newestIsLast {
		s.newest = s.last
	}
}

// fields takes three tags.
func (e *edge) fields(f *fields, tag byte) {
	f.flag(tag, &e.set)
	f.number(tag+1, &e.rank)
	f.ids(tag+2, &e.ids)
}

func (e *edge) items() []Timed {
	var items []Timed
	for _, id := range e.ids {
		items = append(items, Timed{ID: id, Rank: e.rank})
	}
	return items
}

func (e *edge) mark() Mark { return Mark{Set: e.set, Rank: e.rank, Items: e.items()} }

// moveInto says the same in the fields of today.
func (r *retired) moveInto(p *Progress) {
	if len(r.pending) > 0 {
		onFirstPage := p.At == page.Position{Cursor: p.Start} && p.Prefix.Count == 0
		p.Trail = Trail{Passed: r.pending, Open: len(r.pending), Whole: onFirstPage}
		p.Approach = Again
	}
	if r.sorted.order != 0 {
		r.sorted.moveInto(p)
	}
	// Without a total no index was kept. But if the counts add up, they give it, and pending
	// is just the items of the open page, by which the walk can land.
	c, open := &p.Counts, len(r.pending)
	index := c.Pages * c.Widest
	countsAddUp := !c.Partial && p.At.From == "" && c.Items == index+open
	switch {
	case r.shift.active:
		r.shift.moveInto(p, r.pending)
	case c.Numbered && open > 0 && countsAddUp:
		p.Rows = Rows{Numbered: true, Index: index, Next: c.Items, Last: r.pending[open-1]}
	}
}

func (s *retiredShift) moveInto(p *Progress, pending []uint64) {
	open := max(p.Prefix.Count, len(pending))
	// What is pending and not recent was skipped, and so lies before the rest.
	skipped := slices.DeleteFunc(slices.Clone(pending), func(id uint64) bool { return slices.Contains(s.recent, id) })
	p.Trail = Trail{Passed: append(skipped, s.recent...), Open: len(pending), Whole: !s.forgot}
	if s.rose { // rows that were added behind the walk may have been delivered, so recent is not in the list's order
		p.Trail = Trail{Ahead: p.Trail.Passed, Whole: !s.forgot}
	}
	p.Prefix = Prefix{}
	p.Rows = Rows{Numbered: true, Index: s.index, Next: max(s.index+open, s.high), Total: s.total, Earlier: s.earlier}
	if n := len(s.recent); n > 0 && s.high <= s.index+open && p.Times.Order == 0 {
		p.Rows.Last = s.recent[n-1]
	}
}

func (s *retiredSorted) moveInto(p *Progress) {
	p.Times = NewTimes(s.order)
	t := &p.Times
	t.Form, t.Blind = s.form, s.blind
	if s.newest.set {
		t.Head = s.head
	}
	switch {
	case s.broken && s.catchingUp: // the walk is on its way back to the item that was out of order
		t.Suspicion = Unfiltered
	case s.broken:
		t.Suspicion = Unsorted
	}
	if p.Done {
		p.Sync.Mark = s.newest.mark()
		return
	}

	t.Origin, t.Items = s.origin, s.last.items()
	if s.last.set {
		t.Settled, t.Reached, t.Newest = s.last.rank, s.last.rank, s.newest.rank
	}
	if s.last.set && s.newest.rank < s.last.rank { // so the list is descending
		t.Items = append(s.newest.items(), t.Items...)
	}
	p.Rows.Index, p.Rows.Next = s.served, s.served
	switch {
	case s.proving:
		p.Approach = Seek
	case s.catchingUp, p.Counts.Numbered:
		p.Approach = Again
	}

	p.Sync = Sync{Wanted: s.since, Mark: s.known.mark()}
	switch {
	case s.stop != 0:
		p.Sync.Mark.Rank = s.stop
	case s.known.set && s.last.set: // an ascending sync began with last at the start of its lookback
		p.Sync.Mark.Rank = min(s.last.rank, s.known.rank)
	}
}
