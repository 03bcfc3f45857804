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

var exhaustive = flag.Bool("exhaustive", false, "check every schedule of three events on lists of up to 7 rows")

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

func shapes() []shape {
	var all []shape
	for rows := range 8 {
		for size := 1; size <= 3; size++ {
			for _, paging := range []string{"cursor", "offset", "number"} {
				for _, order := range []string{"unsorted", "ascending", "descending"} {
					for _, quirk := range quirks {
						all = append(all, shape{rows, size, paging, false, order, quirk}, shape{rows, size, paging, true, order, quirk})
					}
				}
			}
		}
	}
	return slices.DeleteFunc(all, func(s shape) bool {
		needsOrder := s.quirk == "ties" || s.quirk == "no filter"
		needsTotal := s.quirk == "404 past the end"
		promisesPages := s.numbered() && s.total
		return needsOrder && !s.sorted() || needsTotal && !promisesPages
	})
}

// TestEverySchedule holds the Tracker to the oracle, play.judge, on every small case.
func TestEverySchedule(t *testing.T) {
	defer debug.SetGCPercent(debug.SetGCPercent(1000)) // the plays make much garbage, and keep nothing
	var mu sync.Mutex
	outcomes := map[string]int{}
	t.Run("shapes", func(t *testing.T) {
		for _, s := range shapes() {
			t.Run(s.String(), func(t *testing.T) {
				t.Parallel()
				c := checker{t: t, shape: s, outcomes: map[string]int{}, codec: checkpoint.NewCodec(checkpoint.List{}, checkpoint.Secrets{})}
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
	codec    *checkpoint.Codec
	outcomes map[string]int
}

// explore plays a schedule, and each that has up to so many events more.
func (c *checker) explore(schedule []event, more int) {
	p := newPlay(c.shape, schedule, c.codec)
	p.run()
	outcome, ok := p.judge(schedule)
	c.outcomes[outcome]++
	if !ok {
		shown := newPlay(c.shape, schedule, c.codec)
		shown.trace = &strings.Builder{}
		shown.run()
		c.t.Fatalf("%s\nschedule %+v\ndelivered %v, said %q\n%s", outcome, schedule, p.delivered, p.said, shown.trace)
	}
	if more == 0 {
		return
	}
	first := 0
	if len(schedule) > 0 {
		last := schedule[len(schedule)-1]
		if first = last.step; last.kind == "resume" || last.kind == "since" {
			first++ // these end their step
		}
	}
	for n := first; n < len(p.steps); n++ {
		for _, e := range c.events(n, p.steps[n]) {
			c.explore(append(slices.Clip(schedule), e), more-1)
		}
	}
}

// events returns what can happen at a step. The walk cannot tell a write between two
// items from one before the next request, so only the latter is played.
func (c *checker) events(n int, s step) []event {
	var events []event
	add := func(kind string, row int, possible bool) {
		if possible {
			events = append(events, event{n, kind, row})
		}
	}
	sorted, request := c.shape.sorted(), s.kind == "request"
	writes := request || s.kind == "end" && sorted
	for i := 0; i <= s.rows && writes; i++ {
		add("insert", i, true)
		add("delete", i, i < s.rows)
		// An Order promises that a time does not change once it has been seen.
		add("swap", i, sorted && i+1 < s.rows && s.served>>i&3 == 0)
	}
	add("expire", 0, request && !c.shape.numbered())
	add("fail", 0, request)
	add("resume", 0, s.kind != "end")
	add("since", 0, sorted)
	return events
}

// classes are the warnings and errors that docs/completeness.md lists.
var classes = []string{warnNoAnchor, warnRestartRepeats, warnWobble, warnTwins, warnUnsorted, refuseUnsorted, serversError}

// judge is the oracle. It names the outcome of a play, and reports whether that is allowed.
func (p *play) judge(schedule []event) (outcome string, ok bool) {
	if p.requests > p.maxRequests() {
		return "too many requests", false
	}
	if len(p.said) > 0 {
		listed := !slices.ContainsFunc(p.said, func(text string) bool { return !slices.Contains(classes, text) })
		removed := slices.ContainsFunc(schedule, func(e event) bool { return e.kind == "delete" })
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
