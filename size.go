package riffle

import (
	"errors"
	"fmt"
	"net/http"
	"reflect"
	"strconv"
	"sync"

	"github.com/riffle-go/riffle/internal/jsonscan"
	"github.com/riffle-go/riffle/internal/page"
	"github.com/riffle-go/riffle/internal/transport"
)

// pagesAtLowerSize is how many pages must succeed before a lowered size is doubled. So
// a fault that passes costs a few requests, and one that lasts is met only now and then.
const pagesAtLowerSize = 10

// A sizeLimit keeps the pages of a resizable list smaller than the walk's own page size.
// A limit of 0 is none. Any goroutine may use it.
type sizeLimit struct {
	ceiling int // the PageSize given beside a checkpoint; set before the walk begins

	mu        sync.Mutex
	lowered   int  // after a page failed
	successes int  // since lowered last changed
	worked    int  // the limit under which the last page came
	pinned    bool // the server has refused any other
}

// current returns the limit for the next request.
func (s *sizeLimit) current() int {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.pinned {
		return s.worked
	}
	return lowest(s.ceiling, s.lowered)
}

// lastWorked returns the limit under which the last page came.
func (s *sizeLimit) lastWorked() int {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.worked
}

// halve notes that a page of a size has failed. It reports whether a smaller may be tried.
func (s *sizeLimit) halve(size int) bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	if size < 2 || s.pinned {
		return false
	}
	s.lowered, s.successes = lowest(s.lowered, size/2), 0
	return true
}

// succeed notes that a page has come under a limit. With pin, that limit stays for good.
func (s *sizeLimit) succeed(limit int, pin bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.pinned {
		return
	}
	s.worked, s.pinned = limit, pin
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
	if refusal, ok := errors.AsType[*APIError](err); ok {
		status := refusal.StatusCode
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
