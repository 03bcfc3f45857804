package detect

import (
	"net/http"
	"slices"

	"github.com/riffle-go/riffle/internal/jsonscan"
	"github.com/riffle-go/riffle/internal/signs"
)

// probeFarEnd looks at the end of a numbered list, which can be asked for directly.
// It reports whether a walk would know the end when it met it.
func (d *detector) probeFarEnd(p *proof) bool {
	if len(d.added(p, 1)) == 0 {
		return true
	}
	if p.hasCount() {
		if d.totalIsTrue(p) {
			return true
		}
		p.Total, p.TotalPages = "", ""
	}

	far := maxPosition / 10
	if p.Style == PageNumber {
		far /= 10
	}
	past := d.ask(p.at(far))
	if d.length(past) == 0 {
		d.readEnd(p, past, false)
		return true
	}
	again := p.head()
	if !d.unchanged(past, again) {
		again = d.ask(p.at(far + d.width(p)))
		if !d.unchanged(past, again) {
			return true // the list is that long
		}
	}
	// Past the end, a server may move an offset back to fill a page. A walk has not seen that
	// page before, and would deliver its records twice. It has seen the head, and a short page.
	isShort := 1 < d.length(past) && d.length(past) < d.width(p)
	isSeenByWalk := p.Style == PageNumber || again == p.head() || isShort
	p.End.SamePage = isSeenByWalk && d.sameBytes(past, again)
	if !p.End.SamePage && !p.hasFlag() {
		d.doubt("%q pages the list, but past its end the server repeats records, so a walk could not tell where to stop", p.Param)
		return false
	}
	return true
}

// totalIsTrue reports whether the list stops where its total says, or before. A
// numbered walk ends at the total, so one that is too low would cut it short.
func (d *detector) totalIsTrue(p *proof) bool {
	said, width := d.signs(p.head()), d.width(p)
	last := count(said.Total) - 1
	switch {
	case p.TotalPages != "":
		last = count(said.Pages) - 1
	case p.Style == PageNumber:
		last /= width
	}
	page := d.ask(p.at(p.First + last))
	n := d.length(page)
	if p.Style == Offset && width > 1 {
		return page.answered() && n <= 1
	}
	if n < width {
		return page.answered()
	}
	beyond := d.ask(p.at(p.First + last + 1))
	return beyond.answered() && !fresh(d.ids(beyond), d.ids(page, p.head()))
}

// readEnd learns from an answer that has no records and is past the end. A 400
// can also be a cap on how deep a walk may go, so it counts only if the end is sure.
func (d *detector) readEnd(p *proof, past *page, sure bool) {
	switch past.Status {
	case http.StatusOK:
		if d.served(past) && !d.items.present(past) && jsonscan.Kind(past.Body) == '{' {
			p.ItemsOptional = true
		}
	case http.StatusBadRequest, http.StatusUnprocessableEntity:
		if !sure {
			return
		}
		fallthrough
	case http.StatusNotFound, http.StatusRequestedRangeNotSatisfiable:
		// For a token or a key, the same status can mean that it has expired.
		if p.numbered() && !p.hasCount() {
			p.End.Status = past.Status
		}
	}
}

// walkOn follows the plan until the list or the requests end, to see that no record
// comes twice and to learn how the list ends. It reports whether the plan passed.
func (d *detector) walkOn(p *proof) bool {
	for {
		i, last := len(p.pages)-1, p.last()
		if i > 0 && len(d.added(p, i)) == 0 {
			d.readEnd(p, last, len(d.added(p, i-1)) < d.width(p))
			if !d.served(last) || !p.followsLeads() || d.endsEmpty(p) {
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
		if token := last.value(p.Next); p.Style == Cursor && signs.MeansNone(token) {
			p.End.Token = jsonscan.Text(token)
			return true
		}

		// Sending the same probe again leads on only in a scroll.
		stays := probe.equal(last.probe)
		if stays && (p.Style != Cursor || d.length(last) == 0) {
			p.RepeatEnds = p.Style == Cursor && !p.Stateful
			p.End.EmptyPage = p.Style != Cursor && d.length(last) == 0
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
	_, saidEmpty := signs.NextLink(p.pages[n-2].Header)
	// Even means at least two full pages, then one of any length, and then two empty ones.
	isUneven := func(page *page) bool { return d.length(page) != d.width(p) }
	isEven := n > 4 && d.length(p.pages[n-2]) == 0 && !slices.ContainsFunc(p.pages[:n-3], isUneven)
	looksEnded := saidEmpty || isEven && !p.hasFlag()
	p.End.EmptyPage = looksEnded && d.leadsOn(p)
	return p.End.EmptyPage
}

// endsRepeating is for a last page that has known records. It reports whether that
// is the server's way to end the list, rather than a fault of the plan.
func (d *detector) endsRepeating(p *proof, sameToken bool) bool {
	n := len(p.pages)
	page, before := p.pages[n-1], p.pages[n-2]
	short := d.length(before) < d.width(p)
	said := d.signs(p.head())
	reachedTotal := p.numbered() && p.Total != "" && len(d.ids(p.pages[:n-1]...)) == count(said.Total)
	reachedLastPage := p.TotalPages != "" && n-1 == count(said.Pages)
	cameBefore := d.sameBytes(page, before) || d.sameBytes(page, p.head())
	switch {
	case p.flaggedLast(before), reachedTotal, reachedLastPage:
		return true // a walk stops before this page
	case sameToken && short && d.unchanged(page, before):
		p.RepeatEnds = true
		return true
	case (short || p.End.SamePage) && cameBefore:
		p.End.SamePage = true
		return true
	}
	d.doubt("page %d repeats records of an earlier page", n)
	return false
}
