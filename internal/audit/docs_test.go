package audit

import (
	"os"
	"regexp"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestTheManualListsEveryRule(t *testing.T) {
	manual, err := os.ReadFile("../../docs/completeness.md")
	require.NoError(t, err)
	var listed, rules []string
	for _, row := range regexp.MustCompile("(?m)^\\| ([^|]+) \\|[^|]+\\| `?(warning|ErrIncomplete)`? \\|").FindAllSubmatch(manual, -1) {
		listed = append(listed, string(row[1])+": "+string(row[2]))
	}
	for _, r := range slices.Concat(slices.Concat(beforeItems, everyPage, lastPage)...) {
		rules = append(rules, r.name+": "+string(r.strength))
	}
	assert.Equal(t, rules, listed)
}
