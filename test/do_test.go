package test

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/riffle-go/riffle"
	. "github.com/riffle-go/riffle/internal/testkit"
)

func TestDoHasTheClientsPolicy(t *testing.T) {
	client, api := Serve(t, InTurn(Reply(503, ""), Reply(200, `{"credits":7}`)), QuickRetries,
		riffle.WithBaseURL("https://api.test/v1?key=k"), riffle.WithBearerToken("tok"), riffle.WithHeader("X-Tenant", "a"))
	ctx := t.Context()

	type Usage struct{ Credits int }
	usage, err := riffle.Do[Usage](ctx, client, riffle.Request{Path: "/usage"})

	require.NoError(t, err)
	assert.Equal(t, 7, usage.Credits)
	require.Len(t, api.Requests, 2)
	assert.Equal(t, "https://api.test/v1/usage?key=k", api.Requests[1].URL.String())
	assert.Equal(t, "Bearer tok", api.Requests[1].Header.Get("Authorization"))
	assert.Equal(t, "a", api.Requests[1].Header.Get("X-Tenant"))
}

func TestDoSendsABody(t *testing.T) {
	client, _ := Listen(t, func(w http.ResponseWriter, r *http.Request) {
		assert.Equal(t, "application/json", r.Header.Get("Content-Type"))
		assert.Equal(t, "dry=1", r.URL.RawQuery)
		w.WriteHeader(http.StatusAccepted)
		_, _ = io.Copy(w, r.Body)
	})
	echo, err := riffle.Do[[]int](t.Context(), client, riffle.Request{Method: "post", Query: url.Values{"dry": {"1"}}, Body: []int{1, 2}})
	require.NoError(t, err)
	assert.Equal(t, []int{1, 2}, echo)
}

func TestDoWithAnEmptyBody(t *testing.T) {
	for _, method := range []string{"GET", "HEAD", "POST", "DELETE"} {
		for _, handler := range []http.HandlerFunc{Reply(204, ""), Reply(200, ""), Reply(202, ""), Reply(200, "\n"), hangUp(t, "HTTP/1.0 201 Created\r\n\r\n")} {
			client, api := Listen(t, handler)
			got, err := riffle.Do[*int](t.Context(), client, riffle.Request{Method: method})
			require.NoError(t, err, method)
			assert.Nil(t, got)
			assert.Len(t, api.Queries(), 1)
		}
	}
}

func TestDoRepeatsOnlyWhatIsSafe(t *testing.T) {
	for name, tc := range map[string]struct {
		fault   http.HandlerFunc
		ignored bool
	}{
		"429":           {Reply(429, ""), true},
		"throttled 400": {Reply(400, `{"code":"Throttling"}`), true},
		"500":           {Reply(500, ""), false},
		"503 with hint": {Reply(503, "", "Retry-After-Ms", "1"), false},
		"no answer":     {hangUp(t, ""), false},
		"broken body":   {hangUp(t, "HTTP/1.1 200 OK\r\nContent-Length: 9\r\n\r\n1"), false},
	} {
		for method, safe := range map[string]bool{"GET": true, "QUERY": true, "PUT": true, "DELETE": true, "POST": false, "patch": false, "LOCK": false, "MERGE": false} {
			client, api := Listen(t, InTurn(tc.fault, Reply(200, "7")))
			got, err := riffle.Do[int](t.Context(), client, riffle.Request{Method: method})
			if safe || tc.ignored {
				require.NoError(t, err, "%s after %s", method, name)
				assert.Equal(t, 7, got)
			} else {
				require.ErrorContains(t, err, "not sent again", "%s after %s", method, name)
				assert.Len(t, api.Queries(), 1)
			}
		}
	}
}

func TestDoErrors(t *testing.T) {
	do := func(handler http.HandlerFunc, opts ...riffle.ClientOption) error {
		client, _ := Serve(t, handler, append(opts, QuickRetries)...)
		got, err := riffle.Do[[]int](t.Context(), client, riffle.Request{Path: "/things?key=s3cret-key"})
		require.ErrorContains(t, err, "riffle: GET /v1/things")
		assert.NotContains(t, err.Error(), "s3cret")
		assert.Nil(t, got)
		return err
	}
	err := do(Reply(404, `{"message":"Nothing for s3cret-key."}`))
	assert.ErrorIs(t, err, riffle.ErrNotFound)
	assert.Equal(t, 404, RequireAPIError(t, err).StatusCode)
	assert.ErrorIs(t, do(Reply(429, "")), riffle.ErrRateLimited)
	assert.ErrorIs(t, do(Reply(200, "<html>")), riffle.ErrMalformedPage)
	assert.ErrorContains(t, do(Reply(200, `[1,"two"]`)), "int")
	assert.ErrorIs(t, do(Reply(200, "[1,2]"), riffle.WithMaxResponseBytes(2)), riffle.ErrTooLarge)
	mine := errors.New("not for me")
	assert.ErrorIs(t, do(Reply(200, "[1]"), riffle.WithCheck(func(*riffle.PageResponse) error { return mine })), mine)

	client, api := Serve(t, Reply(200, "1"))
	for _, c := range []*riffle.Client{nil, {}} {
		_, err = riffle.Do[int](t.Context(), c, Things)
		assert.ErrorIs(t, err, riffle.ErrInvalidOption)
	}
	_, err = riffle.Do[int](t.Context(), client, riffle.Request{Path: "https://other.test/"})
	assert.ErrorIs(t, err, riffle.ErrInvalidOption)
	cancelled, cancel := context.WithCancel(t.Context())
	cancel()
	_, err = riffle.Do[int](cancelled, client, Things)
	assert.ErrorIs(t, err, context.Canceled)
	assert.Empty(t, api.Requests)
}

func TestDoKeepsItsMeaningAcrossARedirect(t *testing.T) {
	const refused, unsure = "refused", "refused, but perhaps done"
	for _, tc := range []struct {
		method string
		body   any
		want   map[int]string // by status, the request that arrives
	}{
		{"GET", nil, map[int]string{301: "GET", 302: "GET", 303: "GET", 307: "GET"}},
		{"DELETE", nil, map[int]string{301: "DELETE", 302: unsure, 303: "GET", 307: "DELETE", 308: "DELETE"}},
		{"PUT", nil, map[int]string{301: "PUT", 302: unsure, 303: "GET"}},
		{"PATCH", nil, map[int]string{301: "PATCH", 302: unsure, 303: "GET"}},
		{"POST", nil, map[int]string{301: "POST", 302: "GET", 303: "GET"}},
		{"POST", 7, map[int]string{301: refused, 302: unsure, 303: "GET", 307: "POST7"}},
		{"PUT", 7, map[int]string{301: refused, 302: unsure, 303: "GET", 308: "PUT7"}},
	} {
		for status, want := range tc.want {
			// The second redirect must not undo what the first has decided.
			client, api := Listen(t, InTurn(Reply(status, "", "Location", "/a"), Reply(308, "", "Location", "/b"), func(w http.ResponseWriter, r *http.Request) {
				body, _ := io.ReadAll(r.Body)
				_, _ = fmt.Fprintf(w, `"%s%s"`, r.Method, body)
			}))
			got, err := riffle.Do[string](t.Context(), client, riffle.Request{Method: tc.method, Body: tc.body})
			if want != refused && want != unsure {
				require.NoError(t, err, "%s, %d", tc.method, status)
				assert.Equal(t, want, got, "%s, %d", tc.method, status)
				continue
			}
			require.ErrorContains(t, err, "redirect refused", "%s, %d", tc.method, status)
			assert.Equal(t, want == unsure, strings.Contains(err.Error(), "whether the server has acted"), err)
			assert.Len(t, api.Queries(), 1)
		}
	}
}
