package generic

import (
	"cmp"
	"net/http"
	"net/url"
	"strconv"
	"strings"

	"github.com/riffle-go/riffle"
	"github.com/riffle-go/riffle/internal/problem"
	"github.com/riffle-go/riffle/internal/transport"
)

// PageInfo pages through the page_info envelope of Augno, now OpenMRP, forward
// and backward. It reads all three forms of the envelope: signed cursors with
// flags, page URLs with flags, and page URLs alone.
//
// It asks for 100 items at a time. If the request names a preview version of the
// API, [riffle.PageSize] may raise that to 1000. Some lists take no limit, and a
// request that is refused for having one is sent again without it.
//
// The API requires a version header, whose name depends on the server; set it
// with [riffle.WithHeader].
type PageInfo struct {
	// Search is sent as q, to filter the list.
	Search string
	// NoLimit sends no limit, which saves the refused request on a list that is
	// known to take none.
	NoLimit bool

	_ [0]func()
}

const (
	pageInfoSize        = 100  // the largest limit that every version takes
	pageInfoPreviewSize = 1000 // the largest that the previews take

	// signedPrefix marks a signed cursor that could be taken for a link.
	signedPrefix = "cursor:"
	// loweredMemo says that a link carries a limit that MaxItems has lowered.
	loweredMemo = "lowered"
)

var pageInfoSizing = sizing{param: "limit", max: pageInfoSize, resizable: true}

// Describe implements [riffle.Describer].
func (p PageInfo) Describe() (riffle.Traits, error) {
	refuses := func(e *riffle.APIError) bool {
		hasGeneralCode := e.Code == "" || e.Code == "validation_failed" || e.Code == "parameter_invalid"
		mayBlameCursor := e.Param == "cursor" || e.Param == "" && hasGeneralCode
		return e.StatusCode == http.StatusGone || problem.BadRequest(e.StatusCode) && mayBlameCursor
	}
	return riffle.Traits{
		Name: "page_info " + p.Search, Backward: true, RefusesCursor: refuses,
		Resizable: pageInfoSizing.resizable, Optional: []string{pageInfoSizing.param},
	}, nil
}

// Prepare implements [riffle.Paginator].
func (p PageInfo) Prepare(req *riffle.PageRequest) error {
	limit := pageInfoLimit(req)
	signed, marked := strings.CutPrefix(req.Cursor, signedPrefix)
	if !marked && isLink(req.Cursor) {
		req.Link = req.Cursor
		// A resumed walk goes back to the size that was asked for.
		if link, err := url.Parse(req.Link); err == nil && req.Memo == loweredMemo && link.Query().Has("limit") {
			query := link.Query()
			query.Set("limit", strconv.Itoa(limit.full(req)))
			link.RawQuery = transport.EncodeQuery(query)
			req.Link = link.String()
		}
		return nil
	}
	if p.Search != "" {
		req.Query.Set("q", p.Search)
	}
	if signed != "" {
		req.Query.Set("cursor", signed)
	}
	if p.NoLimit {
		return nil
	}
	return limit.set(req, limit.needed(req))
}

// pageInfoLimit returns the sizing for a request. The largest size is also the default,
// so it is raised only if the user has named a size.
func pageInfoLimit(req *riffle.PageRequest) sizing {
	limit := pageInfoSizing
	version := cmp.Or(req.Header.Get("OpenMRP-Version"), req.Header.Get("Augno-Version"))
	isSizeNamed := sizing{param: limit.param}.full(req) > 0
	if strings.Contains(version, "-preview") && isSizeNamed {
		limit.max = pageInfoPreviewSize
	}
	return limit
}

// Read implements [riffle.Paginator].
func (p PageInfo) Read(resp *riffle.PageResponse) (riffle.PageResult, error) {
	req := resp.Request
	var result riffle.PageResult
	linker{}.setLinks(&result, resp, cursorAt(resp, "/page_info/next_page_url", ""), cursorAt(resp, "/page_info/previous_page_url", ""))
	result.Items, result.Size = "/data", pageInfoSizing.asked(req)
	if result.More && req.Link == "" && req.Query.Get("limit") == strconv.Itoa(req.Need) {
		result.Memo = loweredMemo
	}
	// Where two pointers are tried, the second is a spelling that the provider once
	// served or planned.
	result.Next = cmp.Or(result.Next, signedCursor(resp, "/page_info/next_cursor"), signedCursor(resp, "/next_cursor"))
	result.Prev = cmp.Or(result.Prev, signedCursor(resp, "/page_info/prev_cursor"))
	hasNext, errNext := firstFlag(resp, "/page_info/has_next_page", "/has_more")
	hasPrev, errPrev := firstFlag(resp, "/page_info/has_prev_page", "/page_info/has_previous_page")
	if hasNext == no {
		result.Next = ""
	}
	if hasPrev == no {
		result.Prev = ""
	}
	more := onward(req, hasNext, hasPrev)
	result.More = more == yes || more == silent && result.More
	result.Last = more == no
	return result, cmp.Or(errNext, errPrev)
}

// signedCursor reads the cursor at a pointer, and marks it if it could be misread.
func signedCursor(resp *riffle.PageResponse, at string) string {
	cursor := cursorAt(resp, at, "")
	if isLink(cursor) || strings.HasPrefix(cursor, signedPrefix) {
		return signedPrefix + cursor
	}
	return cursor
}

// firstFlag reads the flag at one pointer or, if that is silent, at the other.
func firstFlag(resp *riffle.PageResponse, at, otherwise string) (flag, error) {
	if f, err := flagAt(resp, at); f != silent || err != nil {
		return f, err
	}
	return flagAt(resp, otherwise)
}
