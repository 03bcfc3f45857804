package audit

import "fmt"

// A strength says what follows from a rule.
type strength string

const (
	// doubt is for evidence that a whole list can show too. That includes whatever rests
	// on a guess, such as that a number is a total, or that a round count fills a page.
	doubt strength = "warning"
	// proof is for answers that contradict a whole list, such as a full last page far short
	// of the total that the paginator reads.
	proof strength = "ErrIncomplete"
)

// A rule is one kind of evidence that a list is not whole. Its message says what was
// expected, what came, and the cure. docs/completeness.md lists the rules by name.
type rule struct {
	name     string
	applies  func(*evidence) bool
	strength strength
	message  func(*evidence) string
}

// A topic is rules about one thing. Only the first that applies counts.
type topic []rule

// beforeItems judges a page before any of its items is delivered.
var beforeItems = []topic{{
	{"Filter lost", (*evidence).filterLost, proof, sayFilterLost},
}}

// everyPage judges each page. Its errors follow the page's items.
var everyPage = []topic{
	{{"Inner list cut", (*evidence).innerListCut, proof, sayInnerListCut}},
	{{"Partial answer", (*evidence).partialAnswer, doubt, sayPartialAnswer}},
	{{"Filter left out", (*evidence).filterLeftOut, doubt, sayFilterLeftOut}},
	{{"Null item", (*evidence).nullItem, doubt, sayNullItem}},
	{{"Items elsewhere", (*evidence).itemsElsewhere, doubt, sayItemsElsewhere}},
	{{"Invalid UTF-8", (*evidence).invalidUTF8, doubt, sayInvalidUTF8}},
}

// lastPage judges the end of the list. Its errors follow the last items.
var lastPage = []topic{
	{
		{"Next misplaced", (*evidence).nextMisplaced, proof, sayMisfit},
		{"Flag and cursor unread", (*evidence).flagAndCursorUnread, proof, sayMisfit},
		{"Next range unread", (*evidence).nextRangeUnread, proof, sayNextRangeUnread},
		{"Range open", (*evidence).rangeOpen, proof, sayRangeOpen},
		{"Sign unread", (*evidence).signUnread, doubt, saySignUnread},
		{"Empty pages", (*evidence).gaveUp, doubt, sayGaveUp},
		{"Probe failed", (*evidence).probeFailed, doubt, sayProbeFailed},
	},
	{
		{"Item displaced", (*evidence).itemDisplaced, proof, sayItemDisplaced},
		{"Item repeated", (*evidence).itemRepeated, doubt, sayItemRepeated},
	},
	shortfalls,
}

// shortfalls compares the items that came with the server's own figures.
var shortfalls = topic{
	{"Cut off", (*evidence).cutOff, proof, sayCutOff},
	{"Short of the total", (*evidence).shortOfTotal, doubt, sayShortOfTotal},
	{"Paged after all", (*evidence).pagedAfterAll, proof, sayPagedAfterAll},
	{"Ends at $top", (*evidence).endsAtTop, doubt, sayEndsAtTop},
	{"Short of an unread total", (*evidence).shortOfUnreadTotal, doubt, sayShortOfUnreadTotal},
	{"Short of the pages", (*evidence).shortOfPages, doubt, sayShortOfPages},
	{"Ends at the estimate", (*evidence).endsAtEstimate, doubt, sayEndsAtEstimate},
}

// weigh returns the warnings that the evidence gives, or else the first error.
func weigh(e *evidence, topics []topic) (warnings []string, err error) {
	for _, rules := range topics {
		r, found := rules.first(e)
		switch {
		case !found:
		case r.strength == proof:
			return nil, fmt.Errorf("%w: %s", ErrIncomplete, r.message(e))
		default:
			warnings = append(warnings, r.message(e))
		}
	}
	return warnings, nil
}

func (t topic) first(e *evidence) (rule, bool) {
	for _, r := range t {
		if r.applies(e) {
			return r, true
		}
	}
	return rule{}, false
}
