package decode

import (
	"cmp"
	"encoding/json"
	"fmt"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/riffle-go/riffle/internal/jsonscan"
)

// respell returns a copy of the valid JSON raw in which each of the spellings that
// [Lenient] lists is replaced by the one that encoding/json takes for a t. So the
// decoding itself, with all its rules for tags and methods, stays encoding/json's.
func respell(raw []byte, t reflect.Type) ([]byte, error) {
	s := speller{in: &reader{text: raw}, out: make([]byte, 0, len(raw)), members: map[reflect.Type][]member{}}
	if err := s.value(target{typ: t}); err != nil {
		return nil, fmt.Errorf("the value at %.200q: %w", "/"+strings.Join(s.path, "/"), err)
	}
	return s.out, nil
}

// A speller copies one JSON value from in to out.
type speller struct {
	in      *reader
	out     []byte
	path    []string                  // to the value at hand; after an error, to the one at fault
	members map[reflect.Type][]member // of the structs met so far
}

// A target is what a JSON value will be decoded into.
type target struct {
	typ    reflect.Type // nil if the value is to be copied as it is
	quoted bool         // a field with the "string" option
	inMap  bool         // a value in a map
}

func (s *speller) value(to target) error {
	// The limit is for a type such as "type P *P", which would loop for ever.
	for depth := 0; to.typ != nil && to.typ.Kind() == reflect.Pointer && depth < 8; depth++ {
		to.typ = to.typ.Elem()
	}
	first := s.in.peek()
	switch t := to.typ; {
	case t == nil, first == 'n', takesAnySpelling(t):
		s.out = append(s.out, s.in.value()...)
		return nil
	case first == '[' && (t.Kind() == reflect.Slice || t.Kind() == reflect.Array):
		return s.array(target{typ: t.Elem()})
	case first == '{' && t.Kind() == reflect.Map:
		return s.object(func(string) target { return target{typ: t.Elem(), inMap: true} })
	case first == '{' && t.Kind() == reflect.Struct && t != reflect.TypeFor[time.Time]():
		return s.object(func(name string) target { return s.field(t, name) })
	}
	usual, err := spellScalar(s.in.value(), to)
	s.out = append(s.out, usual...)
	return err
}

// takesAnySpelling reports whether it is up to t how its values are spelled.
func takesAnySpelling(t reflect.Type) bool {
	return t == reflect.TypeFor[json.Number]() || decodesItself(t) && t != reflect.TypeFor[time.Time]()
}

func (s *speller) array(element target) error {
	s.in.accept('[')
	s.out = append(s.out, '[')
	for i := 0; !s.in.accept(']'); i++ {
		if i > 0 {
			s.out = append(s.out, ',')
		}
		if err := s.inside(strconv.Itoa(i), element); err != nil {
			return err
		}
	}
	s.out = append(s.out, ']')
	return nil
}

func (s *speller) object(targetOf func(name string) target) error {
	s.in.accept('{')
	s.out = append(s.out, '{')
	for i := 0; !s.in.accept('}'); i++ {
		if i > 0 {
			s.out = append(s.out, ',')
		}
		quoted := s.in.value()
		s.out = append(append(s.out, quoted...), ':')
		name := jsonscan.Text(quoted)
		if err := s.inside(name, targetOf(name)); err != nil {
			return err
		}
	}
	s.out = append(s.out, '}')
	return nil
}

// inside copies the next value, which is an element or a member of that name.
func (s *speller) inside(name string, to target) error {
	s.path = append(s.path, name)
	if err := s.value(to); err != nil {
		return err
	}
	s.path = s.path[:len(s.path)-1]
	return nil
}

// field returns the field of the struct t that takes the named member, if any does.
func (s *speller) field(t reflect.Type, name string) target {
	if s.members[t] == nil {
		s.members[t] = membersOf(t)
	}
	members := s.members[t]
	i := slices.IndexFunc(members, func(m member) bool { return m.name == name })
	if i < 0 {
		i = slices.IndexFunc(members, func(m member) bool { return strings.EqualFold(m.name, name) })
	}
	if i < 0 {
		return target{}
	}
	return members[i].target
}

// A member is a field of a struct, under its name in JSON.
type member struct {
	name string
	target
}

// membersOf returns the members of a struct and of those embedded in it. Of two with
// one name, the one that encoding/json prefers comes first: the less deeply
// embedded, and then the one that is named by its tag.
func membersOf(root reflect.Type) (members []member) {
	seen := map[reflect.Type]bool{root: true}
	for level := []reflect.Type{root}; len(level) > 0; {
		var tagged, untagged []member
		var deeper []reflect.Type
		for _, t := range level {
			for f := range t.Fields() {
				tag, base := f.Tag.Get("json"), f.Type
				name, options, _ := strings.Cut(tag, ",")
				if base.Kind() == reflect.Pointer {
					base = base.Elem()
				}
				embedded := f.Anonymous && base.Kind() == reflect.Struct
				m := member{cmp.Or(name, f.Name), fieldTarget(f.Type, options)}
				switch {
				case tag == "-", !f.IsExported() && !embedded:
				case name != "":
					tagged = append(tagged, m)
				case !embedded:
					untagged = append(untagged, m)
				case !seen[base]:
					seen[base] = true
					deeper = append(deeper, base)
				}
			}
		}
		members, level = slices.Concat(members, tagged, untagged), deeper
	}
	return members
}

func fieldTarget(t reflect.Type, options string) target {
	if strings.Contains(options, "format:") { // under json/v2, the field has a spelling of its own
		return target{}
	}
	return target{typ: t, quoted: slices.Contains(strings.Split(options, ","), "string")}
}
