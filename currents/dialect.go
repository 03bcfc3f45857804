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
	dateEnd     string // the filter date_end, as the user gave it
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
	// Currents' own example has the nearest item first on a backward page. Its
	// documentation of these two later lists implies list order.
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
		// Currents names the parameter at fault only in the message.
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
	// The envelope of some lists is unconfirmed, and may have the items in data.list.
	if resp.Len("/data") == 0 && resp.Value("/data/list") != nil {
		d.Items = "/data/list"
		if resp.Value("/data/has_more") != nil {
			d.HasMore = "/data/has_more"
		}
	}
	read := d.ItemCursor.Read
	if resp.Request.Backward {
		read = d.readBackward
	}
	result, err := read(resp)
	if resp.Value(d.HasMore) == nil {
		// Without has_more the list ends here, unless the page has a nextPage. Then List
		// was given a numbered list by mistake, and the walk must fail rather than end.
		nextPage := resp.Text("/data/nextPage")
		result.More = nextPage != "" && nextPage != "false"
		if d.SizeParam == "" {
			result.Next = ""
		}
	}
	return result, cmp.Or(failed(resp), err)
}

// readBackward reads a backward page, whose items may be in either order. It goes by
// the order that the times on this page or an earlier one have shown, or else guesses.
func (d dialect) readBackward(resp *riffle.PageResponse) (riffle.PageResult, error) {
	earlier := parseMemo(resp.Request.Memo)
	order := cmp.Or(d.orderOf(resp), earlier.order)
	if order != unknownOrder {
		d.NearestFirst = order == nearestFirst
	}
	resp.Request.Memo = earlier.neighbour // ItemCursor's own memo is just the neighbour
	result, err := d.ItemCursor.Read(resp)
	if order == unknownOrder && result.Prev != "" {
		result.Prev = cursor{item: result.Prev, neighbour: result.Memo}.String()
	}
	result.Memo = memo{order: order, neighbour: result.Memo}.String()
	return result, err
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
	ascending := dir == "asc" || dir == "" && d.oldestFirst
	switch {
	case errFirst != nil || errLast != nil || first.Equal(last):
		return unknownOrder
	case first.Before(last) == ascending:
		return listOrder
	}
	return nearestFirst
}

// failed returns an error if the envelope reports a failure. That is a precaution:
// Currents documents none with status 200.
func failed(resp *riffle.PageResponse) error {
	if resp.Text("/status") == "FAILED" {
		return errors.New("the envelope's status is FAILED")
	}
	return nil
}
