package signs

import (
	"math"
	"regexp"
	"strconv"
	"strings"

	"github.com/riffle-go/riffle/internal/jsonscan"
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

var contentRange = regexp.MustCompile(`\d+-(\d+)/(\d+)`)

// ContentRange finds a range in a Content-Range header, whatever stands around it. The range
// "0-24/100" has the end 25 and the length 100. Both are 0 unless the header gives both.
func ContentRange(header string) (end, length int) {
	figures := contentRange.FindStringSubmatch(header)
	if figures == nil {
		return 0, 0
	}
	last, _ := strconv.Atoi(figures[1])
	length, _ = strconv.Atoi(figures[2])
	return last + 1, length
}

// RangeLength returns the length that ends a text such as "0-24/100" or "*/0", or -1. It is
// stricter than ContentRange, since the text may be any value that a paginator calls its total.
func RangeLength(text string) int {
	_, digits, _ := strings.Cut(text, "/")
	length, ok := jsonscan.Int([]byte(digits))
	if !ok || length < 0 || length > math.MaxInt {
		return -1
	}
	return int(length)
}
