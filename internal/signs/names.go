package signs

import (
	"maps"
	"net/url"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode"
)

// Fold returns a name in lower case and without its punctuation, so that
// next_page, nextPage and Next-Page are one name. It also drops the prefixes of
// headers ("X-") and of OData ("@odata.").
func Fold(name string) string {
	name = strings.ToLower(name)
	for _, prefix := range []string{"x-", "@", "odata."} {
		name = strings.TrimPrefix(name, prefix)
	}
	return strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) {
			return r
		}
		return -1
	}, name)
}

// A NameSet recognises names in any style of writing.
type NameSet struct{ pattern *regexp.Regexp }

// Names compiles regular expressions, separated by white space. Each matches a whole
// name as [Fold] returns it.
func Names(alternatives string) NameSet {
	return NameSet{regexp.MustCompile("^(?:" + strings.Join(strings.Fields(alternatives), "|") + ")$")}
}

// Match reports whether a name is in the set.
func (s NameSet) Match(name string) bool { return s.pattern.MatchString(Fold(name)) }

// Names in a request.
var (
	numberParam = Names(`
		(paging|pagination)?(page|pg|p|currentpage|startpage)(number|num|no|nr|index|idx)?
		(paging|pagination|page|result)?(offset|skip)(count)?
		start(at|index|row|position|offset|record)? from first(result|row)`)
	cursorParam = Names(`
		(paging|pagination)?(next|start|starting)?(page)?(cursor|token|marker|after|before|continuation)(id|key|token|mark)?
		(next|page|pagination|paging|start|exclusivestart|from|last|since|max|min|scroll)(id|key)
		next(page|offset)? endingbefore skiptoken continue iterator bookmark searchafter`)
	sizeParam = Names(`
		(paging|pagination|page)?(limit|size|count|length|len|take|top)
		(items|results|records|rows|hits|entries|count|num)?perpage per
		max(results?|items|records|rows|count|keys|pagesize)? (result|batch)(size|limit|count) rows n`)
	neutralParam = Names(`(api|access|auth|private|subscription)?(key|token) (client)?secret (api)?version (output)?format f pretty`)
)

// Names in a response.
var (
	moreFlag = Names(`
		(pagination)?(has|have|is)(more|next)(page|pages|items|results|records|data|elements|entries|rows)?
		more(pages|items|results|records|data)?(available|incollection)? next(page)?(exists|available) (is)?truncated`)
	lastFlag = Names(`(is)?last(page)? (is)?done endof(stream|list|results) nomore(results|items|data)?`)
	nextName = Names(`
		(pagination|paging)?next(page|results|records)?(cursor|token|link|url|uri|href|path|offset|marker|key|number|num|continuationtoken)?
		next(start|startindex|startingafter|maxid) (cursor|link|page|url)next after(url|link)`)
	// nextPart is what leads on in an object that has a nextName.
	nextPart  = Names(`href url uri link path cursor token after startingafter offset page`)
	totalName = Names(`
		(pagination)?total(number|num)?(of)?(count|items|results|records|entries|elements|rows|hits|size|objects)(count)?
		(pagination)?total wptotal numfound nbhits numbermatched`)
	pagesName = Names(`(pagination|wp)?total(number|num)?(of)?pages?(count)? (pagination)?pages?count (num|nb|numberof)pages pages lastpage`)
	pageName  = Names(`(pagination)?(current)?page(number|num|no|index)?`)
	// pagingObject is an object that contains facts about the list beside it.
	pagingObject = Names(`
		(response|result|results|list)?(meta|metadata|info) links? cursors? additionaldata
		(page|pages|pager|paging|pagination|paginator)(info|meta|metadata|context|data|details)?`)
	// sizeName leaves out count and size, which more often count the items at hand.
	sizeName  = Names(`(paging|pagination|page)?limit (items|results|records|rows|hits|entries)?perpage pagesize maxresults`)
	itemsName = Names(`data items results? records rows values? entry entries elements list hits docs documents objects
		resources content collection nodes edges`)
	// sideArray is an array that is never a list of records.
	sideArray = Names(`errors warnings messages links? curies schemas`)
)

// IsPosition reports whether a request parameter's name usually means a position
// in a list: a cursor, an item's key, an offset or a page number.
func IsPosition(name string) bool {
	// A bare token is far more often a credential.
	return numberParam.Match(name) || cursorParam.Match(name) && Fold(name) != "token"
}

// IsNumber reports whether a request parameter's name usually means an offset or
// a page number.
func IsNumber(name string) bool { return numberParam.Match(name) }

// SuitsKey reports whether a name that IsNumber accepts is as usual for an item's key or
// a filter.
func SuitsKey(name string) bool { return Fold(name) == "from" || Fold(name) == "start" }

// IsNeutral reports whether a request parameter is usually a credential or a matter of form.
func IsNeutral(name string) bool { return neutralParam.Match(name) }

// WithoutRowNumbers returns a request's query without its offset or page number. A parameter
// such as "from" may be a filter instead, and stays if the link has a position of its own.
func WithoutRowNumbers(query, link url.Values) url.Values {
	hasPosition := slices.ContainsFunc(slices.Collect(maps.Keys(link)), IsPosition)
	rest := maps.Clone(query)
	maps.DeleteFunc(rest, func(name string, _ []string) bool {
		isFilter := SuitsKey(name) && hasPosition
		return IsRowNumber(name, query.Get(name)) && !isFilter
	})
	return rest
}

// LinkLacks returns, in order, the parameters of a request's query that a link to a later page
// leaves out. Empty values, offsets and page numbers do not count.
func LinkLacks(link, query url.Values) []string {
	names := slices.Sorted(maps.Keys(WithoutRowNumbers(query, link)))
	return slices.DeleteFunc(names, func(name string) bool { return link.Has(name) || query.Get(name) == "" })
}

// IsRowNumber reports whether a request parameter is an offset or a page number, and not,
// as in from=1700000000, a time.
func IsRowNumber(name, value string) bool {
	n, err := strconv.Atoi(value)
	mayBeTime := n >= 10_000_000 && SuitsKey(name)
	return err == nil && IsNumber(name) && !mayBeTime
}

// IsItems reports whether a member's name is a usual one for a list's records.
func IsItems(name string) bool { return itemsName.Match(name) }

// IsSize reports whether a request parameter's name usually means a page size.
func IsSize(name string) bool { return sizeParam.Match(name) }
