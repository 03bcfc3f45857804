package riffle

import (
	"maps"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/riffle-go/riffle/internal/page"
	"github.com/riffle-go/riffle/internal/place"
	"github.com/riffle-go/riffle/internal/problem"
	"github.com/riffle-go/riffle/internal/redact"
	"github.com/riffle-go/riffle/internal/signs"
)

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
	if problem.Reported(doc, items, len(p.outline.Items)) { // and IgnoreErrors has let that pass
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
	if p.outline.At == (page.Position{}) && doc.Find(beforeStar(items)) == nil { // and ItemsOptional has let that pass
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
	if !link.Followed || len(l.request.Query) == 0 {
		return link
	}
	sent := view.URL.Query()
	for _, name := range slices.Sorted(maps.Keys(l.request.Query)) {
		value := l.request.Query.Get(name)
		// A server may give a parameter another name, or move it into the path.
		isElsewhere := len(value) > 2 && strings.Contains(redact.Unescape(view.Request.Link), value)
		if !sent.Has(name) && !isElsewhere && signs.MayFilter(name, value) {
			link.Lacks = append(link.Lacks, name)
		}
	}
	if len(link.Lacks) == 0 {
		return link
	}
	numbered, hasToken := false, strings.TrimSuffix(view.URL.Path, "/") != strings.TrimSuffix(l.url.Path, "/")
	for name := range sent {
		isOurs := l.request.Query.Has(name) || l.baseQuery.Has(name)
		numbered = numbered || signs.IsRowNumber(name, sent.Get(name))
		hasToken = hasToken || !isOurs && signs.MayFilter(name, sent.Get(name))
	}
	link.Bare = numbered && !hasToken
	if link.Bare {
		link.Total = figure(signs.Read(p.header, p.body, p.result.Items).Total).N
	}
	return link
}
