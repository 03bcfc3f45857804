package track

import (
	"github.com/riffle-go/riffle/internal/checkpoint"
	"github.com/riffle-go/riffle/internal/page"
)

// A Visit says what to do with a page. With Moved, only Keep may be set too, and with Refusal
// nothing else. Otherwise the page is open, and must be left even if nothing on it is Fresh.
type Visit struct {
	// Moved says that the page is not to be delivered, and that the walk must ask for the page
	// at [Tracker.At], which may be the same one anew. With Keep, it must also put this page
	// aside, and mark it Stale if the Tracker comes back to it.
	Moved, Keep bool
	// Refusal, if it is not empty, says why the page cannot be delivered, and
	// why no other would help.
	Refusal string

	// Fresh are the indexes of the items to deliver.
	Fresh []int
	// Counted are those that count toward the list's total. Where changes are tracked, the
	// total is that of the sync's own query, and so they include the old ones.
	Counted []int
	// Next is where the walk goes after the page, unless it Ends.
	Next page.Position
	Ends bool
	// Stopped says that the walk ends by choice, although the list may go on.
	Stopped bool
	// Gap, if it is not empty, says why the items that follow cannot be had.
	Gap string
}

// A fate is what becomes of an item. Only a fresh one is delivered. If several fates apply,
// the last in this list wins.
type fate uint8

const (
	fresh     fate = iota
	old            // an earlier sync delivered it
	postponed      // its record has changed since this walk delivered it, so it is for the next sync
	earlier        // its identity is unknown, but it lies among or before the delivered items
	known          // the memory has its identity
	unmoved        // it is passed already, and stands at the same index as before
)

// isNewToWalk reports whether this walk meets the item for the first time.
func (f fate) isNewToWalk() bool { return f == fresh || f == old }

// An openPage is the page being examined or delivered. Open sets it up anew for each page.
type openPage struct {
	*page.Outline // nil between pages
	visit         Visit
	fates         []fate // of each item
	passed        int    // how many items have been delivered or skipped
	overlap       int    // how many items the next page is to repeat
}

// assign gives a fate to the items at some indexes.
func (o *openPage) assign(f fate, indexes ...int) {
	for _, i := range indexes {
		o.fates[i] = max(o.fates[i], f)
	}
}

// An outcome is what one check of a page decides. The page is delivered if all checks accept it.
type outcome int

const (
	accepted   outcome = iota // the page goes on to the next check
	passedOver                // the walk delivers nothing, and tries to land on the next page
	dropped                   // the Tracker wants another page, or this one anew, or has set a Refusal
)

// Open examines the page at [Tracker.At].
func (t *Tracker) Open(p *page.Outline) Visit {
	o := &t.open
	*o = openPage{
		visit: Visit{Fresh: o.visit.Fresh[:0], Counted: o.visit.Counted[:0], Next: p.Next, Ends: p.Ends()},
		fates: append(o.fates[:0], make([]fate, len(p.Items))...),
	}
	result := t.land(p)
	if result == accepted {
		result = t.classify(p)
	}
	if result == dropped {
		return Visit{Moved: o.visit.Refusal == "", Keep: o.visit.Keep, Refusal: o.visit.Refusal}
	}
	o.Outline = p
	t.passSkipped()
	return o.visit
}

// classify decides the fates of the items of a page that has landed, and where the walk goes next.
func (t *Tracker) classify(p *page.Outline) outcome {
	o := &t.open
	o.assign(known, t.trail.Due.Find(p.Items)...)
	if t.order != nil && t.classifySorted(p) == dropped {
		return dropped
	}
	if t.changes != nil {
		t.classifyChanges(p)
	}
	if t.leadsToKept(p) {
		o.visit.Next = t.rows.kept.At
	} else {
		t.planOverlap(p)
	}
	for i, f := range o.fates {
		if f == fresh {
			o.visit.Fresh = append(o.visit.Fresh, i)
		}
		if f == fresh || f == old && t.changes != nil {
			o.visit.Counted = append(o.visit.Counted, i)
		}
	}
	return accepted
}

// Take notes that the next fresh item of the open page is delivered.
func (t *Tracker) Take() {
	if t.changes == nil {
		t.syncFollows = false
	}
	t.pass()
	t.passSkipped()
}

// Passed returns how many items of the open page have been delivered or skipped.
func (t *Tracker) Passed() int { return t.open.passed }

// passSkipped passes the items up to the next fresh one. The items of a page that is passed
// over do not enter the memory.
func (t *Tracker) passSkipped() {
	o := &t.open
	for t.phase == following && o.passed < len(o.fates) && o.fates[o.passed] != fresh {
		t.pass()
	}
}

// pass puts the next item of the open page behind the walk. Items enter the memory only here,
// one at a time, since a checkpoint may be taken after any of them.
func (t *Tracker) pass() {
	o := &t.open
	item, f := &o.Items[o.passed], o.fates[o.passed]
	t.rows.pass(item, o.passed)
	if t.changes != nil { // standsIn then needs the version as well as the record
		t.rows.LastLabel = item.Alias
		t.edits.lastRecord = item.Label
	}
	t.times.Reached = item.Rank
	o.passed++
	switch f {
	case fresh, old:
		t.passNew(item, f)
	case known:
		t.trail.Meet(item, t.feed)
		t.times.Meet(item)
	case postponed:
		if len(t.trail.Ahead) == 0 { // otherwise the walk has gone back, and the record may not have moved
			t.changes.PassComeback(item)
		}
		t.trail.Meet(item, t.feed)
	case earlier:
		t.trail.Meet(item, t.feed)
	}
}

// passNew passes an item that this walk meets for the first time.
func (t *Tracker) passNew(item *page.Item, f fate) {
	if t.feed { // the item may be a new version of any record that is due
		t.trail.ForgetDue()
	}
	t.trail.Add(item.ID)
	t.times.Add(item)
	t.frozen, t.rows.stalls = nil, 0
	if t.changes != nil {
		t.passVersion(item, f == fresh)
	}
}

// A Departure says how the walk goes on from a page.
type Departure int

// The departures.
const (
	Follows   Departure = iota // by the server's cursor, or not at all
	Jumps                      // to an offset inside the page, or by a time filter
	AsksAgain                  // to the head of another [Tracker.Query]
)

// Leave moves on from the open page, all of whose fresh items were taken.
func (t *Tracker) Leave() Departure {
	r, p, visit := &t.rows, t.open.Outline, &t.open.visit
	t.open.Outline = nil
	t.number++
	r.drift.calm++
	if r.Numbered && r.Index > 0 {
		r.steps.add(checkpoint.Step{At: p.At, Index: r.Index})
	}
	t.times.Prune()
	end := r.end(p)
	if r.Numbered && end >= r.deliveredEnd { // the items that have not come again are probably gone
		t.trail.CutAhead(t.carried)
	}
	switch {
	case visit.Ends && t.changes != nil && t.changes.AskAgain():
		t.beginWiderQuery()
		return AsksAgain
	case visit.Ends:
		t.finish(p.Token)
	case visit.Next == p.Next, t.leadsToKept(p):
		t.moveTo(visit.Next, end, t.phase)
	case t.open.overlap > 0:
		t.moveTo(visit.Next, end-t.open.overlap, stepping)
		r.overlap = t.open.overlap
		return Jumps
	default: // planWindow has chosen Next
		t.leaveWindow(visit.Next)
		return Jumps
	}
	return Follows
}

// Abandon closes the open page without moving on, so that it is fetched again.
func (t *Tracker) Abandon() {
	switch {
	case t.open.passed == 0:
	case t.rows.canStepBack():
		t.phase = stepping
	default:
		t.phase = repeating
	}
	t.open.Outline = nil
}
