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
	// Wait is a hint like Retry-After. If it is 0, the response's own hint counts,
	// and without one the request backs off.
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

// A verdict is what an attempt came to.
type verdict struct {
	err       error         // nil for a success
	renewable bool          // a new token might mend it
	retry     bool          // another attempt might succeed
	ignored   bool          // the server did not act on the request, so even a Once request may go again
	limited   bool          // the server refused the request for its rate
	hint      time.Duration // the wait that was asked for, or 0
}

// backsOffInLine reports whether another request's success should end the wait early.
func (v verdict) backsOffInLine() bool { return v.limited && v.hint == 0 }

// checkRetry is the loop's CheckRetry. It leaves the attempt's failure in c.err,
// and the wait before the next attempt in c.wait.
func (c *call) checkRetry(ctx context.Context, resp *http.Response, err error) (bool, error) {
	if !c.sent {
		if ctx.Err() == nil || c.err == nil { // a cancellation keeps the failure that it interrupted
			c.err = c.notSent
		}
		return false, c.err
	}
	took := time.Since(c.began)
	var v verdict
	status := 0
	if err != nil {
		v = c.judgeFault(ctx, err)
	} else {
		status, c.response = resp.StatusCode, c.newResponse(resp)
		v = c.judgeResponse(c.response)
		if c.request.Once && resp.Request.Method != c.request.Method {
			// The server acted, and redirected to the result. Only that was refused.
			v.ignored, v.renewable = false, false
		}
		c.client.heed(c.response, v)
	}
	c.verdict, c.err = v, v.err
	if c.client.Logger.Enabled(ctx, slog.LevelDebug) {
		c.log(ctx, slog.LevelDebug, "riffle: request", slog.Int("status", status), slog.Duration("took", took))
	}
	if v.err == nil || ctx.Err() != nil {
		return false, c.err
	}
	if v.renewable && c.renewToken(ctx) {
		c.wait = 0
		return true, nil
	}
	revised := c.revise(v.err)
	mayHelp := v.retry || revised
	if !mayHelp || !c.planRetry(ctx, v) {
		return false, c.err
	}
	c.log(ctx, slog.LevelWarn, "riffle: retrying", slog.Duration("wait", c.wait))
	return true, nil
}

// judgeResponse applies the request's Check, and then the usual rules.
func (c *call) judgeResponse(resp *Response) verdict {
	if c.request.Check != nil {
		err := c.request.Check(resp)
		if again, ok := errors.AsType[*RetryError](err); ok {
			if again.Err == nil && resp.StatusCode/100 != 2 {
				err = fmt.Errorf("%w: %w", err, c.client.Refusal(resp))
			}
			hint := cmp.Or(max(again.Wait, 0), c.client.hint(resp, true))
			limited := errors.Is(err, ErrRateLimited) || limitedByHeader(resp.StatusCode, resp.Header)
			return verdict{err: err, retry: true, ignored: true, limited: limited, hint: hint}
		}
		if err != nil {
			return verdict{err: err}
		}
	}
	if resp.StatusCode/100 == 2 {
		return verdict{}
	}
	limited := RateLimited(resp.StatusCode, resp.Header, resp.Body)
	return verdict{
		err:       c.client.Refusal(resp),
		renewable: resp.StatusCode == http.StatusUnauthorized,
		retry:     limited || transientStatus(resp.StatusCode),
		ignored:   limited,
		limited:   limited,
		hint:      resp.RetryAfter,
	}
}

// judgeFault judges an attempt that got no whole response.
func (c *call) judgeFault(ctx context.Context, err error) verdict {
	if ctx.Err() != nil {
		return verdict{err: ContextError(ctx)}
	}
	shown := c.secrets.Error(err)
	if cured := withSetupCure(shown); cured != nil {
		return verdict{err: cured}
	}
	return verdict{err: shown, retry: transient(ctx, err), ignored: c.request.Once && !c.mayHaveArrived}
}

// revise reports whether the request has another form for the next attempt.
func (c *call) revise(failure error) bool {
	if c.request.Revise == nil {
		return false
	}
	message, ok := c.request.Revise(failure)
	if ok {
		c.request.Message = message
	}
	return ok
}

// renewToken reports whether the token source has another token after a 401. A
// request gets that extra attempt once.
func (c *call) renewToken(ctx context.Context) bool {
	if c.renewed {
		return false
	}
	token, err := c.client.currentToken(ctx)
	if err != nil {
		c.err = fmt.Errorf("%w; then %w", c.err, err)
	} else if token != c.token {
		c.renewed, c.nextToken = true, token
	}
	return c.renewed
}

// planRetry sets the wait before the next attempt, or adds to c.err why there
// will be none.
func (c *call) planRetry(ctx context.Context, v verdict) bool {
	if v.limited {
		c.joinLine()
	}
	c.failures++
	c.failedAt = time.Now()
	c.wait = cmp.Or(v.hint, backoff(c.client.MinWait, c.client.MaxWait, c.failures))
	if v.backsOffInLine() {
		c.wait = c.member.stagger(c.wait, c.client.MaxWait)
	}
	switch {
	case c.failures >= c.client.MaxAttempts:
	case c.request.Once && !v.ignored:
		c.err = fmt.Errorf("%w; not sent again, since the server may have acted on the request", c.err)
	case v.hint > c.client.MaxRetryAfter:
		c.err = fmt.Errorf("%w; %s is beyond Retry.MaxRetryAfter (%v)", c.err, c.describeWait(), c.client.MaxRetryAfter)
	case !outlasts(ctx, c.wait):
		return true
	case v.hint > 0:
		c.err = fmt.Errorf("%w; %s is beyond the context's deadline", c.err, c.describeWait())
	default:
		c.err = fmt.Errorf("%w; no time to try again: %w", c.err, context.DeadlineExceeded)
	}
	return false
}

// describeWait names the wait that was asked for. A refusal has stated it already.
func (c *call) describeWait() string {
	if _, judged := errors.AsType[*RetryError](c.err); judged {
		return "a wait of " + c.wait.Round(time.Millisecond).String()
	}
	return "that wait"
}

// backoff doubles with each failure. Jitter only lengthens a wait, so the sum of
// the waits has a floor; at the cap it shortens it, so that clients still spread.
func backoff(minWait, maxWait time.Duration, failures int) time.Duration {
	low := minWait
	for range failures - 1 {
		if low > maxWait/2 {
			low = maxWait
			break
		}
		low *= 2
	}
	low = max(minWait, min(low, maxWait/3*2))
	return low + rand.N(min(low/2, maxWait-low)+1)
}
