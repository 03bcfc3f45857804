package generic_test

import (
	"cmp"
	"net/http"
	"sync"
	"testing"
	"testing/synctest"

	"github.com/stretchr/testify/assert"

	"github.com/riffle-go/riffle"
)

// A table serves the numbers from 0 up, by offset, by page number from 1, or
// after or before one of them.
type table struct {
	rows int
	most int // on a page, whatever the limit; also the size without one
}

func (tb table) serve(w http.ResponseWriter, r *http.Request) {
	query := r.URL.Query()
	size := min(cmp.Or(number(query.Get("limit")), tb.most), tb.most)
	first, end := number(query.Get("offset")), tb.rows
	switch {
	case query.Has("page"):
		first = (number(query.Get("page")) - 1) * size
	case query.Has("after"):
		first = number(query.Get("after")) + 1
	case query.Has("before"):
		end = number(query.Get("before"))
		first = max(end-size, 0)
	}
	end = min(end, first+size)
	body := object{"data": span(first, end), "total": tb.rows, "pages": (tb.rows + size - 1) / size}
	if end < tb.rows {
		body["next"], body["next_page"] = end-1, first/size+2
	}
	if first > 0 {
		body["prev"] = first
	}
	writeJSON(w, http.StatusOK, body)
}

// listOf returns a function that opens the list of numbers at /items.
func listOf(client *riffle.Client, p riffle.Paginator) func(...riffle.Option) *riffle.Iterator[int] {
	return func(opts ...riffle.Option) *riffle.Iterator[int] {
		return riffle.List[int](client, get(""), p, opts...)
	}
}

// assertWaves walks a table that answers only when the client can do no more, and
// checks how many requests were waiting each time.
func assertWaves(t *testing.T, tb table, p riffle.Paginator, items, waves []int, opts ...riffle.Option) {
	t.Helper()
	synctest.Test(t, func(t *testing.T) {
		var mu sync.Mutex
		var waiting []chan struct{}
		client, _ := serve(t, func(w http.ResponseWriter, r *http.Request) {
			gate := make(chan struct{})
			mu.Lock()
			waiting = append(waiting, gate)
			mu.Unlock()
			select {
			case <-gate:
			case <-r.Context().Done():
			}
			tb.serve(w, r)
		})
		var got, sizes []int
		var err error
		go func() { got, err = listOf(client, p)(opts...).FetchAll(t.Context()) }()
		for synctest.Wait(); len(waiting) > 0; synctest.Wait() {
			wave := waiting
			waiting, sizes = nil, append(sizes, len(wave))
			for _, gate := range wave {
				close(gate)
			}
		}
		assert.NoError(t, err)
		assert.Equal(t, items, got)
		assert.Equal(t, waves, sizes, "requests in flight together")
	})
}
