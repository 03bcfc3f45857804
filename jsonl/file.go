package jsonl

import (
	"bytes"
	"errors"
	"fmt"
	"io/fs"
	"os"

	"github.com/riffle-go/riffle"
	"github.com/riffle-go/riffle/internal/checkpoint"
)

// errLocked is what openLocked returns if another writer has the file.
var errLocked = errors.New("another export is writing it; wait for that one to end")

// A file is an export, locked against other writers, and its checkpoint file.
//
// The two cannot be written in one step, so a commit has three: announce the
// bytes in the checkpoint file, write them, and move the checkpoint. After a
// crash, announced bytes are cut off and fetched again. Bytes that were never
// announced are someone else's, and are left alone.
type file struct {
	name  string
	data  *os.File
	state state // between commits, data is exactly state.Bytes long
}

func (f *file) stateName() string { return f.name + ".checkpoint" }

// open locks the file, creating it if need be, and undoes an unfinished commit.
func open(name string) (*file, error) {
	info, err := os.Stat(name)
	if err == nil && !info.Mode().IsRegular() {
		return nil, fmt.Errorf("%s is not a regular file, so it cannot be resumed", name)
	}
	isNew := errors.Is(err, fs.ErrNotExist)
	data, err := openLocked(name)
	if err != nil {
		return nil, err
	}
	f := &file{name: name, data: data}
	if err := f.restore(isNew); err != nil {
		f.close()
		return nil, err
	}
	return f, nil
}

// restore loads the state, and brings the file back to it.
func (f *file) restore(isNew bool) error {
	info, err := f.data.Stat()
	if err != nil {
		return err
	}
	saved, err := loadState(f.stateName())
	describesEmptyFile := !isNew && err == nil && saved.Bytes == 0 // as after a sync that found nothing
	switch {
	case info.Size() == 0 && !describesEmptyFile:
		return nil // any checkpoint is left from an export that was removed or emptied
	case errors.Is(err, fs.ErrNotExist):
		return fmt.Errorf("%s exists and has no checkpoint; remove it or choose another file", f.name)
	case err != nil:
		return fmt.Errorf("%w; restore it, or remove %s to start again", err, f.name)
	}
	f.state = saved
	if err := f.verify(info.Size()); err != nil {
		return err
	}
	if info.Size() == saved.Bytes && saved.Writing == 0 {
		return nil
	}
	return f.rollBack()
}

// begin takes the checkpoint that a walk starts at, and refuses a walk that
// would write the file's records again.
func (f *file) begin(start riffle.Checkpoint) error {
	s := &f.state
	atHead := start == s.Head || checkpoint.SameStart(string(start), string(s.Head))
	switch {
	case s.Checkpoint == "":
		s.Head = start
	case s.Records > 0 && atHead && start != s.Checkpoint:
		return fmt.Errorf("%w: %s has %d records, but the walk starts at the head of the list; pass the list function's argument to riffle.Resume or riffle.Since, "+
			"or choose another file to read everything again",
			riffle.ErrInvalidOption, f.name, s.Records)
	}
	return nil
}

// commit appends whole lines, and once they are on disk moves the checkpoint.
func (f *file) commit(lines []byte, after riffle.Checkpoint) error {
	if len(lines) == 0 && after == f.state.Checkpoint {
		return nil
	}
	if err := f.checkUndisturbed(); err != nil {
		return err
	}
	next := f.state
	if len(lines) > 0 {
		next.Writing = int64(len(lines))
		if err := f.save(next); err != nil {
			return err
		}
		if err := f.write(lines); err != nil {
			_ = f.rollBack() // if this fails too, the next call of Export does it
			return err
		}
	}
	next.Checkpoint, next.Writing = after, 0
	next.Records += bytes.Count(lines, []byte("\n"))
	next.Bytes += int64(len(lines))
	return f.save(next)
}

func (f *file) write(lines []byte) error {
	if _, err := f.data.WriteAt(lines, f.state.Bytes); err != nil {
		return err
	}
	return f.data.Sync()
}

// rollBack cuts off what an unfinished commit wrote.
func (f *file) rollBack() error {
	if err := errors.Join(f.data.Truncate(f.state.Bytes), f.data.Sync()); err != nil {
		return err
	}
	before := f.state
	before.Writing = 0
	return f.save(before)
}

func (f *file) save(s state) (err error) {
	s.Fingerprint, err = f.fingerprint(s.Bytes)
	if err != nil {
		return err
	}
	if err := checkpoint.SaveSidecar(f.stateName(), s); err != nil {
		return err
	}
	f.state = s
	return nil
}

// close releases the lock. It has no error to report, since commit has synced
// every write.
func (f *file) close() { _ = f.data.Close() }
