package riffle

import (
	"context"
	"errors"
	"fmt"

	"github.com/riffle-go/riffle/internal/page"
	"github.com/riffle-go/riffle/internal/problem"
	"github.com/riffle-go/riffle/internal/transport"
)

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
	case !l.sendsAlike(at, c.sent.Need, c.limit):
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
	return len(these) > 0 && identify(these[0].Raw) == identify(those[0].Raw)
}

func (c *pageCall) send(ctx context.Context) error {
	l := c.list
	wire, err := c.prepare()
	if err != nil {
		return err
	}
	wire.Once = l.traits.Stateful && c.sent.Cursor != ""
	wire.Count, wire.Index, wire.Check = l.tally.count, &c.page.buffer.doc, c.judge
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

// judge runs the checks on a response, and reads the page from one that succeeded.
func (c *pageCall) judge(resp *transport.Response) error {
	l, p := c.list, c.page
	p.buffer.bytes = resp.Body
	view := viewOf(c.sent, resp, &p.buffer.doc)
	if err := l.client.judge(view, l.check); err != nil || resp.StatusCode/100 != 2 {
		return err
	}
	*p = fetchedPage{list: l, buffer: p.buffer, outline: page.Outline{At: p.outline.At, Need: c.sent.Need}, header: resp.Header, body: resp.JSON.Text}
	c.readErr = l.read(p, view, resp)
	if c.readErr != nil || p.empty {
		return notReady(resp)
	}
	return nil
}
