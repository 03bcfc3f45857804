package generic

import (
	"cmp"
	"fmt"
	"strconv"
	"strings"

	"github.com/riffle-go/riffle"
)

// Cursor pages by a token that each response gives for the next. The list ends
// when HasMore is false or, without a flag, when the token is null, absent or
// empty.
type Cursor struct {
	Items   string // the array of items
	Next    string // the token of the next page; required
	Prev    string // the token of the previous page; allows backward walks
	HasMore string // the flag that there is a next page
	HasPrev string // the flag that there is a previous page
	Total   string // the length of the list

	// Param is where the token goes; required. With "*" the token is an object, and
	// each member becomes a query parameter; with "form:*", a field of the form.
	Param       string
	BeforeParam string // where Prev goes, if not to Param
	SizeParam   string
	MaxSize     int // the largest page size that the server takes

	// Sync is the token on the last page from which the next [riffle.Since] begins. It
	// may be the same as Next, for a feed whose last cursor lives on.
	Sync string
	// SyncParam is where that token goes, on every page of the sync. By default it goes
	// to Param, on the first page.
	SyncParam string

	End End // further ways in which the list ends

	// RepeatEnds takes a token that comes back unchanged as no token, and so as
	// the end of the list. Otherwise it is [riffle.ErrLoop].
	RepeatEnds bool
	// Stateful says that the list is a scroll: each request moves the server on.
	// The token may then stay the same, and an empty page ends the list. No
	// request is sent ahead, or sent again if it may have arrived.
	Stateful bool
	// ItemsOptional takes a body without the Items member as an empty page.
	ItemsOptional bool
	// IgnoreErrors accepts items that come beside an "errors" array.
	IgnoreErrors bool
	// FixedSize stops the walk from asking for a smaller page, for [riffle.MaxItems] or
	// after a failure. Set it if a token keeps its meaning only at one page size.
	FixedSize bool

	_ [0]func()
}

func (c Cursor) settings() settings {
	return settings{
		items: c.Items, total: c.Total, next: c.Next, prev: c.Prev, hasMore: c.HasMore, hasPrev: c.HasPrev,
		size:          sizing{param: c.SizeParam, max: c.MaxSize, resizable: !c.FixedSize && !c.Stateful},
		itemsOptional: c.ItemsOptional, end: c.End,
	}
}

// Describe implements [riffle.Describer].
func (c Cursor) Describe() (riffle.Traits, error) {
	checker := check("Cursor", c.Items).
		required("Next", c.Next, `where a response has the next page's token, such as "/next_cursor"`).
		required("Param", c.Param, `where the token goes in a request, such as "cursor"`).
		response("Next", c.Next).response("Prev", c.Prev).response("HasPrev", c.HasPrev).
		token("Param", c.Param).token("BeforeParam", c.BeforeParam).
		response("Sync", c.Sync).token("SyncParam", c.ownSyncParam()).
		refuse(c.SyncParam != "" && c.Sync == "", `SyncParam needs Sync: set that to where the last page has the token, such as "/nextSyncToken"`).
		refuse(c.Stateful && c.RepeatEnds, "RepeatEnds would end a Stateful list whose token stays the same: remove it").
		refuse(c.Stateful && c.Prev != "", "a Stateful list cannot be walked backward: remove Prev")
	return c.settings().describe(checker, riffle.Traits{
		Name:          "cursor " + c.Param,
		Backward:      c.Prev != "",
		RefusesCursor: refusesCursor(c.Param, c.BeforeParam, c.SyncParam),
		Stateful:      c.Stateful,
	})
}

// Prepare implements [riffle.Paginator].
func (c Cursor) Prepare(req *riffle.PageRequest) error {
	return cmp.Or(
		c.settings().prepare(req, c.size(req), c.Param, c.BeforeParam, c.SyncParam),
		c.setSync(req),
		setDirected(req, c.Param, c.prevParam(), req.Cursor))
}

// prevParam returns where the token of the previous page goes.
func (c Cursor) prevParam() string { return cmp.Or(c.BeforeParam, c.Param) }

// ownSyncParam returns SyncParam, unless the sync token goes where a cursor does.
func (c Cursor) ownSyncParam() string {
	if c.SyncParam == c.Param {
		return ""
	}
	return c.SyncParam
}

func (c Cursor) setSync(req *riffle.PageRequest) error {
	cursorReplacesIt := req.Cursor != "" && c.ownSyncParam() == ""
	if c.Sync == "" || cursorReplacesIt {
		return nil
	}
	return setCursor(req, cmp.Or(c.SyncParam, c.Param), req.Sync)
}

// size returns the page size to ask for. A token may really be a page number,
// which names other items at another size. So the size is not lowered while the
// tokens look like page numbers, and the memo then carries it from page to page.
func (c Cursor) size(req *riffle.PageRequest) int {
	if size, err := strconv.Atoi(req.Memo); err == nil && c.SizeParam != "" {
		return size
	}
	if _, isNumber := tokenNumber(c.token(req)); isNumber && req.Cursor == req.Start {
		return c.settings().size.full(req)
	}
	return c.settings().size.needed(req)
}

// token returns the token that a request carries, which on the first page may be
// one that the user put there.
func (c Cursor) token(req *riffle.PageRequest) string {
	if req.Cursor != "" {
		return req.Cursor
	}
	return req.Text(c.Param)
}

// Read implements [riffle.Paginator].
func (c Cursor) Read(resp *riffle.PageResponse) (riffle.PageResult, error) {
	req := resp.Request
	r, err := c.settings().read(resp)
	r.Next, r.Prev = r.cursor(c.Next, c.Param), r.cursor(c.Prev, c.prevParam())
	r.Sync, r.IgnoreErrors = cursorAt(resp, c.Sync, cmp.Or(c.SyncParam, c.Param)), c.IgnoreErrors
	r.keepToken(c.Sync, c.Next)
	// Only the first page is believed when it denies a page before it, since some
	// servers deny that on every page of a forward walk.
	if back, _ := flagAt(resp, c.HasPrev); back == no && req.Cursor == "" {
		r.Prev = ""
	}

	current, following := c.token(req), onward(req, &r.Next, &r.Prev)
	looksDrained := r.n == 0 && r.more != yes
	isQuietFeed := looksDrained && c.Sync == c.Next
	switch {
	case *following == "" || r.more == no:
	case spreads(onward(req, c.Param, c.prevParam())) && !isObject(*following):
		err = cmp.Or(err, fmt.Errorf(`the token at %q is not an object, as a Param of "*" needs`, onward(req, c.Next, c.Prev)))
	case *following == current && (c.RepeatEnds || isQuietFeed):
		*following, r.Last = "", true
	case c.Stateful && looksDrained:
		*following = ""
	}

	result := r.finish()
	// The tokens count as page numbers only if every one so far has looked like one.
	allCountedPages := req.Cursor == req.Start || req.Memo != ""
	if c.SizeParam != "" && allCountedPages && countsPages(current, *following) {
		result.Memo = req.Text(c.SizeParam)
	}
	return result, err
}

// countsPages reports whether two tokens in a row look like page numbers.
func countsPages(current, next string) bool {
	b, nextIsNumber := tokenNumber(next)
	if current == "" {
		return b == 1 || b == 2
	}
	a, isNumber := tokenNumber(current)
	isStep := b == a+1 || b == a-1
	return isNumber && nextIsNumber && isStep
}

// tokenNumber reads a token as a number. One bound for a body may be in quotes.
func tokenNumber(token string) (int, bool) {
	n, err := strconv.Atoi(strings.Trim(token, `"`))
	return n, err == nil
}
