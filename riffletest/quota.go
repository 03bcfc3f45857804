package riffletest

import (
	"math"
	"time"
)

// SetQuota allows a number of requests in each fixed window of time. A window
// opens with the first request that finds none open, and every request that is
// answered counts. Zero for either argument lifts the quota.
//
// A request past the quota gets status 429, with only those hints that the
// provider documents, in seconds rounded up:
//
//	Qoder, Deck  none
//	Currents     Retry-After
//	CiteFoundry  retryAfter in the body
//	page_info    Retry-After, and on every response RateLimit-Limit,
//	             RateLimit-Remaining and RateLimit-Reset
func (s *Server) SetQuota(requests int, window time.Duration) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.quota = quota{limit: requests, window: window}
}

type quota struct {
	limit  int
	window time.Duration
	opened time.Time
	used   int
}

// An allowance is how the quota stands after a request; zero if there is none.
type allowance struct {
	limit, remaining int
	reset            int // seconds until the window closes
	exceeded         bool
}

func (q *quota) charge(now time.Time) allowance {
	if q.limit <= 0 || q.window <= 0 {
		return allowance{}
	}
	// The age is negative after a test enters a synctest bubble, whose clock starts in 2000.
	if age := now.Sub(q.opened); age < 0 || age >= q.window {
		q.opened, q.used = now, 0
	}
	q.used++
	return allowance{
		limit:     q.limit,
		remaining: max(q.limit-q.used, 0),
		reset:     int(math.Ceil((q.window - now.Sub(q.opened)).Seconds())),
		exceeded:  q.used > q.limit,
	}
}
