package test

import (
	"crypto/tls"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"strings"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/riffle-go/riffle"
	"github.com/riffle-go/riffle/deck"
	"github.com/riffle-go/riffle/generic"
	. "github.com/riffle-go/riffle/internal/testkit"
)

func TestAProxysRefusalIsNotRepeated(t *testing.T) {
	server := Unstarted(t, Numbers(1, 1))
	server.StartTLS()
	for status, attempts := range map[int]int{407: 1, 403: 1, 429: 6, 502: 6} {
		var asked atomic.Int32
		proxy := Unstarted(t, http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
			asked.Add(1)
			w.WriteHeader(status)
		}))
		proxy.Start()
		proxyURL, _ := url.Parse(proxy.URL)
		own := &http.Client{Transport: &http.Transport{Proxy: http.ProxyURL(proxyURL)}}
		client, err := riffle.NewClient(server.URL, riffle.WithHTTPClient(own), QuickRetries)
		require.NoError(t, err)

		_, err = riffle.List[int](client, Things, ByCursor).FetchAll(t.Context())
		require.ErrorContains(t, err, http.StatusText(status))
		assert.EqualValues(t, attempts, asked.Load(), status)
		assert.Equal(t, status == 407, strings.Contains(err.Error(), "put them in its URL"))
	}
}

func TestAMissingClientCertificateIsNotRetried(t *testing.T) {
	for _, version := range []uint16{tls.VersionTLS12, tls.VersionTLS13} {
		server := Unstarted(t, Numbers(1, 1))
		server.TLS = &tls.Config{ClientAuth: tls.RequireAnyClientCert, MaxVersion: version} //nolint:gosec // the old version is the test
		server.StartTLS()
		client, err := riffle.NewClient(server.URL, riffle.WithHTTPClient(server.Client()), QuickRetries)
		require.NoError(t, err)

		it := riffle.List[int](client, Things, ByCursor)
		_, err = it.FetchAll(t.Context())
		require.ErrorContains(t, err, "wants a client certificate")
		// In TLS 1.3 the refusal follows the handshake, and a broken pipe can get there first.
		assert.Less(t, it.Stats().Requests, 6)

		server.Client().Transport.(*http.Transport).TLSClientConfig.Certificates = server.TLS.Certificates
		RequireAll(t, []int{1}, it)
	}
}

func TestGitHubsSecondaryLimitGetsItsMinute(t *testing.T) {
	const body = `{"message":"You have exceeded a secondary rate limit. Please wait a few minutes before you try again."}`
	for name, tc := range map[string]struct {
		refusal     http.HandlerFunc
		retry       riffle.Retry
		least, most time.Duration
	}{
		"403":                     {refusal: Reply(403, body, "X-RateLimit-Remaining", "4000"), least: time.Minute, most: time.Minute},
		"429":                     {refusal: Reply(429, body), least: time.Minute, most: time.Minute},
		"200":                     {refusal: Reply(200, body), least: time.Minute, most: time.Minute},
		"a long MaxWait":          {refusal: Reply(403, body), retry: riffle.Retry{MaxWait: time.Hour}, least: time.Minute, most: time.Minute},
		"a short MaxWait":         {refusal: Reply(403, body), retry: riffle.Retry{MaxWait: time.Second}, most: time.Second},
		"Retry-After comes first": {refusal: Reply(403, body, "Retry-After", "7"), least: 7 * time.Second, most: 7 * time.Second},
		"another limit":           {refusal: Reply(403, `{"message":"Rate limit exceeded"}`), most: time.Second},
	} {
		synctest.Test(t, func(t *testing.T) {
			client, api := Serve(t, InTurn(tc.refusal, Numbers(1, 1)), riffle.WithRetry(tc.retry))
			RequireAll(t, []int{1}, riffle.List[int](client, Things, ByCursor))
			assert.GreaterOrEqual(t, api.Gaps()[0], tc.least, name)
			assert.LessOrEqual(t, api.Gaps()[0], tc.most, name)
		})
	}
}

func TestASpaceIsNeverSentAsAPlus(t *testing.T) {
	// The server writes its links in a way of its own, with bare quotes.
	client, api := Serve(t, func(w http.ResponseWriter, r *http.Request) {
		switch {
		case strings.Contains(r.URL.RawQuery, "+"):
			Reply(400, `{"message":"unexpected +"}`)(w, r)
		case r.URL.Query().Has("$skiptoken"):
			Reply(200, `{"value":[2]}`)(w, r)
		default:
			Reply(200, `{"value":[1],"next":"?$filter=Name%20ne%20'a%2Bb'&$skiptoken=1"}`)(w, r)
		}
	}, riffle.WithBaseURL("https://api.test/v1?tenant=x+y"))
	list := func(opts ...riffle.Option) *riffle.Iterator[int] {
		request := riffle.Request{Path: "/things", Query: url.Values{"$filter": {"Name ne 'a+b'"}}}
		return riffle.List[int](client, request, generic.NextURL{Items: "/value", Next: "/next"}, opts...)
	}
	RequireAll(t, []int{1, 2}, list())
	RequireAll(t, []int{2}, list(riffle.Resume(CheckpointAfter(t, 1, list()))))
	for _, r := range api.Requests {
		assert.Equal(t, "Name ne 'a+b'", r.URL.Query().Get("$filter"))
		assert.Equal(t, "x y", r.URL.Query().Get("tenant"))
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
