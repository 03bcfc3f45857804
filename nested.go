package riffle

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/riffle-go/riffle/internal/ahead"
	"github.com/riffle-go/riffle/internal/checkpoint"
	"github.com/riffle-go/riffle/internal/page"
)

// maxUnfinished is how many begun children a checkpoint remembers, whose parents
// a resumed walk has not met again.
const maxUnfinished = 3

// A Child is an item of a list that lies below a parent.
type Child[P, C any] struct {
	Parent P
	Item   C

	_ struct{}
}

// Nested returns an Iterator over the items of each parent's own list, in order.
// It is lazy, holds a bounded number of pages, has one checkpoint for both levels,
// and can be nested again. An error of a child names its parent by number and ID.
//
// It takes over parents and the Iterators that children returns, which cannot be ranged
// over. Between ranges, a child's [Iterator.Checkpoint] is the place after the items that
// were delivered, so each child can be synced with a [Since] of its own. The function
// runs on the goroutine that ranges, and may be called some parents ahead.
//
// [ReadAhead] sets how many children are read at once, ahead of the one being
// delivered; with 0, neither level reads ahead. [Resume], [MaxItems], [OnProgress]
// and [Strict] apply to the whole walk. Any other option is [ErrInvalidOption];
// give it to the parents or the children.
//
// A child's first pages may wait for as long as the children before it take. If the
// server's cursors expire sooner, give the children [RestartOnInvalidCursor].
//
// [Iterator.Raw] gives the child item. [Iterator.Pages] yields the children's
// pages without cursors or a total, and with the items in the order of All.
//
// A resumed walk knows its parents again by [UniqueBy], an "id" member or their bytes.
// If the current one is gone, it goes on with the next. If the parent has changed so
// that children returns another list for it, that list is read from its start.
func Nested[P, C any](parents *Iterator[P], children func(P) *Iterator[C], opts ...Option) *Iterator[Child[P, C]] {
	it := newIterator[Child[P, C]](opts)
	err := cmp.Or(it.options.checkNested(), it.options.check())
	if err == nil && children == nil {
		err = errors.New("the children function of Nested is nil")
	}
	if err != nil {
		it.err = fmt.Errorf("riffle: %w", asKind(ErrInvalidOption, err))
		return it
	}
	n := &nested[P, C]{parents: parents, children: children, tally: &it.tally, width: min(it.options.readAhead, page.MaxInFlight)}
	if it.err = parents.adopt(&it.tally); it.err != nil {
		return it
	}
	parents.source.becomeParents()
	if it.options.resume != "" {
		it.err = n.resume(it.options.resume)
	}
	if it.err == nil {
		it.source = n
	}
	return it
}

// nested is the source of [Nested]. Its open page is that of the first child in the
// queue. family.go has the queue's members, and nestedahead.go keeps it filled.
type nested[P, C any] struct {
	parents  *Iterator[P]
	children func(P) *Iterator[C]
	tally    *tally
	width    int

	queue      []*family[P, C]    // the parents that are taken and not finished, in order
	unfinished []checkpoint.Child // from the checkpoint, for parents not yet taken
	last       *family[P, C]      // of the item taken last

	// How many children have been finished, and how many items they had.
	finished, finishedItems int

	parentsOpen bool // the parents have a page open
	hasChildren bool // its own items are the parents of another Nested walk

	// These last for one range.
	parentsErr error       // comes after the queue
	gate       *ahead.Gate // nil until the walk reads ahead
}

// errNoParent is how takeParent says that the parents have ended.
var errNoParent = errors.New("no more parents")

func (n *nested[P, C]) open(ctx context.Context, _ int) (bool, error) {
	return n.advance(ctx, true)
}

func (n *nested[P, C]) poll(ctx context.Context, _ int) (bool, error) {
	return n.advance(ctx, false)
}

// advance is open if it may wait, and otherwise poll.
func (n *nested[P, C]) advance(ctx context.Context, wait bool) (bool, error) {
	for {
		if len(n.queue) == 0 {
			if err := n.takeParent(ctx, wait); errors.Is(err, errNoParent) {
				return false, nil
			} else if err != nil {
				return false, err
			}
		}
		f := n.queue[0]
		if f.start(n.children, n.tally); f.err != nil {
			return false, f.blame(f.err)
		}
		ok, err := f.child.openOrPoll(ctx, wait)
		if ok || err != nil {
			f.begun = f.begun || ok
			return ok, f.blame(err)
		}
		f.child.source.pause()
		n.queue = slices.Delete(n.queue, 0, 1)
		n.finished++
		n.finishedItems += f.child.progress.Items
	}
}

// takeParent adds the next parent to the queue. Otherwise it returns errNoParent,
// the parents' error or, if it may not wait, errNotReady.
func (n *nested[P, C]) takeParent(ctx context.Context, wait bool) error {
	for n.parentsErr == nil {
		switch {
		case !n.parentsOpen:
			ok, err := n.parents.openOrPoll(ctx, wait)
			if errors.Is(err, errNotReady) {
				return err
			}
			if n.parentsOpen = ok; !ok {
				n.parentsErr = cmp.Or(err, errNoParent)
			}
		case n.parents.left() == 0:
			n.parentsOpen = false
			n.parentsErr = n.parents.close()
		default:
			before := n.parents.saveInner()
			parent, ok, err := n.parents.take()
			if ok {
				n.enqueue(parent, before)
				return nil
			}
			if err != nil {
				n.parentsOpen, n.parentsErr = false, err
				_ = n.parents.close() // the item's error comes first
			}
		}
	}
	return n.parentsErr
}

// enqueue adds the parent that was just taken, with its child's place if the
// checkpoint has one.
func (n *nested[P, C]) enqueue(parent P, before checkpoint.Inner) {
	f := newFamily[P, C](parent, n.parents, before)
	f.hasChildren = n.hasChildren
	if i := slices.IndexFunc(n.unfinished, func(c checkpoint.Child) bool { return c.Parent == f.identity }); i >= 0 {
		f.begun, f.from = true, n.unfinished[i]
		n.unfinished = slices.Delete(n.unfinished, i, i+1)
	}
	n.queue = append(n.queue, f)
}

func (n *nested[P, C]) left() int { return n.queue[0].child.left() }

func (n *nested[P, C]) take() (Child[P, C], bool, error) {
	f := n.queue[0]
	item, ok, err := f.child.take()
	if !ok {
		return Child[P, C]{}, false, f.blame(err)
	}
	n.last = f
	return Child[P, C]{Parent: f.parent, Item: item}, true, nil
}

// describe leaves out the cursors, since only a checkpoint can name a place in two lists.
func (n *nested[P, C]) describe(p *Page[Child[P, C]], failed bool) bool {
	inner := Page[C]{Items: make([]C, len(p.Items))}
	shown := n.queue[0].child.source.describe(&inner, failed)
	p.RequestID, p.Header, p.Body = inner.RequestID, inner.Header, inner.Body
	return shown
}

func (n *nested[P, C]) close() (int, error) {
	f := n.queue[0]
	return -1, f.blame(f.child.close())
}

func (n *nested[P, C]) pause() {
	for _, f := range n.queue {
		if f.child != nil {
			f.child.source.pause()
		}
	}
	n.parents.source.pause()
	n.parentsErr, n.gate = nil, nil
}

func (n *nested[P, C]) raw() []byte {
	if n.last == nil {
		return nil
	}
	return n.last.child.source.raw()
}

// identity takes in the parent's, since a child's ID may be unique only below it.
func (n *nested[P, C]) identity() uint64 {
	return n.last.identity*31 + n.last.child.source.identity()
}

func (n *nested[P, C]) becomeParents() { n.hasChildren = true }

func (n *nested[P, C]) locate(err error) error {
	if len(n.queue) == 0 || n.queue[0].child == nil {
		return fmt.Errorf("riffle: %w", err)
	}
	return n.queue[0].blame(n.queue[0].child.source.locate(err))
}

func (n *nested[P, C]) checkpoint() string {
	var saved checkpoint.Nested
	if len(n.queue) == 0 {
		saved.Parents = n.parents.saveInner()
	} else {
		saved.Parents = n.queue[0].before
	}
	for _, f := range n.queue {
		if f.begun {
			saved.Children = append(saved.Children, f.save())
		}
	}
	saved.Children = append(saved.Children, n.unfinished[:min(len(n.unfinished), maxUnfinished)]...)
	return saved.Encode()
}

func (n *nested[P, C]) resume(text string) error {
	saved, err := checkpoint.DecodeNested(text)
	if err != nil {
		return fmt.Errorf("riffle: %w: %w", ErrInvalidCheckpoint, err)
	}
	n.unfinished = saved.Children
	return n.parents.resumeInner(saved.Parents)
}
