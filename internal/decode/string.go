package decode

import (
	"bytes"
	"encoding/binary"
	"encoding/hex"
	"strings"
	"unicode/utf16"
	"unicode/utf8"

	"github.com/riffle-go/riffle/internal/jsonscan"
)

// maxRecent is the length of the longest string that a reader expects to meet again.
const maxRecent = 256

// stringOrNull reads the next value, and reports whether it is either.
func (r *reader) stringOrNull() (string, bool) {
	if r.peek() == '"' {
		return r.string(), true
	}
	return "", r.null()
}

// string reads the string that the reader stands at.
func (r *reader) string() string {
	quoted, plain := r.quoted()
	content := quoted[1 : len(quoted)-1]
	if !plain {
		if !utf8.Valid(content) {
			return jsonscan.Text(quoted)
		}
		r.unescaped = appendUnescaped(r.unescaped[:0], content)
		content = r.unescaped
	}
	if len(content) < 2 || len(content) > maxRecent {
		return string(content)
	}
	slot := &r.recent[sketch(content)]
	if *slot != string(content) {
		*slot = string(content)
	}
	return *slot
}

// sketch hashes the ends of a text of two bytes or more.
func sketch(b []byte) uint8 {
	n := len(b)
	ends := uint64(b[0]) | uint64(b[1])<<8 | uint64(b[n-1])<<16
	if n >= 8 {
		ends = binary.LittleEndian.Uint64(b) ^ binary.LittleEndian.Uint64(b[n-8:])>>1
	}
	return uint8((ends + uint64(n)) * 0x9e3779b97f4a7c15 >> 56)
}

// appendUnescaped appends the content of a valid string. It copies the text between two
// escapes at once, where [jsonscan.Text] looks at each byte.
func appendUnescaped(to, content []byte) []byte {
	for {
		i := bytes.IndexByte(content, '\\')
		if i < 0 {
			return append(to, content...)
		}
		r, size := unescape(content[i:])
		to = append(to, content[:i]...)
		to = utf8.AppendRune(to, r) // half a surrogate pair becomes U+FFFD
		content = content[i+size:]
	}
}

// unescape reads the escape that text begins with, or both escapes of a surrogate pair.
func unescape(text []byte) (r rune, size int) {
	const letters, meanings = `"\/bfnrt`, "\"\\/\b\f\n\r\t"
	if i := strings.IndexByte(letters, text[1]); i >= 0 {
		return rune(meanings[i]), 2
	}
	r = codeUnit(text)
	if utf16.IsSurrogate(r) && bytes.HasPrefix(text[6:], []byte(`\u`)) {
		if pair := utf16.DecodeRune(r, codeUnit(text[6:])); pair != utf8.RuneError {
			return pair, 12
		}
	}
	return r, 6
}

// codeUnit reads an escape such as \u00e9.
func codeUnit(escape []byte) rune {
	var unit [2]byte
	_, _ = hex.Decode(unit[:], escape[2:6]) // the digits have been validated
	return rune(binary.BigEndian.Uint16(unit[:]))
}
