package main

import (
	"bytes"
	"context"
	"os"
	"strings"

	"github.com/riffle-go/riffle"
	"github.com/riffle-go/riffle/generic"
	"github.com/riffle-go/riffle/internal/jsonscan"
)

const tokenVariable = "RIFFLE_TOKEN"

// printRecords writes the list to stdout, a page at a time.
func (c *call) printRecords(ctx context.Context, stdout *os.File, d *display) error {
	list, err := c.open(func(client *riffle.Client) (riffle.Paginator, error) { return c.detect(ctx, client) })
	if err != nil {
		return err
	}
	it := list(c.options(d)...)
	d.watch(it.Stats, 0, c.maxItems)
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
		if err := d.write(stdout, lines.Bytes()); err != nil {
			return err
		}
	}
	return nil
}

// open returns the lister of a provider, or else one on the paginator that find gives.
func (c *call) open(find func(*riffle.Client) (riffle.Paginator, error)) (lister, error) {
	if c.provider != nil {
		return c.openProvider()
	}
	client, err := c.newClient()
	if err != nil {
		return nil, err
	}
	paginator, err := find(client)
	return func(opts ...riffle.Option) *riffle.Iterator[record] {
		return riffle.List[record](client, c.request(), paginator, opts...)
	}, err
}

func (c *call) openProvider() (lister, error) {
	open := c.provider.open
	if c.provider.isNumbered(c.path) {
		open = c.provider.openNumbered
	}
	return open(c.path, c.query, append(c.headerOptions(), riffle.WithBaseURL(c.base.String())))
}

// newClient returns a client for an API that is no provider's.
func (c *call) newClient() (*riffle.Client, error) {
	opts := c.headerOptions()
	if c.sendsToken() {
		opts = append(opts, riffle.WithBearerToken(os.Getenv(tokenVariable)))
	}
	return riffle.NewClient(c.base.String(), opts...)
}

// sendsToken reports whether RIFFLE_TOKEN is set, and no other credential takes its place.
func (c *call) sendsToken() bool {
	return c.provider == nil && strings.TrimSpace(os.Getenv(tokenVariable)) != "" &&
		c.header.Get("Authorization") == "" && c.base.User == nil
}

func (c *call) headerOptions() (opts []riffle.ClientOption) {
	for name := range c.header {
		opts = append(opts, riffle.WithHeader(name, c.header.Get(name)))
	}
	return opts
}

func (c *call) request() riffle.Request { return riffle.Request{Path: c.path, Query: c.query} }

func (c *call) detect(ctx context.Context, client *riffle.Client) (riffle.Paginator, error) {
	return generic.Detect(ctx, client, c.request())
}

func (c *call) options(d *display) []riffle.Option {
	opts := []riffle.Option{riffle.MaxItems(c.maxItems), riffle.ReadAhead(c.parallel), riffle.OnProgress(d.advance)}
	if c.strict {
		opts = append(opts, riffle.Strict())
	}
	return opts
}
