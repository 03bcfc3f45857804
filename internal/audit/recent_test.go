package audit

import (
	"fmt"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestRecentSet(t *testing.T) {
	const g = generationSize
	for _, tc := range []struct{ added, kept uint64 }{
		{0, 0}, {1, 1}, {g, g}, {g + 1, g + 1}, {2 * g, 2 * g}, {2*g + 1, g + 1}, {5*g + 7, g + 7},
	} {
		// A search builds the index, which must then follow what is added and forgotten.
		for _, searched := range []bool{false, true} {
			t.Run(fmt.Sprint(tc.added, " searched ", searched), func(t *testing.T) {
				var s recentSet
				for hash := uint64(1); hash <= tc.added; hash++ {
					s.add(hash)
					if searched && hash%1000 == 0 {
						require.True(t, s.has(hash))
					}
				}
				for hash := range tc.added + 2 {
					if want := tc.added-tc.kept < hash && hash <= tc.added; s.has(hash) != want {
						require.Failf(t, "wrong answer", "has(%d) should be %t", hash, want)
					}
				}
			})
		}
	}
}
