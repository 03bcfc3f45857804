package track

import (
	"slices"

	"github.com/riffle-go/riffle/internal/checkpoint"
	"github.com/riffle-go/riffle/internal/memory"
	"github.com/riffle-go/riffle/internal/page"
)

// Save returns the Tracker's part of the place after the last item taken. The
// result is valid until the next call of a method.
func (t *Tracker) Save() *checkpoint.Progress {
	if t.held != nil {
		return t.held
	}
	t.times.Prune()
	t.saved = checkpoint.Progress{At: t.at, InLane: t.inLane, Prefix: t.prefix.Want, Rows: t.rows.Rows, Times: t.times.Times, Sync: t.mark.Sync}
	t.saved.Rows.Earlier = t.rows.steps.saved()
	if t.changes != nil {
		t.saved.Sync.Changes = t.changes.Changes
	}
	switch {
	case t.phase == seeking:
		t.saved.Approach = checkpoint.Seek
	case t.phase == searching, t.phase == stepping && !t.rows.Numbered:
		t.saved.Approach = checkpoint.Search
	case t.phase != following, t.open.Outline != nil && t.open.passed > 0:
		t.saved.Approach = checkpoint.Again
	}
	if !t.times.Accounts() { // or else the times are all that is needed
		t.saveMemory()
	}
	return &t.saved
}

// saveMemory keeps a checkpoint under 2 KiB at 100 items a page.
func (t *Tracker) saveMemory() {
	m, rows := &t.memory, &t.saved.Rows
	if len(m.Ahead) > max(t.carried, t.resumed) {
		// The walk is reading delivered items, far from the last. A resumed one searches for those.
		t.saved.Approach, t.saved.Memory.Passed = checkpoint.Search, m.Ahead[len(m.Ahead)-t.carried:]
		rows.Next, rows.Last, rows.LastLabel = rows.Next+len(m.Ahead), 0, 0
		return
	}
	room := 2*t.carried - len(m.Ahead) - len(t.at.Cursor)/2 // three long links take the room of many identities
	// The item before the open page shows whether rows have shifted on to it.
	passed := m.Last(max(min(room, t.carried), t.carried/4, m.Open+1))
	t.saved.Memory = checkpoint.Memory{Passed: passed, Open: m.Open, Ahead: m.Ahead, Whole: !m.Forgot && len(passed) == len(m.Passed)}
}

// Frozen reports whether Save returns a place from before the pages fetched last.
func (t *Tracker) Frozen() bool { return t.held != nil }

// hold makes Save return the present place until the walk meets a new item.
func (t *Tracker) hold() {
	if t.held == nil {
		held := *t.Save()
		held.Memory.Passed, held.Memory.Ahead = slices.Clone(held.Memory.Passed), slices.Clone(held.Memory.Ahead)
		held.Rows.Earlier, held.Times.Items = slices.Clone(held.Rows.Earlier), slices.Clone(held.Times.Items)
		held.Sync.Changes.Next.Versions = slices.Clone(held.Sync.Changes.Next.Versions)
		t.held = &held
	}
}

// restore makes the Tracker stand at a place in a walk that is not done.
func (t *Tracker) restore(from *checkpoint.Progress, rules Rules) {
	t.start, t.inLane = page.Position{Cursor: from.Start}, from.InLane && from.At.From != ""
	t.prefix = checkpoint.Match{Want: from.Prefix, Origin: from.At}
	first := t.start
	switch {
	case from.Rows.Index == 0:
		first = from.At
	case from.At.From != "":
		first = page.Position{From: from.At.From}
	}
	t.rows = newRows(first, from.Rows, from.Backward)
	next := following
	switch {
	case from.Approach == checkpoint.Seek:
		next = seeking
	case t.rows.mends(), from.Approach == checkpoint.Search && t.feed: // a search would pass over items
		next = stepping
	case from.Approach == checkpoint.Search:
		next = searching
	case from.Approach == checkpoint.Again:
		next = repeating
	}
	t.moveTo(from.At, from.Rows.Index, next)

	t.memory = memory.NewTrail(from, t.capacity, t.margin)
	t.memory.Fleeting = t.feed
	t.resumed = len(t.memory.Passed) + len(t.memory.Ahead)
	t.times = memory.NewTimes(from.TimesFor(t.order.Fingerprint()), t.order, t.margin)
	t.mark = memory.NewSync(from.Sync, rules.Order)
	t.goesOn = rules.Since && from.Begun()
	if rules.Since && t.order != nil {
		t.mark.Wanted, t.mark.Lookback = true, max(t.mark.Lookback, rules.Lookback.Microseconds())
	}
	// A sync that is saved only after items spends the night in its margin.
	t.spare = from.Sync.HasPast() && from.Begun()
}
