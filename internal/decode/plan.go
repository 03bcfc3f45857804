package decode

import (
	"encoding/json"
	"reflect"
	"strconv"

	jsonv2 "github.com/go-json-experiment/json"
)

// A readFunc reads the next value into v, which is zero. It reports false if it
// meets anything but the plain case, and the item is then left to encoding/json.
type readFunc func(r *reader, v reflect.Value) bool

// A plan holds the readFuncs of the types met so far.
type plan map[reflect.Type]readFunc

func (p plan) of(t reflect.Type) readFunc {
	if p[t] == nil {
		var read readFunc
		// A type that contains itself gets this function, since read is not yet known.
		p[t] = func(r *reader, v reflect.Value) bool { return read(r, v) }
		read = p.choose(t)
		p[t] = read
	}
	return p[t]
}

func (p plan) choose(t reflect.Type) readFunc {
	switch {
	case has[json.Unmarshaler](t) && !has[jsonv2.UnmarshalerFrom](t):
		return readByMethod
	case decodesItself(t), t == reflect.TypeFor[json.Number]():
		return delegate
	case t == reflect.TypeFor[[]string]():
		return orNull(readStrings)
	case t == reflect.TypeFor[map[string]string]():
		return orNull(readStringMap)
	case t == reflect.TypeFor[map[string]any]():
		return orNull(readAnyMap)
	}
	switch kind := t.Kind(); {
	case kind == reflect.String:
		return readString
	case kind == reflect.Bool:
		return orNull(readBool)
	case reflect.Int <= kind && kind <= reflect.Int64:
		return orNull(readInt)
	case reflect.Uint <= kind && kind <= reflect.Uint64:
		return orNull(readUint)
	case kind == reflect.Float32, kind == reflect.Float64:
		return orNull(readFloat)
	case kind == reflect.Interface && t.NumMethod() == 0:
		return readInterface
	case kind == reflect.Pointer && t.Name() == "":
		return orNull(pointerTo(p.of(t.Elem())))
	case kind == reflect.Slice && t.Elem().Kind() != reflect.Uint8:
		return orNull(sliceOf(p.of(t.Elem())))
	case kind == reflect.Map && t.Key() == reflect.TypeFor[string]():
		return orNull(mapOf(p.of(t.Elem())))
	case kind == reflect.Struct:
		if s := new(structPlan); s.add(p, t, nil) {
			return orNull(s.read)
		}
	}
	return delegate
}

func delegate(r *reader, v reflect.Value) bool {
	return json.Unmarshal(r.value(), v.Addr().Interface()) == nil
}

func readByMethod(r *reader, v reflect.Value) bool {
	return v.Addr().Interface().(json.Unmarshaler).UnmarshalJSON(r.value()) == nil
}

// orNull leaves the value zero for a null.
func orNull(read readFunc) readFunc {
	return func(r *reader, v reflect.Value) bool { return r.null() || read(r, v) }
}

func readString(r *reader, v reflect.Value) bool {
	s, ok := r.stringOrNull()
	v.SetString(s)
	return ok
}

func readBool(r *reader, v reflect.Value) bool {
	first := r.value()[0]
	v.SetBool(first == 't')
	return first == 't' || first == 'f'
}

func readInt(r *reader, v reflect.Value) bool {
	n, err := strconv.Atoi(string(r.value())) // which is quicker than ParseInt
	v.SetInt(int64(n))
	return err == nil && !v.OverflowInt(int64(n))
}

func readUint(r *reader, v reflect.Value) bool {
	n, err := strconv.ParseUint(string(r.value()), 10, v.Type().Bits())
	v.SetUint(n)
	return err == nil
}

func readFloat(r *reader, v reflect.Value) bool {
	f, err := strconv.ParseFloat(string(r.value()), v.Type().Bits())
	v.SetFloat(f)
	return err == nil
}

func pointerTo(read readFunc) readFunc {
	return func(r *reader, v reflect.Value) bool {
		v.Set(reflect.New(v.Type().Elem()))
		return read(r, v.Elem())
	}
}

func sliceOf(read readFunc) readFunc {
	return func(r *reader, v reflect.Value) bool {
		ok := r.accept('[')
		for n := 0; ok && !r.accept(']'); n++ {
			v.Grow(1)
			v.SetLen(n + 1)
			ok = read(r, v.Index(n))
		}
		if v.IsNil() {
			v.Set(reflect.MakeSlice(v.Type(), 0, 0))
		}
		return ok
	}
}

func mapOf(read readFunc) readFunc {
	return func(r *reader, v reflect.Value) bool {
		v.Set(reflect.MakeMap(v.Type()))
		key, element := reflect.New(v.Type().Key()).Elem(), reflect.New(v.Type().Elem()).Elem()
		ok := r.accept('{')
		for ok && !r.accept('}') {
			key.SetString(r.string())
			element.SetZero()
			ok = read(r, element)
			v.SetMapIndex(key, element)
		}
		return ok
	}
}

// readStrings is sliceOf for the commonest list, in a single allocation.
func readStrings(r *reader, v reflect.Value) bool {
	list, ok := r.strings[:0], r.accept('[')
	for ok && !r.accept(']') {
		var s string
		s, ok = r.stringOrNull()
		list = append(list, s)
	}
	r.strings = list
	*v.Addr().Interface().(*[]string) = append(make([]string, 0, len(list)), list...)
	return ok
}

// readStringMap is mapOf for the commonest map, without reflection.
func readStringMap(r *reader, v reflect.Value) bool {
	m, ok := map[string]string{}, r.accept('{')
	for ok && !r.accept('}') {
		key := r.string()
		m[key], ok = r.stringOrNull()
	}
	v.Set(reflect.ValueOf(m))
	return ok
}
