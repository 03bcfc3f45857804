package ahead

import (
	"context"
	"errors"
	"sync/atomic"

	"github.com/riffle-go/riffle/internal/page"
)

var errExited = errors.New("the goroutine that read ahead was made to exit")

// A flight is the fetching of one page, on a goroutine of its own.
type flight[P Page] struct {
	at     page.Position
	guess  bool // it left before the page that leads to it had arrived
	cancel context.CancelFunc
	wanted atomic.Bool // someone is waiting, so the page is not prepared any further

	// The flight's goroutine writes these. Others may read them once done is closed.
	done     chan struct{}
	page     P
	err      error // if nil, page is set
	panicked any
	then     *flight[P] // the next page's flight, if this one started it
}

// launch starts a flight. Its goroutine calls arrived, unless that is nil, as soon
// as there is a page or an error.
func launch[P Page](ctx context.Context, fetch Fetch[P], at page.Position, need int, arrived func(*flight[P])) *flight[P] {
	ctx, cancel := context.WithCancel(ctx)
	f := &flight[P]{at: at, cancel: cancel, done: make(chan struct{}), err: errExited}
	go func() {
		// A fetch runs the user's paginator, checks, token source, limiter and
		// transport, any of which may panic or call runtime.Goexit.
		defer func() {
			f.panicked = recover()
			if arrived != nil {
				arrived(f)
			}
			if f.err == nil {
				f.page.Prepare(f.wanted.Load)
			}
			cancel()
			close(f.done)
		}()
		f.page, f.err = fetch(ctx, at, need)
	}()
	return f
}

// isDone reports whether wait would return at once.
func (f *flight[P]) isDone() bool {
	select {
	case <-f.done:
		return true
	default:
		return false
	}
}

func (f *flight[P]) wait() {
	f.wanted.Store(true)
	<-f.done
}

// result waits for the page. A panic in the user's code goes on here, on the
// user's goroutine.
func (f *flight[P]) result() (P, error) {
	f.wait()
	if f.panicked != nil {
		panic(f.panicked)
	}
	return f.page, f.err
}

// discard ends flights, and releases their pages. Their errors and panics are dropped, since
// a serial walk would not have fetched those pages.
func discard[P Page](flights ...*flight[P]) {
	for _, f := range flights {
		f.cancel()
	}
	for _, f := range flights {
		f.wait()
		if f.err == nil {
			f.page.Release()
		}
		if f.then != nil {
			discard(f.then)
		}
	}
}
