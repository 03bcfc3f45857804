package memory

import (
	"slices"

	"github.com/riffle-go/riffle/internal/checkpoint"
	"github.com/riffle-go/riffle/internal/page"
)

// This file chooses the filter for a sync of changes. The server may take the filter as
// exclusive, round it, or read it in another zone. So a query counts only if it has a witness:
// a record that is no later than the mark, less the lookback. A witness shows that the filter
// lets all later records through. Without one, the sync asks again from further back.

// The reaches say how far before the mark a filter begins. Their values are stored.
const (
	near       = iota // before a few of the mark's versions, which should be witnesses
	wide              // before all of them
	far               // beyond any rounding, so no witness is needed
	unfiltered        // at the beginning of the list
)

const (
	hour = 3600 * second

	nearVersions = 2
	nearPeriod   = hour
	maxRounding  = 25 * hour // the longest day
	farPeriod    = 48 * hour // a day, and the widest gap between zones
)

// A filter is the value to send, and the time that the value stands for. For the user's own
// query, they are "" and page.NoRank.
type filter struct {
	value string
	bound int64
}

// Filter returns the value of the present query's filter, or "" for none.
func (c *Changes) Filter() string { return c.filter.value }

func (c *Changes) filterFor(reach int) filter {
	last, none := &c.Last, filter{bound: page.NoRank}
	var from int64
	switch {
	case last.Time == page.NoRank, reach >= unfiltered:
		return none
	case reach == near:
		from = earliest(last, nearVersions, nearPeriod)
	case reach == wide:
		from = earliest(last, len(last.Versions), farPeriod)
	default:
		from = c.farBound()
	}
	beforeLookback := last.Time - c.lookback - c.lookback/4 // leaves room for a witness
	value, ok := c.times.FilterBefore(min(from, beforeLookback), page.NoRank, c.Form)
	if !ok {
		return none
	}
	return filter{value, c.times.FilterRank(value)}
}

// earliest goes back from a mark's safe time by up to n versions, but no further than a period.
// It returns the time that it gets to.
func earliest(m *checkpoint.ChangeMark, n int, period int64) int64 {
	end := firstFrom(m.Versions, m.Safe)
	first := max(end-n, firstFrom(m.Versions, m.Safe-period))
	if first == end {
		return m.Safe
	}
	return m.Versions[first].Time
}

// farBound returns the latest bound of a filter that needs no witness.
func (c *Changes) farBound() int64 { return c.Last.Safe - c.lookback - farPeriod }

// FilterIgnored reports whether a page has records from so long before the filter that the
// server cannot have applied it. Records from shortly before the filter call for a [Changes.Trial].
func (c *Changes) FilterIgnored(items []page.Item) bool {
	bound := c.filter.bound
	if bound == page.NoRank {
		return false
	}
	ignored := hasBefore(items, bound-maxRounding)
	c.mayRound = !ignored && (c.mayRound || hasBefore(items, bound))
	return ignored
}

func hasBefore(items []page.Item, time int64) bool {
	return slices.ContainsFunc(items, func(item page.Item) bool { return timeOf(&item) < time })
}

// Trial returns a filter that no record can pass, if that would tell whether the server rounds
// the filter or ignores it. Otherwise it returns "".
func (c *Changes) Trial() string {
	if !c.mayRound || c.Rounds {
		return ""
	}
	value, _, _ := c.times.Filter(c.Began+2*farPeriod, c.Form)
	return value
}

// PassesTrial takes in the page for the Trial filter, and reports whether the server has applied it.
func (c *Changes) PassesTrial(items []page.Item) bool {
	c.Rounds = !hasBefore(items, c.Began+farPeriod)
	return c.Rounds
}

// AskAgain is for a query that has ended. If its filter may have hidden changes, AskAgain begins
// a query that reaches further back, and reports true.
func (c *Changes) AskAgain() bool {
	q, bound := c.Query, c.filter.bound
	hasWitness := q.Lowest != page.NoRank && q.Lowest <= c.Last.Time-c.lookback
	next := checkpoint.ChangeQuery{Reach: far, Covered: q.Covered, Lowest: page.NoRank, Highest: page.NoRank}
	switch {
	case bound == page.NoRank:
		return false
	case q.Highest != page.NoRank && q.Highest <= bound: // the filter may be an upper bound
		next.Reach = unfiltered
	case hasWitness, bound <= c.farBound():
		return false
	default:
		if c.filterFor(wide).bound < bound {
			next.Reach = wide
		}
		if q.Lowest != page.NoRank && !c.isCovered(q.Lowest) {
			next.Covered = q.Lowest
		}
	}
	c.Query, c.filter, c.met = next, c.filterFor(next.Reach), sample{}
	return true
}

// shownFrom returns the time from which the last query of a sync has surely had every record.
func (c *Changes) shownFrom() int64 {
	if bound := c.filter.bound; bound == page.NoRank || bound <= c.farBound() {
		return bound
	}
	return c.Query.Lowest
}
