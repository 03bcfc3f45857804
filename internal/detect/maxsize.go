package detect

import (
	"cmp"
	"regexp"
	"slices"
	"strconv"

	"github.com/riffle-go/riffle/internal/place"
	"github.com/riffle-go/riffle/internal/signs"
)

// shortList is the most pages of a list for which a larger size is not worth finding.
const shortList = 3

// setSize sets the plan's SizeParam and MaxSize, and reports whether the plan passed. A long
// list has further requests for that. If a larger size works, the proof goes on at it.
func (d *detector) setSize(p *proof) (works bool) {
	onSmallPages := p.head().probe.Params[d.sizeParam] != nil
	if !onSmallPages && !d.wantsLargerPages(p) {
		return d.findSize(p)
	}
	d.setLimit(MaxRequests)
	wasted := 0 // requests of a search for a larger size that found none
	if onSmallPages {
		works = d.sizeSmallProof(p)
	} else {
		works = d.findSize(p)
		if works && p.SizeParam != "" && d.request.values[p.SizeParam] == "" {
			before := d.sent
			d.enlarge(p, d.largePages(p))
			if p.MaxSize == 0 && !p.numbered() {
				wasted = d.sent - before
			}
		}
	}
	// The end of a list by tokens or links is seen only by walking to it, so the walk
	// gets the wasted requests back.
	d.setLimit(UsualRequests + wasted)
	d.allow(1)
	if d.thorough {
		d.allow(furtherPages)
	}
	return works
}

// wantsLargerPages reports whether a list may be long, and the size is not the user's choice.
func (d *detector) wantsLargerPages(p *proof) bool {
	said, width, second := d.signs(p.head()), d.width(p), len(d.added(p, 1))
	endsShort := second == 0 || p.numbered() && second < width
	hasEnded := endsShort || !d.leadsOn(p) || p.flaggedLast(p.last())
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
	if !agree(seen, own) || d.length(p.pages[1]) == 0 {
		return false
	}
	if d.request.values[p.SizeParam] != "" {
		return d.leadsOn(newProof(p.Plan, d.first)) || len(seen) <= len(own)
	}
	large := d.largePages(p)
	bringsNoMore := len(large) > 0 && d.length(large[len(large)-1]) <= len(own) && len(seen) <= len(own)
	if p.followsLeads() && bringsNoMore {
		return true
	}
	// A short list has no full page to show, and its own length would be a poor size once it grows.
	if smallest := usualSizes()[0]; bringsNoMore && len(own) < smallest {
		head := d.ask(p.sized(smallest))
		if d.unchanged(head, d.first) {
			p.MaxSize, p.pages = smallest, []*page{head}
			return true
		}
	}
	p.MaxSize = d.width(p)
	d.enlarge(p, large)
	return true
}

// enlarge moves a proof to the largest size at which it works.
//
// That is always a size of which a full page has come. A server that lowers a size may still
// count pages by the one asked for, or take the shorter page for the last.
func (d *detector) enlarge(p *proof, large []*page) {
	for _, largest := range slices.Backward(large) {
		size := d.length(largest)
		isLimit := signs.MayBePageSize(size) || len(d.promises(largest)) > 0
		if !isLimit { // it is the whole list
			size = cmp.Or(sizeRange{low: d.width(p), high: size + 1}.nearest(size), size)
		}
		larger := newProof(p.Plan, d.ask(p.sized(size)))
		larger.MaxSize, larger.smaller = size, newProof(p.Plan, p.pages...)
		if d.worksAtSize(larger, largest) && d.reachesTotal(larger) && d.outlivesSize(larger) {
			*p = *d.keepingSize(larger)
			return
		}
	}
}

// keepingSize returns a proof with KeepQuery if its links lose the larger size and work with it.
func (d *detector) keepingSize(p *proof) *proof {
	if !p.linked() || p.KeepQuery || d.length(p.last()) != d.width(p.smaller) {
		return p
	}
	kept := &proof{Plan: p.Plan, pages: p.pages[:1:1], smaller: p.smaller}
	kept.KeepQuery = true
	kept.pages = append(kept.pages, d.askNext(kept))
	ids, plain := d.ids(kept.last()), d.ids(p.last())
	if len(ids) > len(plain) && agree(ids, plain) && d.outlivesSize(kept) {
		return kept
	}
	return p
}

// reachesTotal reports whether the last page of a numbered list comes at a larger size. A
// server may limit the offset and the size together, so that only smaller pages get there.
func (d *detector) reachesTotal(p *proof) bool {
	said := d.signs(p.smaller.head())
	last := count(said.Total) - 1
	if p.TotalPages != "" {
		last = (count(said.Pages) - 1) * d.width(p.smaller)
	}
	if !p.numbered() || !p.hasCount() || last < len(d.ids(p.pages...)) {
		return true
	}
	// A list that the server caps before its total has no last page at either size.
	start := last / p.MaxSize * p.MaxSize
	return len(d.ids(d.pageWith(p, start))) > 0 || d.left() > 0 && len(d.ids(d.pageWith(p.smaller, start))) == 0
}

// confirmEnd asks for the end of a numbered list again, in a smaller page, if the list has ended
// after a full page of a larger size. If the smaller page has further records, the proof goes
// back to the smaller size. If it is short, the end is sure.
func (d *detector) confirmEnd(p *proof) {
	n := len(p.pages)
	endedAfterFull := n > 1 && d.length(p.last()) == 0 && d.length(p.pages[n-2]) == p.MaxSize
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

// worksAtSize fetches the second page of a proof at a larger size, and reports whether
// the two agree with the largest page that has come.
func (d *detector) worksAtSize(p *proof, largest *page) bool {
	head, known, size := p.head(), d.ids(largest), p.MaxSize
	if d.width(p) != size || !agree(d.ids(head), known) {
		return false
	}
	mayEnd := size == len(known) && len(d.promises(head)) == 0
	if !d.extend(p) {
		return mayEnd
	}
	second := d.added(p, 1)
	if len(second) == 0 {
		hasEndStatus := p.last().answered() && p.last().Status == p.End.Status
		return mayEnd && (d.served(p.last()) || hasEndStatus)
	}
	if p.End.SamePage && d.sameBytes(p.last(), head) {
		p.pages = p.pages[:1]
		return mayEnd
	}
	return fresh(second, d.ids(head)) && agree(second, known[size:])
}

// outlivesSize reports whether a token or a link from a smaller page keeps its meaning in
// a walk that begins with a larger one. A checkpoint may contain such a token, and the token
// may hide a page number.
func (d *detector) outlivesSize(p *proof) bool {
	kind, _ := place.Parse(p.SizeParam)
	linkReplacesSize := p.linked() && !p.KeepQuery && kind == place.Query
	if !p.followsLeads() || linkReplacesSize {
		return true
	}
	ids := d.ids(d.askNext(newProof(p.Plan, p.head(), p.smaller.head())))
	return len(ids) > 0 && agree(ids, d.ids(p.smaller.pages[1]))
}

// largestBody keeps a page well within a client's limits on time and memory.
const largestBody = 4 << 20

// usualSizes are the page sizes that servers most often have as their limit.
func usualSizes() []int { return []int{25, 50, 100, 200, 250, 500, 1000, 2000, 5000, 10_000} }

// largePages looks for the largest first page that the server gives. It returns each one
// that was longer than those before it.
func (d *detector) largePages(p *proof) (large []*page) {
	head, known, width := p.head(), d.ids(p.pages...), d.width(p)
	recordBytes := 1 + len(head.Body)/max(width, 1)
	r := sizeRange{low: width, high: 1 + largestBody/recordBytes}
	stated := 0 // the limit that the latest refusal named
	for size := r.nearest(1000); size > 0 && d.left() > 0; {
		probe := p.sized(size)
		probe.Risk = LargePage
		answer := d.ask(probe)
		switch ids := d.ids(answer); {
		case len(ids) == width && len(large) == 0:
			// The default is probably the limit. But a server may also fall back to it.
			r.high, r.refused = size, true
			size = r.nearest(width)
		case len(ids) <= width:
			r.high, r.refused = size, true
			stated = r.limitIn(d.complaint(answer), answer.Status)
			size = cmp.Or(stated, r.next())
		case len(ids) <= r.low, !agree(ids, known):
			return large
		case len(ids) < size, size == stated:
			return append(large, answer)
		default:
			large, r.low = append(large, answer), size
			size = r.next()
		}
	}
	return large
}

// A sizeRange is the page sizes between one that the server honours and one that it does not.
type sizeRange struct {
	low, high int
	refused   bool // high is a size that the server did not honour, and not one that largestBody rules out
}

func (r sizeRange) usual() []int {
	return slices.DeleteFunc(usualSizes(), func(size int) bool { return size <= r.low || size >= r.high })
}

// nearest returns the usual size that is nearest to n, or 0 if the range has none.
func (r sizeRange) nearest(n int) int {
	sizes := r.usual()
	if len(sizes) == 0 {
		return 0
	}
	i, _ := slices.BinarySearch(sizes, n)
	return sizes[min(i, len(sizes)-1)]
}

// next returns the size whose answer would say the most, or 0 if none is left.
func (r sizeRange) next() int {
	const commonest = 100
	sizes := r.usual()
	switch {
	case len(sizes) == 0, !r.refused: // most servers lower a size, and so show their limit at once
		return r.nearest(r.high)
	case slices.Contains(sizes, commonest):
		return commonest
	}
	return sizes[len(sizes)/2]
}

// figure is a number in a text that is no part of a time, a version or an ID.
var figure = regexp.MustCompile(`(?:^|[\s"'(\[=<,]|":|\.\.)(\d{1,5})(?:$|[\s"')\]},;\\]|\.\D|\.$)`)

// limitIn returns the largest size in the range that a refusal names, or 0.
func (r sizeRange) limitIn(complaint string, status int) (limit int) {
	for _, match := range figure.FindAllStringSubmatch(complaint, -1) {
		n, _ := strconv.Atoi(match[1]) // it has at most five digits
		if r.low < n && n < r.high && n != status {
			limit = max(limit, n)
		}
	}
	return limit
}
