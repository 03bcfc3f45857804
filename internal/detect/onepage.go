package detect

import (
	"slices"
	"strconv"
	"strings"

	"github.com/riffle-go/riffle/internal/jsonscan"
	"github.com/riffle-go/riffle/internal/problem"
	"github.com/riffle-go/riffle/internal/signs"
)

// onePage returns the plan for a list in which no second page was found. That is
// right only if there is none, so any reason to think otherwise is an error.
func (d *detector) onePage() (Plan, error) {
	d.doubts = append(d.promises(d.first), d.doubts...)
	n, said := d.length(d.first), d.signs(d.first)
	saysWhole := d.saysWhole()

	// A token that led to an empty page was heeded, however many records the first page has.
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

// saysWhole reports whether the first page itself says that no page follows.
func (d *detector) saysWhole() bool {
	said := d.signs(d.first)
	if said.Ended || count(said.Pages) == 1 {
		return true
	}
	// A total that shrinks with the page counts only the page.
	countsList := said.Total.Source != "" && (d.small == nil || d.signs(d.small).Total == said.Total)
	isBlankNext := func(m signs.Member) bool { return m.IsNext() && jsonscan.Blank(m.Raw) }
	return countsList && count(said.Total) == d.length(d.first) || slices.ContainsFunc(d.envelope(d.first), isBlankNext)
}

var (
	// outcomeName is a member in which a server may say that it could not send the list.
	outcomeName = signs.Names(`(err|detail|reason|fail).* .*(message|msg|status|state|code|complete|completed) ok success`)
	goodOutcome = signs.Names(`ok success.* true 0+ 200 done complete completed`)
	// resultName may be null because the list is empty, or because there is no result at all.
	resultName = signs.Names(`data result value content`)
)

// emptyList returns the plan for a first page that has no array because the list is
// empty. Many servers then write null for the array, or leave it out. They do the same
// when they fail, so something must show that the page is a list's.
func (d *detector) emptyList() (Plan, bool) {
	first := d.first
	if kind := jsonscan.Kind(first.Body); kind != '{' {
		return Plan{Style: Unpaged}, kind == 0 || kind == 'n'
	}
	members := descendants(first.Body)
	if len(d.rivals) > 0 || slices.ContainsFunc(members, isBadOutcome) {
		return Plan{}, false
	}
	const unseen = "/items" // a guess; if records appear at another pointer, a walk notices them
	plan := Plan{Style: Unpaged, Items: unseen, ItemsOptional: true}
	isList := !slices.ContainsFunc(members, hasContent)
	for _, m := range members {
		isAboutPaging := m.IsNext() || tokenName.Match(m.Name) || notOnward.Match(m.Name)
		switch name := signs.Fold(m.Name); {
		case jsonscan.Kind(m.Raw) != 'n', isAboutPaging:
		case signs.IsItems(name), name == resourceOf(first):
			plan.Items = m.Source
			mayBeOneResult := resultName.Match(m.Name) || first.doc.Find("/id") != nil
			isList = isList || !mayBeOneResult
		case plan.Items == unseen && strings.HasSuffix(name, "s"):
			plan.Items = m.Source
		}
	}

	d.items = &collection{pointer: plan.Items, ids: map[*page][]string{}}
	said := d.signs(first)
	saysEmpty := said.Ended && plan.Items != unseen || said.Total.Value == "0"
	isList = isList || saysEmpty
	goesOn := len(said.More) > 0 || len(d.promises(first)) > 0
	return plan, isList && !goesOn && !problem.Reported(&first.doc, plan.Items, 0)
}

// isBadOutcome reports whether a member says that the request failed, as "status": "error" does.
func isBadOutcome(m signs.Member) bool {
	text := signs.Fold(jsonscan.Text(m.Raw))
	isNoError := text == "false" && strings.HasPrefix(signs.Fold(m.Name), "err")
	isStated := text != "" && jsonscan.Kind(m.Raw) != '{' && !isNoError
	return outcomeName.Match(m.Name) && isStated && !goodOutcome.Match(text)
}

// hasContent reports whether a member may be part of something other than a list.
func hasContent(m signs.Member) bool {
	_, isFlag := m.Flag()
	switch kind := jsonscan.Kind(m.Raw); {
	case kind == 'n': // GraphQL says in this way that it found no such object
		return strings.HasPrefix(m.Source, "/data/")
	case isFlag, signs.IsSize(m.Name), signs.IsNumber(m.Name):
		return false
	default:
		return m.Live() || kind == 't' || kind == 'f'
	}
}

// top returns the user's $top if the server speaks OData, and otherwise 0. In OData it is
// the length of the whole result, and not of a page.
func (d *detector) top() int {
	top, err := strconv.Atoi(d.request.values["$top"])
	if err != nil || !isOData(d.first) {
		return 0
	}
	return top
}

func isOData(p *page) bool {
	members := signs.Member{Raw: p.Body}.Children()
	isAnnotation := func(m signs.Member) bool {
		return strings.Contains(m.Name, "odata.") || m.Name == "@context" || m.Name == "@count"
	}
	isBare := len(members) == 1 && (members[0].Name == "value" || members[0].Name == "d")
	hasVersion := p.Header.Get("OData-Version") != "" || p.Header.Get("DataServiceVersion") != ""
	hasHeader := hasVersion || strings.Contains(p.Header.Get("Content-Type"), "odata")
	return isBare || hasHeader || slices.ContainsFunc(members, isAnnotation)
}

// byTop takes a first page without a link or a token for all that the user's $top asks for. An
// offset would lead on, but to records beyond that.
func (d *detector) byTop() bool {
	n, top := d.length(d.first), d.top()
	mayBeCut := n < top && (signs.MayBePageSize(n) || len(d.promises(d.first)) > 0)
	mayGoOn := mayBeCut || len(d.doubts) > 0 || slices.ContainsFunc(d.leads(d.first), lead.looksLikeCursor)
	if n == 0 || n > top || mayGoOn {
		return false
	}
	next := "/@odata.nextLink"
	if strings.HasPrefix(d.items.pointer, "/d/") { // version 2
		next = "/d/__next"
	}
	d.proved = newProof(Plan{Style: NextURL, Items: d.items.pointer, Next: next})
	return true
}
