package riffle

import (
	"context"
	"slices"

	"github.com/riffle-go/riffle/internal/checkpoint"
	"github.com/riffle-go/riffle/internal/jsonscan"
	"github.com/riffle-go/riffle/internal/memory"
	"github.com/riffle-go/riffle/internal/page"
	"github.com/riffle-go/riffle/internal/signs"
)

// Under TrackChanges, writes move rows and leave the total as it was. That can look like a
// loop or a list that was cut short, so the walk asks the server before the audit judges.

// mayCountRows is a bolder guess than looksNumbered. Here, taking a key for an offset would
// only cost requests, while the opposite mistake loses records for good.
func mayCountRows(o *page.Outline, items [][]byte) bool {
	n := len(items)
	return n > 0 && signs.CountsRows(o.At.Cursor, o.Next.Cursor, n, jsonscan.Text(idOf(items[n-1])))
}

// A sighting is enough of a page to fetch it again, and see whether it has changed.
type sighting struct {
	at        page.Position
	need      int
	signature uint64
}

func sightingOf(p *page.Outline) sighting {
	return sighting{at: p.At, need: p.Need, signature: checkpoint.Signature(p.Items, p.Total)}
}

// noteLeft is for a page that the walk is about to leave. It reports whether rows may shift
// unannounced. Any earlier page may then rightly come again, so the audit compares the next
// only with this one.
func (w *walk[T]) noteLeft(p *page.Outline) (mayShift bool) {
	if w.list.changes == nil {
		return false
	}
	w.lastLeft, mayShift = sightingOf(p), w.tracker.ChecksEachStep()
	if mayShift && len(p.Items) > 0 {
		w.auditor.Moved()
	}
	return mayShift
}

// pushedAlong reports whether changes have brought the items of the page before to p. If the
// server repeats itself instead, each of the two is still what it was.
func (w *walk[T]) pushedAlong(ctx context.Context, p *page.Outline) bool {
	if w.list.changes == nil || !w.auditor.Counts().Numbered {
		return false
	}
	// Each is looked at twice, since the next write may well undo a shift.
	before, now := w.lastLeft, sightingOf(p)
	return slices.ContainsFunc([]sighting{before, now, before, now}, func(s sighting) bool { return w.hasChanged(ctx, s) })
}

// hasChanged fetches a page again, and reports whether it has other items.
func (w *walk[T]) hasChanged(ctx context.Context, before sighting) bool {
	p, err := w.list.fetch(ctx, before.at, before.need)
	if err != nil {
		return false
	}
	defer p.release()
	return sightingOf(p.Outline()).signature != before.signature
}

// allowForWrites is for the last page of a sync of changes. Writes may have put rows behind
// the walk, where the total counts them and the next sync finds them. A greater shortfall
// is the audit's to judge, and rows that have moved without a write show an unstable order.
func (w *walk[T]) allowForWrites(ctx context.Context, last *openPage[T]) error {
	lacking := w.auditor.Shortfall(last.Outline(), len(last.Met))
	drift := w.auditor.Counts().Drift
	// A list that ends by repeating itself may show its first page once more.
	unexplained := w.tracker.RowsMovedUnexplained() && drift == 0 && !w.list.traits.EndsOnRepeat
	if lacking == 0 && !unexplained {
		return nil
	}
	fillGap := func(found memory.Writes) bool { return found.Pending+drift >= lacking }
	found, err := w.findWrites(ctx, func(found memory.Writes) bool { return fillGap(found) && (found.All > 0 || !unexplained) })
	if err != nil {
		return err
	}
	if lacking > 0 && fillGap(found) {
		w.auditor.ForgetCounts()
	}
	if unexplained && found.All == 0 {
		w.tracker.DoubtOrder()
	}
	return nil
}

// findWrites looks for the changes that were made during the walk, until they suffice. It asks
// the head of the walk's own query, since a filter may round up, and then for the latest changes.
func (w *walk[T]) findWrites(ctx context.Context, suffice func(memory.Writes) bool) (memory.Writes, error) {
	search := w.tracker.SearchForWrites()
	for _, at := range search.Queries() {
		for goesOn := true; goesOn && !suffice(search.Found()); {
			p, err := w.list.fetch(ctx, at, 0)
			if err != nil {
				return memory.Writes{}, err
			}
			goesOn, at = search.Add(p.Outline()), p.outline.Next
			p.release()
		}
	}
	return search.Found(), nil
}
