package generic

import (
	"cmp"
	"fmt"
	"strconv"

	"github.com/riffle-go/riffle"
	"github.com/riffle-go/riffle/internal/signs"
)

// End describes further ways in which a server ends its list. Each rule that is
// set applies beside the paginator's own. All but Token are about the tail of the
// list, so a backward walk ignores them.
type End struct {
	// Flag is where a response has a flag that is true on the last page, such as
	// "/done". It is the opposite of HasMore.
	Flag string
	// Token is a value of Next, Prev or NextPage that means none, such as "0".
	Token string
	// Status is an HTTP status that, after the first page, means that there are
	// no more items, such as 404.
	Status int
	// ShortPage says that a page with fewer items than were asked for is the last,
	// unless a flag promises more. Set it only if the server never lowers the page
	// size, since the list would then end at the first page.
	ShortPage bool
	// EmptyPage says that an empty page is the last, even if it has a cursor.
	EmptyPage bool
	// SamePage says that past the end the server sends an earlier page again.
	// Otherwise that is [riffle.ErrLoop].
	SamePage bool

	_ struct{}
}

// A reading is a response on its way to a result. [settings.read] begins it, the
// paginator adds the neighbouring cursors, and finish applies the end rules.
type reading struct {
	riffle.PageResult
	n    int  // how many items the server sent
	more flag // the server's word on whether the walk goes on

	probes bool // the next page is only asked for to make sure that there is none

	resp   *riffle.PageResponse
	end    End
	flagAt string // the source of the flag for the walk's direction, if one is set
}

// read begins a reading with what all paginators look for.
func (s settings) read(resp *riffle.PageResponse) (reading, error) {
	req := resp.Request
	r := reading{
		PageResult: riffle.PageResult{Items: s.items, Total: s.total, ItemsOptional: s.itemsOptional, Size: s.size.asked(req)},
		n:          resp.Len(s.items),
		resp:       resp,
		end:        s.end,
	}
	if req.Backward {
		r.end = End{Token: s.end.Token}
	}
	hasMore, cursor := onward(req, s.hasMore, s.hasPrev), onward(req, s.next, s.prev)
	r.flagAt = cmp.Or(hasMore, r.end.Flag)

	more, errMore := flagAt(resp, hasMore)
	done, errDone := flagAt(resp, r.end.Flag)
	ends := more == no || done == yes || r.isEndToken(cursor)
	goesOn := more == yes || done == no
	switch {
	case ends && goesOn:
		return r, fmt.Errorf("the response says both that the list ends and that it goes on; "+
			"check the flag at %q, since HasMore is true before the last page and End.Flag is true on it", r.flagAt)
	case ends:
		r.more = no
	case goesOn:
		r.more = yes
	}
	return r, cmp.Or(errMore, errDone)
}

func (r *reading) isEndToken(at string) bool {
	return r.end.Token != "" && at != "" && r.resp.Text(at) == r.end.Token
}

// cursor is [cursorAt], with End.Token read as no cursor.
func (r *reading) cursor(at, param string) string {
	if r.isEndToken(at) {
		return ""
	}
	return cursorAt(r.resp, at, param)
}

// keepToken is for an empty page that has null for its sync token. The next sync then begins
// at the token with which this page was asked for. The sources at and nextAt are those of the
// sync token and of the cursor: a cursor is a sync token only if the two are the same.
func (r *reading) keepToken(at, nextAt string) {
	req := r.resp.Request
	switch {
	case at == "" || r.n > 0 || string(r.resp.Value(at)) != "null":
	case req.Cursor == "":
		r.Sync = req.Sync
	case at == nextAt:
		r.Sync = req.Cursor
	}
}

// probe is for a first page that only the total makes the last. Some servers give the
// length of each page as their total, so after a full page the next is asked for too.
func (r *reading) probe(next int) {
	mayBeDefault := r.Size == 0 && signs.IsRound(r.n)
	mayBeLimit := r.n%50 == 0 // the server may have lowered the size to its own limit
	mayBeFull := r.n == r.Size || mayBeDefault || mayBeLimit
	if r.n > 0 && mayBeFull && r.more == silent {
		r.Next, r.probes = strconv.Itoa(next), true
	}
}

// finish lets the server's flags and the End rules overrule the cursors.
func (r *reading) finish() riffle.PageResult {
	following := onward(r.resp.Request, &r.Next, &r.Prev)
	endsEmpty := r.end.EmptyPage && r.n == 0
	endsShort := r.end.ShortPage && r.n < r.Size && r.more != yes
	switch {
	case r.more == no:
		*following, r.More, r.Last = "", false, true
	case endsEmpty, endsShort:
		*following, r.More = "", false
	case r.more == yes:
		r.More = true
	}
	if *following != "" || r.More {
		r.Last = r.probes
		return r.PageResult
	}
	r.Later = nil
	isFull := r.Size > 0 && r.n >= r.Size
	if isFull && r.flagAt != "" && !r.Last {
		r.Warning = fmt.Sprintf("the list ended on a full page that has no flag at %q, so more items may follow; "+
			"check that place, and the place of the cursor, against a response", r.flagAt)
	}
	return r.PageResult
}
