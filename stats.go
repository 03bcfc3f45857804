package riffle

import (
	"slices"
	"strings"
	"sync"
	"time"
	"unicode"

	"github.com/riffle-go/riffle/internal/transport"
)

// maxWarnings bounds the memory of a paginator that varies its warnings.
const maxWarnings = 100

// Stats are what an Iterator has cost so far, and what it has doubts about.
type Stats struct {
	Requests int   // sent, with the retries and those that were read ahead
	Retries  int   // requests that repeated an earlier one
	Bytes    int64 // of response bodies, after decompression
	// Waited is the time spent on backoff, the server's hints and the limiter.
	// Requests that wait side by side each count.
	Waited time.Duration
	// Warnings are weak signs that the list is not whole, or that an option had no
	// effect. There is one for each kind, and each is also logged at level Warn.
	// See [Strict].
	Warnings []string

	_ struct{}
}

// A tally collects the Stats of an Iterator, and passes them on to the Nested walk
// that it is part of. Strict and outer are set before the first request.
type tally struct {
	strict bool
	outer  *tally

	mu    sync.Mutex
	stats Stats
}

func (t *tally) count(u transport.Usage) {
	for ; t != nil; t = t.outer {
		t.mu.Lock()
		t.stats.Requests += u.Requests
		t.stats.Retries += u.Retries
		t.stats.Bytes += u.Bytes
		t.stats.Waited += u.Waited
		t.mu.Unlock()
	}
}

// isStrict reports whether this walk is strict, or one that it is part of.
func (t *tally) isStrict() bool { return t != nil && (t.strict || t.outer.isStrict()) }

// warn records a warning. It reports whether that is the first of its kind in the
// outermost walk.
func (t *tally) warn(text string) (first bool) {
	for ; t != nil; t = t.outer {
		t.mu.Lock()
		known := t.stats.Warnings
		first = len(known) < maxWarnings && !slices.ContainsFunc(known, func(other string) bool { return sameKind(text, other) })
		if first {
			t.stats.Warnings = append(known, text)
		}
		t.mu.Unlock()
	}
	return first
}

// sameKind reports whether two warnings differ only in their figures.
func sameKind(a, b string) bool {
	return slices.Equal(strings.FieldsFunc(a, unicode.IsDigit), strings.FieldsFunc(b, unicode.IsDigit))
}
