package track

import (
	"slices"
	"strconv"

	"github.com/riffle-go/riffle/internal/checkpoint"
)

const (
	maxSteps      = 1024 // that are remembered
	maxSavedSteps = 2    // in a checkpoint
)

// steps are the numbered pages that a walk can go back to: the first of its query,
// and then the latest ones before its position.
type steps []checkpoint.Step

func (s *steps) add(step checkpoint.Step) {
	if len(*s) == maxSteps {
		*s = slices.Delete(*s, 1, maxSteps/2)
	}
	*s = append(*s, step)
}

// saved leaves out the first page, which a checkpoint knows anyway.
func (s *steps) saved() []checkpoint.Step { return (*s)[max(len(*s)-maxSavedSteps, 1):] }

// backTo returns the latest page that begins at or before an index, and how many steps that is
// back from the page here. It forgets the steps from the page that it returns on.
func (s *steps) backTo(index int, here checkpoint.Step) (to checkpoint.Step, n int) {
	all := append(*s, here)
	i := len(all) - 1
	for i > 0 && all[i].Index > index {
		i--
	}
	to = all[i]
	*s = all[:max(i, 1)]
	if i == 0 && len(all) > 2 && index > 0 { // the index may be on a page that was forgotten
		to = extrapolate(all[0], all[1], all[2], index)
		if before := extrapolate(all[0], all[1], all[2], to.Index-1); before.Index > 0 {
			s.add(before) // so that the walk can go back further still
		}
	}
	return to, len(all) - 1 - i
}

// extrapolate finds a forgotten page that begins at or before an index, from the
// cursors of the two pages a and b. If they are not numbers, it returns first.
func extrapolate(first, a, b checkpoint.Step, index int) checkpoint.Step {
	from, errA := strconv.Atoi(a.At.Cursor)
	to, errB := strconv.Atoi(b.At.Cursor)
	width := b.Index - a.Index
	areRisingNumbers := errA == nil && errB == nil && from < to
	if !areRisingNumbers || width <= 0 {
		return first
	}
	back := (a.Index - index + width - 1) / width
	a.Index -= back * width
	if a.Index <= 0 {
		return first
	}
	a.At.Cursor = strconv.Itoa(from - back*(to-from))
	return a
}
