package track

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/riffle-go/riffle/internal/order"
	"github.com/riffle-go/riffle/internal/page"
)

// editQuirks are the variations on a server whose records change.
var editQuirks = []string{
	"", "exclusive", "rounds down to the day", "rounds up to the day", "ignores the filter",
	"no zone", "no date", "known by bytes", "404 past the end", "real limits",
}

const (
	second = int64(time.Second / time.Microsecond)
	day    = 24 * 3600 * second
)

// A record is a row that can change. Its state has two values, so that two changes in one
// second make it look as it did.
type record struct {
	id      uint64
	changed int64
	state   uint64
}

// An editServer is a model of an API with a filter on the time of the last change. Its
// shape's order is that of the IDs or of those times.
type editServer struct {
	shape
	times   *order.Order
	records []record
	now     int64 // on the clock of the records
	lastID  uint64
	epoch   int // cursors from an earlier one are refused
}

func newEditServer(s shape) *editServer {
	// The third write is on another day.
	srv := &editServer{shape: s, now: 20_000*day - 3*second, times: &order.Order{Key: "/changed", Filtered: true, Limit: page.NoRank}}
	for i := range int64(s.rows) {
		srv.lastID++
		srv.records = append(srv.records, record{id: srv.lastID, changed: srv.now - (1+i*5%7)*60*second})
	}
	return srv
}

// write applies an event to the record at an index. All but a retouch take a second.
func (s *editServer) write(kind string, i int) {
	if kind != "retouch" {
		s.now += second
	}
	switch kind {
	case "insert":
		s.lastID++
		s.records = append(s.records, record{id: s.lastID, changed: s.now})
	case "delete":
		s.records = slices.Delete(s.records, i, i+1)
	default:
		s.records[i].changed = s.now
		s.records[i].state ^= 1
	}
}

// sortKey returns what orders the list, and what a cursor names.
func (s *editServer) sortKey(r record) int64 {
	sortKey := int64(r.id)
	if strings.HasPrefix(s.order, "changed") {
		sortKey += r.changed
	}
	if strings.HasSuffix(s.order, "descending") {
		return -sortKey
	}
	return sortKey
}

func (s *editServer) passes(r record, bound int64) bool {
	switch s.quirk {
	case "exclusive":
		return r.changed > bound
	case "rounds down to the day":
		return r.changed/day >= bound/day
	case "rounds up to the day":
		return r.changed/day > bound/day
	case "ignores the filter":
		return true
	}
	return r.changed >= bound
}

// query returns the rows that pass a filter, in the list's order.
func (s *editServer) query(filter string) []record {
	rows := slices.Clone(s.records)
	if filter != "" {
		bound := s.times.FilterRank(filter)
		rows = slices.DeleteFunc(rows, func(r record) bool { return !s.passes(r, bound) })
	}
	slices.SortFunc(rows, func(a, b record) int { return cmp.Compare(s.sortKey(a), s.sortKey(b)) })
	return rows
}

// answer returns the page at a position among the rows of a query, or else how the request fails.
func (s *editServer) answer(rows []record, at page.Position) (*page.Outline, Failure) {
	sortKeys := make([]int64, len(rows))
	for i, r := range rows {
		sortKeys[i] = s.sortKey(r)
	}
	p, from, to, failure := s.cut(sortKeys, at, s.epoch)
	if p == nil {
		return nil, failure
	}
	for _, r := range rows[from:to] {
		p.Items = append(p.Items, s.item(r))
	}
	date := s.now
	switch s.quirk {
	case "no zone":
		p.TimeForm, date = "2006-01-02T15:04:05", date+day/3
	case "no date":
		date += 1000 * day
	}
	p.Clock = page.Clock{Asked: date, Answered: date + 2*second, FromServer: s.quirk != "no date"}
	return p, failure
}

func (s *editServer) item(r record) page.Item {
	sum := page.Hash(strconv.AppendInt(nil, r.changed+int64(r.id*2+r.state), 10))
	item := page.Item{Sum: sum, Label: r.id, Alias: page.Alias(r.id, r.changed), Rank: r.changed}
	item.ID = item.Alias
	if s.quirk == "known by bytes" {
		item.ID = sum
	}
	return item
}

func (r record) String() string {
	return fmt.Sprintf("%d/%d@%d", r.id, r.state, r.changed/second-20_000*day/second)
}
