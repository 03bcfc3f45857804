package transport

import (
	"slices"
	"sync"
	"time"

	"github.com/riffle-go/riffle/internal/page"
)

// maxPardons lets a request that is always refused, while others get through, run out of attempts.
const maxPardons = 2 * page.MaxInFlight

// A queue orders the requests that compete for a spent quota. Without it, parallel
// requests would race for each new window, and one that kept losing would run
// out of attempts although the client as a whole was getting on.
//
// A request joins when the server refuses it for its rate, or when it comes out of a pause
// while others are in the queue. It leaves when its Do returns. Each one that succeeds wakes
// the next two, so the oldest go first and the pace doubles for as long as the quota lasts.
// A request that is not woken goes when its own wait is over.
//
// Say that eight requests get a 429 with Retry-After: 2. All join, and sleep for two seconds.
// The first then goes, while seven stand back for a second at most. Its success wakes two,
// theirs wake four, and so on.
type queue struct {
	mu      sync.Mutex
	tickets []*ticket // in the order of joining
	// round advances whenever a request that was refused for its rate succeeds. So a
	// request that has seen another round knows that the queue has moved.
	round int
}

// A ticket is the queue's record of one request. It is zero until the request joins.
type ticket struct {
	wake  chan struct{} // receives when the request should stop waiting
	index int           // in the queue, when it joined
	woken bool          // since its last refusal; guarded by the queue's mutex

	refusals    int // for the rate, since the last pardon
	pardons     int
	refusedIn   int // the round of the last refusal
	stoodBackIn int // the round in which it last let older requests go first
}

func (t *ticket) hasJoined() bool { return t.wake != nil }

// join needs the mutex.
func (q *queue) join(t *ticket) {
	if !t.hasJoined() {
		*t = ticket{wake: make(chan struct{}, 1), index: len(q.tickets), stoodBackIn: -1}
		q.tickets = append(q.tickets, t)
	}
}

// recordLimited notes that a request was refused for its rate. If the queue has moved since
// the request's last refusal, it has only lost a race, and so its earlier refusals are
// pardoned. The result is their number, which no longer counts towards MaxAttempts.
func (q *queue) recordLimited(t *ticket) (pardoned int) {
	q.mu.Lock()
	defer q.mu.Unlock()
	q.join(t)
	if t.refusals > 0 && t.refusedIn != q.round && t.pardons < maxPardons {
		pardoned, t.refusals = t.refusals, 0
		t.pardons++
	}
	t.refusals++
	t.refusedIn, t.woken = q.round, false
	select {
	case <-t.wake: // a signal from before the refusal is out of date
	default:
	}
	return pardoned
}

// takeTurnAfterPause puts a request that comes out of a pause behind any older ones in the
// queue, and reports whether it must stand back for them.
//
// It stands back only once in a round. Otherwise, while the server refuses everyone, each
// pause would let only the first request try, and the last would fail very late.
func (q *queue) takeTurnAfterPause(t *ticket) (standsBack bool) {
	q.mu.Lock()
	defer q.mu.Unlock()
	if len(q.tickets) == 0 || q.tickets[0] == t {
		return false
	}
	q.join(t)
	isFirstTime := t.stoodBackIn != q.round
	t.stoodBackIn = q.round
	return isFirstTime
}

// leave takes a request out of the queue, if it has joined.
func (q *queue) leave(t *ticket, succeeded bool) {
	if !t.hasJoined() {
		return
	}
	q.mu.Lock()
	defer q.mu.Unlock()
	q.tickets = slices.DeleteFunc(q.tickets, func(other *ticket) bool { return other == t })
	if !succeeded {
		return
	}
	if t.refusals > 0 {
		q.round++
	}
	toWake := 2
	for _, next := range q.tickets {
		if toWake > 0 && !next.woken {
			toWake--
			next.woken = true
			next.wake <- struct{}{} // cannot block: recordLimited empties wake whenever it clears woken
		}
	}
}

// stagger lengthens a backoff by up to seven eighths, by the ticket's index. Requests
// that were refused together then try at different times, so that one of them
// soon finds a renewed quota.
func (t *ticket) stagger(wait, maxWait time.Duration) time.Duration {
	return wait + min(wait/8*time.Duration(t.index%8), maxWait-wait)
}
