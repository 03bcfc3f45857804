package audit

import (
	"cmp"
	"slices"

	"github.com/riffle-go/riffle/internal/checkpoint"
	"github.com/riffle-go/riffle/internal/page"
	"github.com/riffle-go/riffle/internal/recent"
)

// repeats looks for items that come again on a later numbered page. Each takes
// the place of an item that the walk then misses.
type repeats struct {
	earlier recent.Set // the keys of the items on pages that were left
	sums    recent.Set // and the hashes of their bytes
	resumed recent.Set // the IDs of the items just before the checkpoint

	// Of the open page.
	keys  map[uint64]struct{}
	found []repeat // in order
	taken int
}

// A repeat is an item of the open page that came before.
type repeat struct {
	fresh     int // how many fresh items lie before it
	labelled  bool
	ambiguous bool // it has other bytes, and the user has not said that its ID is unique
}

// key returns what an item is known by: its ID if it has one, or else its bytes.
func key(item *page.Item) uint64 { return cmp.Or(item.Label, item.Sum) }

func (a *Auditor) findRepeats(p *page.Outline, fresh []int) {
	r := &a.repeats
	if r.found, r.taken = r.found[:0], 0; !a.counts.Numbered || a.counts.NotUnique {
		return
	}
	if r.keys == nil {
		r.keys = map[uint64]struct{}{}
	}
	clear(r.keys)
	for i := range p.Items {
		r.keys[key(&p.Items[i])] = struct{}{}
	}
	// One query returns no row twice, so this list does not have unique keys.
	if a.counts.NotUnique = len(r.keys) < len(p.Items); a.counts.NotUnique {
		return
	}
	for n, i := range fresh {
		item := &p.Items[i]
		if r.knows(item) {
			sameBytes := r.sums.Has(item.Sum) || r.resumed.Has(item.Sum)
			r.found = append(r.found, repeat{fresh: n, labelled: item.Label != 0, ambiguous: !sameBytes && !a.rules.UniqueBy})
		}
	}
}

func (r *repeats) knows(item *page.Item) bool {
	return r.earlier.Has(key(item)) || r.resumed.Has(item.ID) || r.resumed.Has(item.Alias)
}

func (r *repeats) knowsAll(p *page.Outline) bool {
	return !slices.ContainsFunc(p.Items, func(item page.Item) bool { return !r.knows(&item) })
}

func (r *repeats) take(c *checkpoint.Counts) {
	if len(r.found) > 0 && r.found[0].fresh == r.taken {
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
		r.earlier.Add(key(&p.Items[i]))
		r.sums.Add(p.Items[i].Sum)
	}
}
