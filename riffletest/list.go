package riffletest

import (
	"bytes"
	"cmp"
	"fmt"
	"iter"
	"math"
	"slices"
)

// A list holds records in order of their keys. Keys count up from 1 at the tail
// and down from 0 at the head and are never used twice, so a key marks the same
// position whatever is added or removed.
type list struct {
	path       string
	records    []record
	head, tail int64            // the keys above head and up to tail have been used
	firstKey   map[string]int64 // by ID, the key of the first record that has the ID
	issued     map[string]int   // by ID, the epoch in which the ID last went out as a cursor
	order      timeOrder        // worked out when a filter needs it
}

func newList(path string) *list {
	return &list{path: path, firstKey: map[string]int64{}, issued: map[string]int{}}
}

func (l *list) append(records []record) {
	l.register(records, l.tail+1)
	l.tail += int64(len(records))
	l.records = append(l.records, records...)
}

func (l *list) prepend(records []record) {
	l.head -= int64(len(records))
	l.register(records, l.head+1)
	l.records = slices.Insert(l.records, 0, records...)
}

// register gives new records their keys, from first on, and IDs where they lack them.
func (l *list) register(records []record, first int64) {
	l.order = orderUnknown
	for i := range records {
		r := &records[i]
		r.key = first + int64(i)
		if r.id == "" {
			r.id = fmt.Sprintf("riffletest_%d", r.key)
		}
		if key, ok := l.firstKey[r.id]; !ok || r.key < key {
			l.firstKey[r.id] = r.key
		}
	}
}

func (l *list) remove(ids []string) int {
	doomed := make(map[string]bool, len(ids))
	for _, id := range ids {
		doomed[id] = true
		delete(l.firstKey, id)
	}
	before := len(l.records)
	l.records = slices.DeleteFunc(l.records, func(r record) bool { return doomed[r.id] })
	return before - len(l.records)
}

// A position is where a page begins: just after a key or just before it.
type position struct {
	key      int64
	backward bool
}

// start returns the position before every record.
func start() position { return position{key: math.MinInt64} }

// walk yields the records beyond a position, nearest first.
func (l *list) walk(from position) iter.Seq[record] {
	return func(yield func(record) bool) {
		i, found := slices.BinarySearchFunc(l.records, from.key, func(r record, key int64) int {
			return cmp.Compare(r.key, key)
		})
		step := 1
		if from.backward {
			i, step = i-1, -1
		} else if found {
			i++
		}
		for 0 <= i && i < len(l.records) && yield(l.records[i]) {
			i += step
		}
	}
}

// A page is consecutive records, in list order whichever way they were read.
type page struct {
	records []record
	more    bool // further records lie in the direction of reading
}

// read returns the size records nearest to from whose JSON contains text.
func (l *list) read(from position, size int, text string) page {
	var p page
	needle := []byte(text)
	for r := range l.walk(from) {
		if !bytes.Contains(r.data, needle) {
			continue
		}
		if len(p.records) == size {
			p.more = true
			break
		}
		p.records = append(p.records, r)
	}
	if from.backward {
		slices.Reverse(p.records)
	}
	return p
}

// These four need a page that is not empty.

func (p page) first() record  { return p.records[0] }
func (p page) last() record   { return p.records[len(p.records)-1] }
func (p page) next() position { return position{key: p.last().key} }
func (p page) prev() position { return position{key: p.first().key, backward: true} }
