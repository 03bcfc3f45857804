package test

import (
	"context"
	"net/http"
	"strconv"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/riffle-go/riffle"
	"github.com/riffle-go/riffle/generic"
	. "github.com/riffle-go/riffle/internal/testkit"
)

func TestFaultRetryAfterForms(t *testing.T) {
	for value, wait := range map[string]time.Duration{
		"2": 2 * time.Second, "2.0": 2 * time.Second, "Sat, 01 Jan 2000 00:00:02 GMT": 2 * time.Second, "soon": time.Millisecond,
	} {
		synctest.Test(t, func(t *testing.T) {
			client, api := Serve(t, InTurn(Reply(429, "", "Retry-After", value), Numbers(1, 1)),
				riffle.WithRetry(riffle.Retry{MinWait: time.Millisecond, MaxWait: time.Millisecond}))
			RequireAll(t, []int{1}, riffle.List[int](client, Things, ByCursor))
			assert.Equal(t, []time.Duration{wait}, api.Gaps(), value)
		})
	}
	synctest.Test(t, func(t *testing.T) {
		client, api := Serve(t, InTurn(Reply(429, "", "Retry-After", "9999999999"), Numbers(1, 1)))
		it := riffle.List[int](client, Things, ByCursor)
		assert.Contains(t, RequireFailure(t, nil, riffle.ErrRateLimited, it), "MaxRetryAfter")
		RequireAll(t, []int{1}, it)
		assert.Equal(t, []time.Duration{0}, api.Gaps(), "an absurd hint must not pause the client")
	})
}

func TestFaultRateLimitAs403(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		list := Numbers(6, 2)
		reset := strconv.FormatInt(time.Now().Add(7*time.Second).Unix(), 10)
		client, api := Serve(t, InTurn(list, list, Reply(403, "", "X-RateLimit-Remaining", "0", "X-RateLimit-Reset", reset), list))
		RequireAll(t, Span(1, 6), riffle.List[int](client, Things, ByCursor))
		assert.Equal(t, []time.Duration{0, 0, 7 * time.Second}, api.Gaps())

		for _, plain := range []http.HandlerFunc{Reply(403, ""), Reply(403, "", "X-RateLimit-Remaining", "4999", "X-RateLimit-Reset", "60")} {
			client, api = Serve(t, plain)
			RequireFailure(t, nil, riffle.ErrUnauthorized, riffle.List[int](client, Things, ByCursor))
			assert.Len(t, api.Requests, 1)
		}
	})
}

func TestGitHubsSecondaryLimitGetsItsMinute(t *testing.T) {
	const body = `{"message":"You have exceeded a secondary rate limit. Please wait a few minutes before you try again."}`
	for name, tc := range map[string]struct {
		refusal     http.HandlerFunc
		retry       riffle.Retry
		least, most time.Duration
	}{
		"403":                     {refusal: Reply(403, body, "X-RateLimit-Remaining", "4000"), least: time.Minute, most: time.Minute},
		"429":                     {refusal: Reply(429, body), least: time.Minute, most: time.Minute},
		"200":                     {refusal: Reply(200, body), least: time.Minute, most: time.Minute},
		"a long MaxWait":          {refusal: Reply(403, body), retry: riffle.Retry{MaxWait: time.Hour}, least: time.Minute, most: time.Minute},
		"a short MaxWait":         {refusal: Reply(403, body), retry: riffle.Retry{MaxWait: time.Second}, most: time.Second},
		"Retry-After comes first": {refusal: Reply(403, body, "Retry-After", "7"), least: 7 * time.Second, most: 7 * time.Second},
		"another limit":           {refusal: Reply(403, `{"message":"Rate limit exceeded"}`), most: time.Second},
	} {
		synctest.Test(t, func(t *testing.T) {
			client, api := Serve(t, InTurn(tc.refusal, Numbers(1, 1)), riffle.WithRetry(tc.retry))
			RequireAll(t, []int{1}, riffle.List[int](client, Things, ByCursor))
			assert.GreaterOrEqual(t, api.Gaps()[0], tc.least, name)
			assert.LessOrEqual(t, api.Gaps()[0], tc.most, name)
		})
	}
}

func TestFaultThrottlingShowsOnlyInTheBody(t *testing.T) {
	for name, throttled := range map[string]http.HandlerFunc{
		"GraphQL":   Reply(200, `{"errors":[{"message":"No.","extensions":{"code":"THROTTLED"}}]}`),
		"Slack":     Reply(200, `{"ok":false,"error":"ratelimited"}`),
		"no items":  Reply(200, `{"items":[],"error":{"code":"rate_limit_exceeded"}}`),
		"AWS":       Reply(400, `{"__type":"ThrottlingException"}`),
		"secondary": Reply(403, `{"message":"You have exceeded a secondary rate limit."}`, "X-RateLimit-Remaining", "4000", "X-RateLimit-Reset", "3000"),
	} {
		t.Run(name, func(t *testing.T) {
			client, _ := Serve(t, InTurn(Numbers(4, 2), throttled, throttled, Numbers(4, 2)), QuickRetries)
			RequireAll(t, Span(1, 4), riffle.List[int](client, Things, ByCursor))

			client, api := Serve(t, InTurn(Numbers(4, 2), throttled), QuickRetries)
			got, err := riffle.List[int](client, Things, ByCursor, riffle.RestartOnInvalidCursor(1)).FetchAll(t.Context())
			assert.Equal(t, Span(1, 2), got)
			require.ErrorIs(t, err, riffle.ErrRateLimited)
			assert.NotErrorIs(t, err, riffle.ErrUnauthorized)
			assert.NotErrorIs(t, err, riffle.ErrInvalidCursor)
			assert.NotEmpty(t, RequireAPIError(t, err).Body)
			assert.Len(t, api.Requests, 7)
		})
	}

	client, api := Serve(t, Reply(400, `{"message":"Unknown parameter: rate_limit"}`))
	_, err := riffle.List[int](client, Things, ByCursor).FetchAll(t.Context())
	require.Error(t, err)
	assert.NotErrorIs(t, err, riffle.ErrRateLimited)
	assert.Len(t, api.Requests, 1)

	client, _ = Serve(t, Reply(200, `[{"status":"throttled"}]`))
	RequireAll(t, []map[string]string{{"status": "throttled"}}, riffle.List[map[string]string](client, Things, generic.LinkHeader{}))
}

func TestFaultThrottlingHasTheEndStatus(t *testing.T) {
	client, _ := Serve(t, InTurn(Numbers(4, 2), Reply(400, `{"code":"ThrottlingException"}`)), QuickRetries)
	p := ByCursor
	p.End.Status = 400
	RequireFailure(t, []int{1, 2}, riffle.ErrRateLimited, riffle.List[int](client, Things, p))
}

func TestFaultAcceptedButNotReady(t *testing.T) {
	for _, body := range []string{"[]", "", "{}", `{"message":"Computing."}`} {
		synctest.Test(t, func(t *testing.T) {
			client, api := Serve(t, InTurn(Reply(202, body), Reply(202, body, "Retry-After", "7"), Reply(200, "[1,2]")))
			RequireAll(t, Span(1, 2), riffle.List[int](client, Things, generic.LinkHeader{}))
			assert.Equal(t, 7*time.Second, api.Gaps()[1])

			client, _ = Serve(t, Reply(202, body))
			_, err := riffle.List[int](client, Things, generic.LinkHeader{}).FetchAll(t.Context())
			assert.ErrorContains(t, err, "202")
		})
	}
	client, api := Serve(t, Reply(202, "[1]"))
	RequireAll(t, []int{1}, riffle.List[int](client, Things, generic.LinkHeader{}))
	assert.Len(t, api.Requests, 1)
}

func TestFaultCancelledDuringALongWait(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		client, _ := Serve(t, Reply(429, `{"message":"slow down"}`, "Retry-After", "30"))
		ctx, cancel := context.WithCancel(t.Context())
		time.AfterFunc(time.Second, cancel)
		began := time.Now()
		_, err := riffle.List[int](client, Things, ByCursor).FetchAll(ctx)
		require.ErrorIs(t, err, context.Canceled)
		assert.ErrorContains(t, err, "slow down")
		assert.Equal(t, time.Second, time.Since(began))
	})
}

func TestFaultAPauseCarriesAnotherWalksError(t *testing.T) {
	for _, refusal := range []http.HandlerFunc{
		Reply(400, `{"message":"bad cursor"}`, "RateLimit-Remaining", "0", "RateLimit-Reset", "30"),
		Reply(401, "", "RateLimit-Remaining", "0", "RateLimit-Reset", "30"),
		Reply(404, "", "RateLimit-Remaining", "0", "RateLimit-Reset", "30"),
		Reply(410, "", "RateLimit-Remaining", "0", "RateLimit-Reset", "30"),
		Reply(400, `{"__type":"ThrottlingException"}`, "Retry-After", "30"),
		Reply(403, "", "Retry-After", "30"),
		Reply(503, "", "Retry-After", "30"),
	} {
		synctest.Test(t, func(t *testing.T) {
			client, api := Serve(t, InTurn(Numbers(4, 2), refusal, Numbers(4, 2)), riffle.WithRetry(riffle.Retry{MaxAttempts: 1}))
			hurried := riffle.List[int](client, Things, ByCursor, riffle.ReadAhead(0), riffle.RestartOnInvalidCursor(1))
			_, err := Take(t.Context(), hurried, 2)
			require.NoError(t, err)
			_, err = riffle.List[int](client, Things, ByCursor).FetchAll(t.Context())
			require.Error(t, err)

			ctx, cancel := context.WithTimeout(t.Context(), time.Second)
			defer cancel()
			_, err = hurried.FetchAll(ctx)
			require.ErrorIs(t, err, riffle.ErrRateLimited)
			for _, other := range []error{riffle.ErrInvalidCursor, riffle.ErrUnauthorized, riffle.ErrNotFound} {
				assert.NotErrorIs(t, err, other)
			}
			assert.Len(t, api.Requests, 2)
			RequireAll(t, []int{3, 4}, hurried)
		})
	}
}
