package test

import (
	"context"
	"log/slog"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/riffle-go/riffle"
	. "github.com/riffle-go/riffle/internal/testkit"
)

func TestStatsCountWhatAWalkCosts(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		const first, refusal, last = `{"items":[1],"next":"c"}`, `{"message":"Later."}`, `{"items":[2]}`
		var logged strings.Builder
		client, _ := Serve(t, InTurn(Reply(200, first), Reply(429, refusal, "Retry-After", "5"), Reply(500, ""), Slow(time.Second, Reply(200, last))),
			riffle.WithLimiter(pacer(100*time.Millisecond)),
			riffle.WithLogger(slog.New(slog.NewTextHandler(&logged, &slog.HandlerOptions{Level: slog.LevelDebug}))))
		it := riffle.List[int](client, Things, ByCursor)
		assert.Zero(t, it.Stats())
		began := time.Now()
		RequireAll(t, Span(1, 2), it)

		stats := it.Stats()
		assert.Equal(t, 4, stats.Requests)
		assert.Equal(t, 2, stats.Retries)
		assert.EqualValues(t, len(first+refusal+last), stats.Bytes)
		assert.Equal(t, time.Since(began)-time.Second, stats.Waited, "all but the server's own second")
		assert.Empty(t, stats.Warnings)
		assert.Equal(t, 2, strings.Count(logged.String(), "riffle: retrying"))
		assert.Equal(t, 4, strings.Count(logged.String(), "waited for the limiter"))
	})
}

// A pacer is a limiter that makes every request wait.
type pacer time.Duration

func (p pacer) Wait(context.Context) error {
	time.Sleep(time.Duration(p))
	return nil
}

func TestStatsCountAPauseThatAnotherWalkCaused(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var logged strings.Builder
		client, _ := Serve(t, InTurn(Reply(429, "", "Retry-After", "5"), Numbers(1, 1)), riffle.WithLogger(slog.New(slog.NewTextHandler(&logged, nil))))
		refused, paused := riffle.List[int](client, Things, ByCursor), riffle.List[int](client, Things, ByCursor)
		var walks sync.WaitGroup
		walks.Go(func() { RequireAll(t, []int{1}, refused) })
		time.Sleep(2 * time.Second)
		RequireAll(t, []int{1}, paused)
		walks.Wait()

		assert.Equal(t, 5*time.Second, refused.Stats().Waited)
		assert.Equal(t, 3*time.Second, paused.Stats().Waited)
		assert.Zero(t, paused.Stats().Retries)
		assert.Regexp(t, "level=INFO .*pausing.* wait=3s", logged.String())
	})
}
