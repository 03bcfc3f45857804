package detect

import (
	"bytes"
	"slices"
	"strings"

	"github.com/riffle-go/riffle/internal/jsonscan"
	"github.com/riffle-go/riffle/internal/signs"
)

const usualKeys = "/id /Id /ID /_id /uuid /guid /gid /sid /uid /node/id"

var (
	idName = signs.Names(`id uuid guid uid`)
	// wrapperName is an object that contains the record itself, and not its owner or the like.
	wrapperName = signs.Names(`object metadata meta sys data item record resource`)
)

// keyOf returns the first of some pointers whose values tell the records apart, or "".
func keyOf(records [][]byte, keys []string) string {
	for _, key := range keys {
		seen := map[string]bool{}
		for _, record := range records {
			id := find(record, key)
			if !signs.IsScalar(id) || seen[string(id)] {
				break
			}
			seen[string(id)] = true
		}
		if len(seen) == len(records) && len(seen) > 0 {
			return key
		}
	}
	return ""
}

// nestedKeys returns the pointers of the IDs that the first record has in its objects,
// and those of them that lie only in wrappers.
func nestedKeys(records [][]byte) (all, wrapped []string) {
	if len(records) == 0 {
		return nil, nil
	}
	for _, m := range descendants(records[0]) {
		if !idName.Match(m.Name) {
			continue
		}
		all = append(all, m.Source)
		steps := strings.Split(m.Source, "/")
		isOther := func(step string) bool { return !wrapperName.Match(step) }
		if !slices.ContainsFunc(steps[1:len(steps)-1], isOther) {
			wrapped = append(wrapped, m.Source)
		}
	}
	return all, wrapped
}

// find returns the value at a pointer inside a record, or nil.
func find(record []byte, pointer string) []byte {
	var doc jsonscan.Document
	_ = doc.Parse(record) // it is part of a valid text
	return doc.Find(pointer)
}

// learn finds the members that differ between two answers to one request, such as
// a signed URL. It reports whether the rest are enough to know the records by.
func (c *collection) learn(first, again *page) bool {
	isStable := func() bool { return sameSet(c.identify(first), c.identify(again)) }
	a, b := c.records(first), c.records(again)
	if c.key != "" || len(a) != len(b) || isStable() {
		return isStable()
	}
	c.volatile = map[string]bool{}
	for i := range a {
		for m := range signs.Members("", a[i]) {
			if !bytes.Equal(m.Raw, find(b[i], m.Source)) {
				c.volatile[m.Name] = true
			}
		}
	}
	clear(c.ids)
	if len(unique(c.identify(first))) == len(a) {
		return isStable()
	}
	// The stable members do not tell the records apart, so the ID may lie inside a volatile one.
	nested, _ := nestedKeys(a)
	c.key = keyOf(a, nested)
	clear(c.ids)
	return c.key != "" && isStable()
}

// identify returns a text for each record on a page, which is the same wherever
// that record comes again.
func (c *collection) identify(p *page) []string {
	if ids, known := c.ids[p]; known {
		return ids
	}
	var ids []string
	for _, record := range c.records(p) {
		ids = append(ids, c.identity(record))
	}
	c.ids[p] = ids
	return ids
}

func (c *collection) identity(record []byte) string {
	if jsonscan.Kind(record) != '{' {
		return string(record)
	}
	if c.key != "" {
		if id := find(record, c.key); signs.IsScalar(id) {
			return string(id)
		}
	}
	var stable []string
	for m := range signs.Members("", record) {
		if !c.volatile[m.Name] {
			stable = append(stable, m.Source+"\x00"+string(m.Raw))
		}
	}
	slices.Sort(stable)
	return strings.Join(stable, "\x00")
}

// ids returns the identities of the list's records on pages, in order.
func (d *detector) ids(pages ...*page) []string {
	var ids []string
	for _, p := range pages {
		ids = append(ids, d.items.identify(p)...)
	}
	return ids
}

// length returns the number of the list's records on a page.
func (d *detector) length(p *page) int { return len(d.items.identify(p)) }

// countIn returns how many of ids are among known.
func countIn(ids, known []string) (n int) {
	set := make(map[string]bool, len(known))
	for _, id := range known {
		set[id] = true
	}
	for _, id := range ids {
		if set[id] {
			n++
		}
	}
	return n
}

// sameSet reports whether two pages have the same records, in any order.
func sameSet(a, b []string) bool {
	return len(a) == len(b) && countIn(a, b) == len(a) && countIn(b, a) == len(b)
}

// fresh reports whether a page has records, and none that is known.
func fresh(ids, known []string) bool { return len(ids) > 0 && countIn(ids, known) == 0 }

// slack returns how many records of a page may come again on the next, as one does where
// the order has ties. Nothing is allowed until a search for an exact plan has failed.
func (d *detector) slack(known []string) int {
	const fewest = 4 // on a shorter page, one record is the difference between two styles
	if !d.thorough || len(known) < fewest {
		return 0
	}
	return 1 + len(known)/20
}

// follows reports whether a page has new records, and apart from the slack no others.
func (d *detector) follows(ids, known []string) bool {
	again := countIn(ids, known)
	return again < len(ids) && again <= d.slack(known)
}

// agree reports whether two sequences of records are the same as far as both go.
func agree(a, b []string) bool {
	n := min(len(a), len(b))
	return slices.Equal(a[:n], b[:n])
}

// shifted reports whether a page is the head without its first k records, and
// then only new ones.
func (d *detector) shifted(ids, head []string, k int) bool {
	kept := len(head) - k
	if kept <= 0 || len(ids) < kept {
		return false
	}
	return agree(ids, head[k:]) && countIn(ids[kept:], head) <= d.slack(head)
}
