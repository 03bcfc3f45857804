package track

import (
	"errors"

	"github.com/riffle-go/riffle/internal/checkpoint"
	"github.com/riffle-go/riffle/internal/memory"
	"github.com/riffle-go/riffle/internal/page"
)

const (
	warnIgnored = "the server seems to ignore the filter of TrackChanges, so each sync reads the whole list; check Changes.From and Changes.Layout"
	warnKeyless = "an item has no time at Changes.Key, so the filter may hide its changes; check Changes.Key against a response"
	warnCrowded = "10,000 or more records have changed at about the time of the last sync, which is more than a checkpoint remembers, " +
		"so some of them may be repeated"
	warnUnstable = "rows changed places although nothing was written, so this sync may have missed some, and its mark stays where it was; " +
		"sort the list by something unique, such as the ID"
)

// beginChanges makes the Tracker stand at a place in a sync by the time of the last change.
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
	t.rows.edits = &edits{}
	t.goesOn = t.goesOn || rules.Since && from.Sync.Changes.Query.Reach > 0
	return nil
}

// judgeChanges is the part of judge for a sync by the time of the last change.
func (t *Tracker) judgeChanges(p *page.Outline) {
	o := &t.open
	o.assign(old, t.changes.Old(p.Items)...)
	if t.changes.Ignored(p.Items) {
		t.warn(warnIgnored)
	}
	for i := range p.Items {
		switch item := &p.Items[i]; {
		case o.fates[i] > old:
		case t.changes.Postpone(item):
			o.assign(postponed, i)
			t.rows.edits.sawWrite = true
		case item.Rank == page.NoRank && o.fates[i] == fresh:
			t.warn(warnKeyless)
		}
	}
	if !o.visit.Ends && t.changes.CaughtUp() {
		o.visit.Ends, o.visit.Stopped = true, true
	}
	if o.visit.Ends && t.mayHaveSlipped() {
		t.changes.Doubt = true
	}
	if o.visit.Ends && t.changes.Doubt {
		t.warnOfHeldMark(warnSlipped)
	}
}

// passVersion tells the mark of an item that the query meets for the first time.
func (t *Tracker) passVersion(item *page.Item, delivered bool) {
	r := &t.rows
	isBehind := r.Next <= r.edits.furthest
	r.edits.sawWrite = r.edits.sawWrite || isBehind && item.Rank > t.changes.Query.Highest
	t.changes.Pass(item, delivered)
	if !isBehind || !t.changes.IsRecent(item) {
		r.edits.furthest, r.edits.setbacks = max(r.edits.furthest, r.Next), 0
	}
}

// askAgain begins another query if the filter of the one that has ended may have hidden
// changes. It reports whether it does.
func (t *Tracker) askAgain() bool {
	if !t.changes.AskAgain() {
		return false
	}
	t.held, t.memory, t.rows.edits = nil, memory.Trail{Capacity: t.capacity}, &edits{}
	t.beginQuery(t.start)
	t.phase = following
	return true
}

// RowsMovedUnexplained reports whether rows have been pushed toward the tail, while the walk
// has seen no write that could have done it.
func (t *Tracker) RowsMovedUnexplained() bool { return t.rows.edits.down && !t.rows.edits.sawWrite }

// SearchForWrites begins a search for the changes that were made during the walk. It is
// for when the last page is open.
func (t *Tracker) SearchForWrites() *memory.WriteSearch {
	var fresh []page.Item
	for _, i := range t.open.visit.Fresh {
		fresh = append(fresh, t.open.Items[i])
	}
	return t.changes.Search(fresh)
}

// FilterTrial returns the position of a page that would show whether the server applies the
// filter of TrackChanges. It reports false if that is not in doubt.
func (t *Tracker) FilterTrial() (page.Position, bool) {
	from := t.changes.Trial()
	return page.Position{From: from}, from != ""
}

// CheckTrial takes in that page.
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

// warnOfHeldMark gives a warning about a mark that stays, unless the sync that makes up for it
// follows at once.
func (t *Tracker) warnOfHeldMark(text string) {
	if !t.goesOn {
		t.warn(text)
	}
}

// DoubtOrder is for rows that have moved although nothing was written. The walk cannot have
// kept its place among those, so the mark stays.
func (t *Tracker) DoubtOrder() {
	t.changes.Doubt = true
	t.warnOfHeldMark(warnUnstable)
}
