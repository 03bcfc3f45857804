package test

import (
	"context"
	"encoding/json"
	"net/http"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/riffle-go/riffle"
	"github.com/riffle-go/riffle/generic"
	. "github.com/riffle-go/riffle/internal/testkit"
)

func TestAScrollDoesNotGoOnAfterAPanic(t *testing.T) {
	client, api := Serve(t, InTurn(Reply(200, `{"items":[1],"next":"s"}`), Reply(200, `{"items":[2],"next":"s"}`), Reply(200, `{"items":[]}`)))
	scroll := generic.Cursor{Items: "/items", Next: "/next", Param: "cursor", Stateful: true}
	it := riffle.List[int](client, Things, scroll, riffle.Check(func(*riffle.PageResponse) error {
		if len(api.Queries()) == 2 {
			panic("a fault in the check")
		}
		return nil
	}))
	assert.Panics(t, func() { _, _ = it.FetchAll(t.Context()) })
	RequireFailure(t, nil, riffle.ErrIncomplete, it)
}

func TestAScrollThroughBreaksAndCancellations(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		served := 0
		client, _ := Serve(t, Slow(time.Second, func(w http.ResponseWriter, _ *http.Request) {
			served += 3
			_ = json.NewEncoder(w).Encode(map[string]any{"items": Span(served-2, served), "next": "s"})
		}))
		it := riffle.List[int](client, Things, generic.Cursor{Items: "/items", Next: "/next", Param: "cursor", Stateful: true})
		for want := 1; want <= 12; want++ {
			ctx, cancel := context.WithCancel(t.Context())
			for row, err := range it.All(ctx) {
				if err != nil {
					require.ErrorIs(t, err, context.Canceled)
					break
				}
				require.Equal(t, want, row)
				if want%2 == 0 {
					break
				}
				cancel()
			}
			cancel()
		}

		ctx, cancel := context.WithTimeout(t.Context(), time.Second/2) // while a request is under way
		defer cancel()
		_, err := it.FetchAll(ctx)
		require.ErrorIs(t, err, context.DeadlineExceeded)
		RequireFailure(t, nil, riffle.ErrIncomplete, it)
	})
}
