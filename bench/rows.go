package main

import (
	"encoding/json"
	"fmt"
	"time"

	"github.com/riffle-go/riffle"
)

const latency = 20 * time.Millisecond

// groups are the tables, by the names that -rows takes.
var groups = []struct {
	name    string
	measure func(*bench) error
}{
	{"lanes", (*bench).lanes},
	{"overlap", (*bench).overlap},
	{"wire", (*bench).wire},
	{"throughput", (*bench).throughput},
	{"memory", (*bench).memory},
}

// lanes measures the parallel reading of a cursor list that is sorted by time.
func (b *bench) lanes() error {
	spreadOver := func(s spread) list { return list{Pages: 500, Latency: latency, Spread: s} }
	servers, stop, err := startServers(spreadOver(even), spreadOver(officeHours), spreadOver(bursts))
	if err != nil {
		return err
	}
	defer stop()
	s := servers[0]

	// A serial walk takes ten seconds however the times are spread, and varies
	// little. So it is measured once, on one list.
	serial, err := race(0, 1, append(loops(s, record.id), entrant{"`ReadAhead(0)`", s, byTime(riffle.ReadAhead(0))})...)
	if err != nil {
		return err
	}
	parallel, err := race(0, b.fewerRounds(),
		entrant{"`ReadAhead(8)`", s, byTime(riffle.ReadAhead(8))},
		entrant{"the same, office hours", servers[1], byTime(riffle.ReadAhead(8))},
		entrant{"the same, bursts", servers[2], byTime(riffle.ReadAhead(8))},
		entrant{"`ReadAhead(32)`", s, byTime(riffle.ReadAhead(32))})
	if err != nil {
		return err
	}
	header("Reader", "Time/CPU", "Requests")
	for _, r := range append(serial, parallel...) {
		row(r.name, r, r.requests)
	}
	b.headline("500 sorted pages, 20 ms latency, **needs `ReadAhead(8)`**", parallel[0], serial[0], serial[1], serial[2])
	return nil
}

// overlap measures the other ways to hide latency: behind other requests, and behind the caller's work.
func (b *bench) overlap() error {
	servers, stop, err := startServers(
		list{Pages: 80, Latency: latency},
		list{Pages: 300, Parents: 200, Latency: latency},
		list{Pages: 40, Latency: latency})
	if err != nil {
		return err
	}
	defer stop()
	work := func() { time.Sleep(latency) }
	header("Work", "riffle", "`ReadAhead(0)`")
	for _, c := range []struct {
		name            string
		server          *server
		ahead, notAhead client
	}{
		{"80 numbered pages, `ReadAhead(8)`", servers[0], byNumber(riffle.ReadAhead(8)), byNumber(riffle.ReadAhead(0))},
		{"`Nested`, 200 parents, `ReadAhead(8)`", servers[1], byParent(riffle.ReadAhead(8)), byParent(riffle.ReadAhead(0))},
		{"40 cursor pages, 20 ms of your work on each", servers[2],
			afterEachPage(work, byCursor(record.id)), afterEachPage(work, byCursor(record.id, riffle.ReadAhead(0)))},
	} {
		r, err := race(0, b.rounds/10+1, entrant{c.name, c.server, c.ahead}, entrant{c.name, c.server, c.notAhead})
		if err != nil {
			return err
		}
		row(c.name, r[0], r[1])
	}
	return nil
}

// wire measures the client's own work on long records, over TLS and HTTP/2.
func (b *bench) wire() error {
	servers, stop, err := startServers(list{Pages: 100, Tickets: true}, list{Pages: 100, Tickets: true, Gzip: true})
	if err != nil {
		return err
	}
	defer stop()
	header("Into", "riffle", "encoding/json", "goccy", "sonic", "Speed")
	for _, s := range servers {
		for _, c := range []struct {
			name     string
			entrants []entrant
		}{
			{"struct", riffleAndLoops(s, func(t ticket) string { return t.ID })},
			{"three members", riffleAndLoops(s, func(t summary) string { return t.ID })},
			{"map", riffleAndLoops(s, func(t map[string]any) string { return t["id"].(string) })},
			{"raw", riffleAndLoops(s, func(t json.RawMessage) string { return string(t[len(`{"id":"`):][:idLength]) })},
		} {
			r, err := race(1, b.rounds, c.entrants...)
			if err != nil {
				return err
			}
			if s.Gzip {
				c.name += ", gzip"
			}
			row(c.name, r[0], r[1], r[2], r[3], speed(r[0], r[1:]...))
			if c.name == "struct" || c.name == "three members" || c.name == "struct, gzip" {
				b.headline("100 pages, TLS, "+c.name, r...)
			}
		}
	}
	return printSizes(servers[0], servers[1])
}

// printSizes says how long a record is, and how well it compresses.
func printSizes(plain, zipped *server) error {
	var sizes []int64
	for _, s := range []*server{plain, zipped} {
		seen, err := s.status()
		if err != nil {
			return err
		}
		sizes = append(sizes, seen.Bytes/seen.Requests/pageSize)
	}
	fmt.Printf("\nA record has %d bytes, or %d with gzip.\n", sizes[0], sizes[1])
	return nil
}

// throughput measures the client's own work on short records, over plain HTTP.
func (b *bench) throughput() error {
	servers, stop, err := startServers(list{Pages: 200}, list{Pages: 200, Spread: even})
	if err != nil {
		return err
	}
	defer stop()
	s, sorted := servers[0], servers[1]
	results, err := race(1, b.rounds, append(riffleAndLoops(s, record.id),
		entrant{"openai-go", s, withOpenAI},
		entrant{"stripe-go", s, withStripe},
		entrant{"riffle, numbered pages", s, byNumber()},
		entrant{"riffle, sorted list", sorted, byTime()},
		entrant{"riffle, `Checkpoint()` per record", s, withCheckpoints})...)
	if err != nil {
		return err
	}
	header("Reader", "Time/CPU")
	for _, r := range results {
		row(r.name, r)
	}
	return nil
}

// memory measures how the heap grows with the length of the list.
func (*bench) memory() error {
	servers, stop, err := startServers(list{Pages: 1_000}, list{Pages: 10_000})
	if err != nil {
		return err
	}
	defer stop()
	header("Live heap, MiB", "100,000 records", "1,000,000")
	for _, e := range []entrant{{name: "by cursor", client: byCursor(record.id)}, {name: "by page number", client: byNumber()}} {
		cells := []any{e.name}
		for _, s := range servers {
			e.server = s
			heap, err := e.liveHeap()
			if err != nil {
				return err
			}
			cells = append(cells, fmt.Sprintf("%.1f", float64(heap)/(1<<20)))
		}
		row(cells...)
	}
	return nil
}
