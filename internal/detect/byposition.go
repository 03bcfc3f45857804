package detect

import (
	"cmp"
	"encoding/json"
	"net/http"
	"slices"
	"strconv"
	"strings"

	"github.com/riffle-go/riffle/internal/jsonscan"
	"github.com/riffle-go/riffle/internal/place"
	"github.com/riffle-go/riffle/internal/signs"
)

// maxPosition is above any offset or page number that a person would write, and
// below any Unix time.
const maxPosition = 1_000_000

// positionParams are the usual parameters for a number or an item's key, in groups
// that are sent together, the commonest first. The fourth has those that are often
// filters, so that a refusal of one costs few requests.
var positionParams = []string{
	"page",
	"offset",
	"skip starting_after pageNumber page_number",
	"start after from since_id since before",
	`page[number] page[offset] startIndex startAt $skip _skip Page Offset Skip pageNo page_no pageNum page_num
	pageIndex page_index start_index p $offset page_offset pageOffset resultOffset startRow startPosition firstResult`,
	`after_id marker last_id max_id cursor last start_after afterId startingAfter startAfter from_id page[after]
	PageNumber currentPage current_page page-number pagination[page] _page _offset _start`,
}

// likeliestGroups is how many of those groups are tried before a smaller page.
const likeliestGroups = 2

func positionGroups() (groups [][]string) {
	for _, group := range positionParams {
		groups = append(groups, strings.Fields(group))
	}
	return groups
}

var pageName = signs.Names(`.*page(number|num|no|nr|index|idx)? pg?`)

// byGivenNumber tries the offset or page number that the user's request has. The
// proof is made at the head of the list, wherever the user's walk will begin.
func (d *detector) byGivenNumber() bool {
	for _, param := range d.request.params(signs.IsNumber) {
		given, err := strconv.Atoi(d.request.values[param])
		if err != nil || given < 0 || given >= maxPosition {
			continue
		}
		d.tried = append(d.tried, param)
		head := d.first
		if given > 0 {
			head = d.ask(Probe{}.with(param, number(0)))
			if d.length(head) == 0 {
				head = d.ask(Probe{}.with(param, number(1)))
			}
		}
		d.narrow(d.ask(head.probe.with(param, number(2))))
		if d.proveNumber(head, param, 2) {
			if given >= d.proved.First {
				return true
			}
			d.doubt("the server counts %q from 1, and the request sets it to 0: remove it", param)
		}
		return false
	}
	return false
}

// byPosition looks for a parameter that takes a number or an item's key.
//
// An offset or a key is made to point into the first page, so that the answer
// overlaps that page and shows exactly how far it moved. Each points at another
// record, so the distance also tells which one was heeded. A page number is 2.
func (d *detector) byPosition(head *page, names [][]string) bool {
	known, keys := d.ids(head), d.keys(head)
	if len(known) == 0 {
		return false
	}
	turn := 0
	groups := d.guesses(names, func(param string) (guess, bool) {
		name, k := d.request.name(param), 2
		g := guess{explains: func(answer *page) bool { return countIn(d.ids(answer), known) == 0 }}
		if !pageName.Match(name) {
			// The guesses are two records apart, since a server that counts from 1 moves by one fewer.
			k += 2 * (turn % max((len(known)-1)/2, 1))
			turn++
			g.explains = func(answer *page) bool {
				ids := d.ids(answer)
				isPastHead := k >= len(known) && fresh(ids, known)
				return d.shifted(ids, known, k) || d.shifted(ids, known, k-1) || isPastHead
			}
		}
		switch {
		case signs.IsNumber(name):
			g.value, g.prove = number(k), func(answer *page) bool {
				// A 404 may say that there is no page 2.
				return (answer.ok() || answer.Status == http.StatusNotFound) && d.proveNumber(head, param, k)
			}
			return g, d.request.values[param] == ""
		case len(keys) > 1:
			g.value, g.prove = keys[k-1], func(answer *page) bool { return d.proveKey(head, param, k, answer) }
			return g, true
		}
		return g, false
	})
	found := d.sift(head, groups, 1)
	d.untried = d.untried || slices.ContainsFunc(slices.Concat(groups...), func(g guess) bool { return !slices.Contains(d.tried, g.param) })
	return found
}

// hintedPositions returns groups of the names that the request and the first page
// suggest.
func (d *detector) hintedPositions() [][]string {
	const most = 2
	names := d.request.names(signs.IsPosition)
	var echoes [][]string // other spellings of the members that seem to repeat the request's position
	for _, m := range d.envelope(d.first) {
		n, isInt := jsonscan.Int(m.Raw)
		mayNameParam := signs.IsNumber(m.Name) && !strings.HasPrefix(signs.Fold(m.Name), "current")
		if !isInt || !place.InBody(m.Source) || !mayNameParam {
			continue
		}
		names = append(names, m.Name)
		if n <= 1 && len(names) <= most { // the head of a list is at 0 or 1
			echoes = append(echoes, variants(m.Name))
		}
	}
	groups := slices.Collect(slices.Chunk(names[:min(len(names), most)], 1))
	groups = append(groups, echoes...)
	for _, param := range d.request.params(signs.IsSize) {
		groups = append(groups, kin(param, kinPositions))
	}
	// A server that writes "Items" probably reads "Page".
	if name := place.Name(d.items.pointer); name != "" && 'A' <= name[0] && name[0] <= 'Z' {
		groups = append(groups, []string{"Page", "Offset", "Skip"})
	}
	return groups
}

// kinPositions are the positions that [kin] writes in the form of a size parameter.
const kinPositions = "skip offset start page number"

// byKinOfSize tries the positions that the size parameter suggests, if that has been found.
func (d *detector) byKinOfSize() bool {
	names := [][]string{kin(d.sizeParam, kinPositions)}
	if d.small == nil {
		return false
	}
	return d.byPosition(d.first, names) || d.thorough && d.byPosition(d.small, names)
}

// byOtherNumbers covers the servers on which a 2 shows nothing: one that has only
// pages 0 and 1, and one that takes offsets only by whole pages.
func (d *detector) byOtherNumbers() bool {
	n := d.length(d.first)
	names := slices.Concat(append(d.hintedPositions(), positionGroups()...)...)
	if d.strict() {
		names = []string{"page"}
	}
	groups := d.guesses([][]string{names}, func(param string) (guess, bool) {
		name, value := place.Name(param), n
		if pageName.Match(name) {
			value = 1
		}
		prove := func(answer *page) bool { return d.served(answer) && d.proveNumber(d.first, param, 2) }
		likeliest := func(*page) bool { return name == "page" }
		takesOnlyNumbers := signs.IsNumber(name) && !signs.SuitsKey(name)
		wanted := n > 0 && takesOnlyNumbers && d.request.values[param] == ""
		return guess{value: number(value), explains: likeliest, prove: prove}, wanted
	})
	return d.sift(d.first, groups[:1], 0)
}

// proveNumber finds out whether a parameter is an offset or a page number, and
// whether it counts from 0 or from 1. It begins with the answer to the number k.
func (d *detector) proveNumber(head *page, param string, k int) bool {
	at := func(n int) *page { return d.ask(head.probe.with(param, number(n))) }
	name, known := d.request.name(param), d.ids(head)
	plan := Plan{Style: Offset, Param: param}
	switch {
	case len(known) == 0:
		return false
	case d.shifted(d.ids(at(k)), known, k):
		return d.proveSecond(plan, head, at(k))
	case d.shifted(d.ids(at(k)), known, k-1):
		// A row that was added meanwhile looks the same, and a walk from 1 would miss it.
		plan.First = 1
		return d.unchanged(d.askAgain(head.probe), head) && d.proveSecond(plan, head, at(k))
	case d.shifted(d.ids(at(1)), known, 1):
		return d.proveSecond(plan, head, at(1))
	}

	// In pages of one record, an offset and a page number are the same thing.
	if len(known) > 1 || pageName.Match(name) {
		plan.Style = PageNumber
	}
	if plan.Style == PageNumber && signs.SuitsKey(name) {
		return false
	}
	// The number may switch the server to another page size, so page 1 need not be
	// as long as the head.
	one := d.ids(at(1))
	if len(one) > 0 && agree(one, known) {
		plan.First = 1
		return agree(d.ids(at(1), at(2)), known) && d.conclude(newProof(plan, at(1), at(2)))
	}
	return countIn(one, known) <= d.slack(known) && d.unchanged(at(0), head) && d.conclude(newProof(plan, at(0), at(1)))
}

// positionKey returns the pointer of what a server may take as a record's position.
func (d *detector) positionKey() string {
	if d.request.arguments != nil && place.Name(d.items.pointer) == "edges" {
		return "/cursor"
	}
	return d.items.key
}

// keys returns the key of each record on a page, if they all have one.
func (d *detector) keys(p *page) (keys []json.RawMessage) {
	pointer := d.positionKey()
	for _, record := range d.items.records(p) {
		key := find(record, pointer)
		if !signs.IsScalar(key) {
			return nil
		}
		keys = append(keys, key)
	}
	return keys
}

// proveKey finds out whether a parameter begins the list after an item's key, or
// at it. The answer is the one to the key of the kth record, counted from 1.
func (d *detector) proveKey(head *page, param string, k int, answer *page) bool {
	plan, known := Plan{Style: ItemCursor, Param: param, Key: d.positionKey()}, d.ids(head)
	switch {
	case !d.served(answer):
		return false
	case d.shifted(d.ids(answer), known, k-1):
		plan.Inclusive = true
	case len(known) == 2: // nothing of the page is left to overlap
		answer = d.ask(head.probe.with(param, d.keys(head)[0]))
		if !d.shifted(d.ids(answer), known, 1) {
			return false
		}
	case !d.shifted(d.ids(answer), known, k):
		return false
	}
	return d.proveSecond(plan, head, answer)
}

// proveSecond fetches the second page by a plan. A page that overlapped the head
// has shown which records come next, and the second page must begin with them.
func (d *detector) proveSecond(plan Plan, head, overlapping *page) bool {
	p := newProof(plan, head)
	if !d.extend(p) {
		return false
	}
	shown, second := d.ids(overlapping), d.added(p, 1)
	known := d.ids(head)
	beyond := shown[slices.Index(shown, known[len(known)-1])+1:]
	if !agree(second, beyond) || len(second) == 0 && len(beyond) > 0 {
		d.doubt("%q moves the page, but not to the records that follow", plan.Param)
		return false
	}
	return d.conclude(p)
}

// conclude accepts or rejects a proof by an offset, a page number or a key, given its second page.
func (d *detector) conclude(p *proof) bool {
	if second := d.added(p, 1); len(second) > 0 {
		return d.follows(second, d.ids(p.head())) && d.accept(p)
	}
	if second := p.pages[1]; !d.served(second) && second.Status != http.StatusNotFound {
		return false
	}
	// The list has one page, unless the parameter filters that page alone. Then a
	// cursor or a link would still lead on.
	isCursor := func(l lead) bool { return l.trust == certain && !l.isSmall() }
	if !d.signs(d.first).Ended && slices.ContainsFunc(d.leads(d.first), isCursor) {
		return false
	}
	mayBeFilter := p.Style == ItemCursor || signs.SuitsKey(place.Name(p.Param))
	switch {
	case !mayBeFilter && len(d.promises(d.first)) == 0 && len(d.doubts) == 0:
		return d.accept(p)
	case !mayBeFilter || d.width(p) > 1: // with one record there was no overlap to see
		d.fallback = cmp.Or(d.fallback, p)
	}
	return false
}
