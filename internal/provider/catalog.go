package provider

import (
	"fmt"
	"net/url"
	"slices"
	"strings"

	"github.com/riffle-go/riffle"
)

// A Catalog says where a provider's API is, and how the records of its lists are told
// apart and sorted. The paths of its lists are patterns for [Matches].
type Catalog struct {
	Hosts     []string // the first is the default
	Prefixes  []string // the paths of its base URLs; the first is the default
	Variables []string // of the environment, that may hold its token

	Numbered []string // the lists that its ListOffset reads
	Unsized  []string // the lists that take no page size

	// Direction is the parameter with which a user asks for "asc" or "desc".
	Direction string
	Lists     []List // the first that matches a path counts
}

// A List is one row of a [Catalog].
type List struct {
	Path string // below the base URL
	ID   string // the JSON Pointer of what is unique in a record, if anything is
	Sort Sort   // zero unless the provider documents an order by a time that never changes
}

// A Sort is the order of a list, and its filters on the time that it is sorted by.
type Sort struct {
	Key         string // the JSON Pointer of a record's time
	OldestFirst bool   // unless the user asks otherwise
	// Earliest and Latest name the filters that bound the time on either side, the
	// preferred one first. They are empty if the list cannot seek.
	Earliest, Latest []string
}

// Options returns the options that the catalog gives a request, followed by the
// user's own, which therefore win.
func (c Catalog) Options(req riffle.Request, user []riffle.Option) []riffle.Option {
	list, ok := c.find(req.Path)
	if !ok {
		return user
	}
	return append([]riffle.Option{riffle.UniqueBy(list.ID), riffle.SortedBy(c.order(list.Sort, req))}, user...)
}

// IsSorted reports whether the catalog gives a request an order, which allows [riffle.Since].
func (c Catalog) IsSorted(req riffle.Request) bool {
	list, _ := c.find(req.Path)
	return c.order(list.Sort, req) != riffle.Order{}
}

// IsNumbered reports whether the list at a path is one of [Catalog.Numbered].
func (c Catalog) IsNumbered(listPath string) bool {
	return Matches(listPath, c.Numbered...)
}

// TakesSize reports whether the list at a path takes a page size.
func (c Catalog) TakesSize(listPath string) bool {
	return !Matches(listPath, c.Unsized...)
}

// find returns the first of the catalog's lists that a path matches.
func (c Catalog) find(listPath string) (List, bool) {
	for _, list := range c.Lists {
		if Matches(listPath, list.Path) {
			return list, true
		}
	}
	return List{}, false
}

// order fits a list's order to the direction and the filters of the user's request. It
// is zero if the list has no order, or if the request asks for an unknown direction.
func (c Catalog) order(sort Sort, req riffle.Request) riffle.Order {
	order := riffle.Order{Key: sort.Key, Descending: !sort.OldestFirst}
	switch direction := ValueOf(req, c.Direction); {
	case sort.Key == "":
		return riffle.Order{}
	case direction == "asc" || direction == "desc":
		order.Descending = direction == "desc"
	case direction != "":
		return riffle.Order{}
	}

	filters := sort.Earliest
	if order.Descending {
		filters = sort.Latest
	}
	if len(filters) > 0 {
		// A seek moves the user's own filter, if there is one, and so stays within it.
		own := slices.IndexFunc(filters, func(name string) bool { return ValueOf(req, name) != "" })
		order.From = filters[max(own, 0)]
		if req.Body != nil {
			order.From = "/" + order.From
		}
	}
	return order
}

// ValueOf returns the value that a request has for a parameter. It looks in the body
// that [Post] made, then in a query that is part of the path, and then in req.Query.
func ValueOf(req riffle.Request, name string) string {
	if body, ok := req.Body.(map[string]any); ok && body[name] != nil {
		return fmt.Sprint(body[name])
	}
	_, inPath, _ := strings.Cut(req.Path, "?")
	if query, _ := url.ParseQuery(inPath); query.Has(name) { // riffle.List reports a bad query
		return query.Get(name)
	}
	return req.Query.Get(name)
}
