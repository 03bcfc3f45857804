package ahead

import (
	"context"
	"slices"

	"github.com/riffle-go/riffle/internal/page"
)

const (
	// firstWidth is how many requests may be in flight before any guess has proved right.
	firstWidth = 8
	// pagesPerWrongGuess is how many pages a walk must read for each wrong guess that it may make.
	pagesPerWrongGuess = 3
)

// A run fetches the pages that come straight after the current one. The server has named
// the first of them. If pages are numbered, the paginator can guess the others.
//
// Each right guess allows one more request in flight, so a total that is far too high
// costs few requests. After wrong guesses, the run makes no more until it has earned them.
type run[P Page] struct {
	fetch Fetch[P]
	width int // the most requests in flight

	flights []*flight[P] // in the walk's order
	total   int          // of the page that the flights follow, or -1

	pages                      int // that the run has followed
	rightGuesses, wrongGuesses int
}

// take returns the flight to a position. If that is not the run's next, it ends all
// flights and returns nil.
func (r *run[P]) take(at page.Position) *flight[P] {
	if len(r.flights) == 0 || r.flights[0].at != at {
		r.dropFrom(0)
		return nil
	}
	f := r.flights[0]
	f.wait()
	if f.guess && f.err == nil {
		p := f.page.Outline()
		// If the list has changed, this page may have been read before the page that it follows.
		listChanged := p.Total != r.total && p.Total >= 0 && r.total >= 0
		if listChanged {
			r.dropFrom(0)
			return nil
		}
		if len(p.Items) > 0 {
			r.rightGuesses++
		}
	}
	r.flights = slices.Delete(r.flights, 0, 1)
	if f.then != nil {
		r.flights = append(r.flights, f.then)
	}
	return f
}

// follow makes the flights those of the pages after p. It keeps each flight that is
// bound for the right page already.
func (r *run[P]) follow(ctx context.Context, p *page.Outline, route Route) {
	r.total = p.Total
	r.pages++
	width := r.allowedWidth()
	r.aim(ctx, 0, route.Next, route.Need)

	// Each guess assumes that the pages before it are as long as p.
	size := len(p.Items)
	hasRoom := func(n int) bool {
		isNeeded := route.Need == 0 || route.Need > n*size
		inWindow := route.Window == 0 || route.Served+(n+1)*size <= route.Window
		return n < width && isNeeded && inWindow
	}
	canGuess := p.Later != nil && route.Next == p.Next && size > 0
	if !canGuess || !hasRoom(1) {
		return
	}
	n, at := 1, route.Next
	for cursor := range p.Later {
		at.Cursor = cursor
		if !r.aim(ctx, n, at, max(route.Need-n*size, 0)) || !hasRoom(n+1) {
			return
		}
		n++
	}
}

// allowedWidth returns how many requests the guesses so far allow in flight.
func (r *run[P]) allowedWidth() int {
	width := min(r.width, firstWidth+r.rightGuesses)
	if r.wrongGuesses > 0 {
		return min(width, 1+r.guessesEarned())
	}
	return width
}

// guessesEarned returns how many more wrong guesses the run can afford. It may be negative.
func (r *run[P]) guessesEarned() int { return r.pages/pagesPerWrongGuess - r.wrongGuesses }

// aim makes flight n the one to a position. It reports false if that would be a guess
// which the run cannot afford.
func (r *run[P]) aim(ctx context.Context, n int, at page.Position, need int) bool {
	if n < len(r.flights) && r.flights[n].at == at {
		return true
	}
	r.dropFrom(n)
	isGuess := n > 0
	if isGuess && r.guessesEarned() < 0 {
		return false
	}
	f := launch(ctx, r.fetch, at, need, nil)
	f.guess = isGuess
	r.flights = append(r.flights, f)
	return true
}

// dropFrom ends the flights from the nth on, which have proved wrong.
func (r *run[P]) dropFrom(n int) {
	for _, f := range r.flights[n:] {
		if f.guess {
			r.wrongGuesses++
		}
	}
	discard(r.flights[n:]...)
	r.flights = slices.Delete(r.flights, n, len(r.flights))
}

func (r *run[P]) stop() {
	discard(r.flights...)
	r.flights = nil
}
