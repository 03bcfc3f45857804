package track

import (
	"errors"

	"github.com/riffle-go/riffle/internal/checkpoint"
	"github.com/riffle-go/riffle/internal/memory"
	"github.com/riffle-go/riffle/internal/page"
)

// A sync of a sorted list skips the items that its mark calls old. On an ascending list, it begins
// with a seek to the mark. On a descending one, it begins at the head, and stops a margin after the mark.

const cureReadAll = `read the whole list once with Since("", 0)`

// beginSync makes the Tracker stand before what is new since a walk finished.
func (t *Tracker) beginSync(last *checkpoint.Progress, rules Rules) error {
	o, marked := t.order, len(last.Sync.Mark.Items)
	mayLackNewest := last.Times.Blind && (o.Descending || marked == 0)
	if last.Times.Order != o.Fingerprint() || mayLackNewest {
		return errors.New("it does not say which record is the newest, since its walk had another Order or began in an earlier release; " + cureReadAll)
	}
	from := checkpoint.Progress{Times: checkpoint.NewTimes(last.Times.Order), Sync: memory.BeginSync(last.Sync.Mark, rules.Lookback, o)}
	from.Times.Form, from.Times.Suspicion, from.Times.Head = last.Times.Form, last.Times.Suspicion, last.Times.Head
	if from.Sync.Mark.Set && !o.Descending {
		from.Times.Settled = from.Sync.Mark.Rank
	}
	t.restore(&from, rules)
	t.seek(page.NoRank)
	if marked >= memory.MaxTies {
		t.warn(warnTies)
	}
	return nil
}

// Stop returns the rank beyond which the walk wants nothing, if there is one.
func (t *Tracker) Stop() (int64, bool) {
	return t.sync.Mark.Rank, t.sync.Mark.Set && t.order.Descending
}

// planStop ends a sync of a descending list after p, if p reaches the rank of the mark, and the
// last item and the margin before it are all old.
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
	// If p ends with several items at the mark's rank, a new one with that rank may follow.
	endsWithOneAtMark := reached == stop && n > 1 && p.Items[n-2].Rank < stop
	reachesMark := reached > stop || endsWithOneAtMark
	if stops && reachesMark && t.oldInARow > t.margin {
		t.open.visit.Ends, t.open.visit.Stopped = true, true
	}
}

// finish ends any walk, and freezes a progress that has only what the next sync needs. The token
// is the last page's.
func (t *Tracker) finish(token string) {
	times := &t.times
	end := &checkpoint.Progress{Done: true, Times: checkpoint.NewTimes(times.Order)}
	end.Times.Form, end.Times.Blind, end.Times.Head = times.Form, times.Blind, times.Head
	switch {
	case t.changes != nil:
		end.Sync.Changes = t.changes.Finish()
	case t.order == nil: // a sorted walk may have skipped by time, which would make the token wrong
		end.Sync.Token = token
	case times.AreRecorded():
		end.Sync.Mark = t.sync.NextMark(t.markRank(), times.Items)
	default:
		end.Times.Suspicion = times.Suspicion
	}
	t.frozen = end
	t.moveTo(page.Position{}, 0, done)
}

// markRank returns the rank for the next mark, which lies a margin before the newest item. It is
// page.NoRank if the list is so short that the mark can name every item.
func (t *Tracker) markRank() int64 {
	times := &t.times
	beganMidway := times.Blind || t.start.Cursor != ""
	switch {
	case t.order.Descending && times.Settled != page.NoRank:
		return times.Newest
	case !t.order.Descending && times.Settled == page.NoRank && beganMidway:
		return times.Head
	}
	return times.Settled
}

// SyncFollows reports whether the walk is done, and Since is to go straight on to what is new.
// The caller does that with a new Tracker, made from what this one saves.
func (t *Tracker) SyncFollows() bool { return t.phase == done && t.syncFollows }
