package riffle

import (
	"maps"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"sync"
	"unicode/utf8"

	"github.com/riffle-go/riffle/internal/jsonscan"
	"github.com/riffle-go/riffle/internal/page"
	"github.com/riffle-go/riffle/internal/place"
	"github.com/riffle-go/riffle/internal/problem"
	"github.com/riffle-go/riffle/internal/signs"
)

// unpagedDialect is the Traits.Name of generic.Unpaged.
const unpagedDialect = "unpaged"

// gatherEvidence notes, for the audit, what a page says about itself and about the
// list, apart from what the paginator made of it.
func (l *list) gatherEvidence(p *fetchedPage, view *PageResponse) {
	o := &p.outline
	o.Remarks, o.Link = p.remarks(view), l.describeLink(p, view)
	atHead := o.At == page.Position{}
	var found signs.Signs
	if o.Ends() || atHead && o.Total < 0 {
		found = signs.Read(p.header, p.body, p.result.Items)
	}
	if _, seen := view.lookups[found.Total.Source]; seen || l.asksForFewer(found.Total) {
		found.Total = signs.Sign{}
	}
	if atHead {
		// Some servers link to a previous page even from the head.
		hasEarlier := p.result.Prev != "" && (l.traits.Numbered || o.Numbered && o.Ends())
		o.Opening = &page.Opening{Midway: hasEarlier || l.beginsMidway(nil, nil), Total: figure(found.Total).N}
	}
	if o.Ends() {
		o.Ending = l.ending(p, view, found)
	}
}

// asksForFewer reports whether a total is OData's, and above the $top that the user has asked for.
func (l *list) asksForFewer(total signs.Sign) bool {
	top, err := strconv.Atoi(l.request.Query.Get("$top"))
	return err == nil && strings.HasSuffix(total.Source, "odata.count") && top < figure(total).N
}

// ending describes a last page.
func (l *list) ending(p *fetchedPage, view *PageResponse, found signs.Signs) *page.Ending {
	req := view.Request
	e := &page.Ending{Declared: p.result.Last || found.Ended, Midway: l.beginsMidway(req, view.URL)}
	if req.Backward {
		return e // the signs are about the other direction
	}
	e.First = req.Cursor == req.Start && p.outline.At.From == ""
	e.Unpaged, e.Total = l.traits.Name == unpagedDialect, figure(found.Total)
	const estimateAt = "/estimatedTotalHits"
	e.Estimate = figure(signs.Sign{Source: estimateAt, Value: p.buffer.doc.Text(estimateAt)})
	e.Top, e.Range = l.top(), rangeOf(view)
	_, readsNextRange := view.lookups["header:Next-Range"]
	e.NextRange = p.header.Get("Next-Range") != "" && !readsNextRange
	if p.result.Warning == "" { // or else the paginator has said why it stopped
		e.Pages = figure(found.Pages)
	}
	for _, at := range slices.Sorted(maps.Keys(view.lookups)) {
		name := signs.Fold(place.Name(at))
		switch {
		case view.lookups[at]:
			e.Answered = e.Answered || signs.Member{Name: name}.IsNext()
		case e.First && at != p.result.Total && !looksBack(at):
			e.Missing = append(e.Missing, at)
		}
	}
	if e.Answered {
		e.Missing = nil
	}
	for _, sign := range found.More {
		_, seen := view.lookups[sign.Source]
		switch {
		case seen, found.Ended, sign.IsProse():
		case place.Name(sign.Source) == signs.Truncated && !e.Unpaged: // it may be about something else, and is among the remarks
		case sign.IsFlag():
			e.Flags = append(e.Flags, sign.Source)
		default:
			e.Leads = append(e.Leads, sign.Source)
		}
	}
	if n := len(p.outline.Items); e.First && (max(p.outline.Total, e.Total.N) > n || len(e.Flags)+len(e.Leads) > 0) {
		e.Size = signs.PageSize(p.header, p.body, p.result.Items)
	}
	return e
}

// looksBack reports whether a place in a response is named as being about earlier pages.
func looksBack(at string) bool {
	return strings.Contains(signs.Fold(at), "prev") || strings.Contains(signs.Fold(place.Name(at)), "before")
}

// top returns the page size of the list's first request, if the paginator sends that as $top.
func (l *list) top() int {
	first, _, _ := l.compose(page.Position{}, 0) // the request is there even beside an error
	sent := first.Query.Get("$top")
	if sent == l.request.Query.Get("$top") {
		return 0
	}
	top, _ := strconv.Atoi(sent)
	return top
}

func rangeOf(view *PageResponse) *page.Range {
	if view.StatusCode != http.StatusPartialContent {
		return nil
	}
	end, length := signs.ContentRange(view.Header.Get("Content-Range"))
	if end < 0 {
		return &page.Range{}
	}
	return &page.Range{End: end, Length: length}
}

func figure(sign signs.Sign) page.Figure {
	n, _ := strconv.Atoi(sign.Value) // 0 stands for none
	return page.Figure{N: n, At: sign.Source}
}

// beginsMidway reports whether the user's own request has a position in it, such as
// page=3, so that the walk cannot be expected to reach the total. A parameter is
// one if it has a usual name, if the paginator puts its cursors there, or if paging
// has changed it in a later request. That request and its URL may be nil.
func (l *list) beginsMidway(later *PageRequest, laterURL *url.URL) bool {
	if l.traits.Numbered && l.traits.Backward {
		return false // the first page's Prev tells, and the paginator knows whether 0 or 1 is the head
	}
	var changed map[string]string
	if later != nil && later.Cursor != "" {
		changed = parameters(later, laterURL.Query())
	}
	cursorPlaces := sync.OnceValue(func() []string { return l.cursorPlaces(trialCursor) })
	for at, value := range parameters(&l.request, l.withBaseQuery(l.request.Query)) {
		name := place.Name(at)
		if value == "" || value == "0" || value == "*" || value == "1" && countsFromOne(name) ||
			at == "header:Accept" || at == "header:User-Agent" {
			continue
		}
		now, sent := changed[at]
		_, isHeader := place.Header(at)
		switch {
		case signs.IsPosition(name) && !isHeader,
			sent && now != value && !signs.IsSize(name) && at != l.timeFilter,
			slices.Contains(cursorPlaces(), at):
			return true
		}
	}
	return false
}

// countsFromOne reports whether 1 is usually the head of the list for a parameter.
func countsFromOne(name string) bool {
	name = signs.Fold(name)
	return strings.Contains(name, "page") || name == "startindex"
}

// remarks returns what a page shows about itself.
func (p *fetchedPage) remarks(view *PageResponse) page.Remarks {
	doc, items := &p.buffer.doc, p.result.Items
	r := page.Remarks{InvalidUTF8: !utf8.Valid(p.body), InnerMore: p.innerMore(view)}
	for _, at := range signs.Partial(p.header, doc, items) {
		if place.Name(at) == signs.Truncated {
			r.Truncated = !view.Request.Backward // it may be the flag for the other direction
		} else {
			r.Partial = append(r.Partial, at)
		}
	}
	if p.result.IgnoreErrors && problem.Reported(doc, items, len(p.outline.Items)) {
		r.NullItem = slices.ContainsFunc(p.outline.Items, func(item page.Item) bool { return isNull(item.Raw) })
	}
	if !p.empty {
		return r
	}
	for at := range view.lookups {
		name, _ := place.Header(at)
		isTrue := doc.Text(at) == "true" || p.header.Get(name) == "true"
		r.Promises = r.Promises || isTrue && !looksBack(at)
	}
	if p.outline.At == (page.Position{}) && doc.Find(jsonscan.BeforeStar(items)) == nil { // and ItemsOptional has let that pass
		r.ItemsAt, r.RecordsAt = items, signs.Records(p.body, items)
	}
	return r
}

// innerMore returns the place of a sign that an inner list goes on, unless the paginator
// takes its own cursor or flag from there.
func (p *fetchedPage) innerMore(view *PageResponse) string {
	places := signs.InnerMore(&p.buffer.doc, p.result.Items)
	isRead := func(at string) bool { return view.lookups[at] }
	if len(places) == 0 || slices.ContainsFunc(places, isRead) {
		return ""
	}
	return places[0]
}

// describeLink compares the link by which a page came, if there was one, with the user's query.
func (l *list) describeLink(p *fetchedPage, view *PageResponse) page.Link {
	link := page.Link{Followed: view.Request.Link != ""}
	if !link.Followed {
		return link
	}
	own := l.request.Query
	if l.changedSince != "" {
		filtered, _ := l.filteredRequest(l.changedSince) // this page was asked for with it
		own = filtered.Query
	}
	link.Lacks = slices.DeleteFunc(signs.LinkLacks(view.URL.Query(), own), signs.IsSize)
	lacksFilter := slices.ContainsFunc(link.Lacks, func(name string) bool { return !signs.IsNeutral(name) })
	link.Bare = lacksFilter && l.addsOnlyNumbers(view.URL)
	if link.Bare {
		link.Total = figure(signs.Read(p.header, p.body, p.result.Items).Total).N
	}
	return link
}

// addsOnlyNumbers reports whether a link has an offset or a page number, and apart from that
// and a size nothing that the list's own request lacks.
func (l *list) addsOnlyNumbers(link *url.URL) bool {
	own, numbered := l.withBaseQuery(l.request.Query), false
	for name, values := range link.Query() {
		switch {
		case signs.IsRowNumber(name, values[0]):
			numbered = true
		case !own.Has(name) && !signs.IsSize(name):
			return false
		}
	}
	return numbered && strings.TrimSuffix(link.Path, "/") == strings.TrimSuffix(l.url.Path, "/")
}
