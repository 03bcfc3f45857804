package track

import (
	"flag"
	"fmt"
	"maps"
	"runtime/debug"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/riffle-go/riffle/internal/checkpoint"
)

var exhaustive = flag.Bool("exhaustive", false, "check longer schedules, on more lists")

// depth returns how many events the schedules of a shape have.
func depth(s shape) int {
	switch plain := s.quirk == ""; {
	case *exhaustive && (plain || s.rows <= 4):
		return 3
	case *exhaustive, plain && s.rows <= 4, plain && s.paging == "offset" && s.total && s.size == 2:
		return 2
	}
	return 1
}

// combine returns every shape of up to so many rows.
func combine(maxRows int, orders, quirks []string) (all []shape) {
	for rows := range maxRows + 1 {
		for size := 1; size <= 3; size++ {
			for _, paging := range []string{"cursor", "offset", "number"} {
				for _, order := range orders {
					for _, quirk := range quirks {
						all = append(all, shape{rows, size, paging, false, order, quirk}, shape{rows, size, paging, true, order, quirk})
					}
				}
			}
		}
	}
	return all
}

func shapes() []shape {
	return slices.DeleteFunc(combine(7, []string{"unsorted", "ascending", "descending"}, quirks), func(s shape) bool {
		needsOrder := s.quirk == "ties" || s.quirk == "no filter"
		needsTotal := s.quirk == "404 past the end"
		promisesPages := s.numbered() && s.total
		return needsOrder && !s.sorted() || needsTotal && !promisesPages
	})
}

// TestEverySchedule checks the Tracker against the oracle, play.assess, on every small case.
func TestEverySchedule(t *testing.T) { check(t, shapes(), depth, events, newPlay) }

// A game is a play of one schedule.
type game interface {
	run()
	assess() (outcome string, ok bool)
	played() *driver
}

// check plays every schedule on each shape, and logs how often each outcome came.
func check(t *testing.T, shapes []shape, depth func(shape) int, events func(shape, step) []event, newGame func(shape, driver) game) {
	defer debug.SetGCPercent(debug.SetGCPercent(1000)) // the plays make much garbage, and keep nothing
	var mu sync.Mutex
	outcomes := map[string]int{}
	t.Run("shapes", func(t *testing.T) {
		for _, s := range shapes {
			t.Run(s.String(), func(t *testing.T) {
				t.Parallel()
				codec := checkpoint.NewCodec(checkpoint.List{}, checkpoint.Secrets{})
				c := checker{t: t, shape: s, events: events, newGame: newGame, codec: codec, outcomes: map[string]int{}}
				c.explore(nil, depth(s))
				mu.Lock()
				defer mu.Unlock()
				for outcome, n := range c.outcomes {
					outcomes[outcome] += n
				}
			})
		}
	})
	for _, outcome := range slices.Sorted(maps.Keys(outcomes)) {
		t.Logf("%10d %s", outcomes[outcome], outcome)
	}
}

// A checker goes through the schedules of one shape.
type checker struct {
	t        *testing.T
	shape    shape
	events   func(shape, step) []event
	newGame  func(shape, driver) game
	codec    *checkpoint.Codec
	outcomes map[string]int
}

// explore plays a schedule, and each that has up to so many events more.
func (c *checker) explore(schedule []event, more int) {
	g := c.newGame(c.shape, newDriver(c.shape, schedule, c.codec))
	g.run()
	p := g.played()
	outcome, ok := g.assess()
	c.outcomes[outcome]++
	if !ok {
		shown := newDriver(c.shape, schedule, c.codec)
		shown.trace = &strings.Builder{}
		c.newGame(c.shape, shown).run()
		c.t.Fatalf("%s\nschedule %+v\ndelivered %v, said %q\n%s", outcome, schedule, p.delivered, p.said, shown.trace)
	}
	if more == 0 {
		return
	}
	first := 0
	if len(schedule) > 0 {
		last := schedule[len(schedule)-1]
		first = last.step
		if last.kind == "resume" || last.kind == "since" {
			first++ // these end their step
		}
	}
	for n := first; n < len(p.steps); n++ {
		for _, e := range c.events(c.shape, p.steps[n]) {
			e.step = n
			c.explore(append(slices.Clip(schedule), e), more-1)
		}
	}
}

// events returns what can happen at a step. The walk cannot tell a write between two
// items from one before the next request, so only the latter is played.
func events(shape shape, s step) (events []event) {
	sorted := shape.sorted()
	writes := s.kind == "request" || s.kind == "end" && sorted
	for i := 0; i <= s.rows && writes; i++ {
		events = append(events, event{kind: "insert", row: i})
		if i < s.rows {
			events = append(events, event{kind: "delete", row: i})
		}
		// An Order promises that a time does not change once it has been seen.
		if sorted && i+1 < s.rows && s.served>>i&3 == 0 {
			events = append(events, event{kind: "swap", row: i})
		}
	}
	return append(events, interruptions(shape, s, sorted)...)
}

// interruptions returns the events of a step that are no writes.
func interruptions(shape shape, s step, syncs bool) (events []event) {
	add := func(kind string, possible bool) {
		if possible {
			events = append(events, event{kind: kind})
		}
	}
	add("expire", s.kind == "request" && !shape.numbered())
	add("fail", s.kind == "request")
	add("resume", s.kind != "end")
	add("since", syncs)
	return events
}

// classes are the warnings and errors that docs/completeness.md lists.
var classes = []string{warnNotFound, warnRestartRepeats, warnWobble, warnTwins, warnUnsorted, refuseUnsorted, serversError}

// assess is the oracle. It names the outcome of a play, and reports whether that is allowed.
func (p *play) assess() (outcome string, ok bool) {
	if p.requests > p.maxRequests {
		return "too many requests", false
	}
	if len(p.said) > 0 {
		listed := !slices.ContainsFunc(p.said, func(text string) bool { return !slices.Contains(classes, text) })
		removed := slices.ContainsFunc(p.schedule, func(e event) bool { return e.kind == "delete" })
		// Disorder within the margin and added rows are never a reason to doubt a walk.
		hasCause := removed || len(p.strays) > 0 || p.unseen
		return fmt.Sprintf("said: %.60s", p.said[0]), listed && hasCause
	}
	fault := p.fault()
	switch {
	case fault == "":
		return "exact", true
	case p.unseen:
		return "rows shifted, and the answers were those of an undisturbed list", true
	}
	return fault, false
}

// fault says what is wrong with the items that were delivered.
func (p *play) fault() string {
	var last uint64
	for i, id := range p.delivered {
		original := id <= uint64(p.rows) && p.owed[id]
		switch {
		case p.strays[id]:
		case slices.Contains(p.delivered[:i], id):
			return fmt.Sprint("repeated ", id)
		case original && id < last:
			return fmt.Sprint("out of order ", id)
		case original:
			last = id
		}
	}
	for _, r := range p.list {
		if p.owed[r.id] && !p.strays[r.id] && !slices.Contains(p.delivered, r.id) {
			return fmt.Sprint("lost ", r.id)
		}
	}
	return ""
}
