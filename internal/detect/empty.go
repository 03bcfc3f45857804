package detect

import (
	"slices"
	"strings"

	"github.com/riffle-go/riffle/internal/jsonscan"
	"github.com/riffle-go/riffle/internal/problem"
	"github.com/riffle-go/riffle/internal/signs"
)

var (
	// outcomeName is a member in which a server may say that it could not send the list.
	outcomeName = signs.Names(`(err|detail|reason|fail).* .*(message|msg|status|state|code|complete|completed) ok success`)
	goodOutcome = signs.Names(`ok success.* true 0+ 200 done complete completed`)
	// resultName may be null because the list is empty, or because there is no result at all.
	resultName = signs.Names(`data result value content`)
)

// emptyList returns the plan for a first page that has no array because the list is
// empty. Many servers then write null for the array, or leave it out. But so they do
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
	const unseen = "/items" // if the list grows in another place, a walk notices its records there
	plan := Plan{Style: Unpaged, Items: unseen, ItemsOptional: true}
	isList := !slices.ContainsFunc(members, hasContent)
	for _, m := range members {
		switch name := signs.Fold(m.Name); {
		case jsonscan.Kind(m.Raw) != 'n', m.IsNext(), tokenName.MatchString(name), notOnward.MatchString(name):
		case signs.IsItems(name), name == resourceOf(first):
			plan.Items = m.Source
			isList = isList || !resultName.MatchString(name) && first.doc.Find("/id") == nil
		case plan.Items == unseen && strings.HasSuffix(name, "s"):
			plan.Items = m.Source
		}
	}

	d.items = &collection{pointer: plan.Items, ids: map[*page][]string{}}
	said := d.signs(first)
	isList = isList || said.Ended && plan.Items != unseen || said.Total.Value == "0"
	goesOn := len(said.More) > 0 || len(d.promises(first)) > 0
	return plan, isList && !goesOn && !problem.Reported(&first.doc, plan.Items, 0)
}

func isOutcome(m signs.Member) bool { return outcomeName.MatchString(signs.Fold(m.Name)) }

func isBadOutcome(m signs.Member) bool {
	text := signs.Fold(jsonscan.Text(m.Raw))
	isNoError := text == "false" && strings.HasPrefix(signs.Fold(m.Name), "err")
	isStated := text != "" && jsonscan.Kind(m.Raw) != '{' && !isNoError
	return isOutcome(m) && isStated && !goodOutcome.MatchString(text)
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
