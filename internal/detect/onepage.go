package detect

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/riffle-go/riffle/internal/jsonscan"
	"github.com/riffle-go/riffle/internal/place"
	"github.com/riffle-go/riffle/internal/signs"
)

// onePage returns the plan for a list in which no second page was found. That is
// right only if there is none, so any reason to think otherwise is an error.
func (d *detector) onePage() (Plan, error) {
	d.doubts = append(d.promises(d.first), d.doubts...)
	n, said := len(d.ids(d.first)), d.signs(d.first)
	// A total that shrinks with the page counts only the page.
	allCounted := said.Total.Source != "" && count(said.Total) == n && (d.small == nil || d.signs(d.small).Total == said.Total)
	saysWhole := said.Ended || allCounted || count(said.Pages) == 1 ||
		slices.ContainsFunc(d.envelope(d.first), func(m signs.Member) bool { return m.IsNext() && jsonscan.Blank(m.Raw) })

	// A token that led to an empty page has been heeded, whatever the count.
	if p := d.fallback; p != nil && len(d.doubts) == 0 {
		heeded := p.Style == Cursor && !d.filtersOnAnyName()
		mayBeWhole := p.Style != Cursor && (saysWhole || !signs.MayBePageSize(n))
		if (heeded || mayBeWhole) && d.accept(p) {
			return p.Plan, nil
		}
	}
	if !said.Ended {
		for _, sign := range said.More {
			d.doubt("%.80q says that there is more", sign.Source)
		}
	}
	if !saysWhole {
		d.suspect(n)
	}
	if d.request.arguments != nil {
		d.suspectQuery(n, saysWhole)
	}
	if len(d.doubts) > 0 {
		return Plan{}, d.failure()
	}
	return Plan{Style: Unpaged, Items: d.items.pointer}, nil
}

// promises returns the flags and counts of a page that say there is more.
func (d *detector) promises(p *page) (promises []string) {
	for _, m := range d.envelope(p) {
		if saysMore(m) {
			promises = append(promises, fmt.Sprintf("%.80q says that there is more", m.Source))
		}
	}
	said := d.signs(p)
	if total := count(said.Total); total > len(d.ids(p)) {
		promises = append(promises, fmt.Sprintf("%.80q gives a total of %d", said.Total.Source, total))
	}
	if pages := count(said.Pages); pages > 1 {
		promises = append(promises, fmt.Sprintf("%.80q gives %d pages", said.Pages.Source, pages))
	}
	return promises
}

// suspect records the weaker reasons to think that n records are one page of more.
func (d *detector) suspect(n int) {
	if signs.MayBePageSize(n) {
		d.doubt("%d is a round number, as a page size is", n)
	}
	switch {
	case d.small == nil && d.shortened:
		d.doubt("the server takes a page size")
	case d.small != nil && !d.takesOnlySize(n):
		d.doubt("the server takes a page size (%.80q)", d.sizeParam)
	}
	if d.crashed {
		d.doubt("the server failed on a guess, with status 500")
	}
	if d.untried && (!d.strict() || d.filtersOnAnyName()) {
		d.doubt("the requests ran out before every guess was tried")
	}
	for _, param := range d.request.params(signs.IsSize) {
		if d.request.values[param] == strconv.Itoa(n) {
			d.doubt("the page is as long as %q allows", param)
		}
	}
	for _, l := range d.leads(d.first) {
		if l.looksLikeCursor() && !l.IsNext() {
			d.doubt("%.80q looks like a cursor", l.Source)
		}
	}

	if d.mentionsNext() {
		d.doubt("it has a link with the relation next, in a form that Detect does not follow")
	}
	d.suspectMembers(n)
}

// takesOnlySize reports whether every position has been tried in vain, and a larger page
// brings no more than the n records of the first.
func (d *detector) takesOnlySize(n int) bool {
	triedInVain := d.thorough && !d.untried && !d.strict() && d.filtered == 0 && len(d.doubts) == 0
	return triedInVain && d.unchanged(d.ask(Probe{}.with(d.sizeParam, number(2*n))), d.first)
}

var relNext = regexp.MustCompile(`(?i)\b(rel|relation)"?\s*[:=]\s*"?next\b`)

// mentionsNext reports whether the first page has a next link that is not a lead,
// such as one in an array of links.
func (d *detector) mentionsNext() bool {
	if link, _ := signs.NextLink(d.first.Header); link != "" {
		return false
	}
	return slices.ContainsFunc(d.first.Header.Values("Link"), relNext.MatchString) ||
		slices.ContainsFunc(d.envelope(d.first), func(m signs.Member) bool { return linksName.MatchString(signs.Fold(m.Name)) && relNext.Match(m.Raw) })
}

var (
	linksName = signs.Names(`.*links?`)
	countName = signs.Names(`.*(total|count|remaining|found|hits|matches).* num.*`)
	// amountName is a total of something other than records.
	amountName = signs.Names(`.*(amount|price|cost|time|duration|bytes|limit|quota|credit|request|account|discount).*`)
)

// suspectMembers looks for numbers in the envelope that speak of other pages.
func (d *detector) suspectMembers(n int) {
	var paging []string
	short := false // a page that is shorter than its stated size is the last
	for _, m := range d.envelope(d.first) {
		name := signs.Fold(m.Name)
		value, isInt := jsonscan.Int(m.Raw)
		switch {
		case name == "total" && !isInt: // Elasticsearch has an object there
			value, isInt = jsonscan.Int(find(m.Raw, "/value"))
		case name == "contentrange": // as in "items 0-24/100"
			_, length := signs.ContentRange(jsonscan.Text(m.Raw))
			name, value, isInt = "total", int64(length), length >= 0
		case !place.InBody(m.Source) && !signs.IsSize(m.Name) && !strings.Contains(name, "total") && !strings.HasSuffix(name, "count"):
			continue // most headers that count are about quotas
		}
		switch {
		case !isInt:
		case countName.MatchString(name) && !amountName.MatchString(name):
			if value > int64(n) {
				d.doubt("%.80q gives a count of %d", m.Source, value)
			}
		case signs.IsSize(m.Name), signs.IsNumber(m.Name):
			paging = append(paging, m.Source)
			short = short || signs.IsSize(m.Name) && value > int64(n)
		}
	}
	if len(paging) > 0 && !short && n > 0 {
		d.doubt("it has the paging members %s", quoted(paging))
	}
}
