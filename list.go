package riffle

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"sync"

	"github.com/riffle-go/riffle/internal/checkpoint"
	"github.com/riffle-go/riffle/internal/jsonscan"
	"github.com/riffle-go/riffle/internal/order"
	"github.com/riffle-go/riffle/internal/place"
	"github.com/riffle-go/riffle/internal/problem"
	"github.com/riffle-go/riffle/internal/transport"
)

// A Request describes a list, or the one request of [Do]. Its filters and headers go with every page.
type Request struct {
	// Method is GET if empty. Whatever it is, a list's request may be sent again.
	Method string
	// Path lies below the base URL's path, with or without a leading slash.
	// Escapes in it are kept, and a query in it is merged with Query. Put an ID
	// through [url.PathEscape].
	Path   string
	Query  url.Values
	Header http.Header
	// Body is sent as JSON.
	Body any
	// Form is sent as application/x-www-form-urlencoded. A request has either a
	// Body or a Form.
	Form url.Values

	_ struct{}
}

// A list is a checked, private copy of what List was given. Apart from omitted and size, it
// changes only while nothing is being fetched, so any goroutine may fetch from it.
type list struct {
	client    *Client
	paginator Paginator
	traits    Traits
	request   PageRequest // all but the position
	url       *url.URL    // without the query
	baseQuery url.Values
	omitted   sync.Map // the names in traits.Optional that the server has refused
	size      sizeLimit

	check    func(*PageResponse) error // nil for none
	tally    *tally
	uniqueBy jsonscan.Member // nil for none
	// hasChildren says that the items are the parents of a Nested walk, which knows
	// them by their "id" if there is no uniqueBy.
	hasChildren bool

	times        *order.Order // how the items' times are read, or nil
	order        *order.Order // times, if the list is sorted by them
	changes      *order.Order // times, if they are those of the last change
	isFeed       bool         // the walk is a sync by token
	timeKey      jsonscan.Member
	timeFilter   string  // a place in the request
	expression   string  // the filter's value around the time, or ""
	changedSince string  // the filter's time in a sync by TrackChanges, or ""
	ownBounds    []int64 // the ranks of the times in the user's request, in order
}

// String names the list in errors. It leaves out the query, which may hold a key.
func (l *list) String() string { return l.request.Method + " " + l.url.EscapedPath() }

func newList(c *Client, req Request, p Paginator) (*list, error) {
	switch {
	case c == nil || c.transport == nil:
		return nil, errors.New("the client must come from NewClient")
	case isNil(p):
		return nil, errors.New("the paginator is nil")
	}
	l := &list{client: c, paginator: p}
	l.baseQuery, _ = transport.ParseQuery(c.base.RawQuery) // NewClient checked it
	if err := cmp.Or(l.setRequest(req), l.setTraits()); err != nil {
		return nil, err
	}
	return l, nil
}

func (l *list) setRequest(req Request) (err error) {
	r := &l.request
	r.Method = strings.ToUpper(cmp.Or(req.Method, http.MethodGet))
	if !place.IsToken(r.Method) {
		return fmt.Errorf("%q is not an HTTP method", req.Method)
	}

	path, query, _ := strings.Cut(req.Path, "?")
	if l.url, err = transport.Below(l.client.base, path); err != nil {
		return err
	}
	if r.Query, err = transport.ParseQuery(query); err != nil {
		return err
	}
	r.Path = path
	for name, values := range req.Query {
		r.Query[name] = append(r.Query[name], values...)
	}

	r.Header = http.Header{"Accept": {"application/json"}, "User-Agent": {"riffle"}}
	maps.Copy(r.Header, l.client.header)
	for name, values := range req.Header {
		r.Header[http.CanonicalHeaderKey(name)] = slices.Clone(values)
	}

	if req.Body != nil {
		if r.Body, err = place.Marshal(req.Body); err != nil {
			return fmt.Errorf("Request.Body: %w", err)
		}
		if string(r.Body) == "null" { // a nil map or pointer
			r.Body = nil
		}
	}
	r.Form = cloneValues(req.Form)
	return transport.CheckHeader(r.Header)
}

func (l *list) setTraits() (err error) {
	if d, ok := l.paginator.(Describer); ok {
		l.traits, err = d.Describe()
	}
	if l.traits.Name == "" {
		l.traits.Name = strings.TrimPrefix(fmt.Sprintf("%T", l.paginator), "*")
	}
	if l.traits.RefusesCursor == nil {
		l.traits.RefusesCursor = func(e *APIError) bool {
			mayBeCursor := e.StatusCode == http.StatusBadRequest && !problem.NamesOtherCause(e.Type, e.Code, e.Message)
			return mayBeCursor || problem.Gone(e.StatusCode, e.Code)
		}
	}
	return err
}

// identity returns what the list's checkpoints are tied to. The base URL's query is
// no part of it: like a header, it holds keys that rotate.
func (l *list) identity() checkpoint.List {
	return checkpoint.List{
		Dialect: l.traits.Name,
		Method:  l.request.Method,
		Path:    strings.Trim(l.url.EscapedPath(), "/"),
		Query:   l.request.Query,
		Body:    l.request.bodyAsJSON(),
	}
}

// secrets returns the values that checkpoints must leave out.
func (l *list) secrets() checkpoint.Secrets {
	header := l.request.Header.Clone()
	if l.client.fixedToken != "" && header.Get("Authorization") == "" {
		header.Set("Authorization", l.client.fixedToken)
	}
	query := l.withBaseQuery(l.request.Query)
	inBody := parameters(&PageRequest{Body: l.request.Body, Form: l.request.Form}, nil)
	for _, at := range slices.Sorted(maps.Keys(inBody)) { // a link may repeat these in its query
		if name := place.Name(at); !query.Has(name) {
			query.Set(name, inBody[at])
		}
	}
	return checkpoint.Secrets{Query: query, Header: header}
}

func (l *list) withBaseQuery(query url.Values) url.Values {
	merged := maps.Clone(l.baseQuery)
	maps.Copy(merged, query)
	return merged
}
