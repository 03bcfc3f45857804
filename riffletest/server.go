package riffletest

import (
	"bytes"
	"context"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"net/url"
	"strings"
	"sync"
	"time"
)

// Token is the only bearer token that a [Server] accepts.
const Token = "riffletest-token"

// A Server is a fake API. Make one with [NewServer]. It is safe for concurrent
// use, so a test may change a list while a client is reading it.
type Server struct {
	// URL is the base URL, such as http://127.0.0.1:49152. It has no path, so
	// lists are at paths like /agents.
	URL string

	dialect  Dialect
	provider provider
	err      error // why the server cannot work, or nil
	unlisten func()

	mu           sync.Mutex
	lists        map[string]*list // by canonical path
	requests     []Request
	faults       []scheduledFault
	delays       map[int]context.CancelFunc // by request number
	quota        quota
	maxPageSize  int
	filterByTime bool
	epoch        int // how often cursors have expired
	closed       bool
}

// A Request is what a [Server] was sent.
type Request struct {
	Method string
	Path   string // as it was sent, with its escapes
	Query  url.Values
	Header http.Header
	Body   []byte

	_ struct{}
}

// NewServer starts a server with no lists on the loopback interface. The
// caller should Close it.
//
// If d is unknown or no port can be had, [Server.Append] and [Server.Prepend]
// return the reason, and any request is answered with it and status 400.
func NewServer(d Dialect) *Server {
	s := &Server{
		URL:      "http://127.0.0.1:0",
		dialect:  d,
		provider: d.provider(),
		unlisten: func() {},
		lists:    map[string]*list{},
		delays:   map[int]context.CancelFunc{},
	}
	if s.provider == nil {
		s.err = fmt.Errorf("riffletest: unknown dialect %q", d)
	}
	if err := s.listen(); err != nil {
		s.err = fmt.Errorf("riffletest: %w", err)
	}
	return s
}

func (s *Server) listen() error {
	ln, err := new(net.ListenConfig).Listen(context.Background(), "tcp", "127.0.0.1:0")
	if err != nil {
		return err
	}
	srv := &http.Server{
		Handler:           http.HandlerFunc(s.serveHTTP),
		ErrorLog:          slog.NewLogLogger(slog.DiscardHandler, slog.LevelError),
		ReadHeaderTimeout: time.Minute,
	}
	stopped := make(chan struct{})
	s.URL = "http://" + ln.Addr().String()
	s.unlisten = func() {
		_ = srv.Close()
		<-stopped
	}
	go func() {
		defer close(stopped)
		_ = srv.Serve(ln) // returns only once closed
	}()
	return nil
}

// Close stops the server. Requests that a [Fault] is delaying end at once, with
// no response. Close may be called more than once.
func (s *Server) Close() {
	s.mu.Lock()
	s.closed = true
	for _, cancel := range s.delays {
		cancel()
	}
	s.mu.Unlock()
	s.unlisten()
}

// Append adds records at the tail of the list at path, creating the list if
// need be, even with no records. The path's leading slash is optional, and its
// segments may be escaped.
//
// A record is anything that [encoding/json] marshals to an object, such as a
// struct, a map or a [encoding/json.RawMessage]; it is served as it marshals,
// without white space. An argument that marshals to an array stands for its
// elements. On an error nothing is added.
func (s *Server) Append(path string, records ...any) error {
	return s.add(path, records, (*list).append)
}

// Prepend is like [Server.Append] but adds the records at the head of the
// list, in the order given. That is where a newest-first list grows.
func (s *Server) Prepend(path string, records ...any) error {
	return s.add(path, records, (*list).prepend)
}

func (s *Server) add(path string, values []any, insert func(*list, []record)) error {
	if s.err != nil {
		return s.err
	}
	if strings.Contains(path, "?") {
		return fmt.Errorf("riffletest: list %q: a path takes no query", path)
	}
	path = canonical(path)
	records, err := newRecords(values, s.provider.idMembers(path), s.provider.timeMember())
	if err != nil {
		return fmt.Errorf("riffletest: list %q: %w", path, err)
	}

	s.mu.Lock()
	defer s.mu.Unlock()
	if s.lists[path] == nil {
		s.lists[path] = newList(path)
	}
	insert(s.lists[path], records)
	return nil
}

// Remove takes every record that has one of the IDs out of the list at path,
// and returns how many there were. The package's documentation says what a
// record's ID is.
func (s *Server) Remove(path string, ids ...string) int {
	s.mu.Lock()
	defer s.mu.Unlock()
	l := s.lists[canonical(path)]
	if l == nil {
		return 0
	}
	return l.remove(ids)
}

// SetMaxPageSize makes the server send at most n records a page, whatever valid
// limit was asked for. Page numbers then count pages of that size, and only
// CiteFoundry says what it did. Lists that have no paging are still served
// whole. Zero lifts the maximum.
func (s *Server) SetMaxPageSize(n int) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.maxPageSize = n
}

// Requests returns copies of the requests so far, in order of arrival,
// including those that were refused or dropped.
func (s *Server) Requests() []Request {
	s.mu.Lock()
	defer s.mu.Unlock()
	copies := make([]Request, len(s.requests))
	for i, r := range s.requests {
		r.Query = cloneValues(r.Query)
		r.Header = r.Header.Clone()
		r.Body = bytes.Clone(r.Body)
		copies[i] = r
	}
	return copies
}

func cloneValues(v url.Values) url.Values {
	return url.Values(http.Header(v).Clone())
}
