package checkpoint

import (
	"bytes"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"net/url"
)

// A List is what a checkpoint is tied to.
type List struct {
	Dialect, Method, Path string
	Query                 url.Values
	Body                  json.RawMessage
}

// A Codec writes and reads the checkpoints of one list. It is for one goroutine.
type Codec struct {
	list    [8]byte
	secrets Secrets

	// A checkpoint may be taken at every item, so the buffers, and the cursors with
	// their secrets hidden, are kept from one call of Encode to the next.
	writer fields
	text   []byte
	hidden map[string]string
}

// NewCodec returns the Codec for a list, which it knows by the first bytes of a
// SHA-256 over its parts.
func NewCodec(list List, secrets Secrets) *Codec {
	hash := sha256.New()
	for _, part := range []string{list.Dialect, list.Method, list.Path, list.Query.Encode(), canonical(list.Body)} {
		hash.Write(appendString(nil, part))
	}
	return &Codec{list: [8]byte(hash.Sum(nil)), secrets: secrets, hidden: map[string]string{}}
}

// canonical sorts the members of a JSON body, whose order means nothing.
func canonical(body json.RawMessage) string {
	var value any
	decoder := json.NewDecoder(bytes.NewReader(body))
	decoder.UseNumber()
	if decoder.Decode(&value) != nil {
		return ""
	}
	sorted, _ := json.Marshal(value) // what was just decoded can be encoded
	return string(sorted)
}

// Encode writes a Progress in format 2.
func (c *Codec) Encode(p *Progress) string {
	c.writer = fields{data: append(append(c.writer.data[:0], kindList), c.list[:]...), hide: c.hide}
	p.fields(&c.writer, &retired{})
	c.writer.data, c.text = wrap(c.writer.data, c.text[:0])
	return string(c.text)
}

func (c *Codec) hide(cursor string) string {
	hidden, ok := c.hidden[cursor]
	if !ok {
		if len(c.hidden) >= 16 {
			clear(c.hidden)
		}
		hidden = c.secrets.hide(cursor)
		c.hidden[cursor] = hidden
	}
	return hidden
}

// Decode reads a trimmed checkpoint of any format.
func (c *Codec) Decode(text string) (Progress, error) {
	format, r, err := open(text, kindList)
	if err != nil {
		return Progress{}, err
	}
	if list := [8]byte(r.bytes(8)); list != c.list && r.err == nil {
		return Progress{}, errors.New("it belongs to another list: the path, the filters or the dialect differ")
	}
	r.show = c.secrets.show
	p := readProgress(format, r)
	return p, r.end()
}

// readProgress reads what follows the 8 bytes of a list.
func readProgress(format int, r *fields) Progress {
	if format == 1 {
		return readFormat1(r)
	}
	var p Progress
	var old retired
	p.fields(r, &old)
	old.moveInto(&p)
	if p.Approach > Search || p.Approach == Seek && p.At.From == "" {
		r.err = errDamaged
	}
	return p
}
