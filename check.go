package riffle

import (
	"errors"
	"fmt"
	"net/http"
	"time"

	"github.com/riffle-go/riffle/internal/jsonscan"
	"github.com/riffle-go/riffle/internal/problem"
	"github.com/riffle-go/riffle/internal/transport"
)

// Check has check judge every response of a walk, of any status, before the
// client's own check and the usual rules. It returns:
//
//   - nil, to leave the response to those;
//   - [EndOfList], if the list ended before this response;
//   - the result of [Retryable], to have the request tried again;
//   - any other error, to end the walk with it.
//
// It may be called on other goroutines, several at once, and for pages that are
// read ahead and never delivered. It must not keep the response.
func Check(check func(*PageResponse) error) Option {
	return func(o *options) { o.checkResponse = check }
}

// EndOfList is what a [Check] returns to say that the list ended before this
// response, whose items are not delivered. Like [io/fs.SkipAll], it is no failure.
var EndOfList = errors.New("end of list") //nolint:staticcheck // it is a signal, not an error

// Retryable is what a [Check] returns to have a request tried again, within the
// limits of [Retry]. A wait above 0 is a hint like Retry-After, and holds back every
// walk on the client. With 0 the usual backoff applies. If the attempts run out,
// the walk's error wraps err.
func Retryable(err error, wait time.Duration) error {
	return &transport.RetryError{Err: err, Wait: max(wait, 0)}
}

// viewOf returns a response, which doc indexes, as checks and paginators see it.
func viewOf(req *PageRequest, resp *transport.Response, doc *jsonscan.Document) PageResponse {
	return PageResponse{Request: req, URL: resp.URL, StatusCode: resp.StatusCode, Header: resp.Header, body: doc}
}

// unreadable returns why a successful response, which doc indexes, has no JSON to rely on.
func unreadable(resp *transport.Response, doc *jsonscan.Document) error {
	err := resp.JSON.Err
	switch {
	case errors.Is(err, jsonscan.ErrTooDeep):
		return fmt.Errorf("%w: %w", ErrTooLarge, err)
	case err != nil:
		return err
	}
	return failedMidway(resp, doc)
}

// judge runs a walk's check, which may be nil, and then the client's.
func (c *Client) judge(view PageResponse, walkCheck func(*PageResponse) error) error {
	for _, check := range []func(*PageResponse) error{walkCheck, c.check} {
		if check == nil {
			continue
		}
		own := view
		err := check(&own)
		if own.body = nil; err != nil { // the body's memory will be used again
			return err
		}
	}
	return nil
}

// notReady asks for another try if a successful response without items says that
// the server is busy, and not that the list is empty.
func notReady(resp *transport.Response) error {
	text := resp.JSON.Text
	switch {
	case len(text) <= transport.MaxErrorBytes && problem.Throttled(resp.Header, text):
		return Retryable(newAPIError(resp), 0)
	case resp.StatusCode == http.StatusAccepted:
		return Retryable(fmt.Errorf("%w: the server is still preparing the list: %w", ErrIncomplete, newAPIError(resp)), 0)
	}
	return nil
}
