package riffle

import (
	"bytes"
	"cmp"
	"encoding/json"
	"fmt"
	"net/http"
	"slices"
	"sync"

	"github.com/riffle-go/riffle/internal/checkpoint"
	"github.com/riffle-go/riffle/internal/decode"
	"github.com/riffle-go/riffle/internal/jsonscan"
	"github.com/riffle-go/riffle/internal/page"
	"github.com/riffle-go/riffle/internal/problem"
	"github.com/riffle-go/riffle/internal/track"
)

// A Page is the items of one response, and what came with them. All of it is the
// caller's to keep.
type Page[T any] struct {
	// Items are in list order, also on a backward walk. Those that were
	// delivered already, or lie beyond MaxItems, are left out.
	Items []T
	// Raw has each of Items as the server sent it.
	Raw []json.RawMessage
	// Next and Prev name the neighbouring pages, for [After] and [Before]. They
	// are empty where there is no such page. If an error follows this page, the
	// one in the walk's direction leads to that error.
	Next, Prev string
	// Total is the length of the list, or -1 if this response does not give it.
	Total     int
	RequestID string
	Header    http.Header
	// Body is the whole response as JSON, so JSON Lines are an array here.
	Body []byte

	_ struct{}
}

// maxDecodedAhead bounds the memory of a page's decoded items. The rest of a
// longer page is decoded as it is delivered.
const maxDecodedAhead = 5000

// An itemDecoder decodes the items of one walk.
type itemDecoder[T any] struct {
	decoder   *decode.Decoder[T]
	onBadItem func(json.RawMessage, error) error
	scratch   T         // to decode into, without an allocation
	spare     sync.Pool // of *decodedPage[T]
}

// A decodedPage is a fetched page whose first items may have been decoded ahead.
type decodedPage[T any] struct {
	*fetchedPage
	owner *itemDecoder[T]
	ready []T
}

func newItemDecoder[T any](onBadItem func(json.RawMessage, error) error) *itemDecoder[T] {
	return &itemDecoder[T]{decoder: decode.For[T](), onBadItem: onBadItem}
}

func (d *itemDecoder[T]) wrap(fetched *fetchedPage) *decodedPage[T] {
	p, _ := d.spare.Get().(*decodedPage[T])
	if p == nil {
		p = &decodedPage[T]{owner: d}
	}
	p.fetchedPage = fetched
	return p
}

// Prepare decodes items while the walk is busy with an earlier page. It stops at
// an item that does not fit, which take will meet again.
func (p *decodedPage[T]) Prepare(wanted func() bool) {
	// The user's methods run only on the user's goroutine, where they can panic or
	// touch shared state as they would under encoding/json.
	if p.owner.decoder.RunsUserCode() {
		return
	}
	items := p.outline.Items[:min(len(p.outline.Items), maxDecodedAhead)]
	for i := 0; i < len(items) && !wanted(); i++ {
		p.ready = slices.Grow(p.ready, len(items)-i)[:i+1]
		if p.owner.decoder.Decode(items[i].Raw, &p.ready[i]) != nil {
			p.ready = p.ready[:i]
			return
		}
	}
}

// Release gives back the page's memory.
func (p *decodedPage[T]) Release() {
	p.release()
	clear(p.ready)
	p.fetchedPage, p.ready = nil, p.ready[:0]
	p.owner.spare.Put(p)
}

// take returns the item at an index of p. It reports false if OnBadItem skips it.
func (d *itemDecoder[T]) take(p *decodedPage[T], i int) (T, bool, error) {
	if i < len(p.ready) {
		return p.ready[i], true, nil
	}
	item, raw := &d.scratch, p.outline.Items[i].Raw
	if d.decoder.RunsUserCode() {
		item = new(T) // the method may keep its receiver
	}
	err := d.decoder.Decode(raw, item)
	switch {
	case err == nil:
		return *item, true, nil
	case d.onBadItem == nil:
		err = fmt.Errorf("%w (OnBadItem can skip such an item)", err)
	default:
		err = d.onBadItem(bytes.Clone(raw), err)
	}
	var none T
	return none, false, err
}

func (w *walk[T]) left() int { return len(w.current.Fresh) - w.current.taken }

func (w *walk[T]) take() (T, bool, error) {
	p := w.current
	i := p.Fresh[p.taken]
	item, ok, err := w.items.take(p.decodedPage, i)
	if err != nil {
		return item, false, w.locate(fmt.Errorf("item %d: %w", p.numberInResponse(i), err))
	}
	p.taken++
	if ok {
		w.last, w.lastNumbered = p.outline.Items[i], p.outline.Numbered
	}
	w.tracker.Take()
	w.leaveIfTaken()
	return item, ok, nil
}

// numberInResponse returns the number, from 1, of an item as the server sent it.
func (p *fetchedPage) numberInResponse(i int) int {
	if p.list.request.Backward != p.result.Reversed {
		i = len(p.outline.Items) - 1 - i
	}
	return max(p.result.Skip, 0) + i + 1
}

// leaveIfTaken tells the auditor of the items that the walk has passed. After the last, it
// moves the auditor and the tracker on to the next page, unless an error follows this one.
func (w *walk[T]) leaveIfTaken() {
	p := w.current
	for ; p.counted < len(p.Counted) && p.Counted[p.counted] < w.tracker.Passed(); p.counted++ {
		w.auditor.Take()
	}
	p.behind = w.left() == 0 && p.after == nil
	if !p.behind {
		return
	}
	mayShift := w.noteLeft(p.Outline())
	w.auditor.Leave(p.Outline(), len(p.Counted) > 0)
	departure := w.tracker.Leave()
	switch {
	case departure == track.AsksAgain:
		w.reader.Stop()
		w.beginQuery(&checkpoint.Progress{})
	case departure == track.Jumps && !mayShift:
		w.auditor.Moved()
	}
}

func (w *walk[T]) close() (total int, err error) {
	p := w.current
	switch {
	case !p.behind:
		w.tracker.Abandon()
		err = w.fail(p.after)
		if err != nil {
			err = w.locate(err)
		}
	case !p.Ends && w.reader.Join(w.tracker.Settled(), w.tracker.Join):
		w.auditor.Moved()
	}
	if w.last.Raw != nil {
		w.lastRaw = append(w.lastRaw[:0], w.last.Raw...)
		w.last.Raw = w.lastRaw
	}
	total, w.current = p.total(), nil
	p.Release()
	return total, err
}

func (w *walk[T]) raw() []byte { return w.last.Raw }

func (w *walk[T]) identity() uint64 {
	if w.list.uniqueBy == nil && !w.lastNumbered {
		return page.Identify(w.last.Raw) // checkpoints store this, so it leaves out the item's type
	}
	return cmp.Or(w.last.Label, page.Identify(w.last.Raw))
}

func (w *walk[T]) becomeParents() { w.list.hasChildren = true }

func (w *walk[T]) describe(out *Page[T], failed bool) bool {
	p := w.current
	// An empty page must not stand before its error, or a caller that takes one
	// page at a time would get it for ever.
	if len(out.Items) == 0 && (!p.empty || p.after != nil) {
		return false
	}
	out.Next, out.Prev, out.Total = p.result.Next, p.result.Prev, p.total()
	out.Header, out.Body = p.header, bytes.Clone(p.body)
	out.RequestID = problem.RequestID(p.header, &p.buffer.doc)

	onward := &out.Next
	if w.list.request.Backward {
		onward = &out.Prev
		slices.Reverse(out.Items)
		slices.Reverse(out.Raw)
	}
	// The server's cursor says nothing of the query that it belongs to, nor of a sync's mark.
	isSync := w.list.mode == byChanges || w.list.request.Sync != ""
	needsOwnCursor := p.Next.From != "" || p.Next.Probe || isSync
	switch {
	case failed, p.after != nil, needsOwnCursor && !w.tracker.Done():
		*onward = ownCursorPrefix + w.list.cursorCodec().Encode(w.progress())
	case p.Stopped:
		*onward = ""
	}
	if w.list.mode == byOrder && w.list.traits.Backward {
		out.Prev = w.wayBack(out)
	}
	return true
}

// wayBack returns the Prev of a page of a sorted list. After a seek the server's Prev will not
// do: it belongs to the seek's query, and leads back from items that were skipped. But if the
// server's Prev is a member of the page's first item, such as its ID, that member of the
// first item delivered serves as well.
func (w *walk[T]) wayBack(out *Page[T]) string {
	p := w.current
	if w.backKey == nil && out.Prev != "" && len(p.outline.Items) > 0 {
		for name, value := range jsonscan.Children(p.outline.Items[0].Raw) {
			if jsonscan.Text(value) == out.Prev {
				w.backKey = jsonscan.Member{name}
			}
		}
	}
	switch {
	case p.outline.At.From == "":
		return out.Prev
	case w.backKey == nil || len(out.Raw) == 0:
		return noWayBack
	}
	return cmp.Or(jsonscan.Text(w.backKey.In(out.Raw[0])), noWayBack)
}
