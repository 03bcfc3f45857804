package riffletest

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"net/http"
	"slices"
	"time"
)

// A Fault is something that goes wrong with a request. See [Server.Inject].
type Fault struct {
	// Request is the request that the fault strikes, counted from 1 from the
	// call of Inject. Zero means the next one.
	Request int

	// Times is how many requests in a row it strikes. Zero means one, and a
	// negative number means all from then on.
	Times int

	// Delay makes the request wait before anything else happens to it.
	Delay time.Duration

	// Status, from 200 to 999, replaces the normal response. The body is the
	// dialect's own error for that status, with no hint of when to retry,
	// unless Body is set.
	Status int

	// Header is set on the response, be it the normal one or not.
	Header http.Header

	// Body is the body of the response. Without Status it is sent with 200.
	Body string

	// CutBody sends half of the body and then closes the connection.
	CutBody bool

	// Drop closes the connection with no response. If the connection had been
	// used before, [http.Transport] sends a GET again without telling its
	// caller; through [Server.Client] every drop is an error.
	Drop bool

	// ExpireCursor refuses the request's cursor, if it carries one, in the
	// dialect's way. The cursor stays good for other requests.
	ExpireCursor bool

	_ struct{}
}

// Inject schedules faults, in addition to any still to come. Requests are
// counted in order of arrival, over all paths.
//
// Faults that strike the same request combine: their delays add up, and where
// they disagree on the response, the one injected last wins.
func (s *Server) Inject(faults ...Fault) {
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, f := range faults {
		header := http.Header{}
		for name, values := range f.Header {
			header[http.CanonicalHeaderKey(name)] = slices.Clone(values)
		}
		f.Header = header
		f.Request = max(f.Request, 1)
		f.Times = cmp.Or(f.Times, 1)
		s.faults = append(s.faults, scheduledFault{Fault: f, since: len(s.requests)})
	}
}

type scheduledFault struct {
	Fault
	since int // how many requests had arrived when it was injected
}

// strike returns the sum of the faults due on the nth request, and forgets
// those that are then spent.
func (s *Server) strike(n int) Fault {
	sum := Fault{Header: http.Header{}}
	pending := s.faults[:0]
	for _, f := range s.faults {
		struck := n - f.since - f.Request + 1 // how many requests it has struck, counting this one
		if struck > 0 {
			sum.add(f.Fault)
		}
		if f.Times < 0 || struck < f.Times {
			pending = append(pending, f)
		}
	}
	s.faults = pending
	return sum
}

func (f *Fault) add(g Fault) {
	f.Delay += max(g.Delay, 0)
	if g.Status != 0 || g.Body != "" {
		f.Status, f.Body = cmp.Or(g.Status, http.StatusOK), g.Body
	}
	maps.Copy(f.Header, g.Header)
	f.CutBody = f.CutBody || g.CutBody
	f.Drop = f.Drop || g.Drop
	f.ExpireCursor = f.ExpireCursor || g.ExpireCursor
}

// refusal returns the error with which the fault replaces the normal response, if any.
func (f *Fault) refusal() *refusal {
	switch {
	case f.Status == 0:
		return nil
	case f.Status < 200 || f.Status > 999:
		return &refusal{
			status:  http.StatusBadRequest,
			message: fmt.Sprintf("riffletest: Fault.Status is %d; it must be from 200 to 999", f.Status),
		}
	}
	return &refusal{status: f.Status, message: "The test injected this fault."}
}

// delay waits out a call's fault, unless the client gives up or the server closes.
func (s *Server) delay(ctx context.Context, c *call) error {
	if c.fault.Delay <= 0 {
		return nil
	}
	// Close cancels each wait by itself. One channel for all of them would be made
	// outside the caller's synctest bubble, and selecting on such a channel stops
	// the bubble's clock.
	wait, cancel := context.WithTimeout(ctx, c.fault.Delay)
	defer cancel()

	s.mu.Lock()
	s.delays[c.number] = cancel
	if s.closed {
		cancel()
	}
	s.mu.Unlock()

	<-wait.Done()

	s.mu.Lock()
	defer s.mu.Unlock()
	delete(s.delays, c.number)
	if s.closed {
		return errClosed()
	}
	return ctx.Err()
}
