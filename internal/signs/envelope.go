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
	Parent string // the name of the object that contains it, if that has one
	Raw    []byte // its JSON text
}

// Members yields the members of the object at a pointer, given its valid JSON text.
// Anything but an object has none.
func Members(pointer string, raw []byte) iter.Seq[Member] {
	return func(yield func(Member) bool) {
		if jsonscan.Kind(raw) != '{' {
			return
		}
		parent := jsontext.Pointer(pointer)
		for name, value := range jsonscan.Children(raw) {
			if !yield(Member{string(parent.AppendToken(name)), name, parent.LastToken(), value}) {
				return
			}
		}
	}
}

// Children returns the members of m, up to a number that no envelope exceeds.
func (m Member) Children() []Member {
	var children []Member
	for child := range Members(m.Source, m.Raw) {
		children = append(children, child)
		if len(children) == maxMembers {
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
		// An object further out than the items' own may have another array, and then describes that.
		outer := onPath.Source != "" && onPath.Source != items
		describesOther := outer && (isCollection(onPath) || slices.ContainsFunc(members, isCollection))
		if !describesOther {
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
	return jsonscan.Kind(m.Raw) == '[' && !sideArray.Match(m.Name)
}

// withPaging adds the members of the paging objects among members.
func withPaging(members []Member, depth int) []Member {
	for _, m := range members {
		members = append(members, nextInArray(m)...)
		if jsonscan.Kind(m.Raw) != '{' || depth >= maxDepth {
			continue
		}
		if pagingObject.Match(m.Name) || nextName.Match(m.Name) {
			if inner := m.Children(); !slices.ContainsFunc(inner, isRecords) {
				members = append(members, withPaging(inner, depth+1)...)
			}
		}
	}
	return members
}

// nextInArray returns the members of the link to the next page, if m is an array of links
// that has one. Their pointers pick the link by its relation, since its index may change.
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

// isRecords reports whether m is an array of objects, as another list is. A
// paging object may well contain other arrays, such as the names of the sort keys.
func isRecords(m Member) bool {
	return isCollection(m) && jsonscan.Kind(bytes.TrimSpace(m.Raw[1:])) == '{'
}

// Records returns the pointer of an array of objects that lies beside the pointer
// items, or "" if there is none.
func Records(body []byte, items string) string {
	for _, m := range envelope(body, items) {
		if isRecords(m) {
			return m.Source
		}
	}
	return ""
}
