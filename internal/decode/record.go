package decode

import (
	"encoding/json"
	"reflect"
)

// Record marks a provider's record, as the type of a blank field. An item whose
// type contains such a struct is decoded as by [Lenient]. The field also forbids
// unkeyed literals and ==, so the struct can gain any field later.
//
// A marker serves better than an UnmarshalJSON method, which would hide the
// other fields of a user's struct that embeds the record.
type Record [0]func()

// Lenient is json.Unmarshal, but also takes the spellings that the providers'
// documentation leaves open:
//
//   - a number in quotes, and a whole number with a point or an exponent
//   - a number for a string
//   - any value in a map of strings, which is kept as its JSON text
//   - a time with a space for the T, without a zone (as UTC), or only a date
//   - "" for a number or a time, which is read as null
//
// A part of v that has an unmarshal method of its own gets its JSON unchanged.
func Lenient(raw []byte, v any) error {
	err := json.Unmarshal(raw, v)
	if err == nil || !json.Valid(raw) {
		return err
	}
	usual, err := respell(raw, reflect.TypeOf(v))
	if err != nil {
		return err
	}
	return json.Unmarshal(usual, v)
}
