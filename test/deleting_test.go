package test

import (
	"encoding/json"
	"fmt"
	"net/http"
	"net/http/httptest"
	"slices"
	"strconv"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/riffle-go/riffle"
	"github.com/riffle-go/riffle/generic"
	. "github.com/riffle-go/riffle/internal/testkit"
)

func TestDeletingEachRecordReachesThemAll(t *testing.T) {
	for name, p := range numberedStyles() {
		for _, pastEnd := range []string{"", "404", "zero"} {
			for _, ahead := range []int{0, 1, 8} {
				for _, resumeEvery := range []int{0, 70} {
					tb := &shiftingTable{size: 100, rows: Span(1, 450), pastEnd: pastEnd}
					client, api := Serve(t, tb.serve)
					label := fmt.Sprintf("%s, past the end %q, ReadAhead(%d), resumed every %d", name, pastEnd, ahead, resumeEvery)

					var got []int
					var saved riffle.Checkpoint
					for more := true; more; {
						it := riffle.List[int](client, Things, p, riffle.ReadAhead(ahead), riffle.Strict(), riffle.Resume(saved), riffle.MaxItems(resumeEvery))
						more = false
						for row, err := range it.All(t.Context()) {
							require.NoError(t, err, label)
							got, more = append(got, row), resumeEvery > 0
							tb.write(without(row))
						}
						saved = it.Checkpoint()
					}
					assert.Equal(t, Span(1, 450), got, label)
					assert.LessOrEqual(t, len(api.Queries()), 26, label)
				}
			}
		}
	}
}

func TestDeletingEachPageReachesEveryRecord(t *testing.T) {
	for name, p := range numberedStyles() {
		for _, ahead := range []int{0, 1, 8} {
			tb := &shiftingTable{size: 10, rows: Span(1, 95)}
			client, _ := Serve(t, tb.serve)
			var got []int
			for page, err := range riffle.List[int](client, Things, p, riffle.ReadAhead(ahead), riffle.Strict()).Pages(t.Context()) {
				require.NoError(t, err, name)
				got = append(got, page.Items...)
				for _, row := range page.Items {
					tb.write(without(row))
				}
			}
			assert.Equal(t, Span(1, 95), got, "%s, ReadAhead(%d)", name, ahead)
		}
	}
}

func TestFaultCallerDeletesWhatItGets(t *testing.T) {
	var mu sync.Mutex
	rows := Span(1, 10)
	client, _ := Serve(t, func(w http.ResponseWriter, r *http.Request) {
		mu.Lock()
		defer mu.Unlock()
		after, err := strconv.Atoi(r.URL.Query().Get("after"))
		i := slices.Index(rows, after)
		if err == nil && i < 0 {
			Reply(400, `{"message":"no such record"}`)(w, r)
			return
		}
		_ = json.NewEncoder(w).Encode(rows[i+1 : min(i+4, len(rows))])
	})
	var got []int
	it := riffle.List[int](client, Things, generic.ItemCursor{AfterParam: "after"}, riffle.RestartOnInvalidCursor(10))
	for n, err := range it.All(t.Context()) {
		require.NoError(t, err)
		got = append(got, n)
		mu.Lock()
		rows = slices.DeleteFunc(rows, func(row int) bool { return row == n })
		mu.Unlock()
	}
	assert.Equal(t, Span(1, 10), got)
}

func TestDeletingAsYouGoWhileRowsAreAdded(t *testing.T) {
	for name, p := range numberedStyles() {
		tb := &shiftingTable{size: 10, rows: Span(1, 200)}
		client, _ := Serve(t, tb.serve)
		var got []int
		for row, err := range riffle.List[int](client, Things, p, riffle.ReadAhead(0), riffle.Strict()).All(t.Context()) {
			require.NoError(t, err, name)
			got = append(got, row)
			tb.write(without(row))
			if row%37 == 0 && row < 200 {
				tb.write(func(rows []int) []int { return append(rows, 200+row/37) })
			}
		}
		assert.Equal(t, Span(1, 205), got, name)
	}
}

// queue serves the numbers up to n by offset, less those that have been taken.
func queue(n int, taken *int) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		offset, _ := strconv.Atoi(r.URL.Query().Get("offset"))
		first := *taken + offset + 1
		_ = json.NewEncoder(w).Encode(map[string]any{"items": Span(first, min(first+99, n)), "total": n - *taken})
	}
}

func TestDeletingAsYouGoIsLinear(t *testing.T) {
	const rows = 1_000_000
	taken := 0
	client, _ := Serve(t, queue(rows, &taken))
	it := riffle.List[int](client, Things, ByOffset, riffle.ReadAhead(0), riffle.Strict())
	for row, err := range it.All(t.Context()) {
		if taken++; err != nil || row != taken {
			require.Fail(t, "a wrong row", "%d instead of %d: %v", row, taken, err)
		}
	}
	t.Logf("%d requests for %d pages", it.Stats().Requests, rows/100)
	assert.Equal(t, rows, taken)
	assert.LessOrEqual(t, it.Stats().Requests, 2*rows/100)
}

// All that such a checkpoint remembers is gone, and that is no cause for doubt.
func TestResumingAWalkThatDeletesAsItGoes(t *testing.T) {
	const rows = 3000
	for name, p := range map[string]riffle.Paginator{"offset": ByOffset, "cursor": ByCursor} {
		taken := 0
		client, api := Serve(t, func(w http.ResponseWriter, r *http.Request) {
			switch {
			case name == "offset":
				queue(rows, &taken)(w, r)
			case r.URL.Query().Has("cursor"): // it names a row that has been deleted
				Reply(http.StatusGone, "")(w, r)
			default:
				_ = json.NewEncoder(w).Encode(map[string]any{"items": Span(taken+1, min(taken+100, rows)), "next": map[bool]string{true: "c"}[taken+100 < rows]})
			}
		})
		var saved riffle.Checkpoint
		for taken < rows {
			it := riffle.List[int](client, Things, p, riffle.Resume(saved), riffle.RestartOnInvalidCursor(rows), riffle.ReadAhead(0), riffle.Strict())
			for row, err := range it.All(t.Context()) {
				require.NoError(t, err, name)
				taken++
				require.Equal(t, taken, row, name)
				saved = it.Checkpoint()
				require.Less(t, len(saved), 2048, name)
				if taken%730 == 0 {
					break
				}
			}
		}
		assert.LessOrEqual(t, len(api.Requests), 80, name)
	}
}

// This server counts its rows first and reads them later, as many frameworks do.
func TestReadAheadDoesNotRaceWithDeletions(t *testing.T) {
	for name, p := range numberedStyles() {
		synctest.Test(t, func(t *testing.T) {
			tb := &shiftingTable{size: 10, rows: Span(1, 95)}
			client, _ := Serve(t, func(w http.ResponseWriter, r *http.Request) {
				var total int
				tb.write(func(rows []int) []int { total = len(rows); return rows })
				time.Sleep(3 * time.Second)
				answer := httptest.NewRecorder()
				tb.serve(answer, r)
				var body map[string]any
				_ = json.Unmarshal(answer.Body.Bytes(), &body)
				body["total"] = total
				_ = json.NewEncoder(w).Encode(body)
			})
			var got []int
			for row, err := range riffle.List[int](client, Things, p, riffle.ReadAhead(1)).All(t.Context()) {
				require.NoError(t, err, name)
				got = append(got, row)
				time.Sleep(2 * time.Second)
				tb.write(without(row))
			}
			assert.Equal(t, Span(1, 95), got, name)
		})
	}
}
