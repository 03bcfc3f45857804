package riffletest

import (
	"encoding/json"
	"fmt"
	"reflect"
	"time"
)

// A record is one item of a list. It does not change once it is in one.
type record struct {
	key  int64 // orders the records of a list
	id   string
	time time.Time       // zero if it has none
	data json.RawMessage // a compact object
}

// newRecords makes records, as yet without keys, of the arguments to Append.
func newRecords(values []any, idMembers []string, timeMember string) ([]record, error) {
	var records []record
	for _, v := range values {
		items, err := elements(v)
		if err != nil {
			return nil, fmt.Errorf("%T: %w", v, err)
		}
		for _, data := range items {
			var members map[string]json.RawMessage
			if json.Unmarshal(data, &members) != nil || members == nil {
				return nil, fmt.Errorf("record %d is %.40s, not a JSON object (give JSON text as a json.RawMessage)",
					len(records)+1, data)
			}
			records = append(records, record{id: findID(members, idMembers), time: readTime(members[timeMember]), data: data})
		}
	}
	return records, nil
}

// elements returns the JSON of v's elements if v is an array, and else of v.
func elements(v any) ([]json.RawMessage, error) {
	// A nil slice has no elements, although it marshals to null.
	if rv := reflect.ValueOf(v); rv.Kind() == reflect.Slice && rv.IsNil() {
		return nil, nil
	}
	data, err := marshal(v)
	if err != nil {
		return nil, err
	}
	if data[0] != '[' {
		return []json.RawMessage{data}, nil
	}
	var items []json.RawMessage
	err = json.Unmarshal(data, &items)
	return items, err
}

// findID returns the first of the named members that is a number or a string
// other than "".
func findID(members map[string]json.RawMessage, names []string) string {
	for _, name := range names {
		var s string
		if json.Unmarshal(members[name], &s) == nil && s != "" {
			return s
		}
		var n json.Number
		if json.Unmarshal(members[name], &n) == nil && n != "" {
			return n.String()
		}
	}
	return ""
}

// items returns the records as a JSON array, which is never null.
func items(records []record) []json.RawMessage {
	array := make([]json.RawMessage, len(records))
	for i, r := range records {
		array[i] = r.data
	}
	return array
}
