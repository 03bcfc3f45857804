package signs

import (
	"strings"

	"github.com/go-json-experiment/json/jsontext"

	"github.com/riffle-go/riffle/internal/jsonscan"
)

// Names in a record, where most that are about paging in an envelope may be about anything.
var (
	plainFlag    = Names(`(is)?(done|last|truncated) more next`)
	surelyCursor = Names(`.*(cursor|token|marker)`)
)

// isSureInARecord reports whether a sign is about paging even among a record's own members.
func (s Sign) isSureInARecord() bool {
	name := Fold(s.Source)
	if s.IsFlag() {
		return !plainFlag.MatchString(name)
	}
	return surelyCursor.MatchString(name) || strings.Contains(s.Value, "?")
}

// InnerMore is for items that are gathered from several lists, as by "/posts/*/comments/data/*".
// It returns the places at which those lists show that they go on.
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
func innerMore(list []byte, at jsontext.Pointer, paths []string) (places []string) {
	if len(paths) == 0 {
		return nil
	}
	path := jsontext.Pointer(paths[0])
	toHolder := path.Parent()
	for name, record := range jsonscan.Children(list) {
		recordAt := at.AppendToken(name)
		holder := jsonscan.NewMember(string(toHolder)).In(record)
		for _, sign := range Read(nil, holder, string(path[len(toHolder):])).More {
			mayBeData := toHolder == "" && !sign.isSureInARecord()
			if !mayBeData && !sign.IsProse() {
				places = append(places, string(recordAt+toHolder)+sign.Source)
			}
		}
		inner := jsonscan.NewMember(string(path)).In(record)
		places = append(places, innerMore(inner, recordAt+path, paths[1:])...)
	}
	return places
}
