package detect

import (
	"regexp"
	"slices"
	"strings"

	"github.com/riffle-go/riffle/internal/place"
	"github.com/riffle-go/riffle/internal/signs"
)

var nameWord = regexp.MustCompile(`[A-Z]+[a-z0-9]*|[a-z0-9]+`)

// ownNames returns the parameters that a lead's name suggests, in the lead's own
// style of writing and then in the others. For next_key they are key and next_key,
// and then start_key.
func (l lead) ownNames() []string {
	words := wordsOf(strings.TrimPrefix(l.Name, "X-"))
	// What comes before "next" in a header is its vendor.
	if i := slices.Index(words, "next"); i > 0 && !place.InBody(l.Source) {
		words = words[i:]
	}
	stem := slices.DeleteFunc(slices.Clone(words), func(w string) bool { return w == "next" })
	plain, whole := spellings(stem), spellings(words)
	style := max(slices.Index(whole, l.Name), 0)

	names := append(strings.Fields(partners[signs.Fold(l.Name)]), plain[style])
	if place.InBody(l.Source) {
		names = append(names, l.Name)
	}
	if rest, ok := strings.CutPrefix(l.Name, "LastEvaluated"); ok {
		names = slices.Insert(names, 0, "ExclusiveStart"+rest)
	}
	names = slices.Concat(names, plain, whole)
	if 0 < len(stem) && len(stem) < len(words) {
		names = append(names, spellings(append([]string{"start"}, stem...))[style])
		if l.Parent != "" {
			names = append(names, l.Parent+"."+plain[style], l.Parent+"["+plain[style]+"]")
		}
	}
	return slices.DeleteFunc(unique(names), func(name string) bool { return name == "" })
}

// partners are the parameters of the tokens that do not go back under their own name.
var partners = map[string]string{
	"endcursor": "after cursor",
	"last":      "after",
	"lastid":    "after after_id starting_after",
	"lastseq":   "since",
	"next":      "cursor",
	"nextbatch": "from since",
	"nextid":    "start_id from_id",
}

// spellings writes words in snake, camel, Pascal and kebab case.
func spellings(words []string) []string {
	var pascal strings.Builder
	for _, w := range words {
		pascal.WriteString(strings.ToUpper(w[:1]) + w[1:])
	}
	camel := pascal.String()
	if len(words) > 0 {
		camel = words[0] + camel[len(words[0]):]
	}
	return []string{strings.Join(words, "_"), camel, pascal.String(), strings.Join(words, "-")}
}

// wordsOf splits a name in any style of writing into its words, in lower case.
func wordsOf(name string) (words []string) {
	for _, w := range nameWord.FindAllString(name, -1) {
		words = append(words, strings.ToLower(w))
	}
	return words
}

// variants returns the other names under which a server may read what it writes as a
// member: with a prefix that sets it apart from the filters, or in another letter case.
func variants(member string) []string {
	names := unique(append([]string{member, "$" + member, "_" + member}, spellings(wordsOf(member))...))
	return slices.DeleteFunc(names[1:], func(name string) bool { return name == "" })
}

var affixed = regexp.MustCompile(`^([$_]|\w+[\[.])\w+(\]?)$`)

// kin returns names in the form of a parameter such as $top or page[limit], since a
// server writes its paging parameters alike. A plain parameter has none.
func kin(param, names string) (relatives []string) {
	form := affixed.FindStringSubmatch(place.Name(param))
	if form == nil {
		return nil
	}
	for name := range strings.FieldsSeq(names) {
		relatives = append(relatives, form[1]+name+form[2])
	}
	return relatives
}
