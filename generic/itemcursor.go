package generic

import (
	"cmp"
	"fmt"
	"strconv"

	"github.com/riffle-go/riffle"
	"github.com/riffle-go/riffle/internal/place"
)

// ItemCursor pages by a key of the item at the edge of each page, such as its id.
// The list ends when HasMore is false or, without a flag, at an empty page.
//
// [riffle.After] and [riffle.Before] take an item's key. A walk that meets the
// item it started from ends with [riffle.ErrLoop], since the server has then
// ignored the key.
type ItemCursor struct {
	Items   string // the array of items
	Key     string // a JSON Pointer inside an item; "" if the item is its own key
	HasMore string // the flag that there is more in the walk's direction
	Next    string // a cursor that some responses give in place of the key
	Total   string // the length of the list

	AfterParam  string // where the key goes; required
	BeforeParam string // where it goes on a backward walk; allows those
	SizeParam   string
	MaxSize     int // the largest page size that the server takes

	End End // further ways in which the list ends

	// NearestFirst says that a page asked for at BeforeParam begins with the item
	// nearest to the key. By default it is in list order. If the wrong one is
	// chosen, pages overlap and the walk ends with [riffle.ErrLoop].
	NearestFirst bool
	// Inclusive says that a page begins with the item whose key was sent, which is
	// then dropped. Keys may tie, and only the items that were delivered are
	// dropped. If one key fills a whole page, there is no way past it, and the walk
	// ends with [riffle.ErrIncomplete]. Such a list is walked forward only.
	Inclusive bool
	// ItemsOptional takes a body without the Items member as an empty page.
	ItemsOptional bool
	// FixedSize stops the walk from asking for a smaller page, for [riffle.MaxItems] or
	// after a failure.
	FixedSize bool

	_ [0]func()
}

func (c ItemCursor) settings() settings {
	return settings{
		items: c.Items, total: c.Total, next: c.Next, prev: c.Next, hasMore: c.HasMore, hasPrev: c.HasMore,
		size:          sizing{param: c.SizeParam, max: c.MaxSize, resizable: !c.FixedSize && !c.Inclusive},
		itemsOptional: c.ItemsOptional, end: c.End,
	}
}

// Describe implements [riffle.Describer].
func (c ItemCursor) Describe() (riffle.Traits, error) {
	checker := check("ItemCursor", c.Items).
		required("AfterParam", c.AfterParam, `where the last item's key goes in a request, such as "starting_after"`).
		field("Key", c.Key, place.CheckPointer).response("Next", c.Next).
		request("AfterParam", c.AfterParam).request("BeforeParam", c.BeforeParam).
		refuse(c.Inclusive && c.BeforeParam != "", "an Inclusive list cannot be walked backward: remove BeforeParam").
		refuse(c.Inclusive && c.Next != "", "Inclusive pages by the items' keys alone: remove Next, or use a Cursor")
	name := "item cursor " + c.AfterParam + " " + c.Key
	if c.Inclusive {
		name += " inclusive"
	}
	return c.settings().describe(checker, riffle.Traits{
		Name:          name,
		Backward:      c.BeforeParam != "",
		RefusesCursor: refusesCursor(c.AfterParam, c.BeforeParam),
	})
}

// Prepare implements [riffle.Paginator].
func (c ItemCursor) Prepare(req *riffle.PageRequest) error {
	key, size := req.Cursor, c.settings().size.needed(req)
	if c.Inclusive && key != "" {
		key = parseEdge(key).key
		if size == 1 && c.MaxSize != 1 {
			size = 2 // the key's own item, and one that is new
		}
	}
	return cmp.Or(
		c.settings().prepare(req, size, c.AfterParam, c.BeforeParam),
		setDirected(req, c.AfterParam, c.BeforeParam, key))
}

// Read implements [riffle.Paginator].
func (c ItemCursor) Read(resp *riffle.PageResponse) (riffle.PageResult, error) {
	r, err := c.settings().read(resp)
	r.More = r.n > 0 // without a flag, only an empty page ends the list
	if c.Inclusive {
		err = cmp.Or(err, c.readInclusive(&r))
	} else {
		c.readExclusive(&r)
	}
	return r.finish(), cmp.Or(err, c.checkOverlap(&r))
}

func (c ItemCursor) readExclusive(r *reading) {
	req := r.resp.Request
	r.Reversed = req.Backward && c.NearestFirst
	key := func(i int) string { // of the ith item in list order
		if r.Reversed {
			i = r.n - 1 - i
		}
		return c.key(r, i)
	}
	// The outer key is that of the last item in the walk's direction, and the inner is its neighbour's.
	outer, inner := key(onward(req, r.n-1, 0)), key(onward(req, r.n-2, 1))
	given := r.cursor(c.Next, c.AfterParam)
	if req.Backward {
		// If the order is not the one assumed, the next page will contain the inner
		// item again. The memo lets checkOverlap see that.
		r.Prev, r.Next, r.Memo = cmp.Or(given, outer), key(r.n-1), inner
	} else {
		r.Next = cmp.Or(given, outer)
		if req.Cursor != "" && c.BeforeParam != "" {
			r.Prev = key(0)
		}
	}
	isTied := outer != "" && outer == inner
	isLast := r.more == no || r.end.ShortPage && r.n < r.Size
	if isTied && given == "" && !isLast {
		r.Warning = fmt.Sprintf("the key at %q should be unique, but items at the edge of a page share one, so others with that key "+
			"may have been missed; use a unique key, or a parameter that includes the key's own items with Inclusive", c.Key)
	}
}

// key returns the key of the ith item of the response, or "" if it has none.
func (c ItemCursor) key(r *reading, i int) string {
	if i < 0 || i >= r.n {
		return ""
	}
	return cursorAt(r.resp, c.itemPointer(i)+c.Key, c.AfterParam)
}

func (c ItemCursor) itemPointer(i int) string { return c.Items + "/" + strconv.Itoa(i) }

// sameKey compares an item's key with a cursor. A user may give a string's
// content where the key has quotes.
func sameKey(key, cursor string) bool {
	return key == cursor || key == strconv.Quote(cursor)
}

// checkOverlap looks for items that the walk has left behind.
func (c ItemCursor) checkOverlap(r *reading) error {
	req, end := r.resp.Request, r.n
	if req.Start == "" {
		end = min(end, 1) // enough to notice a server that includes the key's own item
	}
	for i := r.Skip; i < end; i++ {
		switch key := c.key(r, i); {
		case key == "":
		case sameKey(key, req.Start):
			return fmt.Errorf("%w: the page holds the very record that the walk started from; the server may ignore After and Before on this list", riffle.ErrLoop)
		case key == req.Cursor:
			return fmt.Errorf("%w: the page holds the very record that it was to follow; if the server begins each page so, set ItemCursor.Inclusive", riffle.ErrLoop)
		case key == req.Memo:
			return fmt.Errorf("%w: the page overlaps the last, so backward pages are not in the order assumed; PageSize(1) needs no order", riffle.ErrLoop)
		}
	}
	return nil
}
