package checkpoint

import "github.com/riffle-go/riffle/internal/page"

// This file gives each field of a Progress its tag. A new field takes a tag that has never been
// used; retired.go has those that are no longer written. A field that is missing from a checkpoint
// reads as zero, or as page.NoRank if it is a rank. So that value must be right for the
// checkpoints of earlier releases.

// fields writes or reads the Progress. The retired tags lie between the others, and are read into old.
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
	p.Trail.fields(f)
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

func (t *Trail) fields(f *fields) {
	f.ids(144, &t.Passed)
	f.count(145, &t.Open)
	f.ids(146, &t.Ahead)
	f.flag(147, &t.Whole)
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
	f.count(178, (*int)(&t.Suspicion))
	f.flag(179, &t.Blind)
	f.rank(180, &t.Head)
	f.rank(181, &t.Settled)
	f.rank(182, &t.Newest)
	f.timed(183, &t.Items)
	f.rank(184, &t.Until)
	f.rank(185, &t.Origin)
	f.rank(186, &t.Reached)
}

func (c *Changes) fields(f *fields) {
	f.number(208, &c.Key)
	if c.Key == 0 {
		return
	}
	f.text(209, &c.Form)
	f.flag(210, &c.Later)
	c.Last.fields(f, 211)
	c.Next.fields(f, 215)
	f.rank(219, &c.Began)
	f.flag(220, &c.Doubt)
	f.count(221, &c.Query.Reach)
	f.rank(222, &c.Query.Covered)
	f.rank(223, &c.Query.Lowest)
	f.rank(224, &c.Query.Highest)
	f.flag(225, &c.Query.Unordered)
	f.flag(226, &c.Rounds)
}

// fields takes four tags.
func (m *ChangeMark) fields(f *fields, tag byte) {
	f.rank(tag, &m.Time)
	f.rank(tag+1, &m.Safe)
	f.rank(tag+2, &m.Floor)
	f.versions(tag+3, &m.Versions)
}
