package signs

import (
	"fmt"
	"slices"
	"strings"

	"github.com/go-json-experiment/json/jsontext"

	"github.com/riffle-go/riffle/internal/jsonscan"
	"github.com/riffle-go/riffle/internal/page"
)

// Quote names a pointer in an error.
func Quote(pointer string) string {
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

// WhatIsAt says what lies at a pointer or, if nothing does, at the nearest value
// above it. It names members and types, but no values, which may be private.
func WhatIsAt(doc *jsonscan.Document, pointer string) string {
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
			names = append(names, fmt.Sprintf("%.60q", name))
			if len(names) > maxNamesTold {
				break
			}
		}
		what = "an empty object"
		if len(names) > 0 {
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
	return Quote(string(at)) + " is " + what
}

// WhereArraysAre lists the arrays that objects lead to, the longest first, since
// one of them probably contains the items.
func WhereArraysAre(doc *jsonscan.Document) string {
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
	var told []string
	for _, a := range arrays[:min(len(arrays), maxNamesTold+1)] {
		told = append(told, fmt.Sprintf("%.200q (length %d)", a.at, a.length))
	}
	return "the body has an array at " + someOf(told)
}

// someOf joins the first few of a list.
func someOf(list []string) string {
	if len(list) > maxNamesTold {
		return strings.Join(list[:maxNamesTold], ", ") + " and more"
	}
	return strings.Join(list, ", ")
}

// MayBeEnvelope reports whether an object has an array that could be a page's items. A
// record's own arrays lie beside its id, or contain plain values such as tags.
func MayBeEnvelope(object []byte) bool { return hasItemsWithin(object, maxDepthTold) }

func hasItemsWithin(object []byte, depth int) bool {
	if page.IDMember(object) != nil {
		return false
	}
	for name, member := range jsonscan.Children(object) {
		switch jsonscan.Kind(member) {
		case '[':
			if IsItems(name) || jsonscan.Kind(jsonscan.Member{"0"}.In(member)) == '{' {
				return true
			}
		case '{':
			if depth > 0 && hasItemsWithin(member, depth-1) {
				return true
			}
		}
	}
	return false
}
