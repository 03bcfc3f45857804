//go:build servers

package generic_test

import (
	"encoding/json"
	"fmt"
	"net/http"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/riffle-go/riffle"
	"github.com/riffle-go/riffle/generic"
	"github.com/riffle-go/riffle/internal/testkit"
	"github.com/riffle-go/riffle/internal/testkit/servers"
)

// These walks change the server's data or race each other, so they have no recordings.

type event struct {
	ID int `json:"id"`
}

// addEvents adds the events with the IDs from first up to, but without, end. Three
// in a row share a time.
func addEvents(t *testing.T, server servers.Server, first, end int) {
	t.Helper()
	var events []object
	for id := first; id < end; id++ {
		events = append(events, object{"created": time.Date(2026, 1, 1, 0, id/3*17, 0, 0, time.UTC)})
	}
	body, err := json.Marshal(events)
	require.NoError(t, err)
	servers.Send(t, http.MethodPost, server.URL+"/events/", string(body), http.StatusCreated)
}

func eventIDs(events []event) []int {
	ids := []int{}
	for _, e := range events {
		ids = append(ids, e.ID)
	}
	return ids
}

func TestRealDjangoSortedList(t *testing.T) {
	server := servers.Django(t)
	addEvents(t, server, 1, 2001)

	var requests, seeks atomic.Int64
	client := newClient(t, server.URL, riffle.WithHTTPClient(&http.Client{Transport: testkit.RoundTripper(func(r *http.Request) (*http.Response, error) {
		requests.Add(1)
		if query := r.URL.Query(); query.Has("created_before") && !query.Has("cursor") {
			seeks.Add(1)
		}
		r = r.Clone(r.Context())
		r.Close = true
		return http.DefaultTransport.RoundTrip(r)
	})}))
	list := func(opts ...riffle.Option) *riffle.Iterator[event] {
		requests.Store(0)
		seeks.Store(0)
		return riffle.List[event](client, riffle.Request{Path: "/events/cursor/"},
			generic.NextURL{Items: "/results", Next: "/next", SizeParam: "page_size"},
			append(opts, riffle.PageSize(20), riffle.Strict(), riffle.SortedBy(riffle.Order{Key: "/created", Descending: true, From: "created_before"}))...)
	}

	serial := list(riffle.ReadAhead(0))
	require.Equal(t, testkit.Reversed(span(1, 2001)), eventIDs(fetchAll(t, serial)))
	assert.EqualValues(t, 100, requests.Load())

	lanes := list(riffle.ReadAhead(8))
	assert.Equal(t, testkit.Reversed(span(1, 2001)), eventIDs(fetchAll(t, lanes)))
	assert.GreaterOrEqual(t, seeks.Load(), int64(7), "lanes that began at the filter")
	assert.LessOrEqual(t, requests.Load(), int64(150), "so the serial walk did not read their pages again")
	t.Logf("ReadAhead(8): %d requests, of which %d began a lane", requests.Load(), seeks.Load())

	assert.Empty(t, fetchAll(t, list(riffle.Since(serial.Checkpoint(), 0))))
	assert.EqualValues(t, 2, requests.Load(), "a page is no longer than the margin")

	addEvents(t, server, 2001, 2046)
	since := list(riffle.Since(lanes.Checkpoint(), 0))
	assert.Equal(t, testkit.Reversed(span(2001, 2046)), eventIDs(fetchAll(t, since)))
	assert.LessOrEqual(t, requests.Load(), int64(5))

	addEvents(t, server, 2046, 2047)
	since = list(riffle.Since(since.Checkpoint(), 0))
	assert.Equal(t, []int{2046}, eventIDs(fetchAll(t, since)))

	addEvents(t, server, 2047, 2048) // at the same time as the newest
	assert.Equal(t, []int{2047}, eventIDs(fetchAll(t, list(riffle.Since(since.Checkpoint(), 0)))))
}

func TestRealDjangoDeleteWhileReading(t *testing.T) {
	byPage := generic.PageNumber{Items: "/results", Total: "/count", Param: "page", SizeParam: "page_size"}
	for name, c := range map[string]struct {
		path      string
		paginator riffle.Paginator
	}{
		"offset": {"/events/offset/", generic.Offset{Items: "/results", Total: "/count", Param: "offset", SizeParam: "limit"}},
		"page":   {"/events/page/", byPage},
	} {
		server := servers.Django(t)
		client, first := newClient(t, server.URL), 1
		for _, ahead := range []int{0, 1, 8} {
			// With 15, the page after the first is gone once the first has been deleted.
			for _, n := range []int{15, 45} {
				t.Run(fmt.Sprintf("%s/%d rows/ReadAhead(%d)", name, n, ahead), func(t *testing.T) {
					addEvents(t, server, first, first+n)
					want, got := span(first, first+n), []int{}
					first += n
					it := riffle.List[event](client, riffle.Request{Path: c.path}, c.paginator, riffle.PageSize(10), riffle.ReadAhead(ahead))
					for e, err := range it.All(t.Context()) {
						require.NoError(t, err)
						got = append(got, e.ID)
						servers.Send(t, http.MethodDelete, fmt.Sprintf("%s/events/%d/", server.URL, e.ID), "", http.StatusNoContent)
					}
					assert.Equal(t, want, got)
				})
			}
		}
	}
}
