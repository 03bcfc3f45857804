package riffle

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"time"

	"github.com/riffle-go/riffle/internal/checkpoint"
	"github.com/riffle-go/riffle/internal/order"
	"github.com/riffle-go/riffle/internal/place"
	"github.com/riffle-go/riffle/internal/transport"
)

// An Option configures one walk. Zero or "" means "not set", except in
// [ReadAhead], and a negative number is [ErrInvalidOption]. Of two that set the
// same thing, the later wins.
type Option func(*options)

// PageSize asks for n items a page. A larger n than the provider's maximum is
// lowered to that, which is also the default unless the provider's package says otherwise.
//
// Where the size may change, a page that times out or gets a 502, 504 or 413 is tried
// again at half the size.
func PageSize(n int) Option {
	return func(o *options) { o.pageSize = n }
}

// MaxItems ends the walk after n items. It fetches no spare page, unless [ReadAhead]
// reads a sorted list in parallel, and no spare item where the page size may change.
func MaxItems(n int) Option {
	return func(o *options) { o.maxItems = n }
}

// After starts the walk at a cursor, such as [Page.Next].
func After(cursor string) Option {
	return func(o *options) { o.after = cursor }
}

// Before walks from a cursor, such as [Page.Prev], toward the head of the list.
// [Iterator.All] and [Iterator.FetchAll] then give the nearest item first, the
// exact reverse of list order. Together with [After], or on a dialect that only
// goes forward, it is [ErrInvalidOption].
func Before(cursor string) Option {
	return func(o *options) { o.before = cursor }
}

// Resume goes on from a checkpoint, in its direction and with its page size. It
// overrides [After] and [Before]. A smaller [PageSize] counts where the size may change
// (see [Traits.Resizable]). A checkpoint that is damaged, or from another path, filter
// or dialect, is [ErrInvalidCheckpoint].
func Resume(from Checkpoint) Option {
	return func(o *options) { o.resume, o.since, o.lookback = checkpoint.Trim(string(from)), false, 0 }
}

// Since reads only what is new since the walk that ended at the checkpoint last. It
// knows what that is in one of three ways:
//
//   - By the server's token, if the paginator has one; see [PageResult.Sync]. Each
//     change comes as the server reports it, and so may a deletion. If the token is
//     refused, which is [ErrInvalidCursor], read everything again.
//   - By [TrackChanges]: the records that were created or changed.
//   - By [SortedBy]: the records that were created. That includes one which was stored
//     late, if at most 20 are newer. One that is far older than its neighbours is
//     [ErrIncomplete], unless the lookback covers it.
//
// If that walk was not finished, Since is [Resume]. It then goes on to what is new if nothing
// was left, and under TrackChanges always. With an empty checkpoint it reads everything.
//
// A lookback reads that much further into the past, for records that are stored late, and
// so repeats the others of that period. A sync by token takes none. A record without a time
// is delivered once, with a warning. Of Since and Resume, the later option wins.
func Since(last Checkpoint, lookback time.Duration) Option {
	return func(o *options) { o.resume, o.since, o.lookback = checkpoint.Trim(string(last)), true, lookback }
}

// Changes says how a list shows when each record was last changed, and how to ask
// for those that were changed since a time.
type Changes struct {
	// Key is the JSON Pointer of that time inside an item, in a form that [Order.Key]
	// allows. The server must set it whenever it creates or changes a record.
	Key string
	// From is the place of the filter on that time, such as "updated_since". It may be
	// inclusive or exclusive, and may round. A time that the request has there itself
	// stays the earliest that a sync asks for.
	From string
	// Layout is the format of the filter's time, as in [Order.Layout].
	Layout string
	// Expression is optional. It is From's whole value, with {time} in it, as in
	// "modified ge {time}". It replaces what the request has at From, so it must repeat
	// any condition of that.
	Expression string

	_ struct{}
}

// TrackChanges makes [Since] deliver the records that were created or changed. The list
// may be in any order. The zero Changes turns it off.
//
// Whatever is written during and between syncs, once a sync has run from start to end
// while nothing was written, the last version delivered of each record is the server's.
// Deletions are not seen. A version may come more than once, so store records by their ID.
// The ID must be the "id" member, or else be named with [UniqueBy].
//
// By page number or numbered links each page costs two requests, and a record can be
// missed if one row is removed behind the walk and another added there, within three
// requests. [SortedBy] has no effect, and [ReadAhead] reads one page ahead.
func TrackChanges(changes Changes) Option {
	return func(o *options) { o.changes = changes }
}

// An Order says that a list is sorted by a time that never changes, such as the
// time of creation. If the list also has a filter on that time, a walk can seek:
// it can begin anywhere in the list.
type Order struct {
	// Key is the JSON Pointer of the time inside an item. That is in ISO 8601, or
	// is a Unix time in seconds, milliseconds or microseconds, told by its size.
	Key string
	// Descending says that the newest item comes first.
	Descending bool
	// From is the place of the filter that begins the list at a time: the upper
	// bound of a descending list, as in "created_before", and the lower bound of
	// an ascending one. It may be inclusive or exclusive, and may round. Set it only
	// if every record has a time, since a filter hides the others unnoticed. It is
	// optional; see [PageRequest] for the forms of a place.
	From string
	// Layout is the format of From's value: a [time.Layout], or "unix", "unixmilli"
	// or "unixmicro". By default it is the format that the items' times have.
	Layout string
	// Window is the most items that the server serves for one query, if it has
	// such a limit. The walk then seeks again before it gets there.
	Window int

	_ struct{}
}

// SortedBy declares the list's order. That allows [Since] and, if the order has a
// From, these:
//
//   - [ReadAhead] above 1 reads several stretches of a cursor list at once.
//   - [RestartOnInvalidCursor] seeks to where the walk was, also after [Resume].
//   - The walk gets past the server's [Order.Window].
//
// The providers' lists set it themselves where they can, and the zero Order turns
// it off. It has no effect on a backward walk.
//
// A record may be out of order by up to 20 items. Every page is checked for wider
// disorder, but a seek skips pages, so it can miss a record that lies further out.
func SortedBy(order Order) Option {
	return func(o *options) { o.order = order }
}

// ReadAhead sets how many requests a walk keeps in flight ahead of your code. The
// default is 1, 0 turns it off, and anything above 128 counts as 128.
//
// More than 1 has an effect where pages are addressed by offset or number and the
// total is known, where the list is [SortedBy] a time that it can be filtered by,
// and on [Nested]. The walk buffers at most 12 pages for each request, or 360
// items if pages are short.
//
// FetchAll reads ahead from the start. A range does once it has moved on to its
// second page, so that leaving within the first costs one request. Items come in
// order all the same, and an error shows only if the walk gets to its page.
func ReadAhead(pages int) Option {
	return func(o *options) { o.readAhead = pages }
}

// RestartOnInvalidCursor goes on when the server refuses a cursor, up to times
// times in all.
//
// The walk then finds where it was, also after a [Resume]: by time if the list is
// [SortedBy] one, and otherwise by reading from its start up to the items that it
// delivered last. It knows those as [UniqueBy] says, and warns if it may repeat others.
func RestartOnInvalidCursor(times int) Option {
	return func(o *options) { o.restarts = times }
}

// UniqueBy gives the JSON Pointer of an item's identity, such as "/id". A walk
// uses it to know the items that it has delivered, when it resumes, seeks or mends
// itself. By default, and for an item that lacks the member, the identity is the
// item's bytes, so a record that has changed counts as another.
//
// The providers' lists set it themselves where IDs are unique.
func UniqueBy(pointer string) Option {
	return func(o *options) { o.uniqueBy = pointer }
}

// OnBadItem calls handle with an item that does not fit T, on the goroutine that
// ranges. If handle returns nil the item is skipped, and otherwise the walk ends
// with that error. The raw item is handle's to keep.
//
// A skipped item counts as delivered for checkpoints and against the total, but
// not for [MaxItems] and [Progress].
func OnBadItem(handle func(raw json.RawMessage, err error) error) Option {
	return func(o *options) { o.onBadItem = handle }
}

// MaxEmptyPages sets how many empty pages in a row a walk goes on through before
// it fails with [ErrLoop]. The default is 1,000.
func MaxEmptyPages(n int) Option {
	return func(o *options) { o.maxEmptyPages = n }
}

// Strict makes every warning end the walk with [ErrIncomplete], after the items of
// the page that it came with. Another range, or a strict walk that resumes from
// there, meets the error again. Two warnings end no walk: that [ReadAhead] has
// fallen back to one page at a time, and that [TrackChanges] repeats a bulk change.
// See [Stats].
func Strict() Option {
	return func(o *options) { o.strict = true }
}

// Check has check look at every response of a walk, of any status, before the
// client's own check and the usual rules. It returns:
//
//   - nil, to leave the response to those;
//   - [EndOfList], if the list ended before this response;
//   - the result of [Retryable], to have the request tried again;
//   - any other error, to end the walk with it.
//
// It may be called on other goroutines, several at once, and for pages that are
// read ahead and never delivered. It must not keep the response.
func Check(check func(*PageResponse) error) Option {
	return func(o *options) { o.checkResponse = check }
}

// EndOfList is what a [Check] returns to say that the list ended before this
// response, whose items are not delivered. Like [io/fs.SkipAll], it is no failure.
var EndOfList = errors.New("end of list") //nolint:staticcheck // it is a signal, not an error

// Retryable is what a [Check] returns to have a request tried again, within the
// limits of [Retry]. A wait above 0 is a hint like Retry-After, and pauses every
// walk on the client. With 0 the usual backoff applies. If the attempts run out,
// the walk's error wraps err.
func Retryable(err error, wait time.Duration) error {
	return &transport.RetryError{Err: err, Wait: max(wait, 0)}
}

// OnProgress calls report after each page is delivered, on the goroutine that
// ranges. It may call [Iterator.Checkpoint].
func OnProgress(report func(Progress)) Option {
	return func(o *options) { o.onProgress = report }
}

// Progress is how far an Iterator has got.
type Progress struct {
	Pages int // delivered by this Iterator
	Items int // delivered by this Iterator
	Total int // the last total that the server gave, or -1

	_ struct{}
}

const defaultMaxEmptyPages = 1000

type options struct {
	pageSize, maxItems, readAhead, restarts, maxEmptyPages int

	after, before string
	resume        string
	since         bool // resume came from Since
	lookback      time.Duration

	order    Order
	changes  Changes
	uniqueBy string
	strict   bool

	checkResponse func(*PageResponse) error
	onBadItem     func(json.RawMessage, error) error
	onProgress    func(Progress)
}

func newOptions(opts []Option) options {
	o := options{readAhead: 1}
	for _, opt := range opts {
		if opt != nil {
			opt(&o)
		}
	}
	return o
}

func (o *options) hasOrder() bool { return o.order != Order{} }

func (o *options) tracksChanges() bool { return o.changes != Changes{} }

func (o *options) check() error {
	if err := place.CheckPointer(o.uniqueBy); err != nil {
		return fmt.Errorf("UniqueBy is %q: %w", o.uniqueBy, err)
	}
	switch {
	case o.resume != "": // which overrides After and Before
	case o.after != "" && o.before != "":
		return errors.New("After and Before cannot be combined")
	case len(o.after)+len(o.before) > maxCursorBytes && !isOwnCursor(o.after+o.before):
		return fmt.Errorf("%w: the cursor exceeds the limit of 64 KiB", ErrTooLarge)
	}
	return cmp.Or(
		o.order.check(),
		o.changes.check(),
		notNegative("the lookback of Since", o.lookback),
		notNegative("PageSize", o.pageSize),
		notNegative("MaxItems", o.maxItems),
		notNegative("ReadAhead", o.readAhead),
		notNegative("RestartOnInvalidCursor", o.restarts),
		notNegative("MaxEmptyPages", o.maxEmptyPages))
}

// checkNested refuses an option that belongs to one list.
func (o *options) checkNested() error {
	if o.since || o.tracksChanges() {
		return errors.New("Since and TrackChanges cannot apply to a Nested walk, and on the parents they miss what is new below an old parent; " +
			`give them to each child, with a checkpoint of its own, as docs/tasks.md shows under "Sync lists below a list"`)
	}
	for _, option := range []struct {
		name string
		set  bool
	}{
		{"PageSize", o.pageSize != 0}, {"After", o.after != ""}, {"Before", o.before != ""},
		{"RestartOnInvalidCursor", o.restarts != 0}, {"MaxEmptyPages", o.maxEmptyPages != 0},
		{"SortedBy", o.hasOrder()}, {"UniqueBy", o.uniqueBy != ""},
		{"Check", o.checkResponse != nil}, {"OnBadItem", o.onBadItem != nil},
	} {
		if option.set {
			return fmt.Errorf("%s cannot apply to a Nested walk; give it to the parents or to the children", option.name)
		}
	}
	return nil
}

func (o Order) check() error {
	if err := order.CheckFields("Order", o.Key, o.From, o.Layout); err != nil {
		return err
	}
	if o.Window > 0 && o.From == "" {
		return errors.New("Order.Window needs Order.From, the filter that gets past it")
	}
	return notNegative("Order.Window", o.Window)
}

func (c Changes) check() error {
	if c == (Changes{}) {
		return nil
	}
	return order.CheckChanges(c.Key, c.From, c.Layout, c.Expression)
}

func notNegative[N int | int64 | time.Duration](name string, n N) error {
	if n < 0 {
		return fmt.Errorf("%s is %v and must not be negative", name, n)
	}
	return nil
}
