package track

import (
	"strconv"

	"github.com/riffle-go/riffle/internal/page"
)

// calmPages is for how many pages rows must not shift before the overlap shrinks again.
const calmPages = 8

// Overlaps reports whether the Tracker has chosen its position to overlap the page before.
func (t *Tracker) Overlaps() bool { return t.rows.overlap > 0 }

// planOverlap has the next page begin inside p, if pages are named by offsets and rows
// are likely to shift. The next page then has a remembered item, and lands without a step back.
func (t *Tracker) planOverlap(p *page.Outline) {
	r, o := &t.rows, &t.open
	overlap := r.overlapByTotal(p)
	if t.changes != nil {
		overlap = t.overlapOfEachStep(p)
	}
	mayBeRefused := r.missing != missingPage{} // the server may take only offsets at which a page begins
	nextIsKept := r.kept.At == p.Next && r.kept.epoch == r.epoch
	canOverlap := r.canStepBack() && !mayBeRefused && o.visit.Next == p.Next
	if overlap == 0 || !canOverlap || nextIsKept {
		return
	}
	at, errAt := strconv.Atoi(p.At.Cursor)
	next, errNext := strconv.Atoi(p.Next.Cursor)
	if areOffsets := errAt == nil && errNext == nil && next-at == len(p.Items); areOffsets {
		o.overlap = overlap
		o.visit.Next.Cursor = strconv.Itoa(next - overlap)
	}
}

// overlapByTotal returns how many items of p the next page should repeat. That is 0 unless the
// total keeps changing.
func (r *rows) overlapByTotal(p *page.Outline) int {
	isRestless := r.epoch > 1 && r.drift.calm <= calmPages
	if isRestless && r.drift.rows < len(p.Items)/2 {
		return 1 + r.drift.rows
	}
	return 0
}

// overlapOfEachStep is for tracked changes, where every page should overlap. It also brings the
// edits up to date with p.
func (t *Tracker) overlapOfEachStep(p *page.Outline) int {
	e := &t.edits
	hadRoom := p.Size == 0 || len(p.Items) < p.Size
	e.atEnd = len(p.Items) <= t.rows.overlap && hadRoom
	if e.atEnd || e.gaveUp || p.Next.Probe {
		return 0
	}
	e.drift.calm++
	if e.drift.calm > calmPages {
		e.drift.rows = 0
	}
	return min(1+e.drift.rows, len(p.Items)/2)
}
