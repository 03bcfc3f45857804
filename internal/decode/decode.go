// Package decode turns one JSON item into a Go value, with the result that
// encoding/json would give.
//
// An item has been validated with its page, and general decoders would spend much
// of their time doing that again. So the plain cases are read directly, and
// whatever is unusual, in the type or in the item, goes to encoding/json. So does
// every item that fails, which makes the errors the ones that users know.
//
// A provider's record is decoded more leniently; see [Record].
package decode

import (
	"bytes"
	"encoding"
	"encoding/json"
	"errors"
	"fmt"
	"reflect"
	"strings"
	"sync"
	"time"

	jsonv2 "github.com/go-json-experiment/json"
	jsonv1 "github.com/go-json-experiment/json/v1"
)

// A Decoder decodes items of one type. It is safe for concurrent use.
type Decoder[T any] struct {
	features
	direct  readFunc
	readers sync.Pool // of *reader
}

// features are the parts of a type that bear on how it is decoded.
type features struct {
	userCode bool // an unmarshal method other than time.Time's and those in encoding/json
	promoted bool // such a method on an unnamed type, which encoding/json calls only sometimes
	record   bool // the Record marker
}

// For returns the Decoder for T.
func For[T any]() *Decoder[T] {
	d := &Decoder[T]{readers: sync.Pool{New: func() any { return new(reader) }}}
	t := reflect.TypeFor[T]()
	d.inspect(t, map[reflect.Type]bool{})
	if !d.promoted {
		d.direct = plan{}.of(t)
	}
	return d
}

// RunsUserCode reports whether Decode may call a method of the user's.
func (d *Decoder[T]) RunsUserCode() bool { return d.userCode }

// Decode sets *item from raw, which must be one valid JSON value. Nothing in the
// result, and nothing that a user's method is given, aliases raw.
func (d *Decoder[T]) Decode(raw []byte, item *T) error {
	if message, ok := any(item).(*json.RawMessage); ok {
		*message = bytes.Clone(bytes.TrimSpace(raw))
		return nil
	}
	err := d.unmarshal(raw, item)
	if err != nil && d.record {
		raw, err = respell(raw, reflect.TypeFor[T]())
		if err != nil {
			return err
		}
		err = d.unmarshal(raw, item)
	}
	if err != nil {
		return withField(err, d.lend(raw), new(T))
	}
	return nil
}

// unmarshal has the result of json.Unmarshal on a zero item.
func (d *Decoder[T]) unmarshal(raw []byte, item *T) error {
	var zero T
	*item = zero
	if d.readDirect(d.lend(raw), item) {
		return nil
	}
	*item = zero
	return json.Unmarshal(d.lend(raw), item)
}

// lend returns raw for one attempt at decoding. A user's method may keep or edit
// what it is given, so each attempt that could call one has a copy of its own.
func (d *Decoder[T]) lend(raw []byte) []byte {
	if d.userCode {
		return bytes.Clone(raw)
	}
	return raw
}

// withField names the field in an error from an unmarshal method, such as that
// of time.Time. encoding/json does not, but json/v2 can tell.
func withField(err error, raw []byte, item any) error {
	if typeErr, ok := errors.AsType[*json.UnmarshalTypeError](err); ok && typeErr.Field != "" {
		return err
	}
	// These rules make json/v2 decode as encoding/json does, but keep its own errors.
	rules := jsonv2.JoinOptions(jsonv1.DefaultOptionsV1(), jsonv1.ReportErrorsWithLegacySemantics(false))
	located, ok := errors.AsType[*jsonv2.SemanticError](jsonv2.Unmarshal(raw, item, rules))
	if !ok || located.JSONPointer == "" {
		return err
	}
	return fmt.Errorf("field %.200s: %w", strings.ReplaceAll(string(located.JSONPointer[1:]), "/", "."), err)
}

func (d *Decoder[T]) readDirect(raw []byte, item *T) bool {
	if d.direct == nil {
		return false
	}
	r := d.readers.Get().(*reader)
	r.text, r.at = raw, 0
	ok := d.direct(r, reflect.ValueOf(item).Elem())
	r.text = nil
	d.readers.Put(r)
	return ok
}

func (f *features) inspect(t reflect.Type, seen map[reflect.Type]bool) {
	isStandard := t == reflect.TypeFor[time.Time]() || t == reflect.TypeFor[json.RawMessage]() || t == reflect.TypeFor[json.Number]()
	if seen[t] || isStandard {
		return
	}
	seen[t] = true
	f.record = f.record || t == reflect.TypeFor[Record]()
	if decodesItself(t) {
		f.userCode = true
		f.promoted = f.promoted || t.Name() == ""
		return
	}
	switch t.Kind() {
	case reflect.Map:
		f.inspect(t.Key(), seen)
		f.inspect(t.Elem(), seen)
	case reflect.Pointer, reflect.Slice, reflect.Array:
		f.inspect(t.Elem(), seen)
	case reflect.Struct:
		for field := range t.Fields() {
			if field.IsExported() || field.Anonymous || field.Name == "_" {
				f.inspect(field.Type, seen)
			}
		}
	default:
	}
}

// decodesItself reports whether t has an unmarshal method. UnmarshalJSONFrom is one
// that encoding/json calls when it is built on json/v2.
func decodesItself(t reflect.Type) bool {
	return has[json.Unmarshaler](t) || has[encoding.TextUnmarshaler](t) || has[jsonv2.UnmarshalerFrom](t)
}

// has reports whether a variable of type t has the methods of I.
func has[I any](t reflect.Type) bool {
	return reflect.PointerTo(t).Implements(reflect.TypeFor[I]())
}
