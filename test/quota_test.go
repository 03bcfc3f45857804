package test

import (
	"context"
	"fmt"
	"net/http"
	"strconv"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/riffle-go/riffle"
	"github.com/riffle-go/riffle/deck"
	. "github.com/riffle-go/riffle/internal/testkit"
	"github.com/riffle-go/riffle/riffletest"
)

const quotaWindow = 10 * time.Second

// rationed allows a number of requests in each window, and refuses the others in
// one of three styles: with no hint, with Retry-After, or with the quota on every
// response.
func rationed(limit int, style string, handler http.HandlerFunc) http.HandlerFunc {
	var mu sync.Mutex
	var opened time.Time
	used := 0
	return func(w http.ResponseWriter, r *http.Request) {
		mu.Lock()
		if time.Since(opened) >= quotaWindow {
			opened, used = time.Now(), 0
		}
		used++
		remaining, reset := limit-used, fmt.Sprintf("%.3f", (quotaWindow-time.Since(opened)+time.Millisecond).Seconds())
		mu.Unlock()
		if style == "headers" {
			w.Header().Set("RateLimit-Remaining", strconv.Itoa(max(remaining, 0)))
			w.Header().Set("RateLimit-Reset", reset)
		}
		switch {
		case remaining >= 0:
			Slow(40*time.Millisecond, handler)(w, r)
		case style == "no hint":
			Slow(10*time.Millisecond, Reply(429, ""))(w, r)
		default:
			Slow(10*time.Millisecond, Reply(429, "", "Retry-After", reset))(w, r)
		}
	}
}

func TestParallelRequestsUseAQuotaAndDoNotFailOnIt(t *testing.T) {
	const windows = 12
	for _, style := range []string{"no hint", "Retry-After", "headers"} {
		for _, tc := range []struct{ quota, parallel int }{{200, 8}, {200, 32}, {5, 32}, {1, 8}} {
			t.Run(fmt.Sprint(style, tc), func(t *testing.T) {
				synctest.Test(t, func(t *testing.T) {
					pages := tc.quota * windows
					client, api := Serve(t, rationed(tc.quota, style, Numbers(pages, 1)))
					began := time.Now()
					RequireAll(t, Span(1, pages), riffle.List[int](client, Things, ByNumber, riffle.ReadAhead(tc.parallel)))
					least := (windows - 1) * quotaWindow
					t.Logf("%v, at least %v; %d requests for %d pages", time.Since(began), least, len(api.Requests), pages)
					if tc.quota > 1 { // with 1, the last pages have no company, and back off like a serial walk
						assert.Less(t, time.Since(began), least*5/4)
					}
				})
			})
		}
	}
}

func TestManyWalksShareASmallQuota(t *testing.T) {
	for _, style := range []string{"no hint", "Retry-After", "headers"} {
		synctest.Test(t, func(t *testing.T) {
			client, _ := Serve(t, rationed(2, style, Numbers(3, 1)))
			var walks sync.WaitGroup
			for range 32 {
				walks.Go(func() {
					got, err := riffle.List[int](client, Things, ByCursor).FetchAll(t.Context())
					assert.NoError(t, err, style)
					assert.Equal(t, Span(1, 3), got)
				})
			}
			walks.Wait()
		})
	}
}

func TestARefusalThatLastsStillEnds(t *testing.T) {
	for hint, limit := range map[string]time.Duration{"": 45 * time.Second, "1": 10 * time.Second} {
		synctest.Test(t, func(t *testing.T) {
			client, _ := Serve(t, func(w http.ResponseWriter, r *http.Request) {
				if r.URL.Path == "/v1/refused" {
					Slow(10*time.Millisecond, Reply(429, "", "Retry-After", hint))(w, r)
				} else {
					Slow(100*time.Millisecond, Numbers(10_000, 1))(w, r)
				}
			})
			ctx, cancel := context.WithCancel(t.Context())
			var healthy, refused sync.WaitGroup
			healthy.Go(func() {
				_, err := riffle.List[int](client, Things, ByCursor).FetchAll(ctx)
				assert.ErrorIs(t, err, context.Canceled)
			})
			began := time.Now()
			for range 8 {
				refused.Go(func() {
					_, err := riffle.List[int](client, riffle.Request{Path: "/refused"}, ByCursor).FetchAll(ctx)
					assert.ErrorIs(t, err, riffle.ErrRateLimited)
					assert.ErrorContains(t, err, "after 6 attempts")
				})
			}
			refused.Wait()
			assert.Less(t, time.Since(began), limit)
			cancel()
			healthy.Wait()
		})
	}
}

func TestParallelWalksUnderDecksQuota(t *testing.T) {
	const walkers, pages = 32, 50
	server := riffletest.NewServer(riffletest.Deck)
	defer server.Close()
	for n := range pages {
		require.NoError(t, server.Append("/agents", map[string]any{"id": fmt.Sprint("agt_", n)}))
	}
	server.SetQuota(200, quotaWindow)
	synctest.Test(t, func(t *testing.T) {
		client, err := deck.NewClient(riffletest.Token, riffle.WithBaseURL(server.URL), riffle.WithHTTPClient(server.Client()))
		require.NoError(t, err)
		began := time.Now()
		var walks sync.WaitGroup
		for range walkers {
			walks.Go(func() {
				got, err := deck.List[any](client, "/agents", nil, riffle.PageSize(1)).FetchAll(t.Context())
				assert.NoError(t, err)
				assert.Len(t, got, pages)
			})
		}
		walks.Wait()
		assert.Less(t, time.Since(began), walkers*pages/200*quotaWindow*5/4)
	})
}

func TestFaultSeveralQuotasInOneResponse(t *testing.T) {
	for _, lines := range [][]string{
		{`"burst";r=5;t=1`, `"day";r=0;t=30`},
		{`"burst";r=0;t=1, "day";r=0;t=30`},
		{`"day";t=30;r=0, "burst";t=1;r=5`},
	} {
		for _, status := range []int{200, 429} {
			synctest.Test(t, func(t *testing.T) {
				client, api := Serve(t, InTurn(func(w http.ResponseWriter, r *http.Request) {
					w.Header()["Ratelimit"] = lines
					w.WriteHeader(status)
					Numbers(2, 1)(w, r)
				}, Numbers(2, 1)))
				RequireAll(t, Span(1, 2), riffle.List[int](client, Things, ByCursor))
				assert.Equal(t, 30*time.Second, api.Gaps()[0], lines)
			})
		}
	}
}
