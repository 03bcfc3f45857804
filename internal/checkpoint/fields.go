package checkpoint

import (
	"cmp"
	"encoding/binary"
	"errors"
	"math"

	"github.com/riffle-go/riffle/internal/page"
)

// fields writes or reads the fields of a checkpoint. One description of a struct
// serves both ways, so the two cannot disagree.
//
// After a failure it reads zeros, so its user checks only at the end.
type fields struct {
	reading bool
	data    []byte // written so far, or left to read
	err     error

	hide func(cursor string) string
	show func(cursor string) (string, error)
}

// present writes a tag if its field is set, or reads it if it comes next. It
// reports whether a value must follow.
func (f *fields) present(tag byte, set bool) bool {
	switch {
	case !f.reading && set:
		f.data = append(f.data, tag)
		return true
	case f.reading && len(f.data) > 0 && f.data[0] == tag:
		f.data = f.data[1:]
		return true
	}
	return false
}

// flag is a tag without a value.
func (f *fields) flag(tag byte, v *bool) { *v = f.present(tag, *v) }

// scalar is a field with one value, which is left out if it equals unset.
func scalar[T comparable](f *fields, tag byte, v *T, unset T, read func() T, write func([]byte, T) []byte) {
	switch {
	case !f.present(tag, *v != unset):
		*v = unset
	case f.reading:
		*v = read()
	default:
		f.data = write(f.data, *v)
	}
}

// count is an unsigned varint.
func (f *fields) count(tag byte, v *int) { scalar(f, tag, v, 0, f.uvarint, appendCount) }

// number is a signed varint.
func (f *fields) number(tag byte, v *int64) { scalar(f, tag, v, 0, f.varint, binary.AppendVarint) }

// rank is a signed varint. It is left out if it is page.NoRank, and not if it is 0.
func (f *fields) rank(tag byte, v *int64) {
	scalar(f, tag, v, page.NoRank, f.varint, binary.AppendVarint)
}

// digest is 8 bytes, big-endian.
func (f *fields) digest(tag byte, v *uint64) {
	scalar(f, tag, v, 0, f.uint64, binary.BigEndian.AppendUint64)
}

// id is one hash, little-endian.
func (f *fields) id(tag byte, v *uint64) { scalar(f, tag, v, 0, f.hash, appendHash) }

// text is a length and the bytes.
func (f *fields) text(tag byte, v *string) { scalar(f, tag, v, "", f.string, appendString) }

// cursor is text that may contain secrets.
func (f *fields) cursor(tag byte, v *string) { scalar(f, tag, v, "", f.shown, f.appendHidden) }

// ids is a count and that many hashes.
func (f *fields) ids(tag byte, v *[]uint64) {
	switch {
	case !f.present(tag, len(*v) > 0):
	case f.reading:
		for n := f.uvarint(); n > 0 && f.err == nil; n-- {
			*v = append(*v, f.hash())
		}
	default:
		data := appendCount(f.data, len(*v))
		for _, id := range *v {
			data = appendHash(data, id)
		}
		f.data = data
	}
}

// timed is a field for each group of neighbouring items with one rank, all with the same tag.
// Each has the step from the rank before as a signed varint, a count, and that many hashes.
func (f *fields) timed(tag byte, v *[]Timed) {
	rest := *v
	var rank int64
	for f.present(tag, len(rest) > 0) {
		if f.reading {
			rank += f.varint()
			for n := f.uvarint(); n > 0 && f.err == nil; n-- {
				*v = append(*v, Timed{ID: f.hash(), Rank: rank})
			}
			continue
		}
		n := 1
		for n < len(rest) && rest[n].Rank == rest[0].Rank {
			n++
		}
		data := binary.AppendVarint(f.data, rest[0].Rank-rank)
		data = appendCount(data, n)
		for _, item := range rest[:n] {
			data = appendHash(data, item.ID)
		}
		f.data, rank, rest = data, rest[0].Rank, rest[n:]
	}
}

// versions is a count, and for each version the step from the time before as a signed
// varint, the hash of its record and that of its bytes.
func (f *fields) versions(tag byte, v *[]Version) {
	var time int64
	switch {
	case !f.present(tag, len(*v) > 0):
	case f.reading:
		for n := f.uvarint(); n > 0 && f.err == nil; n-- {
			time += f.varint()
			*v = append(*v, Version{Time: time, Record: f.hash(), Sum: f.hash()})
		}
	default:
		data := appendCount(f.data, len(*v))
		for _, version := range *v {
			data = binary.AppendVarint(data, version.Time-time)
			data = appendHash(appendHash(data, version.Record), version.Sum)
			time = version.Time
		}
		f.data = data
	}
}

// each is the tag and then the fields of an element, once for each element.
func each[E any](f *fields, tag byte, elements *[]E, describe func(*E)) {
	for i := 0; f.present(tag, i < len(*elements)); i++ {
		if f.reading {
			*elements = append(*elements, *new(E))
		}
		describe(&(*elements)[i])
	}
}

// end returns what went wrong in reading.
func (f *fields) end() error {
	if f.err == nil && len(f.data) > 0 {
		return errors.New("it has a field that needs a newer riffle")
	}
	return f.err
}

func (f *fields) bytes(n int) []byte {
	if n > len(f.data) {
		f.err, f.data = errDamaged, nil
		return make([]byte, min(n, 8))
	}
	b := f.data[:n]
	f.data = f.data[n:]
	return b
}

func (f *fields) uvarint() int {
	n, width := binary.Uvarint(f.data)
	if width <= 0 || n > math.MaxInt {
		f.err, f.data = errDamaged, nil
		return 0
	}
	f.data = f.data[width:]
	return int(n)
}

func (f *fields) varint() int64 {
	n, width := binary.Varint(f.data)
	if width <= 0 {
		f.err, f.data = errDamaged, nil
		return 0
	}
	f.data = f.data[width:]
	return n
}

func (f *fields) uint64() uint64 { return binary.BigEndian.Uint64(f.bytes(8)) }

func (f *fields) hash() uint64 {
	var hash [8]byte
	copy(hash[:], f.bytes(page.HashBytes))
	return binary.LittleEndian.Uint64(hash[:])
}

func (f *fields) string() string { return string(f.bytes(f.uvarint())) }

func (f *fields) shown() string {
	cursor, err := f.show(f.string())
	f.err = cmp.Or(f.err, err)
	return cursor
}

func (f *fields) appendHidden(data []byte, cursor string) []byte {
	return appendString(data, f.hide(cursor))
}

func appendCount(data []byte, n int) []byte { return binary.AppendUvarint(data, uint64(n)) }

func appendString(data []byte, s string) []byte {
	return append(appendCount(data, len(s)), s...)
}

func appendHash(data []byte, hash uint64) []byte {
	return binary.LittleEndian.AppendUint64(data, hash)[:len(data)+page.HashBytes]
}
