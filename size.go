package riffle

import (
	"errors"
	"fmt"
	"net/http"
	"reflect"
	"strconv"
	"sync"

	"github.com/riffle-go/riffle/internal/checkpoint"
	"github.com/riffle-go/riffle/internal/jsonscan"
	"github.com/riffle-go/riffle/internal/page"
	"github.com/riffle-go/riffle/internal/transport"
)

// pagesAtLowerSize is how many pages must succeed before a lowered size is doubled. So
// a fault that passes costs a few requests, and one that lasts is met only now and then.
const pagesAtLowerSize = 10

// A sizeTrust says whether a list's cursors have been seen to outlive a change of page size.
// The paginator cannot be sure of that, since a token may hide a page number.
type sizeTrust int

const (
	unbegun  sizeTrust = iota // there is no cursor yet, so any size will do
	untested                  // the first change must be tested
	free
	fixed
)

// A sizeState is the limits on a list's page size. A limit of 0 is none.
type sizeState struct {
	trust     sizeTrust
	ceiling   int // what the user has asked for on resuming
	original  int // the limit under which the cursors were made, unless they are free
	lowered   int // after a page failed
	successes int // since lowered last changed
}

// mayChange reports whether a request may differ from the original size. A query that
// begins later, as a lane's does, has no cursor to test.
func (s sizeState) mayChange(at page.Position) bool {
	return s.trust != fixed && (s.trust != untested || at.Cursor != "")
}

// limitAt returns the limit for a request.
func (s sizeState) limitAt(at page.Position) int {
	if s.mayChange(at) {
		return lowest(s.ceiling, s.lowered)
	}
	return s.original
}

// saved returns the limit that a resumed walk must keep to.
func (s sizeState) saved() int {
	if s.trust == free {
		return s.ceiling
	}
	return s.original
}

// A sizeLimit keeps the pages of a resizable list smaller than the walk's own page size.
// Any goroutine may use it.
type sizeLimit struct {
	mu    sync.Mutex
	state sizeState
}

// begin sets the limits for a walk from a place, which the user has given a PageSize or 0.
func (l *sizeLimit) begin(from *checkpoint.Progress, pageSize int) {
	s := sizeState{ceiling: from.SizeLimit, original: from.SizeLimit}
	if pageSize != from.Size {
		s.ceiling = lowest(s.ceiling, pageSize)
	}
	if from.At.Cursor != "" {
		s.trust = untested
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	l.state = s
}

func (l *sizeLimit) get() sizeState {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.state
}

// halve notes that a page of a size has failed, and returns the limit for another attempt.
func (l *sizeLimit) halve(size int) int {
	l.mu.Lock()
	defer l.mu.Unlock()
	s := &l.state
	s.lowered, s.successes = lowest(s.lowered, size/2), 0
	return s.lowered
}

// succeed notes that a page has come under a limit, and what that has shown.
func (l *sizeLimit) succeed(limit int, shown sizeTrust) {
	l.mu.Lock()
	defer l.mu.Unlock()
	s := &l.state
	s.trust = max(s.trust, shown)
	if s.trust == untested {
		s.original = limit
	}
	s.successes++
	if s.successes == pagesAtLowerSize {
		s.lowered, s.successes = 2*s.lowered, 0
	}
	if s.lowered > jsonscan.MaxElements {
		s.lowered = 0
	}
}

// lowest returns the lower of two limits.
func lowest(a, b int) int {
	if a == 0 || b == 0 {
		return max(a, b)
	}
	return min(a, b)
}

// mayBeTooLarge reports whether a request may have failed because it asked for too many items.
func mayBeTooLarge(err error) bool {
	if status := statusOf(err); status != 0 {
		return status == http.StatusBadGateway || status == http.StatusGatewayTimeout || status == http.StatusRequestEntityTooLarge
	}
	return errors.Is(err, transport.ErrTimeout)
}

// sizeOf returns the page size that a request asks for, or 0 if the paginator will not
// lower it there. The size is the one value that changes when a single item is needed.
func (l *list) sizeOf(sent *PageRequest, at page.Position) int {
	smallest, _, err := l.compose(at, 1)
	if err != nil {
		return 0
	}
	values := parameters(sent, sent.Query)
	for name, value := range parameters(smallest, smallest.Query) {
		if size, _ := strconv.Atoi(values[name]); value == "1" && size > 1 {
			return size
		}
	}
	return 0
}

// sendsAlike reports whether two needs give the same request.
func (l *list) sendsAlike(at page.Position, need, other int) bool {
	if need == other { // a paginator may still make each request different, as with a nonce
		return true
	}
	_, a, errA := l.compose(at, need)
	_, b, errB := l.compose(at, other)
	return errA != nil || errB != nil || reflect.DeepEqual(a, b)
}

// suggestSmallerPages adds that cure to a failure, if the paginator sends a page size at all.
func (l *list) suggestSmallerPages(err error) error {
	if !mayBeTooLarge(err) {
		return err
	}
	one, two := l.cloneRequest(), l.cloneRequest()
	one.Size, two.Size = 1, 2
	prepared := l.paginator.Prepare(&one) == nil && l.paginator.Prepare(&two) == nil
	if !prepared || reflect.DeepEqual(parameters(&one, one.Query), parameters(&two, two.Query)) {
		return err
	}
	return fmt.Errorf("%w; if the page is too large for the server, start a new walk with a smaller PageSize", err)
}
