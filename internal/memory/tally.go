package memory

import (
	"slices"

	"github.com/riffle-go/riffle/internal/checkpoint"
	"github.com/riffle-go/riffle/internal/page"
)

// A Tally counts identities. A list may contain the same item twice, so an identity that is
// counted once skips only one item. The zero Tally is empty.
type Tally map[uint64]int

// Add counts identities.
func (t *Tally) Add(ids ...uint64) {
	if *t == nil && len(ids) > 0 {
		*t = make(Tally, len(ids))
	}
	for _, id := range ids {
		(*t)[id]++
	}
}

// Has reports whether an identity of the item is counted.
func (t Tally) Has(item *page.Item) bool { return t.key(item, nil) != 0 }

// key returns the identity by which an item is counted more often than in spent, or 0.
func (t Tally) key(item *page.Item, spent Tally) uint64 {
	for _, id := range item.Identities() {
		if t[id] > spent[id] {
			return id
		}
	}
	return 0
}

// Take counts an item off. It returns the identity by which the item was counted, or 0.
func (t Tally) Take(item *page.Item) uint64 {
	id := t.key(item, nil)
	t.Drop(id)
	return id
}

// Drop counts an identity off.
func (t Tally) Drop(id uint64) {
	if t[id] > 1 {
		t[id]--
	} else {
		delete(t, id)
	}
}

// Find returns the indexes of the items that Take would count off in turn.
func (t Tally) Find(items []page.Item) (found []int) {
	var spent Tally
	for i := 0; i < len(items) && len(t) > 0; i++ {
		if id := t.key(&items[i], spent); id != 0 {
			spent.Add(id)
			found = append(found, i)
		}
	}
	return found
}

// A timedTally counts remembered items that have times, and notes whether any has come again.
type timedTally struct {
	Tally
	anyCame bool
}

func newTimedTally(remembered []checkpoint.Timed) (t timedTally) {
	for _, item := range remembered {
		t.Add(item.ID)
	}
	return t
}

// recognize is Find for a page that the walk has been sent.
func (t *timedTally) recognize(items []page.Item) []int {
	found := t.Find(items)
	t.anyCame = t.anyCame || len(found) > 0
	return found
}

// renamed reports whether the remembered items seem to be on a page under other identities, as
// when an identity is a cursor that has expired. Only time can then tell what was delivered.
// The sign is that none has been recognized, while the page has a series of items with exactly
// the times of a remembered series, too long and too varied to be chance.
func (t *timedTally) renamed(remembered []checkpoint.Timed, items []page.Item) bool {
	const n = 6
	sameTime := func(a checkpoint.Timed, b page.Item) bool { return a.Rank == b.Rank }
	for ; !t.anyCame && len(items) >= n; items = items[1:] {
		hasThreeTimes := items[0].Rank < items[n/2].Rank && items[n/2].Rank < items[n-1].Rank
		for i := 0; hasThreeTimes && i+n <= len(remembered); i++ {
			if slices.EqualFunc(remembered[i:i+n], items[:n], sameTime) {
				return true
			}
		}
	}
	return false
}
