package detect

import (
	"bytes"

	"github.com/riffle-go/riffle/internal/jsonscan"
	"github.com/riffle-go/riffle/internal/place"
	"github.com/riffle-go/riffle/internal/signs"
)

// A proof is a plan, and the pages that it has led through from the head of the list.
type proof struct {
	Plan
	pages []*page
	// smaller is the proof as it was before it moved to a larger page size, or nil.
	smaller *proof
}

func (p *proof) last() *page { return p.pages[len(p.pages)-1] }

// width returns the length of a full page.
func (d *detector) width(p *proof) int { return len(d.ids(p.pages[0])) }

// at returns the probe for an offset or a page number.
func (p *proof) at(n int) Probe { return p.pages[0].probe.with(p.Param, number(n)) }

// next returns the probe for the page after the last, if that leads to one.
func (d *detector) next(p *proof) (Probe, bool) {
	head, last := p.pages[0], p.last()
	switch p.Style {
	case Offset:
		return p.at(p.First + len(d.ids(p.pages...))), true
	case PageNumber:
		return p.at(p.First + len(p.pages)), true
	case ItemCursor:
		keys := d.keys(last)
		if len(keys) == 0 {
			return Probe{}, false
		}
		return head.probe.with(p.Param, keys[len(keys)-1]), true
	case Cursor:
		token := last.value(p.Next)
		return withToken(head.probe, p.Param, token), !jsonscan.Blank(token)
	}
	return p.nextLink()
}

// added returns the records that the ith page adds to the walk.
func (d *detector) added(p *proof, i int) []string {
	ids := d.ids(p.pages[i])
	if p.Inclusive && i > 0 && len(ids) > 0 && countIn(ids[:1], d.ids(p.pages[i-1])) == 1 {
		return ids[1:]
	}
	return ids
}

// furtherPages is how far beyond its second page a plan that is in doubt is followed.
const furtherPages = 3

// accept completes a plan whose second page was right, and tests it further with
// the requests that are left. It reports whether the plan held.
func (d *detector) accept(p *proof) bool {
	p.Items = d.items.pointer
	d.readFlag(p)
	d.readTotal(p)
	budget := d.budget
	defer func() { d.budget = budget }() // if the plan fails, the search has no more than it had
	// The order is that of importance, since the requests may run out.
	var held bool
	switch {
	case p.numbered():
		held = d.holdsByNumber(p)
	case p.Style == Cursor && bytes.Equal(p.pages[0].value(p.Next), p.pages[1].value(p.Next)):
		// It may be a scroll, which another first page could start again.
		held = d.walkOn(p) && (p.Stateful || d.setSize(p))
	default:
		held = d.setSize(p) && d.walkOn(p)
	}
	// A record that comes again is an accident only if a third page has none. Otherwise
	// the token may be in the wrong parameter, and repeat one on every page.
	repeats := len(p.pages) > 1 && countIn(d.added(p, 1), d.ids(p.pages[0])) > 0
	if !held || repeats && p.Style == Cursor && len(p.pages) < 3 {
		return false
	}
	// Servers of protocol buffers leave out an empty array, which a last page may be.
	_, endUnseen := d.next(p)
	if endUnseen && p.HasMore == "" && signs.Fold(place.Name(p.Next)) == "nextpagetoken" {
		p.ItemsOptional = true
	}
	d.proved = p
	return true
}

// holdsByNumber makes the further tests of an offset or a page number.
func (d *detector) holdsByNumber(p *proof) bool {
	d.allow(2) // without a look at the far end, a whole list may fail there
	if !d.probeFarEnd(p) || !d.setSize(p) {
		return false
	}
	// A filter on IDs passes for an offset until the walk comes to a gap in them.
	if mayFilter(place.Name(p.Param)) && p.Total == "" {
		d.allow(furtherPages)
	}
	if !d.walkOn(p) {
		return false
	}
	d.confirmEnd(p)
	return true
}

func (d *detector) envelope(p *page) []signs.Member {
	return signs.Envelope(p.Header, p.Body, d.items.pointer)
}

func (d *detector) signs(p *page) signs.Signs { return signs.Read(p.Header, p.Body, d.items.pointer) }
