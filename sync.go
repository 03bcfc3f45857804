package riffle

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/riffle-go/riffle/internal/checkpoint"
	"github.com/riffle-go/riffle/internal/jsonscan"
	"github.com/riffle-go/riffle/internal/memory"
	"github.com/riffle-go/riffle/internal/order"
	"github.com/riffle-go/riffle/internal/page"
	"github.com/riffle-go/riffle/internal/track"
)

var errNoToken = fmt.Errorf("%w: the last page has no sync token, so the next sync could not begin; "+
	"check the place of Sync against a response", ErrMalformedPage)

// chooseSync sets the list up for the way in which a walk from a place tells what is new,
// and returns the tracker's rules for that.
func (w *walk[T]) chooseSync(from *checkpoint.Progress) (track.Rules, error) {
	o, l := w.options, w.list
	tracksChanges := o.changes != Changes{}
	hasOrder := o.order != Order{}
	// A walk that finds its place again must do so as a feed does, or its token would be wrong.
	mayJump := !hasOrder && !from.Backward && (from.Begun() || o.restarts > 0)
	mayBeFeed := o.since || tracksChanges || from.Sync.Feed || mayJump
	needsFeed := (o.since || from.Sync.Feed) && !hasOrder && !tracksChanges
	l.order, l.times, l.changes, l.isFeed = nil, nil, nil, mayBeFeed && l.takesToken(needsFeed)

	var err error
	switch {
	case tracksChanges && l.isFeed:
		err = invalid("TrackChanges cannot be combined with a paginator that has a sync token; use one of the two")
	case (tracksChanges || l.isFeed) && o.order.Window > 0:
		err = invalid("a sync by TrackChanges or by token cannot get past Order.Window; remove it, and narrow the list with a filter")
	case tracksChanges && from.Start != "":
		err = invalid("TrackChanges cannot be combined with After or Before, since it must see the whole list")
	case tracksChanges:
		err = l.setChanges(o.changes, from.Sync.Changes.Form)
	case l.isFeed && o.lookback > 0:
		err = invalid("a sync by token takes no lookback; give Since 0")
	case l.isFeed:
	case o.since && !hasOrder:
		err = invalid("Since needs SortedBy, TrackChanges or a paginator that sends a sync token, to tell what is new")
	default:
		l.setOrder(o.order, from.Times.Form)
	}
	if from.Backward { // the order describes the way to the tail
		l.order, l.times = nil, nil
	}
	return track.Rules{Order: l.order, Changes: l.changes, Feed: l.isFeed, Restarts: o.restarts, Since: o.since, Lookback: o.lookback}, err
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

// Under TrackChanges, writes move rows and leave the total as it was. That can look like a
// loop or a list that was cut short, so the walk asks the server before the audit judges.

// A sighting is enough of a page to fetch it again, and see whether it has changed.
type sighting struct {
	at        page.Position
	need      int
	signature uint64
}

func sightingOf(p *page.Outline) sighting {
	return sighting{at: p.At, need: p.Need, signature: checkpoint.Signature(p.Items, p.Total)}
}

// noteLeft is for a page that the walk is about to leave. It reports whether rows may shift
// unannounced. Any earlier page may then rightly come again, so the audit compares the next
// only with this one.
func (w *walk[T]) noteLeft(p *page.Outline) (mayShift bool) {
	if w.list.changes == nil {
		return false
	}
	w.lastLeft, mayShift = sightingOf(p), w.tracker.ChecksEachStep()
	if mayShift && len(p.Items) > 0 {
		w.auditor.Moved()
	}
	return mayShift
}

// pushedAlong reports whether changes have brought the items of the page before to p. If the
// server repeats itself instead, each of the two is still what it was.
func (w *walk[T]) pushedAlong(ctx context.Context, p *page.Outline) bool {
	if w.list.changes == nil || !w.auditor.Counts().Numbered {
		return false
	}
	// Each is looked at twice, since the next write may well undo a shift.
	before, now := w.lastLeft, sightingOf(p)
	return slices.ContainsFunc([]sighting{before, now, before, now}, func(s sighting) bool { return w.hasChanged(ctx, s) })
}

// hasChanged fetches a page again, and reports whether it has other items.
func (w *walk[T]) hasChanged(ctx context.Context, before sighting) bool {
	p, err := w.list.fetch(ctx, before.at, before.need)
	if err != nil {
		return false
	}
	defer p.release()
	return sightingOf(p.Outline()).signature != before.signature
}

// allowForWrites is for the last page of a sync of changes. Writes may have put rows behind
// the walk, where the total counts them and the next sync finds them. A greater shortfall
// is the audit's to judge, and rows that have moved without a write show an unstable order.
func (w *walk[T]) allowForWrites(ctx context.Context, last *openPage[T]) error {
	lacking := w.auditor.Shortfall(last.Outline(), len(last.Met))
	drift := w.auditor.Counts().Drift
	// A list that ends by repeating itself may show its first page once more.
	unexplained := w.tracker.RowsMovedUnexplained() && drift == 0 && !w.list.traits.EndsOnRepeat
	if lacking == 0 && !unexplained {
		return nil
	}
	fillGap := func(found memory.Writes) bool { return found.Pending+drift >= lacking }
	found, err := w.findWrites(ctx, func(found memory.Writes) bool { return fillGap(found) && (found.All > 0 || !unexplained) })
	if err != nil {
		return err
	}
	if lacking > 0 && fillGap(found) {
		w.auditor.ForgetCounts()
	}
	if unexplained && found.All == 0 {
		w.tracker.DoubtOrder()
	}
	return nil
}

// findWrites looks for the changes that were made during the walk, until they suffice. It asks
// the head of the walk's own query, since a filter may round up, and then for the latest changes.
func (w *walk[T]) findWrites(ctx context.Context, suffice func(memory.Writes) bool) (memory.Writes, error) {
	search := w.tracker.SearchForWrites()
	for _, at := range search.Queries() {
		for goesOn := true; goesOn && !suffice(search.Found()); {
			p, err := w.list.fetch(ctx, at, 0)
			if err != nil {
				return memory.Writes{}, err
			}
			goesOn, at = search.Add(p.Outline()), p.outline.Next
			p.release()
		}
	}
	return search.Found(), nil
}
