package signs

import (
	"net/http"
	"slices"
	"strings"

	"github.com/go-json-experiment/json/jsontext"

	"github.com/riffle-go/riffle/internal/jsonscan"
)

// Truncated is the member with which some servers say that an answer is partial, and
// others that it has a next page.
const Truncated = "truncated"

// Partial returns the sources at which a response says, in so many words, that it lacks
// items. It is cheap enough for every page.
func Partial(header http.Header, doc *jsonscan.Document, items string) (sources []string) {
	list := jsonscan.BeforeStar(items)
	for _, object := range slices.Compact([]jsontext.Pointer{"", jsontext.Pointer(list).Parent()}) {
		if string(object) == list { // its members are the items
			continue
		}
		for name, value := range doc.Members(string(object)) {
			if saysPartial(name, value) {
				sources = append(sources, string(object.AppendToken(name)))
			}
		}
	}
	// Jira answers a failed login with what an anonymous visitor may see.
	login := strings.Join(header["X-Seraph-Loginreason"], ",")
	if strings.Contains(login, "AUTHENTICATED_FAILED") || strings.Contains(login, "AUTHENTICATION_DENIED") {
		sources = append(sources, "header:X-Seraph-LoginReason")
	}
	return sources
}

func saysPartial(name string, value []byte) bool {
	switch name {
	case "incomplete_results", "incompleteSearch", "timed_out", Truncated: // GitHub, Google Drive, Elasticsearch
		return string(value) == "true"
	case "_shards": // Elasticsearch
		failed, _ := jsonscan.Int(jsonscan.Member{"failed"}.In(value))
		return failed > 0
	case "unreachable", "unreachables": // Google Cloud
		return jsonscan.Kind(value) == '[' && !jsonscan.Blank(value)
	case "request_status": // Notion
		return jsonscan.Text(jsonscan.Member{"type"}.In(value)) == "incomplete"
	}
	return false
}
