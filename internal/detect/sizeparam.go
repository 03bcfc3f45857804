package detect

import (
	"cmp"
	"maps"
	"net/url"
	"slices"
	"strings"

	"github.com/riffle-go/riffle/internal/place"
	"github.com/riffle-go/riffle/internal/signs"
)

// sizeParams are the usual parameters for a page size, the commonest first.
const sizeParams = `limit per_page page_size pageSize size count perPage page[size] page[limit] maxResults max_results take $top Limit PageSize
	pagesize items_per_page itemsPerPage resultsPerPage max rows $limit _limit`

// rareSizeParams are tried if none of those works.
const rareSizeParams = `_per_page _size per-page page-size per n top length hitsPerPage page_limit pagination[pageSize] pagination[limit]
	maxItems max_items maxRecords num_results results_per_page _count first pagelen ps`

// smallerPage looks for the parameter that makes the head shorter, and returns it
// with that shorter page.
func (d *detector) smallerPage(head *page, hints []string, spare int) (param string, small *page) {
	known := d.ids(head)
	names := append(d.request.names(signs.IsSize), hints...)
	var echoes []string // other spellings of the members that seem to repeat the request's size
	for _, m := range d.envelope(head) {
		if place.InBody(m.Source) && signs.IsSize(m.Name) && m.Name != "count" {
			names, echoes = append(names, m.Name), append(echoes, variants(m.Name)...)
		}
	}
	// Each guess asks for another size, so the length of the answer shows which was heeded.
	// If the head is too short for that, at least the likeliest name has a size to itself.
	size := len(known)
	usual := strings.Fields(sizeParams)
	if len(echoes) > 0 {
		names = slices.Concat(names, usual[:1], echoes)
	}
	groups := [][]string{names, usual, strings.Fields(rareSizeParams)}
	if size < 3 {
		all := unique(slices.Concat(names, usual))
		groups = [][]string{all[:1], all[1:3], all[3:]}
	}
	d.sift(head, d.guesses(groups, func(at string) (guess, bool) {
		size--
		if size < 1 {
			size = max(len(known)-2, min(len(known)-1, 1))
		}
		// There is no page smaller than one record, but a larger one shows more.
		own := cmp.Or(size, 2)
		return guess{
			value:    number(own),
			explains: func(answer *page) bool { return d.length(answer) == own },
			prove: func(answer *page) bool {
				if ids := d.ids(answer); len(ids) > 0 && len(ids) < len(known) && agree(ids, known) {
					param, small = at, answer
				}
				return small != nil
			},
		}, true
	}), spare)
	return param, small
}

// findSize sets the plan's SizeParam if it finds one. A smaller page also allows
// the one test of whether a token or a page number skips records: the page after
// it must begin with a record that is already known. It reports whether the plan passed.
func (d *detector) findSize(p *proof) bool {
	const most = 8 // requests for the search
	head := p.head()
	if d.width(p) < 2 {
		return true
	}
	param, small := d.sizeParam, d.small
	if small == nil {
		param, small = d.smallerPage(head, d.sizeHints(p), max(d.left()-most, 1))
	}
	if small == nil {
		return true
	}

	smaller := newProof(p.Plan, small)
	if !d.extend(smaller) {
		return true // the parameter limits the whole list, and is no page size
	}
	following := smaller.last()
	overlapProvedIt := p.Style == Offset || p.Style == ItemCursor
	// A size that cuts pages short without moving them does no harm while it is not sent. A link
	// or a token with that fault waits for the thorough search, since a page number may do better.
	mayGoUnsized := (p.Style == PageNumber || d.thorough) && d.request.values[param] == ""
	switch {
	case overlapProvedIt && !following.answered():
		p.SizeParam = param
	case len(d.added(smaller, 1)) == 0:
	case agree(append(d.ids(small), d.added(smaller, 1)...), d.ids(head)):
		p.SizeParam = param
	case overlapProvedIt: // the size belongs to another way of paging
	case mayGoUnsized && agree(d.ids(following), d.ids(p.pages[1])):
	default:
		d.doubt("with a smaller %q, the second page does not begin where the first one ends", param)
		return false
	}
	return true
}

// sizeHints returns the size parameters that a proof suggests: one in its link, or
// page[size] beside page[number].
func (d *detector) sizeHints(p *proof) (hints []string) {
	params := []string{p.Param}
	if link, err := url.Parse(p.pages[1].probe.Link); err == nil && link.RawQuery != "" {
		params = slices.Sorted(maps.Keys(link.Query()))
	}
	for _, param := range params {
		if signs.IsSize(param) {
			hints = slices.Insert(hints, 0, param)
		} else if _, given := d.request.values[param]; !given || param == p.Param {
			hints = append(hints, kin(param, "limit size top per_page")...)
		}
	}
	return hints
}

// bySmallerPage is for a list that fits on one page, and so shows no link or
// token. A page that is made smaller does show them.
func (d *detector) bySmallerPage() bool {
	most := 3 // requests for the search
	if d.thorough {
		most = 7
	}
	if d.length(d.first) == 0 {
		return false
	}
	d.sizeParam, d.small = d.smallerPage(d.first, nil, max(d.left()-most, 0))
	if d.small == nil {
		return false
	}
	return d.byLink(d.small) || d.byArrayLink(d.small) || d.byToken(d.small)
}

// bySizedGuess tries the further guesses beside a size, since some servers ignore an offset alone.
func (d *detector) bySizedGuess() bool {
	if d.small == nil || !d.thorough {
		return false
	}
	return d.byUnknownToken(d.small) || d.byPosition(d.small, positionGroups())
}
