package ahead

import (
	"context"
	"sync"

	"github.com/riffle-go/riffle/internal/page"
)

// A Gate limits how many children of a nested walk are warmed at once. It admits them in
// the order of their calls to Warm, which must all come from one goroutine.
type Gate struct {
	slots chan struct{}
	last  chan struct{} // closed when the latest walk has been admitted or has given up
}

// NewGate returns a Gate for n walks at once.
func NewGate(n int) *Gate {
	g := &Gate{slots: make(chan struct{}, min(n, page.MaxInFlight)), last: make(chan struct{})}
	close(g.last)
	return g
}

// ticket joins the queue. The caller calls enter once, and then leave, whether or not
// it was admitted.
func (g *Gate) ticket() (enter func(context.Context) error, leave func()) {
	before, admitted := g.last, make(chan struct{})
	g.last = admitted
	inside := false
	enter = func(ctx context.Context) error {
		defer close(admitted)
		select {
		case <-before:
		case <-ctx.Done():
			return ctx.Err()
		}
		select {
		case g.slots <- struct{}{}:
			inside = true
		case <-ctx.Done():
		}
		return ctx.Err()
	}
	return enter, sync.OnceFunc(func() {
		if inside {
			<-g.slots
		}
	})
}

// Ready reports whether the page at a position, or its error, has arrived.
func (r *Reader[P]) Ready(at page.Position) bool {
	flights := r.run.flights
	if r.lanes != nil {
		r.lanes.mu.Lock()
		defer r.lanes.mu.Unlock()
		flights = r.lanes.all[0].flights
	}
	hasArrived := len(flights) > 0 && flights[0].at == at && flights[0].isDone()
	return hasArrived || r.keeps(at)
}

// Warm fetches the page at a position for a walk that will be ranged over later.
// If second is set, it fetches the page after it too, and no more. It does nothing
// if the Reader is under way already.
func (r *Reader[P]) Warm(ctx context.Context, gate *Gate, at page.Position, need int, second bool) {
	if len(r.run.flights) > 0 || r.lanes != nil {
		return
	}
	enter, leave := gate.ticket()
	gated := func(ctx context.Context, at page.Position, need int) (none P, err error) {
		if err := enter(ctx); err != nil {
			return none, err
		}
		return r.fetch(ctx, at, need)
	}
	arrived := func(f *flight[P]) {
		if f.err == nil && second && r.width > 0 {
			p := f.page.Outline()
			rest := max(need-len(p.Items), 0)
			if p.LeadsOn() && (need == 0 || rest > 0) {
				f.then = launch(ctx, r.fetch, p.Next, rest, func(*flight[P]) { leave() })
				return
			}
		}
		leave()
	}
	r.run.flights = append(r.run.flights, launch(ctx, gated, at, need, arrived))
}
