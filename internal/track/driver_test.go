package track

import (
	"fmt"
	"strings"

	"github.com/riffle-go/riffle/internal/checkpoint"
	"github.com/riffle-go/riffle/internal/page"
)

// An event happens at a step of a walk. There is a step before each request, after
// each item, and when the walk has ended.
type event struct {
	step int
	kind string // "resume", "since", "fail", or one that the world applies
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

// A world is the server and the user that a driver stands between.
type world interface {
	respond(at page.Position) (*page.Outline, Failure)
	receive(item *page.Item)
	write(e event)
	describe(kind string) step
}

// A driver runs one schedule of events, and does what the walk does around a Tracker.
type driver struct {
	world       world
	codec       *checkpoint.Codec
	rules       Rules
	schedule    []event
	maxRequests int
	trace       *strings.Builder // nil unless the play is to be shown

	tracker  *Tracker // nil after an error
	kept     *page.Outline
	failNext bool

	steps     []step
	requests  int
	begun     int // how many Trackers there have been
	delivered []uint64
	said      []string // warnings and errors
}

func newDriver(s shape, schedule []event, codec *checkpoint.Codec) driver {
	d := driver{codec: codec, schedule: schedule, steps: make([]step, 0, 32), delivered: make([]uint64, 0, 12)}
	d.rules = Rules{Restarts: 3, limits: smallLimits}
	if s.quirk == "real limits" {
		d.rules.limits = realLimits
	}
	return d
}

func (d *driver) played() *driver { return d }

// log takes a function, so that the millions of plays that are not shown pay nothing.
func (d *driver) log(what string, detail func() any) {
	if d.trace != nil {
		fmt.Fprintf(d.trace, "\t%s %+v\n", what, detail())
	}
}

// walkThroughEvents goes on until a walk has ended, and no event has begun another.
func (d *driver) walkThroughEvents() {
	for ended := false; !ended && d.tracker != nil; {
		d.walk(true)
		ended = d.tracker == nil || !d.step("end")
	}
}

// syncQuietly runs one more sync, while nothing happens.
func (d *driver) syncQuietly() {
	if d.tracker != nil {
		d.resume(true)
		d.walk(false)
	}
}

// walk goes on until the Tracker is done.
func (d *driver) walk(eventful bool) {
	for d.tracker != nil && d.requests <= d.maxRequests {
		switch {
		case d.tracker.SyncFollows():
			d.resume(true)
		case d.tracker.Done():
			return
		case eventful && d.step("request"):
		default:
			d.turn(eventful)
		}
	}
}

func (d *driver) turn(eventful bool) {
	outline, failure := d.fetch(d.tracker.At())
	if outline == nil {
		d.log("  fails:", func() any { return failure })
		if !d.tracker.Recover(failure) && failure != (Failure{}) {
			d.stop(serversError)
		}
		return
	}
	visit := d.tracker.Open(outline)
	d.said = append(d.said, d.tracker.Warnings()...)
	switch {
	case visit.Refusal != "":
		d.stop(visit.Refusal)
		return
	case visit.Keep:
		d.kept = outline
		return
	case visit.Moved:
		return
	case len(visit.Fresh) == 0:
		d.leave()
	}
	for n, i := range visit.Fresh {
		item := &outline.Items[i]
		d.log("  delivers", func() any { return fmt.Sprintf("item %d of the page", i) })
		d.delivered = append(d.delivered, item.ID)
		d.world.receive(item)
		d.tracker.Take()
		if n == len(visit.Fresh)-1 {
			d.leave()
		} else if eventful && d.step("item") {
			return
		}
	}
}

func (d *driver) leave() {
	if d.tracker.Leave() == AsksAgain {
		d.kept = nil
	}
}

func (d *driver) fetch(at page.Position) (*page.Outline, Failure) {
	if kept := d.kept; kept != nil && kept.At == at {
		d.log("takes the kept page", func() any { return at })
		d.kept, kept.Stale = nil, true
		return kept, Failure{}
	}
	d.requests++
	d.log("asks for", func() any { return at })
	if d.failNext {
		d.failNext, d.kept = false, nil
		return nil, Failure{}
	}
	return d.world.respond(at)
}

// step applies the events of the next step. It reports whether the walk was resumed.
func (d *driver) step(kind string) (resumed bool) {
	for _, e := range d.schedule {
		if e.step == len(d.steps) {
			resumed = d.apply(e)
		}
	}
	d.steps = append(d.steps, d.world.describe(kind))
	return resumed
}

func (d *driver) apply(e event) (resumed bool) {
	d.log("EVENT", func() any { return e })
	switch e.kind {
	case "resume", "since":
		d.resume(e.kind == "since")
		return true
	case "fail":
		d.failNext = true
	default:
		d.world.write(e)
	}
	return false
}

// resume passes the walk through a checkpoint.
func (d *driver) resume(since bool) {
	d.log("saves", func() any { return *d.tracker.Save() })
	from, err := d.codec.Decode(d.codec.Encode(d.tracker.Save()))
	if err != nil {
		d.stop(err.Error())
		return
	}
	d.begin(from, since)
}

func (d *driver) begin(from checkpoint.Progress, since bool) {
	rules := d.rules
	rules.Since = since
	d.kept = nil
	d.begun++
	var err error
	d.tracker, err = New(from, rules)
	if err != nil {
		d.stop(err.Error())
	}
}

func (d *driver) stop(why string) {
	d.said, d.tracker = append(d.said, why), nil
}
