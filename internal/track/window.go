package track

import (
	"fmt"

	"github.com/riffle-go/riffle/internal/memory"
	"github.com/riffle-go/riffle/internal/page"
)

const gapWindow = "the server serves only %d items for one query (Order.Window), and the time filter cannot get past them: " +
	"more than that may share one time, or the filter may be ignored or too coarse, or the list is not sorted; narrow the list with another filter"

// Window returns the most items that the server serves for one query, or 0, and
// how many of them lie before the page at [Tracker.At].
func (t *Tracker) Window() (window, served int) {
	if t.order == nil {
		return 0, 0
	}
	return t.order.Window, t.rows.Index
}

// planWindow has the walk seek after p, if the next page might cross the window.
func (t *Tracker) planWindow(p *page.Outline, after *memory.Outlook) {
	visit := &t.open.visit
	window, served := t.Window()
	served += len(p.Items)
	next := max(len(p.Items), p.Size, 1) // the items that the next page may have
	if p.Ends() && len(p.Items) > 0 {
		next = 1 // a server may simply stop at its limit
	}
	crosses := served+next > window
	// If the query has items before those that were counted, its end may be the window's.
	beganMidway := p.At.From == "" && (t.start.Cursor != "" || t.times.Blind)
	isUndercounted := beganMidway || p.Ending != nil && p.Ending.Midway
	mayBeCutOff := crosses || p.Ends() && isUndercounted
	if window == 0 || visit.Stopped || !mayBeCutOff {
		return
	}
	if at, ok := t.beyondWindow(after.Settled, after.Reached); ok {
		visit.Next, visit.Ends = at, false
	} else if p.Ends() && crosses && served <= window {
		visit.Gap = fmt.Sprintf(gapWindow, window)
	}
}

// beyondWindow returns the position of a seek that gets past the window. The seek goes to the
// settled rank. But if that has not risen during the present query, the seek would only repeat the
// query. It then makes a detour to the rank of the last item read, each time to a higher one.
func (t *Tracker) beyondWindow(settled, reached int64) (page.Position, bool) {
	needsDetour := settled <= t.times.Origin
	if !t.CanSeek() || needsDetour && reached <= t.detour {
		return page.Position{}, false
	}
	rank := settled
	if needsDetour {
		rank = reached
	}
	from, ok := t.order.FilterBefore(rank, page.NoRank, t.times.Form)
	return page.Position{From: from}, ok
}

// leaveWindow makes the seek that beyondWindow has found.
func (t *Tracker) leaveWindow(at page.Position) {
	if times := &t.times; times.Settled <= times.Origin { // the seek is a detour
		t.detour, times.Settled = times.Reached, max(times.Settled, times.Reached)
	}
	t.beginQuery(at)
}

// passWindow is for a request that the server has refused, perhaps because it
// crosses the window. That happens if the walk began midway, or if its pages have
// become longer. It reports whether the Tracker has moved to a later query.
func (t *Tracker) passWindow() bool {
	if window, _ := t.Window(); window == 0 || t.at.Cursor == "" {
		return false
	}
	at, ok := t.beyondWindow(t.times.Settled, t.times.Reached)
	if ok {
		t.leaveWindow(at)
	}
	return ok
}
