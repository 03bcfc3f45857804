package test

import (
	"cmp"
	"encoding/json"
	"fmt"
	"net/http"
	"slices"
	"strconv"
	"strings"
	"sync"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/riffle-go/riffle"
	"github.com/riffle-go/riffle/generic"
)

const (
	zoneless  = "2006-01-02 15:04:05"
	byChanges = "changed"
)

// An entry is a record of a ledger.
type entry struct {
	ID      int    `json:"id"`
	Changed string `json:"changed"`
	State   int    `json:"state"`

	at time.Time
}

// A ledger is a list whose records change, with a filter on the time of that. Its clock is
// its own, and years from ours.
type ledger struct {
	paging    string // one of ledgerPagings
	order     string // "id", "state" or "changed", with a "-" for descending
	filter    string // one of ledgerFilters, or "ignored" or "before"
	size      int
	total     bool
	layout    string         // of the records' times
	zone      *time.Location // of those, and of a filter without one
	noDate    bool
	dateAhead time.Duration // of the records' clock
	cap       int           // the most rows that one query serves, or 0

	mu      sync.Mutex
	entries []entry // by ID
	now     time.Time
	lastID  int
	before  func(*http.Request) // runs before each answer, and may write
	served  int                 // rows
}

var (
	ledgerPagings = []string{"cursor", "offset", "number", "link"}
	ledgerOrders  = []string{"id", "-id", "changed", "-changed"}
	ledgerFilters = []string{"inclusive", "exclusive", "down to the day", "up to the day"}
	tracked       = riffle.TrackChanges(riffle.Changes{Key: "/changed", From: "since"})
)

// newLedger returns a ledger of n records that were written some time apart, the last an hour ago.
func newLedger(paging, order string, size, n int, apart time.Duration) *ledger {
	l := &ledger{paging: paging, order: order, filter: "inclusive", size: size, total: true, layout: time.RFC3339, zone: time.UTC}
	l.now = time.Date(2011, 3, 7, 9, 30, 0, 0, time.UTC)
	for range n {
		l.now = l.now.Add(apart)
		l.create()
	}
	l.wait(time.Hour)
	return l
}

func (l *ledger) wait(d time.Duration) { l.now = l.now.Add(d) }

func (l *ledger) create() {
	l.lastID++
	l.entries = append(l.entries, entry{ID: l.lastID, at: l.now})
}

// update changes the record at an index. After two updates in one second it looks as it did.
func (l *ledger) update(i int) {
	l.entries[i].at = l.now
	l.entries[i].State ^= 1
}

func (l *ledger) remove(i int) { l.entries = slices.Delete(l.entries, i, i+1) }

// shown returns a record as a client decodes it.
func (l *ledger) shown(e entry) entry {
	return entry{ID: e.ID, Changed: e.at.In(l.zone).Format(l.layout), State: e.State}
}

func (l *ledger) passes(e entry, since time.Time) bool {
	at := e.at.Truncate(time.Second)
	switch l.filter {
	case "exclusive":
		return at.After(since)
	case "down to the day":
		return !at.Before(since.Truncate(day))
	case "up to the day":
		return at.Truncate(day).After(since)
	case "ignored":
		return true
	case "before":
		return !at.After(since)
	}
	return !at.Before(since)
}

// sortKey orders the list, and is what a cursor names.
func (l *ledger) sortKey(e entry) int {
	key := e.ID
	if strings.HasSuffix(l.order, byChanges) {
		key += int(e.at.Unix()) << 20
	}
	if l.order == "state" {
		key += e.State << 20
	}
	if l.order[0] == '-' {
		return -key
	}
	return key
}

func (l *ledger) serve(w http.ResponseWriter, r *http.Request) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.before != nil {
		l.before(r)
	}
	query, rows := r.URL.Query(), l.entries
	if query.Has("since") {
		since, err := time.ParseInLocation(l.layout, query.Get("since"), l.zone)
		if err != nil {
			http.Error(w, "since is no time", http.StatusBadRequest)
			return
		}
		rows = slices.DeleteFunc(slices.Clone(rows), func(e entry) bool { return !l.passes(e, since) })
	}
	if l.order != "id" {
		rows = slices.SortedFunc(slices.Values(rows), func(a, b entry) int { return cmp.Compare(l.sortKey(a), l.sortKey(b)) })
	}

	total := len(rows)
	rows = rows[:min(cmp.Or(l.cap, total), total)]

	size, err := strconv.Atoi(query.Get("limit"))
	if err != nil {
		size = l.size
	}
	from, err := strconv.Atoi(strings.TrimPrefix(query.Get("at"), "after"))
	switch {
	case err != nil, l.paging == "offset":
	case l.paging == "cursor":
		from, _ = slices.BinarySearchFunc(rows, from+1, func(e entry, key int) int { return cmp.Compare(l.sortKey(e), key) })
	default:
		from = (from - 1) * size
	}
	if l.paging == "link" {
		number, _ := strconv.Atoi(cmp.Or(query.Get("page"), "1"))
		from = (number - 1) * size
		query.Set("page", strconv.Itoa(number+1))
	}
	to := min(from+size, len(rows))
	items := []entry{}
	for _, e := range rows[min(from, to):to] {
		items = append(items, l.shown(e))
	}
	l.served += len(items)

	body := map[string]any{"items": items}
	if l.total {
		body["total"] = total
	}
	if to < len(rows) && l.paging == "cursor" {
		body["next"] = fmt.Sprint("after", l.sortKey(rows[to-1]))
	} else if to < len(rows) && l.paging == "link" {
		body["next"] = "?" + query.Encode()
	}
	if !l.noDate {
		w.Header().Set("Date", l.now.Add(l.dateAhead).Format(http.TimeFormat))
	}
	_ = json.NewEncoder(w).Encode(body)
}

func (l *ledger) paginator() riffle.Paginator {
	total := ""
	if l.total {
		total = "/total"
	}
	switch l.paging {
	case "cursor":
		return generic.Cursor{Items: "/items", Total: total, Next: "/next", Param: "at", SizeParam: "limit"}
	case "offset":
		return generic.Offset{Items: "/items", Total: total, Param: "at", SizeParam: "limit"}
	case "number":
		return generic.PageNumber{Items: "/items", Total: total, Param: "at", SizeParam: "limit"}
	}
	return generic.NextURL{Items: "/items", Total: total, Next: "/next", SizeParam: "limit"}
}

// A replica is a user's copy of a ledger.
type replica struct {
	ledger    *ledger
	client    *riffle.Client
	request   riffle.Request
	paginator riffle.Paginator
	options   []riffle.Option

	entries   map[int]entry
	last      riffle.Checkpoint
	stats     riffle.Stats // of the last sync
	delivered []int        // by that
	lookback  time.Duration
}

func newReplica(l *ledger, client *riffle.Client, opts ...riffle.Option) *replica {
	opts = append([]riffle.Option{tracked}, opts...)
	return &replica{ledger: l, client: client, paginator: l.paginator(), request: riffle.Request{Path: "/entries"}, options: opts, entries: map[int]entry{}}
}

func (r *replica) list(opts ...riffle.Option) *riffle.Iterator[entry] {
	opts = slices.Concat([]riffle.Option{riffle.Since(r.last, r.lookback)}, r.options, opts)
	return riffle.List[entry](r.client, r.request, r.paginator, opts...)
}

// try runs one sync, and keeps what comes even beside an error.
func (r *replica) try(t testingT, opts ...riffle.Option) error {
	it := r.list(opts...)
	entries, err := it.FetchAll(t.Context())
	r.delivered = nil
	for _, e := range entries {
		r.entries[e.ID] = e
		r.delivered = append(r.delivered, e.ID)
	}
	r.last, r.stats = it.Checkpoint(), it.Stats()
	return err
}

// sync runs one sync that must succeed, and returns the IDs that it delivered.
func (r *replica) sync(t testingT, opts ...riffle.Option) []int {
	require.NoError(t, r.try(t, opts...))
	return r.delivered
}

func (r *replica) requireSame(t testingT) {
	for _, e := range r.ledger.entries {
		require.Equal(t, r.ledger.shown(e), r.entries[e.ID])
	}
}

// requireCurrent checks the copy against the guarantee, while nothing is written.
func (r *replica) requireCurrent(t testingT) {
	r.ledger.before = nil
	r.sync(t)
	r.requireSame(t)
	require.Empty(t, r.sync(t), "a quiet sync")
}
