package signs

import (
	"net/http"
	"strings"
)

// A Link is one entry of the Link header of RFC 8288.
type Link struct {
	Target string
	Params map[string]string // by name in lower case
}

// NextLink returns the target of the Link header's next relation. Some servers
// always send one, and say in a parameter that its page is empty.
func NextLink(header http.Header) (target string, empty bool) {
	links, _ := Links(header, func(anchor string) bool { return anchor == "" })
	return links["next"].Target, strings.EqualFold(links["next"].Params["results"], "false")
}

// Links returns the first link of each relation in the Link header, and the text that
// it could not read. It allows the liberties that real servers take. A link with an anchor
// is about the resource that the anchor names, so it counts only if namesPage accepts that.
func Links(header http.Header, namesPage func(anchor string) bool) (links map[string]Link, unread string) {
	links = map[string]Link{}
	for _, rest := range header.Values("Link") {
		for {
			rest = strings.TrimLeft(rest, ", \t")
			if rest == "" {
				break
			}
			target, after, closed := strings.Cut(rest, ">")
			if !closed || strings.LastIndexByte(target, '<') != 0 {
				unread += rest
				break
			}
			var params map[string]string
			params, rest = parseLinkParams(after)
			switch {
			case params["rel"] == "": // every link must have one
				unread += strings.TrimSuffix(after, rest)
			case namesPage(params["anchor"]):
				for relation := range strings.FieldsFuncSeq(strings.ToLower(params["rel"]), separatesRelations) {
					if links[relation].Target == "" {
						links[relation] = Link{Target: strings.TrimSpace(target[1:]), Params: params}
					}
				}
			}
		}
	}
	return links, unread
}

// separatesRelations allows for commas and single quotes, beside the standard's spaces.
func separatesRelations(r rune) bool { return strings.ContainsRune(" \t,'", r) }

// parseLinkParams reads the parameters after one target. Of two with one name,
// the first counts.
func parseLinkParams(s string) (params map[string]string, rest string) {
	params = map[string]string{}
	for {
		s = strings.TrimLeft(s, " \t")
		if !strings.HasPrefix(s, ";") {
			return params, s
		}
		var name, value string
		name, s = cutBefore(s[1:], "=;,<")
		if strings.HasPrefix(s, "=") {
			value, s = parseLinkValue(strings.TrimLeft(s[1:], " \t"))
		}
		name = strings.ToLower(strings.TrimSpace(name))
		if _, seen := params[name]; !seen {
			params[name] = value
		}
	}
}

// parseLinkValue reads a token or a quoted string. One that is never closed is
// left unread.
func parseLinkValue(s string) (value, rest string) {
	if !strings.HasPrefix(s, `"`) {
		value, rest = cutBefore(s, ";,<")
		return strings.TrimSpace(value), rest
	}
	var unquoted strings.Builder
	for i := 1; i < len(s); i++ {
		if s[i] == '"' {
			return unquoted.String(), s[i+1:]
		}
		if s[i] == '\\' && i+1 < len(s) {
			i++
		}
		unquoted.WriteByte(s[i])
	}
	return "", s
}

// cutBefore splits s before the first of the delimiters, or at its end.
func cutBefore(s, delimiters string) (before, rest string) {
	i := strings.IndexAny(s, delimiters)
	if i < 0 {
		return s, ""
	}
	return s[:i], s[i:]
}
