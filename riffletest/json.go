package riffletest

import (
	"bytes"
	"encoding/json"
)

// An object is a JSON object in a response.
type object map[string]any

// marshal is json.Marshal without the escaping of HTML, which would change the
// bytes of a record.
func marshal(v any) ([]byte, error) {
	var buf bytes.Buffer
	enc := json.NewEncoder(&buf)
	enc.SetEscapeHTML(false)
	err := enc.Encode(v)
	return bytes.TrimSuffix(buf.Bytes(), []byte("\n")), err
}

// orNull returns s, or JSON's null instead of the empty string.
func orNull(s string) any {
	if s == "" {
		return nil
	}
	return s
}

// withMember returns a copy of the valid, compact object obj in which the
// member name has the given value and comes last. Other members keep their
// bytes and their order. Neither string may need escaping.
func withMember(obj json.RawMessage, name, value string) json.RawMessage {
	out := []byte{'{'}
	dec := json.NewDecoder(bytes.NewReader(obj))
	_, _ = dec.Token() // the opening brace
	for dec.More() {
		start := dec.InputOffset()
		key, _ := dec.Token()
		_ = dec.Decode(new(json.RawMessage))
		if key != name {
			out = append(out, bytes.TrimPrefix(obj[start:dec.InputOffset()], []byte(","))...)
			out = append(out, ',')
		}
	}
	return append(out, `"`+name+`":"`+value+`"}`...)
}
