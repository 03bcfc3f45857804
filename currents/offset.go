package currents

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	"github.com/riffle-go/riffle"
	"github.com/riffle-go/riffle/generic"
	"github.com/riffle-go/riffle/internal/provider"
)

// offsetDialect is Currents' paging by page number.
type offsetDialect struct {
	generic.PageNumber
	large bool // the list takes largeSize
}

// newOffsetDialect puts prefix before the name of each parameter: "" sends the
// parameters in the query, and "/" in a JSON body.
func newOffsetDialect(path, prefix string) offsetDialect {
	return offsetDialect{
		PageNumber: generic.PageNumber{
			Items: "/data/list", Total: "/data/total", NextPage: "/data/nextPage",
			Param: prefix + "page", SizeParam: prefix + "limit", MaxSize: usualSize, ZeroBased: true,
		},
		large: provider.Matches(path, "errors/*", "projects/*/errors", "actions/tests", "jira/projects", "issue-types"),
	}
}

func (d offsetDialect) Describe() (riffle.Traits, error) {
	traits, err := d.PageNumber.Describe()
	traits.Name = "currents offset"
	return traits, err
}

// Prepare uses large pages on a walk that begins at the head and asks for them, and
// after a cursor that counts them. A bare page number always counts pages of at
// most usualSize, as it does in the checkpoints and cursors that users have kept.
func (d offsetDialect) Prepare(req *riffle.PageRequest) error {
	at := parsePage(req.Cursor)
	atHead := req.Cursor == "" && req.Text(d.Param) == ""
	switch {
	case d.large && at.size > 0:
		d.MaxSize, req.Cursor, req.Size = largeSize, at.number, at.size
	case d.large && atHead && asksForMore(req, d.SizeParam):
		d.MaxSize = largeSize
	}
	return d.PageNumber.Prepare(req)
}

func (d offsetDialect) Read(resp *riffle.PageResponse) (riffle.PageResult, error) {
	// The envelope of some lists is unconfirmed, and may have data as the array.
	flat := resp.Len("/data") > 0 || resp.Len(d.Items) == 0 && strings.HasPrefix(resp.Text("/data"), "[")
	if flat {
		d.Items, d.Total = "/data", "/total"
	}
	_, hasTotal := resp.Int(d.Total)
	isFull := resp.Request.Text(d.SizeParam) == strconv.Itoa(resp.Len(d.Items))
	pointers := []string{"/data/nextPage", "/nextPage", "/data/has_more", "/has_more"}
	if i := slices.IndexFunc(pointers, func(at string) bool { return resp.Value(at) != nil }); i >= 0 {
		d.NextPage = pointers[i]
	} else if flat || hasTotal && isFull {
		d.NextPage = "" // such a page may not be the last, so the total or an empty page decides
	}
	result, err := d.PageNumber.Read(resp)
	if result.Next == "" && d.NextPage != "" && resp.Value(d.NextPage) != nil {
		result.Last = true // a null marks the last page, as a false does
	}
	if result.Size > usualSize {
		markSize(&result)
	}
	return result, cmp.Or(failed(resp), err)
}

// markSize makes each page number in a result say what size of page it counts.
func markSize(result *riffle.PageResult) {
	size, later := result.Size, result.Later
	mark := func(number string) string { return page{number: number, size: size}.String() }
	result.Next, result.Prev = mark(result.Next), mark(result.Prev)
	if later != nil {
		result.Later = func(yield func(string) bool) {
			later(func(number string) bool { return yield(mark(number)) })
		}
	}
}
