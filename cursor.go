package riffle

import (
	"bytes"
	"cmp"
	"slices"
	"strings"

	"github.com/riffle-go/riffle/internal/checkpoint"
	"github.com/riffle-go/riffle/internal/jsonscan"
	"github.com/riffle-go/riffle/internal/problem"
)

// A Page's Next and Prev are the server's cursors wherever those are enough. They
// are not if an error follows the page, if the next is only a probe, or if the page came
// from a seek, whose cursors belong to another query. The Page then has a cursor of
// riffle's own, which is a checkpoint behind a prefix.
const (
	ownCursorPrefix = "riffle:"
	// noWayBack is the Prev of a page from a seek, if the server's would not do.
	noWayBack = ownCursorPrefix + "no-way-back"
)

func isOwnCursor(cursor string) bool {
	return cursor == noWayBack || strings.HasPrefix(cursor, ownCursorPrefix+"r2.")
}

// cursorCodec knows none of the client's secrets. A cursor may come from a visitor,
// who could otherwise have them filled in to a link.
func (l *list) cursorCodec() *checkpoint.Codec {
	return checkpoint.NewCodec(l.identity(), checkpoint.Secrets{})
}

func (l *list) decodeCursor(cursor string, backward bool) (checkpoint.Progress, error) {
	if cursor == noWayBack {
		return checkpoint.Progress{}, invalid("this Prev is from a page that was reached by a time filter, and has no way back; " +
			"for previous links, read the pages with SortedBy(Order{})")
	}
	place, err := l.cursorCodec().Decode(strings.TrimPrefix(cursor, ownCursorPrefix))
	if err == nil && place.Backward != backward {
		err = invalid("this cursor leads only one way: give a Next to After, and a Prev to Before")
	}
	return place, err
}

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
