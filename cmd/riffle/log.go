package main

import (
	"context"
	"fmt"
	"log/slog"
	"net/http"
	"net/url"
	"slices"
	"time"

	"github.com/riffle-go/riffle/internal/redact"
)

// A clientLog learns of answers, retries and pauses from the client's log. While the
// paginator is being detected there is no walk, and so no Stats to ask.
type clientLog struct {
	slog.Handler
	call *call
}

func (clientLog) Enabled(context.Context, slog.Level) bool { return true }

func (l clientLog) Handle(_ context.Context, r slog.Record) error {
	attrs := map[string]slog.Value{}
	for attr := range r.Attrs {
		attrs[attr.Key] = attr.Value
	}
	status, _ := attrs["status"].Any().(int64)
	wait, waits := attrs["wait"].Any().(time.Duration)
	wait = wait.Round(time.Millisecond)
	switch {
	case status/100 == 2:
		l.call.answered.Store(true)
	case waits && r.Level == slog.LevelWarn:
		l.call.display.retry(fmt.Sprintf("retrying in %v after %s", wait, inPlainWords(attrs["error"].String())), l.call.verbose)
	case r.Level == slog.LevelInfo && l.call.verbose:
		l.call.display.say(fmt.Sprintf("pausing for %v, as the server asked", wait))
	}
	return nil
}

// A requestLog is the transport of -v. It shows no header and no body.
type requestLog struct {
	next http.RoundTripper
	call *call
}

func (l requestLog) RoundTrip(req *http.Request) (*http.Response, error) {
	began := time.Now()
	resp, err := l.next.RoundTrip(req)
	outcome := "no answer"
	if err == nil {
		outcome = fmt.Sprint(resp.StatusCode)
	}
	took := time.Since(began).Round(time.Millisecond)
	l.call.display.say(fmt.Sprintf("%s %s: %s in %v", req.Method, l.target(req), outcome, took))
	return resp, err
}

// minUnnamedKey is the length from which a value in the user's query may be a key, whatever its name.
const minUnnamedKey = 12

// target returns the path and the query of a request. The positions and sizes stay
// readable, since they show how a list is paged.
func (l requestLog) target(req *http.Request) string {
	query := redact.Query(req.URL.RawQuery, masked, func(name, value string) bool {
		name = redact.Unescape(name)
		mayBeKey := len(value) >= minUnnamedKey && slices.Contains(l.call.query[name], redact.Unescape(value))
		return isSecret(name) || mayBeKey
	})
	target := url.URL{Path: req.URL.Path, RawPath: req.URL.RawPath, RawQuery: query}
	// A server may put a header's key into a link.
	return redact.Secrets{URL: &url.URL{}, Header: req.Header}.Text(target.RequestURI())
}
