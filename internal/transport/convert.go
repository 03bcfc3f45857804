package transport

import (
	"bytes"
	"errors"
	"fmt"
	"net/http"

	"github.com/riffle-go/riffle/internal/content"
)

// toJSON turns the body of a successful response into JSON, and indexes that.
func (c *call) toJSON(header http.Header) content.JSON {
	if c.converts() {
		return c.convert(header)
	}
	j := content.Read(header, c.buf, c.request.Index)
	if j.Err == nil {
		return j
	}
	if format := content.FormatOf(header, c.buf); format != "" {
		j.Form, j.Err = content.Document, format.Err()
	}
	return j
}

// converts reports whether the body goes to the user's converter. An empty page does, since
// in some formats that is how a page without items looks.
func (c *call) converts() bool {
	isEmptyResult := c.request.Standalone && isBlank(c.buf)
	return c.client.Convert != nil && !isEmptyResult
}

// convert runs the user's converter. That gets copies and its result is copied, so it may
// keep, change or reuse both.
func (c *call) convert(header http.Header) content.JSON {
	out, err := c.client.Convert(header.Clone(), bytes.Clone(c.buf))
	switch {
	case err != nil:
	case int64(len(out)) > c.client.MaxBytes:
		return content.JSON{Err: tooLarge("the converted response", c.client.MaxBytes)}
	case isBlank(out) && !isBlank(c.buf):
		err = errors.New("it returned nothing")
	default:
		j := content.Read(header, bytes.Clone(out), c.request.Index)
		if j.Err != nil {
			j.Err = fmt.Errorf("after WithConverter: %w", withHTMLCure(j.Err, header, c.buf))
		}
		return j
	}
	// Any error may come from a body that was cut off. In CSV, say, the last row lacks a field.
	err = fmt.Errorf("WithConverter could not turn the body into JSON: %w", withHTMLCure(err, header, c.buf))
	return content.JSON{Text: c.buf, Err: err, MayBeCut: true}
}

// withHTMLCure explains the failure of a converter that got a web page.
func withHTMLCure(err error, header http.Header, body []byte) error {
	if content.FormatOf(header, body) == content.HTML {
		return fmt.Errorf("%w; %w", err, content.HTML.Err())
	}
	return err
}

func isBlank(body []byte) bool { return len(bytes.TrimSpace(body)) == 0 }
