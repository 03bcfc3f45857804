package problem

import (
	"slices"

	"github.com/riffle-go/riffle/internal/jsonscan"
)

// InsteadOfRecord reports whether a line of JSON Lines is a report of failure. A record may
// have an "error" too, so the line must have no member that an error body would lack.
func InsteadOfRecord(line []byte) bool {
	var doc jsonscan.Document
	return hasOnlyErrorMembers(line) && doc.Parse(line) == nil && Reported(&doc, "", 0)
}

// InsteadOfPage reports whether the only line of a body is a report of failure. Less shows
// that than among other lines, since any error body is a valid line.
func InsteadOfPage(line *jsonscan.Document) bool {
	if hasOnlyErrorMembers(line.Find("")) {
		return Reported(line, "/items", -1)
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
