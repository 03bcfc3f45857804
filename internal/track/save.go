package track

import (
	"cmp"
	"errors"

	"github.com/riffle-go/riffle/internal/checkpoint"
	"github.com/riffle-go/riffle/internal/memory"
	"github.com/riffle-go/riffle/internal/page"
)

// A walk may be saved after any item, and go on in another process that has only the checkpoint.
// So ask of any new state: if it were back at zero in the middle of a walk, could an item be
// lost or repeated, in this walk or in the next sync? If the worst is a few more requests, it
// need not be stored. Otherwise:
//
//  1. Put it in a struct of package checkpoint, and give it a tag. Save and restore copy Rows,
//     Times, Sync and Changes whole. Any other field needs a statement in each of the two.
//  2. If it tells of delivered items, change it in pass. Open sees items that a walk that is
//     saved midway has not delivered.
//  3. If the next sync needs it, copy it in finish and in beginSync (for changes, in
//     memory.Changes.Finish and memory.BeginChanges). Those start from an empty Progress.
//  4. Decide whether it outlasts a query. beginQuery makes rows anew, and keeps the rest.
//
// The model checkers in this package's tests resume after every item, and will show an omission
// if their server can bring about the new state.

// New returns a Tracker that goes on from a checkpoint. If that is the end of a walk and the
// rules have Since, the Tracker stands before what is new.
func New(from checkpoint.Progress, rules Rules) (*Tracker, error) {
	t := &Tracker{
		limits: cmp.Or(rules.limits, realLimits), order: rules.Order, feed: rules.Feed,
		restarts: rules.Restarts, number: 1, detour: page.NoRank,
	}
	switch {
	case from.Done && !rules.Since:
		t.frozen, t.phase = &from, done
	case rules.Changes != nil:
		return t, t.beginChanges(&from, rules)
	case rules.Feed:
		return t, t.beginFeed(&from, rules)
	case from.Sync.Changes.Key != 0:
		return nil, errors.New("it was made with TrackChanges, and needs the same Changes")
	case from.Sync.Feed:
		return nil, errors.New("it is from a sync by token, and needs a paginator that has one")
	case from.Done:
		return t, t.beginSync(&from, rules)
	case t.lacksOrderOf(&from):
		return nil, errors.New("it was made with SortedBy, and needs the same Order")
	default:
		t.restore(&from, rules)
	}
	return t, nil
}

// lacksOrderOf reports whether a checkpoint relies on an order, or on its filter, that this walk lacks.
func (t *Tracker) lacksOrderOf(from *checkpoint.Progress) bool {
	sameOrder := t.order != nil && t.order.Fingerprint() == from.Times.Order
	if from.At.From != "" {
		return !sameOrder || !t.order.Filtered || t.order.FilterRank(from.At.From) <= t.order.Limit
	}
	return !sameOrder && (from.Sync.Wanted || from.Sync.Mark.Set)
}

// restore is the reverse of Save, for a walk that is not done.
func (t *Tracker) restore(from *checkpoint.Progress, rules Rules) {
	t.start = page.Position{Cursor: from.Start}
	t.inLane = from.InLane && from.At.From != ""
	t.prefix = checkpoint.Match{Want: from.Prefix, Origin: from.At}
	firstPage := t.start
	switch {
	case from.Rows.Index == 0:
		firstPage = from.At
	case from.At.From != "":
		firstPage = page.Position{From: from.At.From}
	}
	t.rows = newRows(firstPage, from.Rows, from.Backward)
	t.moveTo(from.At, from.Rows.Index, t.resumedPhase(from.Approach))

	t.trail = memory.NewTrail(from, t.capacity, t.margin)
	t.resumed = t.trail.Len()
	t.times = memory.NewTimes(from.TimesFor(t.order.Fingerprint()), t.order, t.margin)
	t.sync = memory.NewSync(from.Sync, t.order)
	if rules.Since && t.order != nil {
		t.sync.Wanted, t.sync.Lookback = true, max(t.sync.Lookback, rules.Lookback.Microseconds())
	}
	t.syncFollows = rules.Since && from.Begun()
	// A caller who saves only after items leaves a sync unfinished, among the old items that
	// follow the last new one. By the next sync, that cursor may well have expired.
	t.spareRestart = from.Sync.HasPast() && from.Begun()
}

// resumedPhase is the reverse of approach.
func (t *Tracker) resumedPhase(approach checkpoint.Approach) phase {
	switch {
	case approach == checkpoint.Seek:
		return seeking
	case t.rows.canStepBack(): // rows may have shifted since
		return stepping
	case approach == checkpoint.Search && t.feed: // a feed must pass over no unknown item
		return stepping
	case approach == checkpoint.Search:
		return searching
	case approach == checkpoint.Again:
		return repeating
	}
	return following
}

// approach returns what a checkpoint stores of the phase.
func (t *Tracker) approach() checkpoint.Approach {
	switch {
	case t.phase == seeking:
		return checkpoint.Seek
	case t.phase == searching, t.phase == stepping && !t.rows.Numbered:
		return checkpoint.Search
	case t.phase != following, t.open.Outline != nil && t.open.passed > 0:
		return checkpoint.Again
	}
	return checkpoint.Onward
}

// Save returns the Tracker's part of the progress after the last item taken. The
// result is valid until the next call of a method.
func (t *Tracker) Save() *checkpoint.Progress {
	if t.frozen != nil {
		return t.frozen
	}
	t.times.Prune()
	t.saved = checkpoint.Progress{
		At: t.at, Approach: t.approach(), InLane: t.inLane, Prefix: t.prefix.Want,
		Rows: t.rows.Rows, Times: t.times.Times, Sync: t.sync.Sync,
	}
	t.saved.Rows.Earlier = t.rows.steps.saved()
	if t.changes != nil {
		t.saved.Sync.Changes = t.changes.Changes
	}
	if !t.times.Suffice() {
		t.saveTrail()
	}
	return &t.saved
}

// saveTrail saves as much of the trail as keeps a checkpoint under 2 KiB at 100 items a page.
func (t *Tracker) saveTrail() {
	trail, saved := &t.trail, &t.saved
	if len(trail.Ahead) > max(t.carried, t.resumed) {
		// The walk is reading delivered items again, far before the last. Only the last ones
		// are saved, and a resumed walk searches forward for them.
		saved.Approach, saved.Trail.Passed = checkpoint.Search, trail.Ahead[len(trail.Ahead)-t.carried:]
		saved.Rows.Next += len(trail.Ahead)
		saved.Rows.Last, saved.Rows.LastLabel = 0, 0
		return
	}
	// Room counts identities, of 6 bytes each. The cursor may be a long link, and is stored up to three times.
	cursorRoom := 3 * len(t.at.Cursor) / page.HashBytes
	room := 2*t.carried - len(trail.Ahead) - cursorRoom
	// The item before the open page is saved too, since it shows whether rows have shifted on to the page.
	passed := trail.Last(max(min(room, t.carried), t.carried/4, trail.Open+1))
	isWhole := !trail.Forgot && len(passed) == len(trail.Passed)
	saved.Trail = checkpoint.Trail{Passed: passed, Open: trail.Open, Ahead: trail.Ahead, Whole: isWhole}
}

// freeze makes Save return the present progress until the walk passes a new item. It is called
// before the walk leaves a page that it had landed on, unless the jump is planned. So a checkpoint
// never has to describe a step back: a walk that is resumed from it meets the same cause, and jumps
// again. A seek that fails needs no freeze, since the first page of a query can be saved as it is.
func (t *Tracker) freeze() {
	if t.frozen == nil {
		t.frozen = t.Save().Clone()
	}
}

// Frozen reports whether Save returns the progress from before the pages fetched last.
func (t *Tracker) Frozen() bool { return t.frozen != nil }
