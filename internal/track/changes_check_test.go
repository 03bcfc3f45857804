package track

import (
	"fmt"
	"slices"
	"testing"

	"github.com/riffle-go/riffle/internal/checkpoint"
	"github.com/riffle-go/riffle/internal/page"
)

func editShapes() []shape {
	orders := []string{"id ascending", "id descending", "changed ascending", "changed descending"}
	return slices.DeleteFunc(combine(5, orders, editQuirks), func(s shape) bool {
		promisesPages := s.numbered() && s.total
		return s.quirk == "404 past the end" && !promisesPages
	})
}

// TestEveryScheduleOfChanges checks a sync by the time of the last change against its guarantee, on every
// small case. The events fall in and after a first sync, or else a later one with a filter.
func TestEveryScheduleOfChanges(t *testing.T) {
	for name, filtered := range map[string]bool{"first sync": false, "later sync": true} {
		t.Run(name, func(t *testing.T) {
			check(t, editShapes(), editDepth, editEvents, func(s shape, d driver) game { return newEditPlay(s, d, filtered) })
		})
	}
}

func editDepth(s shape) int {
	plain, middling := s.quirk == "", s.size == 2 && s.rows >= 3
	switch {
	case *exhaustive && plain && (s.rows <= 2 || s.rows == 3 && middling):
		return 3
	case *exhaustive && (plain || middling && s.rows <= 4), plain && s.rows == 3 && middling && s.numbered() && !s.total:
		return 2
	case *exhaustive, plain && s.rows <= 4, s.rows == 4 && middling:
		return 1
	}
	return 0
}

func editEvents(shape shape, s step) (events []event) {
	if s.kind != "item" {
		for i := range s.rows {
			events = append(events, event{kind: "update", row: i}, event{kind: "retouch", row: i}, event{kind: "delete", row: i})
		}
		events = append(events, event{kind: "insert"})
	}
	return append(events, interruptions(shape, s, true)...)
}

// An editPlay runs one schedule on an editServer, and keeps a copy of its records.
type editPlay struct {
	driver
	*editServer
	filtered bool // the events begin after a first sync

	versions map[uint64]record // all that were served, by their bytes
	copy     map[uint64]record

	answers  [3][]record // the rows of the query at the last three requests
	wavered  bool        // a row has slid back over the edge of a kept page, and forth again
	restless int         // how many versions came from a sync after a quiet one
}

func newEditPlay(s shape, d driver, filtered bool) *editPlay {
	p := &editPlay{driver: d, editServer: newEditServer(s), filtered: filtered, versions: map[uint64]record{}, copy: map[uint64]record{}}
	p.world, p.rules.Changes = p, p.times
	p.maxRequests = 20 * (s.rows/s.size + 3)
	return p
}

func (p *editPlay) run() {
	p.begin(checkpoint.Progress{}, true)
	if p.filtered {
		p.walk(false)
		for i := 1; i < p.rows; i += 1 + i/3 {
			p.editServer.write("update", i)
		}
		p.resume(true)
	}
	p.walkThroughEvents()
	p.syncQuietly()
	before := len(p.delivered)
	p.syncQuietly()
	p.restless = len(p.delivered) - before
}

func (p *editPlay) respond(at page.Position) (*page.Outline, Failure) {
	_, filter := p.tracker.Query()
	rows := p.query(filter)
	p.log("  from", func() any { return fmt.Sprint(rows, " at filter ", filter) })
	if p.kept != nil {
		p.noteWaver(rows, p.index(p.kept.At))
	}
	p.answers = [3][]record{p.answers[1], p.answers[2], rows}
	for _, r := range rows {
		p.versions[p.item(r).Sum] = r
	}
	return p.answer(rows, at)
}

// noteWaver looks for the one thing that pages which do not overlap cannot show.
func (p *editPlay) noteWaver(now []record, edge int) {
	for i, r := range p.answers[2] {
		wasBeyond := slices.Index(p.answers[0], r) >= edge || slices.Index(p.answers[1], r) >= edge
		p.wavered = p.wavered || wasBeyond && i < edge && slices.Index(now, r) >= edge
	}
}

func (p *editPlay) receive(item *page.Item) { p.copy[item.Label] = p.versions[item.Sum] }

func (p *editPlay) write(e event) {
	if e.kind == "expire" {
		p.epoch++
	} else {
		p.editServer.write(e.kind, e.row)
	}
}

func (p *editPlay) describe(kind string) step { return step{kind: kind, rows: len(p.records)} }

// assess is the oracle. It names the outcome of a play, and reports whether that is allowed.
func (p *editPlay) assess() (outcome string, ok bool) {
	if p.requests > p.maxRequests {
		return "too many requests", false
	}
	for _, text := range p.said {
		if text != warnSlipped {
			return "said: " + text, false
		}
	}
	for _, r := range p.records {
		switch {
		case p.copy[r.id] == r:
		case p.wavered:
			return "a row slid over a page's edge and back, between two looks", true
		default:
			return fmt.Sprintf("the copy has %v for %v", p.copy[r.id], r), false
		}
	}
	switch {
	case p.restless > 0:
		return "a quiet sync delivered something", false
	case len(p.said) > 0:
		return "exact, after the mark stayed", true
	}
	return "exact", true
}
