package detect

import (
	"encoding/json"
	"slices"
	"strconv"
	"strings"

	"github.com/riffle-go/riffle/internal/jsonscan"
	"github.com/riffle-go/riffle/internal/place"
	"github.com/riffle-go/riffle/internal/signs"
)

// tokenParams are the usual parameters for a token, the commonest first.
const tokenParams = `cursor after page_token pageToken starting_after offset page start next_token nextToken start_cursor
	page[cursor] page[after] marker continuation continuationToken continuation_token pagination_token paginationToken next_cursor
	next_page_token nextPageToken next from token since after_id start_after page_cursor startKey start_key $skiptoken`

// byToken looks for the parameter that takes a token of a page.
func (d *detector) byToken(head *page) bool {
	const mostLeads = 2
	var tokens []string
	for _, l := range d.leads(head) {
		if l.trust == unknown || l.isLink(head.URL) || isPosition(l) || slices.Contains(tokens, string(l.Raw)) || len(tokens) == mostLeads {
			continue
		}
		tokens = append(tokens, string(l.Raw))
		spare := 1 // for a third page
		if head == d.small {
			spare = 0
		} else if l.trust != certain || isSmall(l) {
			spare = 3 // for the other styles
		}
		if d.sift(head, d.tokenGuesses(head, l), spare) {
			return true
		}
	}
	return false
}

// isSmall reports whether a lead could be an offset or a page number.
func isSmall(l lead) bool {
	n, ok := jsonscan.Int(l.Raw)
	return ok && n < maxPosition
}

// isPosition reports whether a lead is an offset or a page number that is better
// counted than followed: one of this page, or the number of the second.
func isPosition(l lead) bool {
	n, _ := jsonscan.Int(l.Raw)
	if l.trust == certain {
		return isSmall(l) && n <= 2 && strings.Contains(signs.Fold(l.Name), "page") && !strings.Contains(signs.Fold(l.Name), "token")
	}
	return isSmall(l) && signs.IsNumber(l.Name)
}

func (d *detector) tokenGuesses(head *page, l lead) [][]guess {
	own := l.ownNames()
	at := func(param string) (guess, bool) {
		// A small number would move any offset or page number, to the wrong place.
		name := d.request.name(param)
		misleads := isSmall(l) && signs.IsNumber(name) && !slices.Contains(own, name) && (l.trust != certain || !mayFilter(name))
		return d.tokenGuess(head, l, param), !misleads
	}
	if l.trust == edge { // only its own name makes it a token; other parameters take the records' keys
		return d.guesses([][]string{own[:min(len(own), 1)], variants(l.Name)}, at)
	}
	var given []string
	for _, param := range d.request.params(signs.IsPosition) {
		if _, err := strconv.Atoi(d.request.values[param]); err != nil {
			given = append(given, place.Name(param))
		}
	}
	usual := strings.Fields(tokenParams)
	names := unique(slices.Concat(given, own[:min(len(own), 2)], usual[:2], own, usual, variants(l.Name)))
	groups := d.guesses([][]string{names[:1], names[1:4], names[4:]}, at)

	if !place.InBody(l.Source) { // a header may go back as it came, or as Next-Range does
		groups = slices.Insert(groups, 1, []guess{d.tokenGuess(head, l, l.Source)})
		if plain := strings.Replace(l.Source, "Next-", "", 1); plain != l.Source {
			groups = slices.Insert(groups, 2, []guess{d.tokenGuess(head, l, plain)})
		}
	}
	if jsonscan.Kind(l.Raw) == '{' && d.request.homes[0] == "" {
		groups = slices.Insert(groups, 0, []guess{d.tokenGuess(head, l, "*")})
	}
	return groups
}

// byUnknownToken sends back, under their own names, the strings of a page that look
// like tokens though their names say nothing.
func (d *detector) byUnknownToken(head *page) bool {
	const most = 8
	var asWritten, otherwise []guess
	add := func(group []guess, l lead, name string) []guess {
		param := placeOf(d.request.homes[0], name)
		if d.request.values[param] != "" || !d.request.free(param) {
			return group
		}
		return append(group, d.tokenGuess(head, l, param))
	}
	for _, l := range d.leads(head) {
		if l.trust != unknown || !isOpaque(l.Raw) || l.isLink(head.URL) || len(asWritten) == most {
			continue
		}
		asWritten = add(asWritten, l, l.Name)
		for _, name := range variants(l.Name) {
			otherwise = add(otherwise, l, name)
		}
	}
	if !d.thorough { // most such strings are request IDs and the like
		otherwise = nil
	}
	return d.sift(head, [][]guess{asWritten, otherwise}, 1)
}

func (d *detector) tokenGuess(head *page, l lead, param string) guess {
	return guess{param: param, value: l.Raw, prove: func(second *page) bool {
		p := &proof{Plan: Plan{Style: Cursor, Next: l.Source, Param: param}, pages: []*page{head, second}}
		if !d.served(second) {
			return false
		}
		if len(d.ids(second)) == 0 {
			// A filter can empty a page too, so the names must belong together.
			if name := d.request.name(param); l.trust != unknown && (name == "cursor" || slices.Contains(l.ownNames(), name)) {
				d.keep(p)
			}
			return false
		}
		// A token that stays the same may name the last page, or be no position.
		stays := string(second.value(l.Source)) == string(l.Raw)
		if stays && l.trust != certain && !strings.Contains(signs.Fold(l.Name), "scroll") && !signs.IsPosition(l.Name) {
			return false
		}
		if !d.follows(d.ids(second), d.ids(head)) {
			return false
		}
		if stays || !d.skipsKey(p, l) {
			return d.accept(p)
		}
		// The parameter is right for the records' own keys.
		keys := d.keys(d.first)
		return len(keys) > 1 && d.proveKey(d.first, param, 2, d.ask(Probe{}.with(param, keys[1])))
	}}
}

// skipsKey reports whether a token is the key of the next record, and the plan's
// parameter begins the list after that record. One would be lost with each page.
func (d *detector) skipsKey(p *proof, token lead) bool {
	head := p.pages[0]
	isToken := func(key json.RawMessage) bool { return jsonscan.Text(key) == jsonscan.Text(token.Raw) }
	before, after := d.keys(head), d.keys(p.pages[1])
	if len(before) == 0 || len(after) == 0 {
		return false
	}
	last := before[len(before)-1]
	longer := len(jsonscan.Text(token.Raw)) - len(jsonscan.Text(last))
	// Only a token that looks like a key, and is neither neighbour's, is worth a request.
	if isToken(last) || isToken(after[0]) || longer < -1 || longer > 1 {
		return false
	}
	between := d.keys(d.ask(head.probe.with(p.Param, last)))
	if len(between) == 0 || !isToken(between[0]) {
		return false
	}
	d.doubt("%q skips the record that %.80q names", p.Param, token.Source)
	return true
}
