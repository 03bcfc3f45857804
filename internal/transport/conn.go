package transport

import (
	"context"
	"crypto/tls"
	"errors"
	"net"
	"net/http/httptrace"
	"sync"
	"time"
)

var errNoAnswer = errors.New("the connection failed before the server answered")

// A connWatch sees what net/http does with one round trip: which connection it uses, and
// whether it sends the request. Trace hooks show that through any transport that passes
// the request's context on. They run on other goroutines.
type connWatch struct {
	cancel context.CancelFunc // ends the round trip
	trace  httptrace.ClientTrace

	mu   sync.Mutex
	seen connReport
}

// A connReport is what a connWatch has seen.
type connReport struct {
	conn          net.Conn // that the request was given last, or nil
	sought        bool     // the transport looked for a connection
	unanswered    bool     // the request was written, and no byte has come back
	replayStopped bool     // net/http was about to send a Once request again
}

// attach returns the context for the round trip. When a reused connection fails before the
// answer, net/http replays the request on another one, unasked. With once, that is stopped.
func (w *connWatch) attach(ctx context.Context, once bool) context.Context {
	w.trace.GotConn = w.gotConn
	if once {
		w.trace.GetConn = func(string) { w.set(&w.seen.sought, true) }
		w.trace.WroteHeaders = func() { w.set(&w.seen.unanswered, true) }
		w.trace.GotFirstResponseByte = func() { w.set(&w.seen.unanswered, false) }
	}
	return httptrace.WithClientTrace(ctx, &w.trace)
}

func (w *connWatch) set(flag *bool, value bool) {
	w.mu.Lock()
	defer w.mu.Unlock()
	*flag = value
}

// gotConn runs before the request is written to a connection.
func (w *connWatch) gotConn(info httptrace.GotConnInfo) {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.seen.conn = info.Conn
	if !w.seen.unanswered {
		return
	}
	// This is a replay. Cancelling stops HTTP/2, but HTTP/1 writes without looking at the
	// context, so its connection must be closed too.
	w.seen.replayStopped = true
	w.cancel()
	if secure, ok := info.Conn.(*tls.Conn); !ok || secure.ConnectionState().NegotiatedProtocol != "h2" {
		closeConn(info.Conn)
	}
}

func (w *connWatch) report() connReport {
	w.mu.Lock()
	defer w.mu.Unlock()
	return w.seen
}

// neverLeft reports whether a round trip that ended in err provably sent nothing.
func (r connReport) neverLeft(err error) bool {
	if err == nil || r.conn != nil {
		return false
	}
	op, isOp := errors.AsType[*net.OpError](err)
	_, isDNS := errors.AsType[*net.DNSError](err)
	failedToDial := isDNS || isOp && op.Op == "dial" // for a transport that calls no hooks
	return r.sought || failedToDial
}

// lastAnswer is on which connection, and when, a client last got a whole response.
type lastAnswer struct {
	mu   sync.Mutex
	addr net.Addr // the local end of the connection
	at   time.Time
}

func (a *lastAnswer) record(conn net.Conn) {
	if conn == nil {
		return
	}
	a.mu.Lock()
	defer a.mu.Unlock()
	a.addr, a.at = conn.LocalAddr(), time.Now()
}

// closeIfSilent closes the connection of a request that timed out. HTTP/2 would
// keep it, and send every retry into the same silence. The connection that gave the
// client's latest answer is alive if that was recent, and stays.
func (a *lastAnswer) closeIfSilent(conn net.Conn, recently time.Duration) {
	if conn == nil {
		return
	}
	a.mu.Lock()
	addr, at := a.addr, a.at
	a.mu.Unlock()
	local := conn.LocalAddr()
	gaveLastAnswer := addr != nil && local != nil && addr.String() == local.String()
	if !gaveLastAnswer || time.Since(at) >= recently {
		closeConn(conn)
	}
}

// closeConn skips the closing message of TLS, which can block on a dead peer.
func closeConn(conn net.Conn) {
	if secure, ok := conn.(*tls.Conn); ok {
		conn = secure.NetConn()
	}
	if conn != nil {
		_ = conn.Close() // it may be closed already
	}
}
