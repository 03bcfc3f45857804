package riffle

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/riffle-go/riffle/internal/content"
	"github.com/riffle-go/riffle/internal/jsonscan"
	"github.com/riffle-go/riffle/internal/page"
	"github.com/riffle-go/riffle/internal/problem"
	"github.com/riffle-go/riffle/internal/transport"
)

const (
	maxCursorBytes = 64 << 10

	// One huge page must not pin its memory in the pool.
	maxPooledBytes = 4 << 20
	maxPooledItems = 64 << 10
)

const warnOpenEnded = "the server ends its pages by closing the connection, so one that broke off between two lines would look whole; " +
	"have it send Content-Length or chunks"

// A buffer is the memory of one response. A client's walks take turns with it,
// so whatever reaches a user is copied out.
type buffer struct {
	bytes []byte
	doc   jsonscan.Document
	items []page.Item
}

// A fetchedPage is a page whose items are located but not decoded. One goroutine at
// a time holds it, and the last releases it.
type fetchedPage struct {
	list    *list
	buffer  *buffer
	outline page.Outline
	result  PageResult
	header  http.Header
	body    []byte // the JSON, usually in buffer
	empty   bool   // the server sent a page without items
}

// Outline returns what the stages know of the page.
func (p *fetchedPage) Outline() *page.Outline { return &p.outline }

func (p *fetchedPage) release() {
	if b := p.buffer; cap(b.bytes) <= maxPooledBytes && max(cap(b.items), b.doc.Cap()) <= maxPooledItems {
		p.list.client.buffers.Put(b)
	}
	*p = fetchedPage{}
}

// endList turns p into the word that the list ended before it.
func (p *fetchedPage) endList() {
	ending := &page.Ending{Declared: true, Midway: p.list.beginsMidway(nil, nil)}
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

// placeInResponse returns the number, from 1, of an item as the server sent it.
func (p *fetchedPage) placeInResponse(i int) int {
	if p.list.request.Backward != p.result.Reversed {
		i = len(p.outline.Items) - 1 - i
	}
	return max(p.result.Skip, 0) + i + 1
}

func (l *list) newPage(at page.Position) *fetchedPage {
	buf, _ := l.client.buffers.Get().(*buffer)
	return &fetchedPage{list: l, buffer: cmp.Or(buf, new(buffer)), outline: page.Outline{At: at}}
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
	if l.changes != nil && p.header != nil {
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

// read has the paginator read a successful response, and fills in p.
func (l *list) read(p *fetchedPage, view PageResponse, resp *transport.Response) error {
	doc, req := &p.buffer.doc, view.Request
	bodyErr := unreadable(resp, doc)
	// The paginator reads even a body that is not JSON, as an empty one, so that
	// the error can say where the items were looked for.
	err := l.ask(p, &view, resp)
	if p.outline.Total = -1; p.result.Total != "" {
		p.outline.Total = totalAt(&view, p.result.Total)
	}
	if p.result.TotalPages != "" {
		p.outline.Pages, _ = view.Int(p.result.TotalPages)
	}
	view.body = nil
	switch {
	case bodyErr != nil:
		return malformed(resp, fmt.Errorf("no items at %s: %w", describe(p.result.Items), bodyErr))
	case errors.Is(err, ErrLoop), errors.Is(err, ErrIncomplete):
		return resp.Secrets.Error(err)
	case err != nil && problem.Reported(doc, p.result.Items, 0):
		return fmt.Errorf("%w: %w", malformed(resp, err), newAPIError(resp))
	case err != nil:
		return malformed(resp, err)
	}
	items, sent, err := findItems(doc, &p.result, resp)
	if err != nil {
		return err
	}
	if p.empty = sent == 0; req.Backward {
		slices.Reverse(items)
	}
	p.result.Next, p.result.Prev = resp.HideToken(p.result.Next), resp.HideToken(p.result.Prev)
	p.result.Sync = resp.HideToken(p.result.Sync)
	l.outline(p, items, &view)
	if resp.OpenEnded && resp.JSON.Form != content.OneLine { // a whole document shows its own end
		p.result.Warning = cmp.Or(p.result.Warning, warnOpenEnded)
	}
	return nil
}

// totalAt returns the number at a place, or the one that ends a range such as
// "0-99/450". It is -1 if there is neither.
func totalAt(view *PageResponse, at string) int {
	if total, ok := view.Int(at); ok {
		return total
	}
	_, length, _ := strings.Cut(view.Text(at), "/")
	if total, err := strconv.Atoi(length); err == nil && total >= 0 {
		return total
	}
	return -1
}

func malformed(resp *transport.Response, cause error) error {
	contentType := cmp.Or(resp.Header.Get("Content-Type"), "none")
	detail := fmt.Sprintf("status %d, content type %s", resp.StatusCode, contentType)
	if id := problem.RequestID(resp.Header, nil); id != "" {
		detail += ", request id " + id
	}
	return fmt.Errorf("%w (%s)", asKind(ErrMalformedPage, resp.Secrets.Error(cause)), detail)
}
