package test

import (
	"compress/gzip"
	"compress/zlib"
	"context"
	"crypto/tls"
	"io"
	"net"
	"net/http"
	"net/http/cookiejar"
	"net/http/httptest"
	"net/url"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/riffle-go/riffle"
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

func TestFaultBodyBreaksOff(t *testing.T) {
	abort := func(w http.ResponseWriter, _ *http.Request) {
		_, _ = w.Write([]byte(`{"items":[3,`))
		_ = http.NewResponseController(w).Flush()
		panic(http.ErrAbortHandler)
	}
	hangUp := func(header string) http.HandlerFunc {
		return func(w http.ResponseWriter, _ *http.Request) {
			conn, _, _ := http.NewResponseController(w).Hijack()
			_, _ = conn.Write([]byte("HTTP/1.1 200 OK\r\n" + header + "\r\n" + `{"items":[3,`))
			_ = conn.Close()
		}
	}
	for name, cut := range map[string]http.HandlerFunc{
		"chunked": abort, "HTTP/2": abort, "with a length": hangUp("Content-Length: 99\r\n"), "ended by the connection": hangUp(""),
	} {
		t.Run(name, func(t *testing.T) {
			a := &API{Handler: InTurn(Numbers(6, 2), cut, Numbers(6, 2))}
			server := Unstarted(t, a)
			server.EnableHTTP2 = name == "HTTP/2"
			server.StartTLS()
			client, err := riffle.NewClient(server.URL, QuickRetries, riffle.WithHTTPClient(server.Client()))
			require.NoError(t, err)
			RequireAll(t, Span(1, 6), riffle.List[int](client, Things, ByCursor))
			assert.Len(t, a.Queries(), 4)
			assert.Equal(t, server.EnableHTTP2, a.Requests[0].ProtoMajor == 2)
		})
	}
}

// A mutedConn, once muted, loses all that the server writes to it.
type mutedConn struct {
	net.Conn
	muted atomic.Bool
}

func (c *mutedConn) Write(p []byte) (int, error) {
	if c.muted.Load() {
		return len(p), nil
	}
	return c.Conn.Write(p)
}

type mutingListener struct {
	net.Listener
	latest   atomic.Pointer[mutedConn]
	accepted atomic.Int32
}

func (l *mutingListener) Accept() (net.Conn, error) {
	conn, err := l.Listener.Accept()
	if err != nil {
		return nil, err
	}
	wrapped := &mutedConn{Conn: conn}
	l.latest.Store(wrapped)
	l.accepted.Add(1)
	return wrapped, nil
}

func listenHTTP2(t *testing.T, handler http.HandlerFunc) (*httptest.Server, *mutingListener) {
	server := Unstarted(t, http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		assert.Equal(t, 2, r.ProtoMajor)
		handler(w, r)
	}))
	listener := &mutingListener{Listener: server.Listener}
	server.Listener, server.EnableHTTP2 = listener, true
	server.StartTLS()
	return server, listener
}

// The client's own pool has the same test in internal/transport, where it can be
// made to trust the server.
func TestFaultHTTP2ConnectionGoesSilent(t *testing.T) {
	for name, wrap := range map[string]func(http.RoundTripper) http.RoundTripper{
		"plain":   func(base http.RoundTripper) http.RoundTripper { return base },
		"wrapped": func(base http.RoundTripper) http.RoundTripper { return RoundTripper(base.RoundTrip) },
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			server, listener := listenHTTP2(t, Numbers(9, 1))
			client, err := riffle.NewClient(server.URL, riffle.WithHTTPClient(&http.Client{Transport: wrap(server.Client().Transport)}),
				riffle.WithTimeout(time.Second), riffle.WithRetry(riffle.Retry{MaxAttempts: 2, MinWait: 100 * time.Millisecond}))
			require.NoError(t, err)
			RequireAll(t, Span(1, 9), riffle.List[int](client, Things, ByCursor))

			listener.latest.Load().muted.Store(true)
			var walks sync.WaitGroup
			for range 4 {
				walks.Go(func() {
					got, err := riffle.List[int](client, Things, ByCursor).FetchAll(t.Context())
					assert.NoError(t, err)
					assert.Equal(t, Span(1, 9), got)
				})
			}
			walks.Wait()
		})
	}
}

func TestASlowRequestLeavesALiveConnectionOpen(t *testing.T) {
	t.Parallel()
	server, listener := listenHTTP2(t, func(w http.ResponseWriter, r *http.Request) {
		if r.URL.Path == "/slow" {
			<-r.Context().Done()
			return
		}
		Slow(10*time.Millisecond, Numbers(1, 1))(w, r)
	})
	client, err := riffle.NewClient(server.URL, riffle.WithHTTPClient(server.Client()),
		riffle.WithTimeout(time.Second), riffle.WithRetry(riffle.Retry{MaxAttempts: 1}))
	require.NoError(t, err)
	RequireAll(t, []int{1}, riffle.List[int](client, Things, ByCursor))

	failed := make(chan error, 1)
	go func() {
		_, err := riffle.List[int](client, riffle.Request{Path: "/slow"}, ByCursor).FetchAll(t.Context())
		failed <- err
	}()
	for done := false; !done; {
		done = len(failed) > 0
		RequireAll(t, []int{1}, riffle.List[int](client, Things, ByCursor))
	}
	assert.ErrorIs(t, <-failed, context.DeadlineExceeded)
	assert.EqualValues(t, 1, listener.accepted.Load())
}

// hangUp writes the bytes of a response, if any, and closes the connection.
func hangUp(t *testing.T, response string) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		_, _ = io.Copy(io.Discard, r.Body)
		conn, _, err := http.NewResponseController(w).Hijack()
		if assert.NoError(t, err) {
			_, _ = io.WriteString(conn, response)
			assert.NoError(t, conn.Close())
		}
	}
}

func TestFaultTheConnectionsCloseCutsABodyAtAnyByte(t *testing.T) {
	const page = `{"items":[1,2]}`
	for coding, body := range map[string]string{
		"identity": " " + page,
		"utf-8":    "\uFEFF" + page,
		"x-gzip":   compressed(t, gzip.NewWriter, page),
		"deflate":  compressed(t, zlib.NewWriter, page),
	} {
		for cut := range len(body) {
			head := "HTTP/1.1 200 OK\r\nConnection: close\r\nContent-Encoding: " + coding + "\r\n\r\n"
			client, api := Listen(t, InTurn(hangUp(t, head+body[:cut]), hangUp(t, head+body)))
			got, err := riffle.List[int](client, Things, ByCursor).FetchAll(t.Context())
			assert.NoError(t, err, "%s at %d", coding, cut)
			assert.Equal(t, Span(1, 2), got)
			assert.Len(t, api.Queries(), 2)
		}
	}
}

func TestTheUsersClientKeepsItsJarAndTimeout(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		api := &API{Handler: InTurn(
			Reply(429, "", "Set-Cookie", "id=7", "Retry-After", "30"), Slow(time.Hour, nil), Reply(500, ""), Reply(200, "[1]"), Slow(time.Hour, nil))}
		jar, err := cookiejar.New(nil)
		require.NoError(t, err)
		client, _ := Serve(t, nil, riffle.WithHTTPClient(&http.Client{Transport: api, Jar: jar, Timeout: 5 * time.Second}))
		RequireAll(t, []int{1}, riffle.List[int](client, Things, generic.LinkHeader{}))
		assert.Equal(t, []string{"id=7"}, api.Requests[3].Header["Cookie"])
		assert.Contains(t, RequireFailure(t, nil, context.DeadlineExceeded, riffle.List[int](client, Things, ByCursor)), "5s (see http.Client.Timeout)")
	})
}
