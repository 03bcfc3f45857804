package main

import (
	"bytes"
	"cmp"
	"encoding/json"
	"io"
	"net/http"
	"os"
	"slices"
	"strings"

	"github.com/riffle-go/riffle/internal/transport"
)

// methods are those that may read a list. Any other might change something, and
// requests are repeated.
var methods = []string{http.MethodGet, http.MethodPost, "QUERY"}

// setBody takes the values of -X and -d. The header must be set.
func (c *call) setBody(method string, data []string) error {
	c.method = strings.ToUpper(method)
	if method != "" && !slices.Contains(methods, c.method) {
		return wrong("-X must be GET, POST or QUERY, since riffle sends a request many times")
	}
	if len(data) == 0 {
		return nil
	}
	c.method = cmp.Or(c.method, http.MethodPost)
	var parts []string
	for _, value := range data {
		part, err := readData(value)
		if err != nil {
			return wrong("-d: %w", err)
		}
		parts = append(parts, part)
	}
	return c.setData(strings.Join(parts, "&"))
}

// readData returns what one -d stands for. As in curl, a form in a file loses its line breaks.
func readData(value string) (string, error) {
	name, isFile := strings.CutPrefix(value, "@")
	if !isFile {
		return value, nil
	}
	read := os.ReadFile
	if name == "-" {
		read = func(string) ([]byte, error) { return io.ReadAll(os.Stdin) }
	}
	data, err := read(name)
	text := strings.TrimPrefix(string(data), "\uFEFF")
	if opensObject(text) {
		return text, err
	}
	return strings.NewReplacer("\r", "", "\n", "").Replace(text), err
}

func opensObject(text string) bool { return strings.HasPrefix(strings.TrimSpace(text), "{") }

func (c *call) setData(text string) error {
	var compact bytes.Buffer
	jsonErr := json.Compact(&compact, []byte(text))
	if jsonErr == nil {
		c.body = compact.Bytes()
		return nil
	}
	form, formErr := transport.ParseQuery(text)
	contentType := strings.ToLower(c.header.Get("Content-Type"))
	// A server might ignore a form that was meant as something else, and with it the filters.
	switch {
	case opensObject(text), strings.Contains(text, "\x00"):
		return wrong("-d is not valid JSON in UTF-8: %w", jsonErr)
	case len(form) > 0 && contentType != "" && !strings.Contains(contentType, "x-www-form-urlencoded"):
		return wrong("-d is not JSON, so it would go as a form, but -H gives another Content-Type")
	case formErr != nil:
		return wrong("-d has a %% that is no escape; write it as %%25")
	case len(form) > 0 && c.method == http.MethodGet:
		return wrong("a GET cannot carry a form; put the fields of -d in the URL's query")
	}
	c.form = form
	return nil
}
