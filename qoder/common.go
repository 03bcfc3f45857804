package qoder

import (
	"bytes"
	"encoding/json"

	"github.com/riffle-go/riffle/internal/decode"
)

// A Ref names another object.
type Ref struct {
	ID   string `json:"id"`
	Type string `json:"type,omitzero"`

	_ decode.Record
}

// An Order is the direction of a list: ascending is oldest first.
type Order string

// The known values of Order.
const (
	OrderAsc  Order = "asc"
	OrderDesc Order = "desc"
)

// keepRaw stores a copy of data in raw, and decodes data into fields, which must have
// no UnmarshalJSON of its own.
func keepRaw(data []byte, fields any, raw *json.RawMessage) error {
	if string(data) == "null" {
		return nil
	}
	*raw = bytes.Clone(data)
	return decode.Lenient(data, fields)
}

// rawOr returns raw if it is set, and otherwise the JSON of fields.
func rawOr(raw json.RawMessage, fields any) ([]byte, error) {
	if len(raw) > 0 {
		return raw, nil
	}
	return json.Marshal(fields)
}
