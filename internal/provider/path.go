package provider

import (
	"fmt"
	"net/url"
	"path"
	"slices"
	"strings"
)

// Matches reports whether a list's path, as a user typed it, fits any of the patterns.
// In a pattern, * stands for one segment. A pattern with a leading slash must fit the
// whole path, and one without fits its end: "/agents/a/versions?x=1" fits
// "/agents/*/versions" and "versions", but not "/versions".
func Matches(listPath string, patterns ...string) bool {
	listPath, _, _ = strings.Cut(listPath, "?")
	segments := strings.Split(strings.Trim(listPath, "/"), "/")
	return slices.ContainsFunc(patterns, func(pattern string) bool {
		pattern, whole := strings.CutPrefix(pattern, "/")
		first := 0
		if !whole {
			first = max(len(segments)-strings.Count(pattern, "/")-1, 0)
		}
		ok, _ := path.Match(pattern, strings.Join(segments[first:], "/")) // the patterns are constants
		return ok
	})
}

// SplitPath splits the path of a URL into the part that belongs to the base URL, and
// the path of a list. A gateway may have put more before the provider's own prefix.
func (c Catalog) SplitPath(whole string) (base, listPath string) {
	for _, prefix := range c.Prefixes {
		if before, after, ok := strings.Cut(whole, prefix+"/"); ok {
			return before + prefix, "/" + after
		}
	}
	return "", whole
}

// fillPath fills in the {names} of a template with ids, each as one path segment.
func fillPath(template string, ids ...string) (string, error) {
	var filled strings.Builder
	for _, id := range ids {
		before, rest, _ := strings.Cut(template, "{")
		name, after, _ := strings.Cut(rest, "}")
		switch strings.TrimSpace(id) {
		case "":
			return "", fmt.Errorf("%s is empty", name)
		case ".", "..":
			return "", fmt.Errorf("%s is %q, which would lead to another path", name, id)
		}
		filled.WriteString(before + url.PathEscape(id))
		template = after
	}
	return filled.String() + template, nil
}
