package riffle

import (
	"context"
	"errors"

	"github.com/riffle-go/riffle/internal/ahead"
)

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
