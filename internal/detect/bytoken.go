package detect

import (
	"cmp"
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
		mayBeToken := l.trust != unknown && !l.isLink(head.URL) && !l.isRowNumber()
		if !mayBeToken || slices.Contains(tokens, string(l.Raw)) || len(tokens) == mostLeads {
			continue
		}
		tokens = append(tokens, string(l.Raw))
		spare := 1 // for a third page
		if head == d.small {
			spare = 0
		} else if l.trust != certain || l.isSmall() {
			spare = 3 // for the other styles
		}
		if d.sift(head, d.tokenGuesses(head, l), spare) {
			return true
		}
	}
	return false
}

// tokenGuesses returns groups of the parameters that may take a lead, the likeliest first.
func (d *detector) tokenGuesses(head *page, l lead) [][]guess {
	own := l.ownNames()
	at := func(param string) (guess, bool) {
		// A small number would move any offset or page number, but to the wrong records.
		name := d.request.name(param)
		isOtherNumber := signs.IsNumber(name) && !slices.Contains(own, name)
		mayTakeKey := l.trust == certain && signs.SuitsKey(name)
		misleads := l.isSmall() && isOtherNumber && !mayTakeKey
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

	if !place.InBody(l.Source) { // a header may go back under its own name, or as Next-Range does in Range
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
		mayBeToken := l.trust == unknown && isOpaque(l.Raw) && !l.isLink(head.URL)
		if !mayBeToken || len(asWritten) == most {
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
	return guess{param: param, value: l.Raw, prove: func(second *page) bool { return d.proveToken(l, param, head, second) }}
}

// proveToken reports whether a lead of the head pages the list at param, given the answer to that.
func (d *detector) proveToken(l lead, param string, head, second *page) bool {
	p := newProof(Plan{Style: Cursor, Next: l.Source, Param: param}, head, second)
	if !d.served(second) {
		return false
	}
	if d.length(second) == 0 {
		// A filter can empty a page too, so the names must belong together.
		name := d.request.name(param)
		if l.trust != unknown && (name == "cursor" || slices.Contains(l.ownNames(), name)) {
			d.fallback = cmp.Or(d.fallback, p)
		}
		return false
	}
	// A value that stays the same may name the last page, or be no position, unless its name says otherwise.
	stays := string(second.value(l.Source)) == string(l.Raw)
	isNamedAsToken := l.trust == certain || strings.Contains(signs.Fold(l.Name), "scroll") || signs.IsPosition(l.Name)
	if stays && !isNamedAsToken || !d.follows(d.ids(second), d.ids(head)) {
		return false
	}
	if stays || !d.skipsKey(p, l) {
		return d.accept(p)
	}
	// The parameter takes a record's key, so try it with the keys themselves.
	keys := d.keys(d.first)
	return len(keys) > 1 && d.proveKey(d.first, param, 2, d.ask(Probe{}.with(param, keys[1])))
}

// skipsKey reports whether a token is the key of the next record, and the plan's
// parameter begins the list after that record. One would be lost with each page.
func (d *detector) skipsKey(p *proof, token lead) bool {
	head := p.head()
	isToken := func(key json.RawMessage) bool { return jsonscan.Text(key) == jsonscan.Text(token.Raw) }
	before, after := d.keys(head), d.keys(p.pages[1])
	if len(before) == 0 || len(after) == 0 {
		return false
	}
	last := before[len(before)-1]
	lengthGap := len(jsonscan.Text(token.Raw)) - len(jsonscan.Text(last))
	looksLikeKey := -1 <= lengthGap && lengthGap <= 1
	// A token that is the key of either neighbour skips nothing.
	if !looksLikeKey || isToken(last) || isToken(after[0]) {
		return false
	}
	between := d.keys(d.ask(head.probe.with(p.Param, last)))
	if len(between) == 0 || !isToken(between[0]) {
		return false
	}
	d.doubt("%q skips the record that %.80q names", p.Param, token.Source)
	return true
}
