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

// judgeTimes is the part of judge for a sorted list.
func (t *Tracker) judgeTimes(p *page.Outline) bool {
	s, o := &t.times, &t.open
	if s.Form == "" && !t.findFirstTime(p) {
		return false
	}
	again, settled := s.Find(p.Items)
	o.assign(known, again...)
	o.assign(earlier, settled...)
	o.assign(old, t.mark.Old(p.Items)...)

	after := s.Foresee(p.Items, func(i int) bool { return o.fates[i] <= old })
	wrongEnd := t.at.From != "" && p.Ends() && s.HasSettled(after.Reached) && after.Late == 0
	if wrongEnd { // the filter bounds the other end of the list, and so ends among the settled items
		t.beginQuery(t.start)
	}
	if wrongEnd || !t.allowForStrays(p, &after) {
		return false
	}
	t.planStop(p, after.Reached)
	t.planWindow(p, &after)
	return true
}

// findFirstTime keeps a sync from delivering anything until Order.Key has proved right. It
// reports false if it has moved: past a page without a time, or back from the first with one.
func (t *Tracker) findFirstTime(p *page.Outline) bool {
	r := &t.rows
	t.times.Form = p.TimeForm
	switch {
	case !t.mark.Wanted || t.times.Blind:
		return true
	case p.TimeForm != "" && r.Index > r.Next:
		t.beginQuery(t.start)
	case p.TimeForm == "" && len(p.Items) > 0 && p.LeadsOn() && r.Index < memory.MaxTies:
		t.hold()
		t.moveTo(p.Next, r.Index+len(p.Items), following)
	default:
		return true
	}
	return false
}

// allowForStrays acts on the items of p that have no time, or lie beyond the margin. It
// reports false if the Tracker has moved, or refuses p.
//
//   - One that is too old for its place would not be new to a sync. Since refuses that,
//     unless the lookback covers it.
//   - A late one, or one without a time, could be hidden by a filter or skipped as settled.
//     So the walk stops relying on times.
//   - One that is too new for an ascending list is harmless, as it stays remembered.
func (t *Tracker) allowForStrays(p *page.Outline, found *memory.Outlook) bool {
	s, sync := &t.times, &t.mark.Sync
	tooOld := found.Late
	if t.order.Descending {
		tooOld = found.Early
	}
	wrongKey := s.Form == "" && (found.Timeless > 0 || t.rows.Index > t.rows.Next) && (sync.Wanted || p.Ends())
	level, refusal := checkpoint.Seekable, ""
	switch {
	case tooOld > sync.Lookback || !s.Tracks():
		level, refusal = checkpoint.Unsorted, refuseUnsorted
	case wrongKey, !sync.Wanted && found.Timeless > t.carried:
		level, refusal = checkpoint.Unsorted, refuseTimeless
	case found.Timeless > 0 || found.Late > 0:
		level = checkpoint.Unsettled
	}
	if sync.Wanted && refusal != "" {
		t.open.visit.Refusal = refusal
		return false
	}
	for i := range p.Items {
		if sync.Wanted && p.Items[i].Rank == page.NoRank && t.open.fates[i] == fresh {
			t.warn(warnTimeless)
		}
	}

	// The filter may have hidden other strays, which only the user's own query shows.
	tolerated := !t.inLane && refusal == "" && found.Late <= sync.Lookback
	goesBack := level > s.Trust && t.at.From != "" && !tolerated
	if goesBack {
		if t.memory.Forgot || sync.Mark.Set { // or else the walk delivers whatever was hidden
			t.warn(warnUnsorted)
		}
		t.hold()
		t.beginQuery(t.start)
	}
	s.Distrust(level)
	return !goesBack
}
