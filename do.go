package riffle

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"net/http"

	"github.com/riffle-go/riffle/internal/decode"
	"github.com/riffle-go/riffle/internal/jsonscan"
	"github.com/riffle-go/riffle/internal/page"
	"github.com/riffle-go/riffle/internal/problem"
	"github.com/riffle-go/riffle/internal/transport"
)

// Do sends one request with the client's credentials, limiter, retries and check,
// and decodes the body into T as a list's items are. An empty body gives the zero
// value, and so does [EndOfList] from the check.
//
// A method that is not known to be idempotent, such as POST or PATCH, is sent again
// only if it never left, or if the server refused it for its rate or for a token that
// has since changed. A 303 is followed to the result. Any other redirect keeps the
// method and the body, or is refused; only a POST without a body takes a 302 for a 303.
func Do[T any](ctx context.Context, c *Client, req Request) (T, error) {
	var value, none T
	l, err := newList(c, req, unpaged{})
	if err == nil && ctx == nil {
		err = errors.New("the context is nil")
	}
	if err != nil {
		return none, fmt.Errorf("riffle: %w", asKind(ErrInvalidOption, err))
	}
	body, err := l.sendOnce(ctx)
	if err == nil && len(body) > 0 {
		err = decode.For[T]().Decode(body, &value)
	}
	if err != nil && !errors.Is(err, EndOfList) {
		return none, fmt.Errorf("riffle: %s: %w", l, err)
	}
	return value, nil
}

// sendOnce returns the JSON that answers the list's own request, or nothing.
func (l *list) sendOnce(ctx context.Context) ([]byte, error) {
	req, wire, err := l.prepare(page.Position{}, 0)
	if err != nil {
		return nil, err
	}
	var doc jsonscan.Document
	var text []byte
	var syntaxErr error
	wire.Single, wire.Once = true, !isIdempotent(req.Method)
	wire.Judge = func(resp *transport.Response) error {
		var view PageResponse
		view, text, syntaxErr = parse(req, resp, &doc)
		if err := l.client.judge(view, nil); err != nil || resp.StatusCode/100 != 2 {
			return err
		}
		// The body may be a record that merely speaks of rate limits, so it must also
		// report an error, and have no data beside it.
		failed := !jsonscan.Blank(doc.Find("/errors")) || !jsonscan.Blank(doc.Find("/error"))
		if failed && jsonscan.Blank(doc.Find("/data")) && doc.Find("/id") == nil && problem.Throttled(resp.Header, text) {
			return Retryable(newAPIError(resp), 0)
		}
		return nil
	}
	resp, err := l.client.transport.Do(ctx, wire, nil)
	switch {
	case err != nil:
		return nil, err
	case syntaxErr != nil && len(bytes.TrimSpace(resp.Body)) > 0:
		return nil, malformed(resp, fmt.Errorf("the body is not one whole JSON value: %w", syntaxErr))
	}
	return doc.Find(""), nil
}

// isIdempotent reports whether sending a method twice is known to do no more than sending it once.
func isIdempotent(method string) bool {
	switch method {
	case http.MethodGet, http.MethodHead, http.MethodOptions, http.MethodTrace, http.MethodPut, http.MethodDelete,
		"QUERY", "SEARCH", "PROPFIND", "REPORT":
		return true
	}
	return false
}

// unpaged leaves a request as it is.
type unpaged struct{}

func (unpaged) Prepare(*PageRequest) error { return nil }

func (unpaged) Read(*PageResponse) (PageResult, error) { return PageResult{}, nil }
