package currents

import (
	"cmp"
	"errors"
	"strconv"
	"strings"
	"time"

	"github.com/riffle-go/riffle"
	"github.com/riffle-go/riffle/generic"
	"github.com/riffle-go/riffle/internal/provider"
)

const (
	usualSize = 50  // the largest limit that every list takes, and the default
	largeSize = 100 // the largest that some take
)

// asksForMore reports whether the user wants pages of more than the usual size.
func asksForMore(req *riffle.PageRequest, param string) bool {
	limit, _ := strconv.Atoi(req.Text(param))
	return cmp.Or(req.Size, limit) > usualSize
}

// dialect is Currents' paging by each item's cursor, or by next_cursor where a
// page was cut short.
type dialect struct {
	generic.ItemCursor
	oldestFirst bool   // the list runs from old to new, unless dir says otherwise
	byCreation  bool   // the list is sorted by createdAt, which therefore shows the order of a page
	large       bool   // the list takes largeSize
	dateEnd     string // as the user gave it
}

func dialectOf(req riffle.Request) dialect {
	is := func(patterns ...string) bool { return provider.Matches(req.Path, patterns...) }
	d := dialect{
		ItemCursor: generic.ItemCursor{
			Items: "/data", Key: "/cursor", HasMore: "/has_more", Next: "/next_cursor",
			AfterParam: "starting_after", BeforeParam: "ending_before", SizeParam: "limit", MaxSize: usualSize,
		},
		oldestFirst: is("runs/*/instances"),
		byCreation:  !is("pull-requests", "terms/*", "actions/*/*"),
		large:       is("terms/*", "runs/*/test-executions"),
		dateEnd:     provider.ValueOf(req, "date_end"),
	}
	// Currents' old example has the nearest item first on a backward page. What it
	// says of the lists that it added later implies list order.
	d.NearestFirst = !is("pull-requests", "runs/*/test-executions")
	if !provider.Currents().TakesSize(req.Path) { // unpaged
		d.SizeParam, d.MaxSize, d.BeforeParam = "", 0, ""
	}
	return d
}

func (d dialect) Describe() (riffle.Traits, error) {
	traits, err := d.ItemCursor.Describe()
	traits.Name = "currents"
	refuses := traits.RefusesCursor
	traits.RefusesCursor = func(e *riffle.APIError) bool {
		// An error has no member that names the parameter at fault.
		return refuses(e) && !strings.Contains(strings.ToLower(e.Message), "limit parameter")
	}
	return traits, err
}

func (d dialect) Prepare(req *riffle.PageRequest) error {
	if d.SizeParam == "" && req.Start != "" {
		return errors.New("After cannot be used, since this list is not paged")
	}
	if at := parseCursor(req.Cursor); at.neighbour != "" {
		req.Cursor, req.Memo = at.item, cmp.Or(req.Memo, memo{neighbour: at.neighbour}.String())
	}
	keepDatesInOrder(req, d.dateEnd)
	if d.large && asksForMore(req, d.SizeParam) {
		d.MaxSize = largeSize
	}
	return d.ItemCursor.Prepare(req)
}

func (d dialect) Read(resp *riffle.PageResponse) (riffle.PageResult, error) {
	// Where the items of some lists lie is unconfirmed.
	if resp.Len("/data") == 0 && resp.Value("/data/list") != nil {
		d.Items = "/data/list"
		if resp.Value("/data/has_more") != nil {
			d.HasMore = "/data/has_more"
		}
	}
	var order pageOrder
	req := resp.Request
	if req.Backward {
		earlier := parseMemo(req.Memo)
		order, req.Memo = cmp.Or(d.orderOf(resp), earlier.order), earlier.neighbour
		if order != unknownOrder {
			d.NearestFirst = order == nearestFirst
		}
	}
	result, err := d.ItemCursor.Read(resp)
	if req.Backward {
		if order == unknownOrder && result.Prev != "" {
			result.Prev = cursor{item: result.Prev, neighbour: result.Memo}.String()
		}
		result.Memo = memo{order: order, neighbour: result.Memo}.String()
	}
	if resp.Value(d.HasMore) == nil {
		// Without a flag, only a nextPage promises more. That is a numbered list, read
		// by mistake as this kind, and the walk must fail rather than end.
		nextPage := resp.Text("/data/nextPage")
		result.More = nextPage != "" && nextPage != "false"
		if d.SizeParam == "" {
			result.Next = ""
		}
	}
	return result, cmp.Or(failed(resp), err)
}

// orderOf tells the order of a backward page from its times, if they show it.
func (d dialect) orderOf(resp *riffle.PageResponse) pageOrder {
	n := resp.Len(d.Items)
	if !d.byCreation || n < 2 {
		return unknownOrder
	}
	first, errFirst := time.Parse(time.RFC3339, resp.Text(d.Items+"/0/createdAt"))
	last, errLast := time.Parse(time.RFC3339, resp.Text(d.Items+"/"+strconv.Itoa(n-1)+"/createdAt"))
	dir := resp.Request.Text("dir")
	switch {
	case errFirst != nil || errLast != nil || first.Equal(last):
		return unknownOrder
	case first.Before(last) == (dir == "asc" || dir == "" && d.oldestFirst):
		return listOrder
	}
	return nearestFirst
}

// failed is a precaution: no failure with status 200 is documented.
func failed(resp *riffle.PageResponse) error {
	if resp.Text("/status") == "FAILED" {
		return errors.New("the envelope's status is FAILED")
	}
	return nil
}
