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
	midway := p.Ending != nil && p.Ending.Midway || p.At.From == "" && (t.start.Cursor != "" || t.times.Blind)
	mayBeCutOff := crosses || p.Ends() && midway
	if window == 0 || visit.Stopped || !mayBeCutOff {
		return
	}
	if at, ok := t.onward(after.Settled, after.Reached); ok {
		visit.Next, visit.Ends = at, false
	} else if p.Ends() && crosses && served <= window {
		visit.Gap = fmt.Sprintf(gapWindow, window)
	}
}

// onward returns the position of a seek that gets past the window. That goes to the settled
// rank, unless the present query began there, and delivered items or the margin have filled
// it. It then makes a detour to the rank that was reached, each time to a higher one.
func (t *Tracker) onward(settled, reached int64) (page.Position, bool) {
	s, rank := &t.times, settled
	if settled <= s.Origin {
		rank = reached
	}
	if !t.CanSeek() || settled <= s.Origin && reached <= t.detour {
		return page.Position{}, false
	}
	from, ok := t.order.FilterBefore(rank, page.NoRank, s.Form)
	return page.Position{From: from}, ok
}

// leaveWindow makes the seek that onward has found.
func (t *Tracker) leaveWindow(at page.Position) {
	if s := &t.times; s.Settled <= s.Origin {
		t.detour, s.Settled = s.Reached, max(s.Settled, s.Reached)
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
	at, ok := t.onward(t.times.Settled, t.times.Reached)
	if ok {
		t.leaveWindow(at)
	}
	return ok
}
