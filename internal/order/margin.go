package order

import (
	"slices"

	"github.com/riffle-go/riffle/internal/page"
)

// MarginWidth is how far out of order a record may be, and do no harm: it may come after this
// many records of a higher rank.
const MarginWidth = 20

// A Margin follows the ranks along a nearly sorted list, and tells below which no more
// are to be expected. It is a plain value, so a copy can look ahead.
type Margin struct {
	// Settled is the lowest of the latest width+1 ranks, and never goes back. It is page.NoRank
	// until there have been that many.
	Settled int64

	width int
	ranks [MarginWidth + 2]int64 // the latest first
	count int
}

// NewMargin returns a Margin of a width up to MarginWidth, which has seen no rank.
func NewMargin(width int) Margin { return Margin{Settled: page.NoRank, width: width} }

// Add takes the next rank. Late is how far that rank lies below all of the width+1 before it.
// Early is how far the rank that now leaves the margin lies above all of the width+1 after it.
// Neither is above 0 while the list keeps within its margin. For example, with a width of 1,
// the last of 5, 6, 2 is late by 3, and the first of 9, 5, 6 is early by 3.
func (m *Margin) Add(rank int64) (late, early int64) {
	if m.count > m.width && rank < m.ranks[0] {
		late = slices.Min(m.ranks[:m.width+1]) - rank
	}
	copy(m.ranks[1:], m.ranks[:m.width+1])
	m.ranks[0] = rank
	m.count++

	latest, leaving := m.ranks[:m.width+1], m.ranks[m.width+1]
	if m.count > m.width {
		m.Settled = max(m.Settled, slices.Min(latest))
	}
	if m.count > m.width+1 && leaving > rank {
		early = leaving - slices.Max(latest)
	}
	return late, early
}

// Reach returns the rank that the list has surely got to, or page.NoRank. That is the lower
// of the last two, since one might be a stray.
func (m *Margin) Reach() int64 {
	if m.count == 0 {
		return page.NoRank
	}
	return slices.Min(m.ranks[:min(m.count, 2)])
}

// Highest returns the highest of the latest ranks, or page.NoRank.
func (m *Margin) Highest() int64 {
	if m.count == 0 {
		return page.NoRank
	}
	return slices.Max(m.ranks[:min(m.count, m.width+2)])
}
