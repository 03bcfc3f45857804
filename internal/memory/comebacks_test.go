package memory

import (
	"strconv"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/riffle-go/riffle/internal/page"
)

func TestASampleIsBoundedAndHasRecordsFromEveryPart(t *testing.T) {
	const parts, each = 10, 20_000
	var s sample
	for n := range uint64(parts * each) {
		s.add(&page.Item{Label: page.Hash(strconv.AppendUint(nil, n, 10)), Alias: 1 + n/each})
	}
	assert.LessOrEqual(t, len(s.aliases), maxSampled)
	fromPart := map[uint64]int{}
	for _, part := range s.aliases {
		fromPart[part]++
	}
	for part := range uint64(parts) {
		assert.InDelta(t, each/8, fromPart[1+part], each/40)
	}
}
