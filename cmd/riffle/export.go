package main

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"strings"

	"github.com/riffle-go/riffle"
	"github.com/riffle-go/riffle/jsonl"
)

// maxSeeks is how many expired cursors one run gets past.
const maxSeeks = 10

// export completes the output file, or adds what is new to it.
func (c *call) export(ctx context.Context, d *display) error {
	sorted, err := c.knowsOrder(ctx)
	if err != nil {
		return err
	}
	if c.onlyNew && !sorted {
		return wrong("-new needs a list that riffle knows to be sorted by time, such as Deck's /task-runs; " +
			"to refresh any other, export it to a new file")
	}

	var canSeek bool
	attempt := func(options func(last riffle.Checkpoint) []riffle.Option) error {
		return jsonl.Export(ctx, c.output, func(last riffle.Checkpoint) *riffle.Iterator[record] {
			canSeek = sorted && !strings.HasPrefix(string(last), "r1.") // which stores no time
			list, err := c.open(func(client *riffle.Client) (riffle.Paginator, error) { return c.keptPaginator(ctx, client, last) })
			if err != nil {
				return riffle.Of[record](nil, err)
			}
			it := list(append(c.options(d), options(last)...)...)
			d.watch(it.Stats, c.recordsInFile(last), c.maxItems)
			return it
		})
	}
	err = attempt(func(last riffle.Checkpoint) []riffle.Option {
		if c.onlyNew {
			return []riffle.Option{riffle.Since(last, 0)}
		}
		return []riffle.Option{riffle.Resume(last)}
	})
	if errors.Is(err, riffle.ErrInvalidCursor) && canSeek {
		if c.maxItems > 0 {
			c.maxItems -= d.delivered()
		}
		// With Resume, a restart on a list that is not sorted after all would repeat
		// what the file has. Since fails instead.
		err = attempt(func(last riffle.Checkpoint) []riffle.Option {
			return []riffle.Option{riffle.Since(last, 0), riffle.RestartOnInvalidCursor(maxSeeks)}
		})
	}
	if errors.Is(err, riffle.ErrInvalidCursor) {
		return fmt.Errorf("%w; if the cursor has expired, remove %s to start again", err, c.output)
	}
	return err
}

// knowsOrder reports whether the list takes Since. It sends no request.
func (c *call) knowsOrder(ctx context.Context) (bool, error) {
	if c.provider == nil {
		return false, nil
	}
	list, err := c.openProvider()
	if err != nil {
		return false, err
	}
	ended, cancel := context.WithCancel(ctx)
	cancel()
	if _, err := list().FetchAll(ended); errors.Is(err, riffle.ErrInvalidOption) {
		return false, err
	}
	_, err = list(riffle.Since("", 0)).FetchAll(ended)
	return !errors.Is(err, riffle.ErrInvalidOption), nil
}

// recordsInFile returns the count in the output's checkpoint file. It is only for
// show, so it is 0 if anything goes wrong.
func (c *call) recordsInFile(last riffle.Checkpoint) int {
	var state struct{ Records int }
	if data, err := readText(c.output + ".checkpoint"); last == "" || err != nil || json.Unmarshal(data, &state) != nil {
		return 0
	}
	return state.Records
}
