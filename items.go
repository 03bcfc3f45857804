package riffle

import (
	"errors"
	"fmt"
	"net/http"
	"slices"
	"strings"

	"github.com/go-json-experiment/json/jsontext"

	"github.com/riffle-go/riffle/internal/jsonscan"
	"github.com/riffle-go/riffle/internal/problem"
	"github.com/riffle-go/riffle/internal/transport"
)

// findItems returns the items that a paginator pointed to, in list order, and
// how many the server sent. They share the memory of doc.
func findItems(doc *jsonscan.Document, result *PageResult, resp *transport.Response) (items [][]byte, sent int, err error) {
	at := result.Items
	items, n := doc.Elements(at)
	if n > jsonscan.MaxElements {
		return nil, 0, fmt.Errorf("%w: the page has %d items, and the limit is 1,000,000", ErrTooLarge, n)
	}
	if problem.Reported(doc, at, n) && (n < 0 || !result.IgnoreErrors) {
		return nil, 0, reportedError(resp, at, items)
	}
	switch kind := jsonscan.Kind(doc.Find(at)); {
	case doc.Gap(at) != "" && !result.ItemsOptional:
		return nil, 0, malformed(resp, fmt.Errorf("the items at %q are not all there: %s", at, whatIsAt(doc, doc.Gap(at))))
	case n >= 0, kind == 'n', resp.StatusCode == http.StatusNoContent:
	case result.ItemsOptional && doc.Find(jsonscan.BeforeStar(at)) == nil && jsonscan.Kind(doc.Find("")) == '{':
	default:
		return nil, 0, malformed(resp, fmt.Errorf("no array of items at %s: %s; %s", describe(at), whatIsAt(doc, jsonscan.BeforeStar(at)), whereArraysAre(doc)))
	}
	sent = len(items)
	items = items[:sent-min(max(result.Drop, 0), sent)]
	items = items[min(max(result.Skip, 0), len(items)):]
	if result.Reversed {
		slices.Reverse(items)
	}
	return items, sent, nil
}

// reportedError is for a successful response whose body reports a failure.
func reportedError(resp *transport.Response, at string, items [][]byte) error {
	if len(items) == 0 {
		return fmt.Errorf("%w: %w", malformed(resp, fmt.Errorf("the body reports an error where the items at %s were expected", describe(at))), newAPIError(resp))
	}
	cause, cure := "the body reports an error beside the items at "+describe(at), "IgnoreErrors accepts such a page"
	if slices.ContainsFunc(items, isNull) {
		cause, cure = cause+", and has null in place of a record", cure+", with a warning"
	}
	return fmt.Errorf("%w: %w; %s", malformed(resp, errors.New(cause)), newAPIError(resp), cure)
}

// isNull reports whether an item is null, or is an edge of GraphQL with null for its record.
func isNull(item []byte) bool {
	return jsonscan.Kind(item) == 'n' || jsonscan.Kind(jsonscan.Member{"node"}.In(item)) == 'n'
}

func describe(pointer string) string {
	if pointer == "" {
		return "the top of the body"
	}
	return fmt.Sprintf("%q", pointer)
}

// The limits of what an error tells about a body.
const (
	maxNamesTold = 8
	maxDepthTold = 6
)

// whatIsAt says what lies at a pointer or, if nothing does, at the nearest place
// above it. It names members and types, but no values, which may be private.
func whatIsAt(doc *jsonscan.Document, pointer string) string {
	at := jsontext.Pointer(pointer)
	for at != "" && doc.Find(string(at)) == nil {
		at = at.Parent()
	}
	value := doc.Find(string(at))
	var what string
	switch jsonscan.Kind(value) {
	case '{':
		var names []string
		for name := range jsonscan.Children(value) {
			if names = append(names, fmt.Sprintf("%.60q", name)); len(names) > maxNamesTold {
				break
			}
		}
		if what = "an empty object"; len(names) > 0 {
			what = "an object with " + someOf(names)
		}
	case '[':
		what = "an array"
	case '"':
		what = "a string"
	case 't', 'f':
		what = "a boolean"
	case 'n':
		what = "null"
	default:
		what = "a number"
	}
	return describe(string(at)) + " is " + what
}

// whereArraysAre lists the arrays that objects lead to, the longest first, since
// one of them probably holds the items.
func whereArraysAre(doc *jsonscan.Document) string {
	type array struct {
		at     jsontext.Pointer
		length int
	}
	var arrays []array
	var visit func(value []byte, at jsontext.Pointer, depth int)
	visit = func(value []byte, at jsontext.Pointer, depth int) {
		switch kind := jsonscan.Kind(value); {
		case kind == '[':
			found := array{at: at}
			for range jsonscan.Children(value) {
				found.length++
			}
			arrays = append(arrays, found)
		case kind == '{' && depth < maxDepthTold:
			for name, member := range jsonscan.Children(value) {
				visit(member, at.AppendToken(name), depth+1)
			}
		}
	}
	visit(doc.Find(""), "", 0)

	switch {
	case len(arrays) == 0:
		return `the body has no array; if the items are the values of an object, end Items with "/*"`
	case arrays[0].at == "":
		return `to read that array, leave Items empty`
	}
	slices.SortStableFunc(arrays, func(a, b array) int { return b.length - a.length })
	var places []string
	for _, a := range arrays[:min(len(arrays), maxNamesTold+1)] {
		places = append(places, fmt.Sprintf("%.200q (length %d)", a.at, a.length))
	}
	return "the body has an array at " + someOf(places)
}

// someOf joins the first few of a list.
func someOf(list []string) string {
	if len(list) > maxNamesTold {
		return strings.Join(list[:maxNamesTold], ", ") + " and more"
	}
	return strings.Join(list, ", ")
}
