package transport

import (
	"context"
	"fmt"
	"log/slog"
	"net/http"
	"strings"
	"time"
)

const (
	// maxHeadStart bounds the wait for older requests at the end of a pause.
	maxHeadStart = time.Second
	// minLimiterWait tells a limiter that made a request wait from one that only
	// took a moment to answer.
	minLimiterWait = 100 * time.Microsecond
	// instant is the shortest sleep. Under testing/synctest, parallel timers of no
	// length can crash the race detector of Go 1.26, in users' tests too.
	instant = time.Nanosecond
)

// noBackoff turns off the loop's own sleep, which the queue could not end early.
func noBackoff(_, _ time.Duration, _ int, _ *http.Response) time.Duration { return instant }

// awaitTurn does all the waiting before an attempt. In this order, it waits:
//
//  1. as planned after the request's own failure;
//  2. for the client's pause to end;
//  3. after a pause, for older requests in the queue;
//  4. for the user's limiter.
//
// Another request may start a pause at any time, so it returns to 2 after each wait.
func (c *call) awaitTurn(ctx context.Context) error {
	c.awaitPlan(ctx)
	var paused time.Duration // the length of a pause that has just ended
	if c.failure.limited {   // awaitPlan has slept through the pause that this request's hint began
		paused = c.failure.hint
	}
	hasPermit := false // from the limiter
	for ctx.Err() == nil {
		switch wait, cause := c.client.pause.remaining(); {
		case wait > 0 && expiresWithin(ctx, wait):
			return fmt.Errorf("the server wants no request for %v, which is beyond the context's deadline: %w", wait.Round(time.Millisecond), cause)
		case wait > 0:
			c.log(ctx, slog.LevelInfo, "riffle: pausing as the server asked", slog.Duration("wait", wait))
			c.sleep(ctx, time.Now(), wait, nil)
			paused = max(paused, wait)
			hasPermit = false // otherwise all the requests that have one would go at once
		case paused > 0:
			c.awaitOlder(ctx, min(paused, maxHeadStart))
			paused = 0
		case c.client.Limit != nil && !hasPermit:
			if err := c.awaitLimiter(ctx); err != nil && ctx.Err() == nil {
				return err
			}
			hasPermit = true
		default:
			return nil
		}
	}
	return ContextError(ctx)
}

func (c *call) awaitPlan(ctx context.Context) {
	switch {
	case c.next.wait == 0:
	case c.failure.limitedWithoutHint():
		c.sleep(ctx, c.next.from, c.next.wait, c.ticket.wake)
	default:
		c.sleep(ctx, c.next.from, c.next.wait, nil)
	}
}

// awaitOlder gives older requests a head start, which ends early if the queue wakes this one.
func (c *call) awaitOlder(ctx context.Context, headStart time.Duration) {
	if c.client.queue.takeTurnAfterPause(&c.ticket) && !expiresWithin(ctx, headStart) {
		waited := c.sleep(ctx, time.Now(), headStart, c.ticket.wake)
		c.log(ctx, slog.LevelDebug, "riffle: waited for older requests", slog.Duration("wait", waited))
	}
}

func (c *call) awaitLimiter(ctx context.Context) error {
	began := time.Now()
	err := c.client.Limit(ctx)
	if waited := time.Since(began); waited >= minLimiterWait {
		c.count(Usage{Waited: waited})
		c.log(ctx, slog.LevelDebug, "riffle: waited for the limiter", slog.Duration("wait", waited))
	}
	switch {
	case err == nil:
		return nil
	case strings.Contains(err.Error(), "would exceed context deadline"): // a rate.Limiter fails early, with a plain error
		return fmt.Errorf("limiter: %w: %w", err, context.DeadlineExceeded)
	}
	return fmt.Errorf("limiter: %w", err)
}

// sleep ends when wait has passed since from, wake receives or ctx ends. It counts and
// returns the time since from.
func (c *call) sleep(ctx context.Context, from time.Time, wait time.Duration, wake <-chan struct{}) time.Duration {
	select {
	case <-time.After(max(wait-time.Since(from), instant)):
	case <-wake:
	case <-ctx.Done():
	}
	waited := time.Since(from)
	c.count(Usage{Waited: waited})
	return waited
}

func expiresWithin(ctx context.Context, wait time.Duration) bool {
	deadline, ok := ctx.Deadline()
	return ok && time.Until(deadline) <= wait
}
