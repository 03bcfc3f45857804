package jsonscan

import (
	"bytes"
	"encoding/json"
	"unicode/utf8"
)

// WriteLine adds a value to lines as one line of JSON Lines, which must be valid UTF-8.
// As in encoding/json, each invalid byte becomes U+FFFD.
func WriteLine(lines *bytes.Buffer, value []byte) error {
	if !utf8.Valid(value) {
		value = []byte(string(bytes.Runes(value)))
	}
	if err := json.Compact(lines, value); err != nil {
		return err
	}
	return lines.WriteByte('\n')
}
