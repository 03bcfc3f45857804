package transport

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"math"
	"net/http"
	"time"

	"github.com/hashicorp/go-retryablehttp"

	"github.com/riffle-go/riffle/internal/content"
	"github.com/riffle-go/riffle/internal/jsonscan"
	"github.com/riffle-go/riffle/internal/redact"
)

// A call is the state of one Do. Only the goroutine that called Do touches it.
type call struct {
	client  *Client
	request Request

	attempt              // the latest
	buf     []byte       // the body that was read last
	json    content.JSON // buf as JSON
	failure failure      // of the latest attempt that has ended; zero if that succeeded
	next    plan         // for the attempt after that failure

	attempts int    // how many have begun
	charged  int    // how many of their failures count towards MaxAttempts
	renewed  bool   // the extra attempt after a 401 is used up
	ticket   ticket // for the client's queue
}

// An attempt is one request and the redirects that follow it.
type attempt struct {
	began          time.Time
	token          string
	secrets        redact.Secrets // of the request that was sent first
	mayHaveArrived bool           // the server may have seen the request
	response       *Response      // nil unless one came
}

// Do returns a 2xx response, whose body it reads into buf's memory if that has
// room. Its errors show nothing of the request's query or headers.
func (c *Client) Do(ctx context.Context, req Request, buf []byte) (*Response, error) {
	// begin sets the URL, which saves printing and parsing it again.
	out, err := retryablehttp.NewRequestWithContext(ctx, req.Method, "", nil)
	if err != nil {
		return nil, err
	}
	req.Index = cmp.Or(req.Index, new(jsonscan.Document))
	call := &call{client: c, request: req, buf: buf}
	defer func() { c.queue.leave(&call.ticket, call.failure.err == nil) }() // also if Check panics

	// With no Logger, the loop does not print the query. And since call has no
	// CloseIdleConnections, a failure does not empty the pool of other requests.
	loop := &retryablehttp.Client{
		HTTPClient:   &http.Client{Transport: call, CheckRedirect: call.checkRedirect, Jar: c.HTTP.Jar},
		PrepareRetry: func(*http.Request) error { return call.begin(ctx, out) }, // its argument is out.Request
		CheckRetry:   call.checkRetry,
		RetryMax:     math.MaxInt, // checkRetry applies MaxAttempts
		Backoff:      noBackoff,
		ErrorHandler: retryablehttp.PassthroughErrorHandler,
	}
	if err := call.begin(ctx, out); err != nil { // the loop prepares only the retries
		return nil, call.finalError(ctx)
	}
	if _, err := loop.Do(out); err != nil { //nolint:bodyclose // RoundTrip has read and closed the body
		return nil, call.finalError(ctx)
	}
	return call.response, nil
}

// begin starts an attempt: it waits for its turn, gets its token, and puts the Message
// into the request that the loop sends. An error ends the call.
func (c *call) begin(ctx context.Context, out *retryablehttp.Request) error {
	token, err := c.admit(ctx)
	if err != nil {
		wasCancelledInRetry := ctx.Err() != nil && c.failure.err != nil // the earlier failure then says more
		if !wasCancelledInRetry {
			c.failure = failure{err: err}
		}
		return err
	}
	c.attempt = attempt{began: time.Now(), token: token}
	c.attempts++
	if c.attempts > 1 {
		c.count(Usage{Retries: 1})
	}

	m := c.request.Message
	out.URL, out.Host, out.Header = m.URL, m.Header.Get("Host"), m.Header
	if c.client.HTTP.Jar != nil { // net/http writes a jar's cookies into the header
		out.Header = m.Header.Clone()
	}
	if len(m.Body) > 0 {
		_ = out.SetBody(m.Body) // it fails only for a type that it does not know
	}
	return nil
}

// admit waits until an attempt may go, and returns its token.
func (c *call) admit(ctx context.Context) (token string, err error) {
	if err := c.client.checkOrigin(c.request.URL); err != nil {
		return "", err
	}
	if err := c.awaitTurn(ctx); err != nil {
		return "", err
	}
	token = c.next.token
	if token == "" {
		token, err = c.client.currentToken(ctx)
	}
	if err == nil && token == "" && hasPlaceholder(c.request.URL) {
		return "", errors.New("the link needs a bearer token, and this client has none")
	}
	return token, err
}

// finalError returns the error of a call that has given up.
func (c *call) finalError(ctx context.Context) error {
	err := c.failure.err
	if ctx.Err() != nil && !errors.Is(err, ctx.Err()) {
		err = fmt.Errorf("%w; the last failure was: %w", ContextError(ctx), err)
	}
	switch c.attempts {
	case 0:
		return err
	case 1:
		return fmt.Errorf("after 1 attempt: %w", err)
	}
	return fmt.Errorf("after %d attempts: %w", c.attempts, err)
}

// ContextError returns the context's error together with its cause, or nil.
func ContextError(ctx context.Context) error {
	err := ctx.Err()
	if err == nil {
		return nil
	}
	if cause := context.Cause(ctx); !errors.Is(err, cause) {
		return fmt.Errorf("%w: %w", err, cause)
	}
	return err
}

func (c *call) count(usage Usage) {
	if c.request.Count != nil {
		c.request.Count(usage)
	}
}

func (c *call) log(ctx context.Context, level slog.Level, message string, attrs ...slog.Attr) {
	if !c.client.Logger.Enabled(ctx, level) {
		return
	}
	attrs = append([]slog.Attr{
		slog.String("method", c.request.Method),
		slog.String("path", c.request.URL.EscapedPath()),
		slog.Int("attempt", c.attempts),
	}, attrs...)
	if err := c.failure.err; err != nil {
		attrs = append(attrs, slog.String("error", err.Error()))
	}
	c.client.Logger.LogAttrs(ctx, level, message, attrs...)
}
