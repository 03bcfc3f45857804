package track

import (
	"cmp"

	"github.com/riffle-go/riffle/internal/checkpoint"
	"github.com/riffle-go/riffle/internal/page"
)

const (
	warnUnsorted   = "the list is not sorted as SortedBy says, so the walk went back to its start to read it without the time filter"
	warnTimeless   = "an item has no time at Order.Key, so Since knows it only by its identity, and a time filter may hide others like it; check Order.Key"
	refuseTimeless = "an item has no time at Order.Key, nor has any before it, so Since cannot tell which records are new; check Order.Key against a response"
	refuseUnsorted = "an item is far out of order, so Since cannot tell which records are new; " +
		"check Order.Key, Order.Descending and the request's sort parameter, or give Since a lookback that covers the disorder"
)

// strays is what lies beyond the margin among the new items of a page.
type strays struct {
	timeless    int
	late, early int64 // the most that [order.Margin.Add] has returned
}

// judgeTimes is the part of judge for a sorted list. It looks ahead to the end of p.
func (t *Tracker) judgeTimes(p *page.Outline) bool {
	s, o := &t.times, &t.open
	s.Form = cmp.Or(s.Form, p.TimeForm)
	s.find(p, o)
	o.doom(old, t.mark.Old(p.Items)...)

	var found strays
	margin, reached := s.margin, s.Reached
	for i := range p.Items {
		reached = p.Items[i].Rank
		switch {
		case o.fates[i] > old:
		case reached == page.NoRank:
			found.timeless++
		default:
			late, early := margin.Add(reached)
			found.late = max(found.late, late)
			if s.Until == page.NoRank { // or it may be followed by items that were added before it
				found.early = max(found.early, early)
			}
		}
	}
	// A filter that bounds the wrong end of the list ends among the settled items.
	if t.at.From != "" && p.Ends() && s.hasSettled(reached) && found.late <= 0 {
		t.beginQuery(t.start)
		return false
	}
	if !t.allowFor(found, p) {
		return false
	}
	t.planStop(p, reached)
	t.planWindow(p, max(s.Settled, margin.Settled), reached)
	return true
}

// allowFor acts on the strays of p. It reports false if the Tracker has moved, or refuses p.
//
//   - One that is too old for its place would not be new to a sync. Since refuses that,
//     unless the lookback covers it.
//   - A late one, or one without a time, could be hidden by a filter or skipped as settled.
//     So the walk stops relying on times.
//   - One that is too new for an ascending list is harmless, as it stays remembered.
func (t *Tracker) allowFor(found strays, p *page.Outline) bool {
	s, sync := &t.times, &t.mark.Sync
	tooOld := found.late
	if s.order.Descending {
		tooOld = found.early
	}
	timeless := found.timeless + len(s.Items) - s.timed()
	wrongKey := s.Form == "" && (p.Ends() || timeless > t.margin)
	level, refusal := checkpoint.Seekable, ""
	switch {
	case tooOld > sync.Lookback || !s.tracks():
		level, refusal = checkpoint.Unsorted, refuseUnsorted
	case found.timeless > 0 && (wrongKey || !sync.Wanted && timeless > t.carried):
		level, refusal = checkpoint.Unsorted, refuseTimeless
	case found.timeless > 0 || found.late > 0:
		level = checkpoint.Unsettled
	}
	if sync.Wanted && refusal != "" {
		t.open.visit.Refusal = refusal
		return false
	}
	for i := 0; i < len(p.Items) && sync.Wanted; i++ {
		if p.Items[i].Rank == page.NoRank && t.open.fates[i] == fresh {
			t.warn(warnTimeless)
		}
	}

	// The filter may have hidden other strays, which only the user's own query shows.
	tolerated := !t.inLane && refusal == "" && found.late <= sync.Lookback
	goesBack := level > s.Trust && t.at.From != "" && !tolerated
	if goesBack {
		if t.memory.Forgot || sync.Mark.Set { // or else the walk delivers whatever was hidden
			t.warn(warnUnsorted)
		}
		t.hold()
		t.beginQuery(t.start)
	}
	s.distrust(level)
	return !goesBack
}

// timed counts the Items that have a time.
func (s *times) timed() (n int) {
	for _, item := range s.Items {
		if item.Rank != page.NoRank {
			n++
		}
	}
	return n
}

// InOrder reports whether the list has an order, and has kept to it so far.
func (t *Tracker) InOrder() bool { return t.times.order != nil && t.times.Trust < checkpoint.Unsettled }
