package riffle

import (
	"encoding/json"
	"net/http"
	"slices"
)

// A Page is the items of one response, and what came with them. All of it is the
// caller's to keep.
type Page[T any] struct {
	// Items are in list order, also on a backward walk. Those that were
	// delivered already, or lie beyond MaxItems, are left out.
	Items []T
	// Raw has each of Items as the server sent it.
	Raw []json.RawMessage
	// Next and Prev name the neighbouring pages, for [After] and [Before]. They
	// are empty where there is no such page. If an error follows this page, the
	// one in the walk's direction leads to that error.
	Next, Prev string
	// Total is the length of the list, or -1 if this response does not give it.
	Total     int
	RequestID string
	Header    http.Header
	// Body is the whole response as JSON, so JSON Lines are an array here.
	Body []byte

	_ struct{}
}

// takePage takes the items that are left on the open page. It returns nil if the
// page is not to be yielded. An error follows the items.
func (it *Iterator[T]) takePage() (*Page[T], error) {
	n := min(it.left(), maxDecodedAhead)
	p := &Page[T]{Items: make([]T, 0, n), Total: -1}
	p.Raw = slices.Grow(p.Raw, n)
	var raw []byte
	err := it.takeEach(func(item T) {
		next := it.source.raw()
		if len(next) > cap(raw)-len(raw) { // one allocation serves many items
			raw = make([]byte, 0, max(len(next), min(len(next)*(it.left()+1), 64<<10)))
		}
		if next != nil {
			raw = append(raw, next...)
			next = slices.Clip(raw[len(raw)-len(next):])
		}
		p.Items, p.Raw = append(p.Items, item), append(p.Raw, next)
	})
	if !it.source.describe(p, err != nil) {
		return nil, err
	}
	return p, err
}
