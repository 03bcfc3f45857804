package main

import (
	"cmp"
	"fmt"
	"net/http"
	"slices"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/riffle-go/riffle/internal/testkit"
)

const (
	shopPaging  = "offset items=/result total=/total param=pos sizeparam=n"
	shopChanges = "key=/at from=since"
)

// A shop is a list that can change. It is paged by pos, or by offset so that Detect
// finds it, ten to a page, and filtered by since.
type shop struct {
	url  string
	bare atomic.Bool // a page is only an array, with no sign of more

	mu      sync.Mutex
	times   []string // of each record's last change
	writes  int
	queries []string
}

func newShop(t *testing.T, n int) *shop {
	s := &shop{}
	s.url = listen(t, s.serve) + "/things"
	s.grow(n)
	return s
}

func (s *shop) grow(n int) {
	s.mu.Lock()
	defer s.mu.Unlock()
	for len(s.times) < n {
		s.times = append(s.times, s.now())
	}
}

// change writes a record, and returns its new line.
func (s *shop) change(i int) string {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.times[i] = s.now()
	return s.record(i) + "\n"
}

func (s *shop) now() string {
	s.writes++
	return time.Unix(1_600_000_000+3600*int64(s.writes), 0).UTC().Format(time.RFC3339)
}

func (s *shop) record(i int) string { return fmt.Sprintf(`{"id":%d,"at":%q}`, i, s.times[i]) }

func (s *shop) lines() (lines string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	for i := range s.times {
		lines += s.record(i) + "\n"
	}
	return lines
}

func (s *shop) requests() []string {
	s.mu.Lock()
	defer s.mu.Unlock()
	return slices.Clone(s.queries)
}

func (s *shop) serve(w http.ResponseWriter, r *http.Request) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.queries = append(s.queries, r.URL.RawQuery)
	var all []string
	for i, at := range s.times {
		if at >= r.FormValue("since") {
			all = append(all, s.record(i))
		}
	}
	from, _ := strconv.Atoi(cmp.Or(r.FormValue("pos"), r.FormValue("offset")))
	size, _ := strconv.Atoi(cmp.Or(r.FormValue("n"), "10"))
	body := "[" + strings.Join(all[min(from, len(all)):min(from+size, len(all))], ",") + "]"
	if !s.bare.Load() {
		body = fmt.Sprintf(`{"result":%s,"total":%d}`, body, len(all))
	}
	testkit.Reply(200, body)(w, r)
}
