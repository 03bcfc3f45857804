package generic_test

import (
	"cmp"
	"encoding/json"
	"fmt"
	"io"
	"maps"
	"net/http"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/riffle-go/riffle"
	"github.com/riffle-go/riffle/internal/testkit"
)

// origin is the base URL of the clients of serve. No request to it leaves the process.
const origin = "https://api.test"

var oneAttempt = riffle.WithRetry(riffle.Retry{MaxAttempts: 1})

// newClient returns a client that tries each request once, unless opts say otherwise.
func newClient(t testing.TB, baseURL string, opts ...riffle.ClientOption) *riffle.Client {
	t.Helper()
	client, err := riffle.NewClient(baseURL, append([]riffle.ClientOption{oneAttempt}, opts...)...)
	require.NoError(t, err)
	return client
}

// serve is [testkit.Serve] at origin, for a client that tries each request once.
func serve(t testing.TB, handler http.HandlerFunc) (*riffle.Client, *testkit.API) {
	t.Helper()
	return testkit.Serve(t, handler, riffle.WithBaseURL(origin), oneAttempt)
}

// summary is the part of a request that a paginator can change. It leaves out
// the usual: GET, the origin and the path /items.
func summary(r *http.Request) string {
	parts := []string{
		strings.TrimPrefix(r.Method, http.MethodGet),
		strings.TrimPrefix(strings.TrimPrefix(r.URL.String(), origin), "/items"),
	}
	for _, name := range slices.Sorted(maps.Keys(r.Header)) {
		if strings.HasPrefix(name, "X-") {
			parts = append(parts, name+":"+r.Header.Get(name))
		}
	}
	if r.Body != nil {
		body, _ := io.ReadAll(r.Body)
		parts = append(parts, string(body))
	}
	return strings.Join(slices.DeleteFunc(parts, func(s string) bool { return s == "" }), " ")
}

// An exchange is the summary of a request that must come, and the answer to it.
type exchange struct {
	request, body string
	status        int
	header        http.Header
}

// on takes the response's headers as names and values in turn.
func on(request, body string, header ...string) exchange {
	e := exchange{request: request, body: body, status: http.StatusOK, header: http.Header{}}
	for pair := range slices.Chunk(header, 2) {
		e.header.Add(pair[0], pair[1])
	}
	return e
}

func refuse(request string, status int, body string) exchange {
	return exchange{request: request, body: body, status: status}
}

// scripted returns a client whose requests must be exactly those of the script.
func scripted(t *testing.T, script ...exchange) *riffle.Client {
	t.Helper()
	var mu sync.Mutex
	var got []string
	client, _ := serve(t, func(w http.ResponseWriter, r *http.Request) {
		mu.Lock()
		defer mu.Unlock()
		e := refuse("", http.StatusTeapot, "the script has ended")
		if len(got) < len(script) {
			e = script[len(got)]
		}
		got = append(got, summary(r))
		maps.Copy(w.Header(), e.header)
		w.WriteHeader(e.status)
		_, _ = io.WriteString(w, e.body)
	})
	t.Cleanup(func() {
		var want []string
		for _, e := range script {
			want = append(want, e.request)
		}
		assert.Equal(t, want, got, "requests")
	})
	return client
}

type (
	options = []riffle.Option
	script  = []exchange
)

// A walk is one FetchAll against a script.
type walk struct {
	paginator riffle.Paginator // if not the table's
	request   riffle.Request   // Path is /items if empty
	options   options
	script    script

	want    string // the items' JSON, with spaces between
	err     error
	message string // part of the error's
	warning string // part of a warning that must come, or [noWarning]
}

// noWarning is the warning of a walk that must have none.
const noWarning = "none"

// walks is a table of them, by name.
type walks map[string]walk

func (table walks) run(t *testing.T, paginator riffle.Paginator) {
	for name, w := range table {
		t.Run(name, func(t *testing.T) {
			w.request.Path = cmp.Or(w.request.Path, "/items")
			it := riffle.List[json.RawMessage](scripted(t, w.script...), w.request, cmp.Or(w.paginator, paginator), w.options...)
			items, err := it.FetchAll(t.Context())
			assert.Equal(t, w.want, strings.TrimSuffix(strings.TrimPrefix(fmt.Sprintf("%s", items), "["), "]"))
			require.ErrorIs(t, err, w.err)
			if w.message != "" {
				assert.ErrorContains(t, err, w.message)
			}
			if warnings := it.Stats().Warnings; w.warning == noWarning {
				assert.Empty(t, warnings)
			} else {
				assert.Contains(t, strings.Join(warnings, "\n"), w.warning)
			}
		})
	}
}

func post(body string) riffle.Request {
	return riffle.Request{Method: http.MethodPost, Body: json.RawMessage(body)}
}

func get(query string) riffle.Request { return riffle.Request{Path: "/items" + query} }

func fetchAll[T any](t testing.TB, it *riffle.Iterator[T]) []T {
	t.Helper()
	items, err := it.FetchAll(t.Context())
	require.NoError(t, err)
	return items
}

func allPages[T any](t testing.TB, it *riffle.Iterator[T]) (pages []*riffle.Page[T]) {
	t.Helper()
	for page, err := range it.Pages(t.Context()) {
		require.NoError(t, err)
		pages = append(pages, page)
	}
	return pages
}

// neighbours returns each page's Prev and Next, with a bar between.
func neighbours[T any](t testing.TB, it *riffle.Iterator[T]) (cursors []string) {
	t.Helper()
	for _, page := range allPages(t, it) {
		cursors = append(cursors, page.Prev+"|"+page.Next)
	}
	return cursors
}

// assertResumes stops a walk after each number of items, by MaxItems and by a
// break, and checks that its checkpoint leads to exactly the rest.
func assertResumes[T any](t *testing.T, want []T, list func(...riffle.Option) *riffle.Iterator[T], opts ...riffle.Option) {
	t.Helper()
	for n := 1; n <= len(want); n++ {
		limited := list(append(slices.Clip(opts), riffle.MaxItems(n))...)
		assert.Equal(t, want[:n], fetchAll(t, limited), "MaxItems(%d)", n)
		assert.Equal(t, want[n:], fetchAll(t, list(riffle.Resume(limited.Checkpoint()))), "resumed after MaxItems(%d)", n)

		left := testkit.CheckpointAfter(t, n, list(opts...))
		assert.Equal(t, want[n:], fetchAll(t, list(riffle.Resume(left))), "resumed after a break at %d", n)
	}
}

// span returns the numbers from first up to, but without, end.
func span(first, end int) []int { return testkit.Span(first, end-1) }

type object = map[string]any

func writeJSON(w http.ResponseWriter, status int, body any) {
	w.Header().Set("Content-Type", "application/json")
	w.WriteHeader(status)
	_ = json.NewEncoder(w).Encode(body)
}

// A record is an item of which only the id matters.
type record struct {
	ID string `json:"id"`
}

// records returns those with the ids r0, r1 and so on, as span does numbers.
func records(first, end int) []record {
	all := []record{}
	for _, n := range span(first, end) {
		all = append(all, record{"r" + strconv.Itoa(n)})
	}
	return all
}

func fixturePath(dir, name string) string {
	return filepath.Join("..", "testdata", "generic", dir, name+".json")
}

func number(text string) int {
	n, _ := strconv.Atoi(text)
	return n
}
