package jsonscan

import (
	"bytes"
	"iter"
	"slices"
	"strconv"
	"strings"

	"github.com/go-json-experiment/json/jsontext"
)

// A Member is a JSON Pointer that is looked up in every item of a list. It reads
// no further into an item than it must.
type Member []string

// NewMember returns the Member for a valid JSON Pointer.
func NewMember(pointer string) Member {
	return slices.Collect(jsontext.Pointer(pointer).Tokens())
}

// In returns the member's value in a valid JSON value, or nil if it has none.
// Of two members with one name, it finds the first.
func (m Member) In(value []byte) []byte {
	for _, token := range m {
		value = fromChild(value, token, false)
	}
	return firstValue(value)
}

// child returns the member or element of a valid value that a token of a pointer names,
// or nil. Of two members with one name, it finds the last.
func child(value []byte, token string) []byte { return firstValue(fromChild(value, token, true)) }

// firstValue returns the value that text begins with, or nil if there is none.
func firstValue(text []byte) []byte {
	end := SkipValue(text, 0)
	if end > len(text) {
		return nil
	}
	return text[:end:end]
}

// fromChild looks into the value that text begins with. It returns the rest of the text
// from the child that a token names, or nil. With last, a repeated name counts by its last use.
func fromChild(text []byte, token string, last bool) (rest []byte) {
	if !isContainer(text) {
		return nil
	}
	if Kind(text) == '[' {
		return element(text, token)
	}
	skipContainer(text, 0, 0, func(name []byte, start int) int {
		if nameIs(name, token) {
			rest = text[start:]
		}
		if rest != nil && !last {
			return stopped
		}
		return SkipValue(text, start)
	})
	return rest
}

// element returns the element of an array that a token names, or nil. The token is an
// index, or a step such as "[rel=next]", which picks the first element with that member.
func element(array []byte, token string) []byte {
	_, isIndex := Index(token)
	name, want, isPick := parsePick(token)
	if !isIndex && !isPick {
		return nil
	}
	for index, value := range Children(array) {
		if index == token {
			return value
		}
		if isPick {
			if got := (Member{name}).In(value); got != nil && Text(got) == want {
				return value
			}
		}
	}
	return nil
}

func parsePick(token string) (name, value string, ok bool) {
	if !strings.HasPrefix(token, "[") || !strings.HasSuffix(token, "]") {
		return "", "", false
	}
	return strings.Cut(token[1:len(token)-1], "=")
}

// Children yields the members of a valid object by name, or the elements of a valid
// array by index, in the order of the text. Any other value has none.
func Children(value []byte) iter.Seq2[string, []byte] {
	return func(yield func(string, []byte) bool) {
		if !isContainer(value) {
			return
		}
		index := 0
		skipContainer(value, 0, 0, func(quoted []byte, start int) int {
			name := Text(quoted)
			if quoted == nil {
				name = strconv.Itoa(index)
				index++
			}
			end := SkipValue(value, start)
			if end > len(value) || !yield(name, value[start:end:end]) {
				return stopped
			}
			return end
		})
	}
}

func isContainer(value []byte) bool { return Kind(value) == '{' || Kind(value) == '[' }

func nameIs(quoted []byte, name string) bool {
	if bytes.IndexByte(quoted, '\\') >= 0 {
		return Text(quoted) == name
	}
	return string(quoted[1:len(quoted)-1]) == name
}

// Index reads a JSON Pointer token as an array index, which has no sign and no leading zero.
func Index(token string) (int, bool) {
	if token == "" || token[0] < '0' || token[0] > '9' {
		return 0, false
	}
	i, err := strconv.Atoi(token)
	return i, err == nil && (token[0] != '0' || token == "0")
}
