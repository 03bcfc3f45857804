package generic

import (
	"cmp"
	"encoding/json"
	"fmt"
	"iter"
	"net/url"
	"strconv"
	"strings"

	"github.com/riffle-go/riffle"
	"github.com/riffle-go/riffle/internal/jsonscan"
	"github.com/riffle-go/riffle/internal/place"
)

// cursorAt reads the cursor at a source that may be unset, as the text that
// setCursor sends to param. It is "" if there is none.
func cursorAt(resp *riffle.PageResponse, at, param string) string {
	if at == "" {
		return ""
	}
	raw := resp.Value(at)
	if jsonscan.Blank(raw) {
		return ""
	}
	text := jsonscan.Text(raw)
	if place.HoldsJSON(param) && json.Valid([]byte(text)) {
		return string(raw) // the string "12" keeps its quotes, to stay a string
	}
	return text
}

// setCursor puts a cursor, unless it is empty, at param.
func setCursor(req *riffle.PageRequest, param, cursor string) error {
	switch {
	case cursor == "":
		return nil
	case spreads(param):
		return spread(req, param, cursor)
	case place.HoldsJSON(param) && json.Valid([]byte(cursor)):
		return req.Set(param, json.RawMessage(cursor))
	}
	return req.Set(param, cursor)
}

// spreads reports whether a cursor bound for param is an object, each member of
// which becomes a parameter of its own.
func spreads(param string) bool { return param == "*" || param == "form:*" }

func isObject(cursor string) bool {
	return strings.HasPrefix(cursor, "{") && json.Valid([]byte(cursor))
}

// spread puts each member of an object into the query or the form. The names come
// from the server, so they are never read as places.
func spread(req *riffle.PageRequest, param, cursor string) error {
	if !isObject(cursor) {
		return fmt.Errorf("the cursor must be a JSON object, since Param is %q", param)
	}
	fields := &req.Query
	if kind, _ := place.Parse(param); kind == place.Form {
		fields = &req.Form
	}
	if *fields == nil {
		*fields = url.Values{}
	}
	for name, value := range jsonscan.Children([]byte(cursor)) {
		fields.Del(name)
		if jsonscan.Kind(value) != 'n' {
			fields.Set(name, jsonscan.Text(value))
		}
	}
	return nil
}

// onward picks the one of two that lies in the walk's direction.
func onward[T any](req *riffle.PageRequest, next, prev T) T {
	if req.Backward {
		return prev
	}
	return next
}

// setDirected puts a cursor at the parameter for the walk's direction, and makes
// sure that the other parameter is not sent.
func setDirected(req *riffle.PageRequest, after, before, cursor string) error {
	use, other := onward(req, after, before), onward(req, before, after)
	if other != "" && other != use && req.Text(other) != "" {
		if !req.Backward {
			return fmt.Errorf("the request sets %s itself; use riffle.Before to walk backward", other)
		}
		if err := req.Set(other, nil); err != nil {
			return err
		}
	}
	return setCursor(req, use, cursor)
}

// A flag is a server's word on whether there is more.
type flag int

const (
	silent flag = iota
	no
	yes
)

// flagAt reads the flag at a source that may be unset.
func flagAt(resp *riffle.PageResponse, at string) (flag, error) {
	if at == "" {
		return silent, nil
	}
	switch text := resp.Text(at); strings.ToLower(text) {
	case "":
		return silent, nil
	case "false", "0":
		return no, nil
	case "true", "1":
		return yes, nil
	default:
		return silent, fmt.Errorf("the flag at %q is %.40q, neither true nor false", at, text)
	}
}

// intAt reads the number at a source that may be unset.
func intAt(resp *riffle.PageResponse, at string) (int, bool) {
	if at == "" {
		return 0, false
	}
	return resp.Int(at)
}

// position returns the offset or page number that a request is for: its cursor,
// or else what the user put at param, or else first.
func position(req *riffle.PageRequest, param string, first int) (int, error) {
	text := cmp.Or(req.Cursor, req.Text(param))
	if text == "" {
		return first, nil
	}
	n, err := strconv.ParseInt(text, 10, strconv.IntSize-2) // with room to add to it
	if err != nil || int(n) < first {
		return 0, fmt.Errorf("the position for %s must be a whole number from %d up", param, first)
	}
	return int(n), nil
}

// count yields from, from+step and so on, as far as last.
func count(from, step, last int) iter.Seq[string] {
	return func(yield func(string) bool) {
		inRange := func(n int) bool {
			if step > 0 {
				return from <= n && n <= last // n falls below from if it overflows
			}
			return step < 0 && n >= last
		}
		for n := from; inRange(n); n += step {
			if !yield(strconv.Itoa(n)) {
				return
			}
		}
	}
}
