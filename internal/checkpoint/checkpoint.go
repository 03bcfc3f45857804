// Package checkpoint writes and reads the progress of a walk.
//
// Everything here is stored data. A checkpoint is "r", the format's number, a dot,
// and then in unpadded base64url its content and a big-endian CRC-32 (IEEE) of it.
//
// In format 2 the content is one byte for the kind of walk, then for a list 8
// bytes that identify it (see NewCodec), and then the fields. Each field is a
// tag byte and a value, in the order of their tags, and is left out if it is
// zero. So a later release adds a field under a new tag, and needs no new format.
// tags.go has the tags of a list, and fields.go the encoding of the values.
//
// Format 1 is only read, and so are some tags of format 2; see format1.go and retired.go.
package checkpoint

import (
	"encoding/base64"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"strconv"
	"strings"
)

const (
	currentFormat = 2
	formatPrefix  = "r2."
	maxLength     = 4 << 20
)

// The kinds of walk.
const (
	kindList   = 'l'
	kindNested = 'n'
	kindSlice  = 's'
)

var errDamaged = errors.New("it is damaged or cut short")

// Trim removes what editors and shells add to a stored checkpoint.
func Trim(text string) string {
	return strings.TrimSpace(strings.TrimPrefix(strings.TrimSpace(text), "\uFEFF"))
}

// wrap appends the checksum to content, and the whole checkpoint to text.
func wrap(content, text []byte) (_, _ []byte) {
	content = binary.BigEndian.AppendUint32(content, crc32.ChecksumIEEE(content))
	return content, base64.RawURLEncoding.AppendEncode(append(text, formatPrefix...), content)
}

// open checks that a checkpoint is whole and of a kind, and returns its format
// and a reader of its content.
func open(text string, kind byte) (format int, r *fields, err error) {
	format, content, err := unwrap(text)
	if err != nil {
		return 0, nil, err
	}
	r = &fields{data: content, reading: true}
	found := byte(kindList) // format 1 has no other
	if format > 1 {
		found = r.bytes(1)[0]
	}
	if found != kind {
		return 0, nil, fmt.Errorf("it belongs to another list: %s made it, and this is %s", maker(found), maker(kind))
	}
	return format, r, nil
}

func maker(kind byte) string {
	switch kind {
	case kindList:
		return "a walk of one list"
	case kindNested:
		return "a Nested walk"
	case kindSlice:
		return "a walk from Of"
	}
	return "an unknown kind of walk"
}

// unwrap checks the format and the checksum, and returns what lies between.
func unwrap(text string) (format int, content []byte, err error) {
	name, encoded, dotted := strings.Cut(text, ".")
	format, err = strconv.Atoi(strings.TrimPrefix(name, "r"))
	hasFormat := err == nil && dotted && name[0] == 'r'
	switch {
	case strings.Contains(text, "r\x001\x00."), strings.Contains(text, "r\x002\x00."):
		return 0, nil, errors.New("it was saved as UTF-16; save it as UTF-8")
	case !hasFormat, format < 1:
		return 0, nil, fmt.Errorf("it does not begin with %q, so Iterator.Checkpoint did not make it (a cursor goes to After)", formatPrefix)
	case format > currentFormat:
		return 0, nil, fmt.Errorf("it has format version %d, which needs a newer riffle", format)
	case len(encoded) > maxLength:
		return 0, nil, errDamaged
	}
	encoded, _, hasInner := strings.Cut(encoded, innerSeparator)
	data, err := base64.RawURLEncoding.Strict().DecodeString(encoded)
	end := len(data) - crc32.Size
	if err != nil || end < 0 {
		return 0, nil, errDamaged
	}
	isNested := format > 1 && data[0] == kindNested
	if hasInner != isNested || crc32.ChecksumIEEE(data[:end]) != binary.BigEndian.Uint32(data[end:]) {
		return 0, nil, errDamaged
	}
	return format, data[:end], nil
}
