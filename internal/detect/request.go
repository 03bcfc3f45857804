package detect

import (
	"maps"
	"net/http"
	"regexp"
	"slices"
	"strings"

	"github.com/go-json-experiment/json/jsontext"

	"github.com/riffle-go/riffle/internal/jsonscan"
	"github.com/riffle-go/riffle/internal/place"
	"github.com/riffle-go/riffle/internal/signs"
)

// A request is what the user's own request says about where guesses may go.
type request struct {
	values map[string]string // of its parameters, by place
	// homes are where a paging parameter may live, the likeliest first. A home is
	// what comes before the name in a place: "" for the query, "form:", or the
	// pointer of an object in the body and a slash.
	homes []string
	// arguments has, for the place of each variable of a GraphQL query, the argument that
	// it is passed as. It is nil for any other request.
	arguments map[string]string
}

var (
	pagingHome = signs.Names(`variables page paging pagination options params`)
	date       = regexp.MustCompile(`^\d{4}-\d\d-\d\d`)
)

func readRequest(first Response) request {
	query, form := first.URL.Query(), maps.Clone(first.Form)
	isNoPlace := func(name string, _ []string) bool { return placeOf("", name) == "" }
	maps.DeleteFunc(query, isNoPlace)
	maps.DeleteFunc(form, isNoPlace)
	r := request{values: place.Values(query, form, nil, nil)}
	// The body's objects count as values too, since a guess must not replace one.
	var nested []string
	for _, m := range descendants(first.RequestBody) {
		r.values[m.Source] = jsonscan.Text(m.Raw)
		if jsonscan.Kind(m.Raw) == '{' && pagingHome.Match(m.Name) {
			nested = append(nested, m.Source+"/")
		}
	}

	if query := r.values["/query"]; graphQL.MatchString(query) {
		r.readVariables(query)
		return r
	}

	// One paging parameter shows where the others go.
	for _, param := range r.params(func(name string) bool { return signs.IsSize(name) || signs.IsPosition(name) }) {
		home := strings.TrimSuffix(param, place.Name(param))
		if place.InBody(param) {
			home = string(jsontext.Pointer(param).Parent()) + "/"
		}
		r.homes = append(r.homes, home)
	}
	switch {
	case first.Form != nil:
		r.homes = append(r.homes, "form:", "")
	case jsonscan.Kind(first.RequestBody) == '{':
		r.homes = append(append(r.homes, nested...), "/", "")
	case len(first.RequestBody) == 0 && first.Method != http.MethodGet:
		r.homes = append(r.homes, "", "/")
	default:
		r.homes = append(r.homes, "")
	}
	r.homes = unique(r.homes)
	return r
}

// name returns the name that says what a parameter means.
func (r request) name(param string) string {
	argument := r.arguments[param]
	if signs.IsPosition(argument) || signs.IsSize(argument) {
		return argument
	}
	return place.Name(param)
}

// givesSize reports whether the user has chosen a page size.
func (r request) givesSize() bool {
	return slices.ContainsFunc(r.params(signs.IsSize), r.hasNumber)
}

func (r request) hasNumber(param string) bool {
	_, isNumber := jsonscan.Int([]byte(r.values[param]))
	return isNumber
}

// params returns the places of the user's parameters whose names match.
func (r request) params(match func(name string) bool) []string {
	return slices.DeleteFunc(slices.Sorted(maps.Keys(r.values)), func(param string) bool { return !match(r.name(param)) })
}

// names returns the names of the same parameters as params.
func (r request) names(match func(name string) bool) (names []string) {
	for _, param := range r.params(match) {
		names = append(names, place.Name(param))
	}
	return names
}

// placeOf returns the place of a name in a home, or "" if it cannot be there.
func placeOf(home, name string) string {
	if place.InBody(home) {
		return string(jsontext.Pointer(strings.TrimSuffix(home, "/")).AppendToken(name))
	}
	// A name from a server must not be read as another kind of place.
	if kind, _ := place.Parse(name); kind != place.Query || name == "*" || place.CheckRequest(name) != nil {
		return ""
	}
	return home + name
}

// free reports whether a guess may be put at a place. The user's own value there
// is replaced only if it is a position or a size, and never if it is a filter.
func (r request) free(param string) bool {
	isUnusedVariable := r.arguments != nil && r.arguments[param] == ""
	if param == "" || isUnusedVariable {
		return false
	}
	value, name := r.values[param], r.name(param)
	isBound := date.MatchString(value) || r.hasNumber(param) && signs.SuitsKey(name) // as in from=1700000000
	if isBound || strings.HasPrefix(value, "{") {
		return false
	}
	return value == "" || signs.IsPosition(name) || signs.IsSize(name)
}

// unique returns list without its repeats, in order.
func unique(list []string) []string {
	seen := map[string]bool{}
	return slices.DeleteFunc(slices.Clone(list), func(s string) bool {
		repeat := seen[s]
		seen[s] = true
		return repeat
	})
}

// descendants returns the members of a JSON object and of the objects in it, the
// outer ones first. It does not look inside arrays.
func descendants(body []byte) []signs.Member {
	const most, deepest = 2000, 8
	members := signs.Member{Raw: body}.Children()
	for i := 0; i < len(members) && len(members) < most; i++ {
		if m := members[i]; strings.Count(m.Source, "/") < deepest && !isKeyed(m) {
			members = append(members, m.Children()...)
		}
	}
	return members
}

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
