package citefoundry

import (
	"net/url"

	"github.com/riffle-go/riffle"
	"github.com/riffle-go/riffle/internal/provider"
)

// A Client reads CiteFoundry's lists. It is safe for concurrent use.
type Client struct {
	core *riffle.Client
}

// NewClient returns a client that sends token as a bearer token. If token is
// empty and no option gives one, it reads CITEFOUNDRY_TOKEN.
func NewClient(token string, opts ...riffle.ClientOption) (*Client, error) {
	core, err := provider.CiteFoundry().NewClient(token, opts)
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
func List[T any](c *Client, path string, query url.Values, opts ...riffle.Option) *riffle.Iterator[T] {
	return riffle.List[T](c.Core(), riffle.Request{Path: path, Query: query}, newDialect(), opts...)
}
