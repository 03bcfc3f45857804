package riffle

import (
	"fmt"
	"strings"

	"github.com/riffle-go/riffle/internal/content"
	"github.com/riffle-go/riffle/internal/jsonscan"
	"github.com/riffle-go/riffle/internal/problem"
	"github.com/riffle-go/riffle/internal/signs"
	"github.com/riffle-go/riffle/internal/transport"
)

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
