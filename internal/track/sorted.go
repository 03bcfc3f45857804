package track

import (
	"github.com/riffle-go/riffle/internal/checkpoint"
	"github.com/riffle-go/riffle/internal/memory"
	"github.com/riffle-go/riffle/internal/page"
)

const (
	warnUnsorted   = "the list is not sorted as SortedBy says, so the walk went back to its start to read it without the time filter"
	warnTimeless   = "an item has no time at Order.Key, so Since knows it only by its identity, and a time filter may hide others like it; check Order.Key"
	refuseTimeless = "an item has no time at Order.Key, nor has any other, so Since cannot tell which records are new; check Order.Key against a response"
	refuseUnsorted = "an item is far out of order, so Since cannot tell which records are new; " +
		"check Order.Key, Order.Descending and the request's sort parameter, or give Since a lookback that covers the disorder"
)

// classifySorted is the part of classify for a sorted list.
func (t *Tracker) classifySorted(p *page.Outline) outcome {
	o := &t.open
	if t.times.Form == "" && t.findFirstTime(p) == dropped {
		return dropped
	}
	again, settled := t.times.Find(p.Items)
	o.assign(known, again...)
	o.assign(earlier, settled...)
	o.assign(old, t.sync.Old(p.Items)...)

	after := t.times.Foresee(p.Items, func(i int) bool { return o.fates[i].isNewToWalk() })
	endsSettled := p.Ends() && t.times.IsSettled(after.Reached) && after.Late == 0
	if t.at.From != "" && endsSettled { // so the filter bounds the wrong end of the list
		t.beginQuery(t.start)
		return dropped
	}
	if t.allowForStrays(p, &after) == dropped {
		return dropped
	}
	t.planStop(p, after.Reached)
	t.planWindow(p, &after)
	return accepted
}

// findFirstTime keeps a sync from delivering anything until an item with a time shows that
// Order.Key is right. The walk reads past the pages without one, and then goes back to its start.
func (t *Tracker) findFirstTime(p *page.Outline) outcome {
	r := &t.rows
	t.times.Form = p.TimeForm
	isTimeless := p.TimeForm == "" && len(p.Items) > 0
	switch {
	case !t.sync.Wanted || t.times.Blind:
	case p.TimeForm != "" && r.hasSkippedPages():
		t.beginQuery(t.start)
		return dropped
	case isTimeless && p.LeadsOn() && r.Index < memory.MaxTies:
		t.freeze()
		t.moveTo(p.Next, r.end(p), following)
		return dropped
	}
	return accepted
}

// hasSkippedPages reports whether findFirstTime has read past some items.
func (r *rows) hasSkippedPages() bool { return r.Index > r.Next }

// allowForStrays acts on the strays of p: the items that have no time, or are out of order by
// more than the margin. They cast suspicion on the list's times.
func (t *Tracker) allowForStrays(p *page.Outline, after *memory.Outlook) outcome {
	level, refusal := t.suspicionAfter(p, after)
	if t.sync.Wanted && refusal != "" {
		t.open.visit.Refusal = refusal
		return dropped
	}
	if t.sync.Wanted && t.hasFreshTimeless(p) {
		t.warn(warnTimeless)
	}
	// A time filter may have hidden other strays, which only the user's own query shows. A walk that
	// needs the filter keeps it if the lookback covers the disorder, but a lane is only for speed.
	keepsFilter := !t.inLane && refusal == "" && after.Late <= t.sync.Lookback
	result := accepted
	if level > t.times.Suspicion && t.at.From != "" && !keepsFilter {
		if t.trail.Forgot || t.sync.Mark.Set { // otherwise the walk will deliver exactly what was hidden
			t.warn(warnUnsorted)
		}
		t.freeze()
		t.beginQuery(t.start)
		result = dropped
	}
	t.times.Suspect(level)
	return result
}

// suspicionAfter returns the suspicion that the strays of p call for, and why a sync cannot go on, if so.
//
//   - A stray that is older than its neighbours would not be new to a sync, unless the lookback
//     covers it.
//   - One whose rank is too low, or that has no time, could be hidden by a filter or skipped as
//     settled. So only identities count from then on.
//   - One that is too new for an ascending list is harmless, as it stays remembered.
func (t *Tracker) suspicionAfter(p *page.Outline, after *memory.Outlook) (level checkpoint.Suspicion, refusal string) {
	tooOldBy := after.Late
	if t.order.Descending {
		tooOldBy = after.Early
	}
	noneHasTime := t.times.Form == "" && (after.Timeless > 0 || t.rows.hasSkippedPages())
	isKeyWrong := noneHasTime && (t.sync.Wanted || p.Ends())
	switch {
	case tooOldBy > t.sync.Lookback, !t.times.AreRecorded():
		return checkpoint.Unsorted, refuseUnsorted
	case isKeyWrong, !t.sync.Wanted && after.Timeless > t.carried:
		return checkpoint.Unsorted, refuseTimeless
	case after.Timeless > 0, after.Late > 0:
		return checkpoint.Unsettled, ""
	}
	return checkpoint.Seekable, ""
}

// hasFreshTimeless reports whether an item without a time is about to be delivered from p.
func (t *Tracker) hasFreshTimeless(p *page.Outline) bool {
	for i := range p.Items {
		if p.Items[i].Rank == page.NoRank && t.open.fates[i] == fresh {
			return true
		}
	}
	return false
}
