// Package memory remembers what a walk has delivered, in bounded space: the latest items
// by their identities, and on a sorted list all of them by their times.
package memory

import (
	"slices"

	"github.com/riffle-go/riffle/internal/checkpoint"
	"github.com/riffle-go/riffle/internal/page"
)

// A Trail holds the identities of the latest items in the list's order, on two sides of
// the item that is being read. Going back moves them from Passed to Ahead, and reading
// them again moves them back. So an item that was added between two takes its place there.
type Trail struct {
	Capacity int // of Passed, which holds up to twice as many
	Passed   []uint64
	Forgot   bool // the list may hold delivered items that lie before Passed
	Open     int  // counts the items that are added to Passed, for its user to reset

	// Fleeting says that an item which does not come again has been replaced, and that its record
	// may later look like it once more. So it is forgotten.
	Fleeting bool

	Ahead []uint64
	// Due are the items that are expected again: those in Ahead, and those that the reader
	// went past without meeting them, since they may only have changed places.
	Due Tally
}

// NewTrail returns the Trail of a walk that goes on from a place.
func NewTrail(from *checkpoint.Progress, capacity, margin int) Trail {
	saved := &from.Memory
	t := Trail{Capacity: capacity, Passed: saved.Passed, Open: saved.Open, Ahead: saved.Ahead, Forgot: from.Begun() && !saved.Whole}
	t.Due.Add(t.Ahead...)
	if len(t.Passed)+len(t.Ahead) == 0 { // only the items of Times were saved, and the last of them lie in a row
		items := from.Times.Items
		for _, item := range items[max(len(items)-margin-2, 0):] {
			t.Passed = append(t.Passed, item.ID)
		}
	}
	return t
}

// Add passes an item.
func (t *Trail) Add(id uint64) {
	if len(t.Passed) >= 2*t.Capacity {
		t.Passed = slices.Delete(t.Passed, 0, t.Capacity)
		t.Forgot = true
	}
	t.Passed = append(t.Passed, id)
	t.Open++
}

// Meet passes an item that has come again, and those that should have come before it.
func (t *Trail) Meet(item *page.Item) {
	if id := t.Due.Take(item); id != 0 {
		if i := slices.Index(t.Ahead, id); i >= 0 {
			for _, unmet := range t.Ahead[:i] {
				t.passUnmet(unmet)
			}
			t.Ahead = t.Ahead[i+1:]
		}
	}
	t.Add(item.ID)
}

func (t *Trail) passUnmet(id uint64) {
	if t.Fleeting {
		t.Due.Drop(id)
	} else {
		t.Add(id)
	}
}

// Abandon expects no item again, as when a new one may have replaced any of them.
func (t *Trail) Abandon() {
	t.Forgot = t.Forgot || len(t.Ahead) > 0
	t.Ahead, t.Due = nil, nil
}

// Rewind expects the last n passed items again.
func (t *Trail) Rewind(n int) {
	if len(t.Due) > 2*t.Capacity { // most of these have left the list
		t.Due = nil
		t.Due.Add(t.Ahead...)
	}
	keep := max(len(t.Passed)-n, 0)
	t.Due.Add(t.Passed[keep:]...)
	t.Ahead = slices.Concat(t.Passed[keep:], t.Ahead)
	t.Passed, t.Open = t.Passed[:keep], 0
}

// Dismiss is for when the items in Ahead have probably left the list. They stay due, but
// only n stay there for a checkpoint to carry.
func (t *Trail) Dismiss(n int) { t.Ahead = t.Ahead[:min(len(t.Ahead), n)] }

// Last returns the last n passed items, or all if they are fewer.
func (t *Trail) Last(n int) []uint64 { return t.Passed[max(len(t.Passed)-n, 0):] }

// Since returns how many items have been passed since one, if that is among the passed.
func (t *Trail) Since(item *page.Item) (int, bool) {
	for i, id := range slices.Backward(t.Passed) {
		if item.Is(id) {
			return len(t.Passed) - 1 - i, true
		}
	}
	return 0, false
}

// Locate looks for remembered items on a page. It returns the index of the last, or
// -1, and how far the Trail must be rewound to expect them all.
func (t *Trail) Locate(items []page.Item) (last, depth int) {
	last = -1
	places := make(map[uint64]int, 2*len(items))
	for i := range items {
		for _, id := range items[i].Identities() {
			places[id] = i
		}
		if t.Due.Has(&items[i]) {
			last = i
		}
	}
	// The items of one page lie close together, unless many between them have been removed.
	const gap = 1000
	for n := 1; n <= len(t.Passed) && (depth == 0 || n <= depth+gap); n++ {
		if i, ok := places[t.Passed[len(t.Passed)-n]]; ok {
			last, depth = max(last, i), n
		}
	}
	return last, depth
}

// Shuffled reports whether one of the last n passed items, which were the first n of a
// page, now stands later on that page.
func (t *Trail) Shuffled(items []page.Item, n int) bool {
	passed := t.Last(n)
	for i, id := range passed {
		inPlace := items[n-len(passed)+i].Is(id)
		if !inPlace && page.Holds(items[n:], id) {
			return true
		}
	}
	return false
}

// HasTwins reports whether a page holds one identity twice, or the last two passed items
// had the same.
func (t *Trail) HasTwins(items []page.Item) bool {
	var ids Tally
	for i := range items {
		ids.Add(items[i].ID)
	}
	last := t.Last(2)
	return len(ids) < len(items) || len(last) == 2 && last[0] == last[1]
}
