package provider

import (
	"fmt"
	"net/url"
	"reflect"
	"strings"
	"time"

	"github.com/riffle-go/riffle/internal/place"
)

// Params is the type of a params struct's blank field. It forbids unkeyed literals
// and ==, so that the struct can gain any field later.
//
// A params struct tags each of its other fields with its name, brackets and all:
//
//	Tags  []string  `param:"tags[]"`
//	Start time.Time `param:"date_start,required"`
//	Notes []Note    `param:"annotations,json"`
//
// A zero field is left out, and so is an empty slice or map; a pointer to a zero
// is sent. In a query a slice repeats its name, unless the json option makes it
// one value of JSON text. A time is RFC 3339 in UTC.
type Params [0]func()

// encodeQuery encodes a params struct as a query.
func encodeQuery(params any) (url.Values, error) {
	query := url.Values{}
	err := eachSetField(params, func(name string, value reflect.Value, asJSON bool) error {
		switch {
		case asJSON:
			text, err := place.Marshal(value.Interface())
			query.Set(name, string(text))
			return err
		case value.Kind() == reflect.Slice:
			for _, element := range value.Seq2() {
				query.Add(name, fmt.Sprint(element.Interface()))
			}
		default:
			query.Set(name, fmt.Sprint(value.Interface()))
		}
		return nil
	})
	return query, err
}

// encodeBody encodes a params struct as the members of a JSON object.
func encodeBody(params any) (map[string]any, error) {
	body := map[string]any{}
	err := eachSetField(params, func(name string, value reflect.Value, _ bool) error {
		body[name] = value.Interface()
		return nil
	})
	return body, err
}

// eachSetField visits the fields that are set, with pointers followed and times as text.
func eachSetField(params any, visit func(name string, value reflect.Value, asJSON bool) error) error {
	for field, value := range reflect.ValueOf(params).Fields() {
		name, option, _ := strings.Cut(field.Tag.Get("param"), ",")
		if name == "" {
			continue
		}
		if isUnset(value) {
			if option == "required" {
				return fmt.Errorf("%s.%s (%s) is required", reflect.TypeOf(params).Name(), field.Name, name)
			}
			continue
		}
		if t, ok := reflect.TypeAssert[time.Time](value); ok {
			value = reflect.ValueOf(t.UTC().Format(time.RFC3339Nano))
		}
		if err := visit(name, reflect.Indirect(value), option == "json"); err != nil {
			return fmt.Errorf("%s (%s): %w", field.Name, name, err)
		}
	}
	return nil
}

func isUnset(value reflect.Value) bool {
	if t, ok := reflect.TypeAssert[time.Time](value); ok {
		return t.IsZero() // in any zone
	}
	if value.Kind() == reflect.Slice || value.Kind() == reflect.Map {
		return value.Len() == 0
	}
	return value.IsZero()
}
