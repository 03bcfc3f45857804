package detect

import (
	"regexp"
	"slices"
	"strconv"

	"github.com/riffle-go/riffle/internal/signs"
)

var (
	graphQL     = regexp.MustCompile(`(?s)^\s*(#.*\n\s*)*((query|fragment)\b.*)?\{\s*[\w.#].*\}`)
	variableUse = regexp.MustCompile(`(\w+)\s*:\s*\$(\w+)`)
	// sizeInQuery is a page size that is written out, or is a variable's default.
	sizeInQuery = regexp.MustCompile(`(?:\b(?:first|limit|take)\s*:|Int!?\s*=)\s*(\d+)`)
	readsTail   = regexp.MustCompile(`[(,\s]last\s*:\s*[$\d]`)
)

// readVariables is for a GraphQL query, which can be paged only through its own variables.
func (r *request) readVariables(query string) {
	const home = "/variables/"
	r.homes, r.arguments = []string{home}, map[string]string{}
	for _, use := range variableUse.FindAllStringSubmatch(query, -1) {
		argument, param := use[1], placeOf(home, use[2])
		if argument == "first" { // Relay's name for the page size
			argument = "limit"
		}
		r.arguments[param] = argument
		if _, given := r.values[param]; !given {
			r.values[param] = ""
		}
	}
}

// suspectQuery records what a GraphQL query says against taking its n records for all.
func (d *detector) suspectQuery(n int, saysWhole bool) {
	query := d.request.values["/query"]
	for _, size := range sizeInQuery.FindAllStringSubmatch(query, -1) {
		if !saysWhole && size[1] == strconv.Itoa(n) {
			d.doubt("the page is as long as the query allows")
		}
	}
	deniesEarlier := slices.ContainsFunc(d.envelope(d.first), func(m signs.Member) bool {
		return m.Name == "hasPreviousPage" && string(m.Raw) == "false"
	})
	if readsTail.MatchString(query) && !deniesEarlier && n > 0 {
		d.doubt("the query asks for the last records, and not for the first")
	}
	if len(d.doubts) > 0 && !slices.ContainsFunc(d.request.params(signs.IsPosition), d.request.free) {
		d.doubt("the query has no variable for a position, such as $after in (first: 100, after: $after)")
	}
}
