package riffle

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"net/http"

	"github.com/riffle-go/riffle/internal/ahead"
	"github.com/riffle-go/riffle/internal/audit"
	"github.com/riffle-go/riffle/internal/checkpoint"
	"github.com/riffle-go/riffle/internal/jsonscan"
	"github.com/riffle-go/riffle/internal/page"
	"github.com/riffle-go/riffle/internal/problem"
	"github.com/riffle-go/riffle/internal/track"
	"github.com/riffle-go/riffle/internal/transport"
)

// List returns an Iterator over the list that req describes and p pages through.
// It does no I/O and keeps no reference to req. If an argument is bad, the
// Iterator yields the error.
func List[T any](c *Client, req Request, p Paginator, opts ...Option) *Iterator[T] {
	it := newIterator[T](opts)
	l, err := newList(c, req, p)
	if err := cmp.Or(err, it.options.check()); err != nil {
		return Invalid[T](err, opts...)
	}
	l.check, l.tally = it.options.checkResponse, &it.tally
	l.uniqueBy = jsonscan.NewMember(it.options.uniqueBy)
	w := &walk[T]{list: l, options: &it.options, items: newItemDecoder[T](it.options.onBadItem)}
	width := it.options.readAhead
	if l.traits.Stateful {
		width = 0
	}
	w.reader = ahead.New(w.fetch, width)
	it.err = w.begin()
	if it.err == nil {
		it.source = w
	}
	return it
}

// A walk is the source of a [List]. It takes each page through the stages, each of
// which is the only writer of its own state:
//
//	reader   decides when to fetch; owns goroutines  internal/ahead
//	list     turns a position into a page            request.go, fetch.go, response.go, evidence.go
//	tracker  knows the position, and what to skip    internal/track
//	auditor  checks that the list is whole           internal/audit
//	items    decodes what is delivered               deliver.go
//
// The tracker and the auditor leave a page as soon as its last fresh item is taken,
// so that a checkpoint is always their present state. If an error follows the page
// they never leave it, and another range meets the error again.
type walk[T any] struct {
	options *options
	list    *list
	reader  *ahead.Reader[*decodedPage[T]]
	tracker *track.Tracker
	auditor *audit.Auditor
	items   *itemDecoder[T]
	codec   *checkpoint.Codec // made when it is first needed
	backKey jsonscan.Member   // see wayBack

	current      *openPage[T] // nil between pages
	last         page.Item    // taken last; its Raw outlives the page
	lastRaw      []byte       // memory for that
	lastNumbered bool         // its page was numbered
	stuck        error        // why a stateful list cannot go on
	cursors      cursorRecord
	lastLeft     sighting // of the page left last, if changes are tracked
}

// An openPage is the page being delivered.
type openPage[T any] struct {
	*decodedPage[T]
	track.Visit
	number   int
	taken    int   // how many of Fresh
	counted  int   // how many of Counted the auditor has been told of
	after    error // follows the items
	behind   bool  // the tracker and the auditor have left it
	followed bool  // the reader has been told what comes next
}

func (w *walk[T]) fetch(ctx context.Context, at page.Position, need int) (*decodedPage[T], error) {
	p, err := w.list.fetch(ctx, at, need)
	if err != nil {
		return nil, err
	}
	return w.items.wrap(p), nil
}

func (w *walk[T]) open(ctx context.Context, need int) (bool, error) {
	for w.current != nil || !w.tracker.Done() || w.tracker.SyncFollows() {
		err := cmp.Or(transport.ContextError(ctx), w.stuck)
		switch {
		case err != nil:
		case w.current != nil:
			return true, nil
		case w.tracker.SyncFollows():
			if err := w.goOnToWhatIsNew(); err != nil {
				return false, err
			}
		default:
			err = w.turn(ctx, need)
		}
		if err != nil {
			return false, w.locate(err)
		}
	}
	return false, nil
}

// turn fetches the page at the tracker's position. It opens the page, or else the
// tracker moves to another position, or else there is an error.
func (w *walk[T]) turn(ctx context.Context, need int) error {
	w.stick() // in case the user's code panics during the request
	p, err := w.get(ctx, need)
	w.stuck = nil
	if err != nil {
		if ctx.Err() != nil || !w.recover(err) {
			return w.fail(w.withCure(err))
		}
		w.auditor.Moved()
		return nil
	}
	w.cursors.note(p.fetchedPage)
	visit := w.tracker.Open(p.Outline())
	switch {
	case visit.Refusal != "":
		p.Release()
		return w.fail(fmt.Errorf("%w: %s", ErrIncomplete, visit.Refusal))
	case visit.Keep:
		w.reader.Keep(p)
		w.auditor.Moved()
	case visit.Moved:
		p.Release()
		w.auditor.Moved()
	default:
		w.current = &openPage[T]{decodedPage: p, Visit: visit, number: w.tracker.Number()}
		w.current.after = w.audit(ctx, w.current)
		w.leaveIfTaken()
	}
	return nil
}

// get returns the page at the tracker's position, once the audit has screened it.
func (w *walk[T]) get(ctx context.Context, need int) (*decodedPage[T], error) {
	p, err := w.reader.Get(ctx, w.tracker.At(), w.withOverlap(need))
	suspected := err == nil && !w.list.traits.Stateful && w.auditor.Suspects(p.Outline())
	if suspected {
		p.Release()
		p, err = w.reader.Get(ctx, w.tracker.At(), 0)
	}
	if err != nil {
		return nil, err
	}
	if err := w.screen(ctx, p.fetchedPage, suspected); err != nil {
		p.Release()
		return nil, err
	}
	return p, nil
}

// screen returns an error if p is not the next page of the list. If p lies past the end,
// it makes p the last page.
func (w *walk[T]) screen(ctx context.Context, p *fetchedPage, suspected bool) error {
	outline := p.Outline()
	switch err := w.auditor.Screen(outline, suspected); {
	case err == nil:
	case w.pushedAlong(ctx, outline):
		w.auditor.Moved()
	case outline.At.Probe, w.list.traits.EndsOnRepeat && !w.tracker.Overlaps(): // a repeat is how the server ends
		p.endList()
	default:
		return err
	}
	if ending := w.auditor.EndAt(outline); ending != nil {
		p.endAt(ending)
	}
	return w.auditor.ScreenLink(outline, func() (int, error) {
		first, err := w.fetchFirst(ctx)
		if err != nil {
			return 0, err
		}
		defer first.release()
		return first.total(), nil
	})
}

// withOverlap adds to a need the items that the next page will repeat.
func (w *walk[T]) withOverlap(need int) int {
	overlap, known := w.tracker.ExpectedRepeats()
	if need == 0 || !known {
		return 0
	}
	return max(need+overlap, 0) // 0 also on overflow, which is as good as no limit
}

// recover reports whether the tracker has found a way around a failed request.
func (w *walk[T]) recover(err error) bool {
	if errors.Is(err, ErrRateLimited) { // no other request would fare better
		return false
	}
	status := statusOf(err)
	badRequest := problem.BadRequest(status)
	return w.tracker.Recover(track.Failure{
		BadRequest: badRequest,
		PastTheEnd: badRequest || status == http.StatusNotFound || status == http.StatusRequestedRangeNotSatisfiable,
		BadCursor:  errors.Is(err, ErrInvalidCursor),
		Repeats:    errors.Is(err, ErrLoop),
	})
}

// fail notes that the page at the tracker's position must be fetched again, and returns err.
// A scroll cannot do that, unless the server refused the request for its rate and so did not move.
func (w *walk[T]) fail(err error) error {
	if !errors.Is(err, ErrRateLimited) {
		w.stick()
	}
	return err
}

// stick ends the walk of a stateful list for good, since asking for the same page
// again would give the one after it.
func (w *walk[T]) stick() {
	if w.list.traits.Stateful && w.tracker.At().Cursor != "" {
		w.stuck = errScrollMoved
	}
}

var errScrollMoved = fmt.Errorf("%w: the server's scroll may have moved past items that were not delivered; start a new walk", ErrIncomplete)

// audit reports the warnings about a page, and returns the error that follows it.
func (w *walk[T]) audit(ctx context.Context, p *openPage[T]) error {
	outline := p.Outline()
	if p.Ends && w.auditor.WantsTotal(outline, len(p.Counted)) {
		w.recount(ctx)
	}
	err := w.errorAfter(ctx, p)
	sequel := audit.GoesOn
	switch {
	case err != nil, p.Stopped:
		sequel = audit.Stops
	case p.Ends:
		sequel = audit.Ends
	}
	warnings, auditErr := w.auditor.Open(outline, p.Counted, sequel)
	if p.result.Warning != "" {
		warnings = append(warnings, p.result.Warning)
	}
	warnings = append(warnings, w.auditor.Remind(w.tracker.Warnings(), w.list.tally.isStrict())...)
	w.adviseOfCost(p)
	return cmp.Or(err, auditErr, w.warn(warnings))
}

// errorAfter returns the error that follows a page, whatever the audit makes of it.
func (w *walk[T]) errorAfter(ctx context.Context, p *openPage[T]) error {
	switch outline := p.Outline(); {
	case p.Gap != "":
		return fmt.Errorf("%w: %s", ErrIncomplete, p.Gap)
	case p.Stopped:
		return nil
	case outline.Err != nil, !p.Ends:
		return outline.Err
	case w.tracker.NeedsToken() && outline.Token == "":
		return errNoToken
	case w.list.mode == byChanges:
		w.tryFilter(ctx)
		return w.allowForWrites(ctx, p)
	}
	return nil
}

// adviseOfCost reports what costs time and no record, and so does not fail a strict walk.
func (w *walk[T]) adviseOfCost(p *openPage[T]) {
	if text := w.tracker.Advice(); text != "" {
		w.advise(text)
	}
	if text := w.reader.Warning(); text != "" {
		w.advise(text)
	} else if w.wantsLanes(p.Outline()) && !w.tracker.InOrder() && !p.Ends {
		w.advise(ahead.WarnUnsorted)
	}
}

// advise records and logs a warning that casts no doubt on the list.
func (w *walk[T]) advise(text string) {
	if l := w.list; l.tally.warn(text) {
		l.client.logger.Warn("riffle: "+text, "method", l.request.Method, "path", l.url.EscapedPath())
	}
}

// warn records and logs warnings. If the walk is strict, it returns the first as an error.
func (w *walk[T]) warn(warnings []string) (err error) {
	for _, text := range warnings {
		w.advise(text)
		if w.list.tally.isStrict() && err == nil {
			err = fmt.Errorf("%w: %s (Strict makes this an error)", ErrIncomplete, text)
		}
	}
	return err
}

// recount asks the user's own query for the total, which a filtered one does not give.
// If that fails, the last total stands.
func (w *walk[T]) recount(ctx context.Context) {
	first, err := w.fetchFirst(ctx)
	if err == nil {
		w.auditor.Recount(first.Outline())
		first.release()
	}
}

func (w *walk[T]) fetchFirst(ctx context.Context) (*fetchedPage, error) {
	return w.list.fetch(ctx, page.Position{Cursor: w.list.request.Start}, 0)
}

// wantsLanes reports whether the options ask for the list to be read in lanes.
func (w *walk[T]) wantsLanes(p *page.Outline) bool {
	canSeek := w.list.mode == byOrder && w.list.times.order.Filtered
	return w.options.readAhead > 1 && canSeek && !p.Numbered
}

func (w *walk[T]) readAhead(ctx context.Context, need int) {
	p := w.current
	if p.followed || p.Ends || p.after != nil {
		return
	}
	p.followed = true
	route := ahead.Route{Next: p.Next, Stop: math.MaxInt64}
	if need > 0 {
		route.Need = w.withOverlap(need - w.left())
	}
	route.Window, route.Served = w.tracker.Window()
	if !p.behind {
		route.Served += len(p.outline.Items)
	}
	if stop, ok := w.tracker.Stop(); ok {
		route.Stop = stop
	}
	if outline := p.Outline(); w.wantsLanes(outline) && w.tracker.CanSeek() {
		route.Behind = len(p.Fresh) == 0
		route.Stop = min(route.Stop, w.list.times.farBound(outline))
		order, form := w.list.times.order, outline.TimeForm
		route.Seek = func(rank int64) (page.Position, int64, bool) {
			from, bound, ok := order.Filter(rank, form)
			return page.Position{From: from}, bound, ok
		}
	}
	inLanes := w.reader.Follow(ctx, p.Outline(), route)
	if inLanes && !route.Behind {
		w.tracker.NoteLanes()
	}
}

func (w *walk[T]) poll(ctx context.Context, need int) (bool, error) {
	if w.current == nil && !w.tracker.Done() && !w.reader.Ready(w.tracker.At()) {
		return false, errNotReady
	}
	return w.open(ctx, need)
}

func (w *walk[T]) warm(ctx context.Context, gate *ahead.Gate, need int) {
	if w.current == nil && !w.tracker.Done() && !w.list.traits.Stateful {
		w.reader.Warm(ctx, gate, w.tracker.At(), w.withOverlap(need), !w.options.since)
	}
}

func (w *walk[T]) pause() {
	w.reader.Stop()
	if w.current != nil {
		w.current.followed = false
	}
}

func (w *walk[T]) locate(err error) error {
	number := w.tracker.Number()
	if w.current != nil {
		number = w.current.number
	}
	return fmt.Errorf("riffle: %s, page %d: %w", w.list, number, err)
}

// A cursorRecord is what a walk has seen that may explain why a cursor is refused.
type cursorRecord struct {
	setsCookie bool // a response has set a cookie
	accepted   bool // the server has taken a cursor
}

func (r *cursorRecord) note(p *fetchedPage) {
	r.setsCookie = r.setsCookie || len(p.header["Set-Cookie"]) > 0
	r.accepted = r.accepted || p.outline.At.Cursor != ""
}

const cureReadAgain = `read everything again with Since("", 0), and then remove from your copy what did not come`

// withCure adds to a refused cursor, token or filter what would help in this walk.
func (w *walk[T]) withCure(err error) error {
	l, at := w.list, w.tracker.At()
	if l.changedSince != "" && at.Cursor == "" && problem.BadRequest(statusOf(err)) {
		return fmt.Errorf("%w; the request asked for the changes since %s, so check Changes.From, Layout and Expression", err, l.changedSince)
	}
	if !errors.Is(err, ErrInvalidCursor) {
		return err
	}
	dropsCookies := w.cursors.setsCookie && l.client.transport.HTTP.Jar == nil
	var cure string
	switch {
	case at.Cursor == "" && l.request.Sync != "":
		cure = "it is the token of the last sync, so " + cureReadAgain
	case at.Cursor == l.request.Start && at.From == "":
		cure = "it is the cursor that was given to After or Before, so start a new walk without it"
	case dropsCookies && !w.cursors.accepted:
		cure = "the server has set a cookie that was not sent back, so give WithHTTPClient a client with a cookie jar, and start a new walk"
	case w.options.restarts > 0:
		cure = "RestartOnInvalidCursor is used up, so allow it more times"
	default:
		cure = "if it has expired, RestartOnInvalidCursor can go on"
	}
	return fmt.Errorf("%w; %s", err, cure)
}
