package signs

import (
	"net/http"
	"regexp"
	"strconv"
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

// MayBePageSize is for a count that nothing else explains. It accepts more small numbers than
// [IsRound], such as 15, 24 and 32, and fewer large ones.
func MayBePageSize(n int) bool {
	isPowerOfTwo := n >= 16 && n&(n-1) == 0
	if n > 250 {
		return n%50 == 0 || isPowerOfTwo
	}
	isHalfRound, isDozens := IsRound(2*n), n >= 24 && n%12 == 0
	return isHalfRound || isDozens || isPowerOfTwo
}

// MaxEmptyPages is how many empty pages in a row end a numbered list that still leads on.
// The memo of generic.PageNumber stores this number, so it must not change.
const MaxEmptyPages = 5

var contentRange = regexp.MustCompile(`^[^/]*?(?:\d+-(\d+))?/(\d+)(?:$|[;, ])`)

// ContentRange reads a range such as "items 0-24/100", which has the end 25 and the length 100.
// Both are -1 if the text gives no length, and the end alone is -1 in "*/100".
func ContentRange(text string) (end, length int) {
	figures := contentRange.FindStringSubmatch(text)
	if figures == nil {
		return -1, -1
	}
	length, err := strconv.Atoi(figures[2])
	if err != nil {
		return -1, -1
	}
	last, err := strconv.Atoi(figures[1])
	if err != nil {
		return -1, length
	}
	return last + 1, length
}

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
