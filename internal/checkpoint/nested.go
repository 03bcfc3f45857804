package checkpoint

import "strings"

// innerSeparator ends the part of a Nested checkpoint that has a checksum. The
// inner checkpoints follow as they are, each with a checksum of its own, and the
// first part has their lengths. So nesting does not encode them twice.
const innerSeparator = "."

// Nested is where a walk over the children of many parents stands.
type Nested struct {
	Parents  Inner   // before the first parent that is not finished
	Children []Child // that were begun and not finished
}

// An Inner is the progress of one Iterator inside a Nested walk.
type Inner struct {
	Checkpoint string
	Items      int // that it has delivered, for its MaxItems
}

// A Child is the walk below one parent.
type Child struct {
	Parent uint64 // the parent's identity
	Sum    uint64 // the Hash of the parent's bytes, which shows whether it has changed
	Inner
}

// Encode returns the checkpoint.
func (n *Nested) Encode() string {
	var inner strings.Builder
	w := &fields{data: []byte{kindNested}}
	n.fields(w, func(tag byte, checkpoint *string) {
		w.count(tag, new(len(*checkpoint)))
		inner.WriteString(*checkpoint)
	})
	_, text := wrap(w.data, nil)
	return string(text) + innerSeparator + inner.String()
}

// DecodeNested reads a trimmed checkpoint of a Nested walk.
func DecodeNested(text string) (Nested, error) {
	_, r, err := open(text, kindNested)
	if err != nil {
		return Nested{}, err
	}
	_, inner, _ := strings.Cut(strings.TrimPrefix(text, formatPrefix), innerSeparator)
	var n Nested
	n.fields(r, func(tag byte, checkpoint *string) {
		var length int
		r.count(tag, &length)
		if length > len(inner) {
			r.err = errDamaged
			return
		}
		*checkpoint, inner = inner[:length], inner[length:]
	})
	if inner != "" {
		return Nested{}, errDamaged
	}
	return n, r.end()
}

func (n *Nested) fields(f *fields, inner func(tag byte, checkpoint *string)) {
	inner(1, &n.Parents.Checkpoint)
	f.count(2, &n.Parents.Items)
	each(f, 3, &n.Children, func(c *Child) {
		f.digest(4, &c.Parent)
		inner(5, &c.Checkpoint)
		f.count(6, &c.Items)
		f.digest(7, &c.Sum)
	})
}

// A Slice is where a walk over items in memory stands.
type Slice struct {
	Index int      // of the next item
	Last  []uint64 // the identities of the items just before it
	// Before is the sum of the identities before Index, and After of the rest.
	Before, After uint64
}

// Encode returns the checkpoint.
func (s *Slice) Encode() string {
	w := &fields{data: []byte{kindSlice}}
	s.fields(w)
	_, text := wrap(w.data, nil)
	return string(text)
}

// DecodeSlice reads a trimmed checkpoint of a walk over items in memory.
func DecodeSlice(text string) (Slice, error) {
	_, r, err := open(text, kindSlice)
	if err != nil {
		return Slice{}, err
	}
	var s Slice
	s.fields(r)
	return s, r.end()
}

func (s *Slice) fields(f *fields) {
	f.count(1, &s.Index)
	f.ids(2, &s.Last)
	f.digest(3, &s.Before)
	f.digest(4, &s.After)
}
