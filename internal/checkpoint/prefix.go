package checkpoint

import (
	"hash/crc32"

	"github.com/riffle-go/riffle/internal/page"
)

// A Prefix identifies the first items of a page.
type Prefix struct {
	Count  int
	Digest uint64
}

// Extend returns the prefix that also covers items. The digest is two CRC-32s, as
// processors compute them quickly.
func (p Prefix) Extend(items []page.Item) Prefix {
	castagnoli := crc32.MakeTable(crc32.Castagnoli) // a shared table, made once
	high, low := uint32(p.Digest>>32), uint32(p.Digest)
	for _, item := range items {
		length := uint32(len(item.Raw)) // sets 1,23 apart from 12,3
		high = crc32.Update(high+length, castagnoli, item.Raw)
		low = crc32.Update(low+length, crc32.IEEETable, item.Raw)
	}
	return Prefix{Count: p.Count + len(items), Digest: uint64(high)<<32 | uint64(low)}
}

// maxEmpties is how many empty pages a Match goes through.
const maxEmpties = 1000

// A Match looks for the items that a Prefix covers, when a checkpoint of an earlier release is
// resumed. If pages have become shorter, the items are spread over several.
type Match struct {
	Want   Prefix        // zero once the Match has ended
	Origin page.Position // of the first of the pages

	found   Prefix
	empties int
}

// Next takes the next page, and returns the position of the page to go on with. If
// that is p, covered is how many of its items the Prefix covers. It covers none of a list
// that has changed, since a repeat is better than a loss.
func (m *Match) Next(p *page.Outline) (at page.Position, covered int) {
	covered = min(len(p.Items), m.Want.Count-m.found.Count)
	m.found = m.found.Extend(p.Items[:covered])
	if covered == 0 {
		m.empties++
	}
	leadsOn := p.LeadsOn() && m.empties < maxEmpties
	if m.found.Count < m.Want.Count && leadsOn {
		return p.Next, 0
	}
	matches := m.found == m.Want
	m.Want = Prefix{}
	if matches {
		return p.At, covered
	}
	return m.Origin, 0
}

// Signature lets a resumed walk know the page that it left, should the server
// send it again. The total is part of it, since rows that were added meanwhile
// may rightly shift that page to the next position. An empty page has none.
func Signature(items []page.Item, total int) uint64 {
	if len(items) == 0 {
		return 0
	}
	seed := Prefix{Digest: uint64(len(items))<<32 ^ uint64(total)}
	return seed.Extend(items[:1]).Extend(items[len(items)-1:]).Digest
}
