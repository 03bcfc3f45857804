// Package signs knows the usual names of paging members and parameters. It reads
// what a response says about the rest of its list, without being told where. A source
// says where a value was found: it is a JSON Pointer or "header:Name".
package signs

import (
	"maps"
	"net/http"
	"slices"
	"strings"
	"unicode"

	"github.com/go-json-experiment/json/jsontext"

	"github.com/riffle-go/riffle/internal/jsonscan"
)

// A Sign is one thing that a response says. Its Value may contain a secret, as a
// link can.
type Sign struct {
	Source string // a JSON Pointer or "header:Name"
	Value  string
}

// IsFlag reports whether one of [Signs.More] is a flag, and not a way to the next page.
func (s Sign) IsFlag() bool {
	name := s.Source[strings.LastIndexAny(s.Source, "/:")+1:]
	_, ok := Member{Name: name, Raw: []byte(s.Value)}.Flag()
	return ok
}

// IsProse reports whether a sign's value is words, as no cursor is.
func (s Sign) IsProse() bool {
	return strings.Contains(s.Value, " ") && !strings.ContainsAny(s.Value, "/=") && unicode.IsLetter([]rune(s.Value)[0])
}

// Signs are what a response says about the rest of its list.
type Signs struct {
	// More has the flags that promise more, and then the live cursors, links and
	// numbers under names that can only mean "next". Those are left out if the
	// list has Ended, since many servers send one on the last page too.
	More []Sign
	// Ended says that a flag, or a count of pages, makes this page the last.
	Ended bool
	// Total is the length of the list. It is zero if none is given.
	Total Sign
	// Pages is the number of pages. It is zero if none is given.
	Pages Sign
}

// Read returns the signs in a response whose items are at a JSON Pointer, which
// may contain "*". The body is valid JSON or empty.
//
// It does not look inside the items, inside any array, or at the paging of another
// collection. A false sign of more would fail a whole list, so a name that can
// mean something else, such as cursor or last_id, is no sign.
func Read(header http.Header, body []byte, items string) Signs {
	var signs Signs
	var leads []Sign
	members := Envelope(header, body, items)
	for _, m := range members {
		sign := Sign{m.Source, jsonscan.Text(m.Raw)}
		if more, ok := m.Flag(); ok && more {
			signs.More = append(signs.More, sign)
		} else if ok {
			signs.Ended = true
		} else if m.IsNext() && m.Live() {
			leads = append(leads, sign)
		}
	}
	switch target, empty := NextLink(header); {
	case empty:
		signs.Ended = true
	case target != "":
		leads = append(leads, Sign{"header:Link", target})
	}

	signs.Total, _ = number(members, func(m Member) bool { return isTotal(m, members) })
	var pages int64
	signs.Pages, pages = number(members, func(m Member) bool { return pagesName.Match(m.Name) })
	current, page := number(members, func(m Member) bool {
		return pageName.Match(m.Name) && !nextName.Match(m.Parent)
	})
	// Page 0 is a first page, and so it is the last if there is only one.
	if signs.Pages.Source != "" && current.Source != "" && max(page, 1) >= pages {
		signs.Ended = true
	}
	if !signs.Ended {
		signs.More = append(signs.More, leads...)
	}
	return signs
}

// Envelope returns the members in which [Read] looks for signs: those of the
// body, nearest to the items first, and then the headers.
func Envelope(header http.Header, body []byte, items string) []Member {
	members := envelope(body, items)
	for _, name := range slices.Sorted(maps.Keys(header)) {
		raw, _ := jsontext.AppendQuote(nil, header.Get(name)) // invalid UTF-8 is reported, but replaced all the same
		members = append(members, Member{Source: "header:" + name, Name: name, Raw: raw})
	}
	return members
}

// Flag reports whether m is a flag under a usual name, and if so whether it says
// that there is more.
func (m Member) Flag() (more, ok bool) {
	if len(m.Raw) > len(`"false"`) {
		return false, false
	}
	text := strings.ToLower(jsonscan.Text(m.Raw))
	isBool, isBit := text == "true" || text == "false", text == "1" || text == "0"
	switch {
	case moreFlag.Match(m.Name) && (isBool || isBit), nextName.Match(m.Name) && text == "true":
		return text == "true" || text == "1", true
	case lastFlag.Match(m.Name) && isBool: // a number under such a name is that of the last page
		return text == "false", true
	}
	return false, false
}

// IsNext reports whether m has a name that can only mean the way to the next page.
func (m Member) IsNext() bool {
	return nextName.Match(m.Name) || nextName.Match(m.Parent) && nextPart.Match(m.Name)
}

// Live reports whether m is a string or a number that could lead somewhere.
func (m Member) Live() bool { return IsScalar(m.Raw) && !MeansNone(m.Raw) }

// IsScalar reports whether a JSON value is a string or a number.
func IsScalar(raw []byte) bool { return len(raw) > 0 && strings.IndexByte("{[tfn", raw[0]) < 0 }

// MeansNone reports whether a value is a string or a number that servers send for no cursor.
func MeansNone(raw []byte) bool {
	switch strings.ToLower(strings.TrimSpace(jsonscan.Text(raw))) {
	case "", "0", "-1", "false", "null", "none":
		return IsScalar(raw)
	}
	return false
}

// isTotal reports whether m is named as the length of the list. A count is often
// that of the page, so it is taken only in the forms of OData and of Django REST
// framework, which has it beside next and previous.
func isTotal(m Member, all []Member) bool {
	if m.Name == "count" {
		previous := strings.TrimSuffix(m.Source, "count") + "previous"
		return slices.ContainsFunc(all, func(other Member) bool { return other.Source == previous })
	}
	return totalName.Match(m.Name) || strings.HasSuffix(m.Name, "odata.count")
}

// number returns the first of the members that match and are a count.
func number(members []Member, match func(Member) bool) (Sign, int64) {
	for _, m := range members {
		if !IsScalar(m.Raw) {
			continue
		}
		if n, ok := jsonscan.Int(m.Raw); ok && n >= 0 && match(m) {
			return Sign{m.Source, jsonscan.Text(m.Raw)}, n
		}
	}
	return Sign{}, 0
}

// PageSize returns the page size that a response says it was served with, or 0.
// The arguments are those of [Read].
func PageSize(header http.Header, body []byte, items string) int {
	_, size := number(Envelope(header, body, items), func(m Member) bool { return sizeName.Match(m.Name) })
	return int(min(size, 1<<30))
}
