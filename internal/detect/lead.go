package detect

import (
	"bytes"
	"cmp"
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
	never   trust = iota // it leads anywhere but to the next page
	unknown              // it says nothing
	edge                 // it says nothing, but the value occurs in the page's last record
	likely               // it is about paging, but the value may only repeat the request's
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
		if trust := trustIn(m, records); trust != never && m.Source != d.items.pointer {
			leads = append(leads, lead{m, trust})
		}
	}
	slices.SortStableFunc(leads, func(a, b lead) int { return cmp.Compare(b.trust, a.trust) })
	return leads
}

// trustIn classifies a member of a page that has these records.
func trustIn(m signs.Member, records [][]byte) trust {
	name := signs.Fold(m.Name)
	isCompound := compoundName.Match(m.Name) && !signs.IsScalar(m.Raw) && jsonscan.Kind(m.Raw) != 't'
	hasValue := m.Live() || isCompound && !jsonscan.Blank(m.Raw)
	leadsElsewhere := notOnward.Match(m.Name) || notOnward.Match(m.Parent) || signs.Fold(m.Parent) == "last"
	switch {
	case !hasValue, leadsElsewhere:
		return never
	case m.IsNext():
		return certain
	case tokenName.Match(m.Name), tokenName.Match(m.Parent) && linkName.Match(m.Name):
		return likely
	case name == "nextrange", strings.Contains(name, "next") && isOpaque(m.Raw):
		return likely
	case !place.InBody(m.Source):
		return never
	case namesLastRecord(records, m):
		return edge
	}
	return unknown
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
func (l lead) looksLikeCursor() bool { return l.trust >= likely && !l.isRowNumber() }

// isSmall reports whether a lead's value could be an offset or a page number.
func (l lead) isSmall() bool {
	n, ok := jsonscan.Int(l.Raw)
	return ok && n < maxPosition
}

// isRowNumber reports whether a lead is an offset or a page number that a walk had better
// count than follow, such as "offset": 0 or "next_page": 2.
func (l lead) isRowNumber() bool {
	if l.trust != certain {
		return l.isSmall() && signs.IsNumber(l.Name)
	}
	n, isNumber := jsonscan.Int(l.Raw)
	name := signs.Fold(l.Name)
	namesPage := strings.Contains(name, "page") && !strings.Contains(name, "token")
	return isNumber && n <= 2 && namesPage
}

// isOpaque reports whether a value looks like a token, and not like a word, a
// number or a date.
func isOpaque(raw []byte) bool {
	text := jsonscan.Text(raw)
	if _, isNumber := jsonscan.Int(raw); isNumber || jsonscan.Kind(raw) != '"' {
		return false
	}
	isWord := len(text) < 8 && !strings.ContainsAny(text, "0123456789")
	return !isWord && !strings.Contains(text, " ") && !date.MatchString(text)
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
	resemblesList := segment != "" && slices.Contains(strings.Split(list.Path, "/")[1:], segment)
	return text[0] == '/' && (resemblesList || linkName.Match(l.Name))
}
