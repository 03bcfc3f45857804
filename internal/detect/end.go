package detect

import (
	"net/http"
	"slices"
	"strings"

	"github.com/riffle-go/riffle/internal/jsonscan"
	"github.com/riffle-go/riffle/internal/signs"
)

// readFlag takes a flag for the plan if it was right about the second page.
func (d *detector) readFlag(p *proof) {
	if len(d.added(p, 1)) == 0 {
		return
	}
	for _, m := range d.envelope(p.pages[0]) {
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
	return more || loadMore.MatchString(signs.Fold(m.Name)) && string(m.Raw) == "true"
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
	first, second := d.signs(p.pages[0]), d.signs(p.pages[1])
	seen := d.width(p) + len(d.added(p, 1))
	switch top := d.top(); {
	case seen == d.width(p):
	case top > 0 && count(first.Total) > top: // a walk may rightly end before it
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

// probeFarEnd looks at the end of a numbered list, which can be asked for directly.
// It reports whether a walk would know the end when it met it.
func (d *detector) probeFarEnd(p *proof) bool {
	if len(d.added(p, 1)) == 0 {
		return true
	}
	if p.Total != "" || p.TotalPages != "" {
		if d.totalHolds(p) {
			return true
		}
		p.Total, p.TotalPages = "", ""
	}

	far := maxPosition / 10
	if p.Style == PageNumber {
		far /= 10
	}
	past := d.ask(p.at(far))
	if len(d.ids(past)) == 0 {
		d.readEnd(p, past, false)
		return true
	}
	again := p.pages[0]
	if !d.unchanged(past, again) {
		if again = d.ask(p.at(far + d.width(p))); !d.unchanged(past, again) {
			return true // the list is that long
		}
	}
	// Past the end, an offset may be moved back to fill a page. That page is a new
	// one of old records, and a walk would deliver them twice.
	n := len(d.ids(past))
	p.End.SamePage = d.sameBytes(past, again) && (p.Style == PageNumber || again == p.pages[0] || 1 < n && n < d.width(p))
	if !p.End.SamePage && !p.hasFlag() {
		d.doubt("%q pages the list, but past its end the server repeats records, so a walk could not tell where to stop", p.Param)
		return false
	}
	return true
}

// totalHolds reports whether the list stops where its total says, or before. A
// numbered walk ends at the total, so one that is too low would cut it short.
func (d *detector) totalHolds(p *proof) bool {
	said, width := d.signs(p.pages[0]), d.width(p)
	last := count(said.Total) - 1
	switch {
	case p.TotalPages != "":
		last = count(said.Pages) - 1
	case p.Style == PageNumber:
		last /= width
	}
	page := d.ask(p.at(p.First + last))
	n := len(d.ids(page))
	if p.Style == Offset && width > 1 {
		return page.answered() && n <= 1
	}
	if n < width {
		return page.answered()
	}
	beyond := d.ask(p.at(p.First + last + 1))
	return beyond.answered() && !fresh(d.ids(beyond), d.ids(page, p.pages[0]))
}

// readEnd learns from an answer that has no records and is past the end. A 400
// can also be a cap on how deep a walk may go, so it counts only if the end is sure.
func (d *detector) readEnd(p *proof, past *page, sure bool) {
	switch past.Status {
	case http.StatusOK:
		p.ItemsOptional = p.ItemsOptional || d.served(past) && !d.items.present(past) && jsonscan.Kind(past.Body) == '{'
	case http.StatusBadRequest, http.StatusUnprocessableEntity:
		if !sure {
			return
		}
		fallthrough
	case http.StatusNotFound, http.StatusRequestedRangeNotSatisfiable:
		// For a token or a key, the same status can mean that it has expired.
		if p.numbered() && p.Total == "" && p.TotalPages == "" {
			p.End.Status = past.Status
		}
	}
}

// walkOn follows the plan until the list or the requests end, to see that no record
// comes twice and to learn how the list ends. It reports whether the plan held.
func (d *detector) walkOn(p *proof) bool {
	for {
		i, last := len(p.pages)-1, p.last()
		if i > 0 && len(d.added(p, i)) == 0 {
			d.readEnd(p, last, len(d.added(p, i-1)) < d.width(p))
			if !d.served(last) || p.numbered() || p.Style == ItemCursor || d.endsEmpty(p) {
				return true
			}
		}
		probe, ok := d.next(p)
		if !ok || !p.numbered() && p.flaggedLast(last) {
			return true
		}
		// After three pages, only the way in which the list ends is worth more requests.
		endIsKnown := p.hasFlag() && !p.numbered()
		endIsFar := count(d.signs(last).Total) > (len(p.pages)+d.left())*d.width(p)
		if i >= 2 && (endIsKnown || endIsFar) {
			return true
		}
		if p.Style == Cursor && !(signs.Member{Raw: last.value(p.Next)}).Live() && isScalar(last.value(p.Next)) {
			p.End.Token = jsonscan.Text(last.value(p.Next))
			return true
		}

		// The same probe again moves on only in a scroll.
		stays := probe.equal(last.probe)
		if stays && (p.Style != Cursor || len(d.ids(last)) == 0) {
			p.RepeatEnds = p.Style == Cursor && !p.Stateful
			p.End.EmptyPage = p.Style != Cursor && len(d.ids(last)) == 0
			return true
		}
		ask := d.ask
		if stays {
			ask = d.askAgain
		}
		page := ask(probe)
		if !page.answered() {
			return !stays || p.Stateful
		}
		p.pages = append(p.pages, page)
		added := d.added(p, i+1)
		switch {
		case d.busy && d.follows(added, d.ids(last)): // new rows have pushed old ones onto this page
		case countIn(added, d.ids(p.pages[:i+1]...)) > 0:
			return d.endsRepeating(p, stays)
		case stays:
			p.Stateful = d.served(page)
		case len(added) > 0 && p.flaggedLast(last):
			p.HasMore, p.End.Flag = "", ""
		}
	}
}

// endsEmpty reports whether the list has ended at empty pages that still have a
// link or a token. Some servers send those in mid-list, but then their other pages
// are uneven too.
func (d *detector) endsEmpty(p *proof) bool {
	n := len(p.pages)
	_, goesOn := d.next(p)
	_, saidEmpty := signs.NextLink(p.pages[n-2].Header)
	even := n > 4 && len(d.ids(p.pages[n-2])) == 0 &&
		!slices.ContainsFunc(p.pages[:n-3], func(page *page) bool { return len(d.ids(page)) != d.width(p) })
	p.End.EmptyPage = goesOn && (saidEmpty || even && !p.hasFlag())
	return p.End.EmptyPage
}

// endsRepeating judges a last page that has known records. It reports whether that
// is the server's way to end the list, rather than a fault of the plan.
func (d *detector) endsRepeating(p *proof, sameToken bool) bool {
	n := len(p.pages)
	page, before := p.pages[n-1], p.pages[n-2]
	short := len(d.ids(before)) < d.width(p)
	total := count(d.signs(p.pages[0]).Total)
	switch {
	case p.flaggedLast(before), p.numbered() && p.Total != "" && len(d.ids(p.pages[:n-1]...)) == total,
		p.TotalPages != "" && n-1 == count(d.signs(p.pages[0]).Pages):
		return true // a walk stops before this page
	case sameToken && short && d.unchanged(page, before):
		p.RepeatEnds = true
		return true
	case (short || p.End.SamePage) && (d.sameBytes(page, before) || d.sameBytes(page, p.pages[0])):
		p.End.SamePage = true
		return true
	}
	d.doubt("page %d repeats records of an earlier page", n)
	return false
}
