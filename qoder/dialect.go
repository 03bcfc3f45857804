package qoder

import (
	"cmp"
	"errors"

	"github.com/riffle-go/riffle"
	"github.com/riffle-go/riffle/generic"
	"github.com/riffle-go/riffle/internal/provider"
)

// dialect is Qoder's paging in both generations of the API. It goes forward by
// next_page where a response has one, and otherwise, and backward, by ID.
type dialect struct {
	byPage generic.Cursor
	byID   generic.ItemCursor
	bare   bool // the list's envelope may have no member but data
}

// newDialect puts prefix before the name of each parameter: "" sends the parameters
// in the query, and "/" in a JSON body.
func newDialect(prefix string) dialect {
	return dialect{
		byPage: generic.Cursor{
			Items: "/data", Next: "/next_page", HasMore: "/has_more", Total: "/total",
			Param: prefix + "page", SizeParam: prefix + "limit", MaxSize: 100,
		},
		byID: generic.ItemCursor{
			Items: "/data", Key: "/id", HasMore: "/has_more",
			AfterParam: prefix + "after_id", BeforeParam: prefix + "before_id", SizeParam: prefix + "limit", MaxSize: 100,
		},
	}
}

func dialectOf(path string) dialect {
	d := newDialect("")
	switch {
	case provider.Matches(path, "agents/*/versions"): // the versions of an agent share its id
		d.byID.Key = "/version"
	case !provider.Qoder().TakesSize(path):
		d = d.withoutLimit()
	case provider.Matches(path, "dreams"):
		d.bare = true
	}
	return d
}

func (d dialect) withoutLimit() dialect {
	d.byID.SizeParam, d.byID.MaxSize = "", 0
	d.byPage.SizeParam, d.byPage.MaxSize = "", 0
	return d
}

func (d dialect) Describe() (riffle.Traits, error) {
	byPage, _ := d.byPage.Describe()
	byID, _ := d.byID.Describe()
	return riffle.Traits{Name: "qoder", Backward: true, Resizable: byPage.Resizable, RefusesCursor: func(e *riffle.APIError) bool {
		return byPage.RefusesCursor(e) || byID.RefusesCursor(e)
	}}, nil
}

// Prepare never leaves two cursors in a request, even if the user's query has one.
func (d dialect) Prepare(req *riffle.PageRequest) error {
	if req.Query.Has("ids[]") || req.Query.Has("ids") { // Qoder refuses a limit beside these
		d = d.withoutLimit()
	}
	if req.Cursor != "" {
		// The earlier generation of the API has after and before as aliases of the ID cursors.
		if req.Query.Get("before") != "" && !req.Backward {
			return errors.New("the query sets before, which reads only one page; use riffle.Before to walk backward")
		}
		req.Query.Del("after")
		req.Query.Del("before")
	}
	at := parseCursor(req.Cursor)
	switch {
	case at.isToken && req.Backward:
		return errors.New("Before takes a record's ID or a Page's Prev, not its Next")
	case req.Text(d.byID.BeforeParam) != "" && !req.Backward:
		return errors.New("the query sets before_id; use riffle.Before to walk backward")
	case at.isToken:
		// byPage sends the bare token. Read needs the prefix back, to tell the token from an ID.
		req.Cursor = at.value
		defer func() { req.Cursor = at.String() }()
		return cmp.Or(req.Set(d.byID.AfterParam, nil), d.byPage.Prepare(req))
	case req.Cursor != "":
		return cmp.Or(req.Set(d.byPage.Param, nil), d.byID.Prepare(req))
	case req.Text(d.byPage.Param) != "" && req.Text(d.byID.AfterParam) != "":
		return errors.New("the query sets both page and after_id, and Qoder takes only one")
	}
	return d.byID.Prepare(req)
}

func (d dialect) Read(resp *riffle.PageResponse) (riffle.PageResult, error) {
	req, n := resp.Request, resp.Len("/data")
	byID, err := d.byID.Read(resp) // its error reports a server that ignores ID cursors
	byPage, _ := d.byPage.Read(resp)
	result := riffle.PageResult{Items: "/data", Total: "/total", Memo: byID.Memo, Size: byID.Size, Last: byID.Last}

	// Skill versions and dreams have no first_id, so the first item's ID stands in.
	first, last := resp.Text("/first_id"), resp.Text("/last_id")
	if resp.Value("/first_id") == nil {
		first = byID.Prev
	}
	if req.Backward {
		// If has_more means "after this page", it stays true on the way back. So an empty page ends the walk too.
		result.More = byID.More && n > 0
		if result.More {
			result.Prev = first
		}
		result.Next = cmp.Or(last, byID.Next)
		return result, err
	}

	if req.Cursor != "" {
		result.Prev = first
	}
	result.More = byPage.More
	switch {
	case byPage.Next != "":
		result.Next = cursor{value: byPage.Next, isToken: true}.String()
	case byPage.More:
		result.Next = last
	case resp.Value("/has_more") != nil || resp.Value("/next_page") != nil:
		result.Last = true
	case d.bare && n > 0 && n == result.Size:
		// A full page without has_more or next_page may not be the last.
		result.Next, result.More = byID.Next, true
	default:
		result.Warning = byPage.Warning
	}
	return result, err
}
