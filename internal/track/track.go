// Package track knows where a walk is, and which items of a page it has delivered
// before. It does no I/O. Two rules say what it does.
//
// # One memory says what has been delivered
//
// The memory (package memory) holds the identities of the latest items, in the list's order. On a sorted
// list it also has a settled rank, below which everything counts as delivered.
// That is the lowest rank among the last item and the margin of 20 before it, and it never
// goes back. From there on identity decides, so a record may follow 20 that belong after it.
//
// A walk that has only followed the server's cursors skips nothing, since a list may hold
// one item twice. When it comes to items again, each identity skips one.
//
// # After a jump, nothing is delivered until the walk has landed
//
// A jump is any move but following the server's cursor. On numbered pages, so is the next
// step once the total has changed (rows.go), or after a resume. The walk has landed on a
// page that shows no gap between itself and what was delivered (land.go):
//
//   - It holds a remembered item, or begins below the settled rank.
//   - It is the head of the list, and the memory knows every delivered item.
//   - It is the first of a time filter, and has an item at or below the settled rank.
//     A remembered item is not enough there, as the filter may hide its neighbour.
//
// From any other page the walk steps back, further each time: by time (bytime.go) or by
// index (byindex.go), and at last to its start. If the memory has forgotten items that no
// time accounts for, a page of unknown items may be an old one. So the walk also searches
// forward from each step, and warns if it finds no remembered item at all.
//
// A window only makes the walk jump by time (window.go). A sync only passes over the items
// that its mark calls old: it begins with a jump to the mark if the list is ascending, and
// otherwise stops a margin after it (since.go).
//
// A sync by the time of the last change has no order, and another kind of mark (changes.go).
// Each version of a record is an item, and on numbered pages every step is a jump
// (everystep.go). A sync by token keeps only the token (feed.go).
package track

import (
	"cmp"
	"errors"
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

// Rules are what a Tracker must know of a walk.
type Rules struct {
	Order    *order.Order // nil for a list without one
	Changes  *order.Order // of the times of the last change, or nil; it excludes Order
	Feed     bool         // the server gives a token for the next sync; it excludes both
	Restarts int          // how often the walk may go on after a cursor is refused
	Since    bool         // after a finished walk, read what is new
	Lookback time.Duration
	limits   limits // realLimits if zero
}

// A phase says what the page at the Tracker's position has yet to show.
type phase int

const (
	following phase = iota // nothing: the walk has landed
	repeating              // nothing, but the page may be partly delivered
	seeking                // that a time filter has left no gap
	stepping               // that a numbered page, or the head of the list, has left no gap
	searching              // a remembered item; until then, pages are passed over
	resigned               // nothing: no remembered item was found, and the walk goes on from here
	done
)

// A Tracker follows one walk. It is for one goroutine.
//
// The walk fetches the page at [Tracker.At], and passes it to [Tracker.Open], or the
// failure to [Tracker.Recover]. If the Tracker neither moves nor refuses the page, that
// is open: the walk calls [Tracker.Take] for each fresh item that it delivers, in order,
// and then [Tracker.Leave] or [Tracker.Abandon]. [Tracker.Save] may be called at any
// time. Every other method that changes the Tracker is for the time between pages.
//
// These are all the changes of phase:
//
//	from       when                                                    to
//	any        a page lands, as any does if repeating or resigned      following
//	following  the last page is left, or a sync has passed its mark    done
//	following  a cursor's page is abandoned, or resumed midway         repeating
//	following  a numbered page is abandoned, resumed or missing        stepping
//	following  the total changes, or the next offset overlaps          stepping
//	following  a numbered page is left, and changes are tracked        stepping
//	any        a cursor expires, a window nears, a sync or lane begins seeking
//	any        there is no filter for that, or it fails, or a stray    stepping, at the start
//	seeking    the page does not land                                  seeking, or as above
//	stepping   the page does not land, and nothing is forgotten        stepping
//	stepping   the page does not land, and something is                searching
//	searching  the search ends, and began after the head               searching, further back
//	searching  the search ends, and began at the head                  resigned
//	stepping   the head looks different each time                      resigned
type Tracker struct {
	limits
	order  *order.Order  // nil for a list without one
	start  page.Position // where the walk began
	at     page.Position
	phase  phase
	number int // of the page at that position, for errors

	restarts int  // how many are left
	spare    bool // the walk is owed one more, for a cursor that riffle itself let grow old
	inLane   bool // the query was begun by a lane
	// goesOn says that Since has resumed an unfinished walk, and that a sync is to follow it. That
	// is so while it has delivered nothing and, where changes are tracked, in any case.
	goesOn bool
	feed   bool // see feed.go

	memory  memory.Trail
	times   memory.Times
	rows    rows
	mark    memory.Sync
	changes *memory.Changes // nil unless they are tracked
	prefix  checkpoint.Match
	open    openPage

	oldInARow int   // how many of the last items were old to the mark
	detour    int64 // see onward
	resumed   int   // how many identities the walk's checkpoint carried

	// held is the place to save from a jump that the walk did not choose until its next
	// item, and once it is done. So a checkpoint never has to describe a step back.
	held     *checkpoint.Progress
	saved    checkpoint.Progress // memory for Save
	warnings []string            // all so far
	told     int                 // how many of them Warnings has returned
}

// New returns a Tracker that stands at a place or, if that is the end of a walk and
// the rules ask for it, before what is new.
func New(from checkpoint.Progress, rules Rules) (*Tracker, error) {
	t := &Tracker{limits: cmp.Or(rules.limits, realLimits), order: rules.Order, feed: rules.Feed, restarts: rules.Restarts, number: 1, detour: page.NoRank}
	sameOrder := t.order != nil && t.order.Fingerprint() == from.Times.Order
	hasFilter := sameOrder && t.order.Filtered && t.order.FilterRank(from.At.From) > t.order.Limit
	switch {
	case from.Done && !rules.Since:
		t.held, t.phase = &from, done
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
	case (from.Sync.Wanted || from.Sync.Mark.Set) && !sameOrder, from.At.From != "" && !hasFilter:
		return nil, errors.New("it was made with SortedBy, and needs the same Order")
	default:
		t.restore(&from, rules)
	}
	return t, nil
}

// moveTo is the only way in which the position changes. The index is that of the
// position's first row in its query.
func (t *Tracker) moveTo(at page.Position, index int, next phase) {
	if at != t.at {
		t.memory.Open, t.rows.overlap = 0, 0
	}
	t.at, t.rows.Index, t.phase = at, index, next
}

// At returns the position of the page with the next item.
func (t *Tracker) At() page.Position { return t.at }

// Number returns the number of that page, counted from 1 in this walk.
func (t *Tracker) Number() int { return t.number }

// Done reports whether the walk has ended.
func (t *Tracker) Done() bool { return t.phase == done }

// ExpectedRepeats returns how many items the next page is expected to repeat. It reports
// false if that is not known.
func (t *Tracker) ExpectedRepeats() (int, bool) {
	passed := max(t.rows.Next-t.rows.Index, t.prefix.Want.Count, t.memory.Open)
	looking := t.held != nil || t.phase == seeking || t.phase == searching
	return passed + len(t.memory.Ahead), !looking && !t.mark.Mark.Set && t.changes == nil
}

// Query returns what the walk's present query begins from: the server's token, or the
// value of the filter on the time of the last change. Each may be "".
func (t *Tracker) Query() (token, filter string) {
	if t.changes != nil {
		return "", t.changes.Filter()
	}
	return t.mark.Token, ""
}

// Warnings returns the doubts that have come up since it was last called.
func (t *Tracker) Warnings() []string {
	news := slices.Clip(t.warnings[t.told:])
	t.told = len(t.warnings)
	return news
}

func (t *Tracker) warn(text string) {
	if !slices.Contains(t.warnings, text) {
		t.warnings = append(t.warnings, text)
	}
}
