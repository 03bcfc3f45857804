package track

import (
	"slices"

	"github.com/riffle-go/riffle/internal/checkpoint"
	"github.com/riffle-go/riffle/internal/memory"
	"github.com/riffle-go/riffle/internal/page"
)

// seek jumps to a query whose filter begins just before the settled rank. If the bound that was
// tried last is not page.NoRank, the filter begins before that too. If there is no such
// filter, seek jumps to the start.
func (t *Tracker) seek(tried int64) {
	to := t.start
	if t.canSeekToSettled() {
		if from, ok := t.order.FilterBefore(t.times.Settled, tried, t.times.Form); ok {
			to = page.Position{From: from}
		}
	}
	t.beginQuery(to)
}

// landByTime is the landing rule for the first items of a filter.
func (t *Tracker) landByTime(p *page.Outline) outcome {
	bound := t.order.FilterRank(t.at.From)
	switch {
	case len(p.Items) == 0 && !p.Ends():
		return passedOver
	case !t.reachesSettled(p):
		t.seek(bound)
		return dropped
	case p.Items[0].Rank != page.NoRank && p.Items[0].Rank <= min(t.times.Head, bound):
		t.beginQuery(t.start) // p is the head of the list: the filter is ignored, or bounds the wrong end
		return dropped
	}
	_, depth := t.trail.Locate(p.Items)
	t.landAndRewind(p, depth)
	return accepted
}

// reachesSettled reports whether p has an item at or below the settled rank, which shows that
// its filter lets every unsettled item through.
func (t *Tracker) reachesSettled(p *page.Outline) bool {
	return slices.ContainsFunc(p.Items, func(item page.Item) bool { return item.Rank != page.NoRank && item.Rank <= t.times.Settled })
}

// InOrder reports whether the list has an order, and has kept to it so far.
func (t *Tracker) InOrder() bool { return t.order != nil && t.times.Suspicion < checkpoint.Unsettled }

// CanSeek reports whether the list is InOrder, and its filter has not failed.
func (t *Tracker) CanSeek() bool { return t.order != nil && t.times.Suspicion == checkpoint.Seekable }

// canSeekToSettled also requires that there is a filter, and a settled rank to set it to.
func (t *Tracker) canSeekToSettled() bool {
	return t.CanSeek() && t.order.Filtered && t.times.Suffice()
}

// Settled returns the rank below which every item has been delivered, or page.NoRank.
func (t *Tracker) Settled() int64 { return t.times.Settled }

// NoteLanes notes that the walk has delivered items while lanes were open. These may let a
// cursor grow older than a serial walk would.
func (t *Tracker) NoteLanes() { t.spareRestart = true }

// Join jumps to a lane, which is a filtered query that was fetched ahead, if its first page would
// land. That page must also have a remembered item. Otherwise the lane's items may look different
// from the walk's own, and would be delivered twice.
func (t *Tracker) Join(first *page.Outline) bool {
	mayJump := t.phase == following && t.canSeekToSettled() && len(t.times.Items) < memory.MaxTies
	if !mayJump || !t.reachesSettled(first) {
		return false
	}
	if last, _ := t.trail.Locate(first.Items); last < 0 {
		return false
	}
	t.beginQuery(first.At)
	t.inLane = true
	return true
}
