package riffle

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/go-json-experiment/json/jsontext"

	"github.com/riffle-go/riffle/internal/audit"
	"github.com/riffle-go/riffle/internal/content"
	"github.com/riffle-go/riffle/internal/jsonscan"
	"github.com/riffle-go/riffle/internal/page"
	"github.com/riffle-go/riffle/internal/place"
	"github.com/riffle-go/riffle/internal/problem"
	"github.com/riffle-go/riffle/internal/signs"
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
	_, length := signs.ContentRange(view.Text(at))
	return length
}

func malformed(resp *transport.Response, cause error) error {
	contentType := cmp.Or(resp.Header.Get("Content-Type"), "none")
	detail := fmt.Sprintf("status %d, content type %s", resp.StatusCode, contentType)
	if id := problem.RequestID(resp.Header, nil); id != "" {
		detail += ", request id " + id
	}
	return fmt.Errorf("%w (%s)", asKind(ErrMalformedPage, resp.Secrets.Error(cause)), detail)
}

// ask has the paginator read a response. If that shows a single line of JSON Lines to be a
// record and not a whole page, the paginator reads it again as an array of that record.
func (l *list) ask(p *fetchedPage, view *PageResponse, resp *transport.Response) (err error) {
	doc := view.body
	view.lookups = map[string]bool{}
	p.result, err = l.paginator.Read(view)
	if resp.JSON.Form == content.Lines && jsonscan.Kind(doc.Find("/0")) == '[' {
		l.client.rowPaths.Store(l.url.Path, true)
	}
	if resp.JSON.Form != content.OneLine || !l.isRecord(doc, p.result.Items, err) {
		return err
	}
	p.body = resp.JSON.AsRecord()
	resp.JSON.Form = content.Lines
	if err := doc.Parse(p.body); err != nil {
		return fmt.Errorf("%w: %w", ErrTooLarge, err) // only its depth can have changed
	}
	clear(view.lookups)
	p.result, err = l.paginator.Read(view)
	return err
}

// isRecord reports whether the only line of a body is a record, given where the paginator
// looked for the items, or why it could not.
func (l *list) isRecord(line *jsonscan.Document, items string, readErr error) bool {
	kind := jsonscan.Kind(line.Find(""))
	switch {
	case kind == '[':
		_, sendsRows := l.client.rowPaths.Load(l.url.Path)
		return sendsRows
	case kind == 'n', problem.InsteadOfPage(line):
		return false
	case strings.HasPrefix(items, "/*"):
		_, n := line.Elements(items)
		return n < 0 || line.Gap(items) != ""
	case readErr != nil: // the probes of generic.Detect name no place
		return items == "" && !mayBeEnvelope(line.Find(""), maxDepthTold)
	}
	return items == ""
}

// mayBeEnvelope reports whether an object has an array that could be a page's items. A
// record's own arrays lie beside its id, or hold plain values such as tags.
func mayBeEnvelope(object []byte, depth int) bool {
	if idOf(object) != nil {
		return false
	}
	for name, member := range jsonscan.Children(object) {
		kind := jsonscan.Kind(member)
		holdsItems := kind == '[' && (signs.IsItems(name) || jsonscan.Kind(jsonscan.Member{"0"}.In(member)) == '{')
		if holdsItems || kind == '{' && depth > 0 && mayBeEnvelope(member, depth-1) {
			return true
		}
	}
	return false
}

// failedMidway returns an error if JSON Lines end in the server's report of a failure. Once
// the status is sent, a server has no other way to say that the rest is missing.
func failedMidway(resp *transport.Response, doc *jsonscan.Document) error {
	if resp.JSON.Form != content.Lines {
		return nil
	}
	lines, _ := doc.Elements("")
	if len(lines) == 0 || !problem.InsteadOfRecord(lines[len(lines)-1]) {
		return nil
	}
	report := problem.Parse(nil, lines[len(lines)-1], resp.Secrets.Text)
	return fmt.Errorf("the last line of the JSON Lines reports an error, so records may be missing: %s", report.Message)
}

// findItems returns the items that a paginator pointed to, in list order, and
// how many the server sent. They share the memory of doc.
func findItems(doc *jsonscan.Document, result *PageResult, resp *transport.Response) (items [][]byte, sent int, err error) {
	at := result.Items
	items, n := doc.Elements(at)
	if n > jsonscan.MaxElements {
		return nil, 0, fmt.Errorf("%w: the page has %d items, and the limit is 1,000,000", ErrTooLarge, n)
	}
	if problem.Reported(doc, at, n) && (n < 0 || !result.IgnoreErrors) {
		return nil, 0, reportedError(resp, at, items)
	}
	switch kind := jsonscan.Kind(doc.Find(at)); {
	case doc.Gap(at) != "" && !result.ItemsOptional:
		return nil, 0, malformed(resp, fmt.Errorf("the items at %q are not all there: %s", at, whatIsAt(doc, doc.Gap(at))))
	case n >= 0, kind == 'n', resp.StatusCode == http.StatusNoContent:
	case result.ItemsOptional && doc.Find(jsonscan.BeforeStar(at)) == nil && jsonscan.Kind(doc.Find("")) == '{':
	default:
		return nil, 0, malformed(resp, fmt.Errorf("no array of items at %s: %s; %s", describe(at), whatIsAt(doc, jsonscan.BeforeStar(at)), whereArraysAre(doc)))
	}
	sent = len(items)
	items = items[:sent-min(max(result.Drop, 0), sent)]
	items = items[min(max(result.Skip, 0), len(items)):]
	if result.Reversed {
		slices.Reverse(items)
	}
	return items, sent, nil
}

// reportedError is for a successful response whose body reports a failure.
func reportedError(resp *transport.Response, at string, items [][]byte) error {
	if len(items) == 0 {
		return fmt.Errorf("%w: %w", malformed(resp, fmt.Errorf("the body reports an error where the items at %s were expected", describe(at))), newAPIError(resp))
	}
	cause, cure := "the body reports an error beside the items at "+describe(at), "IgnoreErrors accepts such a page"
	if slices.ContainsFunc(items, isNull) {
		cause, cure = cause+", and has null in place of a record", cure+", with a warning"
	}
	return fmt.Errorf("%w: %w; %s", malformed(resp, errors.New(cause)), newAPIError(resp), cure)
}

// isNull reports whether an item is null, or is an edge of GraphQL with null for its record.
func isNull(item []byte) bool {
	return jsonscan.Kind(item) == 'n' || jsonscan.Kind(jsonscan.Member{"node"}.In(item)) == 'n'
}

func describe(pointer string) string {
	if pointer == "" {
		return "the top of the body"
	}
	return fmt.Sprintf("%q", pointer)
}

// The limits of what an error tells about a body.
const (
	maxNamesTold = 8
	maxDepthTold = 6
)

// whatIsAt says what lies at a pointer or, if nothing does, at the nearest place
// above it. It names members and types, but no values, which may be private.
func whatIsAt(doc *jsonscan.Document, pointer string) string {
	at := jsontext.Pointer(pointer)
	for at != "" && doc.Find(string(at)) == nil {
		at = at.Parent()
	}
	value := doc.Find(string(at))
	var what string
	switch jsonscan.Kind(value) {
	case '{':
		var names []string
		for name := range jsonscan.Children(value) {
			if names = append(names, fmt.Sprintf("%.60q", name)); len(names) > maxNamesTold {
				break
			}
		}
		if what = "an empty object"; len(names) > 0 {
			what = "an object with " + someOf(names)
		}
	case '[':
		what = "an array"
	case '"':
		what = "a string"
	case 't', 'f':
		what = "a boolean"
	case 'n':
		what = "null"
	default:
		what = "a number"
	}
	return describe(string(at)) + " is " + what
}

// whereArraysAre lists the arrays that objects lead to, the longest first, since
// one of them probably holds the items.
func whereArraysAre(doc *jsonscan.Document) string {
	type array struct {
		at     jsontext.Pointer
		length int
	}
	var arrays []array
	var visit func(value []byte, at jsontext.Pointer, depth int)
	visit = func(value []byte, at jsontext.Pointer, depth int) {
		switch kind := jsonscan.Kind(value); {
		case kind == '[':
			found := array{at: at}
			for range jsonscan.Children(value) {
				found.length++
			}
			arrays = append(arrays, found)
		case kind == '{' && depth < maxDepthTold:
			for name, member := range jsonscan.Children(value) {
				visit(member, at.AppendToken(name), depth+1)
			}
		}
	}
	visit(doc.Find(""), "", 0)

	switch {
	case len(arrays) == 0:
		return `the body has no array; if the items are the values of an object, end Items with "/*"`
	case arrays[0].at == "":
		return `to read that array, leave Items empty`
	}
	slices.SortStableFunc(arrays, func(a, b array) int { return b.length - a.length })
	var places []string
	for _, a := range arrays[:min(len(arrays), maxNamesTold+1)] {
		places = append(places, fmt.Sprintf("%.200q (length %d)", a.at, a.length))
	}
	return "the body has an array at " + someOf(places)
}

// someOf joins the first few of a list.
func someOf(list []string) string {
	if len(list) > maxNamesTold {
		return strings.Join(list[:maxNamesTold], ", ") + " and more"
	}
	return strings.Join(list, ", ")
}

// outline works out what the later stages need to know of a page. The items are in
// the walk's order.
func (l *list) outline(p *fetchedPage, items [][]byte, view *PageResponse) {
	o, result := &p.outline, &p.result
	o.Next = page.Position{Cursor: result.Next, Memo: result.Memo, From: o.At.From}
	if view.Request.Backward {
		o.Next.Cursor = result.Prev
	}
	o.Next.Probe = result.Last && !o.Ends() && o.Total == len(items)
	o.Later, o.Size = result.Later, result.Size
	o.Numbered = l.traits.Numbered || result.Later != nil || l.looksNumbered(o, items)
	if l.changes != nil {
		o.Numbered = o.Numbered || !l.traits.Stateful && mayCountRows(o, items)
		o.Later = nil // a page proves nothing unless it is fetched after the one before it
	}
	if !view.Request.Backward {
		o.Token = result.Sync
	}
	l.identifyItems(p, items)

	if o.Ends() {
		o.Size = cmp.Or(o.Size, sizeIn(view.Request, view.URL), view.Request.Size)
	}
	l.gatherEvidence(p, view)
	switch size := max(len(o.Next.Cursor), len(o.Next.Memo), len(o.Token)); {
	case size > maxCursorBytes:
		o.Err = fmt.Errorf("%w: the cursor to the next page has %d bytes, and the limit is 64 KiB", ErrTooLarge, size)
	case o.Ends() && result.More:
		o.Err = noCursor(o.Ending)
	}
}

// noCursor returns the error for a page that promises more and gives no way on.
func noCursor(e *page.Ending) error {
	const text = "the server says that there is more, but gives no cursor to it"
	if !e.Lost() {
		return fmt.Errorf("%w: %s; it may cap its results, in which case narrow the list with a filter", ErrMalformedPage, text)
	}
	return fmt.Errorf("%w: %w: %s: %s", ErrIncomplete, ErrMalformedPage, text, audit.Misfit(e))
}

// identifyItems finds each item's identity and time.
func (l *list) identifyItems(p *fetchedPage, items [][]byte) {
	o, b := &p.outline, p.buffer
	b.items = slices.Grow(b.items[:0], len(items))[:len(items)]
	o.Items = b.items
	readsID := l.uniqueBy == nil && (o.Numbered || l.times != nil || l.hasChildren)
	knownByID := (l.uniqueBy != nil || l.hasChildren) && !l.isFeed
	var kind jsonscan.Member
	if readsID && len(items) > 0 {
		kind = kindOf(items[0])
	}
	for i, raw := range items {
		item := page.Item{Raw: raw, Sum: page.Hash(raw), Rank: page.NoRank}
		switch {
		case l.uniqueBy != nil:
			item.Label = label(l.uniqueBy.In(raw))
		case readsID:
			item.Label = label(idOf(raw))
			if item.Label != 0 && kind != nil {
				item.Label = max(item.Label^label(kind.In(raw)), 1)
			}
		}
		item.ID = item.Sum
		if knownByID {
			item.ID = cmp.Or(item.Label, item.Sum)
		}
		o.Items[i] = item
	}
	if l.times != nil {
		l.rankItems(o)
	}
	if l.changes != nil {
		identifyVersions(o.Items)
	}
}

// rankItems finds each item's time, and with that its alias.
func (l *list) rankItems(o *page.Outline) {
	ties := 0 // where the run of items with the present time begins
	for i := range o.Items {
		item := &o.Items[i]
		key := l.timeKey.In(item.Raw)
		item.Rank = l.times.Rank(key)
		if o.TimeForm == "" {
			o.TimeForm = l.times.Form(key)
		}
		item.Alias = page.Alias(item.Label, item.Rank)
		if item.Rank != o.Items[ties].Rank {
			dropSharedAliases(o.Items[ties:i])
			ties = i
		}
	}
	dropSharedAliases(o.Items[ties:])
}

// dropSharedAliases is for items with one time. Where an "id" member does not tell them
// apart, only their bytes do.
func dropSharedAliases(ties []page.Item) {
	if len(ties) < 2 {
		return
	}
	counts := make(map[uint64]int, len(ties))
	for i := range ties {
		counts[ties[i].Alias]++
	}
	for i := range ties {
		if counts[ties[i].Alias] > 1 {
			ties[i].Alias = 0
		}
	}
}

// idOf returns an item's "id" member, which by custom identifies it.
func idOf(item []byte) []byte { return jsonscan.Member{"id"}.In(item) }

// kindOf returns the member that names an item's type, or nil. In a list of several
// types, an id is often unique only within its type.
func kindOf(item []byte) jsonscan.Member {
	for _, name := range []string{"type", "kind", "object", "__typename"} {
		if member := (jsonscan.Member{name}); jsonscan.Kind(member.In(item)) == '"' {
			return member
		}
	}
	return nil
}

// label returns the hash of an ID, or 0 if there is none.
func label(id []byte) uint64 {
	if jsonscan.Blank(id) {
		return 0
	}
	return page.Hash(id)
}

// identify returns the hash of an item's "id" member, or else of its bytes.
func identify(item []byte) uint64 { return cmp.Or(label(idOf(item)), page.Hash(item)) }

// looksNumbered recognises offsets and page numbers that the paginator has not
// declared: in a link, or as cursors that are numbers and step as those do.
func (l *list) looksNumbered(o *page.Outline, items [][]byte) bool {
	cursor := cmp.Or(o.Next.Cursor, o.At.Cursor)
	if _, query, isLink := strings.Cut(cursor, "?"); isLink {
		values, _ := url.ParseQuery(query) // what can be read of it will do
		for name := range values {
			if _, err := strconv.Atoi(values.Get(name)); err == nil && signs.IsNumber(name) {
				return true
			}
		}
		return false
	}
	next, err := strconv.Atoi(cursor)
	at, _ := strconv.Atoi(o.At.Cursor)
	if err != nil || !o.Ends() && !signs.IsRowStep(next-at, len(items), o.At.Cursor == "") {
		return false
	}
	// An item's key may step like an offset. A Describer could have said that its
	// cursors are numbered, so there the parameter's name must say it too.
	_, describes := l.paginator.(Describer)
	if !describes {
		return true
	}
	// A name such as "from" suits a key as well, so the items decide.
	isKey := len(items) > 0 && (jsonscan.Text(idOf(items[len(items)-1])) == o.Next.Cursor || o.Ends())
	return slices.ContainsFunc(l.cursorPlaces(cursor), func(at string) bool {
		name := place.Name(at)
		return signs.IsNumber(name) && (!isKey || !signs.SuitsKey(name))
	})
}

// sizeIn returns the page size that a request asks for under a usual name, or 0.
func sizeIn(req *PageRequest, u *url.URL) int {
	values := parameters(req, u.Query())
	for _, at := range slices.Sorted(maps.Keys(values)) {
		if size, err := strconv.Atoi(values[at]); err == nil && size > 0 && signs.IsSize(place.Name(at)) {
			return size
		}
	}
	return 0
}

// identifyVersions makes each version of a record an item of its own, since the next
// may stand somewhere else.
func identifyVersions(items []page.Item) {
	for i := range items {
		if item := &items[i]; item.ID != item.Sum {
			item.ID = cmp.Or(item.Alias, item.Sum)
		}
	}
}

// clockOf returns what a response says about the time, given when its request was begun.
func clockOf(header http.Header, begun time.Time) page.Clock {
	date, err := http.ParseTime(header.Get("Date"))
	if err != nil {
		return page.Clock{Asked: begun.UnixMicro(), Answered: time.Now().UnixMicro()}
	}
	age, _ := strconv.ParseUint(header.Get("Age"), 10, 31) // some caches give an old page a new Date
	before := time.Since(begun).Truncate(time.Second) + time.Duration(age)*time.Second
	// Both the Date and the time that the request took have lost up to a second.
	return page.Clock{Asked: date.Add(-before).UnixMicro(), Answered: date.Add(2 * time.Second).UnixMicro(), FromServer: true}
}

// mayCountRows is a bolder guess than looksNumbered. Here, taking a key for an offset would
// only cost requests, while the opposite mistake loses records for good.
func mayCountRows(o *page.Outline, items [][]byte) bool {
	n := len(items)
	return n > 0 && signs.CountsRows(o.At.Cursor, o.Next.Cursor, n, jsonscan.Text(idOf(items[n-1])))
}

// viewOf returns a response, which doc indexes, as checks and paginators see it.
func viewOf(req *PageRequest, resp *transport.Response, doc *jsonscan.Document) PageResponse {
	return PageResponse{Request: req, URL: resp.URL, StatusCode: resp.StatusCode, Header: resp.Header, body: doc}
}

// unreadable returns why a successful response, which doc indexes, has no JSON to rely on.
func unreadable(resp *transport.Response, doc *jsonscan.Document) error {
	err := resp.JSON.Err
	switch {
	case errors.Is(err, jsonscan.ErrTooDeep):
		return fmt.Errorf("%w: %w", ErrTooLarge, err)
	case err != nil:
		return err
	}
	return failedMidway(resp, doc)
}

// notReady asks for another try if a successful response without items says that
// the server is busy, and not that the list is empty.
func notReady(resp *transport.Response) error {
	text := resp.JSON.Text
	switch {
	case len(text) <= transport.MaxErrorBytes && problem.Throttled(resp.Header, text):
		return Retryable(newAPIError(resp), 0)
	case resp.StatusCode == http.StatusAccepted:
		return Retryable(fmt.Errorf("%w: the server is still preparing the list: %w", ErrIncomplete, newAPIError(resp)), 0)
	}
	return nil
}
