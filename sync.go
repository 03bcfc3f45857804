package riffle

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"math"
	"net/http"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/riffle-go/riffle/internal/checkpoint"
	"github.com/riffle-go/riffle/internal/jsonscan"
	"github.com/riffle-go/riffle/internal/memory"
	"github.com/riffle-go/riffle/internal/order"
	"github.com/riffle-go/riffle/internal/page"
	"github.com/riffle-go/riffle/internal/track"
)

var errNoToken = fmt.Errorf("%w: the last page has no sync token, so the next sync could not begin; "+
	"check the place of Sync against a response", ErrMalformedPage)

// A mode is the way in which a walk knows where it is, and a sync what is new.
type mode int

const (
	byIdentity mode = iota // by the items alone, which allows no sync
	byOrder                // by the times of SortedBy
	byChanges              // by the times of TrackChanges
	byToken                // by the server's sync token; such a list is called a feed
)

// chooseMode sets the list up for a walk that goes on from some progress.
func (w *walk[T]) chooseMode(from *checkpoint.Progress) (err error) {
	o, l := w.options, w.list
	isFeed := w.isFeed(from)
	l.mode, l.times = byIdentity, timing{}
	switch {
	case o.tracksChanges() && isFeed:
		return invalid("TrackChanges cannot be combined with a paginator that has a sync token; use one of the two")
	case (o.tracksChanges() || isFeed) && o.order.Window > 0:
		return invalid("a sync by TrackChanges or by token cannot get past Order.Window; remove it, and narrow the list with a filter")
	case o.tracksChanges() && from.Start != "":
		return invalid("TrackChanges cannot be combined with After or Before, since it must see the whole list")
	case o.tracksChanges():
		l.mode = byChanges
		l.times, err = changeTiming(l, o.changes, from.Sync.Changes.Form)
	case isFeed && o.lookback > 0:
		return invalid("a sync by token takes no lookback; give Since 0")
	case isFeed:
		l.mode = byToken
	case o.since && !o.hasOrder():
		return invalid("Since needs SortedBy, TrackChanges or a paginator that sends a sync token, to tell what is new")
	case o.hasOrder() && !from.Backward: // an order describes the way to the tail
		l.mode = byOrder
		l.times = newTiming(l, o.order, from.Times.Form)
		l.times.findOwnBounds(l)
	}
	return err
}

// isFeed reports whether the paginator has a sync token that matters to this walk. A plain walk
// that never jumps leaves the question open, and saves the paginator a trial.
func (w *walk[T]) isFeed(from *checkpoint.Progress) bool {
	o := w.options
	syncs := o.since || from.Sync.Feed
	// After a jump, a feed must not skip what it takes for delivered, or its token would be wrong.
	mayJump := from.Begun() || o.restarts > 0
	jumpsByIdentity := mayJump && !o.hasOrder() && !from.Backward
	if !syncs && !o.tracksChanges() && !jumpsByIdentity {
		return false
	}
	return w.list.takesToken(syncs && !o.hasOrder() && !o.tracksChanges())
}

// trackRules returns what the tracker must know of the walk.
func (w *walk[T]) trackRules() track.Rules {
	o, l := w.options, w.list
	rules := track.Rules{Feed: l.mode == byToken, Restarts: o.restarts, Since: o.since, Lookback: o.lookback}
	if l.mode == byChanges {
		rules.Changes = l.times.order
	} else {
		rules.Order = l.times.order
	}
	return rules
}

// A timing says how to read the times of a list's items, and how to filter by them. It is
// zero unless the mode is byOrder or byChanges.
type timing struct {
	order      *order.Order
	key        jsonscan.Member
	filter     string  // its place in the request
	expression string  // the filter's value around the time, or ""
	ownBounds  []int64 // the ranks of the times in the user's request, in order
}

// newTiming returns the timing that an Order describes. The form is that of the items' times,
// if a checkpoint knows it.
func newTiming(l *list, o Order, form string) timing {
	times := &order.Order{
		Key: o.Key, Descending: o.Descending, Filtered: o.From != "", Window: o.Window, Limit: page.NoRank,
		Layout: cmp.Or(order.UnixForm(o.Layout), o.Layout), Seconds: form == "s",
	}
	if own := cmp.Or(l.request.Text(o.From), l.baseQuery.Get(o.From)); o.From != "" && own != "" {
		times.Limit = times.FilterRank(own)
		times.Filtered = times.Limit != page.NoRank // the walk cannot stay within a filter that it cannot read
	}
	return timing{order: times, key: jsonscan.NewMember(o.Key), filter: o.From}
}

// changeTiming is newTiming for the times of the last change.
func changeTiming(l *list, c Changes, form string) (timing, error) {
	t := newTiming(l, Order{Key: c.Key, From: c.From, Layout: c.Layout}, form)
	switch {
	case c.Expression != "":
		t.expression = c.Expression
		t.order.Filtered, t.order.Limit = true, page.NoRank
	case !t.order.Filtered:
		return t, invalid(fmt.Sprintf("the request has a value at %s that is not a time, and TrackChanges would replace it; "+
			"remove it, or give Changes.Expression", c.From))
	}
	return t, nil
}

// rank finds the time of each item of p, and with that its alias.
func (t *timing) rank(p *page.Outline) {
	for i := range p.Items {
		key := t.key.In(p.Items[i].Raw)
		p.Items[i].Rank = t.order.Rank(key)
		if p.TimeForm == "" {
			p.TimeForm = t.order.Form(key)
		}
	}
	page.SetAliases(p.Items)
}

// findOwnBounds looks for the user's filter on the far end of a sorted list. An Order does
// not name that, so any time in the request may be it.
func (t *timing) findOwnBounds(l *list) {
	for _, value := range l.ownParameters() {
		t.ownBounds = append(t.ownBounds, t.order.FilterRank(value))
	}
	slices.Sort(t.ownBounds)
}

// farBound returns the rank that no lane after p may begin at or beyond, since the
// server might refuse a range that ends before it begins.
func (t *timing) farBound(p *page.Outline) int64 {
	for _, bound := range t.ownBounds {
		if len(p.Items) > 0 && bound > p.Items[len(p.Items)-1].Rank {
			return bound
		}
	}
	return math.MaxInt64
}

// setFilter makes a request begin at a time.
func (t *timing) setFilter(req *PageRequest, from string) error {
	req.Start = "" // this query does not begin at the walk's first cursor
	if t.expression != "" {
		return req.Set(t.filter, strings.ReplaceAll(t.expression, order.Placeholder, from))
	}
	namesYear := strings.Contains(t.order.Layout, "06") // then "20260302" is a date, and no number
	if !namesYear && json.Valid([]byte(from)) {
		return req.Set(t.filter, json.RawMessage(from))
	}
	return req.Set(t.filter, from)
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
	if w.list.mode != byChanges {
		return false
	}
	w.lastLeft = sightingOf(p)
	mayShift = w.tracker.ChecksEachStep()
	if mayShift && len(p.Items) > 0 {
		w.auditor.Moved()
	}
	return mayShift
}

// pushedAlong reports whether p has the items of the page before because writes have pushed
// them there. If the server merely repeats itself, neither page changes when it is fetched again.
func (w *walk[T]) pushedAlong(ctx context.Context, p *page.Outline) bool {
	if w.list.mode != byChanges || !w.auditor.Counts().Numbered {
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
	lacking := w.auditor.Shortfall(last.Outline(), len(last.Counted))
	drift := w.auditor.Counts().Drift
	// A list that ends by repeating itself may show its first page once more.
	unexplained := w.tracker.RowsMovedUnexplained() && drift == 0 && !w.list.traits.EndsOnRepeat
	if lacking == 0 && !unexplained {
		return nil
	}
	fillGap := func(found memory.Writes) bool { return found.Pending+drift >= lacking }
	explainMoves := func(found memory.Writes) bool { return !unexplained || found.All > 0 }
	found, err := w.findWrites(ctx, func(found memory.Writes) bool { return fillGap(found) && explainMoves(found) })
	if err != nil {
		return err
	}
	if lacking > 0 && fillGap(found) {
		w.auditor.StopComparing()
	}
	if !explainMoves(found) {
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
