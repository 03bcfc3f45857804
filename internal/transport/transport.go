// Package transport sends one request until it has a whole response or a reason
// to give up.
//
// The loop is go-retryablehttp's. Above it, [Client.Do] sets it up. Beneath it,
// a RoundTripper adds the credentials and reads the body (attempt.go) as JSON (json.go).
// The loop's CheckRetry decides on the next attempt (retry.go). The loop never sleeps: all the
// waiting is done at the start of an attempt (wait.go).
//
// The requests of one client share the pause that a server asks for (hold.go) and
// take turns when its quota is spent (line.go).
package transport

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"math"
	"net/http"
	"net/url"
	"time"

	"github.com/hashicorp/go-cleanhttp"
	"github.com/hashicorp/go-retryablehttp"

	"github.com/riffle-go/riffle/internal/content"
	"github.com/riffle-go/riffle/internal/jsonscan"
	"github.com/riffle-go/riffle/internal/redact"
)

// The errors that package riffle exports under the same names.
var (
	ErrTooLarge      = errors.New("too large")
	ErrForeignURL    = errors.New("URL on another origin")
	ErrRateLimited   = errors.New("rate limited")
	ErrMalformedPage = errors.New("malformed page")
)

// ErrTimeout is an attempt that took longer than the client allows.
var ErrTimeout = errors.New("timeout")

// ErrBrokeOff is a body that did not come whole. Another attempt may mend that.
var ErrBrokeOff = errors.New("the body broke off")

// maxParallel is the most requests that one walk keeps in flight.
const maxParallel = 128

// A Client sends requests to one origin. Its fields are set before the first
// request; after that it is safe for concurrent use.
type Client struct {
	Origin  *url.URL
	HTTP    *http.Client                // never modified
	Limit   func(context.Context) error // nil for none
	Logger  *slog.Logger
	Refusal func(*Response) error                     // makes the error for a status other than 2xx
	Convert func(http.Header, []byte) ([]byte, error) // turns a 2xx body into JSON; nil for none

	// The credentials, of which the first that is set counts.
	TokenSource func(context.Context) (string, error)
	Token       string
	User        *url.Userinfo

	Timeout                         time.Duration
	MaxBytes                        int64
	MaxAttempts                     int
	MinWait, MaxWait, MaxRetryAfter time.Duration
	// Hurried says that the user wants no long wait, unless the server names it.
	Hurried bool

	hold       hold
	line       line
	lastAnswer lastAnswer
}

// A Message is what an attempt sends.
type Message struct {
	URL    *url.URL
	Header http.Header
	Body   []byte
}

// A Request is a Message, and the rules for sending it.
type Request struct {
	Method string
	Message

	// Index, if set, receives the index of each response's JSON. It is empty if there is none.
	Index *jsonscan.Document

	// Check, if set, sees each response of any status before the usual rules, on
	// the goroutine that called Do. Nil leaves the response to those rules, a
	// [*RetryError] asks for another attempt, and any other error ends Do.
	Check func(*Response) error

	// Revise, if set, sees each failure on that goroutine. If it returns a Message for
	// the same origin, later attempts send that, even where no other would be made.
	Revise func(failure error) (Message, bool)

	// Single says that the request is no page of a list. It may then change something,
	// and a 303 leads to its result.
	Single bool

	// Once marks a request that the server must not act on twice. It is sent
	// again only if it never left, if the server refused it for its rate or for
	// a token that has since changed, or if Check asks for that.
	Once bool

	// Count, if set, is told of each cost as it arises.
	Count func(Usage)
}

// Usage is an increment of what a request has cost.
type Usage struct {
	Requests, Retries int           // a redirect is a request, and a retry is both
	Bytes             int64         // of response bodies, after decompression
	Waited            time.Duration // on backoff, the server's hints and the limiter
}

// A Response has been read to its end.
type Response struct {
	StatusCode int
	Header     http.Header
	Body       []byte        // as it came; valid until the next attempt
	JSON       content.JSON  // what Body came to
	OpenEnded  bool          // nothing shows that Body was not cut between two records
	URL        *url.URL      // after redirects
	RetryAfter time.Duration // the wait that the server asks for, or 0
	Secrets    redact.Secrets

	sourceToken string // the attempt's token, if it came from a token source
}

// DefaultHTTP returns a client with a connection pool of its own.
func DefaultHTTP() *http.Client {
	t := cleanhttp.DefaultPooledTransport()
	// There is one host, and over HTTP/1.1 parallel pages need a connection each.
	t.MaxIdleConns, t.MaxIdleConnsPerHost = maxParallel, maxParallel
	t.HTTP2 = &http.HTTP2Config{SendPingTimeout: 30 * time.Second}
	return &http.Client{Transport: t}
}

// Do returns a 2xx response, whose body it reads into buf's memory if that has
// room. Its errors show nothing of the request's query or headers.
func (c *Client) Do(ctx context.Context, req Request, buf []byte) (*Response, error) {
	if err := c.checkOrigin(req.URL); err != nil {
		return nil, err
	}
	// The URL is set afterwards, which saves printing and parsing it again.
	looped, err := retryablehttp.NewRequestWithContext(ctx, req.Method, "", nil)
	if err != nil {
		return nil, err
	}
	req.Index = cmp.Or(req.Index, new(jsonscan.Document))
	call := &call{client: c, request: req, looped: looped, buf: buf}
	if err := call.prepare(nil); err != nil {
		return nil, err
	}

	// With no Logger, the loop does not print the query. And since call has no
	// CloseIdleConnections, a failure does not empty the pool of other requests.
	loop := &retryablehttp.Client{
		HTTPClient:   &http.Client{Transport: call, CheckRedirect: call.checkRedirect, Jar: c.HTTP.Jar},
		RetryMax:     math.MaxInt, // checkRetry counts, since not every attempt is charged to MaxAttempts
		CheckRetry:   call.checkRetry,
		Backoff:      noBackoff,
		PrepareRetry: call.prepare,
		ErrorHandler: retryablehttp.PassthroughErrorHandler,
	}
	defer func() { c.line.leave(call.member, call.err == nil) }() // also if the Check panics
	_, err = loop.Do(looped)                                      //nolint:bodyclose // RoundTrip has read and closed the body
	if err != nil {
		return nil, call.failure(ctx)
	}
	return call.response, nil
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
