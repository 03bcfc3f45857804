package test

import (
	"fmt"
	"net/http"
	"slices"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/riffle-go/riffle"
	"github.com/riffle-go/riffle/generic"
	. "github.com/riffle-go/riffle/internal/testkit"
)

func limitOf(r *http.Request) int { return number(r, "limit", 0) }

func limitsOf(api *API) (limits []int) {
	for _, r := range api.Requests {
		limits = append(limits, limitOf(r))
	}
	return limits
}

// heavy serves n numbers. After the first page it fails on any of more than 50.
func heavy(n int, failure http.HandlerFunc) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		query := r.URL.Query()
		isFirst := !query.Has("cursor") && query.Get("offset") == "0" || query.Get("page") == "1" || len(query) == 1
		if limitOf(r) > 50 && !isFirst {
			failure(w, r)
		} else {
			Numbers(n, 250)(w, r)
		}
	}
}

func TestAPageThatIsTooLargeIsHalved(t *testing.T) {
	failures := map[string]http.HandlerFunc{"502": Reply(502, ""), "504": Reply(504, ""), "413": Reply(413, ""), "timeout": Slow(time.Hour, nil)}
	for name, failure := range failures {
		for _, p := range []riffle.Paginator{ByCursor, ByOffset} {
			for _, width := range []int{0, 4} {
				synctest.Test(t, func(t *testing.T) {
					client, api := Serve(t, heavy(1500, failure))
					RequireAll(t, Span(1, 1500), riffle.List[int](client, Things, p, riffle.PageSize(250), riffle.ReadAhead(width), riffle.Strict()))
					if width == 0 {
						want := slices.Concat([]int{250, 250, 125, 62, 31, 1}, slices.Repeat([]int{31}, 9), []int{62, 31})
						assert.Equal(t, want, limitsOf(api)[:len(want)], name)
					}
				})
			}
		}
	}
}

func TestASizeInTheBodyIsHalved(t *testing.T) {
	client, api := Listen(t, func(w http.ResponseWriter, r *http.Request) {
		if r.ContentLength > int64(len(`{"limit":99}`)) {
			Reply(504, "")(w, r)
		} else {
			shelf{rows: 99, size: 1000}.ServeHTTP(w, r)
		}
	})
	p := generic.Cursor{Items: "/items", Next: "/next", Param: "/cursor", SizeParam: "/limit", MaxSize: 198}
	got, err := riffle.List[idRow](client, riffle.Request{Method: "POST"}, p).FetchAll(t.Context())
	require.NoError(t, err)
	assert.Len(t, got, 99)
	assert.Len(t, api.Queries(), 2)
}

func TestTheSizeRecoversAfterAFaultThatPasses(t *testing.T) {
	client, api := Serve(t, InTurn(Reply(502, ""), Numbers(700, 100)), QuickRetries)
	RequireAll(t, Span(1, 700), riffle.List[int](client, Things, ByCursor, riffle.PageSize(100)))
	assert.Equal(t, slices.Concat([]int{100}, slices.Repeat([]int{50}, 10), []int{100, 1, 100}), limitsOf(api))
}

func TestASizeThatMustStayIsNotHalved(t *testing.T) {
	// A user's paginator was promised that Need comes from MaxItems alone.
	own := ownPaginator{"cursor", func(resp *riffle.PageResponse) riffle.PageResult {
		assert.Zero(t, resp.Request.Need)
		return riffle.PageResult{Next: resp.Text("/next")}
	}}
	for _, p := range []riffle.Paginator{ByNumber, edited(ByCursor, func(c *generic.Cursor) { c.FixedSize = true })} {
		client, api := Serve(t, heavy(600, Reply(502, "")), QuickRetries)
		it := riffle.List[int](client, Things, p, riffle.PageSize(250))
		got, err := it.FetchAll(t.Context())
		assert.Equal(t, Span(1, 250), got)
		require.ErrorContains(t, err, "start a new walk with a smaller PageSize")
		_, err = riffle.List[int](client, Things, p, riffle.Resume(it.Checkpoint()), riffle.PageSize(50)).FetchAll(t.Context())
		require.Error(t, err)
		assert.Equal(t, []int{250}, slices.Compact(limitsOf(api)))
		RequireAll(t, Span(1, 600), riffle.List[int](client, Things, p, riffle.PageSize(50)))
	}

	client, _ := Serve(t, InTurn(Reply(502, ""), Numbers(30, 10)), QuickRetries)
	RequireAll(t, Span(1, 30), riffle.List[int](client, Things, own, riffle.PageSize(10)))

	client, api := Serve(t, Reply(413, ""), QuickRetries)
	_, err := riffle.List[int](client, Things, generic.Unpaged{}).FetchAll(t.Context())
	require.ErrorContains(t, err, "413")
	assert.NotContains(t, err.Error(), "PageSize", "which would change nothing")
	assert.Len(t, api.Requests, 1)
}

func TestTokensThatCountPagesKeepTheirSize(t *testing.T) {
	pages := shelf{rows: 200, size: 100, envelope: func(s slice) members { return members{"next": s.ifMore(s.page() + 1)} }}
	p := edited(plainCursor, func(c *generic.Cursor) { c.Param = "page" })
	for failing := range 3 {
		handlers := append(slices.Repeat([]http.HandlerFunc{pages.ServeHTTP}, failing), Reply(502, ""), pages.ServeHTTP)
		client, _ := Serve(t, InTurn(handlers...), QuickRetries)
		got, err := riffle.List[idRow](client, Things, p, riffle.PageSize(10)).FetchAll(t.Context())
		require.NoError(t, err)
		assert.Len(t, got, 200)
	}
}

func TestATokenThatHidesAPageNumber(t *testing.T) {
	pages := shelf{rows: 400, size: 100, aliases: map[string]string{"token": "page"}, envelope: func(s slice) members {
		return members{"next": s.ifMore(fmt.Sprint("c", s.page()+1))}
	}}
	p := edited(plainCursor, func(c *generic.Cursor) { c.Param = "token" })
	for failing := range 4 {
		for _, stop := range []int{0, 5, 30, 250} {
			handlers := append(slices.Repeat([]http.HandlerFunc{pages.ServeHTTP}, failing), Reply(502, ""), pages.ServeHTTP)
			client, _ := Serve(t, InTurn(handlers...), QuickRetries)
			first := riffle.List[idRow](client, Things, p, riffle.PageSize(20), riffle.Strict())
			got, err := Take(t.Context(), first, stop)
			require.NoError(t, err)
			rest, err := riffle.List[idRow](client, Things, p, riffle.PageSize(20-4*failing), riffle.Resume(first.Checkpoint())).FetchAll(t.Context())
			require.NoError(t, err)
			var ids []int
			for _, row := range append(got, rest...) {
				ids = append(ids, row.ID)
			}
			require.Equal(t, Span(1, 400), ids, "request %d fails, and the walk stops after %d", failing+1, stop)
		}
	}
}

func TestAServerThatRefusesAChangeOfSize(t *testing.T) {
	// Its cursors are tied to the size of the first request that it answers.
	tied := func() http.HandlerFunc {
		size := 0
		return func(w http.ResponseWriter, r *http.Request) {
			if size == 0 {
				size = limitOf(r)
			}
			if limitOf(r) == size {
				Numbers(300, 20)(w, r)
			} else {
				Reply(400, `{"message":"the limit has changed"}`)(w, r)
			}
		}
	}
	for _, p := range []riffle.Paginator{ByCursor, ByOffset} {
		for failing := range 2 {
			serve := tied()
			handlers := append(slices.Repeat([]http.HandlerFunc{serve}, failing), Reply(502, ""), serve)
			client, api := Serve(t, InTurn(handlers...), QuickRetries)
			RequireAll(t, Span(1, 300), riffle.List[int](client, Things, p, riffle.PageSize(20), riffle.ReadAhead(0)))
			assert.Len(t, api.Requests, []int{30, 15}[failing]+2, "one failure and one refusal")
		}
	}
}

func TestASmallerPageSizeWinsOnResuming(t *testing.T) {
	for _, p := range []riffle.Paginator{plainCursor, ByOffset} {
		for taken := 1; taken < 60; taken++ {
			client, _ := Serve(t, Numbers(60, 25))
			saved := CheckpointAfter(t, taken, riffle.List[int](client, Things, p, riffle.PageSize(25)))

			client, api := Serve(t, Numbers(60, 25))
			resume := func(from riffle.Checkpoint, size int) *riffle.Iterator[int] {
				return riffle.List[int](client, Things, p, riffle.Resume(from), riffle.PageSize(size), riffle.Strict())
			}
			RequireAll(t, Span(taken+1, 60), resume(saved, 4))
			assert.Equal(t, 4, slices.Max(limitsOf(api)))
			RequireAll(t, Span(taken+2, 60), resume(CheckpointAfter(t, 1, resume(saved, 4)), 0))
		}
	}
}

func TestFaultPageSizeIsClamped(t *testing.T) {
	client, _ := Serve(t, Numbers(120, 50))
	for _, p := range []riffle.Paginator{ByOffset, ByNumber, ByCursor} {
		RequireAll(t, Span(1, 120), riffle.List[int](client, Things, p, riffle.PageSize(100)))
	}
}
