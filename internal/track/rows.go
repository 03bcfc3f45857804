package track

import (
	"github.com/riffle-go/riffle/internal/checkpoint"
	"github.com/riffle-go/riffle/internal/page"
)

// maxStalls is how often the total may change while the walk gets no nearer to its end.
const maxStalls = 1000

const (
	warnBackward  = "the total changed during a backward walk by offset or number, so items may be missed or repeated; walk forward, which mends that"
	refuseTooFast = "the list changes faster than it can be read by offset or number; fix the range with a filter, or raise PageSize"
)

// rows is where the walk stands among the rows of its query, and is made anew for each query. On
// numbered pages, a change of the total shows that rows may have shifted, and suggests how far.
// That only guides a step back: landing rests on items.
type rows struct {
	checkpoint.Rows // a checkpoint stores only this, with the last few steps as its Earlier
	steps           steps
	backward        bool

	// These follow the total. An epoch is a series of requests that give the same total.
	latestTotal int
	epoch       int   // counts from 0
	streak      int   // requests in a row with a new total; reset when rows are seen to shift
	stalls      int   // new totals and missing pages; reset when the walk gets nearer to its end
	drift       drift // its directions are written by noteDrift

	// Landing writes these.
	landedEpoch  int // of the page that landed last
	deliveredEnd int // the delivered items probably all lie before this index

	// Stepping back writes these.
	retreat retreat
	kept    keptPage
	missing missingPage

	overlap int // how many rows of the page before are asked for again at the Tracker's position
}

// A drift says how delivered rows have shifted. The one in rows takes the distance from the total.
// The one in edits takes it from the items, since tracked changes move rows under a steady total.
type drift struct {
	toHead, toTail bool // rows have been seen to shift that way
	rows           int  // how far rows have lately shifted toward the head between two requests
	calm           int  // pages since rows was set
}

func (d *drift) bothWays() bool { return d.toHead && d.toTail }

// A missingPage is the index and the total at which a page was last refused or empty.
type missingPage struct{ index, total int }

func newRows(firstPage page.Position, from checkpoint.Rows, backward bool) rows {
	return rows{Rows: from, backward: backward, latestTotal: from.Total, steps: append(steps{{At: firstPage}}, from.Earlier...)}
}

// canStepBack reports whether rows can shift between pages, and the walk can step back for them.
func (r *rows) canStepBack() bool { return r.Numbered && !r.backward }

// knowsIndex reports whether Next tells where to look for the item passed last.
func (r *rows) knowsIndex() bool { return r.canStepBack() && r.Next != 0 }

// end returns the index after the last row of p, which is the page at the Tracker's position.
func (r *rows) end(p *page.Outline) int { return r.Index + len(p.Items) }

// hasTotal reports whether p is numbered, and has a total that can be right. Some servers
// count only on the first page, or count nothing past the end.
func (r *rows) hasTotal(p *page.Outline) bool {
	if len(p.Items) == 0 {
		isEmptyList := p.Total == 0 && r.Index == 0
		return r.Numbered && (p.Total > 0 || isEmptyList)
	}
	return r.Numbered && p.Total >= r.end(p)
}

// change returns by how much the total of p differs from the total at the last landing.
func (r *rows) change(p *page.Outline) int {
	if r.Total == 0 || !r.hasTotal(p) {
		return 0
	}
	return p.Total - r.Total
}

// fellByAllPassed reports whether the total has fallen by as many rows as the walk has passed.
func (r *rows) fellByAllPassed(p *page.Outline) bool { return r.Next+r.change(p) <= 0 }

// epochOf returns the epoch in which p was fetched.
func (r *rows) epochOf(p *page.Outline) int {
	if p.Stale {
		return r.kept.epoch
	}
	return r.epoch
}

// checkTotal makes the step to p a jump if the total has changed since the last landing. It
// drops p if that is empty too early, or if the total changes too fast.
func (t *Tracker) checkTotal(p *page.Outline) outcome {
	r := &t.rows
	r.Numbered = r.Numbered || p.Numbered
	if !r.hasTotal(p) {
		if len(p.Items) == 0 && t.phase == following && t.stepBackFromMissing(cameEmpty) {
			return dropped
		}
		return accepted
	}
	if r.Total == 0 {
		r.Total, r.latestTotal = p.Total, p.Total
	}
	if !p.Stale {
		r.noteTotal(p.Total)
	}
	switch {
	case r.epochOf(p) == r.landedEpoch:
	case r.backward:
		t.warn(warnBackward)
	case r.stalls > maxStalls:
		t.open.visit.Refusal, r.stalls = refuseTooFast, 0
		return dropped
	default:
		t.makeJump()
	}
	return accepted
}

func (r *rows) noteTotal(total int) {
	if total == r.latestTotal {
		r.streak = 0
		return
	}
	r.drift.rows, r.drift.calm = max(r.latestTotal-total, 0), 0
	r.latestTotal = total
	r.epoch++
	r.stalls++
	r.streak++
}

// noteDrift takes in which item of p is the last remembered one.
func (r *rows) noteDrift(p *page.Outline, last int) {
	after := r.Index + last + 1
	mayGoOn := last == len(p.Items)-1 // the next page may have more remembered items
	r.drift.toTail = r.drift.toTail || after > r.Next
	r.drift.toHead = r.drift.toHead || after < r.Next && !mayGoOn
}

// rewind moves Next back to the first row of p, since rows have shifted.
func (r *rows) rewind(p *page.Outline) {
	change := r.change(p)
	if r.end(p) > r.Next+change { // fewer rows are left than before
		r.stalls = 0
	}
	r.deliveredEnd = r.Next + max(change, 0)
	r.Next, r.Last, r.LastLabel = r.Index, 0, 0
	r.kept.intact, r.streak = false, 0
}

// pass moves Next past the ith item of the page.
func (r *rows) pass(item *page.Item, i int) {
	r.Next, r.Last, r.LastLabel = r.Index+i+1, item.ID, item.Label
	if r.Next == 1 {
		r.First = item.ID
	}
}
