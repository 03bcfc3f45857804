// Package problem reads what a server says about a request that failed: its words, whether
// it blames the rate or a cursor, and whether a 2xx response is a failure in disguise.
package problem

import (
	"cmp"
	"encoding/json"
	"html"
	"maps"
	"net/http"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/riffle-go/riffle/internal/content"
	"github.com/riffle-go/riffle/internal/jsonscan"
)

const (
	maxText    = 500 // bytes of one field
	maxEntries = 5   // of a list of errors
)

// A Report is the content of an error body, fit to print on one line.
type Report struct {
	Type, Code, Message, Param, RequestID string
}

// Parse reads the common error envelopes: an "error" object or string, an
// "errors" array or map, RFC 9457 problem details, and a flat object. Any other
// body becomes the message. Every field passes through mask before it is cut to
// length.
func Parse(header http.Header, body []byte, mask func(string) string) Report {
	var doc jsonscan.Document
	var r Report
	text, err := content.Text(header, body)
	switch {
	case err != nil:
		r.Message = err.Error()
	case doc.Parse(text) != nil:
		r.Message = stripTags(string(text))
	default:
		r = fromJSON(&doc)
		if r == (Report{}) {
			r.Message = string(text)
		}
	}
	headerType, _, _ := strings.Cut(header.Get("X-Amzn-Errortype"), ":")
	r.Type = cmp.Or(r.Type, headerType)
	for _, field := range []*string{&r.Type, &r.Code, &r.Message, &r.Param} {
		*field = oneLine(mask(*field))
	}
	r.RequestID = RequestID(header, &doc)
	return r
}

// RequestID returns the server's name for a request, from the body or a header.
func RequestID(header http.Header, doc *jsonscan.Document) string {
	return oneLine(cmp.Or(scalar(doc, "/request_id"), header.Get("X-Request-Id"), header.Get("Request-Id")))
}

func fromJSON(doc *jsonscan.Document) Report {
	root := "" // the object that describes the failure
	for _, pointer := range []string{"/errors/0", "/error"} {
		if jsonscan.Kind(doc.Find(pointer)) == '{' {
			root = pointer
		}
	}
	get := func(names ...string) (text string) {
		for _, name := range names {
			text = cmp.Or(text, scalar(doc, root+"/"+name))
		}
		return text
	}
	r := Report{
		Type:    get("type", "__type"),
		Code:    get("code", "extensions/code", ".tag"),
		Message: cmp.Or(get("message", "Message", "detail", "error_description", "error", "reason", "title"), scalar(doc, "/error_summary")),
		Param:   get("param", "field"),
	}
	// Problem details have no code, but by custom their type's URI ends in one.
	if r.Code == "" && strings.Contains(r.Type, "://") {
		r.Code = r.Type[strings.LastIndexAny(r.Type, "/#")+1:]
	}

	// "errors" may add messages, as an array, as a map from fields, or as one string.
	messages := []string{r.Message}
	_, n := doc.Elements("/errors")
	for i := range min(n, maxEntries) {
		entry := "/errors/" + strconv.Itoa(i)
		if root != "/error" && root != entry {
			messages = append(messages, cmp.Or(scalar(doc, entry+"/message"), scalar(doc, entry)))
		}
	}
	var byField map[string][]string
	if json.Unmarshal(doc.Find("/errors"), &byField) == nil {
		for _, field := range slices.Sorted(maps.Keys(byField))[:min(len(byField), maxEntries)] {
			r.Param = cmp.Or(r.Param, field)
			messages = append(messages, field+": "+strings.Join(byField[field], " "))
		}
	}
	r.Message = join(append(messages, scalar(doc, "/errors")))
	return r
}

func join(messages []string) (text string) {
	for _, message := range messages {
		switch {
		case text == "" || message == "":
			text += message
		case strings.HasSuffix(text, "."):
			text += " " + message
		default:
			text += "; " + message
		}
	}
	return text
}

// scalar returns the string or number at pointer.
func scalar(doc *jsonscan.Document, pointer string) string {
	raw := doc.Find(pointer)
	if strings.IndexByte("{[tf", jsonscan.Kind(raw)) >= 0 {
		return ""
	}
	return jsonscan.Text(raw)
}

// stripTags makes a proxy's HTML error page readable.
func stripTags(s string) string {
	if !strings.HasPrefix(strings.TrimSpace(s), "<") {
		return s
	}
	var text strings.Builder
	for part := range strings.SplitSeq(s, "<") {
		tag, words, _ := strings.Cut(part, ">")
		tag = strings.ToLower(tag)
		if !strings.HasPrefix(tag, "style") && !strings.HasPrefix(tag, "script") {
			text.WriteString(words + " ")
		}
	}
	return html.UnescapeString(text.String())
}

// oneLine makes a text short and safe to print.
func oneLine(s string) string {
	var line strings.Builder
	for word := range strings.FieldsFuncSeq(s, func(r rune) bool { return unicode.IsSpace(r) || unicode.IsControl(r) }) {
		if line.Len() > 0 {
			line.WriteByte(' ')
		}
		line.WriteString(strings.ToValidUTF8(word, "\uFFFD"))
		if line.Len() > maxText {
			return strings.ToValidUTF8(line.String()[:maxText], "") + "…"
		}
	}
	return line.String()
}
