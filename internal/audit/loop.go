package audit

import (
	"fmt"
	"hash/maphash"
	"slices"

	"github.com/riffle-go/riffle/internal/checkpoint"
	"github.com/riffle-go/riffle/internal/page"
)

// A trail is the pages that a walk has left behind on one chain of cursors. It
// keeps hashes, never items.
type trail struct {
	seed    maphash.Seed
	seen    map[uint64]struct{} // positions, pages, and pairs of pages in a row
	last    uint64              // the last page that had items
	total   int                 // of the last page, or -1
	empties int                 // empty pages in a row

	// The hash of each beginning of the first page and of the last. A server that
	// ignores the cursor sends one of them when a smaller page is asked for.
	firstFronts, lastFronts []uint64
}

func newTrail() trail {
	return trail{seed: maphash.MakeSeed(), seen: map[uint64]struct{}{}, total: -1}
}

func (t *trail) clear() {
	if len(t.seen) > 0 {
		*t = newTrail()
	}
}

// Screen returns ErrLoop if a page has come before. The page is not to be
// delivered then.
//
// A page that was made smaller may repeat the beginning of an earlier one by
// chance. So if [Auditor.Doubts] it, fetch it at the usual size and screen that,
// with doubted set.
func (a *Auditor) Screen(p *page.Outline, doubted bool) error {
	t := &a.trail
	if len(p.Items) == 0 {
		return nil
	}
	if p.Numbered && min(p.Total, t.total) > 0 && p.Total != t.total {
		a.Moved() // rows may have shifted an earlier page here
	}
	// A list may well hold one item twice. So an older page of one item counts only
	// with a second sign: it leads back, or it follows the same page as it did then.
	hash := t.hash(p.Items)
	again := hash == t.last || t.has(hash) && (len(p.Items) > 1 || a.leadsBack(p) || t.has(t.pair(t.last, hash)))
	resumed := len(t.seen) == 0                          // then the checkpoint has all that is known of earlier pages
	again = again || p.At.Probe && a.repeats.knowsAll(p) // some servers answer with the last rows, whatever is asked for
	if again || doubted && !p.Ends() && t.begins(p) || resumed && checkpoint.Signature(p.Items, p.Total) == a.counts.Previous {
		return fmt.Errorf("%w: expected new items, but the server sent those of an earlier page again; %s", ErrLoop, a.cureForRepeat(p))
	}
	return nil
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

// Doubts reports whether p was made smaller, and has the items that an
// earlier page began with.
func (a *Auditor) Doubts(p *page.Outline) bool {
	return p.Need > 0 && len(p.Items) == p.Need && a.trail.begins(p) && !a.trail.has(a.trail.hash(p.Items))
}

// leadsNowhere returns ErrLoop if following p's cursor would never end the walk.
func (a *Auditor) leadsNowhere(p *page.Outline) error {
	switch {
	case a.leadsBack(p):
		a.counts.Circle = digest(p.Next) // a resumed walk has no trail, and must meet the error too
		return fmt.Errorf("%w: expected the cursor of a new page, but the server leads to a page that was read already; "+
			"check that Next is the place of the next page's cursor, or set Cursor.RepeatEnds if the list ends this way", ErrLoop)
	case len(p.Items) == 0 && a.trail.empties >= a.rules.MaxEmptyPages:
		return fmt.Errorf("%w: more than %d empty pages in a row, each with a way on; "+
			"if an empty page is the last, set End.EmptyPage, and if the list is that sparse, raise MaxEmptyPages", ErrLoop, a.rules.MaxEmptyPages)
	}
	return nil
}

func (a *Auditor) leadsBack(p *page.Outline) bool {
	if !p.LeadsOn() || a.rules.Stateful {
		return false
	}
	return p.Next == p.At || a.trail.has(maphash.Comparable(a.trail.seed, p.Next)) ||
		a.counts.Circle != 0 && a.counts.Circle == digest(p.Next)
}

// digest returns a number above 0 for a position. It is too short to give away a
// key that the cursor may hold.
func digest(at page.Position) int { return int(page.Hash([]byte(at.Cursor))&0xffff) + 1 }

// add puts a page on the trail.
func (t *trail) add(p *page.Outline) {
	t.seen[maphash.Comparable(t.seed, p.At)] = struct{}{}
	t.total = p.Total
	if len(p.Items) == 0 {
		t.empties++
		return
	}
	var hash uint64
	t.lastFronts = t.lastFronts[:0]
	for i := range p.Items {
		hash = t.pair(hash, p.Items[i].Sum)
		t.lastFronts = append(t.lastFronts, hash)
	}
	if t.firstFronts == nil {
		t.firstFronts = slices.Clone(t.lastFronts)
	}
	t.seen[hash] = struct{}{}
	t.seen[t.pair(t.last, hash)] = struct{}{}
	t.last, t.empties = hash, 0
}

// begins reports whether the first page or the last began with the items of p.
func (t *trail) begins(p *page.Outline) bool {
	n, hash := len(p.Items), t.hash(p.Items)
	has := func(fronts []uint64) bool { return 0 < n && n <= len(fronts) && fronts[n-1] == hash }
	return has(t.firstFronts) || has(t.lastFronts)
}

func (t *trail) hash(items []page.Item) (hash uint64) {
	for _, item := range items {
		hash = t.pair(hash, item.Sum)
	}
	return hash
}

func (t *trail) pair(a, b uint64) uint64 { return maphash.Comparable(t.seed, [2]uint64{a, b}) }

func (t *trail) has(hash uint64) bool {
	_, ok := t.seen[hash]
	return ok
}
