package ahead

import (
	"cmp"
	"slices"

	"github.com/riffle-go/riffle/internal/order"
	"github.com/riffle-go/riffle/internal/page"
)

// maxMisses is how many lanes in a row may be of no use before lanes are given up.
const maxMisses = 4

// Why lanes are given up.
const (
	alone        = ", so the list was read one page at a time"
	aloneFailed  = "a request with the time filter of SortedBy failed" + alone + "; check Order.From and Order.Layout"
	aloneIgnored = "the server ignores the time filter of SortedBy" + alone + "; check Order.From and Order.Layout"
	aloneMissed  = "the parts of the list that the time filter of SortedBy gave did not fit together" + alone +
		"; the filter may be too coarse, or records may differ between requests and need UniqueBy"
)

// WarnUnsorted says that a list cannot be read in lanes because it is not in order.
const WarnUnsorted = "an item has no time at Order.Key or is out of order" + alone + "; check Order.Key and Order.Descending"

// arrived judges a lane by its latest flight.
func (s *lanes[P]) arrived(l *lane[P], f *flight[P]) {
	i := slices.Index(s.all, l)
	if i < 0 { // it was dropped
		if f.err != nil && !l.seen { // or each new lane might spend its retries likewise
			s.fail(aloneFailed)
		}
		return
	}
	if f.err != nil {
		if l.ended = true; i > 0 { // the walk meets the front lane's errors itself
			s.fail(aloneFailed)
		}
		return
	}
	p := f.page.Outline()
	empty := len(p.Items) == 0
	switch {
	case i > 0 && p.Err != nil:
		s.fail(aloneFailed)
	case slices.ContainsFunc(p.Items, func(item page.Item) bool { return item.Rank == page.NoRank }):
		l.ended = true
		s.fail(WarnUnsorted)
	case !l.seen && empty: // the guess lies beyond the end of the list
		s.end = min(s.end, l.from)
		s.dropFrom(i)
	case !l.seen && p.Items[0].Rank < l.from && p.Items[0].Rank <= s.head:
		s.fail(aloneIgnored)
	default:
		s.note(l, p)
		s.dropOvertaken()
	}
}

// note takes in a page of a lane.
func (s *lanes[P]) note(l *lane[P], p *page.Outline) {
	if len(p.Items) > 0 {
		if !l.seen {
			lowest := slices.MinFunc(p.Items, func(a, b page.Item) int { return cmp.Compare(a.Rank, b.Rank) })
			l.seen, l.first, l.margin = true, lowest.Rank, order.NewMargin(order.MarginWidth)
			s.slack = max(s.slack, l.from-l.first)
			l.last = min(l.from, l.first)
		}
		for i := range p.Items {
			l.margin.Add(p.Items[i].Rank)
		}
		before := l.last
		l.last = max(l.last, l.margin.Reach())
		l.pace.learn(l.last - before)
		s.size = max(s.size, len(p.Items))
	}
	l.served += len(p.Items)
	crossesWindow := s.window > 0 && l.served+s.size > s.window
	l.next, l.ended = p.Next, !p.LeadsOn() || l.last > s.end || crossesWindow
	if !l.ended {
		s.pages++
	}
}

// dropOvertaken drops each lane that has nothing which one before it lacks.
func (s *lanes[P]) dropOvertaken() {
	before := s.all[0] // the nearest lane that has answered
	for i := 1; i < len(s.all); {
		switch l := s.all[i]; {
		case before.ended && l.from > before.last: // the walk will not run into this one
			s.dropFrom(i)
		case l.seen && l.last < before.last && l.first < l.from: // the server rounded its bound
			s.miss(i)
		case l.seen && l.last < before.last, !l.seen && l.from <= before.last:
			s.drop(i)
		default:
			if i++; l.seen {
				before = l
			}
		}
	}
}

// miss drops a lane that was of no use.
func (s *lanes[P]) miss(i int) {
	s.drop(i)
	if s.misses++; s.misses >= maxMisses+s.width/2 {
		s.fail(aloneMissed)
	}
}

// fail gives the lanes up. They are not to blame once they are stopped or cancelled.
func (s *lanes[P]) fail(why string) {
	if !s.stopped && s.ctx.Err() == nil {
		s.failed = why
	}
	s.stop()
}
