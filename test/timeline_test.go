package test

import (
	"bytes"
	"cmp"
	"encoding/json"
	"fmt"
	"hash/crc32"
	"math/rand/v2"
	"net/http"
	"slices"
	"sort"
	"strconv"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/riffle-go/riffle"
	"github.com/riffle-go/riffle/generic"
	. "github.com/riffle-go/riffle/internal/testkit"
)

// An event is a record of a timeline.
type event struct {
	ID int       `json:"id"`
	At time.Time `json:"at"`

	sortKey float64 // orders the list, and is what a cursor names
}

// A timeline is a list that is sorted by time, with a filter on that time whose
// exact meaning a test chooses.
type timeline struct {
	size       int
	descending bool
	bound      string // one of bounds
	style      string // one of timelineStyles, or "" for the first

	from   string        // the filter's place: "header:From", "/range/from", or "" for the query
	unit   time.Duration // of the Unix times that are the keys, or 0 for RFC 3339
	layout string        // of the filter

	window     int  // the most items for one query, or 0
	pastWindow int  // the status for a page that crosses it; with 0 the list just ends there
	capsTotal  bool // the total is never above the window

	oddTotal bool // a cursor's page has a total, and a numbered one has none

	volatile  bool // each response has the events with other bytes
	varies    bool // pages differ in length
	turnsTies bool // under some filters, ties come in the opposite order
	disturbed bool // a test has put events out of order

	mu       sync.Mutex
	events   []event
	epoch    int // cursors from an earlier one are refused
	added    int
	requests int
	refusals int                                // for crossing the window
	before   func(r *http.Request) (status int) // runs with the lock held; a status other than 0 is the answer
}

// bounds are the ways in which servers read a time filter.
var bounds = []string{"inclusive", "exclusive", "down to the minute", "up to the minute", "down to the day", "up to the day", "ignored", "refused", "the wrong end"}

var timelineStyles = []string{"cursor", "link", "item", "offset", "number"}

const day = 24 * time.Hour

var monday = time.Date(2026, 3, 2, 0, 0, 0, 0, time.UTC)

// newTimeline has an event at each time after monday, which are in rising order.
func newTimeline(size int, descending bool, bound string, times []time.Duration) *timeline {
	tl := &timeline{size: size, descending: descending, bound: bound}
	for _, after := range times {
		tl.add(monday.Add(after))
	}
	return tl
}

// add puts an event where its time belongs, as the newest of any that tie.
func (tl *timeline) add(at time.Time) event {
	tl.added++
	e := event{ID: tl.added, At: at}
	if e.sortKey = float64(at.Sub(monday).Milliseconds()) + float64(e.ID)/(1<<17); tl.descending {
		e.sortKey = -e.sortKey
	}
	i, _ := slices.BinarySearchFunc(tl.events, e.sortKey, bySortKey)
	tl.events = slices.Insert(tl.events, i, e)
	return event{ID: e.ID, At: e.At}
}

func bySortKey(e event, key float64) int { return cmp.Compare(e.sortKey, key) }

func (tl *timeline) change(write func()) {
	tl.mu.Lock()
	defer tl.mu.Unlock()
	write()
}

func (tl *timeline) expire() { tl.change(func() { tl.epoch++ }) }

// all returns what a serial walk gives.
func (tl *timeline) all() []event {
	tl.mu.Lock()
	defer tl.mu.Unlock()
	list := []event{}
	for _, e := range tl.events {
		list = append(list, event{ID: e.ID, At: e.At})
	}
	return list
}

func (tl *timeline) passes(e event, from time.Time) bool {
	switch tl.bound {
	case "down to the minute":
		from = from.Truncate(time.Minute)
	case "up to the minute":
		from = from.Truncate(time.Minute).Add(time.Minute)
	case "down to the day":
		from = from.Truncate(day)
	case "up to the day":
		from = from.Truncate(day).Add(day)
	}
	side := e.At.Compare(from)
	if tl.descending != (tl.bound == "the wrong end") {
		side = -side
	}
	return tl.bound == "ignored" || side > 0 || side == 0 && tl.bound != "exclusive"
}

// filter returns the time that a request begins at, as text and read.
func (tl *timeline) filter(r *http.Request) (text string, from time.Time, err error) {
	switch tl.from {
	case "header:From":
		text = r.Header.Get("From")
	case "/range/from":
		var body struct {
			Range struct{ From json.RawMessage }
		}
		_ = json.NewDecoder(r.Body).Decode(&body)
		if text = string(body.Range.From); tl.unit == 0 || tl.layout != "" {
			text, _ = strconv.Unquote(text)
		}
	default:
		text = r.URL.Query().Get("from")
	}
	if tl.unit == 0 || tl.layout != "" {
		from, err = time.Parse(cmp.Or(tl.layout, time.RFC3339), text)
		return text, from, err
	}
	n, err := strconv.ParseInt(text, 10, 64)
	return text, time.Unix(0, n*int64(tl.unit)), err
}

// query returns the events that pass a filter.
func (tl *timeline) query(from time.Time) []event {
	wrongEnd := tl.bound == "the wrong end"
	if tl.disturbed {
		return slices.DeleteFunc(slices.Clone(tl.events), func(e event) bool { return !tl.passes(e, from) })
	}
	i := sort.Search(len(tl.events), func(i int) bool { return tl.passes(tl.events[i], from) != wrongEnd })
	if wrongEnd {
		return tl.events[:i]
	}
	return tl.events[i:]
}

// turnTies returns events with each run of ties in the opposite order.
func turnTies(events []event) []event {
	events = slices.Clone(events)
	slices.SortStableFunc(events, func(a, b event) int {
		if a.At.Equal(b.At) {
			return cmp.Compare(b.sortKey, a.sortKey)
		}
		return cmp.Compare(a.sortKey, b.sortKey)
	})
	return events
}

func (tl *timeline) serve(w http.ResponseWriter, r *http.Request) {
	tl.mu.Lock()
	defer tl.mu.Unlock()
	tl.requests++
	if tl.before != nil {
		if status := tl.before(r); status != 0 {
			Reply(status, `{"message":"a fault"}`)(w, r)
			return
		}
	}
	query, events := r.URL.Query(), tl.events
	filter, from, err := tl.filter(r)
	if filter != "" && (err != nil || tl.bound == "refused") {
		Reply(http.StatusBadRequest, `{"message":"unknown parameter","param":"from"}`)(w, r)
		return
	}
	if filter != "" {
		events = tl.query(from)
	}
	if tl.turnsTies && crc32.ChecksumIEEE([]byte(filter))%2 == 1 {
		events = turnTies(events)
	}
	size, _ := strconv.Atoi(query.Get("limit"))
	if size = min(cmp.Or(size, tl.size), tl.size); tl.varies {
		size = min(size, tl.requests*7%(tl.size+1)) // which is 0 at times
	}

	start, _ := strconv.Atoi(query.Get("offset"))
	served := start
	switch {
	case query.Has("page"):
		number, _ := strconv.Atoi(query.Get("page"))
		start, served = (number-1)*size, (number-1)*size
	case query.Has("after"):
		start = 1 + slices.IndexFunc(events, func(e event) bool { return strconv.Itoa(e.ID) == query.Get("after") })
		served = start
	case query.Has("cursor"):
		var epoch int
		var after float64
		var of string
		_, _ = fmt.Sscanf(query.Get("cursor"), "%d %d %g %q", &epoch, &served, &after, &of)
		if epoch != tl.epoch || of != filter {
			Reply(http.StatusBadRequest, `{"message":"invalid cursor"}`)(w, r)
			return
		}
		var found bool
		if start, found = slices.BinarySearchFunc(events, after, bySortKey); found {
			start++
		}
		if tl.turnsTies || served == 0 {
			start = served
		}
	}
	total := len(events)
	if tl.window > 0 && served+size > tl.window && tl.pastWindow != 0 {
		tl.refusals++
		Reply(tl.pastWindow, `{"message":"the result window is too large"}`)(w, r)
		return
	}
	if tl.window > 0 && tl.capsTotal {
		total = min(total, tl.window)
	}
	if tl.window > 0 && tl.pastWindow == 0 {
		events = events[:min(len(events), max(start+tl.window-served, 0))]
	}
	end := min(start+size, len(events))

	body := []byte(`{"items":[`)
	for _, e := range events[min(start, end):end] {
		body = e.At.AppendFormat(append(strconv.AppendInt(append(body, `{"id":`...), int64(e.ID), 10), `,"at":"`...), time.RFC3339Nano)
		if body = append(body, '"'); tl.unit > 0 {
			body = fmt.Appendf(body, `,"unix":%d`, e.At.UnixNano()/int64(tl.unit))
		}
		if tl.volatile {
			body = fmt.Appendf(body, `,"signature":%d`, tl.requests)
		}
		body = append(body, "},"...)
	}
	body = fmt.Appendf(bytes.TrimSuffix(body, []byte(",")), `],"more":%t`, end < len(events))
	if tl.numbered() != tl.oddTotal {
		body = fmt.Appendf(body, `,"total":%d`, total)
	}
	if !tl.numbered() && end < len(events) {
		next := fmt.Sprintf("%d %d %g %q", tl.epoch, served+size, events[max(end-1, 0)].sortKey, filter)
		if size == 0 {
			next += strconv.Itoa(tl.requests) // or it would be the same cursor again
		}
		if tl.style == "link" {
			query.Set("cursor", next)
			next = "/v1/things?" + query.Encode()
		}
		body = fmt.Appendf(body, `,"next":%q`, next)
	}
	_, _ = w.Write(append(body, '}'))
}

func (tl *timeline) numbered() bool { return tl.style == "offset" || tl.style == "number" }

func (tl *timeline) order() riffle.Order {
	order := riffle.Order{Key: "/at", Descending: tl.descending, From: cmp.Or(tl.from, "from"), Layout: tl.layout, Window: tl.window}
	if tl.unit > 0 {
		order.Key = "/unix"
	}
	return order
}

// list starts a walk that knows the timeline's order.
func (tl *timeline) list(client *riffle.Client, opts ...riffle.Option) *riffle.Iterator[event] {
	paging := map[string]riffle.Paginator{
		"cursor": generic.Cursor{Items: "/items", Next: "/next", Total: "/total", Param: "cursor", SizeParam: "limit", MaxSize: tl.size},
		"link":   generic.NextURL{Items: "/items", Next: "/next"},
		"item":   generic.ItemCursor{Items: "/items", Key: "/id", HasMore: "/more", AfterParam: "after", SizeParam: "limit", MaxSize: tl.size},
		"offset": generic.Offset{Items: "/items", Total: "/total", Param: "offset", SizeParam: "limit", MaxSize: tl.size},
		"number": generic.PageNumber{Items: "/items", Total: "/total", Param: "page", SizeParam: "limit", MaxSize: tl.size},
	}[cmp.Or(tl.style, "cursor")]
	req := Things
	if tl.from == "/range/from" {
		req.Method, req.Body = http.MethodPost, map[string]any{"kind": "any"}
	}
	return riffle.List[event](client, req, paging, append([]riffle.Option{riffle.SortedBy(tl.order())}, opts...)...)
}

// The ways in which n records are spread over time.

func evenly(n int, apart time.Duration) (times []time.Duration) {
	for i := range n {
		times = append(times, time.Duration(i)*apart)
	}
	return times
}

// officeHours are 30 times denser on weekdays from 9 to 18.
func officeHours(n int, apart time.Duration) (times []time.Duration) {
	for at := time.Duration(0); len(times) < n; {
		times = append(times, at)
		now := monday.Add(at)
		if weekday := now.Weekday(); weekday != time.Saturday && weekday != time.Sunday && now.Hour() >= 9 && now.Hour() < 18 {
			at += apart
		} else {
			at += 30 * apart
		}
	}
	return times
}

// bursts have from least to most records each, and are a day apart.
func bursts(n, least, most int, apart time.Duration) (times []time.Duration) {
	random := rand.New(rand.NewPCG(1, 2))
	for start := time.Duration(0); len(times) < n; start += day {
		for i := range min(least+random.IntN(most-least+1), n-len(times)) {
			times = append(times, start+time.Duration(i)*apart)
		}
	}
	return times
}

// withTies has n records, and as many more as ties on one time at the start, in the
// middle and at the end.
func withTies(n, ties int, apart time.Duration) []time.Duration {
	times := evenly(n, apart)
	for _, i := range []int{0, n / 2, n - 1} {
		times = append(times, slices.Repeat(times[i:i+1], ties)...)
	}
	slices.Sort(times)
	return times
}

func (tl *timeline) exact() bool { return tl.bound == "inclusive" || tl.bound == "exclusive" }

func (tl *timeline) unusable() bool { return slices.Contains(bounds[6:], tl.bound) }

// delay gives the event at an index the time of one that lies some steps before it.
func (tl *timeline) delay(i, steps int) {
	nudge := -time.Minute
	if tl.descending {
		nudge = time.Minute
	}
	tl.events[i].At = tl.events[i-steps].At.Add(nudge)
}

// addHours adds an event at each of the hours, and returns them in the list's order.
func (tl *timeline) addHours(hours ...int) []event {
	var added []event
	for _, hour := range hours {
		added = append(added, tl.add(monday.Add(time.Duration(hour)*time.Hour)))
	}
	return slices.DeleteFunc(tl.all(), func(e event) bool { return !slices.Contains(added, e) })
}

// night requires that a strict sync delivers just want, and returns its checkpoint.
func (tl *timeline) night(t *testing.T, client *riffle.Client, last riffle.Checkpoint, want []event) riffle.Checkpoint {
	t.Helper()
	it := tl.list(client, riffle.Since(last, 0), riffle.Strict())
	RequireAll(t, append([]event{}, want...), it)
	return it.Checkpoint()
}

// eachTimeline runs a test under synctest for both directions and every bound.
func eachTimeline(t *testing.T, size int, times []time.Duration, test func(*testing.T, *timeline, *riffle.Client)) {
	for _, bound := range bounds {
		for _, descending := range []bool{false, true} {
			t.Run(fmt.Sprintf("%s, descending %t", bound, descending), func(t *testing.T) {
				synctest.Test(t, func(t *testing.T) {
					tl := newTimeline(size, descending, bound, times)
					client, _ := Serve(t, Slow(time.Second, tl.serve))
					test(t, tl, client)
				})
			})
		}
	}
}

// bothWays runs a test on an hourly timeline in each direction, in simulated time.
func bothWays(t *testing.T, size, length int, test func(*testing.T, *timeline, *riffle.Client)) {
	for _, descending := range []bool{false, true} {
		t.Run(fmt.Sprint("descending ", descending), func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				tl := newTimeline(size, descending, "exclusive", evenly(length, time.Hour))
				tl.disturbed = true
				client, _ := Serve(t, Slow(time.Second, tl.serve))
				test(t, tl, client)
			})
		})
	}
}
