package riffletest

import (
	"bytes"
	"fmt"
	"io"
	"maps"
	"net/http"
	"testing/iotest"
)

// serveHTTP carries a response over a socket.
func (s *Server) serveHTTP(w http.ResponseWriter, r *http.Request) {
	resp, err := s.respond(r)
	if err != nil {
		panic(http.ErrAbortHandler) // net/http's way to hang up in silence
	}
	maps.Copy(w.Header(), resp.header)
	w.WriteHeader(resp.status)
	// A cut body falls short of its Content-Length, which closes the connection.
	_, _ = w.Write(resp.sent())
}

// Client returns a client that calls the server in process, with no socket, and
// refuses any other host. Through it a delay follows the caller's clock and
// context, a cut body ends in [io.ErrUnexpectedEOF], and a dropped connection
// is an error.
//
// That makes it fit for [testing/synctest], where delays, quota windows and a
// client's backoff take no real time. Make the server outside the bubble, since
// a listener inside one would stop its clock, and use the client inside:
//
//	srv := riffletest.NewServer(riffletest.Deck)
//	defer srv.Close()
//	synctest.Test(t, func(t *testing.T) {
//		client, err := deck.NewClient(riffletest.Token,
//			riffle.WithBaseURL(srv.URL), riffle.WithHTTPClient(srv.Client()))
//		...
//	})
//
// The server's methods may all be called inside the bubble. While a request is
// delayed there, Close must not be called from outside it.
func (s *Server) Client() *http.Client {
	return &http.Client{Transport: inProcess{server: s, origin: s.URL}}
}

// inProcess carries a response by a function call.
type inProcess struct {
	server *Server
	origin string
}

func (t inProcess) RoundTrip(r *http.Request) (*http.Response, error) {
	if r.Body != nil {
		defer func() { _ = r.Body.Close() }()
	}
	if origin := r.URL.Scheme + "://" + r.URL.Host; origin != t.origin {
		return nil, fmt.Errorf("riffletest: this client reaches only %s, not %s", t.origin, origin)
	}
	resp, err := t.server.respond(r)
	if err != nil {
		return nil, err
	}
	var body io.Reader = bytes.NewReader(resp.sent())
	if resp.cut {
		body = io.MultiReader(body, iotest.ErrReader(io.ErrUnexpectedEOF))
	}
	return &http.Response{
		Status:        fmt.Sprintf("%d %s", resp.status, http.StatusText(resp.status)),
		StatusCode:    resp.status,
		Proto:         "HTTP/1.1",
		ProtoMajor:    1,
		ProtoMinor:    1,
		Header:        resp.header,
		Body:          io.NopCloser(body),
		ContentLength: int64(len(resp.body)),
		Request:       r,
	}, nil
}
