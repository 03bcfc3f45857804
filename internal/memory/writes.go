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

// A WriteSearch looks for Writes after a sync of changes, since they would explain rows that
// moved or a count below the total. It reads two queries: the head of the walk's own query,
// and then the latest changes, which a filter picks out.
type WriteSearch struct {
	changes     *Changes
	delivered   Tally // by their bytes, with the fresh items of the walk's last page
	recentFresh int   // how many of those fresh items are recent
	seen        map[sighting]bool

	atHead      Writes
	latest      []page.Item // from the filtered query, if they were not at the head; without their bytes
	latestTotal int         // the total of the filtered query, or 0 unless it is needed
	elapsed     int64       // since the walk began
}

// A sighting is an item in one of the two queries.
type sighting struct {
	sum    uint64
	atHead bool
}

// SearchForWrites begins a WriteSearch, given the fresh items of the walk's last page.
func (c *Changes) SearchForWrites(fresh []page.Item) *WriteSearch {
	s := &WriteSearch{changes: c, seen: map[sighting]bool{}}
	for _, v := range c.Next.Versions {
		s.delivered.Add(v.Sum)
	}
	for i := range fresh {
		s.delivered.Add(fresh[i].Sum)
		if c.IsRecent(&fresh[i]) {
			s.recentFresh++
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

// Add takes in a page of one of the Queries. It reports whether the next page is worth fetching.
func (s *WriteSearch) Add(p *page.Outline) bool {
	c, atHead := s.changes, p.At.From == ""
	s.elapsed = max(s.elapsed, p.Clock.Answered-c.Began)
	// If a whole page is pending, writes are frequent enough to hide rows from the search too.
	// The server's total then counts them better.
	if !atHead && c.sharesClock() && s.allPending(p.Items) {
		s.latestTotal = max(s.latestTotal, p.Total)
	}
	hasNews := false
	for _, item := range p.Items {
		// The walk has read the head, so an item at the head with a later time than it saw is a write.
		isWrite := item.Rank > c.Query.Highest || c.sharesClock() && c.IsRecent(&item)
		matters := item.Rank != page.NoRank && (isWrite || !atHead)
		if !matters || s.seen[sighting{item.Sum, atHead}] {
			continue
		}
		s.seen[sighting{item.Sum, atHead}], hasNews = true, true
		if atHead {
			s.count(&s.atHead, &item)
		} else if !s.seen[sighting{sum: item.Sum, atHead: true}] {
			s.latest = append(s.latest, page.Item{Sum: item.Sum, Rank: item.Rank})
		}
	}
	return p.LeadsOn() && hasNews
}

// allPending reports whether there are items, and each is recent and has not been delivered.
func (s *WriteSearch) allPending(items []page.Item) bool {
	return len(items) > 0 && !slices.ContainsFunc(items, func(item page.Item) bool {
		return !s.changes.IsRecent(&item) || s.delivered[item.Sum] > 0
	})
}

func (s *WriteSearch) count(w *Writes, item *page.Item) {
	w.All++
	if s.delivered[item.Sum] == 0 {
		w.Pending++
	}
}

// Found returns the writes that the pages so far show.
func (s *WriteSearch) Found() Writes {
	from := s.changes.recentFrom()
	if !s.changes.sharesClock() { // the walk began no earlier than its duration before the latest write
		from = page.NoRank
		for i := range s.latest {
			from = max(from, s.latest[i].Rank-s.elapsed)
		}
	}
	found := s.atHead
	for i := range s.latest {
		if s.latest[i].Rank >= from {
			s.count(&found, &s.latest[i])
		}
	}
	versions := s.changes.Next.Versions
	recentDelivered := len(versions) - firstFrom(versions, from) + s.recentFresh
	found.Pending = max(found.Pending, s.latestTotal-recentDelivered)
	return found
}
