package main

import (
	"bytes"
	"cmp"
	"encoding/json"
	"io"
	"net/http"
	"net/url"
	"os"
	"slices"
	"strings"

	"github.com/riffle-go/riffle"
	"github.com/riffle-go/riffle/internal/transport"
)

// request returns the list's request, which the rest of this file takes from the command line.
func (c *call) request() riffle.Request {
	// A paginator may fill in {name} in the path. The library escapes any other brace again.
	path := strings.NewReplacer("%7B", "{", "%7D", "}").Replace(c.path)
	req := riffle.Request{Method: c.method, Path: path, Query: c.query, Form: c.form}
	if c.body != nil {
		req.Body = c.body
	}
	return req
}

func (c *call) setHeader(lines []string) error {
	for _, line := range lines {
		name, value, ok := strings.Cut(line, ":")
		if !ok || name == "" || strings.ContainsAny(name, " \t") {
			return wrong("-H needs a header in the form 'Name: value'")
		}
		value = strings.TrimSpace(value)
		if earlier := c.header.Get(name); earlier != "" && strings.EqualFold(name, "Cookie") {
			value = earlier + "; " + value
		} else if earlier != "" {
			value = earlier + ", " + value
		}
		c.header.Set(name, value)
	}
	return nil
}

// setURL splits a URL into the base URL of a client, and the path and the query
// of a list.
func (c *call) setURL(text, providerName string) error {
	u, ok := transport.ParseHTTP(text)
	if !ok {
		return wrong("the URL must look like https://host/path")
	}
	query, err := transport.ParseQuery(u.RawQuery)
	if err != nil {
		return wrong("the URL's query has a %% that is no escape; write it as %%25")
	}
	c.host, err = findProvider(providerName, u)
	if err != nil {
		return err
	}
	var prefix string
	c.path = u.EscapedPath()
	if c.host != nil {
		prefix, c.path = c.host.SplitPath(c.path)
	}
	keys, filters := splitQuery(query)
	c.query = filters
	c.base = url.URL{Scheme: u.Scheme, User: u.User, Host: u.Host, RawPath: prefix, RawQuery: keys.Encode()}
	c.base.Path, err = url.PathUnescape(prefix)
	return err
}

// methods are those that may read a list. Any other might change something, and
// requests are repeated.
var methods = []string{http.MethodGet, http.MethodPost, "QUERY"}

// setBody takes the values of -X and -d. It comes after setHeader, to see the Content-Type.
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

// setData takes a body for JSON if it is valid, and otherwise for a form.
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
