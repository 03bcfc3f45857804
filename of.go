package riffle

import (
	"context"
	"fmt"
	"reflect"
	"slices"

	"github.com/riffle-go/riffle/internal/ahead"
	"github.com/riffle-go/riffle/internal/checkpoint"
	"github.com/riffle-go/riffle/internal/page"
	"github.com/riffle-go/riffle/internal/place"
	"github.com/riffle-go/riffle/internal/transport"
)

// savedSliceItems is how many of the items delivered last a checkpoint of [Of] names.
const savedSliceItems = 100

// Of returns an Iterator that yields items and then err, if that is not nil. It
// stands in for a list in tests, and gives [Nested] parents that are known already.
// It keeps a copy of the slice. The items are one page, and [Iterator.Raw] gives
// their JSON encoding.
//
// A Nested walk that is resumed on a changed slice loses nothing. If the slice is in
// another order, or has changed both before and after the item delivered last, only the last
// 100 items delivered are known again, and earlier ones are repeated.
func Of[T any](items []T, err error) *Iterator[T] {
	it := newIterator[T](nil)
	it.source = &slice[T]{items: slices.Clone(items), err: err}
	return it
}

// A slice is the source of [Of].
type slice[T any] struct {
	items []T
	err   error
	next  int // the index of the next item
	taken bool

	// These are nil until identify has been called.
	ids  []uint64 // the identity of each item
	sums []uint64 // sums[i] is the sum of ids[:i]
}

func (s *slice[T]) open(ctx context.Context, _ int) (bool, error) {
	if s.left() == 0 {
		return false, s.err
	}
	if err := transport.ContextError(ctx); err != nil {
		return false, s.locate(err)
	}
	return true, nil
}

func (s *slice[T]) poll(ctx context.Context, need int) (bool, error) { return s.open(ctx, need) }

func (s *slice[T]) left() int { return len(s.items) - s.next }

func (s *slice[T]) take() (T, bool, error) {
	s.next, s.taken = s.next+1, true
	return s.items[s.next-1], true, nil
}

func (s *slice[T]) describe(p *Page[T], _ bool) bool {
	p.Total = len(s.items)
	return true
}

func (s *slice[T]) close() (int, error) { return len(s.items), nil }

func (*slice[T]) readAhead(context.Context, int)         {}
func (*slice[T]) warm(context.Context, *ahead.Gate, int) {}
func (*slice[T]) pause()                                 {}

// becomeParents has nothing to do, since a slice always knows its items by their identity.
func (s *slice[T]) becomeParents() {}

func (s *slice[T]) locate(err error) error { return fmt.Errorf("riffle: %w", err) }

func (s *slice[T]) raw() []byte {
	if !s.taken {
		return nil
	}
	raw, _ := place.Marshal(s.items[s.next-1]) // nil for an item that has no JSON encoding
	return raw
}

func (s *slice[T]) identity() uint64 {
	s.identify()
	return s.ids[s.next-1]
}

// identify sets ids and sums, once.
func (s *slice[T]) identify() {
	if s.sums != nil {
		return
	}
	s.ids, s.sums = make([]uint64, len(s.items)), make([]uint64, len(s.items)+1)
	for i, item := range s.items {
		s.ids[i] = identifyValue(item)
		s.sums[i+1] = s.sums[i] + s.ids[i]
	}
}

// identifyValue returns an item's identity, which is the same in another process.
func identifyValue(item any) uint64 {
	if raw, err := place.Marshal(item); err == nil && string(raw) != "{}" {
		return page.Identify(raw)
	}
	// JSON shows nothing of a struct whose fields are unexported.
	return page.Hash(appendScalars(nil, reflect.Indirect(reflect.ValueOf(item))))
}

// appendScalars appends the strings, numbers and booleans in a value and its fields.
func appendScalars(text []byte, v reflect.Value) []byte {
	switch kind := v.Kind(); {
	case kind == reflect.Struct:
		for _, field := range v.Fields() {
			text = appendScalars(text, field)
		}
	case kind == reflect.String, kind == reflect.Bool, v.CanInt(), v.CanUint(), v.CanFloat():
		text = fmt.Appendf(text, "%#v,", v)
	}
	return text
}

func (s *slice[T]) checkpoint() string {
	s.identify()
	saved := checkpoint.Slice{
		Index: s.next, Last: s.ids[max(s.next-savedSliceItems, 0):s.next],
		Before: s.sums[s.next], After: s.sums[len(s.items)] - s.sums[s.next],
	}
	return saved.Encode()
}

// resume skips only the items that it can show to have been delivered, since the
// slice may be in another order, as the keys of a map are.
func (s *slice[T]) resume(text string) error {
	saved, err := checkpoint.DecodeSlice(text)
	if err != nil {
		return s.locate(asKind(ErrInvalidCheckpoint, err))
	}
	s.identify()
	rest := slices.Index(s.sums, s.sums[len(s.items)]-saved.After)
	switch {
	case saved.Index < len(s.sums) && s.sums[saved.Index] == saved.Before:
		s.next = saved.Index // the slice begins with the items that were delivered
	case rest >= 0 && saved.Index > len(saved.Last):
		s.next = rest // it ends with those that were not
	default:
		s.passOver(saved.Last)
	}
	return nil
}

// passOver moves the items with the identities to the front, and goes on after them.
func (s *slice[T]) passOver(ids []uint64) {
	left := make(map[uint64]int, len(ids))
	for _, id := range ids {
		left[id]++
	}
	var passed, rest []T
	for i, item := range s.items {
		if left[s.ids[i]] > 0 {
			left[s.ids[i]]--
			passed = append(passed, item)
		} else {
			rest = append(rest, item)
		}
	}
	*s = slice[T]{items: append(passed, rest...), err: s.err, next: len(passed)}
}
