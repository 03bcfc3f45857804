package problem

import (
	"slices"
	"strings"

	"github.com/riffle-go/riffle/internal/jsonscan"
)

// Reported tells whether a 2xx response reports a failure all the same. The pointer items
// leads to its n items; n is -1 if there is no array. The fewer signs of a list a
// response has, the less it takes: {"error":"x"} counts beside an empty array, but not
// beside items.
func Reported(doc *jsonscan.Document, items string, n int) bool {
	has := func(pointer string) bool {
		raw := doc.Find(pointer)
		leadsToItems := strings.HasPrefix(items+"/", pointer+"/") // as in a list of errors
		return !leadsToItems && !jsonscan.Blank(raw) && string(raw) != "0"
	}
	switch {
	case n > 0: // GraphQL sends errors beside a part of the data
		return has("/errors") && jsonscan.Kind(doc.Find("/errors")) == '['
	case has("/errors"), has("/error"):
		return true
	}
	return n < 0 && has("/message") && doc.Find(items) == nil
}

// InsteadOfRecord reports whether a line of JSON Lines is a report of failure. A record may
// have an "error" too, so the line must have no member that an error body would lack.
func InsteadOfRecord(line []byte) bool {
	var doc jsonscan.Document
	return hasOnlyErrorMembers(line) && doc.Parse(line) == nil && Reported(&doc, "", 0)
}

// InsteadOfPage reports whether the only line of a body is a report of failure. That line
// may be an ordinary error body, so any report counts unless it has an "id" as a record would.
func InsteadOfPage(line *jsonscan.Document) bool {
	if hasOnlyErrorMembers(line.Find("")) {
		return Reported(line, "/items", -1) // the line has no such member, nor any other items
	}
	return line.Find("/id") == nil && Reported(line, "", 0)
}

func hasOnlyErrorMembers(object []byte) bool {
	usual := []string{
		"error", "errors", "error_description", "message", "code", "status", "detail", "details",
		"ok", "success", "request_id", "documentation_url",
	}
	for name := range jsonscan.Children(object) {
		if !slices.Contains(usual, name) {
			return false
		}
	}
	return true
}
