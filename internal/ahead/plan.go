package ahead

import (
	"math"
	"slices"

	"github.com/riffle-go/riffle/internal/order"
)

// These suit lists whose times are even, random, in office hours or in bursts; see the tests.
const (
	// lanePages is how long a lane is meant to be. Each costs some overlap, and
	// longer ones need more memory. See scaleFor for short pages.
	lanePages = 6
	// ownPages is the fewest pages that a lane keeps for itself when it is split.
	ownPages = 4
	// splitPages is how many pages a lane must seem to have left before it is split.
	splitPages = 9

	// bufferedPages is the most pages that wait in memory, for each request in flight.
	bufferedPages = 12
	// horizonPages is how far ahead of the walk lanes go on, for each request in
	// flight. The rest of bufferedPages is spare, for a nearer stretch that proves dense.
	horizonPages = 10
	// One request in guessShare may be the first of a lane.
	guessShare = 3

	// These say how much the latest page counts in each average of a pace.
	quickWeight  = 0.4
	steadyWeight = 0.12
	// While lanes come out shorter than leastPages on average, with their overlap,
	// guesses reach further by the factor caution.
	leastPages = 7
	caution    = 1.5
)

// wantsLanes reports whether enough items are wanted to be worth a second lane.
func wantsLanes(need, pageSize int) bool {
	return need == 0 || float64(need/pageSize) >= 2*lanePages*scaleFor(pageSize)
}

// scaleFor returns by how much all the lengths above grow for a page size. Lanes overlap by
// half a page and the margin, which must stay a small part of each.
func scaleFor(pageSize int) float64 {
	const lengthPerOverlap = 5
	overlap := 0.5 + float64(order.MarginWidth+1)/float64(pageSize)
	return max(overlap*lengthPerOverlap/lanePages, 1)
}

// A pace is the span of time that a page is expected to cover, as two moving averages.
// The quick one soon notices a dense stretch, such as a working day after a night.
// The steady one is not misled by a short burst.
type pace struct{ quick, steady float64 }

// learn takes in the ranks that a page covered, with the gap before it.
func (p *pace) learn(ranks int64) {
	span := float64(ranks)
	if *p == (pace{}) {
		*p = pace{span, span}
	}
	p.quick += quickWeight * (span - p.quick)
	p.steady += steadyWeight * (span - p.steady)
}

// paceOf trusts a lane's quick pace, unless lanes have been coming out too short.
func (s *lanes[P]) paceOf(l *lane[P]) float64 {
	// The open lanes are half done on average, and the first two are too few to tell.
	finished := s.opened - len(s.all)/2 - 2
	areTooShort := float64(s.pages) < float64(finished)*leastPages*scaleFor(s.size)
	if areTooShort {
		return caution * max(l.pace.quick, l.pace.steady, 1)
	}
	return max(l.pace.quick, 1)
}

// plan starts as many requests as are allowed, those nearest to the walk first.
// Opening a lane at the far end and splitting a dense stretch are the same step.
func (s *lanes[P]) plan() {
	if s.stopped || s.ctx.Err() != nil {
		return
	}
	// Each page that shows the list to go on allows one more request, so a short list costs few.
	width := min(s.width, 1+s.pages)
	scale := scaleFor(s.size)
	mostBuffered := int(bufferedPages*scale) * s.width
	horizon := horizonPages * scale * float64(s.width)
	if s.need > 0 {
		horizon = min(horizon, float64(s.need/s.size))
	}
	buffered := len(s.trash) + 2 // the walk has one page, and may ask for one more
	unanswered := 0              // lanes
	for _, l := range s.all {
		buffered += len(l.flights)
		if !l.answered {
			unanswered++
		}
	}

	distance := 0.0 // in pages, from the walk to the next page of lane i
	room := func() bool { return s.flying < width && buffered < mostBuffered && distance < horizon }
	for i := 0; i < len(s.all) && room(); i++ {
		l := s.all[i]
		distance += float64(len(l.flights))
		if l.ended || s.hasMetNext(i) {
			continue
		}
		if !l.busy && room() {
			s.advance(l)
			buffered++
			distance++
		}
		// A lane that has not answered tells nothing about the density, so only a
		// few guesses may rest on one.
		mayGuess := unanswered < max(width/guessShare, 1) && room()
		isLong := s.pagesLeft(i) > splitPages*scale
		if mayGuess && isLong && s.split(i) {
			buffered++
			unanswered++
		}
		distance += min(s.pagesLeft(i), horizon)
	}
}

// hasMetNext reports whether lane i has run into the items of the next.
func (s *lanes[P]) hasMetNext(i int) bool {
	if i+1 == len(s.all) {
		return false
	}
	l, next := s.all[i], s.all[i+1]
	return l.answered && next.answered && l.margin.Settled >= next.first
}

// reached returns the rank that a lane has got to.
func (l *lane[P]) reached() int64 {
	if l.answered {
		return l.last
	}
	return l.from
}

// limit returns the rank at which the stretch of lane i ends.
func (s *lanes[P]) limit(i int) int64 {
	if i+1 == len(s.all) {
		return s.end
	}
	if next := s.all[i+1]; next.answered {
		return min(next.from, next.first)
	}
	return s.all[i+1].from
}

// pagesLeft estimates the pages that lane i has yet to receive.
func (s *lanes[P]) pagesLeft(i int) float64 {
	l := s.all[i]
	return max(float64(s.limit(i))-float64(l.reached()), 0) / s.paceOf(l)
}

// split opens a lane inside the stretch of lane i. It reports false if the
// filter cannot name a rank there.
func (s *lanes[P]) split(i int) bool {
	l := s.all[i]
	scale := scaleFor(s.size)
	pages := lanePages * scale
	if l.answered {
		pages = max(pages-float64(len(l.flights)-1), ownPages*scale)
	}
	stride := pages*s.paceOf(l) + float64(s.slack)
	// A filter in whole seconds or days may need a longer stride to move at all.
	for stride = max(stride, 1); stride < math.MaxInt64/4; stride *= 2 {
		rank := l.reached() + int64(stride)
		at, bound, ok := s.seek(rank)
		if rank >= s.limit(i) || bound >= s.limit(i) {
			break
		}
		if ok && bound > l.reached() {
			next := &lane[P]{from: bound, next: at, pace: l.pace}
			s.all = slices.Insert(s.all, i+1, next)
			s.advance(next)
			s.opened++
			return true
		}
	}
	return false
}
