package content

import (
	"bytes"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"net/http"
	"strings"
)

// A Format is a kind of text other than JSON.
type Format string

// The formats that errors name.
const (
	HTML Format = "HTML"
	XML  Format = "XML"
	CSV  Format = "CSV"
)

// maxSniffed is how many of a body's first bytes tell its format.
const maxSniffed = 8 << 10

// Err returns the error for a body of this format, with its cure.
func (f Format) Err() error {
	if f == HTML {
		return errors.New("the body is HTML, not JSON; it is probably a login page or the wrong URL, so check the credentials and the URL")
	}
	return fmt.Errorf("the body is %s, not JSON; ask the server for JSON, or give the client WithConverter to turn %[1]s into JSON", f)
}

// FormatOf returns the format of a body that is not JSON, or "" if it has no known one.
// Servers mislabel bodies, so clear first bytes count for more than the content type.
func FormatOf(header http.Header, body []byte) Format {
	head, declared := headOf(header, body), subtype(header)
	switch {
	case len(head) == 0, head[0] == '{', head[0] == '[':
		return ""
	case head[0] == '<':
		return markupFormat(string(head), declared)
	case strings.HasSuffix(declared, "csv"), isTable(head):
		return CSV
	case declared == "html":
		return HTML
	}
	return ""
}

// IsBracketed reports whether a body begins as JSON or XML does, and so must close what it opens.
func IsBracketed(header http.Header, body []byte) bool {
	return bytes.IndexAny(headOf(header, body), "{[<") == 0
}

// headOf returns the first text of a body, in lower case.
func headOf(header http.Header, body []byte) []byte {
	text, err := Text(header, body)
	if err != nil {
		text = body // most charsets agree with ASCII
	}
	return bytes.ToLower(bytes.TrimSpace(text[:min(len(text), maxSniffed)]))
}

func markupFormat(head, declared string) Format {
	switch {
	case strings.Contains(head, "<html"), strings.HasPrefix(head, "<!doctype html"):
		return HTML
	case strings.HasPrefix(head, "<?xml"), strings.Contains(head, " xmlns"), strings.HasSuffix(declared, "xml"):
		return XML
	case declared == "html", strings.HasPrefix(http.DetectContentType([]byte(head)), "text/html"):
		return HTML
	}
	return XML
}

// isTable reports whether a text begins with two rows of the same few columns, or is
// only a row of their names.
func isTable(head []byte) bool {
	for _, separator := range ",;\t" {
		rows := csv.NewReader(bytes.NewReader(head))
		rows.Comma = separator
		names, err := rows.Read()
		if err != nil || len(names) < 2 {
			continue
		}
		isSentence := strings.HasPrefix(names[1], " ")
		if _, err := rows.Read(); err == nil || err == io.EOF && !isSentence {
			return true
		}
	}
	return false
}

// subtype returns the part of the content type after the slash, in lower case.
func subtype(header http.Header) string {
	mediaType, _, _ := strings.Cut(header.Get("Content-Type"), ";")
	_, name, _ := strings.Cut(mediaType, "/")
	return strings.ToLower(strings.TrimSpace(name))
}
