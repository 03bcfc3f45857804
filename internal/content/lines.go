package content

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"net/http"
	"slices"
	"strings"

	"github.com/riffle-go/riffle/internal/jsonscan"
)

const whiteSpace = " \t\r\n"

// isLinesType knows the many names of JSON Lines, also as a suffix, as in application/fhir+ndjson.
func isLinesType(header http.Header) bool {
	name := subtype(header)
	switch strings.TrimPrefix(name[strings.LastIndex(name, "+")+1:], "x-") {
	case "ndjson", "jsonl", "jsonlines", "json-lines", "ldjson":
		return true
	}
	return name == "stream+json"
}

// readLines reads JSON Lines, given the result of reading the body as one document.
func readLines(whole JSON, doc *jsonscan.Document) JSON {
	// A number is the only value that does not show its own end.
	endsInDigit := len(bytes.TrimRight(whole.Text, "0123456789")) < len(whole.Text)
	j := JSON{Text: whole.Text, Form: Lines, MayBeCut: whole.MayBeCut || endsInDigit}
	if whole.Err == nil {
		if bytes.ContainsRune(doc.Find(""), '\n') {
			return whole // an indented document
		}
		j.Form = OneLine
		return j
	}
	array, err := joinLines(whole.Text, doc)
	switch {
	case err == nil:
		j.Text, j.Err = array, doc.Parse(array)
	case errors.Is(whole.Err, io.ErrUnexpectedEOF): // cut in an indented document, or in the first line
		j.Err = whole.Err
	default:
		j.Err = err
	}
	return j
}

// joinLines returns the lines as an array. Each is checked on its own, since two broken
// lines may add up to valid JSON. Only the error of the last can be [io.ErrUnexpectedEOF].
func joinLines(text []byte, scratch *jsonscan.Document) ([]byte, error) {
	array := append(make([]byte, 0, len(text)+2), '[')
	rest := bytes.TrimRight(text, whiteSpace)
	for number := 1; len(rest) > 0; number++ {
		var line []byte
		line, rest, _ = bytes.Cut(rest, []byte("\n"))
		line = bytes.Trim(line, whiteSpace)
		if len(line) == 0 {
			continue
		}
		err := scratch.Parse(line)
		if len(rest) > 0 && errors.Is(err, io.ErrUnexpectedEOF) {
			err = errors.New("the line ends too early")
		}
		if err != nil {
			return nil, fmt.Errorf("line %d of the JSON Lines is not one whole JSON value: %w", number, err)
		}
		array = append(append(array, line...), ',')
	}
	return append(bytes.TrimSuffix(array, []byte(",")), ']'), nil
}

// AsRecord returns the array whose one record is the text of a [OneLine].
func (j JSON) AsRecord() []byte {
	return slices.Concat([]byte("["), bytes.Trim(j.Text, whiteSpace), []byte("]"))
}
