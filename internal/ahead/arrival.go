package ahead

import (
	"cmp"
	"slices"

	"github.com/riffle-go/riffle/internal/order"
	"github.com/riffle-go/riffle/internal/page"
)

// Lanes are given up after maxMisses + width/2 useless lanes in a row.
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

// arrived decides what a lane's latest flight means for that lane and for the others.
func (s *lanes[P]) arrived(l *lane[P], f *flight[P]) {
	i := slices.Index(s.all, l)
	wasDropped, isFront := i < 0, i == 0
	switch {
	case wasDropped && f.err != nil && !l.answered:
		s.fail(aloneFailed) // or each new lane might spend its retries in the same way
	case wasDropped:
	case f.err != nil:
		l.ended = true
		if !isFront { // the walk meets the front lane's errors itself
			s.fail(aloneFailed)
		}
	default:
		s.receive(i, f.page.Outline())
	}
}

// receive takes in a page of lane i, unless the page shows that lanes cannot work.
func (s *lanes[P]) receive(i int, p *page.Outline) {
	l := s.all[i]
	lacksTime := func(item page.Item) bool { return item.Rank == page.NoRank }
	switch {
	case i > 0 && p.Err != nil:
		s.fail(aloneFailed)
	case slices.ContainsFunc(p.Items, lacksTime):
		l.ended = true
		s.fail(WarnUnsorted)
	case !l.answered && len(p.Items) == 0: // the guess lies beyond the end of the list
		s.end = min(s.end, l.from)
		s.dropFrom(i)
	case !l.answered && p.Items[0].Rank < l.from && p.Items[0].Rank <= s.head: // it began where the walk did
		s.fail(aloneIgnored)
	default:
		s.note(l, p)
		s.dropOvertaken()
	}
}

// note moves a lane on by a page.
func (s *lanes[P]) note(l *lane[P], p *page.Outline) {
	if len(p.Items) > 0 {
		if !l.answered {
			lowest := slices.MinFunc(p.Items, func(a, b page.Item) int { return cmp.Compare(a.Rank, b.Rank) })
			l.answered, l.first = true, lowest.Rank
			l.margin = order.NewMargin(order.MarginWidth)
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
	l.next = p.Next
	l.ended = !p.LeadsOn() || l.last > s.end || crossesWindow
	if !l.ended {
		s.pages++
	}
}

// dropOvertaken drops each lane that an earlier lane has already read past, and those that
// the walk will never get to.
func (s *lanes[P]) dropOvertaken() {
	earlier := s.all[0] // the nearest lane before lane i that has answered
	for i := 1; i < len(s.all); {
		l := s.all[i]
		isOvertaken := l.last < earlier.last
		if !l.answered {
			isOvertaken = l.from <= earlier.last
		}
		switch {
		case earlier.ended && l.from > earlier.last: // no lane leads up to this one
			s.dropFrom(i)
		case isOvertaken && l.answered && l.first < l.from: // the server rounded the filter down
			s.miss(i)
		case isOvertaken:
			s.drop(i)
		case l.answered:
			earlier = l
			i++
		default:
			i++
		}
	}
}

// miss drops a lane that was of no use.
func (s *lanes[P]) miss(i int) {
	s.drop(i)
	s.misses++
	if s.misses >= maxMisses+s.width/2 {
		s.fail(aloneMissed)
	}
}

// fail gives the lanes up. There is no warning if they were stopped or cancelled first.
func (s *lanes[P]) fail(why string) {
	if !s.stopped && s.ctx.Err() == nil {
		s.failed = why
	}
	s.stop()
}
