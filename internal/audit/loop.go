package audit

import (
	"fmt"
	"hash/maphash"
	"slices"

	"github.com/riffle-go/riffle/internal/checkpoint"
	"github.com/riffle-go/riffle/internal/page"
)

// A history is the pages that a walk has left behind on one chain of cursors. It
// keeps hashes, never items.
type history struct {
	seed    maphash.Seed
	seen    map[uint64]struct{} // positions, pages, and pairs of pages in a row
	last    uint64              // the last page that had items
	total   int                 // of the last page, or -1
	empties int                 // empty pages in a row

	// Element i is the hash of the first i+1 items, of the first page and of the last. A
	// server that ignores the cursor sends such a beginning when a smaller page is asked for.
	firstFronts, lastFronts []uint64
}

func newHistory() history {
	return history{seed: maphash.MakeSeed(), seen: map[uint64]struct{}{}, total: -1}
}

func (h *history) clear() {
	if len(h.seen) > 0 {
		*h = newHistory()
	}
}

// Screen returns ErrLoop if a page has come before. The page is not to be
// delivered then. If the total has changed on numbered pages, Screen first forgets the history.
//
// A page that was made smaller may repeat the beginning of an earlier one by
// chance. So if [Auditor.Suspects] it, fetch it at the usual size and screen that,
// with suspected set.
func (a *Auditor) Screen(p *page.Outline, suspected bool) error {
	h := &a.history
	if len(p.Items) == 0 {
		return nil
	}
	totalChanged := min(p.Total, h.total) > 0 && p.Total != h.total
	if p.Numbered && totalChanged {
		a.Moved() // rows may have shifted an earlier page here
	}
	repeatsBeginning := suspected && !p.Ends() && h.begins(p)
	if repeatsBeginning || a.cameBefore(p) {
		return fmt.Errorf("%w: expected new items, but the server sent those of an earlier page again; %s", ErrLoop, a.cureForRepeat(p))
	}
	return nil
}

// cameBefore reports whether p, which has items, is an earlier page sent again.
func (a *Auditor) cameBefore(p *page.Outline) bool {
	h := &a.history
	hash := h.hash(p.Items)
	switch {
	case hash == h.last:
		return true
	case p.At.Probe && a.repeats.knowsAll(p): // some servers answer with the last rows, whatever is asked for
		return true
	case len(h.seen) == 0: // after a resume, only the page before is known
		return checkpoint.Signature(p.Items, p.Total) == a.counts.Previous
	case len(p.Items) > 1:
		return h.has(hash)
	}
	// A list may well hold one item twice, so a page of one item needs a second sign.
	followsSamePage := h.has(h.pair(h.last, hash))
	return h.has(hash) && (followsSamePage || a.leadsBack(p))
}

// cureForRepeat names the likely reason why p has the items of an earlier page.
func (a *Auditor) cureForRepeat(p *page.Outline) string {
	const ignored = "it may ignore the paging parameter, so check that parameter's name and place"
	switch {
	case a.counts.Pages > 1:
		return "if that is how it answers past the end of the list, set End.SamePage; otherwise its cursor may have expired"
	case p.Numbered:
		return ignored + ", and whether it counts from 0 or from 1"
	}
	return ignored
}

// Suspects reports whether p was made smaller, and has the items that an
// earlier page began with.
func (a *Auditor) Suspects(p *page.Outline) bool {
	h := &a.history
	wasMadeSmaller := p.Need > 0 && len(p.Items) == p.Need
	return wasMadeSmaller && h.begins(p) && !h.has(h.hash(p.Items))
}

// leadsNowhere returns ErrLoop if following p's cursor would never end the walk.
func (a *Auditor) leadsNowhere(p *page.Outline) error {
	switch {
	case a.leadsBack(p):
		a.counts.Circle = digest(p.Next) // a resumed walk has no history, and must meet the error too
		return fmt.Errorf("%w: expected the cursor of a new page, but the server leads to a page that was read already; "+
			"check that Next is the place of the next page's cursor, or set Cursor.RepeatEnds if the list ends this way", ErrLoop)
	case len(p.Items) == 0 && a.history.empties >= a.rules.MaxEmptyPages:
		return fmt.Errorf("%w: more than %d empty pages in a row, each with a way on; "+
			"if an empty page is the last, set End.EmptyPage, and if the list is that sparse, raise MaxEmptyPages", ErrLoop, a.rules.MaxEmptyPages)
	}
	return nil
}

// leadsBack reports whether p's cursor names a page that the walk has read.
func (a *Auditor) leadsBack(p *page.Outline) bool {
	if !p.LeadsOn() || a.rules.Stateful {
		return false
	}
	wasRead := p.Next == p.At || a.history.has(maphash.Comparable(a.history.seed, p.Next))
	ledBackBeforeResume := a.counts.Circle != 0 && a.counts.Circle == digest(p.Next)
	return wasRead || ledBackBeforeResume
}

// digest returns a number above 0 for a position. It goes into checkpoints, so it is too
// short to give away a key that the cursor may hold.
func digest(at page.Position) int { return int(page.Hash([]byte(at.Cursor))&0xffff) + 1 }

// add notes a page that the walk has left.
func (h *history) add(p *page.Outline) {
	h.seen[maphash.Comparable(h.seed, p.At)] = struct{}{}
	h.total = p.Total
	if len(p.Items) == 0 {
		h.empties++
		return
	}
	var hash uint64
	h.lastFronts = h.lastFronts[:0]
	for i := range p.Items {
		hash = h.pair(hash, p.Items[i].Sum)
		h.lastFronts = append(h.lastFronts, hash)
	}
	if h.firstFronts == nil {
		h.firstFronts = slices.Clone(h.lastFronts)
	}
	h.seen[hash] = struct{}{}
	h.seen[h.pair(h.last, hash)] = struct{}{}
	h.last, h.empties = hash, 0
}

// begins reports whether the first page or the last began with the items of p.
func (h *history) begins(p *page.Outline) bool {
	n, hash := len(p.Items), h.hash(p.Items)
	has := func(fronts []uint64) bool { return 0 < n && n <= len(fronts) && fronts[n-1] == hash }
	return has(h.firstFronts) || has(h.lastFronts)
}

func (h *history) hash(items []page.Item) (hash uint64) {
	for _, item := range items {
		hash = h.pair(hash, item.Sum)
	}
	return hash
}

func (h *history) pair(a, b uint64) uint64 { return maphash.Comparable(h.seed, [2]uint64{a, b}) }

func (h *history) has(hash uint64) bool {
	_, ok := h.seen[hash]
	return ok
}
