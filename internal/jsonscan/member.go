package jsonscan

import (
	"bytes"
	"slices"

	"github.com/go-json-experiment/json/jsontext"
)

// A Member is a JSON Pointer that is looked up in every item of a list. Items
// have been validated with their page, so it reads no more than it must.
type Member []string

// NewMember returns the Member for a valid JSON Pointer.
func NewMember(pointer string) Member {
	return slices.Collect(jsontext.Pointer(pointer).Tokens())
}

// In returns the member's value in a valid JSON value, or nil if it has none.
// Of two members with one name, it finds the first.
func (m Member) In(value []byte) []byte {
	for _, token := range m {
		if value = childStart(value, token); value == nil {
			return nil
		}
	}
	return value[:valueLength(value)]
}

// childStart returns text from the start of a member or element of the value
// that text begins with.
func childStart(text []byte, token string) []byte {
	kind := Kind(text)
	if kind != '{' && kind != '[' {
		return nil
	}
	if element, ok := pick(text, token); ok {
		return element
	}
	index, isIndex := 0, false
	if kind == '[' {
		index, isIndex = Index(token)
	}
	for i := 0; ; i++ {
		if text = skipSeparators(text[1:]); text[0] == '}' || text[0] == ']' {
			return nil
		}
		found := isIndex && i == index
		if kind == '{' {
			n := stringLength(text)
			found, text = nameIs(text[:n], token), skipSeparators(text[n:])
		}
		if found {
			return text
		}
		text = text[valueLength(text)-1:]
	}
}

func skipSeparators(text []byte) []byte {
	for text[0] <= ' ' || text[0] == ',' || text[0] == ':' {
		text = text[1:]
	}
	return text
}

// valueLength returns the length of the value that text begins with.
func valueLength(text []byte) int {
	depth := 0
	for i := 0; i < len(text); i++ {
		switch text[i] {
		case '"':
			if i += stringLength(text[i:]) - 1; depth == 0 {
				return i + 1
			}
		case '{', '[':
			depth++
		case '}', ']':
			if depth--; depth <= 0 {
				return i + 1 + depth // a scalar ends before its parent's bracket
			}
		case ',', ' ', '\t', '\r', '\n':
			if depth == 0 {
				return i
			}
		}
	}
	return len(text)
}

// stringLength returns the length of the string that text begins with.
func stringLength(text []byte) int {
	for end := 1; ; end++ {
		end += bytes.IndexByte(text[end:], '"')
		backslashes := 0
		for text[end-1-backslashes] == '\\' {
			backslashes++
		}
		if backslashes%2 == 0 {
			return end + 1
		}
	}
}
