package track

import (
	"github.com/riffle-go/riffle/internal/checkpoint"
	"github.com/riffle-go/riffle/internal/page"
)

// Two page numbers never overlap, so page 5 cannot show by its own items that it follows page 4.
// When the step to page 5 is a jump, the walk keeps that page aside, and fetches page 4 again. If
// page 4 still ends with the item passed last, the walk goes on to the kept page, which is now Stale.
// That is delivered like any next page, unless the total has changed again or changes are tracked.
// Then landKept decides.

// Once the total has changed at maxStreak requests in a row, a kept page is trusted although
// the total has changed since it was fetched.
const maxStreak = 8

const warnWobble = "the total keeps going up and down, so it cannot show where rows were removed, and items may be missed; fix the range with a filter, or page by cursor"

// A keptPage is what the Tracker knows of the page that was put aside.
type keptPage struct {
	checkpoint.Step
	epoch       int  // in which it was fetched
	totalBefore int  // the total before it was fetched
	intact      bool // the item passed last has not been seen to shift since
}

// keepIfNext has the walk keep p, if p begins right after the item passed last and can be of use later.
func (t *Tracker) keepIfNext(p *page.Outline) {
	r := &t.rows
	wasFetched := p.At == t.at // and does not stand for a missing page
	isOfUse := r.hasTotal(p) || t.changes != nil && wasFetched
	if r.Index != r.Next || !isOfUse {
		return
	}
	r.kept = keptPage{Step: checkpoint.Step{At: t.at, Index: r.Index}, epoch: r.epoch, totalBefore: r.Total, intact: !t.edits.skewed}
	t.edits.skewed = false // the step back brings the walk's index up to date
	t.open.visit.Keep = true
}

// leadsToKept reports whether p is the page before the kept page and unmoved, where changes are
// tracked. The walk then goes on to the kept page, even if the server now gives another cursor for it.
func (t *Tracker) leadsToKept(p *page.Outline) bool {
	r := &t.rows
	return t.changes != nil && r.kept.intact && r.kept.Index == r.end(p)
}

// landKept is for the kept page, when the list may have changed since that was fetched.
func (t *Tracker) landKept(p *page.Outline) outcome {
	r := &t.rows
	if r.Index != r.Next {
		return dropped
	}
	// The page before has landed. So if p is dropped below, a fresh copy of it simply follows that page.
	t.phase = following
	switch {
	case !r.kept.intact:
		return dropped
	case t.changes != nil:
		return t.landKeptAmidChanges(p)
	case r.streak < maxStreak: // a page from before the latest change of the total proves nothing
		return dropped
	}
	// The total changes at every request, so the list can be read only by trusting the kept page.
	// That is safe while the rows and the total each move only one way.
	roseBefore, roseAfter := p.Total > r.kept.totalBefore, r.Total >= p.Total
	if roseBefore != roseAfter || r.drift.bothWays() {
		t.warn(warnWobble)
	}
	t.landAsIs(p)
	return accepted
}

// landKeptAmidChanges trusts the kept page, unless the total shows that a row was removed before
// the page was fetched, and another added afterwards.
func (t *Tracker) landKeptAmidChanges(p *page.Outline) outcome {
	r := &t.rows
	hasTotal := r.hasTotal(p)
	totalDipped := hasTotal && p.Total < r.kept.totalBefore && p.Total < r.Total
	if totalDipped && r.streak < maxStreak {
		return dropped
	}
	isSteady := hasTotal && p.Total == r.kept.totalBefore && p.Total == r.Total
	if !isSteady {
		t.edits.unvouched = true
	}
	if totalDipped || t.mayHaveSlipped() {
		t.changes.Doubt = true
	}
	r.kept.intact = false // a kept page lands only once
	t.landAsIs(p)
	return accepted
}

// mayHaveSlipped reports whether a row may have slid from a kept page to the page before and back,
// between the two fetches of the page before. That needs a step that no steady total vouched for,
// and rows that move both ways. On a list in the order of its changes, rows only move toward the head.
func (t *Tracker) mayHaveSlipped() bool {
	return t.edits.unvouched && t.edits.drift.bothWays() && t.changes.Query.Unordered
}
