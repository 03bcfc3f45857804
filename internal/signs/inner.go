package signs

import (
	"strings"

	"github.com/go-json-experiment/json/jsontext"

	"github.com/riffle-go/riffle/internal/jsonscan"
)

// A name that is about paging in an envelope, such as "done" or "next", may be plain data in a record.
var (
	plainFlag    = Names(`(is)?(done|last|truncated) more next`)
	surelyCursor = Names(`.*(cursor|token|marker)`)
)

// isSureInARecord reports whether a sign is about paging even among a record's own members.
func (s Sign) isSureInARecord() bool {
	if s.IsFlag() {
		return !plainFlag.Match(s.Source)
	}
	return surelyCursor.Match(s.Source) || strings.Contains(s.Value, "?")
}

// InnerMore is for items that are gathered from several lists, as by "/posts/*/comments/data/*".
// It returns the pointers at which those lists show that they go on.
func InnerMore(doc *jsonscan.Document, items string) []string {
	paths := []string{""} // the parts of the pointer between its stars
	for _, token := range strings.Split(items, "/")[1:] {
		if token == "*" {
			paths = append(paths, "")
		} else {
			paths[len(paths)-1] += "/" + token
		}
	}
	if len(paths) < 3 {
		return nil
	}
	return innerMore(doc.Find(paths[0]), jsontext.Pointer(paths[0]), paths[1:len(paths)-1])
}

// innerMore looks into each record of a list. The first of the paths leads from a record to
// its inner list, and each of the others one level deeper.
func innerMore(list []byte, at jsontext.Pointer, paths []string) (pointers []string) {
	if len(paths) == 0 {
		return nil
	}
	path := jsontext.Pointer(paths[0])
	toParent := path.Parent()
	for name, record := range jsonscan.Children(list) {
		recordAt := at.AppendToken(name)
		parent := jsonscan.NewMember(string(toParent)).In(record)
		for _, sign := range Read(nil, parent, string(path[len(toParent):])).More {
			mayBeData := toParent == "" && !sign.isSureInARecord()
			if !mayBeData && !sign.IsProse() {
				pointers = append(pointers, string(recordAt+toParent)+sign.Source)
			}
		}
		inner := jsonscan.NewMember(string(path)).In(record)
		pointers = append(pointers, innerMore(inner, recordAt+path, paths[1:])...)
	}
	return pointers
}
