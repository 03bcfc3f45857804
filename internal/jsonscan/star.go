package jsonscan

import (
	"bytes"
	"iter"
	"slices"
	"strconv"
	"strings"

	"github.com/go-json-experiment/json/jsontext"
)

func hasStar(pointer string) bool {
	return strings.HasSuffix(pointer, "/*") || strings.Contains(pointer, "/*/")
}

// BeforeStar returns the part of a pointer before its first "*", or all of it if it has none.
func BeforeStar(pointer string) string {
	if head, _, found := strings.Cut(pointer+"/", "/*/"); found {
		return head
	}
	return pointer
}

// gather keeps the values that a pointer with "*" matches as one array. It reports
// false if the first "*" does not stand on an object or array.
func (d *Document) gather(pointer string) bool {
	head := BeforeStar(pointer)
	start := d.find(head).raw
	if kind := Kind(start); kind != '{' && kind != '[' && kind != 'n' {
		return false
	}
	g := gatherer{doc: d, text: []byte{'['}}
	g.match(start, jsontext.Pointer(head), slices.Collect(jsontext.Pointer(pointer[len(head):]).Tokens()))
	d.keepArray(pointer, append(bytes.TrimSuffix(g.text, []byte{','}), ']'), g.gap)
	return true
}

// A gatherer joins the values that match a pointer into the text of an array.
type gatherer struct {
	doc  *Document
	text []byte
	gap  string
}

// match adds what the tokens lead to from a value, which lies at the pointer at.
func (g *gatherer) match(value []byte, at jsontext.Pointer, tokens []string) {
	switch kind := Kind(value); {
	case kind != 0 && len(tokens) == 0:
		g.text = append(append(g.text, value...), ',')
	case kind == 'n' && tokens[0] == "*": // null stands for an empty collection
	case kind != '{' && kind != '[':
		if g.gap == "" {
			g.gap = string(at)
		}
	case tokens[0] == "*":
		for name, child := range Children(value) {
			g.match(child, at.AppendToken(name), tokens[1:])
		}
	default:
		g.match(g.doc.child(value, tokens[0]), at.AppendToken(tokens[0]), tokens[1:])
	}
}

// Gap returns the first place at which a branch of a pointer with "*" comes to
// nothing, such as "/list/2/customer" if the third entry has no customer. It is ""
// if every branch leads to the pointer's end. [Document.Elements] passes over gaps.
func (d *Document) Gap(pointer string) string {
	if !hasStar(pointer) {
		return ""
	}
	if _, n := d.Elements(pointer); n < 0 || d.array == nil || d.arrayAt != pointer {
		return ""
	}
	return d.gap
}

// findGathered looks into the values of a pointer with "*". That pointer is the one
// last given to Elements, or else ends before the first index after the last "*".
func (d *Document) findGathered(pointer string) []byte {
	if d == nil {
		return nil
	}
	if rest, ok := d.inArray(pointer); ok && hasStar(d.arrayAt) {
		return d.array.find(rest).raw
	}
	end := strings.LastIndex(pointer+"/", "/*/") + len("/*")
	for token := range strings.SplitSeq(strings.TrimPrefix(pointer[end:], "/"), "/") {
		if _, isIndex := Index(token); isIndex {
			if _, n := d.Elements(pointer[:end]); n < 0 || d.array == nil || d.arrayAt != pointer[:end] {
				return nil
			}
			return d.array.find(pointer[end:]).raw
		}
		end += len("/") + len(token)
	}
	return nil
}

// Children yields the members of a valid object by name, or the elements of a valid
// array by index, in the order of the text. Any other value has none.
func Children(value []byte) iter.Seq2[string, []byte] {
	return func(yield func(string, []byte) bool) {
		kind := Kind(value)
		if kind != '{' && kind != '[' {
			return
		}
		var d Document
		d.read(value)
		_, err := d.decoder.ReadToken()
		for i := 0; err == nil && d.decoder.PeekKind() != '}' && d.decoder.PeekKind() != ']'; i++ {
			var raw []byte
			name := strconv.Itoa(i)
			if kind == '{' {
				raw, _ = d.decoder.ReadValue() // an error would come again below
				name = Text(raw)
			}
			if raw, err = d.decoder.ReadValue(); err == nil && !yield(name, raw) {
				return
			}
		}
	}
}
