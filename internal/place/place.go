// Package place has the grammar of places. A place says where a value goes in a request:
// it is a JSON Pointer, the plain name of a query parameter, or a name after one of the
// prefixes "header:", "form:", "path:" and "json:". The source of a value in a response
// is written in the same way, but can only be a pointer or a header.
package place

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"strings"

	"github.com/go-json-experiment/json/jsontext"

	"github.com/riffle-go/riffle/internal/jsonscan"
)

// A Kind is the part of a request that a place lies in.
type Kind int

// The kinds of place.
const (
	Query       Kind = iota // "cursor"
	JSONQuery               // "json:startkey": a query parameter that contains JSON
	Body                    // "/meta/next"
	HeaderField             // "header:X-Next"
	Form                    // "form:cursor"
	Path                    // "path:cursor": {cursor} in the path
)

// Parse splits a place into its kind and its name. The name of a place in the
// body is the whole pointer.
func Parse(place string) (kind Kind, name string) {
	if InBody(place) {
		return Body, place
	}
	prefix, name, hasPrefix := strings.Cut(place, ":")
	switch {
	case !hasPrefix:
	case prefix == "header":
		return HeaderField, strings.TrimSpace(name)
	case prefix == "form":
		return Form, name
	case prefix == "path":
		return Path, name
	case prefix == "json":
		return JSONQuery, name
	}
	return Query, place
}

// Header returns the header that a place names, if it names one.
func Header(place string) (name string, ok bool) {
	kind, name := Parse(place)
	return name, kind == HeaderField
}

// InBody reports whether a place is in the JSON body.
func InBody(place string) bool { return strings.HasPrefix(place, "/") }

// HoldsJSON reports whether a value at a place keeps its JSON type, so that
// 12 and "12" differ there.
func HoldsJSON(place string) bool {
	kind, _ := Parse(place)
	return kind == Body || kind == JSONQuery
}

// Name returns what a server would call a place in a request.
func Name(place string) string {
	kind, name := Parse(place)
	if kind == Body {
		return jsontext.Pointer(name).LastToken()
	}
	return name
}

// Values returns the values in the parts of a request, by place. Any part may be nil.
// An object in the body is listed by its members, and an array as one value.
func Values(query, form url.Values, header http.Header, body []byte) map[string]string {
	values := map[string]string{}
	for name := range query {
		values[name] = query.Get(name)
	}
	for name := range form {
		values["form:"+name] = form.Get(name)
	}
	for name := range header {
		values["header:"+name] = header.Get(name)
	}
	addBody(values, "", body)
	return values
}

func addBody(values map[string]string, at jsontext.Pointer, value []byte) {
	if jsonscan.Kind(value) != '{' {
		values[string(at)] = jsonscan.Text(value)
		return
	}
	for name, member := range jsonscan.Children(value) {
		addBody(values, at.AppendToken(name), member)
	}
}

// CheckPointer says what is wrong with a JSON Pointer, if anything.
func CheckPointer(pointer string) error {
	if jsontext.Pointer(pointer).IsValid() {
		return nil
	}
	if InBody(pointer) {
		return errors.New(`in a JSON Pointer, write "~" as "~0"`)
	}
	if _, ok := Header(pointer); ok {
		return errors.New(`it must be a JSON Pointer, such as "/data"`)
	}
	path := strings.TrimLeft(pointer, "$.")
	return fmt.Errorf("it must be a JSON Pointer, such as %q", "/"+strings.ReplaceAll(path, ".", "/"))
}

// CheckResponse says what is wrong with a source in a response, if anything.
func CheckResponse(source string) error {
	name, isHeader := Header(source)
	if !isHeader {
		return CheckPointer(source)
	}
	if !IsToken(name) {
		return errors.New(`give a header's name after the colon, as in "header:X-Next-Page"`)
	}
	return nil
}

// CheckRequest says what is wrong with a place in a request, if anything.
func CheckRequest(place string) error {
	switch kind, name := Parse(place); {
	case kind == HeaderField || kind == Body:
		return CheckResponse(place)
	case kind == Query && strings.ContainsAny(name, "?=&"):
		return errors.New(`give the query parameter's name alone, such as "cursor"`)
	case kind != Query && (name == "" || strings.ContainsAny(name, "?=&{}")):
		return fmt.Errorf("give a name alone after the colon, as in %q", strings.TrimSuffix(place, name)+"cursor")
	}
	return nil
}

// IsToken reports whether s can be an HTTP method or the name of a header.
func IsToken(s string) bool {
	return s != "" && !strings.ContainsFunc(s, func(r rune) bool {
		return r <= ' ' || r > '~' || strings.ContainsRune(`"(),/:;<=>?@[\]{}`, r)
	})
}

// Set returns a JSON body with value at pointer, making objects on the way as
// needed. A nil value removes the member. The body given is not changed.
func Set(body json.RawMessage, pointer string, value json.RawMessage) (json.RawMessage, error) {
	if pointer == "" {
		return value, nil
	}
	end := strings.IndexByte(pointer[1:]+"/", '/') + 1
	name, rest := jsontext.Pointer(pointer[:end]).LastToken(), pointer[end:]

	var err error
	if i, ok := jsonscan.Index(name); ok && jsonscan.Kind(body) == '[' {
		var elements []json.RawMessage
		if json.Unmarshal(body, &elements) != nil || i >= len(elements) {
			return nil, fmt.Errorf("the body has no element %d to hold it", i)
		}
		elements[i], err = Set(elements[i], rest, value)
		if err != nil {
			return nil, err
		}
		return Marshal(elements)
	}

	members := map[string]json.RawMessage{}
	if kind := jsonscan.Kind(body); kind != 0 && kind != 'n' && json.Unmarshal(body, &members) != nil {
		return nil, fmt.Errorf("the body has no object to hold %q", name)
	}
	if value == nil && members[name] == nil {
		return body, nil
	}
	members[name], err = Set(members[name], rest, value)
	if err != nil {
		return nil, err
	}
	if members[name] == nil {
		delete(members, name)
	}
	return Marshal(members)
}

// FillPath puts each value, escaped, at {name} in a path. A segment that an empty
// value leaves empty is dropped. Braces around any other name stay as they are.
func FillPath(path string, values map[string]string) string {
	if len(values) == 0 {
		return path
	}
	var pairs []string
	for name, value := range values {
		pairs = append(pairs, "{"+name+"}", url.PathEscape(value))
	}
	replacer := strings.NewReplacer(pairs...)
	var segments []string
	for segment := range strings.SplitSeq(path, "/") {
		if filled := replacer.Replace(segment); filled != "" || segment == "" {
			segments = append(segments, filled)
		}
	}
	return strings.Join(segments, "/")
}

// Marshal is json.Marshal without the escapes for HTML, so that a cursor goes
// back as it came.
func Marshal(v any) (json.RawMessage, error) {
	var out bytes.Buffer
	encoder := json.NewEncoder(&out)
	encoder.SetEscapeHTML(false)
	if err := encoder.Encode(v); err != nil {
		return nil, err
	}
	return bytes.TrimSpace(out.Bytes()), nil
}
