package detect

import (
	"encoding/json"
	"net/http"
	"regexp"
	"slices"
	"strings"

	"github.com/riffle-go/riffle/internal/place"
	"github.com/riffle-go/riffle/internal/signs"
)

// A guess is a parameter that may do something, and the test of what it does.
type guess struct {
	param string
	value json.RawMessage
	// explains, if set, reports whether this guess could have caused an answer.
	explains func(answer *page) bool
	// prove is called if the parameter, sent alone, changed the answer. It
	// reports whether the search is over.
	prove func(answer *page) bool
}

// guesses turns groups of names into groups of guesses, in the likeliest home.
// One last group has the first few names in the other homes. The function at
// makes the guess for a place, or returns false if that place is not to be tried.
func (d *detector) guesses(groups [][]string, at func(param string) (guess, bool)) [][]guess {
	seen := map[string]bool{}
	in := func(home string, names []string) (group []guess) {
		for _, name := range names {
			param := placeOf(home, name)
			if seen[param] || !d.request.free(param) {
				continue
			}
			if g, ok := at(param); ok {
				seen[param], g.param = true, param
				group = append(group, g)
			}
		}
		return group
	}
	var all [][]guess
	for _, names := range groups {
		all = append(all, in(d.request.homes[0], names))
	}
	var elsewhere []guess
	names := slices.Concat(groups...)
	for _, home := range d.request.homes[1:] {
		elsewhere = append(elsewhere, in(home, names[:min(len(names), 8)])...)
	}
	return append(all, elsewhere)
}

// sift looks for a guess that can be proved, and leaves some requests to spare.
//
// Most servers ignore a parameter that they do not know, so one probe carries a
// whole group, and only a group that changes the answer is divided. A strict
// server refuses every such probe, and gets one guess at a time.
func (d *detector) sift(head *page, groups [][]guess, spare int) bool {
	// A group that has an effect is halved, and half is its second half while the first is
	// tried. If the first has no effect, the second must have it, and is halved at once.
	var half []guess
	for len(groups) > 0 {
		group := groups[0]
		groups = groups[1:]
		if len(group) == 0 {
			continue
		}
		if len(d.doubts) > 0 || d.shortened && d.small == nil {
			spare = min(spare, 1) // the list is paged, and this is the best chance to learn how
		}
		if d.left() <= spare {
			return false
		}
		if d.filtersOnAnyName() { // such a server often marks its own parameters with a prefix, so those go first
			group = slices.Concat(divide(group, func(g guess) bool { return strings.ContainsAny(g.param[:1], "$_") }))
		}
		if d.strict() && len(group) > 1 {
			group, groups = group[:1], slices.Insert(groups, 0, group[1:])
		}

		answer, rest := d.try(head, group), half
		half = nil
		switch {
		case d.unchanged(answer, head):
			if len(rest) > 1 {
				half = rest[len(rest)/2:]
				groups = slices.Replace(groups, 0, 1, rest[:len(rest)/2], half)
			}
		case len(group) == 1:
			if group[0].prove(answer) {
				return true
			}
			if !d.served(answer) { // a refusal may say which parameters there are
				named, _ := d.mentioned(slices.Concat(groups...), answer)
				groups = slices.Insert(without(groups, named), 0, singly(named)...)
			}
		case !d.served(answer), d.ignored == 0 && d.emptied(answer, head):
			groups = d.afterRefusal(groups, group, answer)
		default:
			suspects, others := divide(group, func(g guess) bool { return g.explains == nil || g.explains(answer) })
			if len(suspects) == 0 { // probably a filter, which may be hiding the right guess
				groups = append(groups, group[:len(group)/2], group[len(group)/2:])
				continue
			}
			half = suspects[(len(suspects)+1)/2:]
			groups = slices.Insert(groups, 0, suspects[:(len(suspects)+1)/2], half, others)
		}
	}
	return false
}

// divide returns the guesses that match, and the others.
func divide(guesses []guess, match func(guess) bool) (matching, others []guess) {
	for _, g := range guesses {
		if match(g) {
			matching = append(matching, g)
		} else {
			others = append(others, g)
		}
	}
	return matching, others
}

// try sends a group of guesses, and notes what the answer shows of the server.
func (d *detector) try(head *page, group []guess) *page {
	probe := head.probe
	for _, g := range group {
		probe = probe.withToken(g.param, g.value)
		if !slices.Contains(d.tried, g.param) {
			d.tried = append(d.tried, g.param)
		}
	}
	probe.Risk = OddName
	answer := d.ask(probe)
	d.narrow(answer)
	d.crashed = d.crashed || answer.Status == http.StatusInternalServerError
	// A page number may be past the end, where any server may send an empty page or the head
	// again. So that answer does not show what the server does with unknown names.
	mayBePastEnd := len(group) == 1 && pageName.Match(place.Name(group[0].param))
	switch ids := d.ids(answer); {
	case !d.served(answer):
		d.refused++
	case d.emptied(answer, head):
		if !mayBePastEnd {
			d.filtered++
		}
	case d.unchanged(answer, head):
		if !mayBePastEnd {
			d.ignored++
		}
	case countIn(ids, d.ids(d.first)) < len(ids):
		// An earlier group with this effect included this one, so the narrower doubt replaces that one.
		const effect = "other records came with "
		d.doubts = slices.DeleteFunc(d.doubts, func(doubt string) bool { return strings.HasPrefix(doubt, effect) })
		d.doubt(effect+"%s", quoted(paramsOf(group)))
	case len(ids) > 0 && agree(ids, d.ids(head)) && signs.IsSize(place.Name(group[0].param)):
		d.shortened = true
	}
	return answer
}

// strict reports whether the server seems to refuse whatever it does not know.
func (d *detector) strict() bool { return d.refused+d.filtered > 1 && d.ignored == 0 }

// filtersOnAnyName reports whether a strict server refuses with an empty page, which
// then says nothing about the end of the list.
func (d *detector) filtersOnAnyName() bool { return d.strict() && d.filtered > 1 }

// afterRefusal returns the groups to try after several guesses were refused together.
func (d *detector) afterRefusal(groups [][]guess, refused []guess, refusal *page) [][]guess {
	const few = 6
	named, others := d.mentioned(refused, refusal)
	if refusal.Status == http.StatusInternalServerError { // brackets are what most often crashes a parser
		named, others = divide(refused, func(g guess) bool { return strings.Contains(g.param, "[") })
	}
	mayBeStrict := d.ignored == 0 && (len(named) == 0 || refusal.Status != http.StatusInternalServerError)
	switch {
	case mayBeStrict:
		return slices.Insert(groups, 0, refused[:1], refused[1:])
	case len(named) > 0 && len(others) > 0:
		// The named ones are probably at fault, but a message can name any word.
		return slices.Concat([][]guess{others}, groups, singly(named))
	case len(refused) <= few:
		return append(groups, singly(refused)...)
	}
	return append(groups, refused[:len(refused)/2], refused[len(refused)/2:])
}

func singly(guesses []guess) [][]guess { return slices.Collect(slices.Chunk(guesses, 1)) }

// complaint returns the start of a refusal's body, and "" for any other answer.
func (d *detector) complaint(answer *page) string {
	const enough = 4096
	if d.served(answer) {
		return ""
	}
	return string(answer.Body[:min(len(answer.Body), enough)])
}

var word = regexp.MustCompile(`[\w$-]+(\[\w+\])?`)

// mentioned divides guesses into those that a refusal names and the others.
func (d *detector) mentioned(guesses []guess, refusal *page) (named, others []guess) {
	words := word.FindAllString(d.complaint(refusal), -1)
	return divide(guesses, func(g guess) bool { return slices.Contains(words, place.Name(g.param)) })
}

// without returns the groups less some guesses.
func without(groups [][]guess, drop []guess) (kept [][]guess) {
	params := paramsOf(drop)
	for _, group := range groups {
		kept = append(kept, slices.DeleteFunc(slices.Clone(group), func(g guess) bool { return slices.Contains(params, g.param) }))
	}
	return kept
}

func paramsOf(guesses []guess) (params []string) {
	for _, g := range guesses {
		params = append(params, g.param)
	}
	return params
}
