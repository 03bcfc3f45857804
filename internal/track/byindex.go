package track

import (
	"math"

	"github.com/riffle-go/riffle/internal/checkpoint"
	"github.com/riffle-go/riffle/internal/page"
)

// searchPages is how far the last search goes beyond the index that the total points to.
const searchPages = 64

const (
	warnNotFound = "the list has changed, and the items delivered last were not found again, so others may be missed or repeated; " +
		"if records change, name their ID with UniqueBy, and otherwise fix the range with a filter"
	warnRestartRepeats = "the walk went back to its start, and did not find the items that it delivered last, " +
		"so earlier ones may come again; SortedBy prevents that on a list that is sorted by time"
)

// A retreat is how far the walk has got in stepping back after one jump. Landing resets it.
type retreat struct {
	reach     int             // how many rows the next step goes back, or 0 before the first
	index     int             // where the last step went
	firstStep checkpoint.Step // where the first step went
	head      page.Item       // the first row of the query, once the retreat has seen it
}

func (r *retreat) hasBegun() bool { return r.reach > 0 }

// lookFurther is for a page that does not land. It searches on, steps back, or resigns.
func (t *Tracker) lookFurther(p *page.Outline) outcome {
	r, back := &t.rows, &t.rows.retreat
	t.freeze()
	atHead := r.Index == 0
	if atHead && t.mustSearch() {
		back.index, t.phase = 0, searching
	}
	if atHead && len(p.Items) > 0 && back.head.ID == 0 {
		back.head = p.Items[0]
		if t.phase != searching {
			return dropped // knowsAllFromHead needs to see the head a second time
		}
	}
	// Once a search has been in vain, each later jump must not read the whole list.
	isLastSearch := back.index == 0 || t.hasWarned(warnNotFound)
	switch {
	case t.phase == searching && p.LeadsOn() && r.end(p) < t.searchEnd(p):
		return passedOver
	case t.phase == searching && isLastSearch, atHead:
		t.resign(p)
	default:
		t.stepBack(p)
	}
	return dropped
}

// searchEnd returns the index at which the present search ends.
func (t *Tracker) searchEnd(p *page.Outline) int {
	r, back := &t.rows, &t.rows.retreat
	expected := r.Next + max(r.change(p), 0) // the delivered items probably lie before this index
	switch {
	case t.trail.Len() == 0:
		return 0
	case !r.knowsIndex():
		return math.MaxInt
	case r.allGone(p):
		return expected
	case back.index > 0:
		return expected + back.reach/2
	}
	return expected + max(back.reach, searchPages*len(p.Items))
}

// allGone reports whether all the rows that the walk has passed seem to be removed: the total
// has fallen by that many, and the query has another first row.
func (r *rows) allGone(p *page.Outline) bool {
	return r.fellByAllPassed(p) && r.retreat.head.ID != r.First
}

// stepBack moves to a page before p: first to where the total says that the item passed
// last may be, and then twice as far each time.
func (t *Tracker) stepBack(p *page.Outline) {
	r, back := &t.rows, &t.rows.retreat
	isFirst := !back.hasBegun()
	if isFirst {
		back.index, back.reach = min(r.Index, r.Next+min(r.change(p), 0)), 1
		t.keepIfNext(p)
	}
	to, pages := r.steps.backTo(back.index-back.reach, checkpoint.Step{At: t.at, Index: r.Index})
	if isFirst {
		back.firstStep = to
	}
	back.index, back.reach = to.Index, max(2*back.reach, len(p.Items))
	t.number = max(t.number-pages, 1)
	t.moveTo(to.At, to.Index, stepping)
	if t.mustSearch() {
		t.phase = searching
	}
}

// resign ends a retreat that has found nothing. It moves to the head of the query, or to the
// page where the next item is likeliest to be.
func (t *Tracker) resign(p *page.Outline) {
	r := &t.rows
	to := r.steps[0]
	switch {
	case t.changes != nil: // a version that comes twice does no harm, and one that is missed does
		if !t.trail.Forgot {
			t.edits.resignations++
		}
	case t.feed: // for the same reason
	case !r.knowsIndex():
		t.warn(warnRestartRepeats)
	case !r.allGone(p):
		t.warn(warnNotFound)
		if r.retreat.firstStep.Index > 0 {
			to = r.retreat.firstStep
		}
	}
	r.steps.backTo(to.Index, to) // forgets the steps from that page on
	t.moveTo(to.At, to.Index, resigned)
}

// An absence is how a numbered page is missing.
type absence int

const (
	cameEmpty absence = iota
	wasRefused
)

// stepBackFromMissing is for a numbered page that the server refuses or leaves empty. If the walk
// has not landed, or the page should exist, the list may have shrunk. It reports whether
// the Tracker has moved to find out.
func (t *Tracker) stepBackFromMissing(how absence) bool {
	r := &t.rows
	if !r.canStepBack() || r.Index == 0 || r.stalls > maxStalls {
		return false
	}
	here := missingPage{r.Index, r.Total}
	shouldExist := r.Index < r.Total || t.changes != nil && how == wasRefused
	isSurprise := shouldExist && r.missing != here
	isLanding := t.phase == stepping || t.phase == searching
	if !isSurprise && !isLanding {
		return false
	}
	r.missing = here
	r.stalls++
	t.lookFurther(&page.Outline{Total: -1})
	return true
}
