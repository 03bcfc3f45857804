package detect

import (
	"cmp"
	"slices"
	"strconv"

	"github.com/riffle-go/riffle/internal/place"
	"github.com/riffle-go/riffle/internal/signs"
)

// shortList is the most pages of a list for which a larger size is not worth finding.
const shortList = 3

// setSize sets the plan's SizeParam and MaxSize, and reports whether the plan held. A long
// list has further requests for that. If a larger size works, the proof goes on at it.
func (d *detector) setSize(p *proof) (held bool) {
	onSmallPages := p.pages[0].probe.Params[d.sizeParam] != nil
	if !onSmallPages && !d.wantsLargerPages(p) {
		return d.findSize(p)
	}
	d.budget = MaxRequests
	walkBudget := UsualRequests
	if onSmallPages {
		held = d.sizeSmallProof(p)
	} else {
		held = d.findSize(p)
	}
	if held && !onSmallPages && p.SizeParam != "" && d.request.values[p.SizeParam] == "" {
		before := d.sent
		d.enlarge(p, d.largePages(p))
		// The end of a list by tokens or links is seen only by walking to it, so a search
		// that found nothing must not take the requests for that.
		if p.MaxSize == 0 && !p.numbered() {
			walkBudget += d.sent - before
		}
	}
	d.budget = min(walkBudget, MaxRequests)
	d.allow(1)
	if d.thorough {
		d.allow(furtherPages)
	}
	return held
}

// wantsLargerPages reports whether a list may be long, and the size is not the user's choice.
func (d *detector) wantsLargerPages(p *proof) bool {
	said, width, second := d.signs(p.pages[0]), d.width(p), len(d.added(p, 1))
	_, leadsOn := d.next(p)
	hasEnded := !leadsOn || second == 0 || p.flaggedLast(p.last()) || p.numbered() && second < width
	hasFewRecords := p.Total != "" && count(said.Total) <= shortList*width
	hasFewPages := p.TotalPages != "" && count(said.Pages) <= shortList
	if hasEnded || hasFewRecords || hasFewPages {
		return false
	}
	// The number of a later page names its records only at the size that the user knew.
	given, _ := strconv.Atoi(d.request.values[p.Param])
	beginsAtPage := p.Style == PageNumber && given > p.First
	return !beginsAtPage && !d.request.givesSize()
}

// sizeSmallProof completes a plan that was proved on smaller pages. A walk must then send a
// size too, unless the user's own first page is the whole list and shows as much.
func (d *detector) sizeSmallProof(p *proof) bool {
	p.SizeParam = d.sizeParam
	own, seen := d.ids(d.first), d.ids(p.pages...)
	if !agree(seen, own) || len(d.ids(p.pages[1])) == 0 {
		return false
	}
	followsLeads := !p.numbered() && p.Style != ItemCursor
	if d.request.values[p.SizeParam] != "" {
		_, leadsOn := d.next(&proof{Plan: p.Plan, pages: []*page{d.first}})
		return leadsOn || len(seen) <= len(own)
	}
	large := d.largePages(p)
	bringsNoMore := len(large) > 0 && len(d.ids(large[len(large)-1])) <= len(own) && len(seen) <= len(own)
	if followsLeads && bringsNoMore {
		return true
	}
	// A short list has no full page to show, and its own length would be a poor size once it grows.
	if smallest := usualSizes()[0]; bringsNoMore && len(own) < smallest {
		head := d.ask(p.pages[0].probe.with(p.SizeParam, number(smallest)))
		if d.unchanged(head, d.first) {
			p.MaxSize, p.pages = smallest, []*page{head}
			return true
		}
	}
	p.MaxSize = d.width(p)
	d.enlarge(p, large)
	return true
}

// enlarge moves a proof to the largest size at which it holds.
//
// That is always a size of which a full page has come. A server that lowers a size may still
// count pages by the one asked for, or take the shorter page for the last.
func (d *detector) enlarge(p *proof, large []*page) {
	for _, largest := range slices.Backward(large) {
		size := len(d.ids(largest))
		isLimit := signs.MayBePageSize(size) || len(d.promises(largest)) > 0
		if !isLimit { // it is the whole list
			size = cmp.Or(sizeRange{low: d.width(p), high: size + 1}.nearest(size), size)
		}
		at := &proof{Plan: p.Plan, pages: []*page{d.ask(p.pages[0].probe.with(p.SizeParam, number(size)))}}
		at.MaxSize, at.smaller = size, &proof{Plan: p.Plan, pages: p.pages}
		if d.holdsAtSize(at, largest) && d.reachesTotal(at) && d.outlivesSize(at) {
			*p = *d.keepingSize(at)
			return
		}
	}
}

// keepingSize returns a proof with KeepQuery if its links lose the larger size and work with it.
func (d *detector) keepingSize(p *proof) *proof {
	isLinked := p.Style == LinkHeader || p.Style == NextURL
	if !isLinked || p.KeepQuery || len(d.ids(p.last())) != d.width(p.smaller) {
		return p
	}
	kept := &proof{Plan: p.Plan, pages: p.pages[:1:1], smaller: p.smaller}
	kept.KeepQuery = true
	probe, _ := d.next(kept)
	kept.pages = append(kept.pages, d.ask(probe))
	ids, plain := d.ids(kept.last()), d.ids(p.last())
	if len(ids) > len(plain) && agree(ids, plain) && d.outlivesSize(kept) {
		return kept
	}
	return p
}

// reachesTotal reports whether the last page of a numbered list comes at a larger size. A
// server may limit the offset and the size together, so that only smaller pages get there.
func (d *detector) reachesTotal(p *proof) bool {
	said := d.signs(p.smaller.pages[0])
	last := count(said.Total) - 1
	if p.TotalPages != "" {
		last = (count(said.Pages) - 1) * d.width(p.smaller)
	}
	isCounted := p.numbered() && (p.Total != "" || p.TotalPages != "")
	if !isCounted || last < len(d.ids(p.pages...)) {
		return true
	}
	// A list that the server caps before its total has no last page at either size.
	start := last / p.MaxSize * p.MaxSize
	return len(d.ids(d.pageWith(p, start))) > 0 || d.left() > 0 && len(d.ids(d.pageWith(p.smaller, start))) == 0
}

// confirmEnd is for a numbered list that has ended after a full page of a larger size. If
// smaller pages get further, the proof goes back to them. A short one makes the end sure.
func (d *detector) confirmEnd(p *proof) {
	n := len(p.pages)
	endedAfterFull := n > 1 && len(d.ids(p.last())) == 0 && len(d.ids(p.pages[n-2])) == p.MaxSize
	if p.smaller == nil || !endedAfterFull || p.Total != "" {
		return
	}
	d.allow(1)
	seen := d.ids(p.pages...)
	further := d.ids(d.pageWith(p.smaller, len(seen)))
	if countIn(further, seen) < len(further) {
		*p = *p.smaller
		return
	}
	isShort := 0 < len(further) && len(further) < d.width(p.smaller)
	d.readEnd(p, p.last(), isShort)
}

// pageWith returns the page of a numbered list that should have a row, counted from 0.
func (d *detector) pageWith(p *proof, row int) *page {
	if p.Style == PageNumber {
		row /= d.width(p)
	}
	return d.ask(p.at(p.First + row))
}

// holdsAtSize fetches the second page of a proof at a larger size, and reports whether
// the two agree with the largest page that has come.
func (d *detector) holdsAtSize(p *proof, largest *page) bool {
	head, known, size := p.pages[0], d.ids(largest), p.MaxSize
	if d.width(p) != size || !agree(d.ids(head), known) {
		return false
	}
	mayEnd := size == len(known) && len(d.promises(head)) == 0
	probe, ok := d.next(p)
	if !ok {
		return mayEnd
	}
	p.pages = append(p.pages, d.ask(probe))
	second := d.added(p, 1)
	if len(second) == 0 {
		return mayEnd && (d.served(p.last()) || p.last().Status == p.End.Status && p.last().answered())
	}
	if p.End.SamePage && d.sameBytes(p.last(), head) {
		p.pages = p.pages[:1]
		return mayEnd
	}
	return fresh(second, d.ids(head)) && agree(second, known[size:])
}

// outlivesSize reports whether a token or a link from a smaller page keeps its meaning in
// a walk that begins with a larger one. A checkpoint may hold one, and it may hide a page number.
func (d *detector) outlivesSize(p *proof) bool {
	kind, _ := place.Parse(p.SizeParam)
	linkReplacesSize := p.Style != Cursor && !p.KeepQuery && kind == place.Query
	if p.numbered() || p.Style == ItemCursor || linkReplacesSize {
		return true
	}
	probe, _ := d.next(&proof{Plan: p.Plan, pages: []*page{p.pages[0], p.smaller.pages[0]}})
	ids := d.ids(d.ask(probe))
	return len(ids) > 0 && agree(ids, d.ids(p.smaller.pages[1]))
}
