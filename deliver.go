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
	scratch   T         // a place to decode into that costs no allocation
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
		return item, false, w.locate(fmt.Errorf("item %d: %w", p.placeInResponse(i), err))
	}
	if p.taken++; ok {
		w.last, w.lastNumbered = p.outline.Items[i], p.outline.Numbered
	}
	w.tracker.Take()
	w.leaveIfTaken()
	return item, ok, nil
}

func (w *walk[T]) leaveIfTaken() {
	p := w.current
	for ; p.counted < len(p.Met) && p.Met[p.counted] < w.tracker.Passed(); p.counted++ {
		w.auditor.Take()
	}
	p.behind = w.left() == 0 && p.after == nil
	if !p.behind {
		return
	}
	mayShift := w.noteLeft(p.Outline())
	w.auditor.Leave(p.Outline(), len(p.Met) > 0)
	switch departure := w.tracker.Leave(); {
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
		if err = w.fail(p.after); err != nil {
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
		return identify(w.last.Raw) // checkpoints store this, so it leaves out the item's type
	}
	return cmp.Or(w.last.Label, identify(w.last.Raw))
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
	out.RequestID, out.Header, out.Body = problem.RequestID(p.header, &p.buffer.doc), p.header, bytes.Clone(p.body)

	onward := &out.Next
	if w.list.request.Backward {
		onward = &out.Prev
		slices.Reverse(out.Items)
		slices.Reverse(out.Raw)
	}
	// The server's cursor says nothing of the query that it belongs to, nor of a sync's mark.
	needsPlace := p.Next.From != "" || p.Next.Probe || w.list.changes != nil || w.list.request.Sync != ""
	switch {
	case failed, p.after != nil, needsPlace && !w.tracker.Done():
		*onward = ownCursorPrefix + w.list.cursorCodec().Encode(w.place())
	case p.Stopped:
		*onward = ""
	}
	if w.list.order != nil && w.list.traits.Backward {
		out.Prev = w.wayBack(out)
	}
	return true
}

// wayBack returns the Prev of a page of a sorted list. The server's may not hold
// outside a seek's query, or allow for the overlap that was dropped. But if the list
// goes back by a member of a page's first item, so can any page.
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
