package track

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/riffle-go/riffle/internal/checkpoint"
	"github.com/riffle-go/riffle/internal/page"
)

// An idSet says something of each row, by its ID.
type idSet [16]bool

// A play runs one schedule of events on a server whose rows come and go.
type play struct {
	driver
	*server
	served idSet

	// What the oracle needs to know of the writes.
	owed       idSet // the rows that must be delivered
	late       idSet // rows that were added after the first request
	strays     idSet // rows that have lain beyond the margin
	unseen     bool  // rows have shifted, and the answers did not show it
	lastAnswer []row // the query's rows then
	lastFrom   string
	lastWalk   int // which Tracker it went to
}

func newPlay(s shape, d driver) game {
	p := &play{driver: d, server: newServer(s)}
	p.world, p.rules.Order = p, p.order
	// Each event may cost some readings of the list.
	pages := (s.rows+len(p.schedule))/s.size + 1
	p.maxRequests = pages * (2 + 4*len(p.schedule))
	for _, r := range p.list {
		p.owed[r.id] = true
	}
	return p
}

func (p *play) run() {
	p.begin(checkpoint.Progress{}, false)
	p.walkThroughEvents()
	if p.sorted() {
		p.syncQuietly()
	}
}

func (p *play) respond(at page.Position) (*page.Outline, Failure) {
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

func (p *play) receive(*page.Item) {} // the driver's list of IDs is enough

// noteShift looks for writes that have moved rows across the start of a numbered page
// since the last answer, while no total shows it. An undisturbed list could have given
// both answers.
func (p *play) noteShift(at page.Position) {
	if !p.numbered() {
		return
	}
	before, now := p.lastAnswer, slices.Clone(p.query(at))
	comparable := before != nil && at.From == p.lastFrom && p.begun == p.lastWalk
	p.lastAnswer, p.lastFrom, p.lastWalk = now, at.From, p.begun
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

func (p *play) describe(kind string) step {
	s := step{kind: kind, rows: len(p.list)}
	for i, r := range p.list {
		if p.served[r.id] {
			s.served |= 1 << i
		}
	}
	return s
}

func (p *play) write(e event) {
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
	}
	for i := 0; i < len(p.list) && p.sorted(); i++ {
		p.weigh(i)
	}
}

// weigh decides whether row i lies beyond the margin, by its index or by how late it was stored.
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
