package track

import (
	"errors"

	"github.com/riffle-go/riffle/internal/checkpoint"
	"github.com/riffle-go/riffle/internal/memory"
	"github.com/riffle-go/riffle/internal/page"
)

const cureReadAll = `read the whole list once with Since("", 0)`

// beginSync makes the Tracker stand before what is new since a walk finished.
func (t *Tracker) beginSync(last *checkpoint.Progress, rules Rules) error {
	o, items := t.order, len(last.Sync.Mark.Items)
	if last.Times.Order != o.Fingerprint() || last.Times.Blind && (o.Descending || items == 0) {
		return errors.New("it does not say which record is the newest, since its walk had another Order or began in an earlier release; " + cureReadAll)
	}
	from := checkpoint.Progress{Times: checkpoint.NewTimes(last.Times.Order), Sync: memory.BeginSync(last.Sync.Mark, rules.Lookback, o)}
	from.Times.Form, from.Times.Trust, from.Times.Head = last.Times.Form, last.Times.Trust, last.Times.Head
	if from.Sync.Mark.Set && !o.Descending {
		from.Times.Settled = from.Sync.Mark.Rank
	}
	t.restore(&from, rules)
	t.seek(page.NoRank)
	if items >= memory.MaxTies {
		t.warn(warnTies)
	}
	return nil
}

// Stop returns the rank beyond which the walk wants nothing, if there is one.
func (t *Tracker) Stop() (int64, bool) {
	return t.mark.Mark.Rank, t.mark.Mark.Set && t.order.Descending
}

// planStop ends a sync of a descending list after p, if it has reached the rank of its mark
// there, and the last item and the margin before it are all old.
func (t *Tracker) planStop(p *page.Outline, reached int64) {
	for _, f := range t.open.fates {
		switch f {
		case fresh:
			t.oldInARow = 0
		case old:
			t.oldInARow++
		}
	}
	stop, stops := t.Stop()
	n := len(p.Items)
	endsTies := reached > stop || reached == stop && n > 1 && p.Items[n-2].Rank < stop
	if stops && endsTies && t.oldInARow > t.margin {
		t.open.visit.Ends, t.open.visit.Stopped = true, true
	}
}

// finish ends the walk, and makes the mark of the next sync. The token is the last page's.
func (t *Tracker) finish(token string) {
	s := &t.times
	t.held = &checkpoint.Progress{Done: true, Times: checkpoint.NewTimes(s.Order)}
	switch {
	case t.changes != nil:
		t.held.Sync.Changes = t.changes.Finish()
	case t.order == nil: // or else the walk may have skipped by time, or read only a part of the list
		t.held.Sync.Token = token
	}
	t.moveTo(page.Position{}, 0, done)
	end := &t.held.Times
	end.Form, end.Blind, end.Head = s.Form, s.Blind, s.Head
	if !s.Tracks() {
		end.Trust = s.Trust
		return
	}
	rank := s.Settled
	switch beganMidway := s.Blind || t.start.Cursor != ""; {
	case t.order.Descending && rank != page.NoRank:
		rank = s.Newest
	case !t.order.Descending && rank == page.NoRank && beganMidway:
		rank = s.Head
	}
	t.held.Sync.Mark = t.mark.Next(rank, s.Items, memory.MaxTies)
}

// SyncFollows reports whether Since has resumed an unfinished walk, and a sync is to follow that.
// The caller then goes on to what is new, with a Tracker made from this one's place.
func (t *Tracker) SyncFollows() bool { return t.phase == done && t.goesOn }
