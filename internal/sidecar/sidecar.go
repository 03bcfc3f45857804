// Package sidecar reads and writes the small JSON files that lie beside an export.
package sidecar

import (
	"bytes"
	"encoding/json"
	"errors"
	"os"
	"path/filepath"
)

// Read returns a file's text, without a byte-order mark.
func Read(name string) ([]byte, error) {
	text, err := os.ReadFile(name)
	return WithoutMark(text), err
}

// WithoutMark drops the byte-order mark that some editors add.
func WithoutMark(text []byte) []byte { return bytes.TrimPrefix(text, []byte("\uFEFF")) }

// Save replaces a file by a rename, so that it is never half written.
func Save(name string, content any) error {
	temporary, err := os.Create(name + ".new")
	if err != nil {
		return err
	}
	err = errors.Join(json.NewEncoder(temporary).Encode(content), temporary.Sync(), temporary.Close())
	if err == nil {
		err = os.Rename(temporary.Name(), name)
	}
	if err != nil {
		_ = os.Remove(temporary.Name()) // the next save would replace it anyway
		return err
	}
	syncDirectory(filepath.Dir(name))
	return nil
}

// syncDirectory makes a rename outlast a power cut. It reports no error, since
// Windows and some file systems cannot do that.
func syncDirectory(name string) {
	if directory, err := os.Open(name); err == nil {
		_ = directory.Sync()
		_ = directory.Close()
	}
}
