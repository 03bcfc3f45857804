package track

import (
	"errors"

	"github.com/riffle-go/riffle/internal/checkpoint"
	"github.com/riffle-go/riffle/internal/memory"
	"github.com/riffle-go/riffle/internal/page"
)

// A sync by the time of the last change has no order and no settled rank. Each version of a record
// is an item, and [memory.Changes] keeps the mark and chooses the filter. That filter is part of
// [Tracker.Query], not of the position, so the walk never seeks.

const (
	warnIgnored = "the server seems to ignore the filter of TrackChanges, so each sync reads the whole list; check Changes.From and Changes.Layout"
	warnKeyless = "an item has no time at Changes.Key, so the filter may hide its changes; check Changes.Key against a response"
	warnCrowded = "10,000 or more records have changed at about the time of the last sync, which is more than a checkpoint remembers, " +
		"so some of them may be repeated"
	warnSlipped = "the rows of numbered pages did not keep their places, so this sync may have missed some; its mark stays where it was, " +
		"and the next one reads the same changes again; if records look different in each response, name their ID with UniqueBy"
	warnUnstable = "rows changed places although nothing was written, so this sync may have missed some, and its mark stays where it was; " +
		"sort the list by something unique, such as the ID"
)

// beginChanges makes the Tracker go on in a sync by the time of the last change, or begin the next one.
func (t *Tracker) beginChanges(from *checkpoint.Progress, rules Rules) error {
	key := rules.Changes.Fingerprint()
	switch {
	case from.Sync.Changes.Key != key && !from.IsFirst():
		return errors.New(`it does not say which changes have been delivered, since its walk had no TrackChanges or another Key; ` + cureReadAll)
	case from.Done:
		from = &checkpoint.Progress{Sync: checkpoint.Sync{Changes: memory.BeginChanges(&from.Sync.Changes)}}
	case from.IsFirst():
		from.Sync.Changes = checkpoint.NewChanges(key)
	}
	if rules.Since && !from.Begun() { // the filter of a query that is under way must stay
		from.Sync.Lookback = rules.Lookback.Microseconds()
	}
	t.restore(from, rules)
	t.changes = memory.NewChanges(from.Sync.Changes, rules.Changes, from.Sync.Lookback, t.margin)
	if rules.Since && from.Sync.Changes.Query.Reach > 0 { // the sync has begun, though its present query may not have
		t.syncFollows = true
	}
	return nil
}

// classifyChanges is the part of classify for a sync by the time of the last change.
func (t *Tracker) classifyChanges(p *page.Outline) {
	o := &t.open
	for i := range p.Items {
		switch item := &p.Items[i]; {
		case o.fates[i] != fresh:
		case t.changes.IsComeback(item):
			o.assign(postponed, i)
			t.edits.sawWrite = true
		case t.changes.IsOld(item):
			o.assign(old, i)
		}
	}
	if t.changes.FilterIgnored(p.Items) {
		t.warn(warnIgnored)
	}
	if t.hasFreshTimeless(p) {
		t.warn(warnKeyless)
	}
	if !o.visit.Ends && t.changes.CaughtUp() {
		o.visit.Ends, o.visit.Stopped = true, true
	}
	if o.visit.Ends && (t.changes.Doubt || t.mayHaveSlipped()) {
		t.doubt(warnSlipped)
	}
}

// passVersion tells the mark of an item that the query meets for the first time.
func (t *Tracker) passVersion(item *page.Item, delivered bool) {
	e := &t.edits
	isBehind := t.rows.Next <= e.furthest
	if isBehind && item.Rank > t.changes.Query.Highest {
		e.sawWrite = true
	}
	t.changes.Pass(item, delivered)
	// A row that was written during the walk and lies behind it brings the walk no further.
	if !isBehind || !t.changes.IsRecent(item) {
		e.furthest, e.setbacks = max(e.furthest, t.rows.Next), 0
	}
}

// beginWiderQuery starts afresh with the filter that [memory.Changes.AskAgain] has chosen. The
// mark knows what the query before has delivered.
func (t *Tracker) beginWiderQuery() {
	t.frozen, t.trail, t.edits = nil, memory.Trail{Capacity: t.capacity}, edits{}
	t.beginQuery(t.start)
	t.phase = following
}

// RowsMovedUnexplained reports whether rows have been pushed toward the tail, while the walk
// has seen no write that could have done it.
func (t *Tracker) RowsMovedUnexplained() bool { return t.edits.drift.toTail && !t.edits.sawWrite }

// SearchForWrites begins a search for the changes that were made during the walk. It is
// for when the last page is open.
func (t *Tracker) SearchForWrites() *memory.WriteSearch {
	var fresh []page.Item
	for _, i := range t.open.visit.Fresh {
		fresh = append(fresh, t.open.Items[i])
	}
	return t.changes.SearchForWrites(fresh)
}

// FilterTrial returns the position of a page that would show whether the server applies the
// filter of TrackChanges. It reports false if that is not in doubt.
func (t *Tracker) FilterTrial() (page.Position, bool) {
	from := t.changes.Trial()
	return page.Position{From: from}, from != ""
}

// CheckTrial takes in the page at the position that FilterTrial has returned.
func (t *Tracker) CheckTrial(p *page.Outline) {
	if !t.changes.PassesTrial(p.Items) {
		t.warn(warnIgnored)
	}
}

// Advice returns a warning that casts no doubt on the list, or "".
func (t *Tracker) Advice() string {
	if t.changes != nil && t.changes.Full() {
		return warnCrowded
	}
	return ""
}

// DoubtOrder is for rows that have moved although nothing was written. The walk may have
// missed some of them.
func (t *Tracker) DoubtOrder() { t.doubt(warnUnstable) }

// doubt leaves the mark where it was, so that the next sync makes up for this one. It gives a
// warning, unless that sync follows at once.
func (t *Tracker) doubt(warning string) {
	t.changes.Doubt = true
	if !t.syncFollows {
		t.warn(warning)
	}
}
