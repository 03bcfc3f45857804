package transport

import (
	"fmt"
	"sync"
	"time"
)

// A pause is a time in which the server wants no requests. Quotas belong to the
// credential, so every request on the client observes it.
type pause struct {
	mu    sync.Mutex
	until time.Time
	cause error // for a request whose deadline comes sooner
}

func (p *pause) extend(wait time.Duration, cause error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if until := time.Now().Add(wait); until.After(p.until) {
		p.until, p.cause = until, cause
	}
}

func (p *pause) remaining() (wait time.Duration, cause error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	return time.Until(p.until), p.cause
}

// pauseIfAsked pauses the client if a response names a wait and shows that the server is
// busy. Even a success may, by using up the quota; a 404 with a Retry-After does not.
func (c *Client) pauseIfAsked(resp *Response, f failure) {
	wait := resp.RetryAfter
	if f.transient {
		wait = f.hint // a Check may have named its own
	}
	if wait <= 0 || wait > c.MaxRetryAfter { // one absurd header must not disable the client for good
		return
	}
	// The status counts by itself, since a Check may have declared the failure final.
	isBusy := transientStatus(resp.StatusCode) || limitedByHeader(resp.StatusCode, resp.Header)
	if f.transient || isBusy || readQuota(resp.Header).spent() {
		c.pause.extend(wait, c.pauseCause(*resp, wait))
	}
}

// pauseCause returns the error for the requests that cannot wait out a pause. They
// belong to other walks, so it is ErrRateLimited and never blames their cursor,
// path or credentials.
func (c *Client) pauseCause(resp Response, wait time.Duration) error {
	resp.RetryAfter = wait
	if limitedByHeader(resp.StatusCode, resp.Header) {
		return c.Refusal(&resp)
	}
	resp.Body = nil // it is about another request
	if resp.is2xx() || transientStatus(resp.StatusCode) {
		return fmt.Errorf("%w: an earlier request got %w", ErrRateLimited, c.Refusal(&resp))
	}
	return fmt.Errorf("%w: the answer to an earlier request asked for a pause", ErrRateLimited)
}
