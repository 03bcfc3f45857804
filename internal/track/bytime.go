package track

import (
	"slices"

	"github.com/riffle-go/riffle/internal/checkpoint"
	"github.com/riffle-go/riffle/internal/memory"
	"github.com/riffle-go/riffle/internal/page"
)

// seek jumps to a query that begins just before the settled rank, and before the bound
// that was tried, unless that is page.NoRank. If there is none, it jumps to the start.
func (t *Tracker) seek(tried int64) {
	to := t.start
	if t.canSeek() {
		if from, ok := t.order.FilterBefore(t.times.Settled, tried, t.times.Form); ok {
			to = page.Position{From: from}
		}
	}
	t.beginQuery(to)
}

// letsThrough reports whether the filter that gave p lets every unsettled item through.
func (t *Tracker) letsThrough(p *page.Outline) bool {
	return slices.ContainsFunc(p.Items, func(item page.Item) bool { return item.Rank != page.NoRank && item.Rank <= t.times.Settled })
}

// landByTime is the landing rule for the first items of a filter. It reports false if
// the Tracker has moved.
func (t *Tracker) landByTime(p *page.Outline) bool {
	bound := t.order.FilterRank(t.at.From)
	switch {
	case len(p.Items) == 0 && !p.Ends():
		return true
	case !t.letsThrough(p):
		t.seek(bound)
		return false
	case p.Items[0].Rank != page.NoRank && p.Items[0].Rank <= min(t.times.Head, bound):
		t.beginQuery(t.start) // the filter is ignored, or bounds the wrong end
		return false
	}
	_, depth := t.memory.Locate(p.Items)
	t.arrive(p, depth)
	return true
}

// InOrder reports whether the list has an order, and has kept to it so far.
func (t *Tracker) InOrder() bool { return t.order != nil && t.times.Trust < checkpoint.Unsettled }

func (t *Tracker) canSeek() bool { return t.CanSeek() && t.order.Filtered && t.times.Accounts() }

// CanSeek reports whether the list has kept to its order, and the filter has not failed.
func (t *Tracker) CanSeek() bool { return t.order != nil && t.times.Trust == checkpoint.Seekable }

// Settled returns the rank below which every item has been delivered, or page.NoRank.
func (t *Tracker) Settled() int64 { return t.times.Settled }

// NoteLanes notes that the walk has delivered items while lanes were open. These may let a
// cursor grow older than a serial walk would.
func (t *Tracker) NoteLanes() { t.spare = true }

// Join jumps to a lane, given its first page, if that page lands. It must also hold
// an item that looks as it did before, or records would be delivered twice.
func (t *Tracker) Join(first *page.Outline) bool {
	mayJump := t.phase == following && t.canSeek() && len(t.times.Items) < memory.MaxTies
	if !mayJump || !t.letsThrough(first) {
		return false
	}
	if last, _ := t.memory.Locate(first.Items); last < 0 {
		return false
	}
	t.beginQuery(first.At)
	t.inLane = true
	return true
}
