// Package testkit has the stub servers and assertions that the tests of several
// packages share. The library does not import it, or the packages below it.
package testkit

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"log"
	"net/http"
	"net/http/httptest"
	"slices"
	"strconv"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/riffle-go/riffle"
	"github.com/riffle-go/riffle/generic"
)

// The paginators and the request that suit [Numbers], and retries that take no time.
var (
	ByCursor = generic.Cursor{Items: "/items", Next: "/next", HasMore: "/more", Param: "cursor", SizeParam: "limit"}
	ByOffset = generic.Offset{Items: "/items", Total: "/total", Param: "offset", SizeParam: "limit"}
	ByNumber = generic.PageNumber{Items: "/items", Total: "/total", Param: "page", SizeParam: "limit"}

	Things       = riffle.Request{Path: "/things"}
	QuickRetries = riffle.WithRetry(riffle.Retry{MinWait: time.Microsecond, MaxWait: time.Millisecond})
)

// An API wraps a handler and records its requests. As a transport it calls the
// handler in process, so it works under synctest.
type API struct {
	Handler http.HandlerFunc

	mu       sync.Mutex
	Requests []*http.Request
	times    []time.Time
}

func (a *API) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	a.mu.Lock()
	a.Requests = append(a.Requests, r)
	a.times = append(a.times, time.Now())
	a.mu.Unlock()
	a.Handler(w, r)
}

// RoundTrip answers a request without a socket.
func (a *API) RoundTrip(r *http.Request) (*http.Response, error) {
	w := httptest.NewRecorder()
	a.ServeHTTP(w, r)
	if err := r.Context().Err(); err != nil {
		return nil, err
	}
	return w.Result(), nil
}

// Queries returns the query of each request so far.
func (a *API) Queries() (queries []string) {
	a.mu.Lock()
	defer a.mu.Unlock()
	for _, r := range a.Requests {
		queries = append(queries, r.URL.RawQuery)
	}
	return queries
}

// Gaps returns the time from each request to the next.
func (a *API) Gaps() (gaps []time.Duration) {
	a.mu.Lock()
	defer a.mu.Unlock()
	for i := 1; i < len(a.times); i++ {
		gaps = append(gaps, a.times[i].Sub(a.times[i-1]))
	}
	return gaps
}

// Serve returns a client whose requests go to handler without a socket.
func Serve(t testing.TB, handler http.HandlerFunc, opts ...riffle.ClientOption) (*riffle.Client, *API) {
	t.Helper()
	a := &API{Handler: handler}
	opts = append([]riffle.ClientOption{riffle.WithHTTPClient(&http.Client{Transport: a})}, opts...)
	client, err := riffle.NewClient("https://api.test/v1", opts...)
	require.NoError(t, err)
	return client, a
}

// Listen is Serve on a loopback socket, with the client's own transport.
func Listen(t testing.TB, handler http.HandlerFunc, opts ...riffle.ClientOption) (*riffle.Client, *API) {
	t.Helper()
	a := &API{Handler: handler}
	server := Unstarted(t, a)
	server.Start()
	client, err := riffle.NewClient(server.URL, append([]riffle.ClientOption{QuickRetries}, opts...)...)
	require.NoError(t, err)
	return client, a
}

// Unstarted returns a quiet server that is closed when the test ends.
func Unstarted(t testing.TB, handler http.Handler) *httptest.Server {
	server := httptest.NewUnstartedServer(handler)
	server.Config.ErrorLog = log.New(io.Discard, "", 0)
	t.Cleanup(server.Close)
	return server
}

// A RoundTripper is a function that serves as an HTTP transport.
type RoundTripper func(*http.Request) (*http.Response, error)

// RoundTrip calls f.
func (f RoundTripper) RoundTrip(r *http.Request) (*http.Response, error) { return f(r) }

// Reply answers with a status, a body and pairs of header names and values.
func Reply(status int, body string, header ...string) http.HandlerFunc {
	return func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("Content-Type", "application/json")
		for pair := range slices.Chunk(header, 2) {
			w.Header().Set(pair[0], pair[1])
		}
		w.WriteHeader(status)
		_, _ = io.WriteString(w, body)
	}
}

// Pages answers with the body for the request's cursor.
func Pages(bodies map[string]string) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		if body, ok := bodies[r.URL.Query().Get("cursor")]; ok {
			Reply(200, body)(w, r)
		} else {
			Reply(400, `{"message":"unknown cursor"}`)(w, r)
		}
	}
}

// InTurn has each handler answer one request, and the last all that follow.
func InTurn(handlers ...http.HandlerFunc) http.HandlerFunc {
	var mu sync.Mutex
	return func(w http.ResponseWriter, r *http.Request) {
		mu.Lock()
		handler := handlers[0]
		if len(handlers) > 1 {
			handlers = handlers[1:]
		}
		mu.Unlock()
		handler(w, r)
	}
}

// Numbers serves 1 to n in pages of at most size, for ByCursor, ByOffset and
// ByNumber alike. The cursor "c20" leads to 21.
func Numbers(n, size int) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		query, size := r.URL.Query(), size
		if limit, err := strconv.Atoi(query.Get("limit")); err == nil {
			size = min(size, limit)
		}
		from, _ := strconv.Atoi(query.Get("offset"))
		_, _ = fmt.Sscanf(query.Get("cursor"), "c%d", &from)
		if page, err := strconv.Atoi(query.Get("page")); err == nil {
			from = (page - 1) * size
		}
		body := map[string]any{"items": Span(from+1, min(from+size, n)), "total": n}
		if from+size < n {
			body["next"] = fmt.Sprint("c", from+size)
		}
		_ = json.NewEncoder(w).Encode(body)
	}
}

// Slow delays a handler, for tests under synctest.
func Slow(delay time.Duration, handler http.HandlerFunc) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		select {
		case <-time.After(delay):
			handler(w, r)
		case <-r.Context().Done():
		}
	}
}

// Span returns the numbers from first to last.
func Span(first, last int) []int {
	list := []int{}
	for n := first; n <= last; n++ {
		list = append(list, n)
	}
	return list
}

// Reversed returns a copy of list in the opposite order.
func Reversed[T any](list []T) []T {
	list = slices.Clone(list)
	slices.Reverse(list)
	return list
}

// Take ranges over a walk and breaks after n items. A negative n takes them all.
func Take[T any](ctx context.Context, it *riffle.Iterator[T], n int) ([]T, error) {
	items := []T{}
	for item, err := range it.All(ctx) {
		if err != nil {
			return items, err
		}
		items = append(items, item)
		if len(items) == n {
			break
		}
	}
	return items, nil
}

// RequireAll checks that a walk gives want and no error.
func RequireAll[T any](t *testing.T, want []T, it *riffle.Iterator[T]) {
	t.Helper()
	got, err := it.FetchAll(t.Context())
	require.NoError(t, err)
	require.Equal(t, want, got)
}

// RequireFailure checks that a walk gives want and then an error of a kind, and
// returns the error's text.
func RequireFailure[T any](t *testing.T, want []T, kind error, it *riffle.Iterator[T]) string {
	t.Helper()
	got, err := it.FetchAll(t.Context())
	require.ErrorIs(t, err, kind)
	require.Equal(t, append([]T{}, want...), got)
	return err.Error()
}

// RequireAPIError returns the server's refusal that err must hold.
func RequireAPIError(t *testing.T, err error) *riffle.APIError {
	t.Helper()
	var apiErr *riffle.APIError
	require.ErrorAs(t, err, &apiErr)
	return apiErr
}

// CheckpointAfter returns a walk's checkpoint after n more items, or at its end if n is negative.
func CheckpointAfter[T any](t *testing.T, n int, it *riffle.Iterator[T]) riffle.Checkpoint {
	t.Helper()
	if n != 0 {
		_, err := Take(t.Context(), it, n)
		require.NoError(t, err)
	}
	return it.Checkpoint()
}
