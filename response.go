package riffle

import (
	"cmp"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"strings"

	"github.com/riffle-go/riffle/internal/audit"
	"github.com/riffle-go/riffle/internal/content"
	"github.com/riffle-go/riffle/internal/jsonscan"
	"github.com/riffle-go/riffle/internal/page"
	"github.com/riffle-go/riffle/internal/problem"
	"github.com/riffle-go/riffle/internal/signs"
	"github.com/riffle-go/riffle/internal/transport"
)

const maxCursorBytes = 64 << 10

const warnOpenEnded = "the server ends its pages by closing the connection, so one that broke off between two lines would look whole; " +
	"have it send Content-Length or chunks"

// A response is a successful response, while it is being read into a page.
type response struct {
	list *list
	wire *transport.Response
	doc  *jsonscan.Document // indexes the body
	view PageResponse       // as the paginator sees it
	page *fetchedPage
}

// read has the paginator read the response, and fills in the page.
func (r *response) read() error {
	p, wire := r.page, r.wire
	bodyErr := unreadable(wire, r.doc)
	// The paginator reads even a body that is not JSON, as an empty one, so that
	// the error can say where the items were looked for.
	err := r.askPaginator()
	p.outline.Total = r.totalAt(p.result.Total)
	if p.result.TotalPages != "" {
		p.outline.Pages, _ = r.view.Int(p.result.TotalPages)
	}
	r.view.body = nil // in case the paginator has kept the view
	switch {
	case bodyErr != nil:
		return malformed(wire, fmt.Errorf("no items at %s: %w", signs.Quote(p.result.Items), bodyErr))
	case errors.Is(err, ErrLoop), errors.Is(err, ErrIncomplete):
		return wire.Secrets.Error(err)
	case err != nil && problem.Reported(r.doc, p.result.Items, 0):
		return fmt.Errorf("%w: %w", malformed(wire, err), newAPIError(wire))
	case err != nil:
		return malformed(wire, err)
	}
	records, err := r.findRecords()
	if err != nil {
		return err
	}
	p.empty = len(records) == 0
	for _, cursor := range []*string{&p.result.Next, &p.result.Prev, &p.result.Sync} {
		*cursor = wire.HideToken(*cursor)
	}
	r.outline(r.inWalkOrder(records))
	if wire.EndUnproven && wire.JSON.Form != content.OneLine { // a whole document shows its own end
		p.result.Warning = cmp.Or(p.result.Warning, warnOpenEnded)
	}
	return nil
}

// askPaginator has the paginator read the response. If that shows a single line of JSON Lines
// to be a record and not a whole page, the paginator reads it again as an array of that record.
func (r *response) askPaginator() (err error) {
	l, p, body := r.list, r.page, &r.wire.JSON
	r.view.lookups = map[string]bool{}
	p.result, err = l.paginator.Read(&r.view)
	if body.Form == content.Lines && jsonscan.Kind(r.doc.Find("/0")) == '[' {
		l.client.rowPaths.Store(l.url.Path, true)
	}
	if body.Form != content.OneLine || !r.isOneRecord(err) {
		return err
	}
	p.body = body.AsRecord()
	body.Form = content.Lines
	if err := r.doc.Parse(p.body); err != nil {
		return fmt.Errorf("%w: %w", ErrTooLarge, err) // only its depth can have changed
	}
	clear(r.view.lookups)
	p.result, err = l.paginator.Read(&r.view)
	return err
}

// isOneRecord reports whether the only line of a body is a record. It goes by where the
// paginator looked for the items, and by the paginator's error.
func (r *response) isOneRecord(readErr error) bool {
	line, items := r.doc.Find(""), r.page.result.Items
	switch kind := jsonscan.Kind(line); {
	case kind == '[':
		_, sendsRows := r.list.client.rowPaths.Load(r.list.url.Path)
		return sendsRows
	case kind == 'n', problem.InsteadOfPage(r.doc):
		return false
	case strings.HasPrefix(items, "/*"):
		_, n := r.doc.Elements(items)
		return n < 0 || r.doc.Gap(items) != ""
	case readErr != nil: // the probes of generic.Detect do not say where the items are
		return items == "" && !signs.MayBeEnvelope(line)
	}
	return items == ""
}

// totalAt returns the number at a place, or the one that ends a range such as
// "0-99/450". It is -1 if there is neither.
func (r *response) totalAt(at string) int {
	if at == "" {
		return -1
	}
	if total, ok := r.view.Int(at); ok {
		return total
	}
	return signs.RangeLength(r.view.Text(at))
}

// findRecords returns the array that the paginator pointed to. It shares the memory of the body.
func (r *response) findRecords() ([][]byte, error) {
	doc, result := r.doc, &r.page.result
	at := result.Items
	records, n := doc.Elements(at)
	isArray := n >= 0
	switch {
	case n > jsonscan.MaxElements:
		return nil, fmt.Errorf("%w: the page has %d items, and the limit is 1,000,000", ErrTooLarge, n)
	case problem.Reported(doc, at, n) && (!isArray || !result.IgnoreErrors):
		return nil, r.reportedError(records)
	case doc.Gap(at) != "" && !result.ItemsOptional:
		return nil, malformed(r.wire, fmt.Errorf("the items at %q are not all there: %s", at, signs.WhatIsAt(doc, doc.Gap(at))))
	case isArray, r.isEmptyPage():
		return records, nil
	}
	found := signs.WhatIsAt(doc, jsonscan.BeforeStar(at))
	return nil, malformed(r.wire, fmt.Errorf("no array of items at %s: %s; %s", signs.Quote(at), found, signs.WhereArraysAre(doc)))
}

// isEmptyPage reports whether a response without an array of items stands for an empty one.
func (r *response) isEmptyPage() bool {
	result := &r.page.result
	isNull := jsonscan.Kind(r.doc.Find(result.Items)) == 'n'
	if isNull || r.wire.StatusCode == http.StatusNoContent {
		return true
	}
	isLeftOut := r.doc.Find(jsonscan.BeforeStar(result.Items)) == nil && jsonscan.Kind(r.doc.Find("")) == '{'
	return result.ItemsOptional && isLeftOut
}

// reportedError is for a body that reports a failure.
func (r *response) reportedError(records [][]byte) error {
	at, report := signs.Quote(r.page.result.Items), newAPIError(r.wire)
	if len(records) == 0 {
		return fmt.Errorf("%w: %w", malformed(r.wire, fmt.Errorf("the body reports an error where the items at %s were expected", at)), report)
	}
	cause, cure := "the body reports an error beside the items at "+at, "IgnoreErrors accepts such a page"
	if slices.ContainsFunc(records, isNull) {
		cause += ", and has null in place of a record"
		cure += ", with a warning"
	}
	return fmt.Errorf("%w: %w; %s", malformed(r.wire, errors.New(cause)), report, cure)
}

// isNull reports whether an item is null, or is an edge of GraphQL with null for its record.
func isNull(item []byte) bool {
	return jsonscan.Kind(item) == 'n' || jsonscan.Kind(jsonscan.Member{"node"}.In(item)) == 'n'
}

// inWalkOrder leaves out the records that are no part of the page, and turns the others
// the way that the walk goes.
func (r *response) inWalkOrder(records [][]byte) [][]byte {
	result := &r.page.result
	records = records[:len(records)-min(max(result.Drop, 0), len(records))]
	records = records[min(max(result.Skip, 0), len(records)):]
	if result.Reversed != r.view.Request.Backward {
		slices.Reverse(records)
	}
	return records
}

// outline works out what the later stages need to know of the page.
func (r *response) outline(records [][]byte) {
	req, o, result := r.view.Request, &r.page.outline, &r.page.result
	o.Next = page.Position{Cursor: result.Next, Memo: result.Memo, From: o.At.From}
	if req.Backward {
		o.Next.Cursor = result.Prev
	} else {
		o.Token = result.Sync
	}
	o.Next.Probe = result.Last && !o.Ends() && o.Total == len(records)
	o.Numbered = r.isNumbered(records)
	if r.list.mode != byChanges { // there, a page proves nothing unless it is fetched after the one before it
		o.Later = result.Later
	}
	o.Size = result.Size
	if o.Ends() {
		o.Size = cmp.Or(o.Size, r.sizeSent(), req.Size)
	}
	r.identifyItems(records)
	r.gatherEvidence()

	switch size := max(len(o.Next.Cursor), len(o.Next.Memo), len(o.Token)); {
	case size > maxCursorBytes:
		o.Err = fmt.Errorf("%w: the cursor to the next page has %d bytes, and the limit is 64 KiB", ErrTooLarge, size)
	case o.Ends() && result.More:
		o.Err = noCursor(o.Ending)
	}
}

// identifyItems finds each item's identity and time.
func (r *response) identifyItems(records [][]byte) {
	l, o, b := r.list, &r.page.outline, r.page.buffer
	hasTimes := l.times.order != nil
	identifier := page.Identifier{
		UniqueBy: l.uniqueBy,
		ReadsID:  o.Numbered || hasTimes || l.hasChildren,
		ByLabel:  (l.uniqueBy != nil || l.hasChildren) && l.mode != byToken,
	}
	b.items = identifier.Append(slices.Grow(b.items[:0], len(records)), records)
	o.Items = b.items
	if hasTimes {
		l.times.rank(o)
	}
	if l.mode == byChanges {
		page.IdentifyVersions(o.Items)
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

// The functions below serve Do as well.

// viewOf returns a response, which doc indexes, as checks and paginators see it.
func viewOf(req *PageRequest, resp *transport.Response, doc *jsonscan.Document) PageResponse {
	return PageResponse{Request: req, URL: resp.URL, StatusCode: resp.StatusCode, Header: resp.Header, body: doc}
}

// unreadable returns why a successful response, which doc indexes, has no JSON to rely on.
func unreadable(resp *transport.Response, doc *jsonscan.Document) error {
	switch err := resp.JSON.Err; {
	case errors.Is(err, jsonscan.ErrTooDeep):
		return fmt.Errorf("%w: %w", ErrTooLarge, err)
	case err != nil, resp.JSON.Form != content.Lines:
		return err
	}
	// Once the status is sent, a last line is the server's only way to say that the rest is missing.
	lines, _ := doc.Elements("")
	if len(lines) == 0 || !problem.InsteadOfRecord(lines[len(lines)-1]) {
		return nil
	}
	report := problem.Parse(nil, lines[len(lines)-1], resp.Secrets.Text)
	return fmt.Errorf("the last line of the JSON Lines reports an error, so records may be missing: %s", report.Message)
}

// malformed returns the ErrMalformedPage for a response.
func malformed(resp *transport.Response, cause error) error {
	contentType := cmp.Or(resp.Header.Get("Content-Type"), "none")
	detail := fmt.Sprintf("status %d, content type %s", resp.StatusCode, contentType)
	if id := problem.RequestID(resp.Header, nil); id != "" {
		detail += ", request id " + id
	}
	return fmt.Errorf("%w (%s)", asKind(ErrMalformedPage, resp.Secrets.Error(cause)), detail)
}
