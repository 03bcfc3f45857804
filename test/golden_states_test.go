package test

import (
	"fmt"
	"net/http"
	"slices"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/riffle-go/riffle"
	"github.com/riffle-go/riffle/generic"
	. "github.com/riffle-go/riffle/internal/testkit"
)

// A scene is a timeline on which a walk is brought into one state, and saved there.
// The walk runs only when its golden is written, so every write to the timeline
// happens outside it.
type scene struct {
	*timeline
	t      *testing.T
	client *riffle.Client
	golden *goldens
	key    string
}

// saved returns the golden of a step in the scene.
func (s *scene) saved(step string, write func() riffle.Checkpoint) riffle.Checkpoint {
	return s.golden.get(s.key+step, write)
}

// after returns the golden of a walk that has delivered n items, or all of them for -1.
func (s *scene) after(step string, n int, opts ...riffle.Option) riffle.Checkpoint {
	return s.saved(step, func() riffle.Checkpoint { return CheckpointAfter(s.t, n, s.list(s.client, opts...)) })
}

// failing returns the golden of a walk whose nth request has failed.
func (s *scene) failing(n int, opts ...riffle.Option) riffle.Checkpoint {
	return s.saved("", func() riffle.Checkpoint {
		s.before = func(*http.Request) int {
			if n--; n == 0 {
				return http.StatusForbidden
			}
			return 0
		}
		it := s.list(s.client, append(opts, riffle.ReadAhead(0))...)
		got, err := it.FetchAll(s.t.Context())
		require.Error(s.t, err)
		require.Empty(s.t, got)
		return it.Checkpoint()
	})
}

// written returns the golden of a walk that delivers n items, meets a write, and
// delivers more.
func (s *scene) written(n int, write func(), more int) riffle.Checkpoint {
	write = sync.OnceFunc(write)
	defer write()
	return s.saved("", func() riffle.Checkpoint {
		it := s.list(s.client, riffle.ReadAhead(0))
		CheckpointAfter(s.t, n, it)
		write()
		return CheckpointAfter(s.t, more, it)
	})
}

// addNewer adds n events after all others, and returns them in the list's order.
func (s *scene) addNewer(n int) []event {
	old := s.all()
	for range n {
		s.add(monday.Add(time.Duration(s.added/2) * time.Hour))
	}
	return slices.DeleteFunc(s.all(), func(e event) bool { return slices.Contains(old, e) })
}

// A state returns a checkpoint, and the events that are left to deliver after it.
type state func(*scene) (riffle.Checkpoint, []event)

func cursorStates() map[string]state {
	restart := riffle.RestartOnInvalidCursor(1)
	inLane := func(n int) state {
		return func(s *scene) (riffle.Checkpoint, []event) { return s.after("", n, riffle.ReadAhead(4)), s.all()[n:] }
	}
	inSeek := func(bound string, request int) state {
		return func(s *scene) (riffle.Checkpoint, []event) {
			s.bound = bound
			expired := s.after(", before", 137)
			s.expire()
			return s.failing(request, riffle.Resume(expired), restart), s.all()[137:]
		}
	}
	return map[string]state{
		"in a lane":                 inLane(143),
		"in a later lane":           inLane(206),
		"before a seek has a page":  inSeek("exclusive", 2),
		"in a seek that is rounded": inSeek("down to the day", 2),
		"in a restart by no filter": inSeek("ignored", 5),
	}
}

func numberedStates() map[string]state {
	shifted := func(write func(*scene), more int) state {
		return func(s *scene) (riffle.Checkpoint, []event) {
			rest := s.all()[140+more:]
			return s.written(140, func() { write(s) }, more), rest
		}
	}
	remove := func(n int) func(*scene) { return func(s *scene) { s.events = s.events[n:] } }
	return map[string]state{
		"after rows were removed":          shifted(remove(3), 2),
		"after pages were removed":         shifted(remove(25), 5),
		"after more than it knows is gone": shifted(remove(125), 7),
		"before it meets the removal":      shifted(remove(125), 0),
		"in a step back": func(s *scene) (riffle.Checkpoint, []event) {
			before, rest := s.after(", before", 140), s.all()[140:]
			s.events = s.events[14:]
			return s.failing(2, riffle.Resume(before)), rest
		},
	}
}

func commonStates() map[string]state {
	inSync := func(n int) state {
		return func(s *scene) (riffle.Checkpoint, []event) {
			last := s.after(", before", -1)
			added := s.addNewer(35)
			return s.after("", n, riffle.Since(last, 0)), added[n:]
		}
	}
	return map[string]state{
		"before a sync has a page": inSync(0),
		"at the start of a sync":   inSync(3),
		"in a sync":                inSync(20),
		"after a sync": func(s *scene) (riffle.Checkpoint, []event) {
			last := s.after(", before", -1)
			s.addNewer(35)
			return s.after("", -1, riffle.Since(last, 0)), nil
		},
		"after a sync with a lookback": func(s *scene) (riffle.Checkpoint, []event) {
			last := s.after(", before", -1)
			s.addNewer(5)
			return s.after("", -1, riffle.Since(last, 3*time.Hour)), nil
		},
		"past a window": func(s *scene) (riffle.Checkpoint, []event) {
			s.window = 50
			return s.after("", 123), s.all()[123:]
		},
		"at the edge of a window": func(s *scene) (riffle.Checkpoint, []event) {
			s.window = 50
			return s.after("", 50), s.all()[50:]
		},
	}
}

// Each of these goes on exactly, whether or not its cursor has expired, and the
// next sync has just what is new.
func TestGoldenStatesOfSortedWalks(t *testing.T) {
	golden := openGoldens(t, newestGoldens)
	play := func(style string, descending bool, name string, reach state, expires bool) {
		synctest.Test(t, func(t *testing.T) {
			s := &scene{t: t, golden: golden, key: fmt.Sprintf("by %s, descending %t: %s", style, descending, name)}
			s.timeline = newTimeline(10, descending, "exclusive", withTies(260, 13, 20*time.Minute))
			s.style = style
			s.client, _ = Serve(t, Slow(time.Second, s.serve))
			saved, rest := reach(s)
			s.before = nil
			if expires {
				s.expire()
			}

			it := s.list(s.client, riffle.Resume(saved), riffle.RestartOnInvalidCursor(1), riffle.Strict())
			got, err := it.FetchAll(t.Context())
			require.NoError(t, err, s.key)
			require.Equal(t, append([]event{}, rest...), got, s.key)

			added := s.addNewer(3)
			got, err = s.list(s.client, riffle.Since(it.Checkpoint(), 0), riffle.Strict()).FetchAll(t.Context())
			require.NoError(t, err, s.key)
			require.Equal(t, added, got, s.key)
		})
	}
	for style, own := range map[string]map[string]state{"cursor": cursorStates(), "offset": numberedStates(), "number": numberedStates()} {
		for _, states := range []map[string]state{own, commonStates()} {
			for name, reach := range states {
				for _, descending := range []bool{false, true} {
					play(style, descending, name, reach, false)
					play(style, descending, name, reach, true)
				}
			}
		}
	}
}

func TestGoldenStatesAmongShiftedRows(t *testing.T) {
	golden := openGoldens(t, newestGoldens)
	writes := map[string]func([]int) []int{
		"removed":    func(rows []int) []int { return rows[23:] },
		"added":      func(rows []int) []int { return append(Span(rows[0]-1023, rows[0]-1001), rows...) },
		"many added": func(rows []int) []int { return append(Span(rows[0]-1170, rows[0]-1001), rows...) },
	}
	for style, paging := range numberedStyles() {
		for first, before := range writes {
			for _, more := range []int{4, 17} {
				for second, after := range writes {
					tb := &shiftingTable{size: 10, rows: Span(1, 400)}
					client, _ := Serve(t, tb.serve)
					write := sync.OnceFunc(func() { tb.write(before) })
					key := fmt.Sprintf("by %s: %d items after rows were %s", style, more, first)
					saved := golden.get(key, func() riffle.Checkpoint {
						it := riffle.List[int](client, Things, paging, riffle.ReadAhead(0))
						CheckpointAfter(t, 200, it)
						write()
						return CheckpointAfter(t, more, it)
					})
					write()
					tb.write(after)
					got, err := riffle.List[int](client, Things, paging, riffle.Resume(saved), riffle.Strict()).FetchAll(t.Context())
					require.NoError(t, err, "%s, then %s", key, second)
					require.Equal(t, Span(201+more, 400), got, "%s, then %s", key, second)
				}
			}
		}
	}
}

func TestGoldenStatesOfOtherWalks(t *testing.T) {
	golden := openGoldens(t, newestGoldens)

	for style, paging := range map[string]riffle.Paginator{"cursor": ByCursor, "offset": ByOffset} {
		client, _ := Serve(t, Numbers(4000, 1500))
		saved := golden.get("in a long page by "+style, func() riffle.Checkpoint {
			return CheckpointAfter(t, 2700, riffle.List[int](client, Things, paging, riffle.PageSize(1500)))
		})
		RequireAll(t, Span(2701, 4000), riffle.List[int](client, Things, paging, riffle.Resume(saved), riffle.Strict()))
	}

	for _, shifted := range [][]int{Span(1, 400), Span(31, 400), Span(-30, 400)} {
		tb := &shiftingTable{size: 20, rows: Span(1, 400)}
		client, _ := Serve(t, tb.serve)
		uncounted := generic.NextURL{Items: "/items", Next: "/next"}
		saved := golden.get("inside a numbered page without a total", func() riffle.Checkpoint {
			return CheckpointAfter(t, 150, riffle.List[int](client, Things, uncounted))
		})
		tb.rows = shifted
		RequireAll(t, Span(151, 400), riffle.List[int](client, Things, uncounted, riffle.Resume(saved), riffle.ReadAhead(0)))
	}

	tl := newTimeline(10, true, "inclusive", evenly(200, time.Hour))
	tl.disturbed, tl.events[45].At = true, tl.events[5].At
	client, _ := Serve(t, tl.serve)
	unsorted := golden.get("after a stray", func() riffle.Checkpoint { return CheckpointAfter(t, 83, tl.list(client)) })
	RequireAll(t, tl.all()[83:], tl.list(client, riffle.Resume(unsorted), riffle.Strict()))

	tl = newTimeline(10, false, "inclusive", evenly(60, time.Hour))
	client, _ = Serve(t, tl.serve)
	last := golden.get("before a lookback", func() riffle.Checkpoint { return CheckpointAfter(t, -1, tl.list(client)) })
	tl.add(monday.Add(70 * time.Hour))
	looking := golden.get("in a lookback", func() riffle.Checkpoint {
		return CheckpointAfter(t, 12, tl.list(client, riffle.Since(last, 30*time.Hour)))
	})
	RequireAll(t, slices.Delete(tl.all()[41:], 18, 19), tl.list(client, riffle.Since(looking, 30*time.Hour), riffle.Strict()))

	tl = newTimeline(10, true, "inclusive", evenly(100, time.Hour))
	tl.window = 30
	client, _ = Serve(t, tl.serve)
	own := golden.get("the Next of a page from a seek", func() (next riffle.Checkpoint) {
		for page, err := range tl.list(client, riffle.MaxItems(49)).Pages(t.Context()) {
			require.NoError(t, err)
			next = riffle.Checkpoint(page.Next)
		}
		return next
	})
	require.True(t, strings.HasPrefix(string(own), "riffle:"))
	RequireAll(t, tl.all()[49:], tl.list(client, riffle.After(string(own)), riffle.Strict()))
}

func TestGoldenStatesOfSyncsOfChanges(t *testing.T) {
	golden := openGoldens(t, newestGoldens)
	for _, paging := range ledgerPagings {
		for _, filter := range []string{"inclusive", "up to the day"} {
			for _, n := range []int{0, 13, 25} {
				l := newLedger(paging, "id", 10, 45, time.Minute)
				l.filter = filter
				r, _ := replicate(t, l, riffle.Strict())
				key := fmt.Sprintf("changes by %s, filter %s", paging, filter)
				r.last = golden.get(key+": after a sync", func() riffle.Checkpoint { return CheckpointAfter(t, -1, r.list()) })
				for i := range 26 {
					l.update(i)
				}
				r.last = golden.get(fmt.Sprintf("%s: after %d changes", key, n), func() riffle.Checkpoint { return CheckpointAfter(t, n, r.list()) })
				assert.Equal(t, Span(n+1, 26), r.sync(t), key)
				assert.Empty(t, r.sync(t), key)
			}
		}
	}
}

func TestGoldenStatesOfSyncsByToken(t *testing.T) {
	golden := openGoldens(t, newestGoldens)
	eachFeed(t, func(t *testing.T, f *feed, list func(...riffle.Option) *riffle.Iterator[revision]) {
		key := "a feed with " + f.style
		last := golden.get(key+": after a sync", func() riffle.Checkpoint { return CheckpointAfter(t, -1, list(riffle.Since("", 0))) })
		want := f.rewrite(23)
		for _, n := range []int{0, 10, 13} {
			saved := golden.get(fmt.Sprintf("%s: after %d changes", key, n), func() riffle.Checkpoint { return CheckpointAfter(t, n, list(riffle.Since(last, 0))) })
			RequireAll(t, want[n:], list(riffle.Since(saved, 0)))
		}
	})
}
