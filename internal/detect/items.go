package detect

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"path"
	"slices"
	"strings"

	"github.com/riffle-go/riffle/internal/jsonscan"
	"github.com/riffle-go/riffle/internal/problem"
	"github.com/riffle-go/riffle/internal/signs"
)

// asideName is a member that contains something other than the list's records.
var asideName = signs.Names(`errors warnings links? curies schemas included includes linked facets aggregations meta metadata
	pagination paging pageinfo`)

// A collection is an array or an object in a response that may contain the list's records.
type collection struct {
	pointer string // of an array, or of an object and then "/*"
	score   score

	// A record is known by its key, or else by its members that are not volatile.
	key      string          // a pointer inside a record
	volatile map[string]bool // the members that differ between two answers to one request
	ids      map[*page][]string
}

// A score is how likely a collection is to contain the list's records.
type score int

const (
	aside   score = iota // it is about something else
	empty                // it has no elements
	scalars              // its elements are not objects
	objects              // its elements are objects
	named                // its name says so, or it is the whole body
)

// findItems takes the likeliest of the first page's collections, and learns to tell their
// records apart. If there are several, later answers choose among them.
func (d *detector) findItems() error {
	if len(d.rivals) == 0 {
		var names []string
		for _, m := range (signs.Member{Raw: d.first.Body}).Children() {
			names = append(names, m.Name)
		}
		return fmt.Errorf("the response holds no list of records; its members are: %s", cmp.Or(quoted(names), "none"))
	}
	d.items = d.rivals[0]
	if d.reportsError(d.first) {
		return errors.New("the response has a successful status, but its body reports an error")
	}
	if len(d.rivals) == 1 && d.items.key != "" {
		return nil
	}

	// Without a key, or with several rivals, the search relies on what a probe changes.
	// So first find out what differs between two answers to the very same request.
	again := d.askTwice()
	best := d.items
	d.rivals = slices.DeleteFunc(d.rivals, func(c *collection) bool { return !c.learn(d.first, again) })
	if !slices.Contains(d.rivals, best) {
		return cmp.Or(d.err, fmt.Errorf("the same request gave other records at %q the second time, so no page can be told from another", best.pointer))
	}
	return nil
}

// collections returns those of a page, the likeliest first.
func collections(p *page) []*collection {
	members := append([]signs.Member{{Raw: p.Body}}, descendants(p.Body)...)
	if parts, n := p.doc.Elements(""); n == 2 && jsonscan.Kind(parts[0]) == '{' && jsonscan.Kind(parts[1]) == '[' {
		members = []signs.Member{{Source: "/1", Raw: parts[1]}} // an envelope written as a pair
	}
	var found []*collection
	for _, m := range members {
		c := &collection{pointer: m.Source, ids: map[*page][]string{}}
		if isKeyed(m) {
			c.pointer += "/*"
		} else if jsonscan.Kind(m.Raw) != '[' {
			continue
		}
		records := c.records(p)
		c.score = scoreOf(p, m, records)
		if c.score != aside {
			_, wrapped := nestedKeys(records)
			c.key = keyOf(records, append(strings.Fields(usualKeys), wrapped...))
			found = append(found, c)
		}
	}
	slices.SortStableFunc(found, func(a, b *collection) int { return cmp.Compare(b.score, a.score) })
	return found
}

// scoreOf scores the member of a page that contains records.
func scoreOf(p *page, m signs.Member, records [][]byte) score {
	name, steps := signs.Fold(m.Name), strings.Split(m.Source, "/")
	isOneRecord := p.doc.Find("/id") != nil && p.doc.Find("/jsonrpc") == nil
	switch {
	case slices.Contains(steps, "*"): // a pointer to it would be read as a wildcard
		return aside
	case m.Source == "", name != "" && name == resourceOf(p):
		return named
	case slices.ContainsFunc(steps, asideName.Match):
		return aside
	case signs.IsItems(name):
		return named
	case isOneRecord: // the arrays of a single record are its fields
		return aside
	case len(records) == 0:
		return empty
	case jsonscan.Kind(records[0]) == '{':
		return objects
	}
	return scalars
}

// resourceOf returns the folded name that a page's path gives to the list.
func resourceOf(p *page) string {
	return signs.Fold(strings.TrimSuffix(path.Base(p.URL.Path), ".json"))
}

// isKeyed reports whether m is an object that contains records under their IDs.
func isKeyed(m signs.Member) bool {
	n := 0
	for child := range signs.Members("", m.Raw) {
		if jsonscan.Kind(child.Raw) != '{' || !strings.ContainsAny(child.Name, "0123456789") {
			return false
		}
		n++
	}
	return n > 1
}

// records returns the collection's records on a page.
func (c *collection) records(p *page) [][]byte {
	object, keyed := strings.CutSuffix(c.pointer, "/*")
	if !keyed {
		records, _ := p.doc.Elements(c.pointer)
		return records
	}
	var records [][]byte
	for m := range signs.Members("", p.doc.Find(object)) {
		records = append(records, m.Raw)
	}
	return records
}

// present reports whether a page has the collection, even if empty or null.
func (c *collection) present(p *page) bool {
	return p.doc.Find(strings.TrimSuffix(c.pointer, "/*")) != nil
}

// narrow chooses among the rivals by a probe's answer: the list's records are in
// a collection that the probe changed.
func (d *detector) narrow(p *page) {
	changed := slices.DeleteFunc(slices.Clone(d.rivals), func(c *collection) bool {
		return len(c.identify(p)) == 0 || sameSet(c.identify(d.first), c.identify(p))
	})
	// A probe that empties the likeliest collection has changed it too, so it stays.
	if len(changed) > 0 && !d.emptied(p, d.first) {
		d.rivals, d.items = changed, changed[0]
	}
}

// checkItems fails if the records may as well be in another collection.
func (d *detector) checkItems() error {
	var tied []string
	records := 0
	for _, c := range d.rivals {
		// Beside an empty list, an array of plain values may well be its tags or its columns.
		mayBeEmptyList := c.score == empty && d.items.score == scalars && d.proved == nil
		if c.score == d.items.score || mayBeEmptyList {
			tied = append(tied, c.pointer)
		}
		records += len(c.identify(d.first))
	}
	if records == 0 && d.proved == nil { // the list is empty, wherever it is
		return nil
	}
	// A GraphQL connection may have the same records in two forms.
	parent := path.Dir(d.items.pointer)
	if len(tied) == 1 || sameSet(tied, []string{path.Join(parent, "edges"), path.Join(parent, "nodes")}) {
		return nil
	}
	return d.fail("the records may be at any of %s", quoted(tied))
}

// reportsError reports whether the body of a successful answer is an error.
func (d *detector) reportsError(p *page) bool {
	n := len(d.items.records(p))
	if !d.items.present(p) {
		n = -1
	}
	return problem.Reported(&p.doc, d.items.pointer, n)
}

// served reports whether the server took a probe and answered with a page.
func (d *detector) served(p *page) bool { return p.ok() && !d.reportsError(p) && !d.reshaped(p) }

// reshaped reports whether an answer has its records at a pointer that the first page
// lacks, as on a server that adds an envelope for some parameter. That is no empty page.
func (d *detector) reshaped(p *page) bool {
	return d.length(p) == 0 && slices.ContainsFunc(collections(p), func(c *collection) bool {
		isNew := jsonscan.Kind(d.first.doc.Find(c.pointer)) != '[' && !strings.HasSuffix(c.pointer, "/*")
		return isNew && c.score == named && len(c.records(p)) > 0
	})
}

// unchanged reports whether a probe's answer has the same records as the head.
func (d *detector) unchanged(answer, head *page) bool {
	return d.served(answer) && sameSet(d.ids(answer), d.ids(head))
}

func (d *detector) emptied(answer, head *page) bool {
	return d.length(answer) == 0 && d.length(head) > 0
}

// sameBytes reports whether two pages have the very same records, which is how a
// walk knows a page that comes again.
func (d *detector) sameBytes(a, b *page) bool {
	return slices.EqualFunc(d.items.records(a), d.items.records(b), bytes.Equal)
}

func (d *detector) envelope(p *page) []signs.Member {
	return signs.Envelope(p.Header, p.Body, d.items.pointer)
}

func (d *detector) signs(p *page) signs.Signs { return signs.Read(p.Header, p.Body, d.items.pointer) }
