package decode

import (
	"reflect"
	"strconv"
)

// An anyMember is a member of an object that is being read into a map[string]any.
type anyMember struct {
	name  string
	value any
}

func readInterface(r *reader, v reflect.Value) bool {
	value, ok := r.any()
	if value != nil {
		v.Set(reflect.ValueOf(value))
	}
	return ok
}

// readAnyMap is mapOf for a map[string]any, without reflection.
func readAnyMap(r *reader, v reflect.Value) bool { return r.peek() == '{' && readInterface(r, v) }

// any reads the next value as encoding/json does for an empty interface. It fails only
// on a number that is too large.
func (r *reader) any() (value any, ok bool) {
	switch r.peek() {
	case '"':
		return r.string(), true
	case 'n':
		return nil, r.null()
	case 't', 'f':
		return r.value()[0] == 't', true
	case '[':
		return r.anyList()
	case '{':
		return r.anyMap()
	}
	f, err := strconv.ParseFloat(string(r.value()), 64)
	return f, err == nil
}

func (r *reader) anyList() ([]any, bool) {
	list, ok := []any{}, r.accept('[')
	for ok && !r.accept(']') {
		var value any
		value, ok = r.any()
		list = append(list, value)
	}
	return list, ok
}

// anyMap collects the members first, because a map that grows is built several times over.
func (r *reader) anyMap() (map[string]any, bool) {
	outer := len(r.members) // those of the objects around this one
	ok := r.accept('{')
	for ok && !r.accept('}') {
		m := anyMember{name: r.string()}
		m.value, ok = r.any()
		r.members = append(r.members, m)
	}
	own := r.members[outer:]
	object := make(map[string]any, len(own))
	for _, m := range own {
		object[m.name] = m.value
	}
	clear(own)
	r.members = r.members[:outer]
	return object, ok
}
