package track

import "github.com/riffle-go/riffle/internal/page"

// Under TrackChanges a write may move a row, or bring it into the filter, and leave the
// total as it was. So on numbered pages every step is a jump. An offset lands by overlapping
// the page before. Any other page is kept, while the page before is fetched again to see
// that it still ends where it did.
//
// If the walk gets no further that way, it goes on without landing, and leaves the mark
// where it was. So the sync ends, and the next one makes up for it.

const (
	maxSetbacks = 32 // how often rows may shift while the walk gets no further
	maxResigned = 1  // how often it may find none of its items, although it has forgotten none
)

const warnSlipped = "the rows of numbered pages did not keep their places, so this sync may have missed some; its mark stays where it was, " +
	"and the next one reads the same changes again; if records look different in each response, name their ID with UniqueBy"

// edits is what a walk has learnt of a list whose rows may move at any time.
type edits struct {
	record  uint64 // the label of the item passed last
	inPlace bool   // a record has been seen to change, and stay where it was

	up, down bool // a row has been seen to move toward the head, and toward the tail
	sawWrite bool // a change has come that was surely made during the walk
	slide    int  // the most that rows have lately moved up between two requests
	steady   int  // pages since they last did

	atEnd  bool // the page before had nothing beyond its overlap
	unsure bool // a kept page has landed while no steady total vouched for it
	skewed bool // the page of the last landing was fetched before rows were seen to shift

	furthest int // the index after the furthest row that was new to the walk
	setbacks int // since a new row was further on, or unchanged since the walk began
	resigned int
	gaveUp   bool
}

// ChecksEachStep reports whether every step to a page is a jump.
func (t *Tracker) ChecksEachStep() bool {
	r := &t.rows
	return r.edits != nil && r.mends() && !r.edits.gaveUp
}

// Overlaps reports whether the Tracker has chosen its position to overlap the page before.
func (t *Tracker) Overlaps() bool { return t.rows.overlap > 0 }

// noteStep makes the step to p a jump, if changes are tracked.
func (t *Tracker) noteStep(p *page.Outline) {
	r, e := &t.rows, t.rows.edits
	if e == nil {
		return
	}
	t.changes.See(p, r.Index == r.Next && !p.Stale)
	if e.setbacks > maxSetbacks || e.resigned > maxResigned {
		e.gaveUp, t.changes.Doubt = true, true
	}
	confirmsEnd := e.atEnd && len(p.Items) == 0
	hasItemBefore := r.steps[len(r.steps)-1].Index < r.Index // which it lacks at the head, and after an empty page
	if t.ChecksEachStep() && t.phase == following && hasItemBefore && !confirmsEnd {
		t.hold()
		t.phase = stepping
	}
}

// noteSlide takes in the index at which a remembered item now stands.
func (t *Tracker) noteSlide(item *page.Item, index int) {
	e := t.rows.edits
	since, ok := t.memory.Since(item)
	if !ok || t.rows.Next == 0 { // a query that has begun again has no index to compare with
		return
	}
	// The count of items passed since then may include some that have gone.
	if by := t.rows.Next - 1 - since - index; by > 0 {
		e.up, e.slide, e.steady = true, max(e.slide, by), 0
	}
	e.down = e.down || index >= t.rows.Next
}

// landBetweenLooks lands on the kept page, since the page before it ended with the same item
// before and after it was fetched. It reports false if p is to be fetched again, because the
// total shows that a row was removed and another added meanwhile.
func (t *Tracker) landBetweenLooks(p *page.Outline) bool {
	r := &t.rows
	hasTotal := r.hasTotal(p)
	turned := hasTotal && p.Total < r.kept.before && p.Total < r.Total
	if turned && r.streak < maxStreak {
		return false
	}
	steady := hasTotal && p.Total == r.kept.before && p.Total == r.Total
	r.edits.unsure = r.edits.unsure || !steady
	t.changes.Doubt = t.changes.Doubt || turned || t.mayHaveSlipped()
	r.kept.intact = false // it is used up
	r.confirm(p)
	return true
}

// takeSkew reports whether the walk's indexes are known to be out of date, so that it would
// prove nothing to find its place unmoved. The look that follows brings them up to date.
func (e *edits) takeSkew() (skewed bool) {
	if e != nil {
		skewed, e.skewed = e.skewed, false
	}
	return skewed
}

// leadsToKept reports whether the page that ends at an index is the one before the kept page,
// and unmoved. The walk then goes on to that, even if the server now gives another cursor for it.
func (r *rows) leadsToKept(end int) bool {
	return r.edits != nil && r.kept.intact && r.kept.index == end
}

// tryAsSame reports whether the item at the walk's place may stand for the one that was passed
// there last. Another version of its record may have moved, and come to the same index by
// chance. So the first time, the walk finds its place by other items.
func (e *edits) tryAsSame(item *page.Item, lastVersion uint64) bool {
	if item.Alias != 0 && item.Alias == lastVersion {
		return true
	}
	if item.Label == 0 || item.Label != e.record {
		return false
	}
	trusted := e.inPlace
	e.inPlace = true
	return trusted
}

// overlapOfEachStep is overlapAfter where every step is a jump.
func (r *rows) overlapOfEachStep(p *page.Outline) int {
	e := r.edits
	hadRoom := p.Size == 0 || len(p.Items) < p.Size
	e.atEnd = len(p.Items) <= r.overlap && hadRoom
	if e.atEnd || e.gaveUp || p.Next.Probe {
		return 0
	}
	e.steady++
	if e.steady > calmPages {
		e.slide = 0
	}
	return min(1+e.slide, len(p.Items)/2)
}

// mayHaveSlipped reports whether a row may have slid back over a page's edge and forth again,
// between two looks at the page before it. That takes a step that no total vouched for, on a list
// whose rows move both ways. In the order of their changes, they only ever move toward the head.
func (t *Tracker) mayHaveSlipped() bool {
	e := t.rows.edits
	return e.unsure && e.up && e.down && t.changes.Query.Unordered
}
