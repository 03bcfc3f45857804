package riffle

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"maps"
	"net/http"
	"net/url"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"sync"

	"github.com/riffle-go/riffle/internal/jsonscan"
	"github.com/riffle-go/riffle/internal/page"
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

	mode         mode
	times        timing
	changedSince string // the time that a sync by changes filters by, or ""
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
	l.url, err = transport.Below(l.client.base, path)
	if err != nil {
		return err
	}
	r.Query, err = transport.ParseQuery(query)
	if err != nil {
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
		r.Body, err = place.Marshal(req.Body)
		if err != nil {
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

// prepare returns the request for a page, or an error that says who is at fault.
func (l *list) prepare(at page.Position, need int) (*PageRequest, transport.Request, error) {
	req, wire, composeErr := l.compose(at, need)
	err := cmp.Or(composeErr, transport.CheckHeader(req.Header))
	if err == nil {
		return req, wire, nil
	}
	// The list's first request shows most of the user's mistakes. After that, a
	// request that cannot be sent is more likely the fault of the server's cursor.
	fromServer := at.Cursor != "" && at.Cursor != req.Start
	if !fromServer || composeErr != nil { // the paginator has a hand in composing, so either may be at fault
		err = asKind(ErrInvalidOption, err)
	}
	if fromServer {
		err = fmt.Errorf("%w: the server's cursor cannot be sent: %w; check where the paginator reads it and where it puts it", ErrMalformedPage, err)
	}
	return req, wire, err
}

// compose has the paginator put a position into a copy of the list's request.
func (l *list) compose(at page.Position, need int) (*PageRequest, transport.Request, error) {
	req, err := l.filteredRequest(cmp.Or(at.From, l.changedSince))
	req.Cursor, req.Memo, req.Need = at.Cursor, at.Memo, need
	if err == nil {
		err = l.paginator.Prepare(&req)
	}
	if err != nil {
		return &req, transport.Request{}, err
	}
	for _, name := range l.traits.Optional {
		if _, refused := l.omitted.Load(name); refused {
			req.Query.Del(name)
		}
	}
	target, targetErr := l.target(&req)
	body, bodyErr := req.encodeBody()
	wire := transport.Request{Method: req.Method, Message: transport.Message{URL: target, Header: req.Header, Body: body}}
	return &req, wire, cmp.Or(targetErr, bodyErr)
}

// filteredRequest returns a copy of the list's request that begins at a time, unless that is "".
func (l *list) filteredRequest(from string) (PageRequest, error) {
	req := l.cloneRequest()
	if from == "" {
		return req, nil
	}
	err := l.times.setFilter(&req, from)
	return req, err
}

func (l *list) cloneRequest() PageRequest {
	req := l.request
	req.Query, req.Form = cloneValues(req.Query), cloneValues(req.Form)
	req.Header, req.Body = req.Header.Clone(), bytes.Clone(req.Body)
	return req
}

// target returns the URL of a prepared request.
func (l *list) target(req *PageRequest) (target *url.URL, err error) {
	if req.Link != "" {
		target, err = transport.Resolve(l.url, req.Link)
		if err == nil && !req.SignedLink && transport.SameOrigin(target, l.url) {
			l.addBaseQuery(target, req.Query)
		}
		return target, err
	}
	target = new(*l.url)
	if path := place.FillPath(req.Path, req.pathValues); path != l.request.Path { // few paginators change it
		target, err = transport.Below(l.client.base, path)
		if err != nil {
			return nil, err
		}
	}
	target.RawQuery = transport.EncodeQuery(l.withBaseQuery(req.Query))
	return target, nil
}

// addBaseQuery appends the parameters of the base URL that a server's link lacks.
// They often hold a key, without which the server may show fewer items. As on the
// first page, a value in the request's own query replaces the base URL's.
func (l *list) addBaseQuery(link *url.URL, query url.Values) {
	if len(l.baseQuery) == 0 {
		return
	}
	base := l.withBaseQuery(query)
	maps.DeleteFunc(base, func(name string, _ []string) bool { return !l.baseQuery.Has(name) })
	transport.AddMissing(link, base)
}

func (l *list) withBaseQuery(query url.Values) url.Values {
	merged := maps.Clone(l.baseQuery)
	maps.Copy(merged, query)
	return merged
}

// ownParameters returns the values of the user's request and of the base URL's query, by place.
func (l *list) ownParameters() map[string]string {
	return parameters(&l.request, l.withBaseQuery(l.request.Query))
}

// encodeBody returns the bytes of the body, and sets Content-Type unless the
// request has one.
func (r *PageRequest) encodeBody() ([]byte, error) {
	body, contentType := []byte(r.Body), "application/json"
	if len(r.Form) > 0 {
		switch {
		case len(r.Body) > 0:
			return nil, errors.New("the request has both a JSON body and a form; give a form's fields in Request.Form, and leave Request.Body nil")
		case r.Method == http.MethodGet:
			return nil, errors.New("a GET cannot carry a form; set Request.Method, or use the query")
		}
		body, contentType = []byte(r.Form.Encode()), "application/x-www-form-urlencoded"
	}
	if len(body) > 0 && r.Header.Get("Content-Type") == "" {
		setField(&r.Header, "Content-Type", contentType, false)
	}
	return body, nil
}

// cloneValues makes the deep copy that url.Values has no method for.
func cloneValues(values url.Values) url.Values {
	return url.Values(http.Header(values).Clone())
}

// A paginator does not say where it puts a cursor, a token or a size. The functions below find
// that out by having it prepare trial requests, which are never sent.
const (
	trialCursor = "7919"
	trialToken  = "7919000000007919" //nolint:gosec // it is not a credential
)

// cursorPlaces returns the places in a request where the paginator puts a cursor.
func (l *list) cursorPlaces(cursor string) (places []string) {
	with, _, err := l.compose(page.Position{Cursor: cursor}, 0)
	if err != nil {
		return nil
	}
	for at, value := range parameters(with, with.Query) {
		if value == cursor {
			places = append(places, at)
		}
	}
	return places
}

// takesToken reports whether the paginator does something with [PageRequest.Sync]. If the
// walk needs that, any change to the request counts. Otherwise the token must show, or be
// refused, since a paginator may also make its requests differ by a nonce or a key.
func (l *list) takesToken(needed bool) bool {
	plain, with := l.cloneRequest(), l.cloneRequest()
	with.Sync = trialToken
	plainErr, withErr := l.paginator.Prepare(&plain), l.paginator.Prepare(&with)
	with.Sync = ""
	sent := fmt.Sprint(parameters(&with, with.Query), with.Path, with.Link, with.pathValues)
	isRefused := withErr != nil && plainErr == nil
	if strings.Contains(sent, trialToken) || isRefused {
		return true
	}
	return needed && !reflect.DeepEqual(plain, with)
}

// sizeOf returns the page size that a request asks for, or 0 if the paginator will not
// lower it there. The size is the one value that changes when a single item is needed.
func (l *list) sizeOf(sent *PageRequest, at page.Position) int {
	smallest, _, err := l.compose(at, 1)
	if err != nil {
		return 0
	}
	values := parameters(sent, sent.Query)
	for name, value := range parameters(smallest, smallest.Query) {
		if size, _ := strconv.Atoi(values[name]); value == "1" && size > 1 {
			return size
		}
	}
	return 0
}

// sendsAlike reports whether two needs give the same request.
func (l *list) sendsAlike(at page.Position, need, other int) bool {
	if need == other { // a paginator may still make each request different, as with a nonce
		return true
	}
	_, a, errA := l.compose(at, need)
	_, b, errB := l.compose(at, other)
	return errA != nil || errB != nil || reflect.DeepEqual(a, b)
}

// suggestSmallerPages adds that cure to a failure, if the paginator sends a page size at all.
func (l *list) suggestSmallerPages(err error) error {
	if !mayBeTooLarge(err) {
		return err
	}
	one, two := l.cloneRequest(), l.cloneRequest()
	one.Size, two.Size = 1, 2
	prepared := l.paginator.Prepare(&one) == nil && l.paginator.Prepare(&two) == nil
	if !prepared || reflect.DeepEqual(parameters(&one, one.Query), parameters(&two, two.Query)) {
		return err
	}
	return fmt.Errorf("%w; if the page is too large for the server, start a new walk with a smaller PageSize", err)
}

// parameters returns the values in a request's query, form, header and body, by place.
func parameters(req *PageRequest, query url.Values) map[string]string {
	return place.Values(query, req.Form, req.Header, req.Body)
}
