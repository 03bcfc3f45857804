package main

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"reflect"

	"github.com/riffle-go/riffle"
	"github.com/riffle-go/riffle/internal/checkpoint"
)

// A keptPaginator is the one that a file is written with. It is saved for the runs that
// follow, since a checkpoint means something only to the paginator that made it, and
// a list that has grown might be detected differently.
type keptPaginator struct {
	paginator
	// dialect, if set, is the name that the file's checkpoints are tied to. It lets a
	// sync go on after its list has outgrown one page.
	dialect string
}

func (k keptPaginator) Describe() (riffle.Traits, error) {
	traits, err := k.paginator.Describe()
	traits.Name = cmp.Or(k.dialect, traits.Name)
	return traits, err
}

func (c *call) paginatorFile() string { return c.output + ".paginator" }

// openKept is open for a file whose checkpoint is last. It also returns the checkpoint
// to go on from, which is "" if the file starts again.
func (c *call) openKept(ctx context.Context, d *display, last riffle.Checkpoint) (lister, riffle.Checkpoint, error) {
	if c.provider != nil {
		list, err := c.openProvider(d)
		return list, last, err
	}
	client, err := c.newClient(d)
	if err != nil {
		return nil, "", err
	}
	var kept keptPaginator
	if last != "" {
		if kept, err = loadPaginator(c.paginatorFile()); err != nil {
			return nil, "", err
		}
	}
	if c.outputIsEmpty() && !c.keepsEmptyFile(kept.paginator) {
		kept, last = keptPaginator{}, ""
	}
	from := checkpoint.Summarize(string(last))
	next, err := c.succeed(ctx, client, kept, from)
	if err != nil {
		return nil, "", err
	}
	c.use(next.paginator, d)
	list := c.lister(client, next)
	// If the checkpoint is another list's, the walk will say so, and nothing may change.
	fits := last == "" || checkpoint.Summarize(string(list().Checkpoint())).List == from.List
	if fits && !reflect.DeepEqual(next, kept) {
		err = next.save(c.paginatorFile())
	}
	return list, last, err
}

// keepsEmptyFile reports whether the checkpoint of a file without records still counts, as
// one with a sync token must. It does not if the paging was unseen, or has been corrected.
func (c *call) keepsEmptyFile(kept paginator) bool {
	return kept != nil && !isUnpaged(kept) && (c.paging == nil || reflect.DeepEqual(c.paging, kept))
}

// succeed returns the paginator for a walk that goes on from one with kept, which may be zero.
func (c *call) succeed(ctx context.Context, client *riffle.Client, kept keptPaginator, from checkpoint.Summary) (keptPaginator, error) {
	// One response held the whole list at the last sync, which says nothing about today.
	mayHaveGrown := isUnpaged(kept.paginator) && from.Done && c.onlyNew
	if kept.paginator != nil && c.paging == nil && !mayHaveGrown {
		return kept, nil
	}
	found, err := c.findPaginator(ctx, client)
	switch {
	case err != nil, kept.paginator == nil:
		return keptPaginator{paginator: found}, err
	case mayHaveGrown:
		traits, err := kept.Describe()
		return keptPaginator{found, traits.Name}, err
	case !sharePlaces(found, kept.paginator, from):
		return kept, fmt.Errorf("%s was begun with another paging; remove it to start again, or go on with %s", c.output, pagingFlag(kept.paginator))
	}
	return keptPaginator{found, kept.dialect}, nil
}

// sharePlaces reports whether a checkpoint means the same to two paginators. They may
// differ in how the list ends, so that a run which failed there can be mended.
func sharePlaces(a, b paginator, from checkpoint.Summary) bool {
	same := func(field string) bool { return setting(a, field) == setting(b, field) }
	traitsA, _ := a.Describe() // a walk reports the error
	traitsB, _ := b.Describe()
	// A cursor may hide a page number, which means other records at another size.
	sameSize := same("SizeParam") && same("MaxSize")
	return traitsA.Name == traitsB.Name && same("Items") && (from.Done || sameSize)
}

// A savedPaginator is the content of FILE.paginator, and so is stored data. It has
// only the names of parameters and members, never the request's values.
type savedPaginator struct {
	Type    string          `json:"type"` // such as "generic.Cursor"
	Fields  json.RawMessage `json:"fields"`
	Dialect string          `json:"dialect,omitempty"`
}

// save replaces the file by a rename, so that it is never half written.
func (k keptPaginator) save(name string) error {
	fields, err := json.Marshal(k.paginator)
	if err != nil {
		return err
	}
	file, err := os.Create(name + ".new")
	if err != nil {
		return err
	}
	saved := savedPaginator{fmt.Sprintf("%T", k.paginator), fields, k.dialect}
	if err := errors.Join(json.NewEncoder(file).Encode(saved), file.Sync(), file.Close()); err != nil {
		return err
	}
	return os.Rename(file.Name(), name)
}

// loadPaginator returns the zero keptPaginator if there is no such file.
func loadPaginator(name string) (keptPaginator, error) {
	data, err := os.ReadFile(name)
	if errors.Is(err, fs.ErrNotExist) {
		return keptPaginator{}, nil
	} else if err != nil {
		return keptPaginator{}, err
	}
	var saved savedPaginator
	if json.Unmarshal(withoutMark(data), &saved) == nil {
		for _, zero := range paginators {
			value := reflect.New(reflect.TypeOf(zero))
			fields := json.NewDecoder(bytes.NewReader(saved.Fields))
			fields.DisallowUnknownFields()
			if fmt.Sprintf("%T", zero) == saved.Type && fields.Decode(value.Interface()) == nil {
				return keptPaginator{value.Elem().Interface().(paginator), saved.Dialect}, nil
			}
		}
	}
	return keptPaginator{}, fmt.Errorf("%s is damaged or from a newer riffle; remove it to detect the paging again", name)
}
