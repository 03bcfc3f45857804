package checkpoint

import (
	"bytes"
	"encoding/json"
	"errors"
	"os"
	"path/filepath"
)

// ReadSidecar returns the text of a sidecar, which is a small JSON file that lies beside an
// export and lets it resume. It drops the byte-order mark that some editors add.
func ReadSidecar(name string) ([]byte, error) {
	text, err := os.ReadFile(name)
	return bytes.TrimPrefix(text, []byte("\uFEFF")), err
}

// SaveSidecar replaces a sidecar by a rename, so that it is never half written.
func SaveSidecar(name string, content any) error {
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
