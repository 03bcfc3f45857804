package transport

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"math/rand/v2"
	"net/http"
	"time"
)

// A RetryError is how a Check asks for another attempt.
type RetryError struct {
	Err error // may be nil
	// Wait is a hint like Retry-After, and so pauses every request of the client. If it
	// is 0, the response's own hint counts, and without one the request backs off.
	Wait time.Duration
}

// Error returns the text of Err.
func (e *RetryError) Error() string {
	if e.Err == nil {
		return "a check asked for another attempt"
	}
	return e.Err.Error()
}

// Unwrap returns Err.
func (e *RetryError) Unwrap() error { return e.Err }

// A plan is what checkRetry has decided for the next attempt.
type plan struct {
	from  time.Time // when the wait began
	wait  time.Duration
	token string // the new token after a 401, or "" to get one as usual
}

// checkRetry ends an attempt, and reports whether another follows. It is the loop's CheckRetry.
func (c *call) checkRetry(ctx context.Context, resp *http.Response, err error) (bool, error) {
	took, status := time.Since(c.began), 0
	if err != nil {
		c.failure = c.classifyFault(ctx, err)
	} else {
		status, c.response = resp.StatusCode, c.newResponse(resp)
		c.failure = c.classifyResponse(c.response)
		if c.request.Once && resp.Request.Method != c.request.Method {
			// The server acted, and redirected to the result. Only the request for that failed.
			c.failure.resendable, c.failure.renewable = false, false
		}
		c.client.pauseIfAsked(c.response, c.failure)
	}
	c.log(ctx, slog.LevelDebug, "riffle: request", slog.Int("status", status), slog.Duration("took", took))

	if c.failure.err == nil || ctx.Err() != nil {
		return false, c.failure.err
	}
	if c.failure.renewable && c.renewToken(ctx) {
		return true, nil
	}
	revised := c.revise()
	if !revised && !c.failure.transient {
		return false, c.failure.err
	}
	c.planWait()
	if err := c.reasonToGiveUp(ctx); err != nil {
		c.failure.err = err
		return false, err
	}
	c.log(ctx, slog.LevelWarn, "riffle: retrying", slog.Duration("wait", c.next.wait))
	return true, nil
}

// renewToken plans an attempt without a wait if the token source has another token than
// the one that was refused. A call gets that attempt once, beyond MaxAttempts.
func (c *call) renewToken(ctx context.Context) bool {
	if c.renewed {
		return false
	}
	token, err := c.client.currentToken(ctx)
	if err != nil {
		c.failure.err = fmt.Errorf("%w; then %w", c.failure.err, err)
		return false
	}
	if token == c.token {
		return false
	}
	c.renewed, c.next = true, plan{token: token}
	return true
}

// revise reports whether Revise has given another Message for the next attempt.
func (c *call) revise() bool {
	if c.request.Revise == nil {
		return false
	}
	message, ok := c.request.Revise(c.failure.err)
	if ok {
		c.request.Message = message
	}
	return ok
}

// planWait charges the failure to MaxAttempts, and plans the wait before the next
// attempt: the one that was asked for, or else a backoff.
func (c *call) planWait() {
	c.charged++
	if c.failure.limited {
		pardoned := c.client.queue.recordLimited(&c.ticket)
		c.charged -= pardoned
	}
	wait := cmp.Or(c.failure.hint, backoff(c.client.MinWait, c.client.MaxWait, c.charged))
	if c.failure.limitedWithoutHint() {
		wait = c.ticket.stagger(wait, c.client.MaxWait)
	}
	c.next = plan{from: time.Now(), wait: wait}
}

// reasonToGiveUp returns the failure's error, with the reason, if the planned attempt must not be
// made. Otherwise it returns nil.
func (c *call) reasonToGiveUp(ctx context.Context) error {
	f, wait := c.failure, "that wait" // the text of a Refusal has the duration already
	if _, ok := errors.AsType[*RetryError](f.err); ok {
		wait = "a wait of " + c.next.wait.Round(time.Millisecond).String()
	}
	switch isLate := expiresWithin(ctx, c.next.wait); {
	case c.charged >= c.client.MaxAttempts:
		return f.err
	case c.request.Once && !f.resendable:
		return fmt.Errorf("%w; not sent again, since the server may have acted on the request", f.err)
	case f.hint > c.client.MaxRetryAfter:
		return fmt.Errorf("%w; %s is beyond Retry.MaxRetryAfter (%v)", f.err, wait, c.client.MaxRetryAfter)
	case isLate && f.hint > 0:
		return fmt.Errorf("%w; %s is beyond the context's deadline", f.err, wait)
	case isLate:
		return fmt.Errorf("%w; no time to try again: %w", f.err, context.DeadlineExceeded)
	}
	return nil
}

// backoff doubles with each failure. Jitter adds up to half, so the waits together are never
// shorter than without it. The doubling stops at two thirds of maxWait to leave room for jitter.
func backoff(minWait, maxWait time.Duration, failures int) time.Duration {
	low := minWait
	for range failures - 1 {
		if low > maxWait/2 { // doubling might overflow
			low = maxWait
			break
		}
		low *= 2
	}
	low = max(minWait, min(low, maxWait/3*2))
	return low + rand.N(min(low/2, maxWait-low)+1)
}
