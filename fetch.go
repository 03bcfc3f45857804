package riffle

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"sync"
	"time"

	"github.com/riffle-go/riffle/internal/checkpoint"
	"github.com/riffle-go/riffle/internal/jsonscan"
	"github.com/riffle-go/riffle/internal/page"
	"github.com/riffle-go/riffle/internal/problem"
	"github.com/riffle-go/riffle/internal/transport"
)

// One huge page must not pin its memory in the pool.
const (
	maxPooledBytes = 4 << 20
	maxPooledItems = 64 << 10
)

// A buffer is the memory of one response. A client's walks take turns with it,
// so whatever reaches a user is copied out.
type buffer struct {
	bytes []byte
	doc   jsonscan.Document
	items []page.Item
}

// A fetchedPage is a page whose items are located but not decoded. It belongs to one
// goroutine at a time, and the last of them releases it.
type fetchedPage struct {
	list    *list
	buffer  *buffer
	outline page.Outline
	result  PageResult
	header  http.Header
	body    []byte // the JSON, usually in buffer
	empty   bool   // the server sent a page without items
}

func (l *list) newPage(at page.Position) *fetchedPage {
	buf, _ := l.client.buffers.Get().(*buffer)
	return &fetchedPage{list: l, buffer: cmp.Or(buf, new(buffer)), outline: page.Outline{At: at}}
}

// Outline returns what the stages know of the page.
func (p *fetchedPage) Outline() *page.Outline { return &p.outline }

func (p *fetchedPage) release() {
	if b := p.buffer; cap(b.bytes) <= maxPooledBytes && max(cap(b.items), b.doc.Cap()) <= maxPooledItems {
		p.list.client.buffers.Put(b)
	}
	*p = fetchedPage{}
}

// endList makes p an empty last page, since the list ended before it.
func (p *fetchedPage) endList() {
	ending := &page.Ending{Declared: true, Midway: p.list.beginsMidway(nil)}
	*p = fetchedPage{list: p.list, buffer: p.buffer, outline: page.Outline{At: p.outline.At, Total: -1, Ending: ending}}
}

// endAt makes p the last page, although the server leads on from it.
func (p *fetchedPage) endAt(ending *page.Ending) {
	p.outline.Next, p.outline.Later, p.outline.Ending = page.Position{}, nil, ending
	p.result.Next = ""
}

// total returns the length of the whole list, if the page gives it, or else -1.
func (p *fetchedPage) total() int {
	if p.outline.At.From != "" {
		return -1
	}
	return p.outline.Total
}

// fetch gets the page at a position. The caller releases it.
func (l *list) fetch(ctx context.Context, at page.Position, need int) (*fetchedPage, error) {
	p, size := l.newPage(at), l.size.get()
	call := pageCall{list: l, page: p, need: need, size: size, limit: size.limitAt(at)}
	begun := time.Now()
	err := call.fill(ctx)
	if err != nil && !p.endOn(err) {
		p.release()
		return nil, err
	}
	if l.mode == byChanges && p.header != nil {
		p.outline.Clock = clockOf(p.header, begun)
	}
	return p, nil
}

// endOn ends the list before p, and reports true, if a failure is the server's way to say
// that p lies past the end.
func (p *fetchedPage) endOn(err error) bool {
	at, status := p.outline.At, statusOf(err)
	isEndStatus := status != 0 && status == p.list.traits.EndStatus
	refusesPage := status/100 == 4 && status != http.StatusUnauthorized && status != http.StatusRequestTimeout
	switch {
	case errors.Is(err, EndOfList):
		p.endList()
	case at.Cursor == "", errors.Is(err, ErrRateLimited), errors.Is(err, transport.ErrBrokeOff):
		return false
	case isEndStatus, at.Probe && refusesPage:
		p.endList()
	case at.Probe && (status == http.StatusInternalServerError || errors.Is(err, ErrMalformedPage)):
		p.endList()
		p.outline.Ending.ProbeFailure = err
	default:
		return false
	}
	return true
}

// A pageCall gets one page, in as many attempts and forms as that takes.
type pageCall struct {
	list  *list
	page  *fetchedPage
	need  int       // what MaxItems allows, or 0
	size  sizeState // the list's, with what this call has learned
	limit int       // on the page size, or 0

	sent    *PageRequest // by the latest attempt
	readErr error        // why a successful response is no page
}

// fill requests the page, and tries another form of the request if the server refuses it.
func (c *pageCall) fill(ctx context.Context) error {
	l, at := c.list, c.page.outline.At
	err := c.send(ctx)
	switch {
	case err == nil && c.readErr != nil:
		return c.readErr
	case err == nil:
		return c.accept(ctx)
	}
	refusal, refused := errors.AsType[*APIError](err)
	if !refused || errors.Is(err, ErrRateLimited) {
		return err
	}
	// No provider says whether a cursor outlives a change of page size, and some take
	// only certain sizes. So a refusal after such a change is not the last word.
	blamesCursor := (at.Cursor != "" || l.request.Sync != "") && l.traits.RefusesCursor(refusal)
	mayBlameSize := blamesCursor || problem.BadRequest(refusal.StatusCode)
	switch {
	case l.omit(refusal, c.sent):
		return c.fill(ctx)
	case mayBlameSize && c.size.trust < free && c.changedSize():
		return c.fillAtOriginalSize(ctx)
	case !blamesCursor:
		return err
	case !l.sendsAlike(at, c.sent.Need, c.limit): // MaxItems made the page smaller
		c.need = 0
		return c.fill(ctx)
	}
	return fmt.Errorf("%w: %w", ErrInvalidCursor, err)
}

// accept keeps the page that has come, unless a change of size has made it another page.
func (c *pageCall) accept(ctx context.Context) error {
	if c.size.trust == untested && c.changedSize() {
		if !c.beginsAlikeAtAnySize(ctx) {
			return c.fillAtOriginalSize(ctx)
		}
		c.size.trust = free
	}
	c.list.size.succeed(c.limit, max(c.size.trust, untested))
	return nil
}

// changedSize reports whether the latest attempt asked for another size than the cursor was made under.
func (c *pageCall) changedSize() bool {
	original := c.size.original
	return c.limit != original && !c.list.sendsAlike(c.page.outline.At, c.sent.Need, lowest(c.need, original))
}

func (c *pageCall) fillAtOriginalSize(ctx context.Context) error {
	c.size.trust, c.limit = fixed, c.size.original
	return c.fill(ctx)
}

// beginsAlikeAtAnySize asks for the same position at another size, the smallest. If the
// cursor stands for a page number, that page begins with another item.
func (c *pageCall) beginsAlikeAtAnySize(ctx context.Context) bool {
	other := pageCall{list: c.list, page: c.list.newPage(c.page.outline.At), size: sizeState{trust: fixed}, limit: 1}
	defer other.page.release()
	if c.sent.Need == 1 {
		other.limit = 2
	}
	if other.send(ctx) != nil || other.readErr != nil {
		return false
	}
	these, those := c.page.outline.Items, other.page.outline.Items
	if len(those) == 0 { // as on a server that filters after paging
		return true
	}
	return len(these) > 0 && page.Identify(these[0].Raw) == page.Identify(those[0].Raw)
}

func (c *pageCall) send(ctx context.Context) error {
	l := c.list
	wire, err := c.prepare()
	if err != nil {
		return err
	}
	wire.Once = l.traits.Stateful && c.sent.Cursor != ""
	wire.Count = l.tally.count
	wire.Index = &c.page.buffer.doc
	wire.Check = c.receive
	if l.traits.Resizable && c.size.mayChange(c.page.outline.At) {
		wire.Revise = c.halve
	}
	_, err = l.client.transport.Do(ctx, wire, c.page.buffer.bytes)
	return l.suggestSmallerPages(err)
}

func (c *pageCall) prepare() (transport.Request, error) {
	req, wire, err := c.list.prepare(c.page.outline.At, lowest(c.need, c.limit))
	if err == nil {
		c.sent = req
	}
	return wire, err
}

// halve gives the next attempt a smaller page to ask for, if that may help.
func (c *pageCall) halve(failure error) (transport.Message, bool) {
	if !mayBeTooLarge(failure) {
		return transport.Message{}, false
	}
	size := c.list.sizeOf(c.sent, c.page.outline.At)
	if size == 0 {
		return transport.Message{}, false
	}
	c.limit = c.list.size.halve(size)
	wire, err := c.prepare()
	return wire.Message, err == nil
}

// receive runs the checks on a response, and reads the page from one that succeeded.
func (c *pageCall) receive(resp *transport.Response) error {
	l, p := c.list, c.page
	p.buffer.bytes = resp.Body
	view := viewOf(c.sent, resp, &p.buffer.doc)
	if err := l.client.runChecks(view, l.check); err != nil || resp.StatusCode/100 != 2 {
		return err
	}
	outline := page.Outline{At: p.outline.At, Need: c.sent.Need}
	*p = fetchedPage{list: l, buffer: p.buffer, outline: outline, header: resp.Header, body: resp.JSON.Text}
	r := response{list: l, wire: resp, doc: &p.buffer.doc, view: view, page: p}
	c.readErr = r.read()
	if c.readErr != nil || p.empty {
		return retryIfBusy(resp)
	}
	return nil
}

// retryIfBusy asks for another try if a successful response without items says that
// the server is busy, and not that the list is empty.
func retryIfBusy(resp *transport.Response) error {
	text := resp.JSON.Text
	switch {
	case len(text) <= transport.MaxErrorBytes && problem.Throttled(resp.Header, text):
		return Retryable(newAPIError(resp), 0)
	case resp.StatusCode == http.StatusAccepted:
		return Retryable(fmt.Errorf("%w: the server is still preparing the list: %w", ErrIncomplete, newAPIError(resp)), 0)
	}
	return nil
}

// omit leaves a parameter out from now on, if the server has refused a request for
// one that is optional and that the user did not set. It reports whether it does.
func (l *list) omit(refusal *APIError, sent *PageRequest) bool {
	name := refusal.Param
	isOptional := slices.Contains(l.traits.Optional, name)
	wasAdded := sent.Query.Has(name) && !l.request.Query.Has(name)
	if !problem.BadRequest(refusal.StatusCode) || !isOptional || !wasAdded {
		return false
	}
	l.omitted.Store(name, true)
	return true
}

// pagesAtLowerSize is how many pages must succeed before a lowered size is doubled. So
// a fault that passes costs a few requests, and one that lasts is met only now and then.
const pagesAtLowerSize = 10

// A sizeTrust says whether a list's cursors have been seen to outlive a change of page size.
// The paginator cannot be sure of that, since a token may hide a page number.
type sizeTrust int

const (
	unbegun  sizeTrust = iota // there is no cursor yet, so any size will do
	untested                  // the first change must be tested
	free                      // a cursor has outlived a change
	fixed                     // a cursor has not, so the size stays the original one
)

// A sizeState is the limits on a list's page size. A limit of 0 is none.
type sizeState struct {
	trust     sizeTrust
	ceiling   int // what the user has asked for on resuming
	original  int // the limit under which the cursors were made, unless they are free
	lowered   int // after a page failed
	successes int // since lowered last changed
}

// mayChange reports whether a request may differ from the original size. A query that
// begins later, as a lane's does, has no cursor to test.
func (s sizeState) mayChange(at page.Position) bool {
	return s.trust != fixed && (s.trust != untested || at.Cursor != "")
}

// limitAt returns the limit for a request.
func (s sizeState) limitAt(at page.Position) int {
	if s.mayChange(at) {
		return lowest(s.ceiling, s.lowered)
	}
	return s.original
}

// saved returns the limit that a resumed walk must keep to.
func (s sizeState) saved() int {
	if s.trust == free {
		return s.ceiling
	}
	return s.original
}

// A sizeLimit keeps the pages of a resizable list smaller than the walk's own page size.
// Any goroutine may use it.
type sizeLimit struct {
	mu    sync.Mutex
	state sizeState
}

// begin sets the limits for a walk that goes on from some progress, with the user's PageSize or 0.
func (l *sizeLimit) begin(from *checkpoint.Progress, pageSize int) {
	s := sizeState{ceiling: from.SizeLimit, original: from.SizeLimit}
	if pageSize != from.Size {
		s.ceiling = lowest(s.ceiling, pageSize)
	}
	if from.At.Cursor != "" {
		s.trust = untested
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	l.state = s
}

func (l *sizeLimit) get() sizeState {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.state
}

// halve notes that a page of a size has failed, and returns the limit for another attempt.
func (l *sizeLimit) halve(size int) int {
	l.mu.Lock()
	defer l.mu.Unlock()
	s := &l.state
	s.lowered, s.successes = lowest(s.lowered, size/2), 0
	return s.lowered
}

// succeed notes that a page has come under a limit, and what that has shown.
func (l *sizeLimit) succeed(limit int, shown sizeTrust) {
	l.mu.Lock()
	defer l.mu.Unlock()
	s := &l.state
	s.trust = max(s.trust, shown)
	if s.trust == untested {
		s.original = limit
	}
	s.successes++
	if s.successes == pagesAtLowerSize {
		s.lowered, s.successes = 2*s.lowered, 0
	}
	if s.lowered > jsonscan.MaxElements {
		s.lowered = 0
	}
}

// lowest returns the lower of two limits.
func lowest(a, b int) int {
	if a == 0 || b == 0 {
		return max(a, b)
	}
	return min(a, b)
}

// mayBeTooLarge reports whether a request may have failed because it asked for too many items.
func mayBeTooLarge(err error) bool {
	if status := statusOf(err); status != 0 {
		return status == http.StatusBadGateway || status == http.StatusGatewayTimeout || status == http.StatusRequestEntityTooLarge
	}
	return errors.Is(err, transport.ErrTimeout)
}
