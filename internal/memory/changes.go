package memory

import (
	"time"

	"github.com/riffle-go/riffle/internal/checkpoint"
	"github.com/riffle-go/riffle/internal/order"
	"github.com/riffle-go/riffle/internal/page"
)

const second = int64(time.Second / time.Microsecond)

// Changes is the mark of a sync by the time of the last change. It is for one goroutine.
//
// A walk that leaves no gap meets every record that is not written meanwhile. Any other
// gets a time from the walk's beginning on. So the next sync misses nothing if it reads
// from that time, and passes over only the versions that were delivered last.
type Changes struct {
	checkpoint.Changes
	times    *order.Order // always ascending, so a rank is a time
	lookback int64

	known   Tally // the versions of Last
	next    draft
	hasDate bool // the latest page said what time it is
	// lead is how far a time on that page may lie after the walk's beginning, where
	// the two cannot be compared. It is 0 where they can.
	lead     int64
	met      sample
	mayRound bool // the query has had records from shortly before its filter
}

// NewChanges returns the mark of a sync that is under way, or about to begin.
func NewChanges(from checkpoint.Changes, times *order.Order, lookback int64, margin int) *Changes {
	c := &Changes{Changes: from, times: times, lookback: lookback, known: identities(&from.Last)}
	c.next = newDraft(&c.Next, margin)
	return c
}

// BeginChanges returns the start of a sync after one that has finished.
func BeginChanges(last *checkpoint.Changes) checkpoint.Changes {
	c := checkpoint.NewChanges(last.Key)
	c.Form, c.Rounds, c.Later = last.Form, last.Rounds, true
	c.Last, c.Next = last.Last, last.Last
	c.Next.Versions = nil // only those that are still there matter
	return c
}

// Full reports whether the last mark could not hold all the versions near it.
func (c *Changes) Full() bool { return len(c.Last.Versions) >= MaxTies }

// See takes in what a page says about the time, and about the list's order. If the page
// comes straight after the items passed so far, isNext is true.
func (c *Changes) See(p *page.Outline, isNext bool) {
	if c.Form == "" {
		c.Form = p.TimeForm
	}
	c.seeOrder(p.Items, isNext)
	if p.Clock == (page.Clock{}) { // the page only stands for the end of the list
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
		c.setTime(c.round(c.Began))
	}
}

// sharesClock reports whether the records' times can be compared with the walk's beginning.
// They cannot if they have no zone, or if the server does not say what time it is.
func (c *Changes) sharesClock() bool { return c.hasDate && order.HasZone(c.Form) }

// round returns the time that a record would show, if it were written at another.
func (c *Changes) round(time int64) int64 { return order.Round(time, c.Form) }

// recentFrom returns the earliest time that a record can have, if it was written during the
// walk. The server's Date has whole seconds, and is read a moment after the page.
func (c *Changes) recentFrom() int64 { return c.round(c.Began - second) }

func (c *Changes) setTime(time int64) {
	c.Next.Time, c.Next.Safe = time, min(time, c.recentFrom())
	c.Next.Floor = min(c.Next.Floor, c.Next.Safe)
}

// Old returns the indexes of the items of a page whose versions have been delivered.
func (c *Changes) Old(items []page.Item) (old []int) {
	for i := range items {
		if c.isOld(&items[i]) {
			old = append(old, i)
		}
	}
	return old
}

func (c *Changes) isOld(item *page.Item) bool {
	at, last := versionOf(item).Time, &c.Last
	inLookback := at < last.Time && at >= last.Time-c.lookback
	return c.isCovered(at) || !inLookback && (at < last.Floor || c.known.Has(item))
}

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
		c.next.deliver(v)
	} else {
		c.next.keep(v)
	}
}

// advance moves the next mark toward the time of a change, as far as is surely not after
// the walk's beginning.
func (c *Changes) advance(change int64) {
	time := min(change-c.lead, c.Began)
	if time < change {
		time = c.round(time)
	}
	c.setTime(max(c.Next.Time, time))
}

// Finish returns what a walk that has ended leaves for the next sync.
func (c *Changes) Finish() checkpoint.Changes {
	end := checkpoint.NewChanges(c.Key)
	end.Form, end.Rounds = c.Form, c.Rounds
	last := c.Last.Versions
	if c.Doubt {
		end.Last = c.Last
		end.Last.Versions = last[:firstFrom(last, c.Last.Safe)] // the others may have been replaced
		return end
	}
	// The filter may have hidden these, so they count as still being there.
	for _, v := range last[:firstFrom(last, c.shownFrom())] {
		c.next.keep(v)
	}
	end.Last = c.Next
	return end
}
