//go:build unix && !aix && (!solaris || illumos)

package jsonl

import (
	"errors"
	"io/fs"
	"os"
	"syscall"
)

// openLocked opens or creates a file, with a lock that lasts until the file is
// closed or the process dies.
func openLocked(name string) (*os.File, error) {
	f, err := os.OpenFile(name, os.O_RDWR|os.O_CREATE, 0o644)
	if err != nil {
		return nil, err
	}
	err = syscall.Flock(int(f.Fd()), syscall.LOCK_EX|syscall.LOCK_NB)
	if err == nil {
		return f, nil
	}
	_ = f.Close() // nothing was written
	if errors.Is(err, syscall.EWOULDBLOCK) {
		err = errLocked
	}
	return nil, &fs.PathError{Op: "lock", Path: name, Err: err}
}
