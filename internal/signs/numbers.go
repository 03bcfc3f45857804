package signs

import (
	"regexp"
	"strconv"
)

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
