// Package provider is what the provider packages and the command have in common:
// each provider's catalog, making its client, matching the paths of its lists, and
// turning the arguments of a typed method into a walk.
package provider

import (
	"cmp"
	"net/url"

	"github.com/riffle-go/riffle"
)

// NewClient returns a client that sends token as a bearer token. If token is
// empty and no option gives one, it reads the first of the environment variables
// that is set.
func (c Catalog) NewClient(token string, opts []riffle.ClientOption) (*riffle.Client, error) {
	baseURL := "https://" + c.Hosts[0] + c.Prefixes[0]
	return riffle.NewClient(baseURL, append([]riffle.ClientOption{riffle.WithDefaultToken(token, c.Variables...)}, opts...)...)
}

// Get implements a typed method that sends its params struct as a query. It fills in
// the {names} of the path's template with ids, and calls list, which is the
// provider's List function.
func Get[T, C any](
	list func(c C, path string, query url.Values, opts ...riffle.Option) *riffle.Iterator[T],
	c C, params any, opts []riffle.Option, template string, ids ...string,
) *riffle.Iterator[T] {
	return call(list, encodeQuery, c, params, opts, template, ids)
}

// Post is [Get] for a method that sends its params struct as a JSON body.
func Post[T, C any](
	search func(c C, path string, body map[string]any, opts ...riffle.Option) *riffle.Iterator[T],
	c C, params any, opts []riffle.Option, template string, ids ...string,
) *riffle.Iterator[T] {
	return call(search, encodeBody, c, params, opts, template, ids)
}

func call[T, C, Encoded any](
	list func(C, string, Encoded, ...riffle.Option) *riffle.Iterator[T], encode func(any) (Encoded, error),
	c C, params any, opts []riffle.Option, template string, ids []string,
) *riffle.Iterator[T] {
	path, pathErr := fillPath(template, ids...)
	encoded, paramsErr := encode(params)
	if err := cmp.Or(pathErr, paramsErr); err != nil {
		return riffle.Invalid[T](err, opts...)
	}
	return list(c, path, encoded, opts...)
}
