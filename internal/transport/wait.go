package transport

import (
	"context"
	"fmt"
	"log/slog"
	"net/http"
	"strings"
	"time"
)

// admit does all the waiting before an attempt: for the backoff, the server's hold, older
// requests and the limiter. It takes the verdict on the previous attempt, if there was one.
func (c *call) admit(ctx context.Context, previous verdict) error {
	c.backOff(ctx, previous)
	var held time.Duration // the hold that the request has just waited out
	if previous.limited {
		held = previous.hint
	}
	limit := c.client.Limit
	for permitted := limit == nil; ctx.Err() == nil; {
		wait, cause := c.client.hold.remaining()
		switch {
		case wait > 0 && outlasts(ctx, wait):
			return fmt.Errorf("the server wants no request for %v, which is beyond the context's deadline: %w", wait.Round(time.Millisecond), cause)
		case wait > 0:
			c.log(ctx, slog.LevelInfo, "riffle: pausing as the server asked", slog.Duration("wait", wait))
			c.sleep(ctx, time.Now(), wait, nil)
			held = max(held, wait)
			permitted = limit == nil // or all who waited would go at once
		case held > 0:
			c.yieldToOlder(ctx, held)
			held = 0
		case permitted:
			return nil
		default:
			if err := c.awaitLimiter(ctx); err != nil && ctx.Err() == nil {
				return limiterError(err)
			}
			permitted = true
		}
	}
	return ContextError(ctx)
}

// backOff waits as long as planRetry has decided.
func (c *call) backOff(ctx context.Context, previous verdict) {
	if c.wait == 0 {
		return
	}
	var turn <-chan struct{}
	if previous.backsOffInLine() {
		turn = c.member.turn
	}
	c.sleep(ctx, c.failedAt, c.wait, turn)
}

// yieldToOlder gives older requests a head start after a hold of the given length.
func (c *call) yieldToOlder(ctx context.Context, held time.Duration) {
	var behind bool
	c.member, behind = c.client.line.queue(c.member)
	if wait := min(held, maxHeadStart); behind && !outlasts(ctx, wait) {
		waited := c.sleep(ctx, time.Now(), wait, c.member.turn)
		c.log(ctx, slog.LevelDebug, "riffle: waited for older requests", slog.Duration("wait", waited))
	}
}

// instant is the shortest sleep. Under testing/synctest, parallel timers of no
// length can crash the race detector of Go 1.26, in users' tests too.
const instant = time.Nanosecond

// noBackoff is the loop's Backoff. The loop's own sleep cannot be woken, so admit waits instead.
func noBackoff(_, _ time.Duration, _ int, _ *http.Response) time.Duration { return instant }

// sleep ends when wait has passed since began, wake receives or ctx ends. It counts and
// returns the time since began.
func (c *call) sleep(ctx context.Context, began time.Time, wait time.Duration, wake <-chan struct{}) time.Duration {
	select {
	case <-time.After(max(wait-time.Since(began), instant)):
	case <-wake:
	case <-ctx.Done():
	}
	waited := time.Since(began)
	c.count(Usage{Waited: waited})
	return waited
}

// outlasts reports whether ctx would expire during a wait.
func outlasts(ctx context.Context, wait time.Duration) bool {
	deadline, ok := ctx.Deadline()
	return ok && time.Until(deadline) <= wait
}

// minLimiterWait tells a limiter that made a request wait from one that only
// took a moment to answer.
const minLimiterWait = 100 * time.Microsecond

func (c *call) awaitLimiter(ctx context.Context) error {
	began := time.Now()
	err := c.client.Limit(ctx)
	if waited := time.Since(began); waited >= minLimiterWait {
		c.count(Usage{Waited: waited})
		c.log(ctx, slog.LevelDebug, "riffle: waited for the limiter", slog.Duration("wait", waited))
	}
	return err
}

func limiterError(err error) error {
	// A rate.Limiter that would miss the deadline fails early, with a plain error.
	if strings.Contains(err.Error(), "would exceed context deadline") {
		return fmt.Errorf("limiter: %w: %w", err, context.DeadlineExceeded)
	}
	return fmt.Errorf("limiter: %w", err)
}
