package track

import "github.com/riffle-go/riffle/internal/page"

// Under TrackChanges a write may move a row, or bring it into the filter, and leave the total as
// it was. So on numbered pages every step is a jump. An offset lands by overlapping the page
// before (overlap.go), and a page number by being kept (kept.go).
//
// If the walk gets no further that way, it gives up: it goes on without landing, and sets Doubt,
// which leaves the mark where it was. So the sync ends, and the next one makes up for it.

const (
	maxSetbacks     = 32
	maxResignations = 1
)

// edits is what a walk has learnt of a list whose rows may move at any time. It lasts until the
// filter changes. A checkpoint stores only the Doubt that comes of it.
type edits struct {
	// For tryAsSame.
	lastRecord   uint64 // the label of the item passed last
	editsInPlace bool   // a record has been seen to change, and stay at its index

	drift    drift
	sawWrite bool // a change has come that was surely made during the walk
	atEnd    bool // the page before had nothing beyond its overlap, so an empty page is no jump

	// For kept pages.
	unvouched bool // one has landed while no steady total vouched for it
	skewed    bool // the walk found rows shifted on a Stale page, so its index is out of date

	// For giving up.
	furthest     int // the index after the furthest row that was new to the walk
	setbacks     int // how often rows have shifted since the walk last got further; see passVersion
	resignations int // how often it has found none of its items, although it had forgotten none
	gaveUp       bool
}

// ChecksEachStep reports whether every step to a page is a jump.
func (t *Tracker) ChecksEachStep() bool {
	return t.changes != nil && t.rows.canStepBack() && !t.edits.gaveUp
}

// noteStep shows p to the mark, and makes the step to p a jump.
func (t *Tracker) noteStep(p *page.Outline) {
	r, e := &t.rows, &t.edits
	t.changes.NotePage(p, r.Index == r.Next && !p.Stale)
	if e.setbacks > maxSetbacks || e.resignations > maxResignations {
		e.gaveUp, t.changes.Doubt = true, true
	}
	confirmsEnd := e.atEnd && len(p.Items) == 0
	hasItemBefore := r.steps[len(r.steps)-1].Index < r.Index // false at the head, and after an empty page
	if t.ChecksEachStep() && hasItemBefore && !confirmsEnd {
		t.makeJump()
	}
}

// noteSlide takes in the index at which a remembered item now stands.
func (t *Tracker) noteSlide(item *page.Item, index int) {
	drift := &t.edits.drift
	since, ok := t.trail.PassedSince(item)
	if !ok || t.rows.Next == 0 { // a query that has begun again has no index to compare with
		return
	}
	// This may be too low, since some of the items that were passed after this one may have gone.
	formerIndex := t.rows.Next - 1 - since
	if index < formerIndex {
		drift.toHead, drift.rows, drift.calm = true, max(drift.rows, formerIndex-index), 0
	}
	drift.toTail = drift.toTail || index >= t.rows.Next
}

// tryAsSame reports whether an item may stand for the one that was passed last at its index,
// given that one's alias. A new version of the record may have moved, and come to the same index by
// chance. So the first such item is not trusted, and the walk lands by other items.
func (e *edits) tryAsSame(item *page.Item, lastAlias uint64) bool {
	if item.Alias != 0 && item.Alias == lastAlias {
		return true
	}
	if item.Label == 0 || item.Label != e.lastRecord {
		return false
	}
	trusted := e.editsInPlace
	e.editsInPlace = true
	return trusted
}
