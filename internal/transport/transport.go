// Package transport sends one request until it has a whole response or a reason
// to give up.
//
// # The way of a request
//
// [Client.Do] runs go-retryablehttp's loop. Each attempt takes three steps:
//
//  1. begin (call.go) waits until the attempt may go, and gets its token.
//  2. RoundTrip (roundtrip.go) adds the credentials, sends the request, and reads the whole
//     body as JSON (body.go). It runs again for each redirect that origin.go allows.
//  3. checkRetry (retry.go) classifies the result (classify.go) and plans the next attempt.
//
// # Waiting
//
// All deliberate waiting is done by awaitTurn (wait.go), in step 1. Step 3 only decides how
// long, and the loop's own sleep is turned off. The requests of a client share the pause that
// the server asks for (pause.go), a queue for a spent quota (queue.go), and the knowledge of
// which connection answered last (conn.go).
//
// # What is retried
//
// A 408, any 5xx but 501, a refusal for the rate, a timeout, a connection fault and a
// body that breaks off are tried again, up to MaxAttempts. So is whatever the request's
// Check or Revise asks for. A 401 gets one extra attempt if there is a new token.
// [Request.Once] restricts all this, for a request that is not safe to repeat.
//
// # Credentials
//
// Credentials go only to [Client.Origin]: each attempt and redirect refuses any other scheme,
// host or port. They are added to a copy of the request just before it is sent
// (credentials.go), and errors and logs have them masked.
package transport

import (
	"context"
	"errors"
	"log/slog"
	"net/http"
	"net/url"
	"time"

	"github.com/hashicorp/go-cleanhttp"

	"github.com/riffle-go/riffle/internal/content"
	"github.com/riffle-go/riffle/internal/jsonscan"
	"github.com/riffle-go/riffle/internal/page"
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

// A Client sends requests to one origin. Its fields are set before the first
// request. After that it is safe for concurrent use, and calls its functions from several
// goroutines at once.
type Client struct {
	Origin  *url.URL
	HTTP    *http.Client                // only its Transport, Jar, CheckRedirect and Timeout are used
	Limit   func(context.Context) error // the user's limiter; nil for none
	Logger  *slog.Logger
	Refusal func(*Response) error                     // makes the error for a status other than 2xx, with its own copy of the body
	Convert func(http.Header, []byte) ([]byte, error) // turns a 2xx body into JSON; nil for none

	// The credentials, of which the first that is set counts.
	TokenSource func(context.Context) (string, error)
	Token       string
	User        *url.Userinfo

	Timeout           time.Duration // of one attempt with its redirects, without the waiting before it
	MaxBytes          int64         // of one body
	MaxAttempts       int
	MinWait, MaxWait  time.Duration // bound the backoff
	MaxRetryAfter     time.Duration // a request fails at once if the server asks it to wait longer
	SkipSecondaryWait bool          // the user wants short waits, so SecondaryLimitWait does not apply

	pause      pause
	queue      queue
	lastAnswer lastAnswer
}

// DefaultHTTP returns a client with a connection pool of its own.
func DefaultHTTP() *http.Client {
	t := cleanhttp.DefaultPooledTransport()
	// There is one host, and over HTTP/1.1 parallel pages need a connection each.
	t.MaxIdleConns, t.MaxIdleConnsPerHost = page.MaxInFlight, page.MaxInFlight
	t.HTTP2 = &http.HTTP2Config{SendPingTimeout: 30 * time.Second}
	return &http.Client{Transport: t}
}

// A Message is what an attempt sends.
type Message struct {
	URL    *url.URL
	Header http.Header
	Body   []byte
}

// A Request is a Message, and the rules for sending it. Its functions may be nil, and
// run on the goroutine that called Do.
type Request struct {
	Method string
	Message

	// Index, if set, receives the index of each response's JSON. It is empty if there is none.
	Index *jsonscan.Document

	// Check sees each response, of any status, before the usual rules. A nil result leaves
	// the response to those rules, a [*RetryError] asks for another attempt, and any other
	// error is a failure that is not retried.
	Check func(*Response) error

	// Revise sees each failure, and may return another Message for the same origin, such
	// as one for a smaller page. That is tried next, even if the failure is not transient.
	Revise func(failure error) (Message, bool)

	// Standalone says that the request is not part of a list. It may then change
	// something, and a 303 leads to its result.
	Standalone bool

	// Once marks a request that the server must not act on twice. It is sent
	// again only if it never left, if the server refused it for its rate or for
	// a token that has since changed, or if Check asks for that. After a redirect
	// to its result, it is not sent again at all.
	Once bool

	// Count is told of each cost as it arises.
	Count func(Usage)
}

// Usage is an increment of what a request has cost.
type Usage struct {
	Requests, Retries int           // a redirect is a request, and a retry is both
	Bytes             int64         // of response bodies, after decompression
	Waited            time.Duration // in awaitTurn
}

// A Response has its body in memory. That is whole if the status is 2xx.
type Response struct {
	StatusCode  int
	Header      http.Header
	Body        []byte         // decompressed; valid until the next attempt
	JSON        content.JSON   // Body as JSON, or why it is none
	EndUnproven bool           // Body may have been cut between two records, and nothing would show it
	URL         *url.URL       // after redirects
	RetryAfter  time.Duration  // the wait that the server asks for, or 0
	Secrets     redact.Secrets // of the request, to mask in what the server says

	sourceToken string // the attempt's token, if it came from a token source
}

func (r *Response) is2xx() bool { return r.StatusCode/100 == 2 }
