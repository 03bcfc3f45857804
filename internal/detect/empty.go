package detect

import (
	"slices"
	"strings"

	"github.com/riffle-go/riffle/internal/jsonscan"
	"github.com/riffle-go/riffle/internal/problem"
	"github.com/riffle-go/riffle/internal/signs"
)

var (
	// remarkName is a member in which a server may say why it sends no list.
	remarkName = signs.Names(`(error|message|msg|detail|reason).*`)
	goodRemark = signs.Names(`ok success.* 0`)
)

// emptyList returns the plan for a first page that has no array because the list is
// empty. Many servers then write null for the array, or leave it out.
func (d *detector) emptyList() (Plan, bool) {
	first := d.first
	if kind := jsonscan.Kind(first.Body); kind != '{' {
		return Plan{Style: Unpaged}, kind == 0 || kind == 'n'
	}
	members := descendants(first.Body)
	if len(collections(first)) > 0 || slices.ContainsFunc(members, isComplaint) {
		return Plan{}, false
	}
	const unseen = "/items" // if the list grows in another place, a walk notices its records there
	plan := Plan{Style: Unpaged, Items: unseen, ItemsOptional: true}
	isList := !slices.ContainsFunc(members, hasContent)
	for _, m := range members {
		switch name := signs.Fold(m.Name); {
		case jsonscan.Kind(m.Raw) != 'n', m.IsNext(), tokenName.MatchString(name), notOnward.MatchString(name):
		case itemsName.MatchString(name), name == resourceOf(first):
			plan.Items, isList = m.Place, true
		case plan.Items == unseen && strings.HasSuffix(name, "s"):
			plan.Items = m.Place
		}
	}

	d.items = &collection{pointer: plan.Items, ids: map[*page][]string{}}
	said := d.signs(first)
	isList = isList || said.Ended && plan.Items != unseen || said.Total.Value == "0"
	goesOn := len(said.More) > 0 || len(d.promises(first)) > 0
	return plan, isList && !goesOn && !problem.Reported(&first.doc, plan.Items, 0)
}

func isComplaint(m signs.Member) bool {
	return remarkName.MatchString(signs.Fold(m.Name)) && m.Live() && !goodRemark.MatchString(signs.Fold(jsonscan.Text(m.Raw)))
}

// hasContent reports whether a member may be a field of a single record. A null that
// is nested counts, since that is how GraphQL says that it found no such object.
func hasContent(m signs.Member) bool {
	if jsonscan.Kind(m.Raw) == 'n' {
		return strings.HasPrefix(m.Place, "/data/")
	}
	return m.Live() || jsonscan.Kind(m.Raw) == 't'
}
