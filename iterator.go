package riffle

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"iter"
	"math"
	"slices"
	"sync/atomic"

	"github.com/riffle-go/riffle/internal/ahead"
	"github.com/riffle-go/riffle/internal/transport"
)

// An Iterator is one walk over a list of T. It is for one goroutine. [List],
// [Nested] and [Of] make one, and so do the providers' list methods.
//
// It remembers how far it has got: after a break or an error, another range goes on with
// the first item not yet delivered, and after the end it yields nothing. It needs
// no closing, since a range leaves no goroutine and no open body behind.
type Iterator[T any] struct {
	source  source[T] // nil if err is set
	err     error     // found before any request
	options options
	tally   tally
	inUse   atomic.Bool // by a range, or for good by a Nested walk

	ranged   bool // a range has begun
	progress Progress
	earlier  int // items that count toward MaxItems from before a Nested walk was resumed
}

// errStopped is how a range that the caller left ends its walk.
var errStopped = errors.New("stopped")

func newIterator[T any](opts []Option) *Iterator[T] {
	it := &Iterator[T]{options: newOptions(opts), progress: Progress{Total: -1}}
	it.tally.strict = it.options.strict
	return it
}

// Invalid returns an Iterator that yields err as [ErrInvalidOption]. It is for
// a list method that finds fault with its arguments. Given the method's options,
// its checkpoint stays the one that was to be resumed.
func Invalid[T any](err error, opts ...Option) *Iterator[T] {
	it := newIterator[T](opts)
	it.err = fmt.Errorf("riffle: %w", asKind(ErrInvalidOption, cmp.Or(err, ErrInvalidOption)))
	return it
}

// All yields the items one by one. An error is yielded once, and last.
func (it *Iterator[T]) All(ctx context.Context) iter.Seq2[T, error] {
	return func(yield func(T, error) bool) {
		err := it.run(ctx, false, func() error {
			for it.left() > 0 {
				if err := transport.ContextError(ctx); err != nil {
					return it.source.locate(err)
				}
				item, ok, err := it.take()
				if err != nil {
					return err
				}
				if ok && !yield(item, nil) {
					return errStopped
				}
			}
			return nil
		})
		if err != nil {
			var zero T
			yield(zero, err)
		}
	}
}

// Pages yields the list a response at a time, empty pages included. An error is
// yielded once, and last.
func (it *Iterator[T]) Pages(ctx context.Context) iter.Seq2[*Page[T], error] {
	return func(yield func(*Page[T], error) bool) {
		err := it.run(ctx, false, func() error {
			p, err := it.takePage()
			if p != nil && !yield(p, nil) {
				return errStopped
			}
			return err
		})
		if err != nil {
			yield(nil, err)
		}
	}
}

// FetchAll returns the items not yet delivered. On an error it also returns
// those that it had got, and a second call goes on after them.
func (it *Iterator[T]) FetchAll(ctx context.Context) ([]T, error) {
	items := []T{}
	err := it.run(ctx, true, func() error {
		return it.takeEach(func(item T) { items = append(items, item) })
	})
	return items, err
}

// Raw returns the item last delivered, as the server sent it, or nil before the
// first. The result is the caller's to keep.
func (it *Iterator[T]) Raw() json.RawMessage {
	if it.source == nil {
		return nil
	}
	return bytes.Clone(it.source.raw())
}

// Checkpoint returns where the walk is: after the last item or page delivered, however
// far it has read ahead. It is cheap enough to call on every item.
//
// An item counts as done once it is yielded. So store the checkpoint only after
// you have dealt with the item.
//
// A resumed walk goes on with the next item. It knows the items delivered last by
// their identity, and skips those whose identity is unchanged; see [UniqueBy].
// Writes in between can hide an item from it as from any walk, as when the server's
// cursor hides an offset.
func (it *Iterator[T]) Checkpoint() Checkpoint {
	if it.source == nil {
		return Checkpoint(it.options.resume) // so that saving it loses nothing
	}
	return Checkpoint(it.source.checkpoint())
}

// Stats returns the figures so far. Those of a [Nested] walk include its parents
// and children. Unlike the other methods, it may be called from any goroutine.
func (it *Iterator[T]) Stats() Stats {
	t := &it.tally
	t.mu.Lock()
	defer t.mu.Unlock()
	stats := t.stats
	stats.Warnings = slices.Clone(stats.Warnings)
	return stats
}

// errNotReady is how poll says that the next page has not arrived.
var errNotReady = errors.New("not ready")

// A source gives an Iterator its items, a page at a time. There are three: walk
// for [List], nested for [Nested] and slice for [Of].
//
// At most one page is open. Between open and close, take may be called while left
// is above 0. A need is how many more items are wanted, or 0 for all. Errors are
// ready for the user.
type source[T any] interface {
	// open opens the next page, unless one is open. It reports false at the end
	// of the list, and with an error.
	open(ctx context.Context, need int) (bool, error)
	// poll is open, but returns errNotReady rather than wait for a page.
	poll(ctx context.Context, need int) (bool, error)
	// readAhead starts on the pages after the open one, if it has not yet.
	readAhead(ctx context.Context, need int)
	// left returns how many items of the open page have not been taken.
	left() int
	// take returns the next item. It reports false for one that is skipped.
	take() (T, bool, error)
	// describe fills in the rest of a Page that has the items taken. If an item
	// could not be taken, failed is true. It reports whether to yield the Page.
	describe(p *Page[T], failed bool) bool
	// close lets go of the open page, which is fetched again if items are left.
	// It returns the list's total or -1, and the error that follows the page.
	close() (total int, err error)

	// warm starts on the next page while none is open, if it has not yet.
	warm(ctx context.Context, gate *ahead.Gate, need int)
	// pause ends every goroutine that readAhead and warm began. An open page stays.
	pause()

	// raw returns the JSON of the item taken last. It is valid until the next take.
	raw() []byte
	// identity returns a hash by which the item taken last can be known again.
	identity() uint64
	// becomeParents makes a resumed walk know its items by that identity too.
	becomeParents()
	// locate says where in the walk err happened.
	locate(err error) error

	checkpoint() string
	// resume moves to a checkpoint, before the first open. If it fails, the source
	// cannot be used.
	resume(checkpoint string) error
}

// run is one range. It has deliver take the items of each page, until the list
// ends or something stops it. It reads ahead once it has moved on from its first
// page, or from the start if it is eager.
func (it *Iterator[T]) run(ctx context.Context, eager bool, deliver func() error) error {
	if err := it.claim(); err != nil {
		return err
	}
	defer it.inUse.Store(false)
	if ctx == nil {
		return it.source.locate(invalid("the context is nil"))
	}
	defer it.source.pause()
	it.ranged = true

	for ; ; eager = true {
		if ok, err := it.open(ctx); !ok {
			return err
		}
		if eager {
			it.readAhead(ctx) // first, so that the request travels while the page is decoded
		}
		err := deliver()
		stopped := errors.Is(err, errStopped)
		if err == nil {
			it.readAhead(ctx)
		}
		// After a break, the rest of the page waits in memory for the next range.
		wasInterrupted := stopped || ctx.Err() != nil
		if it.left() == 0 || !wasInterrupted {
			err = cmp.Or(err, it.close())
		}
		if stopped {
			return nil
		}
		if err != nil {
			return err
		}
	}
}

// claim takes the Iterator for one range, or for good for a Nested walk.
func (it *Iterator[T]) claim() error {
	switch {
	case it.err != nil:
		return it.err
	case it.source == nil:
		return fmt.Errorf("riffle: %w", invalid("the Iterator must come from List, Nested or Of"))
	case !it.inUse.CompareAndSwap(false, true):
		return fmt.Errorf("riffle: %w", invalid("the Iterator is in use by another range or by Nested; make one for each walk"))
	}
	return nil
}

// The methods below are the source's, with MaxItems and OnProgress applied.

func (it *Iterator[T]) open(ctx context.Context) (bool, error) {
	if it.allowed() <= 0 {
		return false, nil
	}
	return it.source.open(ctx, it.need())
}

func (it *Iterator[T]) poll(ctx context.Context) (bool, error) {
	if it.allowed() <= 0 {
		return false, nil
	}
	return it.source.poll(ctx, it.need())
}

func (it *Iterator[T]) readAhead(ctx context.Context) {
	if it.source.left() < it.allowed() {
		it.source.readAhead(ctx, it.need())
	}
}

func (it *Iterator[T]) warm(ctx context.Context, gate *ahead.Gate) {
	if it.allowed() > 0 {
		it.source.warm(ctx, gate, it.need())
	}
}

func (it *Iterator[T]) left() int { return max(min(it.source.left(), it.allowed()), 0) }

func (it *Iterator[T]) take() (T, bool, error) {
	item, ok, err := it.source.take()
	if ok {
		it.progress.Items++
	}
	return item, ok, err
}

// takeEach passes the items that are left on the open page to use.
func (it *Iterator[T]) takeEach(use func(T)) error {
	for it.left() > 0 {
		item, ok, err := it.take()
		if err != nil {
			return err
		}
		if ok {
			use(item)
		}
	}
	return nil
}

func (it *Iterator[T]) close() error {
	delivered := it.left() == 0
	total, err := it.source.close()
	if total >= 0 {
		it.progress.Total = total
	}
	if delivered {
		it.progress.Pages++
		if it.options.onProgress != nil {
			it.options.onProgress(it.progress)
		}
	}
	if it.allowed() <= 0 {
		return nil // the walk ends here, and never gets to the error
	}
	return err
}

// allowed returns how many more items MaxItems lets through.
func (it *Iterator[T]) allowed() int {
	return cmp.Or(it.options.maxItems, math.MaxInt) - it.earlier - it.progress.Items
}

// need is allowed, or 0 if there is no limit.
func (it *Iterator[T]) need() int {
	if it.options.maxItems == 0 {
		return 0
	}
	return it.allowed()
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
