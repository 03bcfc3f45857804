package memory

import (
	"slices"

	"github.com/riffle-go/riffle/internal/page"
)

// Writes counts the changes that seem to have been made during a walk.
type Writes struct {
	All     int
	Pending int // those that the walk has not delivered
}

// A WriteSearch looks for such changes on pages that are fetched after a walk.
type WriteSearch struct {
	changes   *Changes
	delivered Tally
	fresh     int // how many recent ones the last page has yet to deliver
	seen      map[sighted]bool

	head    Writes      // on the first pages of the walk's own query
	latest  []page.Item // by the filter, without their bytes
	counted int         // the server's total of those, where that is believed
	elapsed int64       // since the walk began
}

// A sighted is an item that one of the two queries has had.
type sighted struct {
	sum    uint64
	atHead bool
}

// Search begins a WriteSearch, once the walk has its last page. The items are that page's fresh ones.
func (c *Changes) Search(fresh []page.Item) *WriteSearch {
	s := &WriteSearch{changes: c, seen: map[sighted]bool{}}
	for _, v := range c.Next.Versions {
		s.delivered.Add(v.Sum)
	}
	for i := range fresh {
		s.delivered.Add(fresh[i].Sum)
		if c.IsRecent(&fresh[i]) {
			s.fresh++
		}
	}
	return s
}

// Queries returns the first pages of the queries to look in.
func (s *WriteSearch) Queries() []page.Position {
	c := s.changes
	if c.Next.Time == page.NoRank {
		return []page.Position{{}}
	}
	from := c.Next.Safe
	if c.sharesClock() {
		from = c.recentFrom()
	}
	filter, _ := c.times.FilterBefore(from, page.NoRank, c.Form)
	return slices.Compact([]page.Position{{}, {From: filter}})
}

// Add takes in a page of one of those. It reports whether the next page is worth fetching.
func (s *WriteSearch) Add(p *page.Outline) bool {
	c, isHead := s.changes, p.At.From == ""
	s.elapsed = max(s.elapsed, p.Clock.Answered-c.Began)
	// If a whole page is pending, writes are frequent enough to hide rows from the search too.
	isNoNews := func(item page.Item) bool { return !c.IsRecent(&item) || s.delivered[item.Sum] > 0 }
	if !isHead && c.sharesClock() && len(p.Items) > 0 && !slices.ContainsFunc(p.Items, isNoNews) {
		s.counted = max(s.counted, p.Total)
	}
	hasNews := false
	for _, item := range p.Items {
		// The walk has read the head, so a later time than any that it has seen is new there.
		isWrite := item.Rank > c.Query.Highest || c.sharesClock() && c.IsRecent(&item)
		key := sighted{item.Sum, isHead}
		if s.seen[key] || isHead && !isWrite || item.Rank == page.NoRank {
			continue
		}
		s.seen[key], hasNews = true, true
		if isHead {
			s.count(&s.head, &item)
		} else if !s.seen[sighted{item.Sum, true}] {
			s.latest = append(s.latest, page.Item{Sum: item.Sum, Rank: item.Rank})
		}
	}
	return p.LeadsOn() && hasNews
}

func (s *WriteSearch) count(w *Writes, item *page.Item) {
	w.All++
	if s.delivered[item.Sum] == 0 {
		w.Pending++
	}
}

// Found returns the changes that the pages so far show.
func (s *WriteSearch) Found() Writes {
	from := s.changes.recentFrom()
	if !s.changes.sharesClock() { // then only the latest times can be from the walk
		from = page.NoRank
		for i := range s.latest {
			from = max(from, s.latest[i].Rank-s.elapsed)
		}
	}
	found := s.head
	for i := range s.latest {
		if s.latest[i].Rank >= from {
			s.count(&found, &s.latest[i])
		}
	}
	versions := s.changes.Next.Versions
	found.Pending = max(found.Pending, s.counted-len(versions[firstFrom(versions, from):])-s.fresh)
	return found
}
