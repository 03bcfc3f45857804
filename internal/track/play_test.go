package track

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/riffle-go/riffle/internal/checkpoint"
	"github.com/riffle-go/riffle/internal/page"
)

// An event happens at a step of a walk. There is a step before each request, after
// each item, and when the walk has ended.
type event struct {
	step int
	kind string // "insert", "delete", "swap", "resume", "expire", "fail" or "since"
	row  int    // the index that a write is at
}

// A step is what a play has learnt about the events that are possible there.
type step struct {
	kind   string // "request", "item" or "end"
	rows   int
	served uint32 // the indexes of the rows that the walk has been sent, as bits
}

// smallLimits let a list of a few rows reach beyond the margin and the memory.
var smallLimits = limits{margin: 1, carried: 2, capacity: 3}

const serversError = "the server's own error, for a page that it had promised"

// An idSet says something of each row, by its ID.
type idSet [16]bool

// A play runs one schedule of events, and does what the walk does around a Tracker.
type play struct {
	*server
	codec    *checkpoint.Codec
	rules    Rules
	tracker  *Tracker
	kept     *page.Outline
	schedule []event
	steps    []step
	trace    *strings.Builder // nil unless the play is to be shown

	failNext  bool
	requests  int
	served    idSet
	delivered []uint64
	said      []string // warnings and errors

	// What the oracle needs to know of the writes.
	owed       idSet // the rows that must be delivered
	late       idSet // rows that were added after the first request
	strays     idSet // rows that have lain beyond the margin
	unseen     bool  // rows have shifted, and the answers did not show it
	lastAnswer []row // the query's rows then, unless the walk was resumed since
	lastFrom   string
}

func newPlay(s shape, schedule []event, codec *checkpoint.Codec) *play {
	p := &play{server: newServer(s), codec: codec, schedule: schedule, steps: make([]step, 0, 32), delivered: make([]uint64, 0, 12)}
	p.rules = Rules{Order: p.order, Restarts: 3, limits: smallLimits}
	if s.quirk == "real limits" {
		p.rules.limits = realLimits
	}
	for _, r := range p.list {
		p.owed[r.id] = true
	}
	return p
}

// log takes a function, so that the millions of plays that are not shown pay nothing.
func (p *play) log(what string, detail func() any) {
	if p.trace != nil {
		fmt.Fprintf(p.trace, "\t%s %+v\n", what, detail())
	}
}

// maxRequests is the bound on a play. Each event may cost some readings of the list.
func (p *play) maxRequests() int {
	pages := (p.rows+len(p.schedule))/p.size + 1
	return pages * (2 + 4*len(p.schedule))
}

// run plays the schedule. On a sorted list a last sync follows, while nothing happens.
func (p *play) run() {
	p.begin(checkpoint.Place{}, false)
	for ended := false; !ended && p.tracker != nil; {
		p.walk(true)
		ended = p.tracker == nil || !p.step("end")
	}
	if p.sorted() && p.tracker != nil {
		p.resume(true)
		p.walk(false)
	}
}

// walk goes on until the Tracker is done. It is nil after an error.
func (p *play) walk(eventful bool) {
	for p.tracker != nil && p.requests <= p.maxRequests() {
		switch {
		case p.tracker.Exhausted():
			p.resume(true)
		case p.tracker.Done():
			return
		case eventful && p.step("request"):
		default:
			p.turn(eventful)
		}
	}
}

func (p *play) turn(eventful bool) {
	outline, failure := p.fetch(p.tracker.At())
	if outline == nil {
		p.log("  fails:", func() any { return failure })
		if !p.tracker.Recover(failure) && failure != (Failure{}) {
			p.stop(serversError)
		}
		return
	}
	visit := p.tracker.Open(outline)
	p.said = append(p.said, p.tracker.Warnings()...)
	switch {
	case visit.Refusal != "":
		p.stop(visit.Refusal)
		return
	case visit.Keep:
		p.kept = outline
		return
	case visit.Moved:
		return
	case len(visit.Fresh) == 0:
		p.tracker.Leave()
	}
	for n, i := range visit.Fresh {
		p.log("  delivers", func() any { return outline.Items[i].ID })
		p.delivered = append(p.delivered, outline.Items[i].ID)
		p.tracker.Take()
		if n == len(visit.Fresh)-1 {
			p.tracker.Leave()
		} else if eventful && p.step("item") {
			return
		}
	}
}

func (p *play) fetch(at page.Position) (*page.Outline, Failure) {
	if kept := p.kept; kept != nil && kept.At == at {
		p.log("takes the kept page", func() any { return at })
		p.kept, kept.Stale = nil, true
		return kept, Failure{}
	}
	p.requests++
	p.log("asks for", func() any { return at })
	if p.failNext {
		p.failNext, p.kept = false, nil
		return nil, Failure{}
	}
	p.noteShift(at)
	outline, failure := p.answer(at)
	if outline != nil {
		for _, item := range outline.Items {
			p.served[item.ID] = true
			p.log("  has", func() any { return fmt.Sprintf("%d at %d, of %d", item.ID, item.Rank/1e6, outline.Total) })
		}
	}
	return outline, failure
}

// noteShift looks for writes that have moved rows across the start of a numbered page
// since the last answer, while no total shows it. An undisturbed list could have given
// both answers.
func (p *play) noteShift(at page.Position) {
	if !p.numbered() {
		return
	}
	before, now := p.lastAnswer, slices.Clone(p.query(at))
	comparable := before != nil && at.From == p.lastFrom
	p.lastAnswer, p.lastFrom = now, at.From
	if !comparable || p.total && len(before) != len(now) {
		return
	}
	starts := []int{p.index(at)}
	if p.kept != nil {
		starts = append(starts, p.index(p.kept.At), p.index(p.kept.At)+p.size)
	}
	for i, r := range before {
		j := slices.IndexFunc(now, func(other row) bool { return other.id == r.id })
		crossed := func(start int) bool { return (i < start) != (j < start) }
		p.unseen = p.unseen || j >= 0 && slices.ContainsFunc(starts, crossed)
	}
}

// step applies the events of the next step. It reports whether the walk was resumed.
func (p *play) step(kind string) (resumed bool) {
	for _, e := range p.schedule {
		if e.step == len(p.steps) {
			resumed = p.apply(e)
		}
	}
	s := step{kind: kind, rows: len(p.list)}
	for i, r := range p.list {
		if p.served[r.id] {
			s.served |= 1 << i
		}
	}
	p.steps = append(p.steps, s)
	return resumed
}

func (p *play) apply(e event) (resumed bool) {
	p.log("EVENT", func() any { return e })
	switch e.kind {
	case "insert":
		p.insert(e.row)
		p.owed[p.lastID], p.late[p.lastID] = p.requests == 0 || p.sorted(), p.requests > 0
	case "delete":
		p.owed[p.list[e.row].id] = false
		p.removed = append(p.removed, p.list[e.row])
		p.list = slices.Delete(p.list, e.row, e.row+1)
	case "swap":
		a, b := &p.list[e.row], &p.list[e.row+1]
		a.rank, b.rank = b.rank, a.rank
	case "expire":
		p.epoch++
	case "fail":
		p.failNext = true
	default:
		p.resume(e.kind == "since")
		return true
	}
	for i := 0; i < len(p.list) && p.sorted(); i++ {
		p.weigh(i)
	}
	return false
}

// weigh decides whether row i lies beyond the margin, by its place or by how late it was stored.
func (p *play) weigh(i int) {
	r, margin := p.list[i], p.rules.limits.margin
	if p.displacement(r) > margin {
		p.strays[r.id] = true
	}
	if p.late[r.id] && p.newerThan(i) > margin {
		p.owed[r.id] = false
	}
}

// newerThan counts the records, deleted or not, that are newer than row i. Ties count only on a list
// that is out of order, where nothing shows how far they go on.
func (p *play) newerThan(i int) int {
	n := len(p.removed)
	inOrder := slices.IsSortedFunc(p.list, func(a, b row) int { return cmp.Compare(a.rank, b.rank) })
	for j, r := range p.list {
		newer := r.rank != p.list[i].rank && (r.rank < p.list[i].rank) == p.order.Descending
		if newer || !inOrder && j != i && r.rank == p.list[i].rank {
			n++
		}
	}
	return n
}

// resume passes the walk through a checkpoint.
func (p *play) resume(since bool) {
	p.log("saves", func() any { return *p.tracker.Save() })
	place, err := p.codec.Decode(p.codec.Encode(p.tracker.Save()))
	if err != nil {
		p.stop(err.Error())
		return
	}
	p.begin(place, since)
}

func (p *play) begin(from checkpoint.Place, since bool) {
	rules := p.rules
	rules.Since = since
	p.kept, p.lastAnswer = nil, nil
	var err error
	if p.tracker, err = New(from, rules); err != nil {
		p.stop(err.Error())
	}
}

func (p *play) stop(why string) {
	p.said, p.tracker = append(p.said, why), nil
}
