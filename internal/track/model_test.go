package track

import (
	"fmt"
	"slices"
	"strconv"

	"github.com/riffle-go/riffle/internal/order"
	"github.com/riffle-go/riffle/internal/page"
)

// A shape is a kind of list, and of the server that pages it.
type shape struct {
	rows, size int
	paging     string // "cursor", "offset" or "number"
	total      bool
	order      string // "unsorted", "ascending" or "descending"; or one of editShapes
	quirk      string // one of quirks or editQuirks
}

// quirks are the variations on the plain server, and on the Tracker's small limits.
var quirks = []string{"", "ties", "no filter", "404 past the end", "known by bytes", "real limits"}

func (s shape) String() string {
	return fmt.Sprintf("%d rows in pages of %d by %s, total %t, %s, quirk %q", s.rows, s.size, s.paging, s.total, s.order, s.quirk)
}

func (s shape) sorted() bool   { return s.order != "unsorted" }
func (s shape) numbered() bool { return s.paging != "cursor" }

// apart is the distance between the sort keys, and the ranks, of the first rows. It
// leaves room for inserts, and is a whole number of seconds when halved three times.
const apart = 16_000_000

// A row is a record of the model. Its sort key orders the list, and is what a cursor names.
type row struct {
	id            uint64
	sortKey, rank int64
}

// A server is a plain model of an API. Its time filter is exclusive.
type server struct {
	shape
	order   *order.Order // nil if the list is unsorted
	list    []row
	removed []row
	lastID  uint64
	epoch   int // cursors from an earlier one are refused
}

func newServer(s shape) *server {
	srv := &server{shape: s, list: make([]row, 0, s.rows+3)}
	first := int64(1000 * apart)
	if s.order == "descending" {
		first = -first
	}
	if s.sorted() {
		srv.order = &order.Order{Key: "/at", Descending: first < 0, Filtered: s.quirk != "no filter", Limit: page.NoRank}
	}
	for i := range int64(s.rows) {
		srv.lastID++
		r := row{id: srv.lastID, sortKey: first + i*apart, rank: first + i*apart}
		if s.quirk == "ties" {
			r.rank = first + i/3*apart
		}
		srv.list = append(srv.list, r)
	}
	return srv
}

// insert adds a row at an index, with a time that belongs there.
func (s *server) insert(i int) {
	s.lastID++
	r := row{sortKey: 1000 * apart}
	switch n := len(s.list); {
	case n == 0 && s.shape.order == "descending":
		r.sortKey = -r.sortKey - int64(s.lastID)*apart
		r.rank = r.sortKey
	case n == 0:
		r.sortKey += int64(s.lastID) * apart
		r.rank = r.sortKey
	case i == 0:
		r = row{sortKey: s.list[0].sortKey - apart, rank: s.list[0].rank - apart}
	case i == n:
		r = row{sortKey: s.list[n-1].sortKey + apart, rank: s.list[n-1].rank + apart}
	default:
		r = row{sortKey: (s.list[i-1].sortKey + s.list[i].sortKey) / 2, rank: (s.list[i-1].rank + s.list[i].rank) / 2}
	}
	if s.quirk == "ties" && len(s.list) > 0 {
		r.rank = s.list[max(i-1, 0)].rank
	}
	r.id = s.lastID
	s.list = slices.Insert(s.list, i, r)
}

// query returns the rows that pass a position's filter.
func (s *server) query(at page.Position) []row {
	if at.From == "" {
		return s.list
	}
	bound := s.order.FilterRank(at.From)
	return slices.DeleteFunc(slices.Clone(s.list), func(r row) bool { return r.rank <= bound })
}

// index returns where a numbered page begins.
func (s shape) index(at page.Position) int {
	n, _ := strconv.Atoi(at.Cursor) // the first page has none
	if s.paging == "number" {
		return max(n-1, 0) * s.size
	}
	return n
}

// answer returns the page at a position, or else how the request fails.
func (s *server) answer(at page.Position) (*page.Outline, Failure) {
	rows := s.query(at)
	sortKeys := make([]int64, len(rows))
	for i, r := range rows {
		sortKeys[i] = r.sortKey
	}
	p, from, to, failure := s.cut(sortKeys, at, s.epoch)
	for _, r := range rows[from:to] {
		p.Items = append(p.Items, s.item(r))
	}
	return p, failure
}

// cut returns the page at a position without its items, and which of the rows at some
// sort keys those are. Or else it returns how the request fails.
func (s shape) cut(sortKeys []int64, at page.Position, epoch int) (p *page.Outline, from, to int, failure Failure) {
	switch {
	case s.numbered():
		from = s.index(at)
	case at.Cursor != "":
		if at.Cursor[0] != byte('a'+epoch) {
			return nil, 0, 0, Failure{BadCursor: true}
		}
		after, _ := strconv.ParseInt(at.Cursor[1:], 10, 64) // the model wrote it
		for from < len(sortKeys) && sortKeys[from] <= after {
			from++
		}
	}
	if s.quirk == "404 past the end" && from > 0 && from >= len(sortKeys) {
		return nil, 0, 0, Failure{PastTheEnd: true}
	}

	p = &page.Outline{At: at, Next: page.Position{From: at.From}, Total: -1, Numbered: s.numbered(), TimeForm: "s"}
	if s.total {
		p.Total = len(sortKeys)
	}
	to = min(from+s.size, len(sortKeys))
	p.Items = make([]page.Item, 0, s.size)
	switch {
	case to == len(sortKeys):
	case s.paging == "offset":
		p.Next.Cursor = strconv.Itoa(to)
	case s.paging == "number":
		p.Next.Cursor = strconv.Itoa(to/s.size + 1)
	default:
		p.Next.Cursor = string(rune('a'+epoch)) + strconv.FormatInt(sortKeys[to-1], 10)
	}
	return p, min(from, to), to, Failure{}
}

func (s *server) item(r row) page.Item {
	item := page.Item{ID: r.id, Sum: r.id + 1000, Rank: page.NoRank}
	if s.quirk == "known by bytes" {
		item.Sum = item.ID
	}
	if s.sorted() {
		item.Rank = r.rank
	}
	return item
}

// displacement returns how many rows stand or stood on the wrong side of a row, by their times.
func (s *server) displacement(r row) int {
	n := 0
	for _, rows := range [][]row{s.list, s.removed} {
		for _, other := range rows {
			if other.sortKey < r.sortKey && other.rank > r.rank || other.sortKey > r.sortKey && other.rank < r.rank {
				n++
			}
		}
	}
	return n
}
