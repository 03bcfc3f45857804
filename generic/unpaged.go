package generic

import (
	"errors"

	"github.com/riffle-go/riffle"
)

// Unpaged reads a list that comes whole, in one response. If the response shows a
// sign of more pages, such as a next link, a true more-flag or a larger total, the
// walk delivers the items and ends with [riffle.ErrIncomplete].
type Unpaged struct {
	Items string // the array of items
	// ItemsOptional takes a body without the Items member as an empty list.
	ItemsOptional bool

	_ struct{}
}

// Describe implements [riffle.Describer].
func (u Unpaged) Describe() (riffle.Traits, error) {
	return riffle.Traits{Name: "unpaged", RefusesCursor: never}, check("Unpaged", u.Items).err
}

// Prepare implements [riffle.Paginator].
func (Unpaged) Prepare(req *riffle.PageRequest) error {
	if req.Cursor != "" {
		return errors.New("After cannot be used, since this list is not paged")
	}
	return nil
}

// Read implements [riffle.Paginator]. It looks nothing up, which leaves every
// sign of more pages for the engine to find.
func (u Unpaged) Read(*riffle.PageResponse) (riffle.PageResult, error) {
	return riffle.PageResult{Items: u.Items, ItemsOptional: u.ItemsOptional}, nil
}
