package riffle

import (
	"fmt"
	"reflect"
	"strings"
	"time"

	"github.com/riffle-go/riffle/internal/checkpoint"
	"github.com/riffle-go/riffle/internal/track"
)

// Since reads only what is new since the walk that ended at the checkpoint last. It
// knows what that is in one of three ways:
//
//   - By the server's token, if the paginator has one; see [PageResult.Sync]. Each
//     change comes as the server reports it, and so may a deletion. If the token is
//     refused, which is [ErrInvalidCursor], read everything again.
//   - By [TrackChanges]: the records that were created or changed.
//   - By [SortedBy]: the records that were created. That includes one which was stored
//     late, if at most 20 are newer. One that is far too old for its place is
//     [ErrIncomplete], unless the lookback covers it.
//
// If that walk was not finished, Since is [Resume]. It then goes on to what is new if nothing
// was left, and under TrackChanges always. With an empty checkpoint it reads everything. A lookback reads that much further into the past,
// for records that are stored late, and so repeats the others of that period. A token
// takes none. A record without a time is delivered once, with a warning. Of Since and
// Resume, the later option wins.
func Since(last Checkpoint, lookback time.Duration) Option {
	return func(o *options) { o.resume, o.since, o.lookback = checkpoint.Trim(string(last)), true, lookback }
}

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
	return strings.Contains(sent, trialToken) || isRefused || needed && !reflect.DeepEqual(plain, with)
}

// trialToken stands in for a sync token. A request with it is never sent.
const trialToken = "7919000000007919" //nolint:gosec // it is not a credential
