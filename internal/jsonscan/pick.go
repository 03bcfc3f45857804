package jsonscan

import "strings"

// pick returns the first element of an array that a step such as "[rel=next]" names,
// or nil. It reports false if the token is no such step, or the value no array.
func pick(array []byte, token string) (element []byte, ok bool) {
	if Kind(array) != '[' || !strings.HasPrefix(token, "[") || !strings.HasSuffix(token, "]") {
		return nil, false
	}
	name, want, ok := strings.Cut(token[1:len(token)-1], "=")
	if !ok {
		return nil, false
	}
	for _, element := range Children(array[:valueLength(array)]) {
		if value := (Member{name}).In(element); value != nil && Text(value) == want {
			return element, true
		}
	}
	return nil, true
}
