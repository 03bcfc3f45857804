package transport

import (
	"slices"
	"sync"
	"time"
)

// A line orders the requests that compete for a spent quota. Without it, parallel
// requests would race for each new window, and one that kept losing would run
// out of attempts although the client as a whole was getting on.
//
// A request joins when the server refuses it for its rate, or when it comes out
// of a hold while others are in line. It leaves when its Do returns. Each member
// that succeeds calls the next two, so the oldest go first and the pace doubles
// for as long as the quota lasts. A member that is not called goes when its own
// wait is over.
type line struct {
	mu      sync.Mutex
	members []*member // oldest first
	passes  int       // requests that were refused for their rate and then succeeded
}

// A member is a request in a line. The line's mutex guards the fields that change.
type member struct {
	turn    chan struct{} // receives when it is called
	rank    int           // how many were ahead of it when it joined
	called  bool          // since its last refusal
	refused bool          // at least once

	// The line's passes when it was last refused, and when it last let others go first.
	refusedAt, yieldedAt int
}

const (
	// maxHeadStart bounds the wait for older requests at the end of a hold.
	maxHeadStart = time.Second
	// maxFreshStarts ends a request that is always refused while others get through.
	maxFreshStarts = 2 * maxParallel
)

func (l *line) add() *member {
	m := &member{turn: make(chan struct{}, 1), rank: len(l.members), yieldedAt: -1}
	l.members = append(l.members, m)
	return m
}

// refuse records a refusal of m, which is nil if it is not in line yet. It reports
// whether another member has got through since m's last refusal.
func (l *line) refuse(m *member) (_ *member, overtaken bool) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if m == nil {
		m = l.add()
	}
	overtaken = m.refused && m.refusedAt != l.passes
	m.refused, m.called, m.refusedAt = true, false, l.passes
	select {
	case <-m.turn: // a call from before the refusal is out of date
	default:
	}
	return m, overtaken
}

// queue reports whether m should let older requests go first. If so, and m is
// nil, it returns a new member.
//
// While nobody gets through, m does so only once. Otherwise a refusal that lasts
// would wear out the members' attempts one member after another.
func (l *line) queue(m *member) (_ *member, behind bool) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if len(l.members) == 0 || l.members[0] == m {
		return m, false
	}
	if m == nil {
		m = l.add()
	}
	behind = m.yieldedAt != l.passes
	m.yieldedAt = l.passes
	return m, behind
}

// leave takes m, which may be nil, out of the line.
func (l *line) leave(m *member, succeeded bool) {
	if m == nil {
		return
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	l.members = slices.DeleteFunc(l.members, func(other *member) bool { return other == m })
	if !succeeded {
		return
	}
	if m.refused {
		l.passes++
	}
	calls := 2
	for _, next := range l.members {
		if calls > 0 && !next.called {
			calls--
			next.called = true
			next.turn <- struct{}{} // it has room: only a refusal clears called, and that empties it
		}
	}
}

// joinLine records a refusal for the rate. If the quota has served another
// waiting request meanwhile, the earlier refusals no longer count as failures.
func (c *call) joinLine() {
	var overtaken bool
	if c.member, overtaken = c.client.line.refuse(c.member); overtaken && c.freshStarts < maxFreshStarts {
		c.freshStarts++
		c.failures -= c.rateFailures
		c.rateFailures = 0
	}
	c.rateFailures++
}

// stagger lengthens a backoff by up to seven eighths, by the member's rank. Members
// that were refused together then try at different times, so that one of them
// soon finds a renewed quota.
func (m *member) stagger(wait, maxWait time.Duration) time.Duration {
	return wait + min(wait/8*time.Duration(m.rank%8), maxWait-wait)
}
