package test

import (
	"encoding/json"
	"net/http"
	"strconv"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/riffle-go/riffle"
	. "github.com/riffle-go/riffle/internal/testkit"
)

func TestWrongGuessesAreRationed(t *testing.T) {
	const pages = 100
	uneven := func(w http.ResponseWriter, r *http.Request) {
		offset, _ := strconv.Atoi(r.URL.Query().Get("offset"))
		Numbers(pages*10, 9+offset%3)(w, r)
	}
	wobbling := func(up func(request int) bool) http.HandlerFunc {
		var mu sync.Mutex
		request := 0
		return func(w http.ResponseWriter, r *http.Request) {
			mu.Lock()
			defer mu.Unlock()
			offset, _ := strconv.Atoi(r.URL.Query().Get("offset"))
			total := pages * 10
			if request++; up(request) {
				total++
			}
			_ = json.NewEncoder(w).Encode(map[string]any{"items": Span(offset+1, min(offset+10, pages*10)), "total": total})
		}
	}
	for name, handler := range map[string]http.HandlerFunc{
		"uneven pages":          uneven,
		"a total that wobbles":  wobbling(func(n int) bool { return n%2 == 0 }),
		"one that does so less": wobbling(func(n int) bool { return n%7 < 3 }),
	} {
		synctest.Test(t, func(t *testing.T) {
			client, api := Serve(t, Slow(time.Second, handler))
			RequireAll(t, Span(1, pages*10), riffle.List[int](client, Things, ByOffset, riffle.ReadAhead(8)))
			assert.LessOrEqual(t, len(api.Queries()), pages*3/2, name)
		})
	}
}

func TestReadAheadIsCappedAndOpensGradually(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var mu sync.Mutex
		flying, most := 0, 0
		client, api := Serve(t, func(w http.ResponseWriter, r *http.Request) {
			mu.Lock()
			flying++
			most = max(most, flying)
			mu.Unlock()
			Slow(time.Second, Numbers(2000, 1))(w, r)
			mu.Lock()
			flying--
			mu.Unlock()
		})
		RequireAll(t, Span(1, 2000), riffle.List[int](client, Things, ByNumber, riffle.ReadAhead(1_000_000)))
		assert.Equal(t, []int{128, 2000}, []int{most, len(api.Queries())})

		client, api = Serve(t, func(w http.ResponseWriter, r *http.Request) {
			offset, _ := strconv.Atoi(r.URL.Query().Get("offset"))
			_ = json.NewEncoder(w).Encode(map[string]any{"items": Span(offset+1, min(offset+1, 3)), "total": 50_000})
		})
		RequireAll(t, Span(1, 3), riffle.List[int](client, Things, ByOffset, riffle.ReadAhead(1_000_000)))
		assert.LessOrEqual(t, len(api.Queries()), 13)
	})
}

func TestFaultCallerLeavesAfterOneItem(t *testing.T) {
	synctest.Test(t, func(t *testing.T) { // which fails if a goroutine is left
		client, api := Serve(t, Numbers(10, 2))
		got, err := Take(t.Context(), riffle.List[int](client, Things, ByCursor), 1)
		require.NoError(t, err)
		synctest.Wait()
		assert.Equal(t, []int{1}, got)
		assert.Len(t, api.Requests, 1)
	})
}
