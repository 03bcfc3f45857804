package jsonl

import (
	"bufio"
	"bytes"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
)

// fingerprintBytes is how much of each end of a file its fingerprint covers.
// Reading all of a large export would make every run slow.
const fingerprintBytes = 64 << 10

// verify checks that a file of this size is the one that the state describes,
// and that anything beyond the state is an unfinished commit.
func (f *file) verify(size int64) error {
	s := f.state
	if change := f.editorsChange(size); change != "" {
		return fmt.Errorf("%s has been saved by an editor or converted: %s, or remove the file to start again", f.name, change)
	}
	if size < s.Bytes {
		return fmt.Errorf("%s is shorter than its checkpoint says; remove it to start again", f.name)
	}
	same, err := f.matchesState()
	if err != nil {
		return err
	}
	if !same {
		return fmt.Errorf("%s was replaced or edited after its checkpoint was saved; restore it, or remove it to start again", f.name)
	}
	announces := s.Fingerprint != "" // the first release did not announce its commits
	if extra := size - s.Bytes; announces && extra > s.Writing && !isHalfALine(io.NewSectionReader(f.data, s.Bytes, extra)) {
		return fmt.Errorf("another program has appended to %s; cut it back to %d bytes, or choose another file", f.name, s.Bytes)
	}
	return nil
}

// editorsChange names a change that an editor makes unasked, and how to undo it. It
// returns "" if the file shows none.
func (f *file) editorsChange(size int64) string {
	if f.state.Bytes == 0 {
		return ""
	}
	// If these fail, so will the reading of the fingerprint.
	firstLine, _ := bufio.NewReader(io.NewSectionReader(f.data, 0, min(size, f.state.Bytes+1))).ReadBytes('\n')
	end, _ := io.ReadAll(io.NewSectionReader(f.data, size-1, 1))
	switch {
	case bytes.HasPrefix(firstLine, []byte("\uFEFF")):
		return "it begins with a byte-order mark; save it as UTF-8 without one"
	case bytes.HasSuffix(firstLine, []byte("\r\n")):
		return "its lines end in CRLF; save it with LF"
	case size == f.state.Bytes-1 && string(end) != "\n":
		return "it lacks its last newline; add that"
	}
	return ""
}

func (f *file) matchesState() (bool, error) {
	if f.state.Fingerprint != "" {
		found, err := f.fingerprint(f.state.Bytes)
		return found == f.state.Fingerprint, err
	}
	// A state from the first release has only the number of lines to go by.
	lines, last := 0, byte('\n')
	for r := bufio.NewReader(io.NewSectionReader(f.data, 0, f.state.Bytes)); ; {
		chunk, err := r.ReadSlice('\n')
		if len(chunk) > 0 {
			last = chunk[len(chunk)-1]
		}
		switch {
		case err == nil:
			lines++
		case errors.Is(err, io.EOF):
			return lines == f.state.Records && last == '\n', nil
		case !errors.Is(err, bufio.ErrBufferFull):
			return false, err
		}
	}
}

// fingerprint hashes both ends of the file's first size bytes.
func (f *file) fingerprint(size int64) (string, error) {
	n, hash := min(size, fingerprintBytes), sha256.New()
	_, err := io.Copy(hash, io.MultiReader(io.NewSectionReader(f.data, 0, n), io.NewSectionReader(f.data, size-n, n)))
	return fmt.Sprintf("%.8x", hash.Sum(nil)), err
}

// isHalfALine reports whether r contains the start of one JSON value and no more.
// Nobody could read that as a record, so it is safe to cut off, whoever wrote it.
func isHalfALine(r io.Reader) bool {
	text, err := io.ReadAll(io.LimitReader(r, maxBatchBytes))
	if err != nil || len(text) == maxBatchBytes || bytes.Contains(text, []byte("\n")) {
		return false
	}
	return errors.Is(json.NewDecoder(bytes.NewReader(text)).Decode(new(json.RawMessage)), io.ErrUnexpectedEOF)
}

// checkUndisturbed notices a program that ignores the lock, such as a shell
// that appends to the file or moves it away.
func (f *file) checkUndisturbed() error {
	opened, err := f.data.Stat()
	if err != nil {
		return err
	}
	if named, err := os.Stat(f.name); err != nil || !os.SameFile(opened, named) || opened.Size() != f.state.Bytes {
		return fmt.Errorf("another program moved or changed %s during the export", f.name)
	}
	return nil
}
