package transport

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net/http"
	"time"

	"github.com/hashicorp/go-retryablehttp"

	"github.com/riffle-go/riffle/internal/content"
	"github.com/riffle-go/riffle/internal/redact"
)

// A call is the state of one Do. Only the goroutine that called Do touches it.
type call struct {
	client  *Client
	request Request
	looped  *retryablehttp.Request // what the loop sends
	buf     []byte                 // the body that was read last
	json    content.JSON           // what that came to

	attempt      // the latest
	attempts int // that were sent

	err       error         // the latest failure
	failures  int           // those that are charged to MaxAttempts
	renewed   bool          // the extra attempt after a 401 has been granted
	nextToken string        // for that attempt
	wait      time.Duration // before the next attempt
	failedAt  time.Time     // when that wait began

	member       *member // nil unless the request is in the client's line
	rateFailures int     // the failures that were refusals for the rate
	freshStarts  int     // how often those were forgiven
}

// An attempt is one request and the redirects that follow it.
type attempt struct {
	sent           bool
	notSent        error // why not
	began          time.Time
	token          string
	secrets        redact.Secrets // with the URL that was sent first
	mayHaveArrived bool
	response       *Response // if a whole one came
	verdict        verdict
}

// prepare puts the request's Message into the loop's request, before each attempt. It
// adds no credentials.
func (c *call) prepare(*http.Request) error {
	m, req := c.request.Message, c.looped
	req.URL, req.Host, req.Header = m.URL, m.Header.Get("Host"), m.Header
	if c.client.HTTP.Jar != nil { // which writes into the header
		req.Header = m.Header.Clone()
	}
	if len(m.Body) == 0 {
		return nil
	}
	return req.SetBody(m.Body)
}

// failure returns the error that ends the call.
func (c *call) failure(ctx context.Context) error {
	err := c.err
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
	if c.err != nil {
		attrs = append(attrs, slog.String("error", c.err.Error()))
	}
	c.client.Logger.LogAttrs(ctx, level, message, attrs...)
}
