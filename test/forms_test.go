package test

import (
	"cmp"
	"encoding/json"
	"fmt"
	"net/http"
	"strconv"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/riffle-go/riffle"
	"github.com/riffle-go/riffle/generic"
	. "github.com/riffle-go/riffle/internal/testkit"
)

func TestAFilterInUnixTimeOnRecordsInISO(t *testing.T) {
	for layout, parse := range map[string]func(int64) time.Time{
		"unix": func(n int64) time.Time { return time.Unix(n, 0) }, "unixmilli": time.UnixMilli, "unixmicro": time.UnixMicro,
	} {
		tl, seeks := newTimeline(10, true, "exclusive", evenly(100, time.Hour)), 0
		client, _ := Serve(t, func(w http.ResponseWriter, r *http.Request) {
			if query := r.URL.Query(); query.Has("from") {
				n, err := strconv.ParseInt(query.Get("from"), 10, 64)
				require.NoError(t, err)
				query.Set("from", parse(n).UTC().Format(time.RFC3339Nano))
				r.URL.RawQuery = query.Encode()
				seeks++
			}
			tl.serve(w, r)
		})
		order := tl.order()
		order.Layout = layout
		saved := CheckpointAfter(t, 55, tl.list(client, riffle.SortedBy(order)))
		tl.expire()
		RequireAll(t, tl.all()[55:], tl.list(client, riffle.SortedBy(order), riffle.Resume(saved), riffle.RestartOnInvalidCursor(1), riffle.Strict()))
		assert.Equal(t, 7, seeks, layout)
	}
}

func TestATotalAtTheEndOfARange(t *testing.T) {
	tb := &shiftingTable{rows: Span(1, 25)}
	client, _ := Serve(t, func(w http.ResponseWriter, r *http.Request) {
		from, _ := strconv.Atoi(cmp.Or(r.URL.Query().Get("offset"), "0"))
		n := len(tb.rows)
		w.Header().Set("Content-Range", fmt.Sprintf("items %d-%d/%d", from, from+9, n))
		_ = json.NewEncoder(w).Encode(tb.rows[min(from, n):min(from+10, n)])
	})
	var got []int
	paging := generic.Offset{Total: "header:Content-Range", Param: "offset"}
	for row, err := range riffle.List[int](client, Things, paging, riffle.ReadAhead(0)).All(t.Context()) {
		require.NoError(t, err)
		got = append(got, row)
		tb.write(without(row))
	}
	assert.Equal(t, Span(1, 25), got)
}

func TestAnErrorNamesTheParentByUniqueBy(t *testing.T) {
	client, _ := Serve(t, InTurn(Reply(200, `{"items":[{"key":"web"}]}`), Reply(404, "")))
	parents := riffle.List[any](client, Things, ByCursor, riffle.UniqueBy("/key"))
	children := func(any) *riffle.Iterator[int] { return riffle.List[int](client, Things, ByCursor) }
	assert.Contains(t, RequireFailure(t, nil, riffle.ErrNotFound, riffle.Nested(parents, children)), `parent 1 ("web")`)
}
