package test

import (
	"encoding/json"
	"fmt"
	"net/http"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/riffle-go/riffle"
	"github.com/riffle-go/riffle/generic"
	. "github.com/riffle-go/riffle/internal/testkit"
)

func TestFaultListWrapsAroundWithFreshCursors(t *testing.T) {
	for _, tc := range []struct{ size, delivered int }{{2, 6}, {1, 4}} {
		n := 0
		client, _ := Serve(t, func(w http.ResponseWriter, _ *http.Request) {
			from := n % 3 * tc.size
			n++
			_ = json.NewEncoder(w).Encode(map[string]any{"items": Span(from+1, from+tc.size), "next": fmt.Sprint("nonce", n)})
		})
		got, err := riffle.List[int](client, Things, ByCursor).FetchAll(t.Context())
		require.ErrorIs(t, err, riffle.ErrLoop)
		assert.Len(t, got, tc.delivered)
	}
}

func TestFaultEmptyPagesForEver(t *testing.T) {
	for option, requests := range map[int]int{0: 1001, 3: 4} {
		n := 0
		client, api := Serve(t, func(w http.ResponseWriter, _ *http.Request) {
			n++
			_, _ = fmt.Fprintf(w, `{"items":[],"next":"c%d"}`, n)
		})
		text := RequireFailure(t, nil, riffle.ErrLoop, riffle.List[int](client, Things, ByCursor, riffle.MaxEmptyPages(option)))
		assert.Contains(t, text, "MaxEmptyPages")
		assert.Len(t, api.Queries(), requests)
	}
}

func TestFaultPageParameterIsIgnored(t *testing.T) {
	client, _ := Serve(t, func(w http.ResponseWriter, r *http.Request) {
		r.URL.RawQuery = "limit=" + r.URL.Query().Get("limit")
		Numbers(100, 5)(w, r)
	})
	for _, p := range []riffle.Paginator{ByOffset, ByNumber, ByCursor} {
		RequireFailure(t, Span(1, 5), riffle.ErrLoop, riffle.List[int](client, Things, p))
		// A last request for fewer items gets a page that differs, but is no news.
		RequireFailure(t, Span(1, 5), riffle.ErrLoop, riffle.List[int](client, Things, p, riffle.PageSize(5), riffle.MaxItems(7)))
	}
}

func TestFaultExpiredCursorServesTheHead(t *testing.T) {
	list := Numbers(20, 4)
	client, _ := Serve(t, InTurn(list, list, Reply(200, `{"items":[1,2,3],"next":"c3"}`)))
	RequireFailure(t, Span(1, 8), riffle.ErrLoop, riffle.List[int](client, Things, ByCursor, riffle.PageSize(4), riffle.MaxItems(11)))
}

func TestSmallerPageMayBeginLikeAnEarlierOne(t *testing.T) {
	list := []int{7, 1, 2, 7, 1, 5, 7, 1, 8}
	client, _ := Serve(t, func(w http.ResponseWriter, r *http.Request) {
		from, _ := strconv.Atoi(strings.TrimPrefix(r.FormValue("cursor"), "c") + r.FormValue("offset"))
		size, _ := strconv.Atoi(r.FormValue("limit"))
		part := slice{to: min(from+size, len(list)), more: from+size < len(list)}
		_ = json.NewEncoder(w).Encode(members{"items": list[from:part.to], "next": part.cursor()})
	})
	for _, paginator := range []riffle.Paginator{plainCursor, plainOffset} {
		for n := 1; n <= len(list); n++ {
			RequireAll(t, list[:n], riffle.List[int](client, Things, paginator, riffle.PageSize(3), riffle.MaxItems(n)))
		}
	}

	ignored := edited(plainOffset, func(o *generic.Offset) { o.Param = "skip" })
	RequireFailure(t, list[:3], riffle.ErrLoop, riffle.List[int](client, Things, ignored, riffle.PageSize(3), riffle.MaxItems(4)))
}
