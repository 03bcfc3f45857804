package deck

import (
	"net/url"

	"github.com/riffle-go/riffle"
	"github.com/riffle-go/riffle/internal/provider"
)

// A Client reads Deck's lists. It is safe for concurrent use.
type Client struct {
	core *riffle.Client
}

// NewClient returns a client that sends token as a bearer token. If token is
// empty and no option gives one, it reads DECK_API_KEY.
func NewClient(token string, opts ...riffle.ClientOption) (*Client, error) {
	core, err := provider.Deck().NewClient(token, opts)
	if err != nil {
		return nil, err
	}
	return &Client{core: core}, nil
}

// Core returns the client that sends c's requests. Pass it to [riffle.Do] for a
// single request with the same credentials, retries and rate limit.
func (c *Client) Core() *riffle.Client {
	if c == nil {
		return nil // which riffle reports as an error
	}
	return c.core
}

// List walks the list at any path below the base URL, into a type of your own.
// On the path of a typed method, it uses the same ID and order as that method.
func List[T any](c *Client, path string, query url.Values, opts ...riffle.Option) *riffle.Iterator[T] {
	req := riffle.Request{Path: path, Query: query}
	return riffle.List[T](c.Core(), req, dialectOf(path), provider.Deck().Options(req, opts)...)
}
