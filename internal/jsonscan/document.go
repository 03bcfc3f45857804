// Package jsonscan finds values in a JSON text without decoding them.
package jsonscan

import (
	"iter"
	"strings"

	"github.com/go-json-experiment/json/jsontext"
)

// MaxElements is the length of the longest array that Elements splits.
const MaxElements = 1_000_000

// maxNodes bounds the index. An envelope has a handful of members; those of a
// larger one are found by reading it again.
const maxNodes = 256

// A Document is a valid JSON text with an index of its envelope: the values
// that objects lead to from the root, and the elements of the arrays among
// them. What it returns aliases the text, unless a "*" gathered it.
//
// A nil or zero Document holds no values. A Document can be reused, by one
// goroutine at a time.
type Document struct {
	nodes    []node // nodes[0] is the root
	elements [][]byte

	// kept is the last array that was split outside the index, or gathered by a pointer
	// with "*". Keeping it saves reading the text again for each of its elements.
	kept   *Document
	keptAt string // the pointer to kept
	gap    string // see [Document.Gap]
}

// A node is one value of the envelope.
type node struct {
	self, parent int    // indexes of nodes
	name         []byte // quoted, as in the text
	raw          []byte
	first, count int  // of an array: the index of its first element in elements, and its length
	indexed      bool // every member or element is in the index
}

// Parse validates and indexes text in one pass.
func (d *Document) Parse(text []byte) error {
	d.Reset()
	end := d.index(text, skipSpace(text, 0), 0, node{parent: -1})
	if skipSpace(text, end) != len(text) {
		d.Reset()
		return whyInvalid(text)
	}
	return nil
}

// Reset empties d and keeps its memory.
func (d *Document) Reset() {
	d.nodes, d.elements, d.kept = d.nodes[:0], d.elements[:0], nil
}

// Cap returns how many elements d has memory for.
func (d *Document) Cap() int { return cap(d.elements) }

// index adds n to the index as the value at text[start], and returns the offset after that value.
func (d *Document) index(text []byte, start, depth int, n node) (end int) {
	n.self, n.first = len(d.nodes), len(d.elements)
	d.nodes = append(d.nodes, n)
	switch byteAt(text, start) {
	case '{':
		n.indexed = true
		end = skipContainer(text, start, depth, func(name []byte, start int) int {
			if len(d.nodes) >= maxNodes {
				n.indexed = false
				return skipValue(text, start, depth+1)
			}
			return d.index(text, start, depth+1, node{parent: n.self, name: name})
		})
	case '[':
		end = skipContainer(text, start, depth, func(_ []byte, start int) int {
			end := skipValue(text, start, depth+1)
			if end <= len(text) && len(d.elements) < MaxElements {
				d.elements = append(d.elements, text[start:end:end])
			}
			n.count++
			return end
		})
		n.indexed = len(d.elements) == n.first+n.count
	default:
		end = skipValue(text, start, depth)
	}
	if end <= len(text) {
		n.raw = text[start:end:end]
		d.nodes[n.self] = n
	}
	return end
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
	if d.keeps(pointer) {
		return d.kept.Elements("")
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
		d.keep(pointer, n.raw, "")
	}
	return d.kept.Elements("")
}

// keep makes an array the kept one.
func (d *Document) keep(pointer string, array []byte, gap string) {
	d.kept, d.keptAt, d.gap = new(Document), pointer, gap
	_ = d.kept.Parse(array) // it is made of parts of a valid text
}

// keeps reports whether the kept array is the one at pointer.
func (d *Document) keeps(pointer string) bool {
	return d != nil && d.kept != nil && d.keptAt == pointer
}

// inKept returns the rest of a pointer that leads into the kept array.
func (d *Document) inKept(pointer string) (rest string, ok bool) {
	rest, ok = strings.CutPrefix(pointer, d.keptAt)
	return rest, ok && d.kept != nil && strings.HasPrefix(rest, "/")
}

// find takes a pointer as written, with no meaning for "*".
func (d *Document) find(pointer string) node {
	isPointer := pointer == "" || pointer[0] == '/'
	if d == nil || len(d.nodes) == 0 || !isPointer {
		return node{}
	}
	if rest, ok := d.inKept(pointer); ok && !hasStar(d.keptAt) {
		return d.kept.find(rest)
	}
	n := d.nodes[0]
	for token := range jsontext.Pointer(pointer).Tokens() {
		switch {
		case !n.indexed, Kind(n.raw) == '[' && strings.HasPrefix(token, "["):
			n = node{raw: child(n.raw, token)}
		case Kind(n.raw) == '[':
			i, ok := Index(token)
			if !ok || i >= n.count {
				return node{}
			}
			n = node{raw: d.elements[n.first+i]}
		default:
			n = d.member(n.self, token)
		}
	}
	return n
}

// member looks a name up in the index. It returns the zero node if parent lacks it.
func (d *Document) member(parent int, name string) node {
	for i := len(d.nodes) - 1; i > parent; i-- {
		if d.nodes[i].parent == parent && nameIs(d.nodes[i].name, name) {
			return d.nodes[i]
		}
	}
	return node{}
}
