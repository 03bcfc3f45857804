// Package jsonl exports a list to a JSON Lines file, and survives being killed.
//
// [Export] keeps a checkpoint in a second file, whose name is the first one's
// with ".checkpoint" added. Move or copy the two together. To start again,
// remove the export; its checkpoint is then ignored.
package jsonl

import (
	"context"
	"errors"
	"fmt"

	"github.com/riffle-go/riffle"
)

// Export appends the items of a list to the file name, one to a line, as the
// server sent them but for white space and invalid UTF-8. If it fails or the process
// is killed, call it again: it goes on where the file ends, and leaves each record once.
//
// Export calls list once, with the checkpoint of the file's last record, or ""
// for a new file. Pass that to [riffle.Resume] to complete one reading of the
// list, or to [riffle.Since] to add what is new at every call. If that sees changes,
// each version of a record is a line, and the last one counts. Add
// [riffle.RestartOnInvalidCursor] only on a sorted list: on any other, a restart
// may repeat what earlier calls wrote.
//
// Export returns the walk's error, after it has saved the items that came before
// it. A second writer, a full disk, and a file that Export did not write or that
// has been changed since, are errors that lose nothing.
func Export[T any](ctx context.Context, name string, list func(last riffle.Checkpoint) *riffle.Iterator[T]) error {
	if ctx == nil || list == nil {
		return fmt.Errorf("jsonl: %w: the context or the list function is nil", riffle.ErrInvalidOption)
	}
	out, err := open(name)
	if err != nil {
		return fmt.Errorf("jsonl: %w", err)
	}
	defer out.close()

	it := list(out.state.Checkpoint)
	if it == nil {
		return fmt.Errorf("jsonl: %w: the list function returned nil", riffle.ErrInvalidOption)
	}
	if err := out.begin(it.Checkpoint()); err != nil {
		return fmt.Errorf("jsonl: %w", err)
	}
	err = copyPages(ctx, it, out)
	if errors.Is(err, riffle.ErrInvalidCheckpoint) {
		return fmt.Errorf("jsonl: cannot go on with %s; choose another file, or remove it to start again: %w", name, err)
	}
	return err
}

// copyPages reads whole pages, since a checkpoint between two pages stays true even
// if the records on them change.
func copyPages[T any](ctx context.Context, it *riffle.Iterator[T], out *file) (err error) {
	ctx, stopWalk := context.WithCancel(ctx)
	defer stopWalk()
	w := startWriter(out, stopWalk)
	defer func() {
		if writeErr := w.finish(); writeErr != nil {
			err = fmt.Errorf("jsonl: %w", writeErr)
		}
	}()

	for page, err := range it.Pages(ctx) {
		if err != nil {
			return err
		}
		w.add(page.Raw, it.Checkpoint())
	}
	w.add(nil, it.Checkpoint()) // the walk may have ended without another page
	return nil
}
