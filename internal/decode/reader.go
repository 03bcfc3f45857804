package decode

import "github.com/riffle-go/riffle/internal/jsonscan"

// A reader steps through a JSON text that is known to be valid.
type reader struct {
	text []byte
	at   int

	// These collect a list, an object or a string until its length is known, so
	// that each takes one allocation.
	strings   []string
	members   []anyMember
	unescaped []byte

	// Records repeat their keys, enums and parents' ids, so each is made once.
	recent [256]string
}

// peek moves past white space and separators, and returns the next byte.
func (r *reader) peek() byte {
	for {
		if c := r.text[r.at]; c > ' ' && c != ',' && c != ':' {
			return c
		}
		r.at++
	}
}

// accept moves past the next byte if it is c.
func (r *reader) accept(c byte) bool {
	if r.peek() != c {
		return false
	}
	r.at++
	return true
}

// acceptText moves past text if the reader stands at it.
func (r *reader) acceptText(text string) bool {
	end := r.at + len(text)
	if end > len(r.text) || string(r.text[r.at:end]) != text {
		return false
	}
	r.at = end
	return true
}

// null moves past the next value if it is null.
func (r *reader) null() bool {
	if r.peek() != 'n' {
		return false
	}
	r.at += len("null")
	return true
}

// value moves past the next value and returns its text.
func (r *reader) value() []byte {
	r.peek()
	start := r.at
	r.at = jsonscan.SkipValue(r.text, start)
	return r.text[start:r.at:r.at]
}

// quoted moves past the string that the reader stands at, and returns its text. The
// string is plain if it has only ASCII and no escapes.
func (r *reader) quoted() (text []byte, plain bool) {
	start := r.at
	r.at, plain = jsonscan.SkipString(r.text, start)
	return r.text[start:r.at], plain
}
