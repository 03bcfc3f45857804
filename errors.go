package riffle

import (
	"bytes"
	"errors"
	"fmt"
	"net/http"
	"strings"
	"time"

	"github.com/riffle-go/riffle/internal/audit"
	"github.com/riffle-go/riffle/internal/problem"
	"github.com/riffle-go/riffle/internal/transport"
)

// The server refused a request. [errors.As] finds its answer as an [*APIError].
var (
	// ErrUnauthorized is a 401, or a 403 that is not about the rate of requests.
	ErrUnauthorized = errors.New("unauthorized")
	// ErrNotFound is a 404.
	ErrNotFound = errors.New("not found")
	// ErrRateLimited is a refusal for the rate of requests that waiting did not
	// or could not mend: a 429, a 403 with rate-limit headers, or a 400, a 403 or
	// a 200 without items whose body says so. A walk that cannot wait out a pause
	// caused by another walk's request may get it without an APIError.
	ErrRateLimited = transport.ErrRateLimited
	// ErrInvalidCursor is a cursor or a sync token that the server does not take, or
	// no longer. See [RestartOnInvalidCursor] and [Since].
	ErrInvalidCursor = errors.New("invalid cursor")
)

// The server's answer cannot be trusted.
var (
	// ErrMalformedPage is a successful response that is not a page of the list,
	// or that promises more and gives no way to get it.
	ErrMalformedPage = transport.ErrMalformedPage
	// ErrIncomplete means that the server's own answers show that items are
	// missing. It comes after the items that could be read.
	ErrIncomplete = audit.ErrIncomplete
	// ErrLoop is a server that repeats a page or a cursor, or sends empty pages
	// without end.
	ErrLoop = audit.ErrLoop
	// ErrTooLarge is a response beyond [WithMaxResponseBytes], a page of more
	// than 1,000,000 items, a cursor of more than 64 KiB, or JSON nested more
	// than 10,000 deep.
	ErrTooLarge = transport.ErrTooLarge
	// ErrForeignURL is a link or redirect to another scheme, host or port than
	// the base URL's. No request was sent there.
	ErrForeignURL = transport.ErrForeignURL
)

// The mistake is in the calling program.
var (
	// ErrInvalidOption is a bad option, argument or paginator configuration.
	// Most are found before the first request, but one that only a later page
	// brings to light, such as a place that cannot take a cursor, is found then.
	ErrInvalidOption = errors.New("invalid option")
	// ErrInvalidCheckpoint is a checkpoint that is damaged or from another list.
	ErrInvalidCheckpoint = errors.New("invalid checkpoint")
)

// An APIError is a server's refusal. Its strings come from the error body and
// are empty where that says nothing; any secret of the request that the server
// echoed is masked in them. Header and Body are as they came.
type APIError struct {
	StatusCode int
	Type       string        // the class of error
	Code       string        // the exact condition
	Message    string        // for people; the body's text if it is not a known envelope
	Param      string        // the parameter at fault
	RequestID  string        // to quote to the provider's support
	RetryAfter time.Duration // how long the server asked to wait, or 0
	Header     http.Header
	Body       []byte // up to 1 MiB of it

	_ struct{}
}

func newAPIError(resp *transport.Response) *APIError {
	body := resp.Body[:min(len(resp.Body), transport.MaxErrorBytes)]
	said := body
	if resp.JSON.Err == nil && len(resp.JSON.Text) <= transport.MaxErrorBytes {
		said = resp.JSON.Text // a converter may have made it
	}
	report := problem.Parse(resp.Header, said, resp.Secrets.Text)
	return &APIError{
		StatusCode: resp.StatusCode,
		Type:       report.Type,
		Code:       report.Code,
		Message:    report.Message,
		Param:      report.Param,
		RequestID:  report.RequestID,
		RetryAfter: resp.RetryAfter,
		Header:     resp.Header,
		Body:       bytes.Clone(body),
	}
}

// Error returns the status and what the server said, on one line.
func (e *APIError) Error() string {
	text := strings.TrimSpace(fmt.Sprintf("%d %s", e.StatusCode, http.StatusText(e.StatusCode)))
	if e.Message != "" {
		text += ": " + e.Message
	}
	var details []string
	for _, d := range [][2]string{{"type", e.Type}, {"code", e.Code}, {"parameter", e.Param}, {"request id", e.RequestID}} {
		if d[1] != "" {
			details = append(details, d[0]+" "+d[1])
		}
	}
	if e.RetryAfter > 0 {
		details = append(details, "retry after "+e.RetryAfter.Round(time.Millisecond).String())
	}
	if len(details) > 0 {
		text += " (" + strings.Join(details, ", ") + ")"
	}
	return text
}

// Is matches [ErrUnauthorized], [ErrNotFound] and [ErrRateLimited], as those describe.
func (e *APIError) Is(target error) bool {
	switch {
	case target != ErrRateLimited && target != ErrUnauthorized && target != ErrNotFound:
		return false // without reading the body
	case transport.RateLimited(e.StatusCode, e.Header, e.Body):
		return target == ErrRateLimited
	case e.StatusCode == http.StatusUnauthorized, e.StatusCode == http.StatusForbidden:
		return target == ErrUnauthorized
	}
	return e.StatusCode == http.StatusNotFound && target == ErrNotFound
}

// statusOf returns the status of the server's refusal in err, or 0 if it holds none.
func statusOf(err error) int {
	if refusal, ok := errors.AsType[*APIError](err); ok {
		return refusal.StatusCode
	}
	return 0
}

// invalid returns an error that is ErrInvalidOption.
func invalid(cause string) error {
	return fmt.Errorf("%w: %s", ErrInvalidOption, cause)
}

// asKind makes sure that err is of a kind, without naming the kind twice.
func asKind(kind, err error) error {
	if errors.Is(err, kind) {
		return err
	}
	return fmt.Errorf("%w: %w", kind, err)
}
