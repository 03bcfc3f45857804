package riffletest

import (
	"cmp"
	"fmt"
	"io"
	"maps"
	"net"
	"net/http"
	"strconv"
	"strings"
	"time"
)

// A response is an answer, ready to go over a socket or to be returned in process.
type response struct {
	status int
	header http.Header
	body   []byte
	cut    bool // only half of the body is sent
}

// sent returns as much of the body as reaches the client.
func (r *response) sent() []byte {
	if r.cut {
		return r.body[:len(r.body)/2]
	}
	return r.body
}

// respond takes a request from arrival to answer. An error means that the
// client gets no response.
func (s *Server) respond(r *http.Request) (*response, error) {
	c, err := s.receive(r)
	if err != nil {
		return nil, err
	}
	if err := s.delay(r.Context(), c); err != nil {
		return nil, err
	}
	if c.fault.Drop {
		return nil, fmt.Errorf("riffletest: connection dropped: %w", io.EOF)
	}

	status, envelope := s.answer(c)
	body, err := marshal(envelope)
	if err != nil {
		return nil, err
	}
	if c.fault.Body != "" {
		body = []byte(c.fault.Body)
	}
	maps.Copy(c.reply, c.fault.Header.Clone())
	if status == http.StatusNoContent || status == http.StatusNotModified || c.Method == http.MethodHead {
		return &response{status: status, header: c.reply}, nil
	}
	c.reply.Set("Content-Length", strconv.Itoa(len(body)))
	return &response{status: status, header: c.reply, body: body, cut: c.fault.CutBody}, nil
}

// receive logs a request and finds the faults that strike it.
func (s *Server) receive(r *http.Request) (*call, error) {
	if err := r.Context().Err(); err != nil {
		return nil, err
	}
	req := Request{
		Method: cmp.Or(r.Method, http.MethodGet),
		Path:   r.URL.EscapedPath(),
		Query:  r.URL.Query(),
		Header: r.Header.Clone(),
	}
	if r.Body != nil && r.Body != http.NoBody {
		body, err := io.ReadAll(r.Body)
		if err != nil {
			return nil, err
		}
		req.Body = body
	}

	s.mu.Lock()
	defer s.mu.Unlock()
	if s.closed {
		return nil, errClosed()
	}
	s.requests = append(s.requests, req)
	return &call{
		Request: req,
		server:  s,
		number:  len(s.requests),
		path:    canonical(req.Path),
		fault:   s.strike(len(s.requests)),
		reply:   http.Header{"Content-Type": {"application/json"}},
	}, nil
}

func errClosed() error {
	return fmt.Errorf("riffletest: server is closed: %w", net.ErrClosed)
}

// answer returns the status and the envelope of a page or of an error.
func (s *Server) answer(c *call) (int, object) {
	if s.err != nil {
		return http.StatusBadRequest, object{"error": s.err.Error()}
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	c.allowance = s.quota.charge(time.Now())
	s.provider.stamp(c)
	envelope, r := s.serve(c)
	if r != nil {
		return r.status, s.provider.explain(c, r)
	}
	return http.StatusOK, envelope
}

// serve makes the checks that every provider makes before it looks for a list.
func (s *Server) serve(c *call) (object, *refusal) {
	if r := c.fault.refusal(); r != nil {
		return nil, r
	}
	scheme, token, _ := strings.Cut(c.Header.Get("Authorization"), " ")
	if !strings.EqualFold(scheme, "Bearer") || token != Token {
		return nil, &refusal{status: http.StatusUnauthorized, message: "The token was not accepted."}
	}
	if c.allowance.exceeded {
		return nil, &refusal{
			status:     http.StatusTooManyRequests,
			message:    "The request quota is used up.",
			retryAfter: c.allowance.reset,
		}
	}
	return s.provider.serve(c)
}
