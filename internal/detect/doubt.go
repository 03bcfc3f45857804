package detect

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/riffle-go/riffle/internal/jsonscan"
	"github.com/riffle-go/riffle/internal/place"
	"github.com/riffle-go/riffle/internal/signs"
)

// A Failure is the error of a run that read a list and could prove no plan for it.
type Failure struct {
	Reason string
	Guess  Plan // for a person to start from
}

func (f *Failure) Error() string { return f.Reason }

// doubt records a reason not to take the first page for the whole list. It may
// name parameters, members and counts but no value, since any value may be a secret.
func (d *detector) doubt(format string, args ...any) {
	if text := fmt.Sprintf(format, args...); !slices.Contains(d.doubts, text) {
		d.doubts = append(d.doubts, text)
	}
}

// failure says what was seen and what was tried.
func (d *detector) failure() error {
	tried := "nothing"
	if len(d.tried) > 0 {
		tried = quoted(d.tried)
	}
	return d.fail("no way to a next page could be proved, and the %d records at %q may not be all: %s. It tried %s in %d requests",
		d.length(d.first), d.items.pointer, strings.Join(d.doubts, "; "), tried, d.sent)
}

func (d *detector) fail(format string, args ...any) error {
	guess := d.likeliest()
	guess.Items, guess.Total = d.items.pointer, d.signs(d.first).Total.Source
	return &Failure{Reason: fmt.Sprintf(format, args...), Guess: guess}
}

// likeliest returns the way of paging that the first page suggests. It is never
// Unpaged, since any other plan fails loudly if it is wrong.
func (d *detector) likeliest() Plan {
	if link, _ := signs.NextLink(d.first.Header); link != "" {
		return Plan{Style: LinkHeader}
	}
	home := d.request.homes[0]
	for _, l := range append(d.leads(d.first), d.arrayLinks(d.first)...) {
		switch {
		case l.trust == unknown, l.isRowNumber():
		case l.isLink(d.first.URL):
			return Plan{Style: NextURL, Next: l.Source}
		default:
			return Plan{Style: Cursor, Next: l.Source, Param: placeOf(home, cmp.Or(l.ownNames()...))}
		}
	}
	for _, name := range slices.Concat(d.hintedPositions()...) {
		if signs.IsNumber(name) && !pageName.Match(name) {
			return Plan{Style: Offset, Param: placeOf(home, name)}
		}
	}
	return Plan{Style: PageNumber, Param: placeOf(home, "page"), First: 1}
}

// quoted lists the first few names in a form that is safe to print.
func quoted(names []string) string {
	const most = 12
	var list []string
	for _, name := range names[:min(len(names), most)] {
		list = append(list, fmt.Sprintf("%.80q", name))
	}
	if len(names) > most {
		list = append(list, fmt.Sprintf("and %d more", len(names)-most))
	}
	return strings.Join(list, ", ")
}

// promises returns the flags and counts of a page that say there is more.
func (d *detector) promises(p *page) (promises []string) {
	for _, m := range d.envelope(p) {
		if saysMore(m) {
			promises = append(promises, fmt.Sprintf("%.80q says that there is more", m.Source))
		}
	}
	said := d.signs(p)
	if total := count(said.Total); total > d.length(p) {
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
	triedAll := d.thorough && !d.untried
	ignoredAll := !d.strict() && d.filtered == 0 && len(d.doubts) == 0
	return triedAll && ignoredAll && d.unchanged(d.ask(Probe{}.with(d.sizeParam, number(2*n))), d.first)
}

var relNext = regexp.MustCompile(`(?i)\b(rel|relation)"?\s*[:=]\s*"?next\b`)

// mentionsNext reports whether the first page has a next link that is not a lead,
// such as one in an array of links.
func (d *detector) mentionsNext() bool {
	if link, _ := signs.NextLink(d.first.Header); link != "" {
		return false
	}
	hasNext := func(m signs.Member) bool { return linksName.Match(m.Name) && relNext.Match(m.Raw) }
	return slices.ContainsFunc(d.first.Header.Values("Link"), relNext.MatchString) || slices.ContainsFunc(d.envelope(d.first), hasNext)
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
		mayBeAboutList := signs.IsSize(m.Name) || strings.Contains(name, "total") || strings.HasSuffix(name, "count")
		switch {
		case name == "total" && !isInt: // Elasticsearch has an object there
			value, isInt = jsonscan.Int(find(m.Raw, "/value"))
		case name == "contentrange": // as in "items 0-24/100"
			length := signs.RangeLength(jsonscan.Text(m.Raw))
			name, value, isInt = "total", int64(length), length >= 0
		case !place.InBody(m.Source) && !mayBeAboutList:
			continue // most headers that count are about quotas
		}
		switch {
		case !isInt:
		case countName.Match(name) && !amountName.Match(name):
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

// suspectQuery records what a GraphQL query says against taking its n records for all.
func (d *detector) suspectQuery(n int, saysWhole bool) {
	query := d.request.values["/query"]
	for _, size := range sizeInQuery.FindAllStringSubmatch(query, -1) {
		if !saysWhole && size[1] == strconv.Itoa(n) {
			d.doubt("the page is as long as the query allows")
		}
	}
	deniesEarlier := slices.ContainsFunc(d.envelope(d.first), func(m signs.Member) bool {
		return m.Name == "hasPreviousPage" && string(m.Raw) == "false"
	})
	if readsTail.MatchString(query) && !deniesEarlier && n > 0 {
		d.doubt("the query asks for the last records, and not for the first")
	}
	if len(d.doubts) > 0 && !slices.ContainsFunc(d.request.params(signs.IsPosition), d.request.free) {
		d.doubt("the query has no variable for a position, such as $after in (first: 100, after: $after)")
	}
}
