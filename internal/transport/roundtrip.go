package transport

import (
	"bytes"
	"context"
	"fmt"
	"io"
	"net/http"
	"time"

	"github.com/riffle-go/riffle/internal/redact"
)

// RoundTrip sends one request of an attempt, the first or a redirect, and reads the whole
// body. So to the loop, a body that breaks off is a failed round trip like any other.
func (c *call) RoundTrip(req *http.Request) (*http.Response, error) {
	timeout, setting := c.client.timeout()
	ctx, cancel := context.WithDeadline(req.Context(), c.began.Add(timeout))
	defer cancel()
	watch := &connWatch{cancel: cancel}

	ctx = watch.attach(ctx, c.request.Once)
	out := c.client.authorized(ctx, req, c.token)
	if c.secrets.URL == nil {
		c.secrets = redact.Secrets{URL: out.URL, Header: out.Header}
	}
	resp, err := c.exchange(out)

	seen := watch.report()
	c.mayHaveArrived = c.mayHaveArrived || !seen.neverLeft(err)
	timedOut := ctx.Err() != nil && req.Context().Err() == nil
	switch {
	case err == nil:
		c.client.lastAnswer.record(seen.conn)
		resp.Request = req // instead of out, so that a redirect and CheckRedirect do not see the credentials
		return resp, nil
	case seen.replayStopped:
		return nil, errNoAnswer
	case timedOut:
		c.client.lastAnswer.closeIfSilent(seen.conn, timeout/2)
		return nil, fmt.Errorf("%w: no whole response within %v (see %s): %w", ErrTimeout, timeout, setting, ctx.Err())
	}
	return nil, err
}

// timeout returns the time that one attempt has, and the name of the setting that gave it.
func (c *Client) timeout() (limit time.Duration, setting string) {
	if own := c.HTTP.Timeout; own > 0 && own < c.Timeout {
		return own, "http.Client.Timeout"
	}
	return c.Timeout, "WithTimeout"
}

// exchange sends req through the user's transport, and returns a response whose body is in c.buf.
func (c *call) exchange(req *http.Request) (*http.Response, error) {
	base := c.client.HTTP.Transport
	if base == nil {
		base = http.DefaultTransport
	}
	c.count(Usage{Requests: 1})
	resp, err := base.RoundTrip(req)
	switch {
	case err != nil:
		return nil, err
	case resp == nil:
		return nil, fmt.Errorf("the transport (%T) returned neither a response nor an error", base)
	}
	whole := *resp // a mock may hand the same response to every request
	if whole.Body == nil {
		whole.Body = http.NoBody
	}
	defer whole.Body.Close()
	err = c.readBody(req.Context(), &whole)
	c.count(Usage{Bytes: int64(len(c.buf))})
	if err != nil {
		return nil, err
	}
	whole.Body = io.NopCloser(bytes.NewReader(c.buf))
	return &whole, nil
}

// newResponse describes the response that ended an attempt.
func (c *call) newResponse(resp *http.Response) *Response {
	r := &Response{
		StatusCode:  resp.StatusCode,
		Header:      resp.Header,
		Body:        c.buf,
		JSON:        c.json,
		EndUnproven: c.endIsUnproven(resp),
		URL:         showToken(resp.Request.URL, c.token),
		Secrets:     c.secrets,
	}
	if c.client.TokenSource != nil {
		r.sourceToken = c.token
	}
	r.RetryAfter = c.hint(r, !r.is2xx())
	return r
}
