package detect

import (
	"bytes"
	"encoding/json"
	"net/url"
	"slices"
	"strings"

	"github.com/riffle-go/riffle/internal/jsonscan"
	"github.com/riffle-go/riffle/internal/place"
	"github.com/riffle-go/riffle/internal/signs"
)

// A lead is a value in a response that may be a link or a token for the next page.
type lead struct {
	signs.Member
	trust trust
}

// A trust is how much a lead's name says.
type trust int

const (
	unknown trust = iota // nothing
	edge                 // nothing, but its value is one of the last record's
	likely               // it is about paging, but may be an echo
	certain              // it can only mean the next page
)

var (
	tokenName = signs.Names(`.*(cursor|token|marker|after|continuation|continue|iterator|bookmark|scroll|offset)(id|key|mark|value|string|url|link)?
		last(id|key|seq|evaluated.*)? next(id|key|batch|start.*|from|since|position|page.*) (more|older)(href|url|link)?`)
	// notOnward is a part of a pointer that leads anywhere but to the next page.
	notOnward = signs.Names(`.*(prev|before|backward|sync|delta|refresh|access|auth|csrf|xsrf|secret|session|security).*
		(first|self|current|request|trace).* start(cursor)? last(page.*|cursor|url|link) (utc|tz|time|timezone)offset`)
	// compoundName is a token that may be an object or an array.
	compoundName = signs.Names(`continue lastevaluatedkey (next)?searchafter next(page)?(key|cursor|token)`)
	linkName     = signs.Names(`.*(url|uri|link|href|path)`)
)

// leads returns those of a page, the most trusted first.
func (d *detector) leads(p *page) []lead {
	var leads []lead
	records := d.items.records(p)
	for _, m := range append(descendants(p.Body), signs.Envelope(p.Header, nil, "")...) {
		name, parent := signs.Fold(m.Name), signs.Fold(m.Parent)
		compound := !isScalar(m.Raw) && !jsonscan.Blank(m.Raw) && jsonscan.Kind(m.Raw) != 't' && compoundName.MatchString(name)
		switch {
		case !m.Live() && !compound, m.Source == d.items.pointer, notOnward.MatchString(name), notOnward.MatchString(parent), parent == "last":
		case m.IsNext():
			leads = append(leads, lead{m, certain})
		case tokenName.MatchString(name), tokenName.MatchString(parent) && linkName.MatchString(name),
			strings.Contains(name, "next") && isOpaque(m.Raw), name == "nextrange":
			leads = append(leads, lead{m, likely})
		case place.InBody(m.Source) && namesLastRecord(records, m):
			leads = append(leads, lead{m, edge})
		case place.InBody(m.Source):
			leads = append(leads, lead{m, unknown})
		}
	}
	slices.SortStableFunc(leads, func(a, b lead) int { return int(b.trust - a.trust) })
	return leads
}

// namesLastRecord reports whether a member is a text that the page's last record has, and its first has not.
func namesLastRecord(records [][]byte, m signs.Member) bool {
	if jsonscan.Kind(m.Raw) != '"' || len(records) < 2 || date.MatchString(jsonscan.Text(m.Raw)) {
		return false
	}
	ending := m.Raw[1:] // a record may have the name at the end of a path
	return bytes.Contains(records[len(records)-1], ending) && !bytes.Contains(records[0], ending)
}

// looksLikeCursor reports whether a lead is named as a link or a token, and is no offset or page number.
func (l lead) looksLikeCursor() bool { return l.trust >= likely && !isPosition(l) }

// isOpaque reports whether a value looks like a token, and not like a word, a
// number or a date.
func isOpaque(raw []byte) bool {
	text := jsonscan.Text(raw)
	_, isNumber := jsonscan.Int(raw)
	return jsonscan.Kind(raw) == '"' && !isNumber && !strings.Contains(text, " ") && !date.MatchString(text) &&
		(len(text) >= 8 || strings.ContainsAny(text, "0123456789"))
}

// isLink reports whether a lead on a list's page is a URL. A token in base 64 can
// begin with a slash, so a bare path must resemble the list's or be named as one.
func (l lead) isLink(list *url.URL) bool {
	text := jsonscan.Text(l.Raw)
	if jsonscan.Kind(l.Raw) != '"' {
		return false
	}
	if strings.Contains(text, "://") || strings.Contains(text, "?") {
		return true
	}
	segment, _, _ := strings.Cut(strings.TrimPrefix(text, "/"), "/")
	return text[0] == '/' && (linkName.MatchString(signs.Fold(l.Name)) || slices.Contains(strings.Split(list.Path, "/")[1:], segment) && segment != "")
}

// value returns the JSON at a place in a response.
func (p *page) value(at string) json.RawMessage {
	if name, ok := place.Header(at); ok {
		raw, _ := place.Marshal(p.Header.Get(name)) // every string can be encoded
		return raw
	}
	return p.doc.Find(at)
}

// withToken returns probe with a token at param. At "*", each member of the token
// is a parameter.
func withToken(probe Probe, param string, token json.RawMessage) Probe {
	if param != "*" {
		return probe.with(param, token)
	}
	for m := range signs.Members("", token) {
		if name := placeOf("", m.Name); name != "" {
			probe = probe.with(name, m.Raw)
		}
	}
	return probe
}
