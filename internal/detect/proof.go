package detect

import (
	"bytes"
	"slices"
	"strings"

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

func newProof(plan Plan, pages ...*page) *proof { return &proof{Plan: plan, pages: pages} }

func (p *proof) head() *page { return p.pages[0] }
func (p *proof) last() *page { return p.pages[len(p.pages)-1] }

// width returns the length of a full page.
func (d *detector) width(p *proof) int { return d.length(p.head()) }

// at returns the probe for an offset or a page number.
func (p *proof) at(n int) Probe { return p.head().probe.with(p.Param, number(n)) }

// sized returns the probe for the head at another page size.
func (p *proof) sized(size int) Probe { return p.head().probe.with(p.SizeParam, number(size)) }

// next returns the probe for the page after the last, if that leads to one.
func (d *detector) next(p *proof) (Probe, bool) {
	head, last := p.head(), p.last()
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
		return head.probe.withToken(p.Param, token), !jsonscan.Blank(token)
	}
	return p.nextLink()
}

func (d *detector) leadsOn(p *proof) bool {
	_, ok := d.next(p)
	return ok
}

// askNext returns the page after the last, for a proof that is known to lead on.
func (d *detector) askNext(p *proof) *page {
	probe, _ := d.next(p)
	return d.ask(probe)
}

// extend adds the next page to a proof, and reports whether it led to one.
func (d *detector) extend(p *proof) bool {
	probe, ok := d.next(p)
	if ok {
		p.pages = append(p.pages, d.ask(probe))
	}
	return ok
}

// added returns the records that the ith page adds to the walk.
func (d *detector) added(p *proof, i int) []string {
	ids := d.ids(p.pages[i])
	mayRepeatKey := p.Inclusive && i > 0 && len(ids) > 0
	if mayRepeatKey && slices.Contains(d.ids(p.pages[i-1]), ids[0]) {
		return ids[1:]
	}
	return ids
}

// furtherPages is how far beyond its second page a plan that is in doubt is followed.
const furtherPages = 3

// accept completes a plan whose second page was right, and tests it further with
// the requests that are left. It reports whether the plan passed.
func (d *detector) accept(p *proof) bool {
	p.Items = d.items.pointer
	if len(d.added(p, 1)) > 0 {
		d.readFlag(p)
		d.readTotal(p)
	}
	defer d.setLimit(d.limit) // if the plan fails, the search has no more requests than it had
	// The tests run in order of importance, since the requests may run out.
	var works bool
	switch {
	case p.numbered():
		works = d.testNumbered(p)
	case p.Style == Cursor && bytes.Equal(p.head().value(p.Next), p.pages[1].value(p.Next)):
		// It may be a scroll, which another first page could start again.
		works = d.walkOn(p) && (p.Stateful || d.setSize(p))
	default:
		works = d.setSize(p) && d.walkOn(p)
	}
	// A record that comes again is an accident only if a third page has none. Otherwise
	// the token may be in the wrong parameter, and repeat one on every page.
	repeats := len(p.pages) > 1 && countIn(d.added(p, 1), d.ids(p.head())) > 0
	mayAlwaysRepeat := repeats && p.Style == Cursor && len(p.pages) < 3
	if !works || mayAlwaysRepeat {
		return false
	}
	// A nextPageToken marks a server of protocol buffers, which leaves out an empty array.
	// The last page has not been seen, and may be empty.
	if d.leadsOn(p) && p.HasMore == "" && signs.Fold(place.Name(p.Next)) == "nextpagetoken" {
		p.ItemsOptional = true
	}
	d.proved = p
	return true
}

// testNumbered makes the further tests of an offset or a page number.
func (d *detector) testNumbered(p *proof) bool {
	d.allow(2) // without a look at the far end, a whole list may fail there
	if !d.probeFarEnd(p) || !d.setSize(p) {
		return false
	}
	// A filter on IDs passes for an offset until the walk comes to a gap in them.
	if signs.SuitsKey(place.Name(p.Param)) && p.Total == "" {
		d.allow(furtherPages)
	}
	if !d.walkOn(p) {
		return false
	}
	d.confirmEnd(p)
	return true
}

// readFlag takes a flag for the plan if the head has one that promises the second page.
func (d *detector) readFlag(p *proof) {
	for _, m := range d.envelope(p.head()) {
		// A server may call a page truncated for other reasons.
		if !saysMore(m) || signs.Fold(m.Name) == "truncated" {
			continue
		}
		if strings.EqualFold(jsonscan.Text(m.Raw), "false") {
			p.End.Flag = m.Source
		} else {
			p.HasMore = m.Source
		}
		return
	}
}

// loadMore is a flag that a walk's audit does not know, since it may be about a button.
var loadMore = signs.Names(`.*(load|fetch)more`)

func saysMore(m signs.Member) bool {
	more, _ := m.Flag()
	return more || loadMore.Match(m.Name) && string(m.Raw) == "true"
}

// flaggedLast reports whether the plan's flag calls a page the last.
func (p *proof) flaggedLast(page *page) bool {
	says := func(at string, texts ...string) bool {
		return at != "" && slices.Contains(texts, strings.ToLower(jsonscan.Text(page.value(at))))
	}
	return says(p.HasMore, "false", "0") || says(p.End.Flag, "true", "1")
}

// readTotal takes a count of records, or else of pages, for the plan. It must be
// the same on both pages, and cover them: some servers count only the page.
func (d *detector) readTotal(p *proof) {
	first, second := d.signs(p.head()), d.signs(p.pages[1])
	seen := d.width(p) + len(d.added(p, 1))
	switch top := d.top(); {
	case top > 0 && count(first.Total) > top: // the user's $top ends the walk before that total
	case first.Total == second.Total && count(first.Total) >= seen:
		p.Total = first.Total.Source
	case first.Pages == second.Pages && count(first.Pages) >= 2 && p.Style == PageNumber:
		p.TotalPages = first.Pages.Source
	}
}

// count returns the number in a sign, or 0.
func count(sign signs.Sign) int {
	const most = 1 << 30
	n, _ := jsonscan.Int([]byte(sign.Value))
	return int(min(n, most))
}
