package signs

import (
	"net/http"
	"strings"
	"unicode"
)

// appliedSize leaves out count and size, which are more often the items at hand.
var appliedSize = Names(`(paging|pagination|page)?limit (items|results|records|rows|hits|entries)?perpage pagesize maxresults`)

// IsFlag reports whether one of [Signs.More] is a flag, and not a way to the next page.
func (s Sign) IsFlag() bool {
	name := s.Source[strings.LastIndexAny(s.Source, "/:")+1:]
	_, ok := Member{Name: name, Raw: []byte(s.Value)}.Flag()
	return ok
}

// IsProse reports whether a sign's value is words, as no cursor is.
func (s Sign) IsProse() bool {
	return strings.Contains(s.Value, " ") && !strings.ContainsAny(s.Value, "/=") && unicode.IsLetter([]rune(s.Value)[0])
}

// IsRound reports whether n is a likely size for a page. That is only ever a guess.
func IsRound(n int) bool { return n > 0 && (n%10 == 0 || n%25 == 0) }

// PageSize returns the page size that a response says it was served with, or 0.
// The arguments are those of [Read].
func PageSize(header http.Header, body []byte, items string) int {
	_, size := number(Envelope(header, body, items), func(m Member) bool { return appliedSize.MatchString(Fold(m.Name)) })
	return int(min(size, 1<<30))
}

// Records returns the place of an array of objects that lies beside the place
// items, or "" if there is none.
func Records(body []byte, items string) string {
	for _, m := range envelope(body, items) {
		if holdsRecords(m) {
			return m.Source
		}
	}
	return ""
}
