package test

import (
	"context"
	"encoding/json"
	"flag"
	"net/http"
	"strconv"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/riffle-go/riffle"
	"github.com/riffle-go/riffle/generic"
)

type members = map[string]any

// null is a member that is sent as null. One that is nil is left out.
var null = json.RawMessage("null")

var (
	countedCursor = generic.Cursor{Items: "/items", Next: "/next", Total: "/total", Param: "cursor", SizeParam: "limit"}
	plainCursor   = generic.Cursor{Items: "/items", Next: "/next", Param: "cursor", SizeParam: "limit"}
	plainNumber   = generic.PageNumber{Items: "/items", Param: "page", SizeParam: "limit"}
	plainOffset   = generic.Offset{Items: "/items", Param: "offset", SizeParam: "limit"}
	plainLinks    = generic.LinkHeader{Items: "/items", SizeParam: "limit"}
	countedLinks  = generic.LinkHeader{Items: "/items", Total: "/total", SizeParam: "limit"}
)

func edited[P any](p P, edit func(*P)) P {
	edit(&p)
	return p
}

func sized(n int) []riffle.Option { return []riffle.Option{riffle.PageSize(n)} }

func only(opts ...riffle.Option) []riffle.Option { return opts }

func number(r *http.Request, name string, otherwise int) int {
	n, err := strconv.Atoi(r.URL.Query().Get(name))
	if err != nil {
		return otherwise
	}
	return n
}

func serveJSON(body func(*http.Request) any) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) { _ = json.NewEncoder(w).Encode(body(r)) }
}

// seeded fixes rapid's seed, unless the command line gives one. With
// -rapid.seed=0 each run is different.
func seeded(t *testing.T) {
	given := false
	flag.Visit(func(f *flag.Flag) { given = given || f.Name == "rapid.seed" })
	if !given {
		require.NoError(t, flag.Set("rapid.seed", "1"))
	}
}

// A testingT is what both testing.T and rapid.T offer.
type testingT interface {
	require.TestingT
	Context() context.Context
}

// An ownPaginator is a user's paginator that uses nothing newer than the first release.
type ownPaginator struct {
	param string
	read  func(*riffle.PageResponse) riffle.PageResult
}

func (p ownPaginator) Prepare(req *riffle.PageRequest) error {
	if req.Cursor == "" {
		return nil
	}
	return req.Set(p.param, req.Cursor)
}

func (p ownPaginator) Read(resp *riffle.PageResponse) (riffle.PageResult, error) {
	result := p.read(resp)
	result.Items = "/items"
	return result, nil
}

// A namedPaginator is an ownPaginator that is also a Describer.
type namedPaginator struct{ ownPaginator }

func (namedPaginator) Describe() (riffle.Traits, error) {
	return riffle.Traits{Name: "own", Backward: true}, nil
}

func ownCursor() ownPaginator {
	return ownPaginator{"cursor", func(resp *riffle.PageResponse) riffle.PageResult {
		return riffle.PageResult{Next: resp.Text("/next"), Prev: resp.Text("/prev"), Total: "/total"}
	}}
}

var ownNumber = ownPaginator{"page", func(resp *riffle.PageResponse) riffle.PageResult {
	result := riffle.PageResult{Total: "/total"}
	if number, _ := strconv.Atoi(resp.Request.Cursor); resp.Len("/items") > 0 {
		result.Next = strconv.Itoa(max(number, 1) + 1)
	}
	return result
}}
