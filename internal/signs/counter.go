package signs

import (
	"encoding/base64"
	"net/url"
	"regexp"
	"strconv"
	"strings"
)

var (
	// counter is a text with one number in it, such as "100" or Relay's "arrayconnection:99".
	counter = regexp.MustCompile(`^[ -/:-~]*(\d{1,9})[ -/:-~]*$`)
	// tieOffset begins a cursor of Django REST framework that counts the rows with one time.
	tieOffset = regexp.MustCompile(`^o=\d+(&|$)`)
)

// CountsRows guesses whether the cursor next hides an offset or a page number, under any name
// or in base64. It follows a page of n items that was asked for with the cursor at, and whose
// last item has the ID lastID.
func CountsRows(at, next string, n int, lastID string) bool {
	before := tokens(at)
	key, hasKey := numberIn(lastID)
	for name, token := range tokens(next) {
		if tieOffset.MatchString(token) {
			return true
		}
		number, ok := numberIn(token)
		isKey := hasKey && number == key
		if !ok || isKey || IsSize(name) {
			continue
		}
		previous, _ := numberIn(before[name])
		isLastIndex := at == "" && number == n-1 // of the first page, as in Relay's cursors
		if isLastIndex || IsRowStep(number-previous, n, at == "") {
			return true
		}
	}
	return false
}

// IsRowStep reports whether a number that grows by step over a page of n items moves as an
// offset or a page number does. The first page has no number, so its step is taken from 0,
// though the list may count from 1.
func IsRowStep(step, n int, isFirstPage bool) bool {
	if step == n || step == 1 {
		return true
	}
	return isFirstPage && (step == n+1 || step == 2)
}

// tokens returns the values in a link's query by name, or else the cursor itself by "".
// Those that are text in base64 are decoded.
func tokens(cursor string) map[string]string {
	values := url.Values{"": {strings.Trim(cursor, `"`)}}
	if _, query, isLink := strings.Cut(cursor, "?"); isLink {
		values, _ = url.ParseQuery(query) // what can be read of it will do
	}
	found := map[string]string{}
	for name := range values {
		found[name] = decoded(values.Get(name))
	}
	return found
}

func decoded(token string) string {
	if _, err := strconv.Atoi(token); err == nil {
		return token
	}
	standard := strings.NewReplacer("-", "+", "_", "/").Replace(strings.TrimRight(token, "="))
	text, err := base64.RawStdEncoding.DecodeString(standard)
	isText := err == nil && !strings.ContainsFunc(string(text), func(r rune) bool { return r < ' ' || r > '~' })
	if !isText {
		return token
	}
	return string(text)
}

func numberIn(token string) (int, bool) {
	match := counter.FindStringSubmatch(token)
	if match == nil {
		return 0, false
	}
	n, err := strconv.Atoi(match[1])
	return n, err == nil
}
