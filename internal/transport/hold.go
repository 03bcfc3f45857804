package transport

import (
	"fmt"
	"sync"
	"time"
)

// A hold is a pause that the server asked for. Quotas belong to the credential,
// so every request on the client observes it.
type hold struct {
	mu    sync.Mutex
	until time.Time
	cause error
}

func (h *hold) extend(wait time.Duration, cause error) {
	h.mu.Lock()
	defer h.mu.Unlock()
	if until := time.Now().Add(wait); until.After(h.until) {
		h.until, h.cause = until, cause
	}
}

func (h *hold) remaining() (time.Duration, error) {
	h.mu.Lock()
	defer h.mu.Unlock()
	return time.Until(h.until), h.cause
}

// heed holds the client back if resp asks for it. A wait beyond MaxRetryAfter is
// not kept: one absurd header would otherwise disable the client for good.
func (c *Client) heed(resp *Response, v verdict) {
	wait := resp.RetryAfter
	if v.retry {
		wait = v.hint
	}
	if wait <= 0 || wait > c.MaxRetryAfter {
		return
	}
	if v.retry || readQuota(resp.Header).spent() || transientStatus(resp.StatusCode) || limitedByHeader(resp.StatusCode, resp.Header) {
		c.hold.extend(wait, c.holdCause(*resp, wait))
	}
}

// holdCause returns the error for the requests that cannot wait out a hold. They
// belong to other walks, so it is ErrRateLimited and never blames their cursor,
// path or credentials.
func (c *Client) holdCause(resp Response, wait time.Duration) error {
	resp.RetryAfter = wait
	if limitedByHeader(resp.StatusCode, resp.Header) {
		return c.Refusal(&resp)
	}
	resp.Body = nil // it is about another request
	if resp.StatusCode/100 == 2 || transientStatus(resp.StatusCode) {
		return fmt.Errorf("%w: an earlier request got %w", ErrRateLimited, c.Refusal(&resp))
	}
	return fmt.Errorf("%w: the answer to an earlier request asked for a pause", ErrRateLimited)
}
