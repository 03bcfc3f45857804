package track

import (
	"slices"
	"time"

	"github.com/riffle-go/riffle/internal/checkpoint"
	"github.com/riffle-go/riffle/internal/memory"
	"github.com/riffle-go/riffle/internal/order"
	"github.com/riffle-go/riffle/internal/page"
)

// limits are the sizes of what a Tracker remembers. Only tests change them.
type limits struct {
	margin   int
	carried  int // identities in a checkpoint, unless the open page needs more
	capacity int // identities that the process is sure to remember
}

var realLimits = limits{margin: order.MarginWidth, carried: 100, capacity: 1 << 15}

// Rules are what a Tracker must know of a walk. At most one of Order, Changes and Feed is set.
type Rules struct {
	Order    *order.Order // of a sorted list
	Changes  *order.Order // of the times of the last change, under TrackChanges
	Feed     bool         // the server gives a token for the next sync
	Restarts int          // how often the walk may go on after a cursor is refused
	Since    bool         // after a finished walk, read what is new
	Lookback time.Duration
	limits   limits // realLimits if zero
}

// A phase says what the page at the Tracker's position must show before it is delivered.
// A resumed walk begins in the phase that resumedPhase gives. These are the changes of phase:
//
//	from       when                                                    to
//	any        a page lands, as any does if repeating or resigned      following
//	following  the last page is left, or a sync has passed its mark    done
//	following  a cursor's page is abandoned, or resumed midway         repeating
//	following  a numbered page is abandoned, resumed or missing        stepping
//	following  the total changes, or the next offset overlaps          stepping
//	following  a numbered page is left, and changes are tracked        stepping
//	any        a cursor expires, a window nears, a sync or lane begins seeking
//	any        the time filter is lacking, fails or hides items        stepping, at the start
//	seeking    the page does not land                                  seeking, or as above
//	stepping   the page does not land, and nothing is forgotten        stepping
//	stepping   the page does not land, and something is                searching
//	searching  the search ends, and began after the head               searching, further back
//	searching  the search ends, and began at the head                  resigned
//	stepping   the head looks different each time                      resigned
//	following  a sync of changes asks again with a wider filter        following, at the start
type phase int

const (
	following phase = iota // The walk has landed, so the page need show nothing.
	repeating              // The page need show nothing, but may be partly delivered.
	seeking                // The page must show that a time filter has left no gap.
	stepping               // A numbered page, or the head of the list, must show that there is no gap.
	searching              // Pages are passed over until one has a remembered item.
	resigned               // No remembered item was found, and the walk goes on from this page.
	done
)

// A Tracker follows one walk. It is for one goroutine.
//
// The walk fetches the page at [Tracker.At], and passes it to [Tracker.Open], or the
// failure to [Tracker.Recover]. If the Tracker neither moves nor refuses the page, the page
// is open: the walk calls [Tracker.Take] for each fresh item that it delivers, in order,
// and then [Tracker.Leave] or [Tracker.Abandon]. [Tracker.Save] may be called at any time.
//
// Before you add a field, read in save.go whether a checkpoint must store it.
type Tracker struct {
	// These are fixed by New.
	limits
	order   *order.Order  // nil for a list without one
	feed    bool          // see feed.go
	start   page.Position // where the walk began
	resumed int           // how many identities the walk's checkpoint carried

	// Where the walk is. A checkpoint stores these, though phase and rows only in part.
	at     page.Position // written only by moveTo
	phase  phase
	rows   rows
	inLane bool // the query was begun by Join

	// What has been delivered. A checkpoint stores these, and pass adds each item to them.
	trail   memory.Trail
	times   memory.Times
	sync    memory.Sync      // the mark of a sorted list, or the token of a feed
	changes *memory.Changes  // nil unless they are tracked
	prefix  checkpoint.Match // empty unless the checkpoint is from an earlier release

	// A checkpoint stores none of the rest.
	open      openPage
	number    int   // of the page at the position, for errors
	edits     edits // used only if changes are tracked; see everystep.go
	oldInARow int   // how many of the last items were old to the mark; see planStop
	detour    int64 // the rank of the last detour around a window; see beyondWindow

	restarts     int  // how many are left
	spareRestart bool // the walk is owed one more, for a cursor that riffle itself let grow old
	// syncFollows says that Since has resumed an unfinished walk, and that a new sync is to follow it.
	// Delivering an item cancels that, unless changes are tracked.
	syncFollows bool

	frozen   *checkpoint.Progress // if not nil, what Save returns; see freeze
	saved    checkpoint.Progress  // a buffer for Save
	warnings []string             // all so far
	told     int                  // how many of them Warnings has returned
}

// moveTo changes the position. The index is that of the position's first row.
func (t *Tracker) moveTo(at page.Position, index int, next phase) {
	if at != t.at {
		t.trail.Open, t.rows.overlap = 0, 0
	}
	t.at, t.rows.Index, t.phase = at, index, next
}

// beginQuery jumps to the first page of the user's own query, or of one with a time filter.
func (t *Tracker) beginQuery(at page.Position) {
	next := seeking
	if at == t.start {
		next, t.number = stepping, 1
	}
	t.rows = newRows(at, checkpoint.Rows{}, t.rows.backward)
	t.prefix, t.inLane, t.times.Origin = checkpoint.Match{}, false, t.times.Settled
	t.moveTo(at, 0, next)
}

// At returns the position of the page with the next item.
func (t *Tracker) At() page.Position { return t.at }

// Number returns the number of that page, counted from 1 in this walk.
func (t *Tracker) Number() int { return t.number }

// Done reports whether the walk has ended.
func (t *Tracker) Done() bool { return t.phase == done }

// ExpectedRepeats returns how many delivered items are expected to come before the next fresh
// one. It reports false if that is not known.
func (t *Tracker) ExpectedRepeats() (int, bool) {
	passed := max(t.rows.Next-t.rows.Index, t.prefix.Want.Count, t.trail.Open)
	isLooking := t.frozen != nil || t.phase == seeking || t.phase == searching
	hasMark := t.sync.Mark.Set || t.changes != nil
	return passed + len(t.trail.Ahead), !isLooking && !hasMark
}

// Query returns what the walk's present query begins from: the server's token, or the
// value of the filter on the time of the last change. Each may be "".
func (t *Tracker) Query() (token, filter string) {
	if t.changes != nil {
		return "", t.changes.Filter()
	}
	return t.sync.Token, ""
}

// Warnings returns the doubts that have come up since it was last called.
func (t *Tracker) Warnings() []string {
	news := slices.Clip(t.warnings[t.told:])
	t.told = len(t.warnings)
	return news
}

func (t *Tracker) hasWarned(text string) bool { return slices.Contains(t.warnings, text) }

func (t *Tracker) warn(text string) {
	if !t.hasWarned(text) {
		t.warnings = append(t.warnings, text)
	}
}
