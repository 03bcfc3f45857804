package riffle

import (
	"bytes"
	"encoding/json"
	"fmt"
	"iter"
	"math"
	"net/http"
	"net/url"
	"strings"

	"github.com/riffle-go/riffle/internal/jsonscan"
	"github.com/riffle-go/riffle/internal/place"
)

// A Paginator knows how one API names its pages. It does no I/O and holds no
// state, and its methods may be called from several goroutines at once. Retries,
// checkpoints, read-ahead and the guards against loops come from the engine.
//
// Package generic has paginators for the usual styles. One that also implements
// [Describer] can walk backward and check its configuration.
type Paginator interface {
	// Prepare puts the position into the request. An error from it is reported
	// as [ErrInvalidOption].
	Prepare(req *PageRequest) error
	// Read says where a response's items are and which pages lie next to it.
	// An error from it is reported as [ErrMalformedPage], unless it is
	// [ErrLoop] or [ErrIncomplete], and none of the page's items is delivered.
	Read(resp *PageResponse) (PageResult, error)
}

// A Describer is a [Paginator] with more than the default [Traits].
type Describer interface {
	// Describe is called once, by [List]. An error from it is reported as
	// [ErrInvalidOption].
	Describe() (Traits, error)
}

// Traits are the optional abilities of a [Paginator].
type Traits struct {
	// Name ties checkpoints to the dialect, so it must change exactly when the
	// meaning of a cursor does. The default is the name of the paginator's type.
	Name string
	// Backward says that the paginator heeds [PageRequest.Backward].
	Backward bool
	// RefusesCursor reports whether the refusal of a request that carried a cursor or a
	// sync token is [ErrInvalidCursor]. By default a 400, a 410 or Dropbox's 409 "reset" is.
	RefusesCursor func(*APIError) bool
	// Numbered says that a cursor is an offset or a page number, so rows shift
	// between pages when the list changes. The engine then mends the walk by
	// the total, and looks for items that come twice.
	Numbered bool
	// Stateful says that each request with a cursor moves the server on, as in a
	// scroll. The cursor may then stay the same, and such a request is never
	// sent ahead or, if it may have arrived, again.
	Stateful bool
	// Resizable says that the page size may change from one request to the next, and
	// that Prepare asks for no more than [PageRequest.Need]. The engine then lowers
	// Need to get smaller pages: when large ones fail, and on a [Resume] with a smaller
	// [PageSize]. It must be false for page numbers.
	Resizable bool
	// MaxSize and WithMaxSize let a walk by page number resume after the paginator's
	// largest page size has changed, since page 3 means other records at another size.
	// A checkpoint keeps MaxSize, and the resumed walk uses the paginator that WithMaxSize
	// returns for it. Leave both zero unless Name depends on that size.
	MaxSize     int
	WithMaxSize func(int) Paginator
	// EndStatus is a status that, after the first page, means that there are no
	// more items. A backward walk ignores it, and EndsOnRepeat too.
	EndStatus int
	// EndsOnRepeat says that past the end the server sends an earlier page again.
	// Otherwise that is [ErrLoop].
	EndsOnRepeat bool
	// Optional names query parameters that Prepare adds and that some lists do not
	// take. If the server refuses a request with a 400 or 422 whose [APIError.Param]
	// is one of them, the walk goes on without it.
	Optional []string

	_ struct{}
}

// A PageRequest is the request for one page. The engine fills it in, with a
// fresh copy of the list's [Request], and [Paginator.Prepare] completes it.
//
// Its methods take a place:
//
//	cursor            a query parameter
//	json:startkey     a query parameter whose value is written as JSON
//	/variables/after  a member of the JSON body, by its JSON Pointer
//	form:cursor       a field of the form body
//	path:cursor       {cursor} in the path
//	header:X-Cursor   a header
type PageRequest struct {
	Cursor   string // of the page wanted; "" for the head of the list
	Memo     string // the [PageResult.Memo] of the page before, in this walk
	Start    string // the cursor that the walk began with
	Sync     string // the [PageResult.Sync] that [Since] began this walk from, on every page; "" for none
	Backward bool   // the walk goes toward the head of the list
	Size     int    // the PageSize option, or 0
	Need     int    // how many more items MaxItems allows, or 0 for no limit; see [Traits.Resizable]

	Method string
	Path   string // escaped, below the base URL; {name} is filled in after Prepare
	Query  url.Values
	Header http.Header
	Body   json.RawMessage
	Form   url.Values // sent instead of Body
	// Link, if set, is requested instead of Path and Query. It may be relative,
	// and must be on the base URL's origin. Parameters of the base URL's query
	// that it lacks are added at its end.
	Link string
	// SignedLink says that nothing may be added to Link.
	SignedLink bool

	pathValues map[string]string // by name, for {name} in Path
}

// Set puts a value at a place, or removes what is there if value is nil. In the
// body and at "json:" the value keeps its JSON type. Elsewhere a string goes as
// it is and anything else as JSON text. The value is escaped as its place needs.
func (r *PageRequest) Set(at string, value any) error {
	if err := r.set(at, value); err != nil {
		return fmt.Errorf("setting %s: %w", at, err)
	}
	return nil
}

func (r *PageRequest) set(at string, value any) (err error) {
	var raw json.RawMessage
	text, isString := value.(string)
	if value != nil && (!isString || place.HoldsJSON(at)) {
		raw, err = place.Marshal(value)
		if err != nil {
			return err
		}
		text = jsonscan.Text(raw)
	}
	remove := value == nil
	switch kind, name := place.Parse(at); kind {
	case place.Query:
		setField(&r.Query, name, text, remove)
	case place.JSONQuery:
		setField(&r.Query, name, string(raw), remove)
	case place.Form:
		setField(&r.Form, name, text, remove)
	case place.HeaderField:
		setField(&r.Header, http.CanonicalHeaderKey(name), text, remove)
	case place.Body:
		body, err := place.Set(r.Body, at, raw)
		if err != nil {
			return err
		}
		r.Body = body
	case place.Path:
		if !strings.Contains(r.Path, "{"+name+"}") {
			return fmt.Errorf("the path has no {%s}; put it in Request.Path where the value belongs", name)
		}
		if r.pathValues == nil {
			r.pathValues = map[string]string{}
		}
		r.pathValues[name] = text
	}
	return nil
}

// setField sets or removes one field of a query, a form or a header.
func setField[M ~map[string][]string](fields *M, name, value string, remove bool) {
	switch {
	case remove:
		delete(*fields, name)
	case *fields == nil:
		*fields = M{name: {value}}
	default:
		(*fields)[name] = []string{value}
	}
}

// Text returns the value at a place, as [PageResponse.Text] does.
func (r *PageRequest) Text(at string) string {
	switch kind, name := place.Parse(at); kind {
	case place.Query:
		return r.Query.Get(name)
	case place.JSONQuery:
		return jsonscan.Text([]byte(r.Query.Get(name)))
	case place.Form:
		return r.Form.Get(name)
	case place.HeaderField:
		return r.Header.Get(name)
	case place.Path:
		return r.pathValues[name]
	}
	var doc jsonscan.Document
	if doc.Parse(r.Body) != nil {
		return ""
	}
	return doc.Text(at)
}

// A PageResponse is a response, as a [Paginator] or a [Check] sees it. A paginator
// gets only those with a 2xx status. A body that is absent or not JSON looks
// empty; the engine reports that itself, unless the status is 204.
//
// Its methods take a place: a JSON Pointer ("/meta/next", or "" for the whole
// body) or "header:Name". In an array, a step such as "[rel=next]" picks the first
// element with that member. The methods see the body only until [Paginator.Read] or
// the check returns.
type PageResponse struct {
	Request    *PageRequest // as Prepare left it
	URL        *url.URL     // that answered, for resolving relative links
	StatusCode int
	Header     http.Header

	body *jsonscan.Document
	// lookups has each place that the paginator looked at, and whether anything was
	// there. It lets the audit notice a misspelt place, and is nil for a check.
	lookups map[string]bool
}

func (r *PageResponse) noteLookup(at string) {
	if r.lookups == nil {
		return
	}
	if name, ok := place.Header(at); ok {
		r.lookups["header:"+http.CanonicalHeaderKey(name)] = len(r.Header.Values(name)) > 0
	} else {
		r.lookups[at] = r.body.Find(at) != nil
	}
}

// Value returns a copy of the JSON at a place, or nil if there is none. A header
// comes as a JSON string.
func (r *PageResponse) Value(at string) json.RawMessage {
	r.noteLookup(at)
	if name, ok := place.Header(at); ok && len(r.Header.Values(name)) > 0 {
		raw, _ := place.Marshal(r.Header.Get(name)) // every string can be encoded
		return raw
	}
	return bytes.Clone(r.body.Find(at))
}

// Text returns the value at a place: the content of a string, "" for null or
// nothing, and the JSON text of anything else, so a number keeps its digits.
func (r *PageResponse) Text(at string) string {
	r.noteLookup(at)
	if name, ok := place.Header(at); ok {
		return r.Header.Get(name)
	}
	return r.body.Text(at)
}

// Int returns the whole number at a place, which may be in quotes. It reports
// false if there is none, or a negative one.
func (r *PageResponse) Int(at string) (int, bool) {
	n, ok := jsonscan.Int(r.Value(at))
	if !ok || n < 0 || n > math.MaxInt {
		return 0, false
	}
	return int(n), true
}

// Len returns the length of the array at a place. It is 0 if there is none, or
// one too long to be a page. The place may have "*", as [PageResult.Items] may.
// Either way, at+"/3/id" is then the place of the fourth item's id.
func (r *PageResponse) Len(at string) int {
	if r.lookups != nil {
		r.lookups[at] = true
	}
	elements, _ := r.body.Elements(at)
	return len(elements)
}

// A PageResult is what a [Paginator] reads from a response. Most need only Items
// and Next.
type PageResult struct {
	// Items is the JSON Pointer of the array of items; "" is the body itself.
	// A "*" stands for every value of an object or array, and the items are then
	// the values that the pointer matches, as in "/list/*/customer".
	Items string
	// Next and Prev are the cursors of the neighbouring pages in list order, or
	// "" where there is none. The walk ends at "".
	Next, Prev string
	// More says that the server promises more items in the walk's direction.
	// If there is no cursor to them, the walk ends with [ErrMalformedPage].
	More bool
	// Last says that the server itself called this page the last, as with a false
	// flag or a count of pages. Fewer items than the total are then a warning,
	// and not [ErrIncomplete]. A total that equals the page's length may count only that
	// page. In that case give Next too: the walk asks for it, and ends if it is refused.
	Last bool
	// Size is how many items the request asked for, or 0 if that is not known.
	// It tells a short page from a full one.
	Size int
	// Warning is a doubt about this page, for [Stats] and [Strict]. A walk
	// reports each text once, so keep what varies by page out of it.
	Warning string
	// Total is the place of the list's length, if the server gives it. That may
	// be a range that ends in the length, as Content-Range is.
	Total string
	// TotalPages is the place of the number of pages, if the server gives that.
	TotalPages string
	// Memo is handed to the next request of this walk, and kept in checkpoints.
	Memo string
	// Sync is the token from which the next [Since] begins, for an API that reports its
	// changes that way. The last page must have it. Prepare gets it back as
	// [PageRequest.Sync], and must put it into the request.
	Sync string
	// Later yields the cursors expected after the next one, if pages can be
	// addressed directly, for [ReadAhead]. A wrong guess costs only a request.
	Later iter.Seq[string]

	// Reversed says that the items came in the reverse of list order.
	Reversed bool
	// Skip and Drop are how many items at the start and at the end of the array
	// are not part of the page.
	Skip, Drop int
	// ItemsOptional makes a body without the items member an empty page.
	ItemsOptional bool
	// IgnoreErrors accepts a page whose body also reports errors. Otherwise an
	// "errors" array, or an error member beside no items, is [ErrMalformedPage].
	IgnoreErrors bool

	_ struct{}
}
