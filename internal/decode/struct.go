package decode

import (
	"cmp"
	"reflect"
	"slices"
	"strings"
)

const maxFields = 256

// A structPlan reads the fields of a struct, and of those embedded in it.
type structPlan struct {
	fields []field
	// byLength has the indexes of the fields by the length of their names, modulo its own
	// length. Most members that have no field are ruled out by their length alone.
	byLength [32][]int
}

type field struct {
	name  string
	key   string // the name as compact JSON has it, with its quotes and colon
	index []int
	read  readFunc
}

// add takes in the fields of t. It reports false for a struct that needs the
// finer rules of encoding/json: tag options, odd or clashing names, and embedded
// pointers.
func (s *structPlan) add(p plan, t reflect.Type, parent []int) bool {
	for f := range t.Fields() {
		tag, index := f.Tag.Get("json"), slices.Concat(parent, f.Index)
		name, options, _ := strings.Cut(tag, ",")
		name = cmp.Or(name, f.Name)
		switch {
		case tag == "-", !f.IsExported() && !f.Anonymous:
		case f.Anonymous:
			isPromoted := tag == "" && f.Type.Kind() == reflect.Struct
			if !isPromoted || !s.add(p, f.Type, index) {
				return false
			}
		case !plainName(name), !plainOptions(options), !s.hasRoomFor(name):
			return false
		default:
			alike := &s.byLength[len(name)%len(s.byLength)]
			*alike = append(*alike, len(s.fields))
			s.fields = append(s.fields, field{name, `"` + name + `":`, index, p.of(f.Type)})
		}
	}
	return true
}

func (s *structPlan) hasRoomFor(name string) bool {
	return len(s.fields) < maxFields && !slices.ContainsFunc(s.fields, func(f field) bool { return f.name == name })
}

func plainName(name string) bool {
	return strings.Trim(name, "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_-.@$:/ ") == ""
}

func plainOptions(options string) bool {
	for option := range strings.SplitSeq(options, ",") {
		if option != "" && option != "omitempty" && option != "omitzero" {
			return false
		}
	}
	return true
}

func (s *structPlan) read(r *reader, v reflect.Value) bool {
	if !r.accept('{') {
		return false
	}
	var seen [maxFields]bool
	for next := 0; !r.accept('}'); {
		// Members tend to come in the order of the fields, so the next is tried first.
		i := next
		if next == len(s.fields) || !r.acceptText(s.fields[next].key) {
			quoted, plain := r.quoted()
			if !plain {
				return false // encoding/json matches such a name by Unicode's rules
			}
			i = s.find(quoted[1 : len(quoted)-1])
		}
		switch {
		case i < 0:
			r.value()
		case seen[i]:
			return false // encoding/json merges the two values
		case s.fields[i].read(r, v.FieldByIndex(s.fields[i].index)):
			seen[i], next = true, i+1
		default:
			return false
		}
	}
	return true
}

// find returns the field with a plain name, or else the first that differs only in case, or -1.
func (s *structPlan) find(name []byte) int {
	alike := s.byLength[len(name)%len(s.byLength)]
	for _, i := range alike {
		if s.fields[i].name == string(name) {
			return i
		}
	}
	for _, i := range alike {
		if strings.EqualFold(s.fields[i].name, string(name)) {
			return i
		}
	}
	return -1
}
