package test

import (
	"context"
	"encoding/json"
	"hash/crc32"
	"math/rand/v2"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/riffle-go/riffle"
	. "github.com/riffle-go/riffle/internal/testkit"
	"github.com/riffle-go/riffle/jsonl"
)

// A busyList is a nearly sorted timeline that is written to while it is read.
type busyList struct {
	*timeline
	rt     *rapid.T
	client *riffle.Client
	random *rand.Rand
	jitter int  // by how many records a time may be off
	grows  bool // each batch of writes adds more than it removes, or else fewer
	burst  int  // how many more it may add
	clock  int  // the minute of the newest record
	opts   []riffle.Option
	walks  []*riffle.Iterator[event]
}

func newBusyList(t *testing.T, rt *rapid.T) *busyList {
	b := &busyList{rt: rt, random: rand.New(rand.NewPCG(rapid.Uint64().Draw(rt, "seed"), 1))}
	size := rapid.SampledFrom([]int{1, 3, 10, 25, 60}).Draw(rt, "size")
	b.timeline = newTimeline(size, rapid.Bool().Draw(rt, "descending"), rapid.SampledFrom(bounds[:4]).Draw(rt, "bound"), nil)
	b.style = rapid.SampledFrom([]string{"cursor", "link", "offset", "number"}).Draw(rt, "style")
	b.oddTotal = b.numbered() && rapid.Bool().Draw(rt, "no total")
	b.disturbed, b.burst = true, 2*size
	b.jitter = rapid.SampledFrom([]int{0, 2, 8}).Draw(rt, "jitter")
	b.grows = rapid.Bool().Draw(rt, "grows")
	b.opts = []riffle.Option{riffle.RestartOnInvalidCursor(50)}
	if rapid.Bool().Draw(rt, "UniqueBy") {
		b.opts = append(b.opts, riffle.UniqueBy("/id"))
	}
	b.addNewest(rapid.IntRange(0, 400).Draw(rt, "length"))
	b.client, _ = Serve(t, func(w http.ResponseWriter, r *http.Request) {
		// No two requests arrive at once, so a seed always gives the same run.
		time.Sleep(time.Second + time.Duration(crc32.ChecksumIEEE([]byte(r.URL.RawQuery))>>4))
		b.serve(w, r)
	}, riffle.WithRetry(riffle.Retry{MaxAttempts: 1}))
	return b
}

// checkBusyLists runs a property on many lists, in simulated time.
func checkBusyLists(t *testing.T, property func(*rapid.T, *busyList)) {
	seeded(t)
	rapid.Check(t, func(rt *rapid.T) {
		rapid.SyncTest(rt, func(rt *rapid.T) { property(rt, newBusyList(t, rt)) })
	})
}

// addNewest adds records at the newest end. They stand in the order of their arrival,
// and their clocks disagree.
func (b *busyList) addNewest(n int) {
	for range n {
		b.clock++
		added := b.add(monday.Add(time.Duration(b.clock) * time.Minute))
		i := slices.IndexFunc(b.events, func(e event) bool { return e.ID == added.ID })
		b.events[i].At = added.At.Add(-time.Duration(b.random.IntN(b.jitter+1)) * time.Minute)
	}
}

// write adds and removes records at once. The total moves the same way each time, since
// writes that cancel out cannot be seen.
func (b *busyList) write() {
	removed := min(1+b.random.IntN(4), len(b.events))
	added := b.random.IntN(max(removed, 1))
	if b.grows {
		removed, added = added, removed+b.random.IntN(b.burst)
	}
	for range removed {
		i := b.random.IntN(len(b.events))
		b.events = slices.Delete(b.events, i, i+1)
	}
	b.addNewest(added)
}

// disturb has some of the next requests meet a write or an expiry. Without a total, a
// walk can see only the writes that come before a resume.
func (b *busyList) disturb() {
	b.change(func() {
		faults := 8
		b.before = func(*http.Request) int {
			if faults == 0 || b.random.IntN(5) > 0 {
				return 0
			}
			faults--
			if b.random.IntN(4) == 0 {
				b.epoch++
			} else if !b.oddTotal {
				b.write()
			}
			return 0
		}
	})
}

func (b *busyList) calm() { b.change(func() { b.before = nil }) }

func (b *busyList) open(opts ...riffle.Option) *riffle.Iterator[event] {
	ahead := riffle.ReadAhead(rapid.SampledFrom([]int{0, 1, 8}).Draw(b.rt, "ReadAhead"))
	it := b.list(b.client, slices.Concat(b.opts, opts, []riffle.Option{ahead})...)
	b.walks = append(b.walks, it)
	return it
}

// requireOnce checks that no record came twice, and that each of want that is still there came.
func (b *busyList) requireOnce(want, got []event) {
	for _, it := range b.walks {
		for _, warning := range it.Stats().Warnings {
			// A total counts the rows that were added behind the walk, and an expiry may end the lanes.
			require.Regexp(b.rt, "the server's total is|read one page at a time", warning)
		}
	}
	seen := map[int]bool{}
	for _, e := range got {
		require.False(b.rt, seen[e.ID], "%d came twice", e.ID)
		seen[e.ID] = true
	}
	for _, e := range b.all() {
		require.True(b.rt, seen[e.ID] || !slices.Contains(want, e), "%d is missing", e.ID)
	}
}

// TestPropertyNightlySyncs saves its checkpoint only after items, and is interrupted.
func TestPropertyNightlySyncs(t *testing.T) {
	checkBusyLists(t, func(rt *rapid.T, b *busyList) {
		var last riffle.Checkpoint
		var got []event
		sync := func(limit int) (n int) {
			it := b.open(riffle.Since(last, 0))
			for e, err := range it.All(context.Background()) {
				require.NoError(rt, err)
				got, last = append(got, e), it.Checkpoint()
				if n++; n == limit {
					break
				}
			}
			return n
		}
		b.disturb()
		for range rapid.IntRange(1, 8).Draw(rt, "nights") {
			sync(rapid.IntRange(0, 150).Draw(rt, "break after"))
			b.change(b.write)
			if rapid.Bool().Draw(rt, "expire") {
				b.expire()
			}
		}
		b.calm()
		sync(0) // the rest of an unfinished walk
		sync(0)
		b.requireOnce(b.all(), got)
		require.Zero(rt, sync(0))
	})
}

func TestPropertyExportsOfBusyLists(t *testing.T) {
	checkBusyLists(t, func(rt *rapid.T, b *busyList) {
		name := filepath.Join(t.TempDir(), "events.jsonl")
		b.size = max(b.size, 25) // each page is a write to the disk
		export := func(limit int) {
			require.NoError(rt, jsonl.Export(context.Background(), name, func(last riffle.Checkpoint) *riffle.Iterator[event] {
				return b.open(riffle.Since(last, 0), riffle.MaxItems(limit))
			}))
		}
		b.disturb()
		for range rapid.IntRange(1, 3).Draw(rt, "nights") {
			export(rapid.IntRange(0, 150).Draw(rt, "MaxItems"))
			b.change(b.write)
		}
		b.calm()
		export(0)
		export(0)

		data, err := os.ReadFile(name)
		require.NoError(rt, err)
		var got []event
		for line := range strings.Lines(string(data)) {
			var e event
			require.NoError(rt, json.Unmarshal([]byte(line), &e))
			got = append(got, e)
		}
		b.requireOnce(b.all(), got)
	})
}

// TestPropertyBusyParents reads a busy list as the parents of a Nested walk, with or
// without its order.
func TestPropertyBusyParents(t *testing.T) {
	checkBusyLists(t, func(rt *rapid.T, b *busyList) {
		if rapid.Bool().Draw(rt, "no order") {
			b.opts = append(b.opts, riffle.SortedBy(riffle.Order{}))
		}
		b.burst = 3 // a checkpoint remembers only three begun parents that new rows have pushed on
		original := b.all()
		b.disturb()

		var last riffle.Checkpoint
		got := []event{}
		for nights, more := 0, true; more; nights++ {
			it := riffle.Nested(b.open(), func(e event) *riffle.Iterator[event] { return riffle.Of([]event{e}, nil) }, riffle.Resume(last))
			limit := rapid.IntRange(20, 150).Draw(rt, "break after")
			children, err := Take(context.Background(), it, limit)
			for _, child := range children {
				got = append(got, child.Item)
			}
			require.NoError(rt, err)
			last, more = it.Checkpoint(), len(children) == limit
			if nights < 5 {
				b.change(b.write)
			}
		}
		b.requireOnce(original, got)
		stayed := slices.DeleteFunc(got, func(e event) bool { return !slices.Contains(original, e) || !slices.Contains(b.all(), e) })
		require.Equal(rt, slices.DeleteFunc(original, func(e event) bool { return !slices.Contains(stayed, e) }), stayed)
	})
}
