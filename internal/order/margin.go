package order

import (
	"slices"

	"github.com/riffle-go/riffle/internal/page"
)

// MarginWidth is how many records that belong after it a record may follow, and do no harm.
const MarginWidth = 20

// A Margin follows the ranks along a nearly sorted list, and tells below which no more
// are to be expected. It is a plain value, so a copy can look ahead.
type Margin struct {
	// Settled is the lowest among the last rank and the margin before it, and never goes
	// back. It is page.NoRank until there have been that many.
	Settled int64

	width int
	ranks [MarginWidth + 2]int64 // the latest first
	count int
}

// NewMargin returns a Margin of a width up to MarginWidth, which has seen no rank.
func NewMargin(width int) Margin { return Margin{Settled: page.NoRank, width: width} }

// Add takes the next rank. Late is how far that lies below the rank before it and all the
// margin before that. Early is how far the rank that now leaves lies above all that have
// followed it. Neither is above 0 while the list keeps within its margin.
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
