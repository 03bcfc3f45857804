package jsonl

import (
	"encoding/json"
	"fmt"

	"github.com/riffle-go/riffle"
	"github.com/riffle-go/riffle/internal/checkpoint"
)

// A state is the content of a checkpoint file, and so is stored data. The first
// release of examples/export wrote only the first three members.
type state struct {
	Checkpoint riffle.Checkpoint `json:"checkpoint"` // after the last of Records
	Records    int               `json:"records"`
	Bytes      int64             `json:"bytes"` // that Records take up

	// Fingerprint tells those bytes from another file's. See file.fingerprint.
	Fingerprint string `json:"fingerprint,omitempty"`
	// Writing is how many more bytes a commit that has not finished may have added.
	Writing int64 `json:"writing,omitempty"`
	// Head is the checkpoint that the file's first walk began at.
	Head riffle.Checkpoint `json:"head,omitempty"`
}

func loadState(name string) (s state, err error) {
	data, err := checkpoint.ReadSidecar(name)
	if err != nil {
		return s, err
	}
	s.Bytes = -1 // so that some other JSON object does not pass
	err = json.Unmarshal(data, &s)
	lacksCheckpoint := s.Checkpoint == "" && s.Bytes > 0
	if err != nil || s.Bytes < 0 || lacksCheckpoint {
		return state{}, fmt.Errorf("%s is damaged or not UTF-8", name)
	}
	return s, nil
}
