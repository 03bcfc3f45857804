package main

import (
	"bytes"
	"cmp"
	"compress/gzip"
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"net/http"
	"sort"
	"strconv"
	"sync"
	"time"
)

// A list describes what a server serves.
type list struct {
	Pages   int
	Latency time.Duration
	Spread  spread // if set, records have a created_at and come newest first
	Parents int    // if set, the pages are shared out among this many parents
	Tickets bool   // the records are tickets, and come over TLS and HTTP/2
	Gzip    bool
}

func (l list) records() int { return l.Pages * pageSize }

// A handler serves one list at every path and in every walker's dialect, with
// one envelope for all. It only copies bytes, to leave the cores to the client.
//
// The exceptions are /parents, and /parents/{id}/records for each one's share.
type handler struct {
	list
	members [][]byte    // the JSON of the records, without IDs and braces; a longer list repeats them
	times   []time.Time // of each record, if the list has a Spread
	shares  []int       // the first record of each parent, and then the end of the list
	buffers sync.Pool   // of *[]byte
	zipped  sync.Map    // the compressed pages, by their first record
}

func newHandler(l list) (http.Handler, error) {
	h := &handler{list: l, times: l.Spread.times(l.records()), shares: shareOut(l)}
	h.buffers.New = func() any { return new([]byte) }
	makeAll := makeRecords
	if l.Tickets {
		makeAll = makeTickets
	}
	for _, r := range makeAll() {
		object, err := json.Marshal(r)
		if err != nil {
			return nil, err
		}
		h.members = append(h.members, object[1:len(object)-1])
	}

	mux := http.NewServeMux()
	mux.HandleFunc("/", func(w http.ResponseWriter, r *http.Request) { h.serve(w, r, 0, l.records()) })
	mux.HandleFunc("/parents", func(w http.ResponseWriter, r *http.Request) { h.serve(w, r, 0, l.Parents) })
	mux.HandleFunc("/parents/{id}/records", func(w http.ResponseWriter, r *http.Request) {
		parent := numberOf(r.PathValue("id"))
		h.serve(w, r, h.shares[parent], h.shares[parent+1])
	})
	return mux, nil
}

// shareOut gives each parent one page, and the pages that are left to as many
// parents, picked at random.
func shareOut(l list) []int {
	shares := []int{0}
	for i, lot := range rand.New(rand.NewPCG(5, 6)).Perm(l.Parents) {
		pages := 1
		if lot < l.Pages-l.Parents {
			pages = 2
		}
		shares = append(shares, shares[i]+pages*pageSize)
	}
	return shares
}

// serve answers with a page of the records from first up to end.
func (h *handler) serve(w http.ResponseWriter, r *http.Request, first, end int) {
	if h.Tickets && r.ProtoMajor != 2 {
		http.Error(w, "use HTTP/2", http.StatusHTTPVersionNotSupported)
		return
	}
	query := r.URL.Query()
	page, _ := strconv.Atoi(query.Get("page")) // 0 if there is none
	from := first + page*pageSize
	if id := cmp.Or(query.Get("cursor"), query.Get("after"), query.Get("starting_after")); id != "" {
		from = numberOf(id) + 1
	}
	if text := query.Get("created_before"); text != "" {
		bound, err := time.Parse(time.RFC3339, text)
		if err != nil {
			http.Error(w, err.Error(), http.StatusBadRequest)
			return
		}
		from = max(from, sort.Search(len(h.times), func(n int) bool { return h.times[n].Before(bound) }))
	}
	size, _ := strconv.Atoi(query.Get("limit"))
	time.Sleep(h.Latency)

	to := min(from+cmp.Or(size, pageSize), end)
	var body []byte
	if h.Gzip {
		w.Header().Set("Content-Encoding", "gzip")
		body = h.zippedPage(from, to, end)
	} else {
		buffer := h.buffers.Get().(*[]byte)
		defer h.buffers.Put(buffer)
		*buffer = h.appendPage((*buffer)[:0], from, to, end)
		body = *buffer
	}
	w.Header().Set("Content-Type", "application/json")
	w.Header().Set("Content-Length", strconv.Itoa(len(body)))
	_, _ = w.Write(body) // a walker that missed it fails its own check
}

// zippedPage compresses each page once, which happens in the warm-up.
func (h *handler) zippedPage(from, to, end int) []byte {
	if body, ok := h.zipped.Load(from); ok {
		return body.([]byte)
	}
	var body bytes.Buffer // which cannot fail
	zip := gzip.NewWriter(&body)
	_, _ = zip.Write(h.appendPage(nil, from, to, end))
	_ = zip.Close()
	h.zipped.Store(from, body.Bytes())
	return body.Bytes()
}

// appendPage appends the records from one up to another, of a list that ends at end.
func (h *handler) appendPage(body []byte, from, to, end int) []byte {
	body = append(body, `{"object":"list","data":[`...)
	for n := from; n < to; n++ {
		if n > from {
			body = append(body, ',')
		}
		body = appendID(append(body, `{"id":"`...), n)
		body = append(append(body, `",`...), h.members[n%len(h.members)]...)
		if h.times != nil {
			body = append(h.times[n].AppendFormat(append(body, `,"created_at":"`...), "2006-01-02T15:04:05.000Z"), '"')
		}
		body = append(body, '}')
	}
	body = fmt.Appendf(body, `],"has_more":%t,"last_id":"%s","next_cursor":"%[2]s"`, to < end, appendID(nil, max(to-1, 0)))
	if h.Spread == "" && h.Parents == 0 { // those two kinds stand for Deck, which gives no total
		body = fmt.Appendf(body, `,"total":%d`, end)
	}
	return append(body, '}')
}
