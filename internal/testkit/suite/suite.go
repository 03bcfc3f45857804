// Package suite is the tests that every provider package runs on its table of
// lists. A new endpoint needs a row in the table and a fixture named after its
// method; [Provider.Run] fails until it has both.
package suite

import (
	"cmp"
	"context"
	"errors"
	"net/http"
	"path/filepath"
	"reflect"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/riffle-go/riffle"
	"github.com/riffle-go/riffle/internal/testkit/fixture"
	"github.com/riffle-go/riffle/riffletest"
)

// A Provider is a package under test, whose client is a C.
type Provider[C any] struct {
	Dir       string   // of its fixtures
	BaseURL   string   // the default
	Variables []string // that may hold the token; the first that is set counts
	Dialect   riffletest.Dialect
	NewClient func(string, ...riffle.ClientOption) (*C, error)
	Lists     []List // a parent before the lists that need its ID
}

// A List is one call of a typed method. Its fixture is one page, the last.
type List struct {
	Method  string
	Variant string   // tells a method's further rows, and their fixtures, apart
	IDs     []string // the path's IDs, by their names in the fixture's args
	Params  any      // nil for none; between them, the rows must set every filter
	First   any      // the first record; fields left zero are not compared

	Succeeds string             // the older method whose params struct this one shares, if any
	Required []string           // the fields of Params that cannot be left out
	Gives    map[string]string  // args for later lists, and the members that hold them
	Dialect  riffletest.Dialect // if not the provider's
}

func (l List) name() string { return l.Method + l.Variant }

// Replay returns a client that makes no retries and is answered by a fixture.
func (p Provider[C]) Replay(t *testing.T, name string) *C {
	return p.client(t, fixture.Replay(t, p.path(name)), riffle.WithRetry(riffle.Retry{MaxAttempts: 1}))
}

// Fake returns a client, and the fake server that answers it.
func (p Provider[C]) Fake(t *testing.T, d riffletest.Dialect) (*C, *riffletest.Server) {
	srv := riffletest.NewServer(d)
	t.Cleanup(srv.Close)
	return p.client(t, srv.Client(), riffle.WithBaseURL(srv.URL)), srv
}

// Script returns a client whose requests get the bodies in turn, and 404 after them.
func (p Provider[C]) Script(t *testing.T, bodies ...string) (*C, *riffletest.Server) {
	client, srv := p.Fake(t, p.Dialect)
	for i, body := range bodies {
		srv.Inject(riffletest.Fault{Request: i + 1, Body: body})
	}
	return client, srv
}

func (p Provider[C]) client(t *testing.T, through *http.Client, opts ...riffle.ClientOption) *C {
	client, err := p.NewClient(riffletest.Token, append(opts, riffle.WithHTTPClient(through))...)
	require.NoError(t, err)
	return client
}

func (p Provider[C]) path(name string) string { return filepath.Join(p.Dir, name+".json") }

func (p Provider[C]) load(t *testing.T, l List) *fixture.File {
	f, err := fixture.Load(p.path(l.name()))
	require.NoError(t, err)
	return f
}

// listMethods returns the names of the client's typed lists.
func (Provider[C]) listMethods() (names []string) {
	for method := range reflect.TypeFor[*C]().Methods() {
		if method.Name != "Core" {
			names = append(names, method.Name)
		}
	}
	return names
}

// types returns the params struct and the record of a list's method.
func (Provider[C]) types(t *testing.T, l List) (params, record reflect.Type) {
	method, ok := reflect.TypeFor[*C]().MethodByName(l.Method)
	require.True(t, ok, "there is no method %s", l.Method)
	all, _ := method.Type.Out(0).MethodByName("FetchAll")
	return method.Type.In(1 + len(l.IDs)), all.Type.Out(0).Elem()
}

// An iterator is a riffle.Iterator of any type.
type iterator interface {
	Checkpoint() riffle.Checkpoint
	Stats() riffle.Stats
}

// fetch calls the list's method and returns the slice that FetchAll gives.
func (l List) fetch(ctx context.Context, client any, args map[string]string, opts ...riffle.Option) (any, error) {
	return fetchAll(ctx, l.open(client, args, opts...))
}

// open calls the list's method.
func (l List) open(client any, args map[string]string, opts ...riffle.Option) iterator {
	method := reflect.ValueOf(client).MethodByName(l.Method)
	var in []reflect.Value
	for i, name := range l.IDs {
		in = append(in, reflect.ValueOf(args[name]).Convert(method.Type().In(i)))
	}
	in = append(in, cmp.Or(reflect.ValueOf(l.Params), reflect.Zero(method.Type().In(len(in)))), reflect.ValueOf(opts))
	return method.CallSlice(in)[0].Interface().(iterator)
}

func fetchAll(ctx context.Context, it iterator) (any, error) {
	out := reflect.ValueOf(it).MethodByName("FetchAll").Call([]reflect.Value{reflect.ValueOf(ctx)})
	err, _ := reflect.TypeAssert[error](out[1])
	return out[0].Interface(), err
}

// Queries returns the query of each request that srv has had.
func Queries(srv *riffletest.Server) (queries []string) {
	for _, req := range srv.Requests() {
		queries = append(queries, req.Query.Encode())
	}
	return queries
}

// A Refusal is a fixture that ends a walk with a server's error.
type Refusal struct {
	Name string
	Is   error // the one sentinel that it matches, or nil
	Want riffle.APIError
}

// Refusals replays each fixture in the directory errors to walk.
func (p Provider[C]) Refusals(t *testing.T, walk func(*C) error, refusals []Refusal) {
	for _, r := range refusals {
		t.Run(r.Name, func(t *testing.T) {
			err := walk(p.Replay(t, "errors/"+r.Name))
			var got *riffle.APIError
			require.ErrorAs(t, err, &got)
			r.Want.Header, r.Want.Body = got.Header, got.Body
			assert.Equal(t, r.Want, *got)
			for _, kind := range []error{riffle.ErrUnauthorized, riffle.ErrNotFound, riffle.ErrRateLimited, riffle.ErrInvalidCursor} {
				assert.Equal(t, errors.Is(r.Is, kind), errors.Is(err, kind), "is it %q?", kind)
			}
		})
	}
}
