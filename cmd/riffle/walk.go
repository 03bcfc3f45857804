package main

import (
	"bytes"
	"context"
	"os"

	"github.com/riffle-go/riffle"
	"github.com/riffle-go/riffle/generic"
	"github.com/riffle-go/riffle/internal/jsonscan"
)

// printRecords writes the list to stdout, a page at a time.
func (c *call) printRecords(ctx context.Context, stdout *os.File) error {
	list, err := c.open(ctx)
	if err != nil {
		return err
	}
	it := list(c.options()...)
	c.display.watch(it.Stats, 0, c.maxItems)
	var lines bytes.Buffer
	for page, err := range it.Pages(ctx) {
		if err != nil {
			return err
		}
		lines.Reset()
		for _, item := range page.Items {
			if err := jsonscan.WriteLine(&lines, item); err != nil {
				return err
			}
		}
		if err := c.display.write(stdout, lines.Bytes()); err != nil {
			return err
		}
	}
	return nil
}

// open returns the lister of a provider, or else one on the given or the detected paginator.
func (c *call) open(ctx context.Context) (lister, error) {
	if c.provider != nil {
		return c.openProvider()
	}
	client, err := c.newClient()
	if err != nil {
		return nil, err
	}
	p, err := c.findPaginator(ctx, client)
	if err != nil {
		return nil, err
	}
	c.use(p)
	return c.lister(client, p), nil
}

func (c *call) openProvider() (lister, error) {
	if c.size > 0 && !c.provider.TakesSize(c.path) {
		c.display.say("-size has no effect, since this list takes no page size")
	}
	open := c.provider.open
	if c.provider.IsNumbered(c.path) {
		open = c.provider.openNumbered
	}
	return open(c.path, c.query, c.clientOptions())
}

// use notes the paginator that the list is read with.
func (c *call) use(p paginator) {
	if c.size > 0 && !takesSize(p) {
		c.display.say("-size has no effect, since the paging has no sizeparam: " + pagingFlag(p))
	}
	c.used = p
}

func (c *call) lister(client *riffle.Client, p paginator) lister {
	return func(opts ...riffle.Option) *riffle.Iterator[record] {
		return riffle.List[record](client, c.request(), p, opts...)
	}
}

// A detectionError is a failure of generic.Detect.
type detectionError struct{ error }

func (e detectionError) Unwrap() error { return e.error }

// findPaginator returns the paginator of -paging, or else detects one.
func (c *call) findPaginator(ctx context.Context, client *riffle.Client) (paginator, error) {
	if c.paging != nil {
		return c.paging, nil
	}
	p, err := generic.Detect(ctx, client, c.request())
	if err != nil {
		return nil, detectionError{err}
	}
	return p.(paginator), nil
}

func (c *call) options() []riffle.Option {
	opts := []riffle.Option{
		riffle.MaxItems(c.maxItems), riffle.PageSize(c.size), riffle.ReadAhead(c.parallel),
		riffle.TrackChanges(c.changes), riffle.OnProgress(c.display.advance),
	}
	if c.strict {
		opts = append(opts, riffle.Strict())
	}
	return opts
}
