package generic

import (
	"cmp"
	"errors"
	"fmt"
	"strconv"

	"github.com/riffle-go/riffle"
)

// Offset pages by the number of items to skip. It steps by what it received, so a
// server may serve fewer than it was asked for. The list ends at a false HasMore,
// at Total or at an empty page.
//
// riffle.After("40") starts with the item at offset 40, and riffle.Before("40")
// with the one at 39. Rows that are added or removed during a walk shift the
// rest. Set Total, so that the walk can notice that and make up for it.
type Offset struct {
	Items   string // the array of items
	Total   string // the length of the list; allows parallel read-ahead
	HasMore string // the flag that there is a next page

	Param     string // where the offset goes; required
	SizeParam string
	MaxSize   int // the largest page size that the server takes

	End End // further ways in which the list ends

	// OneBased says that the first item is at offset 1, as in SCIM. Cursors then
	// count from 1 too.
	OneBased bool
	// StepBySize says that the server hides rows after it has cut the page, so a
	// page in mid-list may be short or empty. The walk then steps by the size that
	// it asked for, which the server must not lower. Total must count the hidden
	// rows too, and so is not reported as the length of the list.
	StepBySize bool
	// ItemsOptional takes a body without the Items member as an empty page.
	ItemsOptional bool
	// FixedSize stops the walk from asking for a smaller page, for [riffle.MaxItems] or
	// after a failure.
	FixedSize bool

	_ [0]func()
}

func (o Offset) settings() settings {
	return settings{
		items: o.Items, total: o.Total, hasMore: o.HasMore,
		size:          sizing{param: o.SizeParam, max: o.MaxSize, resizable: !o.FixedSize && !o.StepBySize},
		itemsOptional: o.ItemsOptional, end: o.End,
	}
}

// Describe implements [riffle.Describer].
func (o Offset) Describe() (riffle.Traits, error) {
	checker := check("Offset", o.Items).
		required("Param", o.Param, `where the offset goes in a request, such as "offset"`).request("Param", o.Param)
	if o.StepBySize {
		checker.required("SizeParam", o.SizeParam, `where the size that StepBySize steps by goes, such as "limit"`).
			refuse(o.End.ShortPage, "with StepBySize a short page is not the last: remove End.ShortPage").
			refuse(o.Total == "" && o.HasMore == "" && o.End == End{}, "with StepBySize an empty page is not the last: set Total, HasMore or End")
	}
	name := "offset " + o.Param
	if o.OneBased {
		name += " from 1"
	}
	return o.settings().describe(checker, riffle.Traits{Name: name, Backward: true, RefusesCursor: never, Numbered: !o.StepBySize})
}

// first returns the offset of the first item.
func (o Offset) first() int {
	if o.OneBased {
		return 1
	}
	return 0
}

// Prepare implements [riffle.Paginator].
func (o Offset) Prepare(req *riffle.PageRequest) error {
	offset, err := position(req, o.Param, o.first())
	size := o.settings().size.needed(req)
	if o.StepBySize && size == 0 {
		return errors.New("StepBySize needs a page size to step by: give riffle.PageSize, or set MaxSize")
	}
	if req.Backward {
		// The cursor is where the page must end, so its width must be known. The
		// memo has the width that the server's pages have shown. MaxItems does
		// not narrow the page, so that a checkpoint inside it leads to the same page.
		learned, _ := strconv.Atoi(req.Memo)
		width := min(cmp.Or(learned, o.settings().size.full(req), req.Size, 1), offset-o.first())
		offset -= width
		if size > 0 {
			size = max(width, 1)
		}
	}
	return cmp.Or(err, o.settings().prepare(req, size, o.Param), req.Set(o.Param, offset))
}

// Read implements [riffle.Paginator].
func (o Offset) Read(resp *riffle.PageResponse) (riffle.PageResult, error) {
	r, err := o.settings().read(resp)
	offset, _ := strconv.Atoi(resp.Request.Text(o.Param)) // Prepare put it there
	if offset > o.first() {
		r.Prev = strconv.Itoa(offset)
	}
	limit := -1 // the offset just past the last item, if Total gives it
	if total, ok := intAt(resp, o.Total); ok {
		limit = o.first() + total
	}
	if o.StepBySize {
		r.Total = ""
	}

	switch {
	case resp.Request.Backward:
		o.stepBack(&r, offset, limit)
	case o.StepBySize:
		err = cmp.Or(err, o.stepBySize(&r, offset, limit))
	default:
		// A total below what has been seen is wrong, and says nothing about the end.
		r.Last = offset+r.n == limit
		if r.n > 0 && (!r.Last || r.more == yes) {
			r.Next, r.Later = strconv.Itoa(offset+r.n), count(offset+2*r.n, r.n, limit-1)
		}
		if r.Last && offset == o.first() {
			r.probe(limit)
		}
	}
	return r.finish(), err
}

func (o Offset) stepBySize(r *reading, offset, limit int) error {
	canTellEnd := limit >= 0 || r.more != silent || o.End != End{}
	if r.n == 0 && !canTellEnd {
		return fmt.Errorf("an empty page has no total or flag at %q, so StepBySize cannot tell whether it is the last", cmp.Or(o.Total, o.HasMore))
	}
	step := max(r.Size, r.n)
	totalIsCredible := limit >= 0 && (r.n == 0 || offset+r.n <= limit)
	r.Last = totalIsCredible && offset+step >= limit
	if !r.Last || r.more == yes {
		r.Next, r.Later = strconv.Itoa(offset+step), count(offset+2*step, step, limit-1)
	}
	return nil
}

// stepBack reads a page of a backward walk, which should end just before the request's cursor.
// If the server sent more or fewer items than that, the memo takes the width to ask for next.
func (o Offset) stepBack(r *reading, offset, limit int) {
	req, n := r.resp.Request, r.n
	end, _ := strconv.Atoi(req.Cursor)
	width := end - offset
	atTail := n == 0 && !o.StepBySize || offset+n == limit
	r.Memo = req.Memo
	switch {
	case n == 0: // the page is past the end, so earlier short pages did not show the server's width
		r.Memo = ""
		if o.first() < limit && limit < offset { // some servers count 0 on an empty page
			r.Prev = strconv.Itoa(limit)
		}
	case n < width && !atTail && !o.StepBySize: // it stops short of the cursor, so ask for a narrower page
		narrower := n
		if req.Memo != "" { // a second short page is probably the end of the list, so close in faster
			narrower = min(n, width/2)
		}
		r.Drop, r.Prev, r.Memo = n, req.Cursor, strconv.Itoa(narrower)
	case n > width:
		r.Drop, r.Memo = n-width, strconv.Itoa(n)
	case limit >= 0:
		r.Later = count(offset-width, -width, o.first()+1)
	}
	if !atTail || n > width {
		r.Next = req.Cursor
	}
}
