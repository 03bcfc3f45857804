// Package content turns the bytes of a response into JSON, or says why they are none.
package content

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"net/http"
	"unicode/utf8"

	"github.com/riffle-go/riffle/internal/jsonscan"
)

// guard is the line that some servers put first, so that no browser runs their JSON as a script.
const guard = ")]}'"

// JSON is a body that was read as JSON.
type JSON struct {
	Text []byte // in UTF-8; it may share the body's memory
	Err  error  // why Text is not one whole JSON value
	Form Form
	// MayBeCut says that the body looks like the start of a longer one.
	MayBeCut bool
}

// A Form says how the JSON was laid out in a body.
type Form int

const (
	// Document is one JSON value.
	Document Form = iota
	// Lines is JSON Lines. Text is the array of them.
	Lines
	// OneLine is JSON Lines with a single line. Text is that line, since only its reader
	// can tell a record from a whole document under the wrong content type.
	OneLine
)

// Text returns a body in UTF-8, without a byte-order mark or a guard line.
func Text(header http.Header, body []byte) ([]byte, error) {
	text, err := jsonscan.UTF8(body, header.Get("Content-Type"))
	if rest, guarded := bytes.CutPrefix(text, []byte(guard)); guarded {
		text = bytes.TrimPrefix(rest, []byte(","))
	}
	return text, err
}

// ReadDocument indexes a body into doc as one JSON value, whatever its content type.
func ReadDocument(header http.Header, body []byte, doc *jsonscan.Document) JSON {
	doc.Reset()
	text, err := Text(header, body)
	if err != nil {
		return JSON{Err: err, MayBeCut: errors.Is(err, io.ErrUnexpectedEOF)}
	}
	err = doc.Parse(text)
	if err == nil {
		return JSON{Text: text}
	}
	// The body may have been cut inside its byte-order mark or its guard.
	endsInPreamble := !utf8.FullRune(text) || bytes.HasPrefix([]byte(guard), bytes.TrimSpace(text))
	return JSON{
		Text:     text,
		Err:      fmt.Errorf("the body is not one whole JSON value: %w", err),
		MayBeCut: endsInPreamble || errors.Is(err, io.ErrUnexpectedEOF),
	}
}

// Read is [ReadDocument] for the body of a successful response, which may be JSON Lines.
func Read(header http.Header, body []byte, doc *jsonscan.Document) JSON {
	whole := ReadDocument(header, body, doc)
	isUndecodable := whole.Text == nil && len(body) > 0
	if isUndecodable || !isLinesType(header) {
		return whole
	}
	return readLines(whole, doc)
}
