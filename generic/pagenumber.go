package generic

import (
	"cmp"
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/riffle-go/riffle"
	"github.com/riffle-go/riffle/internal/jsonscan"
	"github.com/riffle-go/riffle/internal/signs"
)

// PageNumber pages by number. If HasMore or NextPage is set, it says where the
// list ends; otherwise TotalPages, Total or an empty page does. A server may serve
// fewer items than it was asked for.
//
// While TotalPages says that more pages follow, the walk goes on through an empty
// page. At the fifth in a row it gives up, with a warning.
//
// [riffle.After] and [riffle.Before] take the number of the first page to read,
// which names the same items only at the same page size. Rows that are added or
// removed during a walk shift the rest. Set Total, so that the walk can notice
// that and make up for it.
type PageNumber struct {
	Items      string // the array of items
	Total      string // the length of the list; allows parallel read-ahead
	TotalPages string // the number of pages; allows it too
	HasMore    string // the flag that there is a next page
	// NextPage is the number of the next page. Null, absent, false or "" is the
	// end; true, or a string such as a URL, is the page after this one.
	NextPage string

	Param     string // where the number goes; required
	SizeParam string
	MaxSize   int // the largest page size that the server takes

	End End // further ways in which the list ends

	// ZeroBased says that the first page is 0, not 1.
	ZeroBased bool
	// ItemsOptional takes a body without the Items member as an empty page.
	ItemsOptional bool

	_ [0]func()
}

func (p PageNumber) settings() settings {
	return settings{
		items: p.Items, total: p.Total, next: p.NextPage, hasMore: p.HasMore,
		size: sizing{param: p.SizeParam, max: p.MaxSize}, itemsOptional: p.ItemsOptional, end: p.End,
	}
}

// Describe implements [riffle.Describer].
func (p PageNumber) Describe() (riffle.Traits, error) {
	checker := check("PageNumber", p.Items).
		required("Param", p.Param, `where the page number goes in a request, such as "page"`).
		response("TotalPages", p.TotalPages).response("NextPage", p.NextPage).request("Param", p.Param)
	name := fmt.Sprintf("page number %s from %d by %d", p.Param, p.first(), p.MaxSize)
	return p.settings().describe(checker, riffle.Traits{
		Name: name, Backward: true, RefusesCursor: never, Numbered: true, MaxSize: p.MaxSize, WithMaxSize: p.withMaxSize,
	})
}

func (p PageNumber) withMaxSize(size int) riffle.Paginator {
	p.MaxSize = size
	return p
}

// first returns the number of the first page.
func (p PageNumber) first() int {
	if p.ZeroBased {
		return 0
	}
	return 1
}

// Prepare implements [riffle.Paginator].
func (p PageNumber) Prepare(req *riffle.PageRequest) error {
	number, err := position(req, p.Param, p.first())
	return cmp.Or(err, p.settings().prepare(req, p.settings().size.full(req), p.Param), req.Set(p.Param, number))
}

// A pageMemo is what one numbered page tells the next. Its text is stored in
// checkpoints: "<width>", or "<width> <doubt>" if there is doubt.
type pageMemo struct {
	// width is the length of the longest page so far. It stands for the page size,
	// which the server may have lowered. It is never too large, so it never ends
	// a walk early.
	width int
	// doubt counts the empty pages in a row. At [signs.MaxEmptyPages], TotalPages is no
	// longer believed.
	doubt int
}

func parsePageMemo(text string) (m pageMemo) {
	width, doubt, _ := strings.Cut(text, " ")
	m.width, _ = strconv.Atoi(width)
	m.doubt, _ = strconv.Atoi(doubt)
	return m
}

func (m pageMemo) String() string {
	if m.doubt == 0 {
		return strconv.Itoa(m.width)
	}
	return fmt.Sprintf("%d %d", m.width, m.doubt)
}

// Read implements [riffle.Paginator].
func (p PageNumber) Read(resp *riffle.PageResponse) (riffle.PageResult, error) {
	req := resp.Request
	r, err := p.settings().read(resp)
	number, _ := strconv.Atoi(req.Text(p.Param)) // Prepare put it there
	memo := parsePageMemo(req.Memo)
	memo.width = max(memo.width, r.n)
	last, hasLast := p.lastPage(resp, number, r.n, memo.width)
	isLast := hasLast && number == last

	next, more := number+1, r.n > 0 && !isLast
	switch {
	case p.NextPage != "":
		// An empty page goes on only if the server names another within its total.
		next, more = p.namedPage(&r, number)
		isPastEnd := r.n == 0 && hasLast && number >= last
		more = more && !isPastEnd
	case p.TotalPages != "" && !req.Backward:
		more = p.passesEmptyPage(&r, number, &memo) || more
	}
	if more || r.more == yes {
		r.Next = strconv.Itoa(next)
	}
	if number > p.first() {
		r.Prev = strconv.Itoa(number - 1)
	}
	r.Memo, r.TotalPages = memo.String(), p.TotalPages
	r.Last = !req.Backward && (r.Last || isLast)
	endsByTotal := r.Last && p.NextPage == "" && p.TotalPages == ""
	if endsByTotal && number == p.first() {
		r.probe(next)
	}

	switch {
	case hasLast && req.Backward:
		r.Later = count(number-2, -1, p.first())
	case hasLast && r.n > 0:
		r.Later = count(next+1, 1, last)
	}
	return r.finish(), err
}

// namedPage reads NextPage. If that names no page, it returns the one after this
// and false.
func (p PageNumber) namedPage(r *reading, number int) (next int, named bool) {
	raw := r.resp.Value(p.NextPage)
	given, isNumber := jsonscan.Int(raw)
	switch {
	case jsonscan.Text(raw) == "false", isNumber && given < 1: // 0 and -1 are some servers' way to say none
		r.Last = true
		return number + 1, false
	case isNumber:
		return int(given), true
	}
	return number + 1, !jsonscan.Blank(raw)
}

// passesEmptyPage reports whether a page is empty and TotalPages leads on from it.
// It keeps the memo's doubt up to date.
func (p PageNumber) passesEmptyPage(r *reading, number int, memo *pageMemo) bool {
	pages, counted := intAt(r.resp, p.TotalPages)
	promisesMore := counted && number < p.first()+pages-1
	isDecidedOtherwise := r.more != silent || r.end.EmptyPage || r.end.ShortPage
	switch {
	case r.n > 0 && counted:
		memo.doubt = 0
	case r.n > 0: // a count that first appears on an empty page will not be believed
		memo.doubt = signs.MaxEmptyPages
	case promisesMore && !isDecidedOtherwise:
		memo.doubt++
		if memo.doubt < signs.MaxEmptyPages {
			return true
		}
		r.Warning = fmt.Sprintf("the count at %q promises more pages, but the walk gave up on empty ones, so items may be missing; "+
			"check that TotalPages counts pages and not items", p.TotalPages)
	}
	return false
}

// lastPage returns the number of the last page, if the response implies one.
func (p PageNumber) lastPage(resp *riffle.PageResponse, number, n, width int) (int, bool) {
	if pages, ok := intAt(resp, p.TotalPages); ok {
		return p.first() + pages - 1, true
	}
	total, ok := intAt(resp, p.Total)
	index := number - p.first()
	lacksWidth := width == 0 && total > 0
	wouldOverflow := width > 0 && index > math.MaxInt/2/width
	switch {
	case !ok, lacksWidth, wouldOverflow:
		return 0, false
	case n == 0:
		return p.first() + (total-1)/max(width, 1), true
	case index*width+n > total: // the total is wrong, and says nothing about the end
		return 0, false
	case index*width+n == total:
		return number, true
	}
	return max(p.first()+(total-1)/width, number+1), true
}
