package memory

import (
	"time"

	"github.com/riffle-go/riffle/internal/checkpoint"
	"github.com/riffle-go/riffle/internal/order"
	"github.com/riffle-go/riffle/internal/page"
)

const second = int64(time.Second / time.Microsecond)

// Changes knows which versions of records the syncs by the time of the last change have
// delivered. It answers from the Last mark, and builds the Next one as the walk goes.
//
// A walk that leaves no gap meets every record that is not written meanwhile. A record that is
// written gets a time after the walk's beginning. So the next sync misses nothing if it reads
// from that beginning, and passes over only the version of each record that was delivered last.
type Changes struct {
	checkpoint.Changes
	times    *order.Order // always ascending, so a rank is a time
	lookback int64
	known    Tally // the identities of Last.Versions
	draft    draft // edits Next

	// NotePage sets these for each page.
	hasDate bool // the server said what time it is
	// lead is how long after the walk's beginning the page was read, if the records' times
	// cannot be compared with that beginning. Otherwise it is 0.
	lead int64

	filter   filter // of the present query
	mayRound bool   // a query has had records from shortly before its filter
	met      sample // of the records that the present query has had
}

// NewChanges returns the Changes of a sync that is under way, or about to begin.
func NewChanges(from checkpoint.Changes, times *order.Order, lookback int64, margin int) *Changes {
	c := &Changes{Changes: from, times: times, lookback: lookback, known: identities(&from.Last)}
	c.draft = newDraft(&c.Next, margin)
	c.filter = c.filterFor(c.Query.Reach)
	return c
}

// BeginChanges returns the start of a sync after one that has finished.
func BeginChanges(last *checkpoint.Changes) checkpoint.Changes {
	c := checkpoint.NewChanges(last.Key)
	c.Form, c.Rounds, c.Later = last.Form, last.Rounds, true
	c.Last, c.Next = last.Last, last.Last
	c.Next.Versions = nil // the walk puts back those that are still on the server
	return c
}

// Full reports whether the last mark had no room for all the versions near its time.
func (c *Changes) Full() bool { return len(c.Last.Versions) >= MaxTies }

// NotePage takes in what a page says about the time, and about the list's order. If the page
// comes straight after the items passed so far, isNext is true.
func (c *Changes) NotePage(p *page.Outline, isNext bool) {
	if c.Form == "" {
		c.Form = p.TimeForm
		c.filter = c.filterFor(c.Query.Reach)
	}
	c.noteOrder(p.Items, isNext)
	if p.Clock == (page.Clock{}) { // the page was not fetched, and only stands for the end of the list
		return
	}
	isFirst := c.Began == page.NoRank
	if isFirst || p.Clock.Asked < c.Began { // a cache may serve an older page
		c.Began = p.Clock.Asked
	}
	c.hasDate, c.lead = p.Clock.FromServer, 0
	if !isFirst && !c.sharesClock() {
		c.lead = max(p.Clock.Answered-c.Began, 0)
	}
	if c.Next.Time > c.Began { // the server's clock has gone back
		c.setNextTime(order.Round(c.Began, c.Form))
	}
}

// sharesClock reports whether the records' times can be compared with the walk's beginning.
// They cannot if they have no zone, or if the server does not say what time it is.
func (c *Changes) sharesClock() bool { return c.hasDate && order.HasZone(c.Form) }

// recentFrom returns the earliest time that a record can show, if it was written during the
// walk. The server's Date has whole seconds, and is read a moment after the page.
func (c *Changes) recentFrom() int64 { return order.Round(c.Began-second, c.Form) }

// IsRecent reports whether an item may have been written during the walk. The next sync reads
// such an item again.
func (c *Changes) IsRecent(item *page.Item) bool { return item.Rank >= c.recentFrom() }

func (c *Changes) setNextTime(time int64) {
	c.Next.Time, c.Next.Safe = time, min(time, c.recentFrom())
	c.Next.Floor = min(c.Next.Floor, c.Next.Safe)
}

// IsOld reports whether an earlier sync, or an earlier query of this one, has delivered an item.
func (c *Changes) IsOld(item *page.Item) bool {
	at, last := timeOf(item), &c.Last
	inLookback := last.Time-c.lookback <= at && at < last.Time
	isMarked := at < last.Floor || c.known.Has(item)
	return c.isCovered(at) || isMarked && !inLookback
}

// isCovered reports whether an earlier query of this sync has had all the records with a time.
func (c *Changes) isCovered(time int64) bool {
	return c.Query.Covered != page.NoRank && time >= c.Query.Covered
}

// Pass takes in an item that the query meets for the first time, and delivers or finds old.
func (c *Changes) Pass(item *page.Item, delivered bool) {
	v, q := versionOf(item), &c.Query
	c.met.add(item)
	if q.Lowest == page.NoRank || v.Time < q.Lowest {
		q.Lowest = v.Time
	}
	q.Highest = max(q.Highest, item.Rank)
	if c.isCovered(v.Time) {
		return
	}
	if v.Time != timeless {
		c.advance(v.Time)
	}
	if delivered {
		c.draft.deliver(v)
	} else {
		c.draft.keep(v)
	}
}

// advance moves the next mark toward the time of a change, but not past the walk's beginning.
func (c *Changes) advance(change int64) {
	time := min(change-c.lead, c.Began)
	if time < change {
		time = order.Round(time, c.Form)
	}
	c.setNextTime(max(c.Next.Time, time))
}

// Finish returns what a walk that has ended leaves for the next sync.
func (c *Changes) Finish() checkpoint.Changes {
	end := checkpoint.NewChanges(c.Key)
	end.Form, end.Rounds = c.Form, c.Rounds
	if c.Doubt {
		end.Last = c.Last
		// This walk may have delivered other versions of the records from the safe time on.
		end.Last.Versions = before(c.Last.Versions, c.Last.Safe)
		return end
	}
	// The filter may have hidden these versions, so they count as still being on the server.
	for _, v := range before(c.Last.Versions, c.shownFrom()) {
		c.draft.keep(v)
	}
	end.Last = c.Next
	return end
}
