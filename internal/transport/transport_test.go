package transport

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log"
	"log/slog"
	"net"
	"net/http"
	"net/http/httptest"
	"net/url"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// listen returns a client with the default pool, and a GET for its server.
func listen(t testing.TB, http2 bool, configure func(*httptest.Server), handler http.HandlerFunc) (*Client, Request) {
	server := httptest.NewUnstartedServer(handler)
	server.Config.ErrorLog = log.New(io.Discard, "", 0)
	if configure != nil {
		configure(server)
	}
	pool := DefaultHTTP()
	if server.EnableHTTP2 = http2; http2 {
		server.StartTLS()
		pool.Transport.(*http.Transport).TLSClientConfig = server.Client().Transport.(*http.Transport).TLSClientConfig.Clone()
	} else {
		server.Start()
	}
	t.Cleanup(server.Close)
	t.Cleanup(pool.CloseIdleConnections)
	origin, err := url.Parse(server.URL)
	require.NoError(t, err)
	return &Client{
		Origin: origin, HTTP: pool, Logger: slog.New(slog.DiscardHandler),
		Refusal: func(resp *Response) error { return fmt.Errorf("status %d", resp.StatusCode) },
		Timeout: time.Minute, MaxBytes: 1 << 20,
		MaxAttempts: 3, MinWait: time.Microsecond, MaxWait: time.Millisecond, MaxRetryAfter: time.Second,
	}, Request{Method: http.MethodGet, Message: Message{URL: origin, Header: http.Header{}}}
}

// A lossyListener's first connection loses what the server writes, once muted.
type lossyListener struct {
	net.Listener
	muted    atomic.Bool
	accepted atomic.Int32
}

type lossyConn struct {
	net.Conn
	muted *atomic.Bool
}

func (l *lossyListener) Accept() (net.Conn, error) {
	conn, err := l.Listener.Accept()
	if err == nil && l.accepted.Add(1) == 1 {
		conn = lossyConn{conn, &l.muted}
	}
	return conn, err
}

func (c lossyConn) Write(p []byte) (int, error) {
	if c.muted.Load() {
		return len(p), nil
	}
	return c.Conn.Write(p)
}

func TestDefaultPoolLeavesASilentHTTP2Connection(t *testing.T) {
	t.Parallel()
	var lossy lossyListener
	client, req := listen(t, true, func(s *httptest.Server) { lossy.Listener, s.Listener = s.Listener, &lossy },
		func(w http.ResponseWriter, r *http.Request) { _, _ = io.WriteString(w, r.Proto) })
	client.Timeout, client.MaxAttempts, client.MinWait, client.MaxWait = time.Second, 2, 100*time.Millisecond, time.Second
	for range 2 {
		resp, err := client.Do(t.Context(), req, nil)
		require.NoError(t, err)
		assert.Equal(t, "HTTP/2.0", string(resp.Body))
		lossy.muted.Store(true)
	}
	assert.EqualValues(t, 2, lossy.accepted.Load())
}

func TestDefaultPoolKeepsAConnectionForEachParallelRequest(t *testing.T) {
	var opened atomic.Int32
	var together, requests sync.WaitGroup
	client, req := listen(t, false, func(s *httptest.Server) {
		s.Config.ConnState = func(_ net.Conn, state http.ConnState) {
			if state == http.StateNew {
				opened.Add(1)
			}
		}
	}, func(w http.ResponseWriter, _ *http.Request) {
		together.Done()
		together.Wait()
		_, _ = io.WriteString(w, "[]")
	})
	for range 2 {
		together.Add(128)
		for range 128 {
			requests.Go(func() {
				_, err := client.Do(t.Context(), req, nil)
				assert.NoError(t, err)
			})
		}
		requests.Wait()
	}
	assert.EqualValues(t, 128, opened.Load())
}

// net/http itself sends a GET again, or a request with an Idempotency-Key, when a
// reused connection fails before the answer.
func TestOnceIsNotReplayedOnAReusedConnection(t *testing.T) {
	for _, http2 := range []bool{false, true} {
		for _, method := range []string{http.MethodGet, http.MethodPost} {
			var arrived atomic.Int32
			client, req := listen(t, http2, nil, func(http.ResponseWriter, *http.Request) {
				if arrived.Add(1) == 2 {
					panic(http.ErrAbortHandler)
				}
			})
			req.Method, req.Once = method, true
			if method == http.MethodPost {
				req.Body, req.Header = []byte("{}"), http.Header{"Idempotency-Key": {"k"}}
			}
			_, err := client.Do(t.Context(), req, nil)
			require.NoError(t, err)
			_, err = client.Do(t.Context(), req, nil)
			require.ErrorContains(t, err, "not sent again, since the server may have acted")
			require.NotErrorIs(t, err, context.Canceled)
			_, err = client.Do(t.Context(), req, nil)
			require.NoError(t, err)
			assert.EqualValues(t, 3, arrived.Load())
		}
	}
}

func TestOnceIsSentAgainIfItNeverLeft(t *testing.T) {
	var arrived atomic.Int32
	client, req := listen(t, false, nil, func(http.ResponseWriter, *http.Request) { arrived.Add(1) })
	pool := client.HTTP.Transport.(*http.Transport)
	dial, dials := pool.DialContext, 0
	pool.DialContext = func(ctx context.Context, network, addr string) (net.Conn, error) {
		if dials++; dials < 3 {
			return nil, errors.New("no route just now")
		}
		return dial(ctx, network, addr)
	}
	req.Once = true
	_, err := client.Do(t.Context(), req, nil)
	require.NoError(t, err)
	assert.EqualValues(t, 1, arrived.Load())
}

func TestOnceByStatus(t *testing.T) {
	for status, want := range map[int]int32{429: 3, 400: 3, 401: 2, 408: 1, 500: 1, 503: 1} {
		var arrived atomic.Int32
		client, req := listen(t, false, nil, func(w http.ResponseWriter, _ *http.Request) {
			arrived.Add(1)
			w.WriteHeader(status)
			_, _ = io.WriteString(w, `{"code":"throttled"}`)
		})
		client.TokenSource = func(context.Context) (string, error) { return fmt.Sprint("t", arrived.Load()), nil }
		req.Once = true
		_, err := client.Do(t.Context(), req, nil)
		require.ErrorContains(t, err, fmt.Sprint("status ", status))
		assert.Equal(t, want, arrived.Load(), status)
	}
}

func TestHideToken(t *testing.T) {
	const token = "a+b/c=="
	resp := &Response{sourceToken: token}
	for link, want := range map[string]string{
		"https://h.test/x?t=a%2Bb%2Fc%3D%3D&p=a%2cb#f": "https://h.test/x?t=@&p=a%2cb#f",
		"?t=a+b/c==&u=a%2bb/c==":                       "?t=@&u=@",
		"/a+b%2Fc==/x":                                 "/@/x",
		"/x?t=a+b/c==more&flag&":                       "/x?t=a+b/c==more&flag&",
		"opaque%20cursor":                              "opaque%20cursor",
	} {
		assert.Equal(t, strings.ReplaceAll(want, "@", tokenPlaceholder), resp.HideToken(link))
		assert.Equal(t, link, new(Response).HideToken(link), "with a fixed token")
	}
	assert.Zero(t, testing.AllocsPerRun(10, func() { resp.HideToken("https://h.test/x?page=2") }))

	hidden, err := url.Parse(resp.HideToken("https://h.test/a+b%2Fc==/x%2Fy?t=a+b/c=="))
	require.NoError(t, err)
	assert.Equal(t, "https://h.test/n%2Fw/x%2Fy?t=n%2Fw", showToken(hidden, "n/w").String())
}

func TestOnceIsNotSentAgainForTheResultItLedTo(t *testing.T) {
	var posts atomic.Int32
	client, req := listen(t, false, nil, func(w http.ResponseWriter, r *http.Request) {
		if r.Method == http.MethodPost {
			posts.Add(1)
			http.Redirect(w, r, "/result", http.StatusSeeOther)
		} else {
			w.WriteHeader(http.StatusTooManyRequests)
		}
	})
	req.Method, req.Once = http.MethodPost, true
	_, err := client.Do(t.Context(), req, nil)
	require.ErrorContains(t, err, "not sent again")
	assert.EqualValues(t, 1, posts.Load())
}

func TestFailuresOfTheUsersOwnParts(t *testing.T) {
	broken := errors.New("broken")
	for want, configure := range map[string]func(*Client, *Request){
		"limiter: broken": func(c *Client, _ *Request) {
			c.Limit = func(context.Context) error { return broken }
		},
		"the link needs a bearer token, and this client has none": func(_ *Client, req *Request) {
			req.URL = req.URL.JoinPath(tokenPlaceholder)
		},
		"after 1 attempt: status 401; then token source: broken": func(c *Client, _ *Request) {
			var later error
			c.TokenSource = func(context.Context) (string, error) {
				err := later
				later = broken
				return "token", err
			}
		},
		"after 3 attempts: the transport (transport.mock) returned neither a response nor an error": func(c *Client, _ *Request) {
			c.HTTP.Transport = mock{}
		},
		"after 1 attempt: status 404": func(c *Client, _ *Request) {
			c.HTTP.Transport = mock{&http.Response{StatusCode: http.StatusNotFound}} // without a Body
		},
	} {
		client, req := listen(t, false, nil, func(w http.ResponseWriter, _ *http.Request) { w.WriteHeader(http.StatusUnauthorized) })
		configure(client, &req)
		_, err := client.Do(t.Context(), req, nil)
		assert.EqualError(t, err, want)
	}
}

// A mock gives every request the same response.
type mock struct{ response *http.Response }

func (m mock) RoundTrip(*http.Request) (*http.Response, error) { return m.response, nil }

func TestARevisedRequestStaysOnTheOrigin(t *testing.T) {
	_, foreign := listen(t, false, nil, func(http.ResponseWriter, *http.Request) { t.Error("the other server got a request") })
	client, req := listen(t, false, nil, func(w http.ResponseWriter, _ *http.Request) { w.WriteHeader(http.StatusBadGateway) })
	req.Revise = func(error) (Message, bool) { return foreign.Message, true }
	_, err := client.Do(t.Context(), req, nil)
	require.ErrorIs(t, err, ErrForeignURL)
}
