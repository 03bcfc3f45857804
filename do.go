package riffle

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"net/http"

	"github.com/riffle-go/riffle/internal/content"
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
	if err == nil && len(body.Text) > 0 {
		value, err = decodeBody[T](body)
	}
	if err != nil && !errors.Is(err, EndOfList) {
		return none, fmt.Errorf("riffle: %s: %w", l, err)
	}
	return value, nil
}

// decodeBody takes a single line of JSON Lines for the whole value if that fits T, and
// otherwise for the only element of an array.
func decodeBody[T any](body content.JSON) (T, error) {
	var whole, list T
	err := decode.For[T]().Decode(body.Text, &whole)
	if err != nil && body.Form == content.OneLine && decode.For[T]().Decode(body.AsRecord(), &list) == nil {
		return list, nil
	}
	return whole, err
}

// sendOnce returns the JSON that answers the list's own request, or nothing.
func (l *list) sendOnce(ctx context.Context) (content.JSON, error) {
	req, wire, err := l.prepare(page.Position{}, 0)
	if err != nil {
		return content.JSON{}, err
	}
	var doc jsonscan.Document
	wire.Standalone, wire.Index = true, &doc
	wire.Once = !isIdempotent(req.Method)
	wire.Check = func(resp *transport.Response) error {
		view := viewOf(req, resp, &doc)
		if err := l.client.runChecks(view, nil); err != nil || resp.StatusCode/100 != 2 {
			return err
		}
		// The body may be a record that merely speaks of rate limits, so it must also
		// report an error, and have no data beside it.
		failed := !jsonscan.Blank(doc.Find("/errors")) || !jsonscan.Blank(doc.Find("/error"))
		hasData := !jsonscan.Blank(doc.Find("/data")) || doc.Find("/id") != nil
		if failed && !hasData && problem.Throttled(resp.Header, resp.JSON.Text) {
			return Retryable(newAPIError(resp), 0)
		}
		return nil
	}
	resp, err := l.client.transport.Do(ctx, wire, nil)
	if err != nil || len(bytes.TrimSpace(resp.Body)) == 0 {
		return content.JSON{}, err
	}
	if err := unreadable(resp, &doc); err != nil {
		return content.JSON{}, malformed(resp, err)
	}
	body := content.JSON{Text: doc.Find(""), Form: resp.JSON.Form}
	if problem.InsteadOfPage(&doc) {
		body.Form = content.Document // a report of failure is no record
	}
	return body, nil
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
