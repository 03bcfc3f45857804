package riffle

import (
	"cmp"
	"encoding/json"
	"errors"
	"math"
	"slices"
	"strings"

	"github.com/riffle-go/riffle/internal/jsonscan"
	"github.com/riffle-go/riffle/internal/order"
	"github.com/riffle-go/riffle/internal/page"
)

// An Order says that a list is sorted by a time that never changes, such as the
// time of creation. If the list also has a filter on that time, a walk can seek:
// it can begin anywhere in the list.
type Order struct {
	// Key is the JSON Pointer of the time inside an item. That is in ISO 8601, or
	// is a Unix time in seconds, milliseconds or microseconds, told by its size.
	Key string
	// Descending says that the newest item comes first.
	Descending bool
	// From is the place of the filter that begins the list at a time: the upper
	// bound of a descending list, as in "created_before", and the lower bound of
	// an ascending one. It may be inclusive or exclusive, and may round. Set it only
	// if every record has a time, since a filter hides the others unnoticed. It is
	// optional; see [PageRequest] for the forms of a place.
	From string
	// Layout is the format of From's value: a [time.Layout], or "unix", "unixmilli"
	// or "unixmicro". By default it is the format that the items' times have.
	Layout string
	// Window is the most items that the server serves for one query, if it has
	// such a limit. The walk then seeks again before it gets there.
	Window int

	_ struct{}
}

// SortedBy declares the list's order. That allows [Since] and, if the order has a
// From, these:
//
//   - [ReadAhead] above 1 reads several stretches of a cursor list at once.
//   - [RestartOnInvalidCursor] seeks to the walk's place, also after [Resume].
//   - The walk gets past the server's [Order.Window].
//
// The providers' lists set it themselves where they can, and the zero Order turns
// it off. It has no effect on a backward walk.
//
// A record may come after 20 that belong after it. Every page is checked for wider
// disorder, but a seek skips pages, so it can miss a record that lies further out.
func SortedBy(order Order) Option {
	return func(o *options) { o.order = order }
}

func (o Order) check() error {
	if err := order.CheckFields("Order", o.Key, o.From, o.Layout); err != nil {
		return err
	}
	if o.Window > 0 && o.From == "" {
		return errors.New("Order.Window needs Order.From, the filter that gets past it")
	}
	return notNegative("Order.Window", o.Window)
}

// setOrder gives the list an order, unless that is zero. The form is that of the items'
// times, if a checkpoint knows it.
func (l *list) setOrder(o Order, form string) {
	if o != (Order{}) {
		l.setTimes(o, form)
		l.order = l.times
		l.findOwnBounds()
	}
}

// setTimes has the list read its items' times, and filter by them within the user's own filter.
func (l *list) setTimes(o Order, form string) {
	l.timeKey, l.timeFilter = jsonscan.NewMember(o.Key), o.From
	l.times = &order.Order{Key: o.Key, Descending: o.Descending, Filtered: o.From != "", Window: o.Window, Limit: page.NoRank}
	l.times.Layout = cmp.Or(order.UnixForm(o.Layout), o.Layout)
	l.times.Seconds = form == "s"
	if own := cmp.Or(l.request.Text(o.From), l.baseQuery.Get(o.From)); o.From != "" && own != "" {
		l.times.Limit = l.times.FilterRank(own)
		l.times.Filtered = l.times.Limit != page.NoRank // a value that cannot be read cannot be kept to
	}
}

// findOwnBounds looks for the user's filter on the far end of the list. An Order does not
// name that, so any time in the request may be it.
func (l *list) findOwnBounds() {
	l.ownBounds = nil
	for _, value := range parameters(&l.request, l.withBaseQuery(l.request.Query)) {
		l.ownBounds = append(l.ownBounds, l.order.FilterRank(value))
	}
	slices.Sort(l.ownBounds)
}

// farBound returns the rank that no lane after p may begin at or beyond, since the
// server might refuse a range that ends before it begins.
func (l *list) farBound(p *page.Outline) int64 {
	for _, bound := range l.ownBounds {
		if len(p.Items) > 0 && bound > p.Items[len(p.Items)-1].Rank {
			return bound
		}
	}
	return math.MaxInt64
}

// setTimeFilter makes a request begin at a time.
func (l *list) setTimeFilter(req *PageRequest, from string) error {
	req.Start = "" // this query does not begin at the walk's first cursor
	if l.expression != "" {
		return req.Set(l.timeFilter, strings.ReplaceAll(l.expression, order.Placeholder, from))
	}
	if isUnix := !strings.Contains(l.times.Layout, "06") && json.Valid([]byte(from)); isUnix {
		return req.Set(l.timeFilter, json.RawMessage(from))
	}
	return req.Set(l.timeFilter, from)
}
