package riffle

import (
	"cmp"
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

// This file notes what a response shows beyond what the paginator made of it. Most of that is
// guessed from usual names. Nothing is judged here: package audit weighs the evidence.

// unpagedDialect is the Traits.Name of generic.Unpaged.
const unpagedDialect = "unpaged"

// gatherEvidence fills in the evidence of the page's outline.
func (r *response) gatherEvidence() {
	l, p, o := r.list, r.page, &r.page.outline
	o.Remarks, o.Link = r.remarks(), r.link()
	atHead := o.At == page.Position{}
	var found signs.Signs
	if o.Ends() || atHead && o.Total < 0 {
		found = r.readSigns()
	}
	if r.wasLookedAt(found.Total.Source) || r.exceedsOwnTop(found.Total) {
		found.Total = signs.Sign{}
	}
	if atHead {
		// Some servers link to a previous page even from the head.
		trustsPrev := l.traits.Numbered || o.Numbered && o.Ends()
		hasEarlier := p.result.Prev != "" && trustsPrev
		o.Opening = &page.Opening{Midway: hasEarlier || l.beginsMidway(nil), Total: figure(found.Total).N}
	}
	if o.Ends() {
		o.Ending = r.ending(found)
	}
}

func (r *response) readSigns() signs.Signs {
	return signs.Read(r.page.header, r.page.body, r.page.result.Items)
}

// wasLookedAt reports whether the paginator has looked at a place in the response.
func (r *response) wasLookedAt(at string) bool {
	_, ok := r.view.lookups[at]
	return ok
}

// sent returns the values of the request that the response answers, by place.
func (r *response) sent() map[string]string { return parameters(r.view.Request, r.view.URL.Query()) }

// remarks returns what any page may show about itself.
func (r *response) remarks() page.Remarks {
	p, items := r.page, r.page.result.Items
	remarks := page.Remarks{InvalidUTF8: !utf8.Valid(p.body)}
	// A paginator may take its own cursor or flag from an inner list.
	inner := signs.InnerMore(r.doc, items)
	if len(inner) > 0 && !slices.ContainsFunc(inner, func(at string) bool { return r.view.lookups[at] }) {
		remarks.InnerMore = inner[0]
	}
	for _, at := range signs.Partial(p.header, r.doc, items) {
		if place.Name(at) == signs.Truncated {
			remarks.Truncated = !r.view.Request.Backward // it may be the flag for the other direction
		} else {
			remarks.Partial = append(remarks.Partial, at)
		}
	}
	if p.result.IgnoreErrors && problem.Reported(r.doc, items, len(p.outline.Items)) {
		remarks.NullItem = slices.ContainsFunc(p.outline.Items, func(item page.Item) bool { return isNull(item.Raw) })
	}
	if !p.empty {
		return remarks
	}
	for at := range r.view.lookups {
		name, _ := place.Header(at)
		isTrue := r.doc.Text(at) == "true" || p.header.Get(name) == "true"
		if isTrue && !looksBack(at) {
			remarks.Promises = true
		}
	}
	lacksItems := r.doc.Find(jsonscan.BeforeStar(items)) == nil // which ItemsOptional has let pass
	if lacksItems && p.outline.At == (page.Position{}) {
		remarks.ItemsAt, remarks.RecordsAt = items, signs.Records(p.body, items)
	}
	return remarks
}

// link compares the link by which the page came, if there was one, with the user's query.
func (r *response) link() page.Link {
	l := r.list
	link := page.Link{Followed: r.view.Request.Link != ""}
	if !link.Followed {
		return link
	}
	own := l.request.Query
	if l.changedSince != "" {
		filtered, _ := l.filteredRequest(l.changedSince) // this page was asked for with it
		own = filtered.Query
	}
	link.Lacks = slices.DeleteFunc(signs.LinkLacks(r.view.URL.Query(), own), signs.IsSize)
	lacksFilter := slices.ContainsFunc(link.Lacks, func(name string) bool { return !signs.IsNeutral(name) })
	link.Bare = lacksFilter && r.linkAddsOnlyNumbers()
	if link.Bare {
		link.Total = figure(r.readSigns().Total).N
	}
	return link
}

// linkAddsOnlyNumbers reports whether the page's link has an offset or a page number, and
// apart from that and a size nothing that the list's own request lacks.
func (r *response) linkAddsOnlyNumbers() bool {
	l, link := r.list, r.view.URL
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

// ending describes a last page, given the signs on it.
func (r *response) ending(found signs.Signs) *page.Ending {
	l, p, req := r.list, r.page, r.view.Request
	var later map[string]string
	if req.Cursor != "" {
		later = r.sent()
	}
	e := &page.Ending{Declared: p.result.Last || found.Ended, Midway: l.beginsMidway(later)}
	if req.Backward {
		return e // the signs are about the other direction
	}
	const estimateAt = "/estimatedTotalHits"
	e.First = req.Cursor == req.Start && p.outline.At.From == ""
	e.Unpaged = l.traits.Name == unpagedDialect
	e.Total = figure(found.Total)
	e.Estimate = figure(signs.Sign{Source: estimateAt, Value: r.doc.Text(estimateAt)})
	e.Top, e.Range = r.sizeAsTop(), r.contentRange()
	e.NextRange = p.header.Get("Next-Range") != "" && !r.wasLookedAt("header:Next-Range")
	if p.result.Warning == "" { // or else the paginator has said why it stopped
		e.Pages = figure(found.Pages)
	}
	r.noteLookups(e)
	if !found.Ended {
		r.noteUnread(e, found.More)
	}
	showsMore := max(p.outline.Total, e.Total.N) > len(p.outline.Items) || len(e.Flags)+len(e.Leads) > 0
	if e.First && showsMore {
		e.Size = signs.PageSize(p.header, p.body, p.result.Items)
	}
	return e
}

// noteLookups notes whether the paginator found the member for a next page, and otherwise
// where it looked in vain.
func (r *response) noteLookups(e *page.Ending) {
	for _, at := range slices.Sorted(maps.Keys(r.view.lookups)) {
		switch isThere := r.view.lookups[at]; {
		case isThere && signs.Member{Name: signs.Fold(place.Name(at))}.IsNext():
			e.Answered, e.Missing = true, nil
			return
		case isThere, at == r.page.result.Total, looksBack(at):
		case e.First:
			e.Missing = append(e.Missing, at)
		}
	}
}

// noteUnread notes the signs of a next page that the paginator did not look at.
func (r *response) noteUnread(e *page.Ending, more []signs.Sign) {
	for _, sign := range more {
		switch {
		case r.wasLookedAt(sign.Source), sign.IsProse():
		case place.Name(sign.Source) == signs.Truncated && !e.Unpaged: // it may be about something else, and is among the remarks
		case sign.IsFlag():
			e.Flags = append(e.Flags, sign.Source)
		default:
			e.Leads = append(e.Leads, sign.Source)
		}
	}
}

// looksBack reports whether a place in a response is named as being about earlier pages.
func looksBack(at string) bool {
	return strings.Contains(signs.Fold(at), "prev") || strings.Contains(signs.Fold(place.Name(at)), "before")
}

// exceedsOwnTop reports whether a total is OData's, and above the $top that the user has asked
// for. The walk is then meant to end before the total.
func (r *response) exceedsOwnTop(total signs.Sign) bool {
	top, err := strconv.Atoi(r.list.request.Query.Get("$top"))
	return err == nil && strings.HasSuffix(total.Source, "odata.count") && top < figure(total).N
}

// sizeAsTop returns the page size of the list's first request, if the paginator sends that as $top.
func (r *response) sizeAsTop() int {
	first, _, _ := r.list.compose(page.Position{}, 0) // the request is there even beside an error
	sent := first.Query.Get("$top")
	if sent == r.list.request.Query.Get("$top") {
		return 0
	}
	top, _ := strconv.Atoi(sent)
	return top
}

func (r *response) contentRange() *page.Range {
	if r.view.StatusCode != http.StatusPartialContent {
		return nil
	}
	end, length := signs.ContentRange(r.view.Header.Get("Content-Range"))
	return &page.Range{End: end, Length: length}
}

func figure(sign signs.Sign) page.Figure {
	n, _ := strconv.Atoi(sign.Value) // 0 stands for none
	return page.Figure{N: n, At: sign.Source}
}

// sizeSent returns the page size that the request asked for under a usual name, or 0.
func (r *response) sizeSent() int {
	values := r.sent()
	for _, at := range slices.Sorted(maps.Keys(values)) {
		if size, err := strconv.Atoi(values[at]); err == nil && size > 0 && signs.IsSize(place.Name(at)) {
			return size
		}
	}
	return 0
}

// isNumbered reports whether the page's cursors are offsets or page numbers, so that rows can shift.
func (r *response) isNumbered(records [][]byte) bool {
	l, o, n := r.list, &r.page.outline, len(records)
	if l.traits.Numbered || r.page.result.Later != nil {
		return true
	}
	lastID := func() string { return jsonscan.Text(page.IDMember(records[n-1])) }
	// A sync of changes guesses more boldly. Taking a key for an offset only costs it
	// requests, while the opposite mistake loses records for good.
	isBold := l.mode == byChanges && !l.traits.Stateful && n > 0
	if isBold && signs.CountsRows(o.At.Cursor, o.Next.Cursor, n, lastID()) {
		return true
	}
	cursor := cmp.Or(o.Next.Cursor, o.At.Cursor)
	if _, query, isLink := strings.Cut(cursor, "?"); isLink {
		return hasRowNumber(query)
	}
	next, err := strconv.Atoi(cursor)
	at, _ := strconv.Atoi(o.At.Cursor)
	stepsLikeNumber := o.Ends() || signs.IsRowStep(next-at, n, o.At.Cursor == "")
	if err != nil || !stepsLikeNumber {
		return false
	}
	// An item's key may step like an offset. A Describer could have said that its
	// cursors are numbered, so there the parameter's name must say it too.
	if _, describes := l.paginator.(Describer); !describes {
		return true
	}
	// A name such as "from" suits a key as well, so the items decide.
	mayBeKey := n > 0 && (lastID() == o.Next.Cursor || o.Ends())
	return slices.ContainsFunc(l.cursorPlaces(cursor), func(at string) bool {
		name := place.Name(at)
		return signs.IsNumber(name) && (!mayBeKey || !signs.SuitsKey(name))
	})
}

// hasRowNumber reports whether a link's query has a number under the name of an offset or a page.
func hasRowNumber(query string) bool {
	values, _ := url.ParseQuery(query) // what can be read of it will do
	for name := range values {
		if _, err := strconv.Atoi(values.Get(name)); err == nil && signs.IsNumber(name) {
			return true
		}
	}
	return false
}

// beginsMidway reports whether the user's own request has a position in it, such as
// page=3, so that the walk cannot be expected to reach the total. A parameter is a
// position if it has a usual name, if the paginator puts its cursors there, or if it has
// another value in later, which is the parameters of a later request or nil.
func (l *list) beginsMidway(later map[string]string) bool {
	if l.traits.Numbered && l.traits.Backward {
		return false // the first page's Prev tells, and the paginator knows whether 0 or 1 is the head
	}
	cursorPlaces := sync.OnceValue(func() []string { return l.cursorPlaces(trialCursor) })
	for at, value := range l.ownParameters() {
		name := place.Name(at)
		if meansHead(name, value) || at == "header:Accept" || at == "header:User-Agent" {
			continue
		}
		_, isHeader := place.Header(at)
		isNamedSo := signs.IsPosition(name) && !isHeader
		laterValue, wasSent := later[at]
		changesForOtherReasons := signs.IsSize(name) || at == l.times.filter
		hasMoved := wasSent && laterValue != value && !changesForOtherReasons
		if isNamedSo || hasMoved || slices.Contains(cursorPlaces(), at) {
			return true
		}
	}
	return false
}

// meansHead reports whether a parameter's value usually stands for the head of a list.
func meansHead(name, value string) bool {
	if value == "1" {
		name = signs.Fold(name)
		return strings.Contains(name, "page") || name == "startindex"
	}
	return value == "" || value == "0" || value == "*"
}
