package test

import (
	"fmt"
	"net/http"
	"net/http/cookiejar"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/riffle-go/riffle"
	. "github.com/riffle-go/riffle/internal/testkit"
)

func TestFaultCursorIsRefused(t *testing.T) {
	for _, status := range []int{400, 410} {
		refusing := func() http.HandlerFunc { return InTurn(Numbers(5, 2), Reply(status, `{}`), Numbers(5, 2)) }
		client, api := Serve(t, refusing())
		RequireFailure(t, []int{1, 2}, riffle.ErrInvalidCursor, riffle.List[int](client, Things, ByCursor))
		assert.Len(t, api.Requests, 2)

		client, _ = Serve(t, refusing())
		RequireAll(t, Span(1, 5), riffle.List[int](client, Things, ByCursor, riffle.RestartOnInvalidCursor(1)))
	}
}

func TestTheCureForARefusedCursorFits(t *testing.T) {
	list := func(client *riffle.Client, opts ...riffle.Option) *riffle.Iterator[int] {
		return riffle.List[int](client, Things, ByCursor, opts...)
	}
	t.Run("expired credentials", func(t *testing.T) {
		const kind = "com.amazon.coral.service#ExpiredTokenException"
		for _, p := range []riffle.Paginator{ByCursor, ownCursor()} {
			client, api := Serve(t, InTurn(Numbers(4, 2), Reply(400, `{"__type":"`+kind+`","Message":"The security token is expired"}`)))
			_, err := riffle.List[int](client, Things, p, riffle.RestartOnInvalidCursor(3)).FetchAll(t.Context())
			assert.NotErrorIs(t, err, riffle.ErrInvalidCursor)
			assert.Equal(t, kind, RequireAPIError(t, err).Type)
			assert.Equal(t, "The security token is expired", RequireAPIError(t, err).Message)
			assert.Len(t, api.Requests, 2)
		}
	})
	t.Run("an expired page token", func(t *testing.T) {
		for _, refusal := range []http.HandlerFunc{
			Reply(400, `{"__type":"ExpiredNextTokenException"}`),
			Reply(400, `{"message":"The pagination token has expired"}`, "X-Amzn-ErrorType", "ExpiredTokenException:http://example.test/"),
		} {
			client, _ := Serve(t, InTurn(Numbers(4, 2), refusal))
			text := RequireFailure(t, Span(1, 2), riffle.ErrInvalidCursor, list(client))
			assert.Contains(t, text, "(type Expired")
			assert.Contains(t, text, "RestartOnInvalidCursor can go on")
			text = RequireFailure(t, nil, riffle.ErrInvalidCursor, list(client, riffle.After("c2"), riffle.RestartOnInvalidCursor(1)))
			assert.Contains(t, text, "start a new walk without it")
			assert.NotContains(t, text, "Restart")
		}
	})
	t.Run("restarts are used up", func(t *testing.T) {
		flaky := func() http.HandlerFunc {
			return InTurn(Numbers(4, 2), Reply(410, ""), Numbers(4, 2), Reply(410, ""), Numbers(4, 2))
		}
		client, _ := Serve(t, flaky())
		assert.Contains(t, RequireFailure(t, Span(1, 2), riffle.ErrInvalidCursor, list(client, riffle.RestartOnInvalidCursor(1))), "used up")
		client, _ = Serve(t, flaky())
		RequireAll(t, Span(1, 4), list(client, riffle.RestartOnInvalidCursor(2)))
	})
	t.Run("a cookie", func(t *testing.T) {
		client, api := Serve(t, func(w http.ResponseWriter, r *http.Request) {
			if r.URL.Query().Has("cursor") && !strings.Contains(r.Header.Get("Cookie"), "node=7") {
				Reply(400, `{"message":"unknown cursor"}`)(w, r)
				return
			}
			w.Header().Set("Set-Cookie", "node=7")
			Numbers(6, 2)(w, r)
		})
		text := RequireFailure(t, Span(1, 2), riffle.ErrInvalidCursor, list(client))
		assert.Contains(t, text, "cookie jar")
		assert.NotContains(t, text, "Restart")

		jar, _ := cookiejar.New(nil)
		client, _ = Serve(t, nil, riffle.WithHTTPClient(&http.Client{Transport: api, Jar: jar}))
		RequireAll(t, Span(1, 6), list(client))
	})
	t.Run("a cookie that no cursor needs", func(t *testing.T) {
		page := func(n int) http.HandlerFunc {
			return Reply(200, fmt.Sprintf(`{"items":[%d],"next":"c%d"}`, n, n), "Set-Cookie", "visitor=1")
		}
		client, _ := Serve(t, InTurn(page(1), page(2), Reply(410, "")))
		assert.NotContains(t, RequireFailure(t, Span(1, 2), riffle.ErrInvalidCursor, list(client)), "cookie")
	})
}

// The restart delivers the new row at the head, far from the rows that were delivered last.
func TestACheckpointFromTheMiddleOfARestart(t *testing.T) {
	tl := newTimeline(10, true, "inclusive", evenly(400, time.Hour))
	client, _ := Serve(t, tl.serve)
	opts := []riffle.Option{riffle.SortedBy(riffle.Order{}), riffle.RestartOnInvalidCursor(1), riffle.ReadAhead(0), riffle.Strict()}
	it := tl.list(client, opts...)
	CheckpointAfter(t, 300, it)
	rest := tl.all()[300:]
	tl.addHours(400)
	tl.expire()
	RequireAll(t, rest, tl.list(client, append(opts, riffle.Resume(CheckpointAfter(t, 1, it)))...))
}
