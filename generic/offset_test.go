package generic_test

import (
	"cmp"
	"fmt"
	"net/http"
	"slices"
	"strconv"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/riffle-go/riffle"
	"github.com/riffle-go/riffle/generic"
	"github.com/riffle-go/riffle/internal/testkit"
)

var (
	offset       = generic.Offset{Items: "/data", Total: "/total", Param: "offset", SizeParam: "limit", MaxSize: 3}
	offsetNoSize = generic.Offset{Items: "/data", Total: "/total", Param: "offset"}
)

func TestOffsetForward(t *testing.T) {
	walks{
		"steps by what it got, and ends at the total": {
			script: script{
				on("?limit=3&offset=0", `{"data":[0,1],"total":"3"}`),
				on("?limit=3&offset=2", `{"data":[2],"total":3.0}`),
			},
			want: "0 1 2",
		},
		"without a total ends only at an empty page": {
			script: script{on("?limit=3&offset=0", `{"data":[0],"total":-1}`), on("?limit=3&offset=1", `{"data":[]}`)},
			want:   "0",
		},
		"ends before a total that is too high": {
			script: script{on("?limit=3&offset=0", `{"data":[0],"total":9}`), on("?limit=3&offset=1", `{"data":[],"total":9}`)},
			want:   "0",
		},
		"goes past a total that is too low": {
			script: script{
				on("?limit=3&offset=0", `{"data":[0,1,2],"total":2}`),
				on("?limit=3&offset=3", `{"data":[3],"total":0}`),
				on("?limit=3&offset=4", `{"data":[],"total":2}`),
			},
			want: "0 1 2 3",
		},
		"asks for no spare item": {
			options: options{riffle.After("10"), riffle.MaxItems(4), riffle.ReadAhead(0)},
			script:  script{on("?limit=3&offset=10", `{"data":[10,11,12]}`), on("?limit=1&offset=13", `{"data":[13]}`)},
			want:    "10 11 12 13",
		},
		"starts at the request's own offset": {
			request: get("?offset=4"),
			script:  script{on("?limit=3&offset=4", `{"data":[4],"total":5}`)},
			want:    "4",
		},
		"fails if the server ignores the offset": {
			script: script{on("?limit=3&offset=0", `{"data":[0,1]}`), on("?limit=3&offset=2", `{"data":[0,1]}`)},
			want:   "0 1", err: riffle.ErrLoop,
		},
		"refuses a word":            {options: options{riffle.After("ten")}, err: riffle.ErrInvalidOption, message: "whole number from 0 up"},
		"refuses a negative offset": {options: options{riffle.Before("-1")}, err: riffle.ErrInvalidOption},
		"refuses what would wrap":   {options: options{riffle.After("9223372036854775807")}, err: riffle.ErrInvalidOption},
	}.run(t, offset)
}

func TestOffsetBackward(t *testing.T) {
	walks{
		"narrows the page at the head": {
			options: options{riffle.Before("5")},
			script:  script{on("?limit=3&offset=2", `{"data":[2,3,4]}`), on("?limit=2&offset=0", `{"data":[0,1]}`)},
			want:    "4 3 2 1 0",
		},
		"asks again when a clamped page stops short": {
			options: options{riffle.Before("4")},
			script: script{
				on("?limit=3&offset=1", `{"data":[1,2]}`),
				on("?limit=2&offset=2", `{"data":[2,3]}`),
				on("?limit=2&offset=0", `{"data":[0,1]}`),
			},
			want: "3 2 1 0",
		},
		"learns the server's size without SizeParam": {
			paginator: offsetNoSize, options: options{riffle.Before("5")},
			script: script{
				on("?offset=4", `{"data":[4,5,6]}`),
				on("?offset=1", `{"data":[1,2,3]}`),
				on("?offset=0", `{"data":[0,1,2]}`),
			},
			want: "4 3 2 1 0",
		},
		"jumps from far past the end to the total": {
			options: options{riffle.Before("1000000")},
			script:  script{on("?limit=3&offset=999997", `{"data":[],"total":2}`), on("?limit=2&offset=0", `{"data":[0,1],"total":2}`)},
			want:    "1 0",
		},
		"distrusts a total of 0 past the end": {
			options: options{riffle.Before("5")},
			script:  script{on("?limit=3&offset=2", `{"data":[],"total":0}`), on("?limit=2&offset=0", `{"data":[0,1],"total":2}`)},
			want:    "1 0",
		},
		"has nothing before 0": {
			options: options{riffle.Before("0")},
			script:  script{on("?limit=1&offset=0", `{"data":[0]}`)},
		},
	}.run(t, offset)
}

// Without a total, the end of the list looks like a server that clamps.
func TestOffsetBackwardFromPastTheEndKeepsItsPageSize(t *testing.T) {
	for _, past := range []int{1, 7, 499, 999, 1000, 2500} {
		client, api := serve(t, table{rows: 3000, most: 1000}.serve)
		list := listOf(client, generic.Offset{Items: "/data", Param: "offset", SizeParam: "limit", MaxSize: 1000})
		assert.Equal(t, testkit.Reversed(span(0, 3000)), fetchAll(t, list(riffle.Before(strconv.Itoa(3000+past)))))
		assert.Less(t, len(api.Requests), 120, "from %d past the end", past)
	}
}

func TestOffsetFromEveryStart(t *testing.T) {
	for _, tb := range []table{{0, 3}, {1, 3}, {6, 1}, {6, 2}, {6, 3}, {7, 3}, {7, 5}, {7, 9}} {
		for _, p := range []generic.Offset{
			{Items: "/data", Param: "offset"},
			{Items: "/data", Param: "offset", SizeParam: "limit", MaxSize: 4},
			{Items: "/data", Param: "offset", Total: "/total"},
			{Items: "/data", Param: "offset", Total: "/total", SizeParam: "limit", MaxSize: 4},
		} {
			client, _ := serve(t, tb.serve)
			list := listOf(client, p)
			for start := range tb.rows + 7 {
				for _, ahead := range []int{0, 3} {
					name := fmt.Sprintf("%+v, %+v, from %d, ReadAhead(%d)", tb, p, start, ahead)
					cursor, ahead := strconv.Itoa(start), riffle.ReadAhead(ahead)
					assert.Equal(t, span(start, tb.rows), fetchAll(t, list(riffle.After(cursor), ahead)), name)
					assert.Equal(t, testkit.Reversed(span(0, min(start, tb.rows))), fetchAll(t, list(riffle.Before(cursor), ahead)), name)
				}
			}
		}
	}
}

func TestOffsetPagesAndResumes(t *testing.T) {
	client, _ := serve(t, table{rows: 7, most: 2}.serve)
	assert.Equal(t, []string{"|2", "2|4", "4|6", "6|"}, neighbours(t, listOf(client, offset)()))
	assert.Equal(t, []string{"5|", "3|5", "1|3", "|1"}, neighbours(t, listOf(client, offset)(riffle.Before("7"))))

	for _, p := range []generic.Offset{offset, offsetNoSize, {Items: "/data", Param: "offset", SizeParam: "limit", MaxSize: 5}} {
		assertResumes(t, span(0, 7), listOf(client, p))
		assertResumes(t, testkit.Reversed(span(0, 6)), listOf(client, p), riffle.Before("6"))
		assertResumes(t, testkit.Reversed(span(0, 7)), listOf(client, p), riffle.Before("9"))
	}
}

func TestOffsetReadsAheadByTheTotal(t *testing.T) {
	tb, four := table{rows: 20, most: 3}, riffle.ReadAhead(4)
	noTotal := offset
	noTotal.Total = ""
	assertWaves(t, tb, offset, span(0, 20), []int{1, 4, 2}, four)
	assertWaves(t, tb, offset, span(0, 7), []int{1, 2}, four, riffle.MaxItems(7))
	assertWaves(t, tb, offset, testkit.Reversed(span(0, 20)), []int{1, 4, 2}, four, riffle.Before("20"))
	assertWaves(t, tb, noTotal, span(0, 20), []int{1, 1, 1, 1, 1, 1, 1, 1}, four)
}

func TestOffsetOneBased(t *testing.T) {
	// The server reads 0 as 1.
	client, _ := serve(t, func(w http.ResponseWriter, r *http.Request) {
		first := max(number(r.URL.Query().Get("offset")), 1)
		writeJSON(w, http.StatusOK, object{"data": span(first, min(first+cmp.Or(number(r.URL.Query().Get("limit")), 3), 8)), "total": 7})
	})
	for _, p := range []generic.Offset{offset, offsetNoSize, {Items: "/data", Param: "offset"}} {
		p.OneBased = true
		list := listOf(client, p)
		assertResumes(t, span(1, 8), list)
		assertResumes(t, testkit.Reversed(span(1, 6)), list, riffle.Before("6"))
		for start := 1; start < 14; start++ {
			cursor, ahead := strconv.Itoa(start), riffle.ReadAhead(3)
			assert.Equal(t, span(start, 8), fetchAll(t, list(riffle.After(cursor), ahead)), "%+v after %d", p, start)
			assert.Equal(t, testkit.Reversed(span(1, min(start, 8))), fetchAll(t, list(riffle.Before(cursor), ahead)), "%+v before %d", p, start)
		}
	}

	p := offset
	p.OneBased = true
	assert.Equal(t, []string{"|4", "4|7", "7|"}, neighbours(t, listOf(client, p)()))
	walks{"refuses 0": {options: options{riffle.After("0")}, err: riffle.ErrInvalidOption, message: "from 1 up"}}.run(t, p)
}

func TestOffsetStepBySize(t *testing.T) {
	// The server cuts a page from 20 rows, and then hides some.
	visible := []int{0, 2, 9, 10, 11, 12, 16}
	client, api := serve(t, func(w http.ResponseWriter, r *http.Request) {
		first := number(r.URL.Query().Get("offset"))
		end := first + number(r.URL.Query().Get("limit"))
		page := slices.DeleteFunc(slices.Clone(visible), func(n int) bool { return n < first || n >= end })
		writeJSON(w, http.StatusOK, object{"data": page, "total": 20, "more": end < 20})
	})
	byTotal := offset
	byTotal.StepBySize = true
	byFlag := byTotal
	byFlag.Total, byFlag.HasMore = "", "/more"
	for _, p := range []generic.Offset{byTotal, byFlag} {
		api.Requests = nil
		assert.Equal(t, visible, fetchAll(t, listOf(client, p)(riffle.ReadAhead(4), riffle.Strict())))
		assert.Len(t, api.Requests, 7)
		assertResumes(t, visible, listOf(client, p))
		assertResumes(t, testkit.Reversed(visible), listOf(client, p), riffle.Before("19"))
	}

	noSize := byTotal
	noSize.MaxSize = 0
	walks{
		"goes past a total that is too low": {
			script: script{on("?limit=3&offset=0", `{"data":[0,1],"total":1}`), on("?limit=3&offset=3", `{"data":[],"total":1}`)},
			want:   "0 1",
		},
		"fails at an empty page without a total": {
			script: script{on("?limit=3&offset=0", `{"data":[0]}`), on("?limit=3&offset=3", `{"data":[]}`)},
			want:   "0", err: riffle.ErrMalformedPage, message: `no total or flag at "/total"`,
		},
		"needs a size": {paginator: noSize, err: riffle.ErrInvalidOption, message: "needs a page size"},
	}.run(t, byTotal)
}
