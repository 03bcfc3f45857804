package jsonscan

import (
	"encoding/binary"
	"math"
	"math/bits"
	"strings"
)

// The functions in this file take the offset at which a piece of JSON begins, validate
// the piece, and return the offset after it. They accept what encoding/json accepts, so
// also invalid UTF-8 and repeated names.

// stopped is the offset after a piece that is not valid. It lies beyond every text, so
// each later step fails too, and a caller needs to check only the last one.
const stopped = math.MaxInt / 2

// maxDepth is how deeply objects and arrays may be nested, as in encoding/json.
const maxDepth = 10_000

// SkipValue returns the offset after the value that begins at text[i]. If no valid value
// begins there, the result exceeds the length of the text.
func SkipValue(text []byte, i int) int { return skipValue(text, i, 0) }

// skipValue is for a value that lies within depth objects and arrays.
func skipValue(text []byte, i, depth int) int {
	switch byteAt(text, i) {
	case '"':
		end, _ := SkipString(text, i)
		return end
	case '{', '[':
		return skipContainer(text, i, depth, nil)
	case 't':
		return skipWord(text, i, "true")
	case 'f':
		return skipWord(text, i, "false")
	case 'n':
		return skipWord(text, i, "null")
	}
	return skipNumber(text, i)
}

// A visitor is given a member's quoted name, or nil for an element of an array, and the
// offset of the value. It returns the offset after the value, or stopped to end the scan.
type visitor func(name []byte, start int) (end int)

// skipContainer skips an object or array. It leaves each value to visit, unless that is nil.
func skipContainer(text []byte, i, depth int, visit visitor) int {
	if depth == maxDepth {
		return stopped
	}
	closer := byte(']')
	if text[i] == '{' {
		closer = '}'
	}
	i = skipSpace(text, i+1)
	if byteAt(text, i) == closer {
		return i + 1
	}
	for {
		var name []byte
		if closer == '}' {
			end, _ := SkipString(text, i)
			colon := skipSpace(text, end)
			if byteAt(text, colon) != ':' {
				return stopped
			}
			name, i = text[i:end], skipSpace(text, colon+1)
		}
		if visit == nil {
			i = skipValue(text, i, depth+1)
		} else {
			i = visit(name, i)
		}
		i = skipSpace(text, i)
		switch byteAt(text, i) {
		case ',':
			i = skipSpace(text, i+1)
		case closer:
			return i + 1
		default:
			return stopped
		}
	}
}

// These have the lowest and the highest bit of each of eight bytes.
const (
	lowBits  = 0x0101010101010101
	highBits = 0x8080808080808080
)

// SkipString is [SkipValue] for a string. The string is plain if it has only ASCII and no escapes.
func SkipString(text []byte, i int) (end int, plain bool) {
	if byteAt(text, i) != '"' {
		return stopped, false
	}
	var seen uint64 // has one of the highBits once the string is not plain
	for i++; i < len(text); {
		if i+8 <= len(text) {
			word := binary.LittleEndian.Uint64(text[i : i+8])
			special := specialBytes(word)
			seen |= word & (special - 1) // the bytes before the first special one
			if special == 0 {
				i += 8
				continue
			}
			i += bits.TrailingZeros64(special) / 8
		}
		switch c := text[i]; {
		case c == '"':
			return i + 1, seen&highBits == 0
		case c == '\\':
			seen |= highBits
			i = skipEscape(text, i)
		case c < ' ':
			return stopped, false
		default:
			seen |= uint64(c)
			i++
		}
	}
	return stopped, false
}

// specialBytes looks at eight bytes at once. It returns 0 unless one is a quote, a backslash
// or a control character, and then its lowest set bit lies in the first such byte.
func specialBytes(word uint64) uint64 {
	// Each subtraction sets the high bit of an ASCII byte by taking that byte below zero.
	quotes := (word ^ '"'*lowBits) - lowBits
	backslashes := (word ^ '\\'*lowBits) - lowBits
	controls := word - ' '*lowBits
	return (quotes | backslashes | controls) &^ word & highBits
}

func skipEscape(text []byte, i int) int {
	switch byteAt(text, i+1) {
	case '"', '\\', '/', 'b', 'f', 'n', 'r', 't':
		return i + 2
	case 'u':
		for digit := i + 2; digit < i+6; digit++ {
			if strings.IndexByte("0123456789abcdefABCDEF", byteAt(text, digit)) < 0 {
				return stopped
			}
		}
		return i + 6
	}
	return stopped
}

func skipNumber(text []byte, i int) int {
	if byteAt(text, i) == '-' {
		i++
	}
	if byteAt(text, i) == '0' {
		i++
	} else {
		i = skipDigits(text, i)
	}
	if byteAt(text, i) == '.' {
		i = skipDigits(text, i+1)
	}
	if c := byteAt(text, i); c == 'e' || c == 'E' {
		i++
		if sign := byteAt(text, i); sign == '+' || sign == '-' {
			i++
		}
		i = skipDigits(text, i)
	}
	return i
}

// skipDigits skips one digit or more.
func skipDigits(text []byte, start int) int {
	i := start
	for i < len(text) && '0' <= text[i] && text[i] <= '9' {
		i++
	}
	if i == start {
		return stopped
	}
	return i
}

func skipWord(text []byte, i int, word string) int {
	end := i + len(word)
	if end > len(text) || string(text[i:end]) != word {
		return stopped
	}
	return end
}

func skipSpace(text []byte, i int) int {
	for i < len(text) && isSpace(text[i]) {
		i++
	}
	return i
}

func isSpace(c byte) bool {
	return c <= ' ' && (c == ' ' || c == '\n' || c == '\t' || c == '\r') // most bytes fail the first test
}

// byteAt returns text[i], or 0 beyond the end.
func byteAt(text []byte, i int) byte {
	if uint(i) >= uint(len(text)) {
		return 0
	}
	return text[i]
}
