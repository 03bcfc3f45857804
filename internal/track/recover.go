package track

import (
	"github.com/riffle-go/riffle/internal/checkpoint"
	"github.com/riffle-go/riffle/internal/page"
)

const warnFilterRefused = "the server refused the time filter of SortedBy, so the walk read the list from its start; check Order.From and Order.Layout"

// A Failure says what a request that has failed may mean. One status may mean several.
type Failure struct {
	BadRequest bool // the server may not take the time filter
	PastTheEnd bool // the page may lie beyond the list, or beyond its window
	BadCursor  bool
	Repeats    bool // the server has sent an earlier page again
}

// Recover is for a request at [Tracker.At] that has failed. It reports whether the
// Tracker has moved to a position from which the walk can go on.
func (t *Tracker) Recover(f Failure) bool {
	if f.BadRequest && t.at.From != "" && t.at.Cursor == "" {
		t.warn(warnFilterRefused)
		t.times.Suspect(checkpoint.Unfiltered)
		t.beginQuery(t.start)
		return true
	}
	if f.PastTheEnd && t.passWindow() {
		return true
	}
	wasRoundedDown := f.Repeats && t.Overlaps() // the server may take only offsets at which a page begins
	if (f.PastTheEnd || wasRoundedDown) && t.stepBackFromMissing(wasRefused) {
		return true
	}
	if f.BadCursor && t.restart() {
		return true
	}
	return t.leaveLane() // whatever the failure was
}

// restart jumps to a new query after a cursor is refused. It reports false if no restart is left,
// or if the restart would only send the same cursor again.
func (t *Tracker) restart() bool {
	switch {
	case t.at == t.start && !t.canSeekToSettled():
		return false
	case t.spareRestart:
		t.spareRestart = false
	case t.restarts > 0:
		t.restarts--
	default:
		return false
	}
	t.freeze()
	t.seek(page.NoRank)
	return true
}

// leaveLane goes back to the user's own query if the walk is in a lane, and reports whether it is.
// A serial walk would not have sent the lane's request, so its failure must not end the walk.
func (t *Tracker) leaveLane() bool {
	if !t.inLane {
		return false
	}
	t.freeze()
	t.beginQuery(t.start)
	t.times.Origin = page.NoRank
	if t.order.Window == 0 { // a window cannot be passed without the filter
		t.times.Suspect(checkpoint.Unfiltered)
	}
	return true
}
