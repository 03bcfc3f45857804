package test

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"net/http"
	"net/url"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/riffle-go/riffle"
	"github.com/riffle-go/riffle/deck"
	"github.com/riffle-go/riffle/generic"
	. "github.com/riffle-go/riffle/internal/testkit"
)

func TestFaultTokenExpiresMidWalk(t *testing.T) {
	var expired atomic.Bool
	source := func(context.Context) (string, error) {
		if expired.Load() {
			return "two", nil
		}
		return "one", nil
	}
	client, api := Serve(t, func(w http.ResponseWriter, r *http.Request) {
		if r.URL.Query().Get("cursor") >= "c4" && r.Header.Get("Authorization") != "Bearer two" {
			expired.Store(true)
			Reply(401, "")(w, r)
			return
		}
		Numbers(8, 2)(w, r)
	}, riffle.WithTokenSource(source), riffle.WithRetry(riffle.Retry{MaxAttempts: 1}))
	RequireAll(t, Span(1, 8), riffle.List[int](client, Things, ByCursor))
	assert.Len(t, api.Requests, 5)
}

// A retrieveError has the shape of oauth2.RetrieveError.
type retrieveError struct {
	Response  *http.Response
	ErrorCode string
}

func (e *retrieveError) Error() string { return fmt.Sprintf("oauth2: %q", e.ErrorCode) }

func TestFaultTheTransportCannotGetItsToken(t *testing.T) {
	refusal := func(status int) error { return &retrieveError{&http.Response{StatusCode: status}, "invalid_client"} }
	for _, tc := range []struct {
		err   error
		tries int
	}{
		{refusal(400), 1},
		{refusal(401), 1},
		{refusal(200), 1},
		{fmt.Errorf("token: %w", errors.Join(io.EOF, refusal(403))), 1},
		{errors.New("oauth2: token expired and refresh token is not set"), 1},
		{refusal(429), 6},
		{refusal(503), 6},
		{&retrieveError{}, 6},
	} {
		tries := 0
		failing := RoundTripper(func(*http.Request) (*http.Response, error) {
			tries++
			return nil, tc.err
		})
		client, _ := Serve(t, nil, QuickRetries, riffle.WithHTTPClient(&http.Client{Transport: failing}))
		RequireFailure(t, nil, tc.err, riffle.List[int](client, Things, ByCursor))
		assert.Equal(t, tc.tries, tries, tc.err)
	}
}

func TestAProviderSaysWhatToPassBesideAnOAuth2Client(t *testing.T) {
	t.Setenv("DECK_API_KEY", "")
	api := &API{Handler: Reply(200, `{"data":[],"has_more":false}`)}
	oauth2 := riffle.WithHTTPClient(&http.Client{Transport: RoundTripper(func(r *http.Request) (*http.Response, error) {
		r = r.Clone(r.Context())
		r.Header.Set("Authorization", "Bearer renewed")
		return api.RoundTrip(r)
	})})
	_, err := deck.NewClient("", oauth2)
	require.ErrorContains(t, err, `pass any token, such as "unused"`)

	client, err := deck.NewClient("unused", oauth2)
	require.NoError(t, err)
	RequireAll(t, []int{}, deck.List[int](client, "/tasks", nil))
	assert.Equal(t, "Bearer renewed", api.Requests[0].Header.Get("Authorization"))
}

func TestFaultALinkEchoesTheSourcesToken(t *testing.T) {
	for _, link := range []string{"/v1/things?page=%d&access_token=%s", "https://api.test/v1/%[2]s/things?page=%[1]d"} {
		var generation atomic.Int32
		token := func() string { return fmt.Sprint("s3cret-token-", generation.Load()) }
		client, _ := Serve(t, func(w http.ResponseWriter, r *http.Request) {
			page := 1
			if _, err := fmt.Sscan(r.URL.Query().Get("page"), &page); err == nil && !strings.Contains(r.URL.String(), token()) {
				Reply(401, "")(w, r)
				return
			}
			if page < 3 {
				w.Header().Set("Link", "<"+fmt.Sprintf(link, page+1, token())+">; rel=next")
			}
			Reply(200, fmt.Sprintf("[%d,%d]", 2*page-1, 2*page))(w, r)
		}, riffle.WithTokenSource(func(context.Context) (string, error) { return token(), nil }))

		// The server takes only the current token, so a stored one would fail.
		for n := 1; n < 6; n++ {
			saved := CheckpointAfter(t, n, riffle.List[int](client, Things, generic.LinkHeader{}, riffle.ReadAhead(0)))
			generation.Add(1)
			RequireAll(t, Span(n+1, 6), riffle.List[int](client, Things, generic.LinkHeader{}, riffle.Resume(saved)))
		}
		for page, err := range riffle.List[int](client, Things, generic.LinkHeader{}).Pages(t.Context()) {
			require.NoError(t, err)
			assert.NotContains(t, page.Next, "s3cret")
		}
	}
}

func TestFaultKeyInTheQuery(t *testing.T) {
	const key, token, tenant = "k3y/with+signs", "tok_123456", "tenant-secret"
	for name, handler := range map[string]http.HandlerFunc{
		"500":     Reply(500, ""),
		"dropped": func(http.ResponseWriter, *http.Request) { panic(http.ErrAbortHandler) },
		"echoed": func(w http.ResponseWriter, r *http.Request) {
			Reply(500, fmt.Sprintln("Cannot GET", r.URL, r.URL.Query().Get("key"), r.Header.Get("Authorization"), r.Header.Get("X-Tenant")))(w, r)
		},
		"bad redirect": func(w http.ResponseWriter, r *http.Request) {
			Reply(302, "", "Location", "http://[bad"+r.URL.String())(w, r)
		},
	} {
		t.Run(name, func(t *testing.T) {
			var logged bytes.Buffer
			logger := slog.New(slog.NewTextHandler(&logged, &slog.HandlerOptions{Level: slog.LevelDebug}))
			client, _ := Listen(t, handler, riffle.WithLogger(logger), riffle.WithBearerToken(token), riffle.WithHeader("X-Tenant", tenant))
			_, err := riffle.List[int](client, riffle.Request{Path: "/things", Query: url.Values{"key": {key}}}, ByCursor).FetchAll(t.Context())
			require.Error(t, err)
			assert.Equal(t, 5, strings.Count(logged.String(), "level=WARN"))
			shown := logged.String() + unwrapAll(err)
			for _, secret := range []string{"k3y", token, tenant} {
				assert.NotContains(t, shown, secret)
			}
		})
	}
}

// unwrapAll returns the text of err and of all that it wraps.
func unwrapAll(err error) string {
	if err == nil {
		return ""
	}
	text := err.Error() + unwrapAll(errors.Unwrap(err))
	if joined, ok := err.(interface{ Unwrap() []error }); ok {
		for _, inner := range joined.Unwrap() {
			text += unwrapAll(inner)
		}
	}
	return text
}

func TestFaultServerLeadsToAnotherOrigin(t *testing.T) {
	for _, foreign := range []string{
		"https://api.test:8443/v1/p2", "http://api.test/v1/p2", "https://eu.api.test/v1/p2", "//other.test/v1/p2", "https://api.test@other.test/v1/p2",
	} {
		t.Run(foreign, func(t *testing.T) {
			linking := func(w http.ResponseWriter, r *http.Request) {
				if r.URL.Path == "/v1/p2" {
					Reply(200, `[2]`)(w, r)
				} else {
					Reply(200, `[1]`, "Link", "<"+foreign+`?key=s3cr3t-key>; rel="next"`)(w, r)
				}
			}
			client, api := Serve(t, linking)
			text := RequireFailure(t, []int{1}, riffle.ErrForeignURL, riffle.List[int](client, Things, generic.LinkHeader{}))
			assert.NotContains(t, text, "s3cr3t")
			assert.Len(t, api.Requests, 1)

			client, api = Serve(t, linking)
			RequireAll(t, []int{1, 2}, riffle.List[int](client, Things, generic.LinkHeader{KeepOrigin: true}))
			assert.Equal(t, "https://api.test/v1/p2?key=s3cr3t-key", api.Requests[1].URL.String())

			client, api = Serve(t, Reply(302, "", "Location", foreign+"?key=s3cr3t-key"))
			text = RequireFailure(t, nil, riffle.ErrForeignURL, riffle.List[int](client, Things, ByCursor))
			assert.NotContains(t, text, "s3cr3t")
			assert.Len(t, api.Requests, 1)
		})
	}
}

func TestFaultRedirectSpellsTheOriginAnotherWay(t *testing.T) {
	for _, location := range []string{"https://api.test/moved", "https://API.Test/moved", "https://api.test:443/moved"} {
		for _, tc := range []struct {
			option       riffle.ClientOption
			header, want string
		}{
			{riffle.WithBaseURL("https://user:pw@api.test"), "Authorization", "Basic dXNlcjpwdw=="},
			{riffle.WithBasicAuth("user", "pw"), "Authorization", "Basic dXNlcjpwdw=="},
			{riffle.WithBearerToken("tok"), "Authorization", "Bearer tok"},
			{riffle.WithHeader("Authorization", "Key k"), "Authorization", "Key k"},
			{riffle.WithHeader("Cookie", "id=7"), "Cookie", "id=7"},
		} {
			client, api := Serve(t, InTurn(Reply(302, "", "Location", location), Reply(307, "", "Location", "/again"), Numbers(1, 1)), tc.option)
			RequireAll(t, []int{1}, riffle.List[int](client, Things, ByCursor))
			require.Len(t, api.Requests, 3)
			for _, req := range api.Requests {
				assert.Equal(t, []string{tc.want}, req.Header[tc.header], location)
			}
		}
	}
}
