package generic_test

import (
	"maps"
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// matches returns the submatches of a pattern in a file, with each run of white
// space made one space.
func matches(t *testing.T, path, pattern string) (all [][]string) {
	t.Helper()
	text, err := os.ReadFile(path)
	require.NoError(t, err)
	for _, match := range regexp.MustCompile(pattern).FindAllStringSubmatch(strings.ReplaceAll(string(text), "\r", ""), -1) {
		for i := range match {
			match[i] = strings.Join(strings.Fields(match[i]), " ")
		}
		all = append(all, match[1:])
	}
	require.NotEmpty(t, all, "%s in %s", pattern, path)
	return all
}

// A recipe is the code under a heading, and the first paragraph of the test of
// that name.
func TestDocsHaveTheTestedRecipes(t *testing.T) {
	const doc = "../docs/recipes.md"
	byName := func(pairs [][]string) map[string]string {
		code := map[string]string{}
		for _, pair := range pairs {
			code[strings.ToLower(strings.ReplaceAll(pair[0], " ", ""))] = pair[1]
		}
		return code
	}
	tested := byName(matches(t, "recipes_test.go", `(?s)func TestRecipe(\w+)\(t \*testing.T\) \{\n(.*?)\n\n`))
	assert.Equal(t, tested, byName(matches(t, doc, "(?s)\n## ([^\n]+)\n\n```go\n(.*?)```")))

	rows := byName(matches(t, doc, "(?m)^\\| \\[([^]]+)\\]\\(#[^|]+\\|[^|]+\\| `(\\w+)`"))
	assert.ElementsMatch(t, slices.Collect(maps.Keys(tested)), slices.Collect(maps.Keys(rows)))
	for name, paginator := range rows {
		assert.Contains(t, tested[name], "generic."+paginator+"{", name)
	}
}

func TestDocsHaveTheTestedPageInfoSetUp(t *testing.T) {
	example := matches(t, "example_test.go", `(?s)func ExamplePageInfo\(\) \{(.*?)\n\}`)[0][0]
	for _, block := range matches(t, "../docs/page-info.md", "(?s)```go\n(.*?)```") {
		assert.Contains(t, example, block[0])
	}
}

func TestDocsHaveTheTestedConverters(t *testing.T) {
	assert.Equal(t,
		matches(t, "recipes_formats_test.go", `(?s)\nfunc TestRecipe(\w+)\(t \*testing.T\) \{\n(.*?)\n\n`),
		matches(t, "../docs/recipes.md", "(?s)\n### (S3|CSV)\n\n```go\n(.*?)```"))
}
