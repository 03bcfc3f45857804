package riffle

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/riffle-go/riffle/internal/audit"
	"github.com/riffle-go/riffle/internal/checkpoint"
	"github.com/riffle-go/riffle/internal/page"
	"github.com/riffle-go/riffle/internal/place"
	"github.com/riffle-go/riffle/internal/signs"
	"github.com/riffle-go/riffle/internal/track"
)

// A Checkpoint says how far a walk has got, to store and give to [Resume] or [Since]. It
// is printable, and usually under 2 KiB. It is tied to the list's path, filters and
// dialect, but not to the host. Every later release can read it; whether the
// server still takes the cursor in it is another matter.
type Checkpoint string

func (w *walk[T]) checkpoint() string { return w.ownCodec().Encode(w.progress()) }

func (w *walk[T]) ownCodec() *checkpoint.Codec {
	if w.codec == nil {
		w.codec = checkpoint.NewCodec(w.list.identity(), w.list.secrets())
	}
	return w.codec
}

// progress joins what the stages have to save.
func (w *walk[T]) progress() *checkpoint.Progress {
	l, p := w.list, w.tracker.Save()
	p.Backward, p.Size, p.Start = l.request.Backward, l.request.Size, l.request.Start
	p.MaxSize = l.traits.MaxSize
	if !p.Done {
		p.Counts = w.auditor.Counts()
		p.SizeLimit = l.size.get().saved()
	}
	if w.tracker.Frozen() {
		p.Counts.Previous = 0 // the page left last may lie after the saved position, and rightly come again
	}
	return p
}

// begin puts the walk where its options say.
func (w *walk[T]) begin() error {
	o := w.options
	start := cmp.Or(o.after, o.before)
	from := checkpoint.Progress{Backward: o.before != "", Size: o.pageSize, Start: start, At: page.Position{Cursor: start}}
	from.Counts.Partial = start != ""
	var err error
	switch {
	case o.resume != "":
		from, err = w.decode(o.resume)
	case isOwnCursor(start):
		from, err = w.list.decodeCursor(start, from.Backward)
	}
	if err == nil {
		err = w.moveTo(from)
	}
	return w.refuse(err)
}

func (w *walk[T]) resume(text string) error {
	from, err := w.decode(text)
	if err == nil {
		err = w.moveTo(from)
	}
	return w.refuse(err)
}

// decode reads a checkpoint. It also takes two kinds from another dialect, since what
// generic.Detect finds depends on the list's length.
func (w *walk[T]) decode(text string) (checkpoint.Progress, error) {
	l := w.list
	from, err := w.ownCodec().Decode(text)
	if err == nil {
		return from, nil
	}
	// A list that came in one response has no cursor, so its progress suits any paginator.
	if from, ok := l.decodeAs(unpagedDialect, text); ok {
		return from, nil
	}
	// Page numbers go on at the size that they were counted in.
	if l.traits.WithMaxSize != nil {
		resized := list{paginator: l.traits.WithMaxSize(checkpoint.Summarize(text).MaxSize)}
		isValid := !isNil(resized.paginator) && resized.setTraits() == nil
		if from, ok := l.decodeAs(resized.traits.Name, text); ok && isValid {
			l.paginator, l.traits, w.codec = resized.paginator, resized.traits, nil
			return from, nil
		}
	}
	return from, err
}

func (l *list) decodeAs(dialect, text string) (checkpoint.Progress, bool) {
	identity := l.identity()
	identity.Dialect = dialect
	from, err := checkpoint.NewCodec(identity, l.secrets()).Decode(text)
	return from, err == nil
}

// goOnToWhatIsNew begins a sync at the end of the walk that Since has resumed.
func (w *walk[T]) goOnToWhatIsNew() error {
	w.reader.Stop()
	return w.refuse(w.moveTo(*w.progress()))
}

// refuse completes an error about where to begin.
func (w *walk[T]) refuse(err error) error {
	if err == nil {
		return nil
	}
	if !errors.Is(err, ErrInvalidOption) {
		err = asKind(ErrInvalidCheckpoint, err)
	}
	return fmt.Errorf("riffle: %s: %w", w.list, err)
}

// moveTo sets up the stages to go on from some progress. Under Since, if that is a finished
// walk's, they begin on what is new.
func (w *walk[T]) moveTo(from checkpoint.Progress) error {
	o, l := w.options, w.list
	switch {
	case from.Backward && !l.traits.Backward:
		return invalid("Before cannot be used, since this list is paged forward only")
	case from.Backward && o.since:
		return invalid("Since cannot be used on a backward walk")
	case l.traits.Stateful && from.Begun() && from.At.Cursor != "":
		return errors.New("it is from the middle of a scroll, which cannot be resumed because every request moves it on; start a new walk")
	}
	if from.Backward { // these describe the way to the tail
		l.traits.EndStatus, l.traits.EndsOnRepeat = 0, false
	}
	if err := w.chooseMode(&from); err != nil {
		return err
	}
	tracker, err := track.New(from, w.trackRules())
	if err != nil {
		return err
	}
	if o.since && from.Done {
		// A filter on the time of the last change makes a list of its own, with its own total.
		from = checkpoint.Progress{Size: cmp.Or(o.pageSize, from.Size), Counts: checkpoint.Counts{Partial: l.mode != byChanges}}
	}
	if l.traits.WithMaxSize != nil {
		from.Size = countedSize(&from)
	}
	l.request.Backward, l.request.Size, l.request.Start = from.Backward, from.Size, from.Start
	if l.traits.Resizable {
		l.size.begin(&from, o.pageSize)
	}
	if o.since && from.Sync.Changes.Doubt { // the sync that follows makes up for what a strict walk stopped at
		from.Counts.Warned = false
	}
	w.tracker = tracker
	w.beginQuery(&from)
	if from.Rows.Numbered && !from.Backward { // the tracker steps back to check for shifted rows, and may meet the last page again
		w.auditor.Moved()
	}
	return nil
}

// countedSize returns the PageSize at which a checkpoint's page number is right. The paginator
// that made it may have had nowhere to send the size, while this one has. If the checkpoint
// remembers no item to look for, only the length of its pages can tell.
func countedSize(from *checkpoint.Progress) int {
	c := &from.Counts
	hadOwnSize := c.Widest > from.Size || signs.IsRound(c.Widest) && c.Items >= c.Pages*c.Widest
	cannotLook := c.Pages > 0 && len(from.Recent()) == 0
	if from.Size > 0 && cannotLook && hadOwnSize {
		return c.Widest
	}
	return from.Size
}

// beginQuery sets the list and the auditor up for the tracker's query, from some progress in it.
func (w *walk[T]) beginQuery(from *checkpoint.Progress) {
	o, l := w.options, w.list
	l.request.Sync, l.changedSince = w.tracker.Query()
	rules := audit.Rules{
		MaxEmptyPages: cmp.Or(o.maxEmptyPages, defaultMaxEmptyPages),
		Patient:       o.maxEmptyPages > 0 || from.Backward,
		UniqueBy:      o.uniqueBy != "",
		Stateful:      l.traits.Stateful,
		Versions:      l.mode == byChanges || l.mode == byToken,
	}
	w.auditor = audit.New(rules, from.Counts, from.Recent())
}

// identity returns what the list's checkpoints are tied to. The base URL's query is
// no part of it: like a header, it holds keys that rotate.
func (l *list) identity() checkpoint.List {
	return checkpoint.List{
		Dialect: l.traits.Name,
		Method:  l.request.Method,
		Path:    strings.Trim(l.url.EscapedPath(), "/"),
		Query:   l.request.Query,
		Body:    l.request.bodyAsJSON(),
	}
}

// secrets returns the values that checkpoints must leave out.
func (l *list) secrets() checkpoint.Secrets {
	header := l.request.Header.Clone()
	if l.client.fixedToken != "" && header.Get("Authorization") == "" {
		header.Set("Authorization", l.client.fixedToken)
	}
	query := l.withBaseQuery(l.request.Query)
	inBody := parameters(&PageRequest{Body: l.request.Body, Form: l.request.Form}, nil)
	for _, at := range slices.Sorted(maps.Keys(inBody)) { // a link may repeat these in its query
		if name := place.Name(at); !query.Has(name) {
			query.Set(name, inBody[at])
		}
	}
	return checkpoint.Secrets{Query: query, Header: header}
}

// bodyAsJSON returns the body or the form, to tie a checkpoint to its filters.
func (r *PageRequest) bodyAsJSON() json.RawMessage {
	if len(r.Form) == 0 {
		return r.Body
	}
	form, _ := place.Marshal(r.Form.Encode()) // every string can be encoded
	return form
}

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
	from, err := l.cursorCodec().Decode(strings.TrimPrefix(cursor, ownCursorPrefix))
	if err == nil && from.Backward != backward {
		err = invalid("this cursor leads only one way: give a Next to After, and a Prev to Before")
	}
	return from, err
}
