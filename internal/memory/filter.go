package memory

import (
	"slices"

	"github.com/riffle-go/riffle/internal/checkpoint"
	"github.com/riffle-go/riffle/internal/page"
)

// A filter may be exclusive, may round, and may be read in another zone. So a query counts
// only if it has a witness: a record that is no later than the mark, less the lookback. That
// shows that the filter lets all later ones through. Without one, the sync asks again from
// further back.

// The reaches of a filter. Their values are stored.
const (
	near       = iota // a few of the versions just before the mark
	wide              // all that the mark knows
	far               // beyond any rounding, so no witness is needed
	unfiltered        // the whole list
)

const (
	hour = 3600 * second

	nearVersions = 2
	nearPeriod   = hour
	maxRounding  = 25 * hour // the longest day
	farPeriod    = 48 * hour // a day, and the widest gap between zones
)

// Filter returns the value of the present query's filter, or "" for none.
func (c *Changes) Filter() string {
	value, _ := c.filter(c.Query.Reach)
	return value
}

// filter returns the value of the filter for a reach, and the time that it stands for.
// Those are "" and page.NoRank if the query is the user's own.
func (c *Changes) filter(reach int) (value string, bound int64) {
	last := &c.Last
	if last.Time == page.NoRank || reach >= unfiltered {
		return "", page.NoRank
	}
	var from int64
	switch reach {
	case near:
		from = earliest(last, nearVersions, nearPeriod)
	case wide:
		from = earliest(last, len(last.Versions), farPeriod)
	default:
		from = c.farBound()
	}
	beforeLookback := last.Time - c.lookback - c.lookback/4 // where its witness may be
	value, ok := c.times.FilterBefore(min(from, beforeLookback), page.NoRank, c.Form)
	if !ok {
		return "", page.NoRank
	}
	return value, c.times.FilterRank(value)
}

// earliest returns the earliest time among a mark's safe time and up to n versions in a
// period before that.
func earliest(m *checkpoint.ChangeMark, n int, period int64) int64 {
	end := firstFrom(m.Versions, m.Safe)
	first := max(end-n, firstFrom(m.Versions, m.Safe-period))
	if first == end {
		return m.Safe
	}
	return m.Versions[first].Time
}

// Ignored reports whether a page of the query shows that the server does not apply the filter.
func (c *Changes) Ignored(items []page.Item) bool {
	_, bound := c.filter(c.Query.Reach)
	if bound == page.NoRank {
		return false
	}
	ignored := hasBefore(items, bound-maxRounding)
	c.mayRound = !ignored && (c.mayRound || hasBefore(items, bound))
	return ignored
}

func hasBefore(items []page.Item, time int64) bool {
	return slices.ContainsFunc(items, func(item page.Item) bool { return versionOf(&item).Time < time })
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

// PassesTrial takes in the page for that filter, and reports whether the server has applied it.
func (c *Changes) PassesTrial(items []page.Item) bool {
	c.Rounds = !hasBefore(items, c.Began+farPeriod)
	return c.Rounds
}

// AskAgain is for a query that has ended. If its filter may have hidden changes, it begins
// a query that reaches further back, and reports true.
func (c *Changes) AskAgain() bool {
	q := c.Query
	_, bound := c.filter(q.Reach)
	hasWitness := q.Lowest != page.NoRank && q.Lowest <= c.Last.Time-c.lookback
	next := checkpoint.ChangeQuery{Reach: unfiltered, Covered: q.Covered, Lowest: page.NoRank, Highest: page.NoRank}
	switch {
	case bound == page.NoRank:
		return false
	case q.Highest != page.NoRank && q.Highest <= bound: // the filter may bound the other end
	case hasWitness, bound <= c.farBound():
		return false
	default:
		next.Reach = c.reachBefore(bound)
		if q.Lowest != page.NoRank && !c.isCovered(q.Lowest) {
			next.Covered = q.Lowest
		}
	}
	c.Query, c.met = next, sample{}
	return true
}

func (c *Changes) farBound() int64 { return c.Last.Safe - c.lookback - farPeriod }

// shownFrom returns the time from which the last query of a sync has surely had every record.
func (c *Changes) shownFrom() int64 {
	if _, bound := c.filter(c.Query.Reach); bound == page.NoRank || bound <= c.farBound() {
		return bound
	}
	return c.Query.Lowest
}

// reachBefore returns the shortest reach whose filter begins before a bound.
func (c *Changes) reachBefore(bound int64) int {
	if _, wideBound := c.filter(wide); wideBound < bound {
		return wide
	}
	return far
}
