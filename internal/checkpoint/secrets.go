package checkpoint

import (
	"fmt"
	"maps"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"strings"

	"github.com/riffle-go/riffle/internal/redact"
)

// Secrets are the values of a request that a checkpoint must not contain. A cursor
// that is a link repeats the query, which may have a key in it. So such a value is
// stored as a reference, and filled in from the request that resumes.
//
// A reference is a NUL, a digit for the value's spelling, and "q<index>" for a
// value of the same parameter or "h<Name>" for a header. A value that begins with
// a NUL of its own gets a second.
type Secrets struct {
	Query  url.Values
	Header http.Header
}

// minHeaderSecret keeps a header such as "1" from being taken for a page number.
const minHeaderSecret = 8

// safestSpelling has "%20" for a space, which every server reads.
const safestSpelling = 1

// spellings are the usual ways to write a value in a link. One that is written in
// yet another comes back in the one at safestSpelling.
func spellings(value string) []string {
	escaped := url.QueryEscape(value)
	return []string{escaped, strings.ReplaceAll(escaped, "+", "%20"), value}
}

// values returns what may stand at a parameter, by reference.
func (s Secrets) values(name string) map[string]string {
	values := map[string]string{}
	for i, value := range s.Query[redact.Unescape(name)] {
		values["q"+strconv.Itoa(i)] = value
	}
	for header := range s.Header {
		if value := strings.TrimPrefix(s.Header.Get(header), "Bearer "); len(value) >= minHeaderSecret {
			values["h"+url.QueryEscape(header)] = value
		}
	}
	return values
}

func (s Secrets) hide(cursor string) string {
	return rewriteQuery(cursor, func(name, written string) string {
		values := s.values(name)
		for _, reference := range slices.Backward(slices.Sorted(maps.Keys(values))) { // the query's first
			if value := values[reference]; value != "" && (value == written || value == redact.Unescape(written)) {
				spelling := slices.Index(spellings(value), written)
				if spelling < 0 {
					spelling = safestSpelling
				}
				return fmt.Sprintf("\x00%d%s", spelling, reference)
			}
		}
		if strings.HasPrefix(written, "\x00") {
			return "\x00" + written
		}
		return written
	})
}

func (s Secrets) show(cursor string) (shown string, err error) {
	shown = rewriteQuery(cursor, func(name, written string) string {
		reference, marked := strings.CutPrefix(written, "\x00")
		if !marked || reference == "" || reference[0] == 0 {
			return reference
		}
		value, found := s.values(name)[reference[1:]]
		if spelling := int(reference[0] - '0'); found && spelling < len(spellings(value)) {
			return spellings(value)[spelling]
		}
		err = fmt.Errorf("its link needs a value for %.40q, which the client that made it had and this one lacks", name)
		return ""
	})
	return shown, err
}

// rewriteQuery replaces each value in the query of a link, and nothing else.
func rewriteQuery(link string, rewrite func(name, value string) string) string {
	path, query, isLink := strings.Cut(link, "?")
	if !isLink {
		return link
	}
	pairs := strings.Split(query, "&")
	for i, pair := range pairs {
		if name, value, ok := strings.Cut(pair, "="); ok {
			pairs[i] = name + "=" + rewrite(name, value)
		}
	}
	return path + "?" + strings.Join(pairs, "&")
}
