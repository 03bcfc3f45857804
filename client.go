package riffle

import (
	"cmp"
	"context"
	"fmt"
	"log/slog"
	"net/http"
	"net/url"
	"os"
	"reflect"
	"strings"
	"sync"
	"time"

	"github.com/riffle-go/riffle/internal/transport"
)

// A Client holds an API's base URL and credentials, and the policy for requests
// to it. It is safe for concurrent use. Make one for each API and share it:
// its walks share connections, and all pause when the server asks one to.
type Client struct {
	transport  *transport.Client
	base       *url.URL
	header     http.Header
	fixedToken string                    // the token or password, to keep out of checkpoints
	check      func(*PageResponse) error // nil for none
	logger     *slog.Logger              // never nil
	ownPool    *http.Client              // nil if the user gave one
	buffers    sync.Pool                 // of *buffer
	// rowPaths has the paths that have sent JSON Lines whose lines are arrays. There, a
	// single array is a record and not a page.
	rowPaths sync.Map
}

// NewClient returns a client for the API at baseURL. A bad argument or option is
// [ErrInvalidOption].
//
// A query in baseURL goes with every request, also to a link that lacks it. It is
// for keys, not filters: checkpoints are not tied to it.
func NewClient(baseURL string, opts ...ClientOption) (*Client, error) {
	config := clientConfig{baseURL: baseURL, header: http.Header{}}
	for _, opt := range opts {
		if opt != nil {
			opt(&config)
		}
	}
	c, err := config.build()
	if err != nil {
		return nil, fmt.Errorf("riffle: %w: %w", ErrInvalidOption, err)
	}
	return c, nil
}

// Close closes the idle connections of the pool that the client made. It leaves
// alone a pool given with [WithHTTPClient], and requests that are under way. The
// client remains usable. Close may be called twice, and on a nil client.
func (c *Client) Close() {
	if c != nil && c.ownPool != nil {
		c.ownPool.CloseIdleConnections()
	}
}

// A ClientOption configures a [Client]. Of two that set the same thing, the
// later wins. A zero or nil argument leaves the default, unless the option says
// otherwise.
type ClientOption func(*clientConfig)

// WithBaseURL replaces the whole base URL, path included.
func WithBaseURL(url string) ClientOption {
	return func(c *clientConfig) { c.baseURL = cmp.Or(url, c.baseURL) }
}

// WithBearerToken sends a token in the Authorization header. It is trimmed of
// white space and of a pasted "Bearer ", and must not be empty.
func WithBearerToken(token string) ClientOption {
	return func(c *clientConfig) { c.credentials = credentials{token: &token} }
}

// WithBasicAuth sends a user name and password in the Authorization header,
// instead of a bearer token. One of the two may be empty, as where an API takes its
// key as the user name. The name cannot hold a colon.
func WithBasicAuth(user, password string) ClientOption {
	return func(c *clientConfig) { c.credentials = credentials{user: url.UserPassword(user, password)} }
}

// WithDefaultToken is for a constructor in the style of the provider packages.
// Unless another option gives credentials or an Authorization header, it sends
// token, or if that is empty the first of the environment variables that is
// set. If there is none, NewClient fails with an error that names them.
func WithDefaultToken(token string, variables ...string) ClientOption {
	return func(c *clientConfig) {
		c.defaultToken = func() (string, error) {
			found := transport.CleanToken(token)
			for _, name := range variables {
				found = cmp.Or(found, transport.CleanToken(os.Getenv(name)))
			}
			if found == "" {
				return "", fmt.Errorf("no token: %s", strings.Join(append([]string{"pass one to NewClient"}, variables...), " or set "))
			}
			return found, nil
		}
	}
}

// WithTokenSource asks source for the bearer token on every attempt, perhaps
// from several goroutines at once, so source should cache it. After a 401 the
// request gets one more try if source has a new token. An error from source
// ends the walk.
func WithTokenSource(source func(context.Context) (string, error)) ClientOption {
	return func(c *clientConfig) {
		if source != nil {
			c.credentials = credentials{tokenSource: source}
		}
	}
}

// WithHeader sets a header on every request. A header of the same name in a
// [Request] replaces it.
func WithHeader(name, value string) ClientOption {
	return func(c *clientConfig) { c.header.Set(name, strings.TrimSpace(value)) }
}

// WithHTTPClient sends requests through client, for proxies, TLS settings,
// tracing or mocks. The client is never modified. By default each Client has a
// connection pool of its own.
//
// With [ReadAhead] above 1, give the transport as many idle connections per
// host: [http.DefaultTransport] keeps only two.
func WithHTTPClient(client *http.Client) ClientOption {
	return func(c *clientConfig) { c.http = client }
}

// WithRetry sets how often and how patiently a request is tried.
func WithRetry(retry Retry) ClientOption {
	return func(c *clientConfig) { c.retry = retry }
}

// WithLimiter waits on limiter before every attempt, retries and read-ahead
// included. There is none by default.
func WithLimiter(limiter Limiter) ClientOption {
	return func(c *clientConfig) { c.limiter = limiter }
}

// WithTimeout bounds one attempt, the reading of its body included. The default
// is 60 seconds. To bound a whole walk, use its context.
//
// The connection of an attempt that times out is closed, unless it has lately
// answered another of the client's requests, so that the next gets a fresh one.
func WithTimeout(timeout time.Duration) ClientOption {
	return func(c *clientConfig) { c.timeout = timeout }
}

// WithMaxResponseBytes bounds one response, after decompression. The default is
// 64 MiB. A larger response is [ErrTooLarge].
func WithMaxResponseBytes(n int64) ClientOption {
	return func(c *clientConfig) { c.maxBytes = n }
}

// WithCheck has check look at every response that the client gets, of any status,
// after the walk's own Check and before the usual rules. It returns nil to leave
// the response to those rules, and otherwise what a Check may return. It may be
// called from several goroutines at once, and must not keep the response.
func WithCheck(check func(*PageResponse) error) ClientOption {
	return func(c *clientConfig) { c.check = check }
}

// WithConverter turns each 2xx body into JSON before anything else reads it, for an
// API that speaks XML or CSV. An error from convert is [ErrMalformedPage], and wrapped.
// Its result is bound by [WithMaxResponseBytes] as the body is.
//
// The body is decompressed but in the server's own charset, and may be empty. A 204, and
// an empty answer to [Do], are not converted. Convert gets copies and its result is copied,
// so it may keep both. It is called for every attempt, perhaps from several goroutines at once.
func WithConverter(convert func(header http.Header, body []byte) ([]byte, error)) ClientOption {
	return func(c *clientConfig) { c.convert = convert }
}

// WithLogger logs retries and a walk's warnings at level Warn, pauses that the
// server asked for at Info, and each attempt and wait for the limiter at Debug.
// No entry has a token, header value or query value. By default nothing is logged.
func WithLogger(logger *slog.Logger) ClientOption {
	return func(c *clientConfig) { c.logger = logger }
}

// Retry is the policy for faults that may pass: 408, any 5xx but 501, a refusal
// for the rate (see [ErrRateLimited]), a 202 without items, a connection fault, a
// timed-out attempt and a body that breaks off. A zero field takes its default.
//
// Waits double from MinWait up to MaxWait, with jitter, and by default add up to
// at least 15 seconds. A wait that the server asks for is used instead, and
// pauses every walk on the client. If it is beyond MaxRetryAfter or the
// context's deadline, the walk fails at once with the [*APIError]. GitHub's
// secondary rate limit counts as asking for a minute, unless MaxWait is set below that.
//
// Parallel requests that are refused for their rate take turns, oldest first.
// When one gets through, the others' waits may end early, and their refusals so
// far no longer count towards MaxAttempts.
type Retry struct {
	MaxAttempts   int           // the first included, so 1 turns retries off; 6 by default
	MinWait       time.Duration // 500 ms by default
	MaxWait       time.Duration // 30 s by default
	MaxRetryAfter time.Duration // 2 min by default

	_ struct{}
}

// A Limiter paces requests. A *rate.Limiter from golang.org/x/time is one. Wait
// may be called from several goroutines at once, and must return when its
// context ends.
type Limiter interface {
	Wait(context.Context) error
}

type clientConfig struct {
	baseURL string
	credentials
	defaultToken func() (string, error)
	header       http.Header
	http         *http.Client
	retry        Retry
	limiter      Limiter
	timeout      time.Duration
	maxBytes     int64
	logger       *slog.Logger
	check        func(*PageResponse) error
	convert      func(http.Header, []byte) ([]byte, error)
}

// credentials has at most one field set, by the last option that gave any.
type credentials struct {
	token       *string
	tokenSource func(context.Context) (string, error)
	user        *url.Userinfo
}

func (c *clientConfig) build() (*Client, error) {
	base, baseErr := transport.ParseBase(c.baseURL)
	token, tokenErr := c.fixedToken()
	err := cmp.Or(baseErr, tokenErr, transport.CheckUser(c.user), transport.CheckHeader(c.header),
		notNegative("WithTimeout", c.timeout),
		notNegative("WithMaxResponseBytes", c.maxBytes),
		notNegative("Retry.MaxAttempts", c.retry.MaxAttempts),
		notNegative("Retry.MinWait", c.retry.MinWait),
		notNegative("Retry.MaxWait", c.retry.MaxWait),
		notNegative("Retry.MaxRetryAfter", c.retry.MaxRetryAfter))
	if err != nil {
		return nil, err
	}
	// A default wait gives way to the one that was set.
	maxWait := cmp.Or(c.retry.MaxWait, max(30*time.Second, c.retry.MinWait))
	minWait := cmp.Or(c.retry.MinWait, min(500*time.Millisecond, maxWait))
	if minWait > maxWait {
		return nil, fmt.Errorf("Retry.MinWait (%v) is above Retry.MaxWait (%v)", minWait, maxWait)
	}
	t := &transport.Client{
		Origin:            base,
		HTTP:              c.http,
		TokenSource:       c.tokenSource,
		Token:             token,
		User:              cmp.Or(c.user, base.User),
		Logger:            cmp.Or(c.logger, slog.New(slog.DiscardHandler)),
		Refusal:           func(resp *transport.Response) error { return newAPIError(resp) },
		Convert:           c.convert,
		Timeout:           cmp.Or(c.timeout, time.Minute),
		MaxBytes:          cmp.Or(c.maxBytes, 64<<20),
		MaxAttempts:       cmp.Or(c.retry.MaxAttempts, 6),
		MinWait:           minWait,
		MaxWait:           maxWait,
		MaxRetryAfter:     cmp.Or(c.retry.MaxRetryAfter, 2*time.Minute),
		SkipSecondaryWait: 0 < c.retry.MaxWait && c.retry.MaxWait < transport.SecondaryLimitWait,
	}
	if !isNil(c.limiter) {
		t.Limit = c.limiter.Wait
	}
	client := &Client{transport: t, base: base, header: c.header, fixedToken: token, check: c.check, logger: t.Logger}
	if c.user != nil {
		password, _ := c.user.Password()
		client.fixedToken = cmp.Or(password, c.user.Username())
	}
	if c.http == nil {
		client.ownPool = transport.DefaultHTTP()
		t.HTTP = client.ownPool
	}
	return client, nil
}

// fixedToken returns the token to send, or "" if there is no fixed one.
func (c *clientConfig) fixedToken() (token string, err error) {
	hasOtherCredentials := c.tokenSource != nil || c.user != nil || c.header.Get("Authorization") != ""
	switch {
	case c.token != nil:
		token = transport.CleanToken(*c.token)
	case hasOtherCredentials, c.defaultToken == nil:
		return "", nil
	default:
		token, err = c.defaultToken()
	}
	if err != nil && c.http != nil {
		return "", fmt.Errorf(`%w; if the http.Client sets the Authorization header itself, as oauth2's does, pass any token, such as "unused"`, err)
	}
	return token, cmp.Or(err, transport.CheckToken(token))
}

// isNil also knows a nil pointer inside an interface.
func isNil(v any) bool {
	value := reflect.ValueOf(v)
	return v == nil || value.Kind() == reflect.Pointer && value.IsNil()
}

// runChecks runs a walk's check, which may be nil, and then the client's.
func (c *Client) runChecks(view PageResponse, walkCheck func(*PageResponse) error) error {
	for _, check := range []func(*PageResponse) error{walkCheck, c.check} {
		if check == nil {
			continue
		}
		own := view
		err := check(&own)
		own.body = nil // its memory will be used again
		if err != nil {
			return err
		}
	}
	return nil
}
