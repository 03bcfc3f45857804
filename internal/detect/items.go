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

// asideName is a member that holds something other than the list's records.
var asideName = signs.Names(`errors warnings links? curies schemas included includes linked facets aggregations meta metadata
	pagination paging pageinfo`)

// A collection is a place in a response that may hold the list's records.
type collection struct {
	pointer string // of an array, or of an object and then "/*"
	rank    int    // how likely it is to hold them, by its name and content

	// A record is known by its key, or else by its members that are not volatile.
	key      string
	volatile map[string]bool
	ids      map[*page][]string
}

// The ranks of collections.
const (
	aside = iota
	empty
	scalars
	objects
	named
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

	// Without a key, or with a choice to make, a change must be known to come from
	// the probe. So see what changes when nothing is changed.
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
	resource := resourceOf(p)
	isRecord := p.doc.Find("/id") != nil && p.doc.Find("/jsonrpc") == nil

	var found []*collection
	for _, m := range members {
		c := &collection{pointer: m.Source, ids: map[*page][]string{}}
		if isKeyed(m) {
			c.pointer += "/*"
		} else if jsonscan.Kind(m.Raw) != '[' {
			continue
		}
		records := c.records(p)
		switch name := signs.Fold(m.Name); {
		case slices.Contains(strings.Split(m.Source, "/"), "*"): // a pointer to it would be read as a wildcard
		case m.Source == "" || name == resource && name != "":
			c.rank = named
		case slices.ContainsFunc(strings.Split(m.Source, "/"), func(s string) bool { return asideName.MatchString(signs.Fold(s)) }):
		case signs.IsItems(name):
			c.rank = named
		case isRecord: // the arrays of a single record are its fields
		case len(records) == 0:
			c.rank = empty
		case jsonscan.Kind(records[0]) == '{':
			c.rank = objects
		default:
			c.rank = scalars
		}
		if c.rank != aside {
			_, wrapped := nestedKeys(records)
			c.key = keyOf(records, append(strings.Fields(usualKeys), wrapped...))
			found = append(found, c)
		}
	}
	slices.SortStableFunc(found, func(a, b *collection) int { return b.rank - a.rank })
	return found
}

// resourceOf returns the folded name that a page's path gives to the list.
func resourceOf(p *page) string {
	return signs.Fold(strings.TrimSuffix(path.Base(p.URL.Path), ".json"))
}

// isKeyed reports whether m is an object that holds records under their IDs.
func isKeyed(m signs.Member) bool {
	n := 0
	for child := range signs.Members("", m.Raw) {
		if n++; jsonscan.Kind(child.Raw) != '{' || !strings.ContainsAny(child.Name, "0123456789") {
			return false
		}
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
	// A probe that empties the favourite has changed that too.
	if len(changed) > 0 && (len(d.ids(p)) > 0 || len(d.ids(d.first)) == 0) {
		d.rivals, d.items = changed, changed[0]
	}
}

// checkItems fails if the records may as well be in another collection.
func (d *detector) checkItems() error {
	var tied []string
	records := 0
	for _, c := range d.rivals {
		// Beside an empty list, an array of plain values may well be its tags or its columns.
		mayBeEmptyList := c.rank == empty && d.items.rank == scalars && d.proved == nil
		if c.rank == d.items.rank || mayBeEmptyList {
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

// reshaped reports whether an answer has its records in a place that the first page
// lacks, as on a server that adds an envelope for some parameter. It is no empty page.
func (d *detector) reshaped(p *page) bool {
	return len(d.ids(p)) == 0 && slices.ContainsFunc(collections(p), func(c *collection) bool {
		isNew := jsonscan.Kind(d.first.doc.Find(c.pointer)) != '[' && !strings.HasSuffix(c.pointer, "/*")
		return isNew && c.rank == named && len(c.records(p)) > 0
	})
}

// sameBytes reports whether two pages have the very same records, which is how a
// walk knows a page that comes again.
func (d *detector) sameBytes(a, b *page) bool {
	return slices.EqualFunc(d.items.records(a), d.items.records(b), bytes.Equal)
}
