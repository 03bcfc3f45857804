package generic_test

import (
	"fmt"
	"net/http"
	"strconv"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/riffle-go/riffle"
	"github.com/riffle-go/riffle/generic"
	"github.com/riffle-go/riffle/internal/testkit"
)

var pageNumber = generic.PageNumber{Items: "/data", Total: "/total", TotalPages: "/pages", Param: "page"}

func TestPageNumberByTotals(t *testing.T) {
	sized := pageNumber
	sized.SizeParam, sized.MaxSize, sized.ZeroBased = "limit", 3, true
	walks{
		"without any ends only at an empty page": {
			script: script{on("?page=1", `{"data":[1,2]}`), on("?page=2", `{"data":[3]}`), on("?page=3", `{"data":[]}`)},
			want:   "1 2 3",
		},
		"ends at TotalPages": {
			script: script{on("?page=1", `{"data":[1],"pages":2}`), on("?page=2", `{"data":[2],"pages":2}`)},
			want:   "1 2",
		},
		"ends at Total, in the server's own page size": {
			paginator: sized,
			script: script{
				on("?limit=3&page=0", `{"data":[1,2],"total":5}`),
				on("?limit=3&page=1", `{"data":[3,4],"total":5}`),
				on("?limit=3&page=2", `{"data":[5],"total":5}`),
			},
			want: "1 2 3 4 5",
		},
		"ends before totals that are too high": {
			script: script{on("?page=1", `{"data":[1],"total":9}`), on("?page=2", `{"data":[],"total":9,"pages":9}`)},
			want:   "1",
		},
		"goes past totals that are too low": {
			script: script{
				on("?page=1", `{"data":[1,2],"total":1}`),
				on("?page=2", `{"data":[3,4],"pages":1}`),
				on("?page=3", `{"data":[],"total":1}`),
			},
			want: "1 2 3 4",
		},
		"keeps its size under MaxItems": {
			paginator: sized, options: options{riffle.After("1"), riffle.MaxItems(1)},
			script: script{on("?limit=3&page=1", `{"data":[4,5,6]}`)},
			want:   "4",
		},
		"starts at the request's own page": {
			request: get("?page=3"),
			script:  script{on("?page=3", `{"data":[5],"pages":3}`)},
			want:    "5",
		},
		"walks backward through an empty page": {
			options: options{riffle.Before("3")},
			script:  script{on("?page=3", `{"data":[]}`), on("?page=2", `{"data":[3]}`), on("?page=1", `{"data":[1,2]}`)},
			want:    "3 2 1",
		},
		"fails if the server ignores the number": {
			script: script{on("?page=1", `{"data":[1,2],"pages":2}`), on("?page=2", `{"data":[1,2],"pages":2}`)},
			want:   "1 2", err: riffle.ErrLoop,
		},
		"refuses a page before the first": {
			options: options{riffle.After("0")},
			err:     riffle.ErrInvalidOption, message: "whole number from 1 up",
		},
	}.run(t, pageNumber)
}

func TestPageNumberByNextPage(t *testing.T) {
	p := pageNumber
	p.NextPage = "/next"
	table := walks{
		"goes on through an empty page": {
			script: script{on("?page=1", `{"data":[],"next":2,"total":1}`), on("?page=2", `{"data":[1]}`)},
			want:   "1",
		},
		"goes on past the totals while there are items": {
			script: script{on("?page=1", `{"data":[1],"next":2,"pages":1}`), on("?page=2", `{"data":[2],"pages":1}`)},
			want:   "1 2",
		},
		"ends at an empty page beyond the total": {
			script: script{on("?page=1", `{"data":[1],"next":2,"total":1}`), on("?page=2", `{"data":[],"next":3,"total":1}`)},
			want:   "1",
		},
		"fails if it leads back": {
			script: script{on("?page=1", `{"data":[1],"next":2}`), on("?page=2", `{"data":[2],"next":2}`)},
			want:   "1 2", err: riffle.ErrLoop,
		},
	}
	for _, none := range []string{`null`, `""`, `false`, `"false"`, `0`, `-1`} {
		table["ends at "+none] = walk{script: script{on("?page=1", `{"data":[1],"pages":5,"next":`+none+`}`)}, want: "1"}
	}
	for next, page := range map[string]string{`2`: "2", `"7"`: "7", `true`: "2", `"/items?page=2"`: "2"} {
		table["follows "+next] = walk{
			script: script{on("?page=1", `{"data":[1],"next":`+next+`}`), on("?page="+page, `{"data":[2]}`)},
			want:   "1 2",
		}
	}
	table.run(t, p)
}

// pageNumbers has a paginator for each way to find the end of a table.
func pageNumbers() []generic.PageNumber {
	all := []generic.PageNumber{{}, {Total: "/total"}, {TotalPages: "/pages"}, {NextPage: "/next_page", Total: "/total"}}
	for i := range all {
		all[i].Items, all[i].Param, all[i].SizeParam, all[i].MaxSize = "/data", "page", "limit", 3
	}
	return all
}

func TestPageNumberFromEveryStart(t *testing.T) {
	for _, tb := range []table{{0, 3}, {1, 3}, {5, 1}, {6, 2}, {7, 2}, {6, 3}, {7, 3}, {8, 3}} {
		for _, p := range pageNumbers() {
			client, _ := serve(t, tb.serve)
			list := listOf(client, p)
			for page := 1; page <= 7; page++ {
				name := fmt.Sprintf("%+v, %+v, from page %d", tb, p, page)
				cursor, ahead := strconv.Itoa(page), riffle.ReadAhead(3)
				assert.Equal(t, span((page-1)*tb.most, tb.rows), fetchAll(t, list(riffle.After(cursor), ahead)), name)
				assert.Equal(t, testkit.Reversed(span(0, min(page*tb.most, tb.rows))), fetchAll(t, list(riffle.Before(cursor), ahead)), name)
			}
		}
	}
}

func TestPageNumberPagesAndResumes(t *testing.T) {
	client, _ := serve(t, table{rows: 7, most: 3}.serve)
	assert.Equal(t, []string{"|2", "1|3", "2|"}, neighbours(t, listOf(client, pageNumber)()))
	assert.Equal(t, []string{"2|", "1|3", "|2"}, neighbours(t, listOf(client, pageNumber)(riffle.Before("3"))))

	for _, p := range pageNumbers() {
		assertResumes(t, span(0, 7), listOf(client, p), riffle.PageSize(2))
		assertResumes(t, testkit.Reversed(span(0, 7)), listOf(client, p), riffle.Before("3"))
	}
}

func TestPageNumberReadsAheadByTheTotals(t *testing.T) {
	tb, four := table{rows: 21, most: 3}, riffle.ReadAhead(4)
	all := pageNumbers()
	assertWaves(t, tb, all[0], span(0, 21), []int{1, 1, 1, 1, 1, 1, 1, 1}, four)
	for _, p := range all[1:] {
		assertWaves(t, tb, p, span(0, 21), []int{1, 4, 2}, four)
		assertWaves(t, tb, p, span(0, 7), []int{1, 2}, four, riffle.MaxItems(7))
		assertWaves(t, tb, p, testkit.Reversed(span(0, 21)), []int{1, 4, 2}, four, riffle.Before("7"))
	}
}

func TestPageNumberThroughEmptyPages(t *testing.T) {
	// pages makes a script from each page's items.
	pages := func(count int, items ...string) (s script) {
		for i, data := range items {
			s = append(s, on(fmt.Sprint("?page=", i+1), fmt.Sprintf(`{"data":[%s],"pages":%d}`, data, count)))
		}
		return s
	}
	walks{
		"in mid-list":          {script: pages(3, "1", "", "3"), want: "1 3", warning: noWarning},
		"at the head and tail": {script: pages(3, "", "2", ""), want: "2", warning: noWarning},
		"in runs of four":      {script: pages(11, "1", "", "", "", "", "6", "", "", "", "", "11"), want: "1 6 11", warning: noWarning},
		"but not of five":      {script: pages(50_000, "1,2,3", "", "", "", "", ""), want: "1 2 3", warning: `the count at "/pages" promises more`},
		"of an empty list":     {script: pages(0, ""), warning: noWarning},
	}.run(t, pageNumber)

	want := []int{1, 3}
	for _, count := range []int{3, 50_000} {
		client, api := serve(t, func(w http.ResponseWriter, r *http.Request) {
			data := map[string][]int{"1": {1}, "3": {3}}[r.URL.Query().Get("page")]
			writeJSON(w, http.StatusOK, object{"data": data, "pages": count})
		})
		assert.Equal(t, want, fetchAll(t, listOf(client, pageNumber)(riffle.ReadAhead(1000))))
		assert.Less(t, len(api.Requests), 30)
		assertResumes(t, want, listOf(client, pageNumber))
	}
}
