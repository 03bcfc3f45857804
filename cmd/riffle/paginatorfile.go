package main

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"reflect"

	"github.com/riffle-go/riffle"
	"github.com/riffle-go/riffle/internal/checkpoint"
)

// paginatorFile names the file that keeps the paginator of the output for the runs that
// follow, since a checkpoint means something only to the paginator that made it, and
// a list that has grown might be detected differently.
func (c *call) paginatorFile() string { return c.output + ".paginator" }

// openKept is open for a file whose checkpoint is last. It also returns the checkpoint
// to go on from, which is "" if the file starts again.
func (c *call) openKept(ctx context.Context, last riffle.Checkpoint) (lister, riffle.Checkpoint, error) {
	if c.provider != nil {
		list, err := c.openProvider()
		return list, last, err
	}
	client, err := c.newClient()
	if err != nil {
		return nil, "", err
	}
	var kept paginator
	if last != "" {
		kept, err = loadPaginator(c.paginatorFile())
		if err != nil {
			return nil, "", err
		}
	}
	if c.outputIsEmpty() && !c.keepsEmptyFile(kept) {
		kept, last = nil, ""
	}
	from := checkpoint.Summarize(string(last))
	next, err := c.nextPaginator(ctx, client, kept, from)
	if err != nil {
		return nil, "", err
	}
	c.use(next)
	madeCheckpoint := func(p paginator) bool {
		return p != nil && checkpoint.Summarize(string(c.lister(client, p)().Checkpoint())).List == from.List
	}
	// If the checkpoint is another list's, the walk will say so, and the kept paginator must stay.
	fits := last == "" || madeCheckpoint(next) || madeCheckpoint(kept)
	if fits && !reflect.DeepEqual(next, kept) {
		err = savePaginator(c.paginatorFile(), next)
	}
	return c.lister(client, next), last, err
}

// keepsEmptyFile reports whether to go on from the checkpoint of a file without records,
// which may have a sync token. The file starts again instead if the empty list hid its
// paging, or if -paging has changed.
func (c *call) keepsEmptyFile(kept paginator) bool {
	hasSamePaging := c.paging == nil || reflect.DeepEqual(c.paging, kept)
	return kept != nil && !isUnpaged(kept) && hasSamePaging
}

// nextPaginator returns the paginator for this run, given the last run's, which may be nil.
func (c *call) nextPaginator(ctx context.Context, client *riffle.Client, kept paginator, from checkpoint.Summary) (paginator, error) {
	// A list that fitted into one response at the last sync may need pages today.
	mayHaveGrown := isUnpaged(kept) && from.Done && c.onlyNew
	if kept != nil && c.paging == nil && !mayHaveGrown {
		return kept, nil
	}
	found, err := c.findPaginator(ctx, client)
	if err != nil {
		return nil, err
	}
	if kept == nil || mayHaveGrown || sharePositions(found, kept, from) {
		return found, nil
	}
	return nil, fmt.Errorf("%s was begun with another paging; remove it to start again, or go on with %s", c.output, pagingFlag(kept))
}

// sharePositions reports whether a checkpoint means the same to two paginators. They may
// differ in how the list ends, so that a run which failed at the end can be mended.
func sharePositions(a, b paginator, from checkpoint.Summary) bool {
	same := func(field string) bool { return setting(a, field) == setting(b, field) }
	traitsA, _ := a.Describe() // a walk reports the error
	traitsB, _ := b.Describe()
	// A cursor may hide a page number, which means other records at another size.
	sameSize := same("SizeParam") && same("MaxSize")
	sameDialect := traitsA.Name == traitsB.Name && same("Items")
	return sameDialect && (from.Done || sameSize)
}

// A savedPaginator is the content of FILE.paginator, and so is stored data. It has
// only the names of parameters and members, never the request's values.
type savedPaginator struct {
	Type   string          `json:"type"` // such as "generic.Cursor"
	Fields json.RawMessage `json:"fields"`
}

func savePaginator(name string, p paginator) error {
	fields, err := json.Marshal(p)
	if err != nil {
		return err
	}
	return checkpoint.SaveSidecar(name, savedPaginator{fmt.Sprintf("%T", p), fields})
}

// loadPaginator returns nil if there is no such file.
func loadPaginator(name string) (paginator, error) {
	data, err := checkpoint.ReadSidecar(name)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	} else if err != nil {
		return nil, err
	}
	var saved savedPaginator
	if json.Unmarshal(data, &saved) == nil {
		for _, zero := range paginators {
			value := reflect.New(reflect.TypeOf(zero))
			fields := json.NewDecoder(bytes.NewReader(saved.Fields))
			fields.DisallowUnknownFields()
			if fmt.Sprintf("%T", zero) == saved.Type && fields.Decode(value.Interface()) == nil {
				return value.Elem().Interface().(paginator), nil
			}
		}
	}
	return nil, fmt.Errorf("%s is damaged or from a newer riffle; remove it to detect the paging again", name)
}
