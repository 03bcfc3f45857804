package jsonscan

import (
	"bytes"
	"slices"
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
	if !isContainer(start) && Kind(start) != 'n' {
		return false
	}
	g := gatherer{text: []byte{'['}}
	g.match(start, jsontext.Pointer(head), slices.Collect(jsontext.Pointer(pointer[len(head):]).Tokens()))
	d.keep(pointer, append(bytes.TrimSuffix(g.text, []byte{','}), ']'), g.gap)
	return true
}

// A gatherer joins the values that match a pointer into the text of an array.
type gatherer struct {
	text []byte
	gap  string
}

// match adds what the tokens lead to from a value, which lies at the pointer at.
func (g *gatherer) match(value []byte, at jsontext.Pointer, tokens []string) {
	switch kind := Kind(value); {
	case kind != 0 && len(tokens) == 0:
		g.text = append(append(g.text, value...), ',')
	case kind == 'n' && tokens[0] == "*": // null stands for an empty collection
	case !isContainer(value):
		if g.gap == "" {
			g.gap = string(at)
		}
	case tokens[0] == "*":
		for name, inner := range Children(value) {
			g.match(inner, at.AppendToken(name), tokens[1:])
		}
	default:
		g.match(child(value, tokens[0]), at.AppendToken(tokens[0]), tokens[1:])
	}
}

// Gap returns the first pointer at which a branch of a pointer with "*" comes to
// nothing, such as "/list/2/customer" if the third entry has no customer. It is ""
// if every branch leads to the pointer's end. [Document.Elements] passes over gaps.
func (d *Document) Gap(pointer string) string {
	if !hasStar(pointer) || !d.gathers(pointer) {
		return ""
	}
	return d.gap
}

// gathers makes the values of a pointer with "*" the kept array, and reports whether it could.
func (d *Document) gathers(pointer string) bool {
	_, n := d.Elements(pointer)
	return n >= 0 && d.keeps(pointer)
}

// findGathered reads a pointer such as "/list/*/customer/3/id" as "/3/id" within the values
// of "/list/*/customer". It divides the pointer where the kept array's pointer ends, or
// else before the first index after the last "*".
func (d *Document) findGathered(pointer string) []byte {
	if d == nil {
		return nil
	}
	if rest, ok := d.inKept(pointer); ok && hasStar(d.keptAt) {
		return d.kept.find(rest).raw
	}
	end := strings.LastIndex(pointer+"/", "/*/") + len("/*")
	for token := range strings.SplitSeq(strings.TrimPrefix(pointer[end:], "/"), "/") {
		if _, isIndex := Index(token); isIndex {
			if !d.gathers(pointer[:end]) {
				return nil
			}
			return d.kept.find(pointer[end:]).raw
		}
		end += len("/") + len(token)
	}
	return nil
}
