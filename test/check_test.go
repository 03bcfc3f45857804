package test

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/riffle-go/riffle"
	. "github.com/riffle-go/riffle/internal/testkit"
)

func TestChecksSeeEveryResponseInOrder(t *testing.T) {
	var seen []string
	note := func(who string) func(*riffle.PageResponse) error {
		return func(resp *riffle.PageResponse) error {
			seen = append(seen, fmt.Sprint(who, " ", resp.StatusCode, " ", resp.Request.Cursor, resp.Text("/message")))
			return nil
		}
	}
	client, _ := Serve(t, InTurn(Numbers(2, 1), Reply(500, `{"message":"!"}`), Numbers(2, 1)), QuickRetries, riffle.WithCheck(note("client")))
	RequireAll(t, Span(1, 2), riffle.List[int](client, Things, ByCursor, riffle.Check(note("walk"))))
	assert.Equal(t, []string{"walk 200 ", "client 200 ", "walk 500 c1!", "client 500 c1!", "walk 200 c1", "client 200 c1"}, seen)
}

func TestACheckEndsAWalk(t *testing.T) {
	mine := errors.New("not for me")
	onPageTwo := func(err error) riffle.Option {
		return riffle.Check(func(resp *riffle.PageResponse) error {
			if resp.Request.Cursor != "" {
				return err
			}
			return nil
		})
	}
	for _, second := range []http.HandlerFunc{Reply(200, `{"items":[2],"next":"d"}`), Reply(400, ""), Reply(401, ""), Reply(503, "")} {
		first := Reply(200, `{"items":[1],"next":"c"}`)
		client, api := Serve(t, InTurn(first, second))
		RequireFailure(t, []int{1}, mine, riffle.List[int](client, Things, ByCursor, onPageTwo(mine)))
		assert.Len(t, api.Requests, 2)

		client, api = Serve(t, InTurn(first, second))
		it := riffle.List[int](client, Things, ByCursor, onPageTwo(fmt.Errorf("past the end: %w", riffle.EndOfList)))
		RequireAll(t, []int{1}, it)
		RequireAll(t, []int{}, riffle.List[int](client, Things, ByCursor, riffle.Resume(it.Checkpoint())))
		assert.Len(t, api.Requests, 2)
	}
}

func TestRetryableWaitIsAHint(t *testing.T) {
	busy := errors.New("busy")
	after := func(err error, wait time.Duration) riffle.Option {
		return riffle.Check(func(resp *riffle.PageResponse) error {
			if resp.StatusCode == http.StatusConflict {
				return riffle.Retryable(err, wait)
			}
			return nil
		})
	}
	synctest.Test(t, func(t *testing.T) {
		client, api := Serve(t, InTurn(Reply(409, ""), Numbers(1, 1)))
		var walks sync.WaitGroup
		walks.Go(func() {
			RequireAll(t, []int{1}, riffle.List[int](client, Things, ByCursor, after(busy, 9*time.Second)))
		})
		synctest.Wait()
		ctx, cancel := context.WithTimeout(t.Context(), time.Second)
		defer cancel()
		_, err := riffle.List[int](client, Things, ByCursor).FetchAll(ctx)
		assert.ErrorIs(t, err, riffle.ErrRateLimited)
		assert.NotErrorIs(t, err, busy, "that is the other walk's error")
		walks.Wait()
		assert.Equal(t, []time.Duration{9 * time.Second}, api.Gaps())

		client, api = Serve(t, Reply(409, ""))
		assert.Contains(t, RequireFailure(t, nil, busy, riffle.List[int](client, Things, ByCursor, after(busy, time.Hour))),
			"a wait of 1h0m0s is beyond Retry.MaxRetryAfter")
		assert.Len(t, api.Requests, 1)

		_, err = riffle.List[int](client, Things, ByCursor, after(nil, -1)).FetchAll(t.Context())
		assert.ErrorContains(t, err, "after 6 attempts")
	})
}

func TestFaultASuccessSaysThatItIsPartial(t *testing.T) {
	check := riffle.Check(func(resp *riffle.PageResponse) error {
		if resp.StatusCode == http.StatusRequestedRangeNotSatisfiable {
			return riffle.EndOfList
		}
		if resp.Text("/incomplete_results") == "true" {
			return riffle.Retryable(errors.New("the search timed out"), 0)
		}
		return nil
	})
	partial := Reply(200, `{"items":[1],"incomplete_results":true}`)
	client, _ := Serve(t, InTurn(partial, Reply(200, `{"items":[1,2],"next":"c"}`), Reply(416, "<html>")), QuickRetries)
	RequireAll(t, Span(1, 2), riffle.List[int](client, Things, ByCursor, check))

	client, _ = Serve(t, partial, QuickRetries)
	got, err := riffle.List[int](client, Things, ByCursor, check).FetchAll(t.Context())
	require.ErrorContains(t, err, "after 6 attempts: the search timed out")
	assert.Empty(t, got)
}
