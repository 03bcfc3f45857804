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
	list    *list
	page    *fetchedPage
	need    int  // what MaxItems allows, or 0
	limit   int  // from the list's sizeLimit
	pinning bool // the server has refused a new limit, and this is the one that worked before

	sent    *PageRequest // by the latest attempt
	readErr error        // why a successful response is no page
}

// fill requests the page, and tries another form of the request if the server refuses it.
func (c *pageCall) fill(ctx context.Context) error {
	l, at := c.list, c.page.outline.At
	err := c.send(ctx)
	if err == nil {
		return c.readErr
	}
	refusal, refused := errors.AsType[*APIError](err)
	if !refused || errors.Is(err, ErrRateLimited) {
		return err
	}
	// No provider says whether a cursor outlives a change of page size, and some take
	// only certain sizes. So a refusal after such a change is not the last word.
	blamesCursor := at.Cursor != "" && l.traits.RefusesCursor(refusal)
	mayBlameSize := blamesCursor || problem.BadRequest(refusal.StatusCode)
	worked := l.size.lastWorked()
	switch {
	case l.omit(refusal, c.sent):
		return c.fill(ctx)
	case mayBlameSize && !c.pinning && !l.sendsAlike(at, c.sent.Need, lowest(c.need, worked)):
		c.limit, c.pinning = worked, true
		return c.fill(ctx)
	case !blamesCursor:
		return err
	case !l.sendsAlike(at, c.sent.Need, c.limit):
		c.need = 0
		return c.fill(ctx)
	}
	return fmt.Errorf("%w: %w", ErrInvalidCursor, err)
}

func (c *pageCall) send(ctx context.Context) error {
	l := c.list
	wire, err := c.prepare()
	if err != nil {
		return err
	}
	wire.Once = l.traits.Stateful && c.sent.Cursor != ""
	wire.Count, wire.Judge = l.tally.count, c.judge
	if l.traits.Resizable && !c.pinning {
		wire.Revise = c.halve
	}
	if _, err := l.client.transport.Do(ctx, wire, c.page.buffer.bytes); err != nil {
		return l.suggestSmallerPages(err)
	}
	l.size.succeed(c.limit, c.pinning)
	return nil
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
	l := c.list
	if !mayBeTooLarge(failure) || !l.size.halve(l.sizeOf(c.sent, c.page.outline.At)) {
		return transport.Message{}, false
	}
	c.limit = l.size.current()
	wire, err := c.prepare()
	return wire.Message, err == nil
}

// judge runs the checks on a response, and reads the page from one that succeeded.
func (c *pageCall) judge(resp *transport.Response) error {
	l, p := c.list, c.page
	p.buffer.bytes = resp.Body
	view, body, syntaxErr := parse(c.sent, resp, &p.buffer.doc)
	if err := l.client.judge(view, l.check); err != nil || resp.StatusCode/100 != 2 {
		return err
	}
	*p = fetchedPage{list: l, buffer: p.buffer, outline: page.Outline{At: p.outline.At, Need: c.sent.Need}, header: resp.Header, body: body}
	c.readErr = l.read(p, view, resp, syntaxErr)
	if c.readErr != nil || p.empty {
		return notReady(resp, body)
	}
	return nil
}
