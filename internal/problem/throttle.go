package problem

import (
	"net/http"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/riffle-go/riffle/internal/content"
	"github.com/riffle-go/riffle/internal/jsonscan"
)

// Throttled reports whether an error body's code or message says that requests
// come too fast. A body that only mentions a rate limit, as when it refuses a
// parameter of that name, does not.
func Throttled(header http.Header, body []byte) bool {
	if throttleCode(header.Get("X-Amzn-Errortype")) {
		return true
	}
	text, err := content.Text(header, body)
	if err != nil {
		return false
	}
	var doc jsonscan.Document
	if doc.Parse(text) != nil {
		return throttleMessage(oneLine(stripTags(string(text))))
	}

	says := func(pointer string) bool {
		text := scalar(&doc, pointer)
		return throttleCode(text) || throttleMessage(text)
	}
	// Each usual member is tried in each object that may describe the failure.
	roots := []string{"", "/error", "/Error", "/errors"}
	for _, list := range []string{"", "/errors", "/error/errors", "/error/details"} {
		_, n := doc.Elements(list)
		for i := range min(n, maxEntries) {
			roots = append(roots, list+"/"+strconv.Itoa(i))
		}
	}
	members := []string{
		"", "/code", "/Code", "/type", "/__type", "/status", "/reason", "/errorCode", "/error_code", "/extensions/code",
		"/message", "/Message", "/msg", "/detail", "/title", "/error_description", "/error_message", "/errorMessage",
	}
	return slices.ContainsFunc(roots, func(root string) bool {
		return doc.Find(root) != nil && slices.ContainsFunc(members, func(member string) bool { return says(root + member) })
	})
}

// throttleCode knows codes such as THROTTLED, userRateLimitExceeded and
// com.amazon#ThrottlingException, however their words are joined.
func throttleCode(code string) bool {
	code, _, _ = strings.Cut(code, ":http") // as in X-Amzn-ErrorType
	code = code[strings.LastIndexAny(code, "#/")+1:]
	if strings.Contains(code, " ") {
		return false
	}
	var words strings.Builder // in lower case, each after a space
	previous := ' '
	for _, r := range code {
		if unicode.IsLetter(r) {
			beginsWord := !unicode.IsLetter(previous) || unicode.IsLower(previous) && unicode.IsUpper(r)
			if beginsWord {
				words.WriteByte(' ')
			}
			words.WriteRune(unicode.ToLower(r))
		}
		previous = r
	}
	code = strings.TrimSuffix(strings.TrimSuffix(words.String(), " exception"), " error")
	switch code {
	case " throttle", " throttling", " rate limit", " ratelimit", " slow down", " provisioned throughput exceeded":
		return true
	}
	return throttleMessage(code)
}

// throttleMessage knows sentences such as "You have exceeded a secondary rate limit".
func throttleMessage(message string) bool {
	if !strings.Contains(message, " ") {
		return false // one word is a code
	}
	// Quotes and underscores stay in their words, since they mark the name of a parameter.
	words := strings.FieldsFunc(strings.ToLower(message), func(r rune) bool {
		return !unicode.IsLetter(r) && !strings.ContainsRune("_'\"`", r)
	})
	sentence := " " + strings.Join(words, " ") + " "
	has := func(phrases ...string) bool {
		return slices.ContainsFunc(phrases, func(phrase string) bool { return strings.Contains(sentence, " "+phrase+" ") })
	}
	switch {
	case has("too many requests", "rate exceeded", "rate limit exceeded", "ratelimit exceeded", "request limit reached", "request limit exceeded"):
		return true
	case has("invalid", "unknown", "unrecognized", "unsupported", "parameter", "field", "must be"):
		return false
	}
	return has("throttled", "rate limited", "ratelimited") ||
		has("rate limit", "rate limits", "ratelimit") && has("exceeded", "exceeds", "reached", "hit", "triggered", "exhausted", "over")
}
