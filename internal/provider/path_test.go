package provider

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestPath(t *testing.T) {
	path, err := fillPath("/a/{x}/b/{y}/c", "{y}/..", "é ?#%")
	require.NoError(t, err)
	assert.Equal(t, "/a/%7By%7D%2F../b/%C3%A9%20%3F%23%25/c", path)

	for id, want := range map[string]string{"": "y is empty", " ": "y is empty", ".": `y is "."`, "..": `y is ".."`} {
		_, err := fillPath("/a/{x}/b/{y}", "ok", id)
		assert.ErrorContains(t, err, want)
	}
}

func TestMatches(t *testing.T) {
	for typed, want := range map[string]bool{
		"/agents/a/versions": true, "agents/a%2Fb/versions/": true, "/cloud/agents/a/versions?x=1/2": true,
		"/skills/a/versions": false, "/agents/a/versions/1": false, "/versions": false, "": false,
	} {
		assert.Equal(t, want, Matches(typed, "agents/*/versions"), typed)
	}
}

func TestALeadingSlashMatchesTheWholePath(t *testing.T) {
	for typed, want := range map[string]bool{
		"/agents/a/versions": true, "agents/a/versions/?x=1/2": true, "/models": true,
		"/cloud/agents/a/versions": false, "/agents/a": false, "": false,
	} {
		assert.Equal(t, want, Matches(typed, "/agents/*/versions", "/models"), typed)
	}
}
