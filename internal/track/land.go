package track

import (
	"slices"

	"github.com/riffle-go/riffle/internal/checkpoint"
	"github.com/riffle-go/riffle/internal/memory"
	"github.com/riffle-go/riffle/internal/page"
)

const (
	warnTies  = "10,000 or more items share one time, which is more than a walk remembers, so some of them may be repeated"
	warnTwins = "the total changed, and some items cannot be told apart, so the walk may have missed or repeated some; name each item's ID with UniqueBy"
	warnStart = "rows were removed, and some may have moved to before the page that the walk started from"
)

// land finds out whether the step to p was a jump, and applies the landing rule if so.
// The phase is following if the outcome is accepted.
func (t *Tracker) land(p *page.Outline) outcome {
	if p.Stale && p.At != t.rows.kept.At { // it was kept by an earlier query, and nothing is known of its age
		return dropped
	}
	if t.changes != nil {
		t.noteStep(p)
	}
	if t.checkTotal(p) == dropped {
		return dropped
	}
	switch t.phase {
	case following:
		return accepted
	case repeating:
		return t.landAgain(p)
	case seeking:
		return t.landByTime(p)
	}
	return t.landByItem(p)
}

// makeJump makes the step to the page at the Tracker's position a jump, if it is not one already.
func (t *Tracker) makeJump() {
	if t.phase == following {
		t.freeze()
		t.phase = stepping
	}
}

// landAgain is for a cursor that is asked for a second time, which cannot leave a gap.
func (t *Tracker) landAgain(p *page.Outline) outcome {
	if t.prefix.Want.Count > 0 {
		t.freeze()
		at, covered := t.prefix.Next(p)
		if at != p.At {
			t.moveTo(at, t.rows.Index, repeating)
			return dropped
		}
		last, _ := t.trail.Locate(p.Items) // the checkpoint may also name the last of the items
		t.skipFirst(max(covered, last), earlier)
	} else if t.landUnmoved(p) {
		return accepted
	}
	t.landAndRewind(p, t.trail.Open)
	return accepted
}

// landByItem is for a numbered page, or a page of a query that the walk has begun again. It lands
// if the page has an item that is known to be delivered.
func (t *Tracker) landByItem(p *page.Outline) outcome {
	r := &t.rows
	change := r.change(p)
	// Where changes are tracked, two versions that look the same count as one, so twins do no harm.
	if change != 0 && t.changes == nil && t.trail.HasTwins(p.Items) {
		t.warn(warnTwins)
	}
	last, depth := t.trail.Locate(p.Items) // last is the index of the last remembered item, or -1
	if t.changes != nil && last >= 0 && !p.Stale {
		t.noteSlide(&p.Items[last], r.Index+last)
	}
	// New rows have pushed a remembered item beyond the walk's index, so the index is no guide.
	wasPushedOn := change != 0 && r.Index+last >= r.Next
	if !wasPushedOn && t.landUnmoved(p) {
		return accepted
	}
	// If the page begins right after the item passed last and the total is steady, a remembered
	// item on it may only be a twin of a delivered one. The page before will show that.
	mayBeTwin := change == 0 && r.Index > 0 && r.Index == r.Next
	mustSeePageBefore := mayBeTwin && !r.retreat.hasBegun() && !p.Stale
	beginsSettled := len(p.Items) > 0 && t.times.IsSettled(p.Items[0].Rank)
	showsNoGap := last >= 0 || beginsSettled
	if !showsNoGap || mustSeePageBefore {
		return t.landWithoutItem(p)
	}

	// Unknown items before a remembered one are skipped in two cases. They may be forgotten ones,
	// unless the server has only shuffled the page that the walk was on. Or they were added
	// behind the walk, and no time says whether they are wanted.
	wasShuffled := change == 0 && 0 < depth && depth <= t.trail.Open
	mayBeForgotten := t.mustSearch() && !wasShuffled
	wereAdded := change > 0 && t.order == nil && t.changes == nil
	if mayBeForgotten || wereAdded {
		t.skipFirst(last, earlier)
	}
	r.noteDrift(p, last)
	t.landAndRewind(p, depth)
	return accepted
}

// landUnmoved lands on p if the item passed last is on p at the same index as before, and
// reports whether it is. The index then says what to skip. Unlike identity, that is
// right for records which were edited, forgotten, or are in the list twice.
func (t *Tracker) landUnmoved(p *page.Outline) bool {
	r := &t.rows
	n := r.Next - r.Index
	if n < 1 || n > len(p.Items) || t.feed {
		return false
	}
	item := &p.Items[n-1]
	isLastPassed := item.Is(r.Last) || t.standsIn(item, p)
	if !isLastPassed || t.trail.Shuffled(p.Items, n) {
		return false
	}
	t.skipFirst(n, unmoved)
	t.landAsIs(p)
	t.trail.Open = max(t.trail.Open, n)
	return true
}

// standsIn reports whether an item of p is the one that was passed last, though edited.
func (t *Tracker) standsIn(item *page.Item, p *page.Outline) bool {
	if t.changes != nil {
		return t.edits.tryAsSame(item, t.rows.LastLabel)
	}
	return item.Label != 0 && item.Label == t.rows.LastLabel && t.rows.change(p) == 0
}

// landWithoutItem is for a page whose items do not show that there is no gap. Such a page lands
// only if it is the kept page, or the head of its query, or the walk has resigned.
func (t *Tracker) landWithoutItem(p *page.Outline) outcome {
	r := &t.rows
	switch {
	case t.phase == resigned:
	case p.Stale && !r.retreat.hasBegun():
		return t.landKept(p)
	case r.Index > 0 || !t.knowsAllFromHead(p):
		return t.lookFurther(p)
	case t.at.Cursor != "" && r.Next > 0: // the head of this walk is not the head of the list
		t.warn(warnStart)
	}
	if r.Index == 0 && !t.times.Suffice() { // each forgotten item is gone, or will be delivered again
		t.trail.Forgot = false
	}
	// The remembered items may still come, pushed on by new ones. That is unlikely if the total
	// fell, or if an earlier jump has not found them either.
	areGone := r.change(p) < 0 || !r.Numbered && len(t.trail.Ahead) > 0
	t.landAndRewind(p, len(t.trail.Passed))
	if areGone {
		t.trail.CutAhead(t.carried)
	}
	return accepted
}

// knowsAllFromHead reports whether the walk would recognize every delivered item from p on,
// which is the head of its query.
func (t *Tracker) knowsAllFromHead(p *page.Outline) bool {
	if t.times.Suffice() || len(p.Items) == 0 && p.Ends() {
		return true
	}
	if t.trail.Forgot {
		return false
	}
	// Items that are known only by their bytes may look different in each response. So unless
	// the total shows that all were removed, the head must look the same in two responses.
	head := &t.rows.retreat.head
	isEdited := func(item page.Item) bool { return item.Label == head.Label && item.ID != head.ID }
	looksSame := page.Holds(p.Items, head.ID) || head.Label != 0 && !slices.ContainsFunc(p.Items, isEdited)
	hasIDs := len(p.Items) == 0 || p.Items[0].ID != p.Items[0].Sum
	return hasIDs || t.rows.fellByAllPassed(p) || looksSame
}

// mustSearch reports whether an unknown item may be one that was delivered, and is to be skipped if so.
func (t *Tracker) mustSearch() bool { return t.trail.Forgot && !t.times.Suffice() && !t.feed }

// skipFirst gives a fate to the first n items of the open page, unless the list is a feed.
func (t *Tracker) skipFirst(n int, f fate) {
	for i := 0; i < n && !t.feed; i++ {
		t.open.assign(f, i)
	}
}

// landAsIs lands on p. It leaves the walk's index and the memory as they are.
func (t *Tracker) landAsIs(p *page.Outline) {
	r := &t.rows
	r.Total += r.change(p)
	r.landedEpoch, r.retreat = r.epochOf(p), retreat{}
	t.phase = following
}

// landAndRewind lands at the first row of p, and expects the last depth items of the trail again.
func (t *Tracker) landAndRewind(p *page.Outline, depth int) {
	r := &t.rows
	allComeAgain := t.at == t.start && !t.trail.Forgot && !t.times.Suffice()
	if t.times.Blind && allComeAgain { // so the times that were not recorded can be learnt now
		t.times = memory.NewTimes(checkpoint.NewTimes(t.times.Order), t.order, t.margin)
	}
	t.trail.Rewind(depth)
	t.times.Rewind()
	if len(t.times.Items) >= memory.MaxTies {
		t.warn(warnTies)
	}
	r.rewind(p)
	t.landAsIs(p)
	if t.changes != nil {
		t.edits.setbacks++
		t.edits.skewed = p.Stale
	}
}
