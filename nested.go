package riffle

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/riffle-go/riffle/internal/ahead"
	"github.com/riffle-go/riffle/internal/checkpoint"
	"github.com/riffle-go/riffle/internal/jsonscan"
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
// It is lazy, buffers a bounded number of pages, has one checkpoint for both levels,
// and can be nested again. An error of a child names its parent by number and ID.
//
// It takes over parents and the Iterators that children returns, which cannot be ranged
// over. Between ranges, a child's [Iterator.Checkpoint] lies after the items that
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
		return Invalid[Child[P, C]](err, opts...)
	}
	n := &nested[P, C]{parents: parents, children: children, tally: &it.tally, width: min(it.options.readAhead, page.MaxInFlight)}
	it.err = parents.adopt(&it.tally)
	if it.err != nil {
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
// queue, which fill keeps filled.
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
		f.start(n.children, n.tally)
		if f.err != nil {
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
			n.parentsOpen = ok
			if !ok {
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

// enqueue adds the parent that was just taken, with its child's progress if the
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

// describe leaves out the cursors, since only a checkpoint can cover two lists.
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

// A Nested walk reads ahead without a goroutine of its own. Whenever it turns a page,
// it queues the parents that have arrived and warms their children, whose readers
// then fetch as the gate admits them. None of this waits for the server.

// queuedChildren is how many children wait for each one that is being read, so that
// a slow child does not leave the others idle. Each buffers two pages at most.
const queuedChildren = 3

// readAhead has the open child read ahead as it would alone, and warms those after it.
func (n *nested[P, C]) readAhead(ctx context.Context, need int) {
	if n.width == 0 {
		return
	}
	n.queue[0].child.readAhead(ctx)
	if n.gate == nil {
		n.gate = ahead.NewGate(n.width)
	}
	length := 1 + queuedChildren*n.width
	if n.width == 1 {
		length = 2
	}
	n.fill(ctx, n.gate, length, need)
}

// warm is for a Nested walk inside another. Its first call can only ask for the
// parents, and a later one warms the first of their children.
func (n *nested[P, C]) warm(ctx context.Context, gate *ahead.Gate, need int) {
	if n.width > 0 {
		n.fill(ctx, cmp.Or(n.gate, gate), 1+n.width, need)
	} else if len(n.queue) == 0 {
		n.parents.warm(ctx, gate)
	}
}

// fill warms the first children, up to length of them, as far as their parents have arrived.
func (n *nested[P, C]) fill(ctx context.Context, gate *ahead.Gate, length, need int) {
	wanted := n.childrenFor(need)
	for i := range min(length, wanted) {
		if n.parentsOpen && len(n.queue)+n.parents.left() < wanted {
			n.parents.readAhead(ctx) // before their page is used up and closed
		}
		if i == len(n.queue) {
			if err := n.takeParent(ctx, false); errors.Is(err, errNotReady) {
				n.parents.warm(ctx, gate)
				return
			} else if err != nil {
				return // advance comes to it after the queue
			}
		}
		f := n.queue[i]
		f.start(n.children, n.tally)
		if f.err == nil {
			f.child.warm(ctx, gate)
		}
	}
}

// childrenFor estimates how many children, from the first in the queue on, will meet
// a need. Until one has been finished, it expects the first to be enough.
func (n *nested[P, C]) childrenFor(need int) int {
	if need == 0 {
		return math.MaxInt
	}
	if n.finished == 0 || len(n.queue) == 0 || n.queue[0].child == nil {
		return 1
	}
	items := float64(n.queue[0].child.progress.Items) // taken from the first child
	each := max(float64(max(n.finishedItems, 1))/float64(n.finished), items)
	return int(min(math.Ceil((items+float64(need))/each), math.MaxInt32))
}

// A family is one parent of a [Nested] walk, and the list below it.
type family[P, C any] struct {
	parent   P
	identity uint64
	sum      uint64           // of the parent's bytes
	name     string           // for errors
	before   checkpoint.Inner // the parents' progress before this one was taken
	// hasChildren says that the child's items are parents in their turn.
	hasChildren bool

	// Once start has returned, one of these is set.
	child *Iterator[C]
	err   error

	// begun says that the child is not at its start. If it was resumed, from is where.
	begun bool
	from  checkpoint.Child
}

// newFamily returns the family of the item that was taken last from parents.
func newFamily[P, C any](parent P, parents *Iterator[P], before checkpoint.Inner) *family[P, C] {
	raw := parents.source.raw()
	return &family[P, C]{
		parent: parent, identity: parents.source.identity(), sum: page.Hash(raw),
		name: parentName(before.Items+1, raw, cmp.Or(parents.options.uniqueBy, "/id")), before: before,
	}
}

// start makes the child, unless that has been done. If children panics, nothing has
// changed, so another range calls it again.
func (f *family[P, C]) start(children func(P) *Iterator[C], outer *tally) {
	for f.child == nil && f.err == nil {
		child := children(f.parent)
		err := child.adopt(outer)
		if err == nil && f.hasChildren {
			child.source.becomeParents()
		}
		if err == nil && f.begun {
			err = child.resumeInner(f.from.Inner)
		}
		switch {
		case err == nil:
			f.child = child
		case f.begun && f.sum != f.from.Sum && errors.Is(err, ErrInvalidCheckpoint):
			f.begun = false // the parent was renamed, say, and its list has another path
		default:
			f.err = err
		}
	}
}

// save returns the progress of a child that is begun.
func (f *family[P, C]) save() checkpoint.Child {
	if f.child == nil {
		return f.from
	}
	return checkpoint.Child{Parent: f.identity, Sum: f.sum, Inner: f.child.saveInner()}
}

// parentName names a parent by its number and, if it has one, its ID.
func parentName(number int, raw []byte, idPointer string) string {
	id := raw
	if kind := jsonscan.Kind(raw); kind == '{' || kind == '[' {
		id = jsonscan.NewMember(idPointer).In(raw)
	}
	if jsonscan.Blank(id) {
		return fmt.Sprint("parent ", number)
	}
	return fmt.Sprintf("parent %d (%.100q)", number, jsonscan.Text(id))
}

// blame names the parent in an error of its child, which may be nil.
func (f *family[P, C]) blame(err error) error {
	if err == nil {
		return nil
	}
	return &childError{parent: f.name, err: err}
}

type childError struct {
	parent string
	err    error
}

func (e *childError) Error() string {
	return "riffle: " + e.parent + ": " + strings.TrimPrefix(e.err.Error(), "riffle: ")
}

func (e *childError) Unwrap() error { return e.err }

// The methods below are for an Iterator inside a Nested walk.

// adopt makes the Iterator a part of the Nested walk that has the tally.
func (it *Iterator[T]) adopt(outer *tally) error {
	if it == nil {
		return fmt.Errorf("riffle: %w", invalid("Nested was given a nil Iterator; for no items, use Of[T](nil, nil)"))
	}
	if err := it.claim(); err != nil {
		return err
	}
	it.tally.outer = outer
	return nil
}

func (it *Iterator[T]) openOrPoll(ctx context.Context, wait bool) (bool, error) {
	if wait {
		return it.open(ctx)
	}
	return it.poll(ctx)
}

func (it *Iterator[T]) saveInner() checkpoint.Inner {
	return checkpoint.Inner{Checkpoint: it.source.checkpoint(), Items: it.earlier + it.progress.Items}
}

func (it *Iterator[T]) resumeInner(from checkpoint.Inner) error {
	if it.ranged {
		return fmt.Errorf("riffle: %w", invalid("a Nested walk cannot resume an Iterator that has been ranged over; give it a new one"))
	}
	it.earlier = from.Items
	return it.source.resume(from.Checkpoint)
}
