package signs

import (
	"bytes"
	"iter"
	"slices"

	"github.com/go-json-experiment/json/jsontext"

	"github.com/riffle-go/riffle/internal/jsonscan"
)

// Limits on the search. Paging members are few, and near the top.
const (
	maxDepth   = 8
	maxMembers = 256 // of one object
)

// A Member is a value in a response, outside the items.
type Member struct {
	Source string // a JSON Pointer or "header:Name"
	Name   string // as the server wrote it
	Parent string // the name of the object that holds it, if that has one
	Raw    []byte // its JSON text
}

// Members yields the members of the object at a pointer, given its JSON text.
// Anything but an object has none.
func Members(pointer string, raw []byte) iter.Seq[Member] {
	return func(yield func(Member) bool) {
		if jsonscan.Kind(raw) != '{' {
			return
		}
		// The decoder reads a bytes.Buffer in place.
		decoder := jsontext.NewDecoder(bytes.NewBuffer(raw), jsontext.AllowDuplicateNames(true), jsontext.AllowInvalidUTF8(true))
		parent := jsontext.Pointer(pointer)
		_, _ = decoder.ReadToken() // it is the brace
		for decoder.PeekKind() == '"' {
			quoted, _ := decoder.ReadValue() // an error comes again with the value
			name := jsonscan.Text(quoted)
			value, err := decoder.ReadValue()
			end := int(decoder.InputOffset())
			if err != nil || !yield(Member{string(parent.AppendToken(name)), name, parent.LastToken(), raw[end-len(value) : end]}) {
				return
			}
		}
	}
}

// Children returns the members of m, up to a number that no envelope exceeds.
func (m Member) Children() []Member {
	var children []Member
	for child := range Members(m.Source, m.Raw) {
		if children = append(children, child); len(children) == maxMembers {
			break
		}
	}
	return children
}

// envelope returns the members that speak of the list at items, nearest first.
// They are those of the objects on the way to the items, and of the objects in
// these that have a name such as meta or pagination.
func envelope(body []byte, items string) []Member {
	items = jsonscan.BeforeStar(items)

	var found []Member
	object := Member{Raw: bytes.TrimSpace(body)}
	for depth := 0; object.Source != items && depth < maxDepth; depth++ {
		members := object.Children()
		var onPath Member
		if i := slices.IndexFunc(members, func(m Member) bool { return jsontext.Pointer(m.Source).Contains(jsontext.Pointer(items)) }); i >= 0 {
			onPath = members[i]
			members = slices.Delete(members, i, i+1)
		}
		// Further out, an object with an array of its own describes that array.
		outer := onPath.Source != "" && onPath.Source != items
		if !outer || !isCollection(onPath) && !slices.ContainsFunc(members, isCollection) {
			found = append(withPaging(members, depth), found...)
		}
		if !outer {
			break
		}
		object = onPath
	}
	return found
}

func isCollection(m Member) bool {
	return jsonscan.Kind(m.Raw) == '[' && !sideArray.MatchString(Fold(m.Name))
}

// withPaging adds the members of the paging objects among members.
func withPaging(members []Member, depth int) []Member {
	for _, m := range members {
		members = append(members, nextInArray(m)...)
		if jsonscan.Kind(m.Raw) != '{' || depth >= maxDepth {
			continue
		}
		if name := Fold(m.Name); pagingObject.MatchString(name) || nextName.MatchString(name) {
			if inner := m.Children(); !slices.ContainsFunc(inner, holdsRecords) {
				members = append(members, withPaging(inner, depth+1)...)
			}
		}
	}
	return members
}

// nextInArray returns the members of the link to the next page, if m is an array of links
// that has one. Its place is good at any index.
func nextInArray(m Member) (members []Member) {
	if jsonscan.Kind(m.Raw) != '[' {
		return nil
	}
	for _, step := range []string{"[rel=next]", "[relation=next]"} {
		for member := range Members(m.Source+"/"+step, jsonscan.Member{step}.In(m.Raw)) {
			member.Parent = "next"
			members = append(members, member)
		}
	}
	return members
}

// holdsRecords reports whether m is an array of objects, as another list is. A
// paging object may well hold other arrays, such as the names of the sort keys.
func holdsRecords(m Member) bool {
	return isCollection(m) && jsonscan.Kind(bytes.TrimSpace(m.Raw[1:])) == '{'
}
