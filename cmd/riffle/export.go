package main

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"slices"

	"github.com/riffle-go/riffle"
	"github.com/riffle-go/riffle/internal/checkpoint"
	"github.com/riffle-go/riffle/jsonl"
)

// maxSeeks is how many expired cursors one run gets past.
const maxSeeks = 10

// export completes the output file, or adds what is new to it.
func (c *call) export(ctx context.Context) error {
	canSync := c.canSync()
	if c.onlyNew && !canSync {
		return wrong("-new needs -changes, sync= in -paging, or a list that riffle knows to be sorted by time, such as Deck's /task-runs; " +
			"to refresh any other, export it to a new file")
	}

	begin := riffle.Resume
	if c.onlyNew {
		begin = since
	}
	from, err := c.appendList(ctx, begin)
	if errors.Is(err, riffle.ErrInvalidCursor) && canSync && !from.Timeless {
		if c.maxItems > 0 {
			c.maxItems -= c.display.delivered()
		}
		// The cursor has expired, so go on by time. On a list that is not sorted after all,
		// Since fails, where Resume would repeat what the file has.
		_, err = c.appendList(ctx, since, riffle.RestartOnInvalidCursor(maxSeeks))
	}
	switch {
	case errors.Is(err, riffle.ErrInvalidCursor):
		return fmt.Errorf("%w; if the cursor has expired, remove %s to start again", err, c.output)
	case err != nil:
		return err
	case from.Done && !c.onlyNew && canSync:
		c.display.say(c.output + " is already complete; -new appends what is new")
	case from.Done && !c.onlyNew:
		c.display.say(c.output + " is already complete; remove it to read the list again")
	case isUnpaged(c.used) && c.outputIsEmpty(): // an empty list does not show its paging
		return os.Remove(c.paginatorFile())
	}
	return nil
}

func since(last riffle.Checkpoint) riffle.Option { return riffle.Since(last, 0) }

// canSync reports whether the list can tell what is new.
func (c *call) canSync() bool {
	switch {
	case c.tracksChanges():
		return true
	case c.provider != nil:
		return c.provider.IsSorted(c.request())
	case c.paging != nil:
		return hasSyncToken(c.paging)
	}
	kept, _ := loadPaginator(c.paginatorFile()) // openKept reports a file that is damaged
	return hasSyncToken(kept)
}

// appendList is one walk into the file. It describes the checkpoint at which the walk began.
func (c *call) appendList(ctx context.Context, begin func(riffle.Checkpoint) riffle.Option, opts ...riffle.Option) (from checkpoint.Summary, err error) {
	err = jsonl.Export(ctx, c.output, func(last riffle.Checkpoint) *riffle.Iterator[record] {
		list, last, err := c.openKept(ctx, last)
		if err != nil {
			return riffle.Of[record](nil, err)
		}
		from = checkpoint.Summarize(string(last))
		it := list(slices.Concat(c.options(), opts, []riffle.Option{begin(last)})...)
		c.display.watch(it.Stats, c.recordsInFile(last), c.maxItems)
		return it
	})
	return from, err
}

func (c *call) outputIsEmpty() bool {
	info, err := os.Stat(c.output)
	return err == nil && info.Size() == 0
}

// recordsInFile returns the count in the output's checkpoint file. It is only for
// show, so it is 0 if anything goes wrong.
func (c *call) recordsInFile(last riffle.Checkpoint) int {
	var state struct{ Records int }
	data, err := checkpoint.ReadSidecar(c.output + ".checkpoint")
	if last == "" || err != nil || json.Unmarshal(data, &state) != nil {
		return 0
	}
	return state.Records
}
