package ahead

import (
	"context"
	"slices"
	"sync"

	"github.com/riffle-go/riffle/internal/order"
	"github.com/riffle-go/riffle/internal/page"
)

// A lane follows the server's cursors from a guessed rank, which it asks for with the time filter.
type lane[P Page] struct {
	from    int64        // the rank that it was asked to begin at
	flights []*flight[P] // that the walk has not taken; only the last may be under way
	busy    bool         // a flight is under way
	next    page.Position
	served  int  // items that its query has had
	ended   bool // it fetches no more pages
	pace    pace

	// The first page with items sets these. The server may round the filter, so
	// first can lie on either side of from.
	answered bool
	first    int64        // the lowest rank on that page
	last     int64        // the rank that the lane has got to
	margin   order.Margin // says up to which rank the lane has every item
}

// lanes reads a sorted list in several stretches at once.
//
// The walk is in the front lane, all[0]. Each lane waits once it overlaps the next by the
// margin, which is as far as a record may lie out of order. The walk then joins the next
// lane, after checking for itself that nothing lies between the two. So a wrong guess can
// cost requests, but not items.
//
// This file has what the walk calls. plan.go decides which requests to send, and
// arrival.go what each answer means for its lane.
//
// A lane's next request leaves as soon as its last page arrives, whatever the walk
// is doing. So flights change this state too, and mu guards all of it.
type lanes[P Page] struct {
	ctx    context.Context // of the range that opened the lanes, which also closes them
	fetch  Fetch[P]
	seek   func(rank int64) (page.Position, int64, bool)
	width  int
	window int   // the most items for one query, or 0
	head   int64 // the rank of the first item on the page after which the lanes were opened

	mu      sync.Mutex
	all     []*lane[P]   // in the list's order
	trash   []*flight[P] // of dropped lanes, and not yet released
	flying  int          // requests under way, those of dropped lanes too
	stopped bool         // no more requests are sent
	failed  string       // why, if the lanes were at fault

	pages  int   // that have arrived and lead to another
	opened int   // how many lanes there have been, apart from the first
	misses int   // lanes in a row that were of no use
	size   int   // the most items on a page
	need   int   // items that are still wanted, or 0 for all
	end    int64 // no item is wanted or expected from this rank on
	slack  int64 // the furthest that a lane has begun before the rank it was asked for
}

// suitsLanes reports whether lanes can be opened after p. A page of one item tells
// nothing of the list's density.
func suitsLanes(p *page.Outline, route Route) bool {
	canSeekAhead := route.Seek != nil && !route.Behind && route.Next == p.Next
	return canSeekAhead && len(p.Items) > 1 && wantsLanes(route.Need, len(p.Items))
}

// openLanes makes the rest of p's walk the front lane.
func openLanes[P Page](ctx context.Context, fetch Fetch[P], width int, p *page.Outline, route Route) *lanes[P] {
	first := p.Items[0].Rank
	s := &lanes[P]{ctx: ctx, fetch: fetch, seek: route.Seek, width: width, window: route.Window, head: first, need: route.Need, end: route.Stop}
	s.mu.Lock()
	defer s.mu.Unlock()
	s.all = []*lane[P]{{from: first, served: route.Served - len(p.Items)}}
	s.note(s.all[0], p)
	s.plan()
	return s
}

// follow reports whether the lanes still serve the walk: they suit its route, or
// the front lane has pages left.
func (s *lanes[P]) follow(route Route) bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.need = route.Need
	if route.Seek == nil || !wantsLanes(route.Need, s.size) {
		s.stop()
	}
	return !s.stopped || len(s.all[0].flights) > 0
}

// take returns the front lane's flight to a position, or nil if that is not its next.
func (s *lanes[P]) take(at page.Position) *flight[P] {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.sweep()
	front := s.all[0]
	isIdle := len(front.flights) == 0 && !front.busy
	canFetch := !front.ended && !s.stopped
	if isIdle && canFetch && front.next == at { // plan had no room for this page
		s.advance(front)
	}
	if len(front.flights) == 0 || front.flights[0].at != at {
		return nil
	}
	f := front.flights[0]
	front.flights = slices.Delete(front.flights, 0, 1)
	s.plan()
	return f
}

// join is [Reader.Join].
func (s *lanes[P]) join(settled int64, accept func(first *page.Outline) bool) bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	if len(s.all) < 2 || !s.all[1].answered || settled < s.all[1].first {
		return false
	}
	joined := accept(s.all[1].flights[0].page.Outline())
	if joined {
		s.drop(0)
		s.misses = 0
	} else {
		s.miss(1)
	}
	s.plan()
	return joined
}

// advance fetches the next page of a lane.
func (s *lanes[P]) advance(l *lane[P]) {
	l.busy = true
	s.flying++
	l.flights = append(l.flights, launch(s.ctx, s.fetch, l.next, 0, func(f *flight[P]) {
		s.mu.Lock()
		defer s.mu.Unlock()
		l.busy = false
		s.flying--
		s.arrived(l, f)
		s.plan()
	}))
}

// failure says why the lanes were given up, if they were.
func (s *lanes[P]) failure() string {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.failed
}

// stop leaves only the front lane, with the pages that it has asked for already.
func (s *lanes[P]) stop() {
	s.stopped = true
	s.dropFrom(1)
}

// drop removes lane i. Its last request may finish, since to cancel that can cost a connection.
func (s *lanes[P]) drop(i int) {
	s.trash = append(s.trash, s.all[i].flights...)
	s.all = slices.Delete(s.all, i, i+1)
}

func (s *lanes[P]) dropFrom(i int) {
	for len(s.all) > i {
		s.drop(len(s.all) - 1)
	}
}

// sweep releases the dropped flights that have ended.
func (s *lanes[P]) sweep() {
	s.trash = slices.DeleteFunc(s.trash, func(f *flight[P]) bool {
		if !f.isDone() {
			return false
		}
		discard(f)
		return true
	})
}

// close ends every request, and releases every page.
func (s *lanes[P]) close() {
	s.mu.Lock()
	s.stopped = true
	s.dropFrom(0)
	trash := s.trash
	s.mu.Unlock()
	discard(trash...) // without the lock, which their goroutines take
}
