package riffle

import (
	"cmp"
	"context"
	"fmt"
	"net/http"
	"strconv"
	"time"

	"github.com/riffle-go/riffle/internal/order"
	"github.com/riffle-go/riffle/internal/page"
)

// Changes says how a list shows when each record was last changed, and how to ask
// for those that were changed since a time.
type Changes struct {
	// Key is the JSON Pointer of that time inside an item, in a form that [Order.Key]
	// allows. The server must set it whenever it creates or changes a record.
	Key string
	// From is the place of the filter on that time, such as "updated_since". It may be
	// inclusive or exclusive, and may round. A time that the request has there itself
	// stays the earliest that a sync asks for.
	From string
	// Layout is the format of the filter's time, as in [Order.Layout].
	Layout string
	// Expression is optional. It is From's whole value, with {time} in it, as in
	// "modified ge {time}". It replaces what the request has at From, so it must repeat
	// any condition of that.
	Expression string

	_ struct{}
}

// TrackChanges makes [Since] deliver the records that were created or changed. The list
// may be in any order. The zero Changes turns it off.
//
// Whatever is written during and between syncs, once a sync has run from start to end
// while nothing was written, the last version delivered of each record is the server's.
// Deletions are not seen. A version may come more than once, so store records by their ID.
// That must be their "id" member, or else be named with [UniqueBy].
//
// By page number or numbered links each page costs two requests, and a record can be
// missed if one row is removed behind the walk and another added there, within three
// requests. [SortedBy] has no effect, and [ReadAhead] reads one page ahead.
func TrackChanges(changes Changes) Option {
	return func(o *options) { o.changes = changes }
}

func (c Changes) check() error {
	if c == (Changes{}) {
		return nil
	}
	return order.CheckChanges(c.Key, c.From, c.Layout, c.Expression)
}

// setChanges has the list read the times of changes, and filter by them. The form is that
// of the items' times, if a checkpoint knows it.
func (l *list) setChanges(c Changes, form string) error {
	l.setTimes(Order{Key: c.Key, From: c.From, Layout: c.Layout}, form)
	l.changes, l.expression = l.times, c.Expression
	switch {
	case c.Expression != "":
		l.changes.Filtered, l.changes.Limit = true, page.NoRank
	case !l.changes.Filtered:
		return invalid(fmt.Sprintf("the request has a value at %s that is not a time, and TrackChanges would replace it; "+
			"remove it, or give Changes.Expression", c.From))
	}
	return nil
}

// identifyVersions makes each version of a record an item of its own, since the next
// may stand somewhere else.
func identifyVersions(items []page.Item) {
	for i := range items {
		if item := &items[i]; item.ID != item.Sum {
			item.ID = cmp.Or(item.Alias, item.Sum)
		}
	}
}

// clockOf returns what a response says about the time, given when its request was begun.
func clockOf(header http.Header, begun time.Time) page.Clock {
	date, err := http.ParseTime(header.Get("Date"))
	if err != nil {
		return page.Clock{Asked: begun.UnixMicro(), Answered: time.Now().UnixMicro()}
	}
	age, _ := strconv.ParseUint(header.Get("Age"), 10, 31) // some caches give an old page a new Date
	before := time.Since(begun).Truncate(time.Second) + time.Duration(age)*time.Second
	// Both the Date and the time that the request took have lost up to a second.
	return page.Clock{Asked: date.Add(-before).UnixMicro(), Answered: date.Add(2 * time.Second).UnixMicro(), FromServer: true}
}

// tryFilter tells a filter that rounds from one that is ignored, where the list is too young
// to show that by itself. If the request fails, the next sync tries again.
func (w *walk[T]) tryFilter(ctx context.Context) {
	at, inDoubt := w.tracker.FilterTrial()
	if !inDoubt {
		return
	}
	if p, err := w.list.fetch(ctx, at, 0); err == nil {
		w.tracker.CheckTrial(p.Outline())
		p.release()
	}
}
