package suite

import (
	"encoding/json"
	"fmt"
	"maps"
	"reflect"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/riffle-go/riffle/internal/testkit/fixture"
)

// parse returns nil for a body that is not JSON.
func parse(body []byte) (v any) {
	_ = json.Unmarshal(body, &v)
	return v
}

// findItems returns the object that has the items in any provider's envelope, and the
// name of their member.
func findItems(body any) (parent map[string]any, name string) {
	parent, _ = body.(map[string]any)
	if inner, ok := parent["data"].(map[string]any); ok {
		return inner, "list"
	}
	if _, ok := parent["items"]; ok {
		return parent, "items"
	}
	return parent, "data"
}

// pageWith returns the body of a fixture's first response, with other items.
func pageWith(t *testing.T, f *fixture.File, items []any) string {
	body := parse(f.Exchanges[0].Response.Body)
	parent, name := findItems(body)
	parent[name] = items
	text, err := json.Marshal(body)
	require.NoError(t, err)
	return string(text)
}

// itemsOf returns the items of all a fixture's responses.
func itemsOf(f *fixture.File) (items []any) {
	for _, e := range f.Exchanges {
		parent, name := findItems(parse(e.Response.Body))
		page, _ := parent[name].([]any)
		items = append(items, page...)
	}
	return items
}

// rewrite returns a copy of v in which change has replaced each value, the
// innermost first. The depth of v itself is the one given.
func rewrite(v any, depth int, change func(v any, depth int) any) any {
	switch old := v.(type) {
	case map[string]any:
		members := map[string]any{}
		for name, member := range old {
			members[name] = rewrite(member, depth+1, change)
		}
		v = members
	case []any:
		elements := []any{}
		for _, element := range old {
			elements = append(elements, rewrite(element, depth+1, change))
		}
		v = elements
	}
	return change(v, depth)
}

// essence drops what a plain struct cannot tell apart: a member that is null, zero
// or absent, and the spellings of one time.
func essence(v any) any {
	return rewrite(v, 0, func(v any, _ int) any {
		switch v := v.(type) {
		case map[string]any:
			maps.DeleteFunc(v, func(_ string, member any) bool { return member == nil || reflect.ValueOf(member).IsZero() })
			if len(v) == 0 {
				return nil
			}
		case string:
			if t, err := time.Parse(time.RFC3339, v); err == nil {
				return t.UTC()
			}
		}
		return v
	})
}

// oddForms returns an item with its members null and absent at each depth in turn,
// and once with unknown members, quoted numbers, empty times and new enum values.
func oddForms(item any) (forms []any) {
	const deepest = 6
	for at := range deepest {
		forms = append(forms, rewrite(item, 0, func(v any, depth int) any {
			if depth == at {
				return nil
			}
			return v
		}), rewrite(item, 0, func(v any, depth int) any {
			if members, ok := v.(map[string]any); ok && depth == at {
				clear(members)
			}
			return v
		}))
	}
	return append(forms, rewrite(item, 0, func(v any, depth int) any {
		switch v := v.(type) {
		case map[string]any:
			v["added_later"] = "text"
			if depth == 0 { // a deeper object may be decoded as a map of strings
				v["added_later"] = map[string]any{"a": []any{1, nil}}
			}
		case float64:
			return fmt.Sprint(v)
		case string:
			if _, err := time.Parse(time.RFC3339, v); err == nil {
				return ""
			}
			return "new " + v
		}
		return v
	}))
}
