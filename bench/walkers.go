package main

import (
	"context"
	"fmt"

	"github.com/openai/openai-go/v3"
	"github.com/openai/openai-go/v3/option"
	"github.com/stripe/stripe-go/v85"

	"github.com/riffle-go/riffle"
	"github.com/riffle-go/riffle/deck"
	"github.com/riffle-go/riffle/generic"
)

// A walker reads a server's whole list and calls visit with each record's ID.
type walker func(ctx context.Context, visit func(id string)) error

// A client sets up a walker, which keeps its connections from one walk to the next.
type client func(*server) (walker, error)

// afterEachPage adds work of the caller's, after the last record of each page.
func afterEachPage(work func(), c client) client {
	return func(s *server) (walker, error) {
		walk, err := c(s)
		return func(ctx context.Context, visit func(string)) error {
			return walk(ctx, func(id string) {
				visit(id)
				if numberOf(id)%pageSize == pageSize-1 {
					work()
				}
			})
		}, err
	}
}

// byCursor reads a Deck list whose order riffle does not know.
func byCursor[T any](id func(T) string, opts ...riffle.Option) client {
	return onDeck("/records", id, opts)
}

// byTime reads Deck's task runs, which riffle knows to be sorted by created_at.
func byTime(opts ...riffle.Option) client { return onDeck("/task-runs", record.id, opts) }

func onDeck[T any](path string, id func(T) string, opts []riffle.Option) client {
	return func(s *server) (walker, error) {
		c, err := deck.NewClient("key", riffle.WithBaseURL(s.URL))
		return func(ctx context.Context, visit func(string)) error {
			return visitAll(ctx, deck.List[T](c, path, nil, opts...), id, visit)
		}, err
	}
}

func byNumber(opts ...riffle.Option) client {
	pages := generic.PageNumber{Items: "/data", Total: "/total", Param: "page", SizeParam: "limit", MaxSize: pageSize, ZeroBased: true}
	return func(s *server) (walker, error) {
		c, err := riffle.NewClient(s.URL)
		return func(ctx context.Context, visit func(string)) error {
			return visitAll(ctx, riffle.List[record](c, riffle.Request{Path: "/records"}, pages, opts...), record.id, visit)
		}, err
	}
}

// byParent reads the records of each parent. The options are those of Nested.
func byParent(opts ...riffle.Option) client {
	return func(s *server) (walker, error) {
		c, err := deck.NewClient("key", riffle.WithBaseURL(s.URL))
		children := func(parent record) *riffle.Iterator[record] {
			return deck.List[record](c, "/parents/"+parent.ID+"/records", nil)
		}
		return func(ctx context.Context, visit func(string)) error {
			it := riffle.Nested(deck.List[record](c, "/parents", nil), children, opts...)
			return visitAll(ctx, it, func(child riffle.Child[record, record]) string { return child.Item.ID }, visit)
		}, err
	}
}

func visitAll[T any](ctx context.Context, it *riffle.Iterator[T], id func(T) string, visit func(string)) error {
	for r, err := range it.All(ctx) {
		if err != nil {
			return err
		}
		visit(id(r))
	}
	return nil
}

// withCheckpoints is byCursor with a checkpoint taken at each record.
func withCheckpoints(s *server) (walker, error) {
	c, err := deck.NewClient("key", riffle.WithBaseURL(s.URL))
	return func(ctx context.Context, visit func(string)) error {
		var last riffle.Checkpoint
		it := deck.List[record](c, "/records", nil)
		for r, err := range it.All(ctx) {
			if err != nil {
				return err
			}
			visit(r.ID)
			checkpoint := it.Checkpoint()
			if checkpoint == last {
				return fmt.Errorf("the checkpoint did not move at %s", r.ID)
			}
			last = checkpoint
		}
		return nil
	}, err
}

func withOpenAI(s *server) (walker, error) {
	client := openai.NewClient(option.WithAPIKey("key"), option.WithBaseURL(s.URL))
	return func(ctx context.Context, visit func(string)) error {
		pager := client.VectorStores.ListAutoPaging(ctx, openai.VectorStoreListParams{Limit: openai.Int(pageSize)})
		for pager.Next() {
			visit(pager.Current().ID)
		}
		return pager.Err()
	}, nil
}

func withStripe(s *server) (walker, error) {
	backends := stripe.NewBackendsWithConfig(&stripe.BackendConfig{URL: &s.URL})
	client := stripe.NewClient("key", stripe.WithBackends(backends))
	return func(ctx context.Context, visit func(string)) error {
		params := &stripe.ProductListParams{ListParams: stripe.ListParams{Limit: stripe.Int64(pageSize)}}
		for product, err := range client.V1Products.List(ctx, params).All(ctx) {
			if err != nil {
				return err
			}
			visit(product.ID)
		}
		return nil
	}, nil
}
