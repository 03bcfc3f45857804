package memory

import (
	"slices"

	"github.com/riffle-go/riffle/internal/checkpoint"
	"github.com/riffle-go/riffle/internal/page"
)

// A Trail has the identities of the latest delivered items, in the list's order, on the two
// sides of the item that is being read. When the walk goes back, Rewind moves them from Passed
// to Ahead, and Meet returns each as it comes again. So a new item that turns up between two
// delivered ones enters the Trail between them.
type Trail struct {
	Capacity int // Passed is cut back to this length when it is twice as long
	Passed   []uint64
	Open     int  // how many of the last of Passed are on the open page; the user resets it for each page
	Forgot   bool // the list may contain delivered items that the Trail no longer has

	Ahead []uint64
	// Due are the items to skip if they come again: those in Ahead, and those that the walk
	// went past without meeting them, since a neighbour may only have overtaken them.
	Due Tally
}

// NewTrail returns the Trail of a walk that goes on from a checkpoint.
func NewTrail(from *checkpoint.Progress, capacity, margin int) Trail {
	saved := &from.Trail
	t := Trail{Capacity: capacity, Passed: saved.Passed, Open: saved.Open, Ahead: saved.Ahead, Forgot: from.Begun() && !saved.Whole}
	t.Due.Add(t.Ahead...)
	if t.Len() == 0 { // the checkpoint of a sorted list has its latest items in Times instead
		items := from.Times.Items
		for _, item := range items[max(len(items)-latestKept(margin), 0):] {
			t.Passed = append(t.Passed, item.ID)
		}
	}
	return t
}

// Len returns how many items are in Passed and Ahead together.
func (t *Trail) Len() int { return len(t.Passed) + len(t.Ahead) }

// Add passes an item that the walk meets for the first time.
func (t *Trail) Add(id uint64) {
	if len(t.Passed) >= 2*t.Capacity {
		t.Passed = slices.Delete(t.Passed, 0, t.Capacity)
		t.Forgot = true
	}
	t.Passed = append(t.Passed, id)
	t.Open++
}

// Meet passes an item that has come again. The items of Ahead that should have come before it
// are passed too and stay due, unless forgetUnmet is true.
func (t *Trail) Meet(item *page.Item, forgetUnmet bool) {
	if id := t.Due.Take(item); id != 0 {
		i := slices.Index(t.Ahead, id)
		for _, unmet := range t.Ahead[:max(i, 0)] {
			if forgetUnmet {
				t.Due.Drop(unmet)
			} else {
				t.Add(unmet)
			}
		}
		t.Ahead = t.Ahead[i+1:]
	}
	t.Add(item.ID)
}

// ForgetDue expects no item to come again.
func (t *Trail) ForgetDue() {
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

// CutAhead keeps only the first n items of Ahead, which makes a checkpoint smaller when they
// have probably left the list. All of them stay due.
func (t *Trail) CutAhead(n int) { t.Ahead = t.Ahead[:min(len(t.Ahead), n)] }

// Last returns the last n passed items, or all if they are fewer.
func (t *Trail) Last(n int) []uint64 { return t.Passed[max(len(t.Passed)-n, 0):] }

// PassedSince returns how many items follow an item in Passed, and whether it is in Passed.
func (t *Trail) PassedSince(item *page.Item) (int, bool) {
	for i, id := range slices.Backward(t.Passed) {
		if item.Is(id) {
			return len(t.Passed) - 1 - i, true
		}
	}
	return 0, false
}

// Locate looks for remembered items on a page. It returns the index of the last one, or -1,
// and how far the Trail must be rewound to expect them all.
func (t *Trail) Locate(items []page.Item) (last, depth int) {
	last = -1
	indexes := make(map[uint64]int, 2*len(items))
	for i := range items {
		for _, id := range items[i].Identities() {
			indexes[id] = i
		}
		if t.Due.Has(&items[i]) {
			last = i
		}
	}
	// The items of one page lie close together in Passed, so the search ends this far after a find.
	const gap = 1000
	for n := 1; n <= len(t.Passed) && (depth == 0 || n <= depth+gap); n++ {
		if i, ok := indexes[t.Passed[len(t.Passed)-n]]; ok {
			last, depth = max(last, i), n
		}
	}
	return last, depth
}

// Shuffled reports whether one of the last n passed items, which were the first n of a
// page, now stands after the first n of that page.
func (t *Trail) Shuffled(items []page.Item, n int) bool {
	passed := t.Last(n)
	for i, id := range passed {
		unmoved := items[n-len(passed)+i].Is(id)
		if !unmoved && page.Holds(items[n:], id) {
			return true
		}
	}
	return false
}

// HasTwins reports whether two items of a page have the same identity, or the last two passed items do.
func (t *Trail) HasTwins(items []page.Item) bool {
	var ids Tally
	for i := range items {
		ids.Add(items[i].ID)
	}
	last := t.Last(2)
	return len(ids) < len(items) || len(last) == 2 && last[0] == last[1]
}
