package order

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/riffle-go/riffle/internal/page"
)

func TestMargin(t *testing.T) {
	for name, tc := range map[string]struct {
		ranks                []int64
		settled, late, early int64
	}{
		"too short to settle":      {[]int64{1, 2}, page.NoRank, 0, 0},
		"in order":                 {[]int64{1, 2, 3, 4}, 2, 0, 0},
		"late within the margin":   {[]int64{1, 3, 4, 2, 5}, 2, 0, 0},
		"late beyond it":           {[]int64{10, 30, 40, 50, 20}, 30, 10, 0},
		"early within the margin":  {[]int64{1, 4, 2, 3, 5}, 2, 0, 0},
		"early beyond it":          {[]int64{1, 90, 2, 3, 4}, 2, 0, 86},
		"a future time comes last": {[]int64{1, 2, 3, 90}, 2, 0, 0},
	} {
		m := NewMargin(2)
		var late, early int64
		for _, rank := range tc.ranks {
			l, e := m.Add(rank)
			late, early = max(late, l), max(early, e)
		}
		assert.Equal(t, []int64{tc.settled, tc.late, tc.early}, []int64{m.Settled, late, early}, name)
	}
}
