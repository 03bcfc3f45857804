package test

import (
	"path/filepath"
	"regexp"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// Go gives a program the highest version that any of its modules requires. The later
// versions of this one ignore the tag json:",inline", and report no error.
func TestImportingRiffleUpgradesNobodysJSON(t *testing.T) {
	required := regexp.MustCompile(`github.com/go-json-experiment/json (\S+)`).FindStringSubmatch(files(t, "go.mod")[filepath.Join("..", "go.mod")])
	require.NotNil(t, required)
	assert.LessOrEqual(t, required[1], "v0.0.0-20250813024750-ebf49471dced")
}
