// Package jsonscan finds values in a JSON text without decoding them.
package jsonscan

import (
	"bytes"
	"errors"
	"io"
	"iter"
	"strconv"
	"strings"

	"github.com/go-json-experiment/json/jsontext"
)

// MaxElements is the length of the longest array that Elements splits.
const MaxElements = 1_000_000

// maxNodes bounds the index. An envelope has a handful of members; those of a
// larger one are found by reading it again.
const maxNodes = 256

// ErrTooDeep reports a text nested beyond the parser's limit.
var ErrTooDeep = errors.New("JSON is nested more than 10,000 deep")

// A Document is a valid JSON text with an index of its envelope: the values
// that objects lead to from the root, and the elements of the arrays among
// them. What it returns aliases the text, unless a "*" gathered it.
//
// A nil or zero Document holds no values. A Document can be reused, by one
// goroutine at a time.
type Document struct {
	nodes    []node // nodes[0] is the root
	elements [][]byte

	// The last array that was split outside the index, or gathered by a pointer
	// with "*", so that looking into each of its elements does not read the text
	// each time.
	array   *Document
	arrayAt string
	gap     string // see [Document.Gap]

	text    []byte
	input   bytes.Buffer
	decoder jsontext.Decoder
}

type node struct {
	self, parent int
	name         []byte // quoted, as in the text
	raw          []byte
	first, count int  // of an array: its place in elements, and its length
	indexed      bool // every member or element is in the index
}

// Parse validates and indexes text in one pass.
func (d *Document) Parse(text []byte) error {
	d.Reset()
	d.text = text
	d.read(text)
	err := d.index(-1, nil)
	if err == nil && len(bytes.TrimLeft(text[d.decoder.InputOffset():], " \t\r\n")) > 0 {
		err = errors.New("more follows the first JSON value")
	}
	if err == nil {
		return nil
	}
	d.Reset()
	switch {
	case errors.Is(err, io.EOF):
		return errors.New("the body is empty")
	case strings.Contains(err.Error(), "exceeded max depth"): // the parser exports no error for it
		return ErrTooDeep
	}
	return err
}

// Reset empties d and keeps its memory.
func (d *Document) Reset() {
	d.nodes, d.elements, d.array, d.text = d.nodes[:0], d.elements[:0], nil, nil
}

// Cap returns how many elements d has memory for.
func (d *Document) Cap() int { return cap(d.elements) }

// read points the decoder at text, which it takes from a bytes.Buffer without
// a copy. It accepts what encoding/json accepts.
func (d *Document) read(text []byte) {
	d.input = *bytes.NewBuffer(text)
	d.decoder.Reset(&d.input, jsontext.AllowDuplicateNames(true), jsontext.AllowInvalidUTF8(true))
}

// index reads the next value into a new node.
func (d *Document) index(parent int, name []byte) error {
	self := len(d.nodes)
	d.nodes = append(d.nodes, node{self: self, parent: parent, name: name})
	kind := d.decoder.PeekKind()
	if kind != '{' && kind != '[' {
		raw, err := d.decoder.ReadValue()
		d.nodes[self].raw = raw
		return err
	}
	if _, err := d.decoder.ReadToken(); err != nil {
		return err
	}
	start := d.decoder.InputOffset() - 1
	indexChildren := d.indexMembers
	if kind == '[' {
		indexChildren = d.indexElements
	}
	if err := indexChildren(self); err != nil {
		return err
	}
	_, err := d.decoder.ReadToken()
	d.nodes[self].raw = d.text[start:d.decoder.InputOffset()]
	return err
}

func (d *Document) indexMembers(self int) error {
	indexed := true
	for d.decoder.PeekKind() != '}' {
		name, err := d.decoder.ReadValue()
		if err != nil {
			return err
		}
		if indexed = len(d.nodes) < maxNodes; indexed {
			err = d.index(self, name)
		} else {
			_, err = d.decoder.ReadValue()
		}
		if err != nil {
			return err
		}
	}
	d.nodes[self].indexed = indexed
	return nil
}

func (d *Document) indexElements(self int) error {
	n := &d.nodes[self]
	n.first = len(d.elements)
	for ; d.decoder.PeekKind() != ']'; n.count++ {
		raw, err := d.decoder.ReadValue()
		if err != nil {
			return err
		}
		if len(d.elements) < MaxElements {
			d.elements = append(d.elements, raw)
		}
	}
	n.indexed = len(d.elements) == n.first+n.count
	return nil
}

// Find returns the value at a JSON Pointer, or nil if there is none. Of two
// members with one name the later counts, as in encoding/json.
//
// In an array, a step such as "[rel=next]" picks the first element with that member.
// An index after a pointer with "*" picks one of the values that
// [Document.Elements] gathers there: "/list/*/customer/3/id".
func (d *Document) Find(pointer string) []byte {
	if raw := d.find(pointer).raw; raw != nil || !hasStar(pointer) {
		return raw
	}
	return d.findGathered(pointer)
}

// Members yields the members of the object at pointer. Any other value has none.
func (d *Document) Members(pointer string) iter.Seq2[string, []byte] {
	return func(yield func(string, []byte) bool) {
		object := d.find(pointer)
		switch {
		case Kind(object.raw) != '{':
		case !object.indexed:
			Children(object.raw)(yield)
		default:
			for _, n := range d.nodes[object.self+1:] {
				if n.parent == object.self && !yield(Text(n.name), n.raw) {
					return
				}
			}
		}
	}
}

// Text returns the value at pointer as [Text] does.
func (d *Document) Text(pointer string) string {
	return Text(d.Find(pointer))
}

// Elements splits the array at pointer. The length is -1 if no array is there.
// If it exceeds MaxElements, no elements are returned.
//
// A "*" in the pointer stands for every value of an object or array, and the
// elements are then the values that the pointer matches. But a pointer that leads
// to an array or null through a member really named "*" is taken as written.
func (d *Document) Elements(pointer string) (elements [][]byte, length int) {
	if d != nil && d.array != nil && pointer == d.arrayAt {
		return d.array.Elements("")
	}
	switch n := d.find(pointer); {
	case Kind(n.raw) != '[':
		if Kind(n.raw) == 'n' || !hasStar(pointer) || !d.gather(pointer) {
			return nil, -1
		}
	case n.count > MaxElements:
		return nil, n.count
	case n.indexed:
		return d.elements[n.first : n.first+n.count], n.count
	default:
		d.keepArray(pointer, n.raw, "")
	}
	return d.array.Elements("")
}

func (d *Document) keepArray(pointer string, text []byte, gap string) {
	d.array, d.arrayAt, d.gap = new(Document), pointer, gap
	_ = d.array.Parse(text) // it is made of parts of a valid text
}

// inArray returns the rest of a pointer that leads into the array kept last.
func (d *Document) inArray(pointer string) (rest string, ok bool) {
	rest, ok = strings.CutPrefix(pointer, d.arrayAt)
	return rest, ok && d.array != nil && strings.HasPrefix(rest, "/")
}

// find takes a pointer as written, with no meaning for "*".
func (d *Document) find(pointer string) node {
	if d == nil || len(d.nodes) == 0 || pointer != "" && pointer[0] != '/' {
		return node{}
	}
	if rest, ok := d.inArray(pointer); ok && !hasStar(d.arrayAt) {
		return d.array.find(rest)
	}
	n := d.nodes[0]
	for token := range jsontext.Pointer(pointer).Tokens() {
		switch {
		case !n.indexed, Kind(n.raw) == '[' && strings.HasPrefix(token, "["):
			n = node{raw: d.child(n.raw, token)}
		case Kind(n.raw) == '[':
			i, ok := Index(token)
			if !ok || i >= n.count {
				return node{}
			}
			n = node{raw: d.elements[n.first+i]}
		default:
			i := d.member(n.self, token)
			if i < 0 {
				return node{}
			}
			n = d.nodes[i]
		}
	}
	return n
}

// member looks a name up in the index. It returns -1 if parent lacks it.
func (d *Document) member(parent int, name string) int {
	for i := len(d.nodes) - 1; i > parent; i-- {
		if d.nodes[i].parent == parent && nameIs(d.nodes[i].name, name) {
			return i
		}
	}
	return -1
}

// child reads through a value that the index does not cover.
func (d *Document) child(parent []byte, token string) (found []byte) {
	kind := Kind(parent)
	if kind != '{' && kind != '[' {
		return nil
	}
	if element, ok := pick(parent, token); ok {
		return element
	}
	index, isIndex := Index(token)
	d.read(parent)
	_, err := d.decoder.ReadToken()
	for i := 0; err == nil && d.decoder.PeekKind() != '}' && d.decoder.PeekKind() != ']'; i++ {
		var raw []byte
		match := isIndex && i == index
		if kind == '{' {
			raw, _ = d.decoder.ReadValue()
			match = nameIs(raw, token)
		}
		if raw, err = d.decoder.ReadValue(); match {
			found = raw
		}
	}
	return found
}

func nameIs(quoted []byte, name string) bool {
	if bytes.IndexByte(quoted, '\\') >= 0 {
		return Text(quoted) == name
	}
	return string(quoted[1:len(quoted)-1]) == name
}

// Index reads a JSON Pointer token as an array index.
func Index(token string) (int, bool) {
	if token == "" || token[0] < '0' || token[0] > '9' || token[0] == '0' && len(token) > 1 {
		return 0, false
	}
	i, err := strconv.Atoi(token)
	return i, err == nil
}
