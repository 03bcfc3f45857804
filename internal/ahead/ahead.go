// Package ahead decides which pages to fetch and when. It owns every goroutine of
// a walk and every page that has not been asked for yet. It knows nothing of HTTP
// or of paginators.
//
// A list is read ahead in one of two ways. A run (run.go) fetches the next page and, if
// pages are numbered, guesses the ones after it. Lanes (lanes.go) read several stretches
// of a sorted list at once, each from a guessed time. A nested walk also starts the runs of
// children that it has not got to yet (warm.go).
//
// This package only guesses: the walk asks for each page by its position, and package track
// proves that nothing was skipped.
package ahead

import (
	"context"
	"runtime"

	"github.com/riffle-go/riffle/internal/page"
)

// waryPages is how many numbered pages are not read ahead after the total has fallen.
// The caller may be deleting what it reads, and a request that races with a deletion can
// have the total from before it and the rows from after, which hides the shift.
const waryPages = 4

// A Page is a fetched page. It belongs to one goroutine at a time.
type Page interface {
	Outline() *page.Outline
	// Prepare does work that the walk would otherwise do itself, until it is
	// finished or wanted reports true. It runs none of the user's code, and leaves the
	// outline as it is, since lanes may read that meanwhile.
	Prepare(wanted func() bool)
	// Release gives back the page's memory.
	Release()
}

// A Fetch gets the page at a position. If need is above 0, no more items than that
// are wanted. It is called from several goroutines at once.
type Fetch[P Page] func(ctx context.Context, at page.Position, need int) (P, error)

// A Reader fetches the pages of one walk. Its methods are for the walk's goroutine,
// which must call [Reader.Stop] before its context ends or it returns to the user.
// A page that a method returns is the caller's to release.
//
// The run and the lanes never have flights at the same time.
type Reader[P Page] struct {
	fetch Fetch[P]
	width int // the most requests in flight ahead of the walk

	run   run[P]
	lanes *lanes[P] // nil unless lanes are open
	kept  *P        // nil unless the walk has handed a page back

	total int // of the last numbered page that gave one
	wary  int // how many of the waryPages are left

	lanesFailed string // the warning that says why lanes have been given up for good
	warned      bool   // Warning has returned it
}

// New returns a Reader that keeps up to width requests in flight. With 0, it
// fetches each page when it is asked for.
func New[P Page](fetch Fetch[P], width int) *Reader[P] {
	width = min(width, page.MaxInFlight)
	return &Reader[P]{fetch: fetch, width: width, run: run[P]{fetch: fetch, width: width}}
}

// Get returns the page at a position. If it was fetched ahead, so was its error.
func (r *Reader[P]) Get(ctx context.Context, at page.Position, need int) (P, error) {
	if r.keeps(at) {
		p := *r.kept
		r.kept = nil
		p.Outline().Stale = true
		return p, nil
	}
	var f *flight[P]
	if r.lanes != nil {
		f = r.lanes.take(at)
	} else {
		f = r.run.take(at)
	}
	if f != nil {
		return r.noteTotal(f.result())
	}
	r.closeLanes()
	return r.noteTotal(r.fetch(ctx, at, need))
}

// noteTotal passes on the result of a fetch, and makes the Reader wary if the total has fallen.
func (r *Reader[P]) noteTotal(p P, err error) (P, error) {
	if err != nil {
		return p, err
	}
	r.wary = max(r.wary-1, 0)
	if o := p.Outline(); o.Numbered && o.Total > 0 {
		if o.Total < r.total {
			r.wary = waryPages
		}
		r.total = o.Total
	}
	return p, nil
}

// Keep takes back a page that the walk cannot deliver yet, for when it returns to
// that position. It releases the one that it kept before.
func (r *Reader[P]) Keep(p P) {
	r.releaseKept()
	r.kept = &p
}

func (r *Reader[P]) releaseKept() {
	if r.kept != nil {
		(*r.kept).Release()
		r.kept = nil
	}
}

func (r *Reader[P]) keeps(at page.Position) bool {
	return r.kept != nil && (*r.kept).Outline().At == at
}

// A Route says where the walk goes after a page.
type Route struct {
	Next page.Position
	Need int // how many more items are wanted, or 0 for all

	// Window is the most items that the server serves for one query, or 0. Served is
	// how many of them the walk's query has had.
	Window, Served int

	// Seek returns the first position of a query that begins at about a rank, and
	// the rank that it begins at. It is nil if the walk cannot seek.
	Seek func(rank int64) (at page.Position, bound int64, ok bool)
	Stop int64 // no item beyond this rank is wanted
	// Behind says that the walk is reading delivered items again. Open lanes go
	// on, but new ones could lie among those items.
	Behind bool
}

// Follow starts the requests that follow p, the page that Get returned last.
// It reports whether lanes are reading them.
func (r *Reader[P]) Follow(ctx context.Context, p *page.Outline, route Route) bool {
	if r.width == 0 || r.wary > 0 || r.keeps(route.Next) {
		return false
	}
	if r.lanes != nil && r.lanes.follow(route) {
		return true
	}
	r.closeLanes()
	mayOpenLanes := r.width > 1 && r.lanesFailed == "" && len(r.run.flights) == 0
	if mayOpenLanes && suitsLanes(p, route) {
		r.lanes = openLanes(ctx, r.fetch, r.width, p, route)
		return true
	}
	r.run.follow(ctx, p, route)
	// A new goroutine waits for a free thread, and with one core for the caller's
	// work on this page. Yielding once lets the request leave first.
	runtime.Gosched()
	return false
}

// Join lets the walk change to the next lane, between two pages. Settled is the rank up
// to which the walk has delivered everything. Once that reaches the next lane's first page,
// Join offers the page to accept, which checks that no item lies in between. If the page is
// accepted, Join reports true, and Get has it at once. If not, its lane is dropped.
func (r *Reader[P]) Join(settled int64, accept func(first *page.Outline) bool) bool {
	return r.lanes != nil && r.lanes.join(settled, accept)
}

// Warning says why lanes have been given up, once.
func (r *Reader[P]) Warning() string {
	if r.lanes != nil {
		r.lanesFailed = r.lanes.failure()
	}
	if r.warned || r.lanesFailed == "" {
		return ""
	}
	r.warned = true
	return r.lanesFailed
}

// Stop ends every request, waits for its goroutine, and releases every page.
func (r *Reader[P]) Stop() {
	r.closeLanes()
	r.run.stop()
	r.releaseKept()
}

func (r *Reader[P]) closeLanes() {
	if r.lanes != nil {
		r.lanesFailed = r.lanes.failure()
		r.lanes.close()
		r.lanes = nil
	}
}
