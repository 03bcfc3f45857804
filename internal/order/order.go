// Package order converts between the times of a sorted list and ranks.
//
// A rank is a time in microseconds, negated if the list is descending, so that
// ranks always rise along a walk. A form is how a list writes its times: "s",
// "ms", "us" or "ns" for Unix times, and otherwise a layout of package time.
package order

import (
	"cmp"
	"fmt"
	"strconv"
	"time"

	"github.com/riffle-go/riffle/internal/jsonscan"
	"github.com/riffle-go/riffle/internal/page"
)

// An Order is the order of one list. It does not change, so any goroutine may use it.
type Order struct {
	Key        string // the JSON Pointer of an item's time
	Descending bool
	Filtered   bool   // the list has a filter that a walk may set
	Layout     string // of the filter's value, if that is not the items' form
	Window     int    // the most items that one query serves, or 0
	Limit      int64  // the rank of the user's own filter, or page.NoRank
	// Seconds says that the list's times have been read as Unix seconds before. They then
	// stay so, even if they look like "20260302", or a checkpoint's ranks would mean nothing.
	Seconds bool
}

// Fingerprint tells orders apart whose ranks cannot be compared. It is stored data,
// and 0 for no order.
func (o *Order) Fingerprint() int64 {
	if o == nil {
		return 0
	}
	return int64(page.Hash(fmt.Appendf(nil, "%t %s", o.Descending, o.Key))>>28) + 1
}

// Rank returns the rank of a JSON value, or page.NoRank if it is not a time.
func (o *Order) Rank(raw []byte) int64 {
	var t time.Time
	if jsonscan.Kind(raw) == '"' && t.UnmarshalJSON(raw) == nil { // the usual case needs no allocation
		return o.Turn(t.UnixMicro())
	}
	micros, _ := o.parseJSON(raw)
	return o.Turn(micros)
}

// FilterRank returns the rank of a filter's value, or page.NoRank if it is not a time.
func (o *Order) FilterRank(text string) int64 {
	if t, err := time.Parse(o.Layout, text); o.Layout != "" && err == nil {
		return o.Turn(t.UnixMicro())
	}
	micros, _ := o.parse(text)
	return o.Turn(micros)
}

// Turn converts a time to a rank, and a rank to a time. It leaves page.NoRank as it is.
func (o *Order) Turn(n int64) int64 {
	if o.Descending && n != page.NoRank {
		return -n
	}
	return n
}

// Filter returns the filter's value for a rank, and the rank that the value
// stands for, which is rounded to its form. It reports false if the list has no
// filter, or if the value would ask for more than the user's own filter allows.
func (o *Order) Filter(rank int64, form string) (value string, bound int64, ok bool) {
	micros := o.Turn(rank)
	form = cmp.Or(o.Layout, form)
	switch form {
	case "s":
		value = strconv.FormatInt(micros/1e6, 10)
	case "ms":
		value = strconv.FormatInt(micros/1e3, 10)
	case "us":
		value = strconv.FormatInt(micros, 10)
	case "ns":
		value = strconv.FormatInt(micros, 10) + "000"
	default:
		value = time.UnixMicro(micros).UTC().Format(form)
	}
	bound = o.FilterRank(value)
	return value, bound, o.Filtered && bound > o.Limit
}

// FilterBefore returns the value of a filter that begins before a rank. If the bound that was
// tried last is not page.NoRank, the filter begins before that too. It reports false if there is none.
//
// The first distance is enough for an exclusive bound. The others are for a server
// that rounds the bound, and for delivered records that have been removed.
func (o *Order) FilterBefore(rank, tried int64, form string) (string, bool) {
	const day = 24 * time.Hour
	for _, distance := range []time.Duration{time.Millisecond, time.Second, time.Minute, time.Hour, day, 2 * day, 32 * day} {
		value, bound, ok := o.Filter(rank-distance.Microseconds(), form)
		if !ok {
			break
		}
		if bound < rank && (tried == page.NoRank || bound < tried) {
			return value, true
		}
	}
	return "", false
}
