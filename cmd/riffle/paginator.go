package main

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"reflect"

	"github.com/riffle-go/riffle"
	"github.com/riffle-go/riffle/generic"
)

// detectable has a zero value of each paginator that Detect may return.
var detectable = []riffle.Paginator{
	generic.Cursor{}, generic.ItemCursor{}, generic.Offset{}, generic.PageNumber{},
	generic.LinkHeader{}, generic.NextURL{}, generic.Unpaged{},
}

// A savedPaginator is the content of FILE.paginator, and so is stored data. It has
// only the names of parameters and members, never their values.
type savedPaginator struct {
	Type   string          `json:"type"` // such as "generic.Cursor"
	Fields json.RawMessage `json:"fields"`
}

// keptPaginator detects the paginator for a new file, and saves it for the runs
// that follow. A checkpoint means something only to the paginator that made it,
// and a list that has grown might be detected differently.
func (c *call) keptPaginator(ctx context.Context, client *riffle.Client, last riffle.Checkpoint) (riffle.Paginator, error) {
	name := c.output + ".paginator"
	if last != "" {
		if paginator, err := loadPaginator(name); !errors.Is(err, fs.ErrNotExist) {
			return paginator, err
		}
	}
	paginator, err := c.detect(ctx, client)
	if err != nil {
		return nil, err
	}
	return paginator, savePaginator(name, paginator)
}

func savePaginator(name string, paginator riffle.Paginator) error {
	fields, err := json.Marshal(paginator)
	if err != nil {
		return err
	}
	file, err := os.Create(name)
	if err != nil {
		return err
	}
	return errors.Join(json.NewEncoder(file).Encode(savedPaginator{fmt.Sprintf("%T", paginator), fields}), file.Sync(), file.Close())
}

// readText reads a file without the byte-order mark that some editors add.
func readText(name string) ([]byte, error) {
	data, err := os.ReadFile(name)
	return bytes.TrimPrefix(data, []byte("\uFEFF")), err
}

func loadPaginator(name string) (riffle.Paginator, error) {
	data, err := readText(name)
	if err != nil {
		return nil, err
	}
	var saved savedPaginator
	if json.Unmarshal(data, &saved) == nil {
		for _, zero := range detectable {
			value := reflect.New(reflect.TypeOf(zero))
			fields := json.NewDecoder(bytes.NewReader(saved.Fields))
			if fields.DisallowUnknownFields(); fmt.Sprintf("%T", zero) == saved.Type && fields.Decode(value.Interface()) == nil {
				return value.Elem().Interface().(riffle.Paginator), nil
			}
		}
	}
	return nil, fmt.Errorf("%s is damaged or from a newer riffle; remove it to detect the paging again", name)
}
