package jsonscan

import (
	"bytes"
	"errors"
	"io"
	"strings"

	"github.com/go-json-experiment/json/jsontext"
)

// ErrTooDeep reports a text nested beyond the limit of encoding/json.
var ErrTooDeep = errors.New("JSON is nested more than 10,000 deep")

// whyInvalid reads an invalid text again with jsontext, whose errors say what is wrong and where.
func whyInvalid(text []byte) error {
	// The decoder reads a bytes.Buffer without a copy.
	decoder := jsontext.NewDecoder(bytes.NewBuffer(text), jsontext.AllowDuplicateNames(true), jsontext.AllowInvalidUTF8(true))
	switch err := readEnvelope(decoder); {
	case err == nil:
		return errors.New("more follows the first JSON value")
	case errors.Is(err, io.EOF):
		return errors.New("the body is empty")
	case strings.Contains(err.Error(), "exceeded max depth"): // jsontext exports no error for it
		return ErrTooDeep
	default:
		return err
	}
}

// readEnvelope reads one value. It reads the envelope by tokens, for which jsontext has
// the more exact errors, and each element of an array at once, which is quicker.
func readEnvelope(decoder *jsontext.Decoder) error {
	kind := decoder.PeekKind()
	if kind != '{' && kind != '[' {
		_, err := decoder.ReadValue()
		return err
	}
	_, err := decoder.ReadToken()
	for err == nil && decoder.PeekKind() != kind+2 { // each bracket lies two before its closer in ASCII
		_, err = decoder.ReadValue() // an element, or a member's name
		if err == nil && kind == '{' {
			err = readEnvelope(decoder)
		}
	}
	if err == nil {
		_, err = decoder.ReadToken()
	}
	return err
}
