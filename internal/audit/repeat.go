package audit

import (
	"cmp"
	"slices"

	"github.com/riffle-go/riffle/internal/checkpoint"
	"github.com/riffle-go/riffle/internal/page"
)

// repeats looks for items that come again on a later numbered page. The pages have room for
// each row once, so for every repeat the walk may have missed another item.
type repeats struct {
	earlier recentSet // the keys of the items on pages that were left
	sums    recentSet // and the hashes of their bytes
	resumed recentSet // the IDs of the items just before the checkpoint

	// Of the open page.
	keys  map[uint64]struct{}
	found []repeat // in order
	taken int
}

// A repeat is an item of the open page that came before.
type repeat struct {
	index     int  // among the counted items
	labelled  bool // it has a label
	ambiguous bool // it has other bytes, and the user has not said that its ID is unique
}

// key returns what an item is known by: its label if it has one, or else its bytes.
func key(item *page.Item) uint64 { return cmp.Or(item.Label, item.Sum) }

// findRepeats looks among the counted items of p. Each repeat is counted once it is taken.
func (a *Auditor) findRepeats(p *page.Outline, counted []int) {
	r := &a.repeats
	r.found, r.taken = r.found[:0], 0
	if !a.counts.Numbered || a.counts.NotUnique {
		return
	}
	if r.keys == nil {
		r.keys = map[uint64]struct{}{}
	}
	clear(r.keys)
	for i := range p.Items {
		r.keys[key(&p.Items[i])] = struct{}{}
	}
	if len(r.keys) < len(p.Items) { // one page has no row twice, so rows can share a key
		a.counts.NotUnique = true
		return
	}
	for n, i := range counted {
		item := &p.Items[i]
		if r.knows(item) {
			sameBytes := r.sums.has(item.Sum) || r.resumed.has(item.Sum)
			r.found = append(r.found, repeat{index: n, labelled: item.Label != 0, ambiguous: !sameBytes && !a.rules.UniqueBy})
		}
	}
}

func (r *repeats) knows(item *page.Item) bool {
	return r.earlier.has(key(item)) || r.resumed.has(item.ID) || r.resumed.has(item.Alias)
}

func (r *repeats) knowsAll(p *page.Outline) bool {
	return !slices.ContainsFunc(p.Items, func(item page.Item) bool { return !r.knows(&item) })
}

func (r *repeats) take(c *checkpoint.Counts) {
	if len(r.found) > 0 && r.found[0].index == r.taken {
		r.found[0].count(c)
		r.found = r.found[1:]
	}
	r.taken++
}

func (r repeat) count(c *checkpoint.Counts) {
	c.Repeats++
	c.Labelled = c.Labelled || r.labelled
	c.Ambiguous = c.Ambiguous || r.ambiguous
}

func (r *repeats) add(p *page.Outline) {
	for i := range p.Items {
		r.earlier.add(key(&p.Items[i]))
		r.sums.add(p.Items[i].Sum)
	}
}
