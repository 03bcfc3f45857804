package riffle

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/riffle-go/riffle/internal/checkpoint"
	"github.com/riffle-go/riffle/internal/jsonscan"
	"github.com/riffle-go/riffle/internal/page"
)

// A family is one parent of a [Nested] walk, and the list below it.
type family[P, C any] struct {
	parent   P
	identity uint64
	sum      uint64           // of the parent's bytes
	name     string           // for errors
	before   checkpoint.Inner // the place of the parents before this one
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

// save returns the place of a child that is begun.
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
	if err := it.usable(); err != nil {
		return err
	}
	if !it.inUse.CompareAndSwap(false, true) {
		return fmt.Errorf("riffle: %w", errInUse)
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
