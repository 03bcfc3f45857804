package generic_test

import (
	"net/http"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/riffle-go/riffle"
	"github.com/riffle-go/riffle/generic"
	"github.com/riffle-go/riffle/internal/testkit"
)

var (
	plainCursor  = generic.Cursor{Items: "/data", Next: "/next", Param: "cursor"}
	sizedCursor  = generic.Cursor{Items: "/data", Next: "/next", Param: "cursor", SizeParam: "limit", MaxSize: 3}
	twoWayCursor = generic.Cursor{
		Items: "/data", Next: "/next", Prev: "/prev", HasMore: "/more", HasPrev: "/earlier", Total: "/total",
		Param: "after", BeforeParam: "before",
	}
)

func TestCursorStops(t *testing.T) {
	flagged, echoing := plainCursor, plainCursor
	flagged.HasMore = "/more"
	echoing.RepeatEnds, echoing.HasMore = true, "/more"

	table := walks{
		"not at a short or empty page": {
			request: get("?state=open"),
			script: script{
				on("?state=open", `{"data":[],"next":"a"}`),
				on("?cursor=a&state=open", `{"data":[1],"next":"b"}`),
				on("?cursor=b&state=open", `{"data":null,"next":"c"}`),
				on("?cursor=c&state=open", `{"data":[2]}`),
			},
			want: "1 2",
		},
		"at status 204": {
			script: script{on("", `{"data":[1],"next":"a"}`), refuse("?cursor=a", http.StatusNoContent, "")},
			want:   "1",
		},
		"by the cursor if the flag is absent": {
			paginator: flagged,
			script:    script{on("", `{"data":[1],"next":"a"}`), on("?cursor=a", `{"data":[2]}`)},
			want:      "1 2",
		},
		"with an error at a flag that is neither": {
			paginator: flagged,
			script:    script{on("", `{"data":[1],"more":"perhaps"}`)},
			err:       riffle.ErrMalformedPage, message: `the flag at "/more" is "perhaps"`,
		},
		"with an error at an echo": {
			script: script{on("", `{"data":[1],"next":"a"}`), on("?cursor=a", `{"data":[2],"next":"a"}`)},
			want:   "1 2", err: riffle.ErrLoop,
		},
		"at an echo, with RepeatEnds": {
			paginator: echoing,
			script:    script{on("", `{"data":[1],"next":"a"}`), on("?cursor=a", `{"data":[2],"next":"a"}`)},
			want:      "1 2",
		},
		"at an echo of the request's own token, with RepeatEnds": {
			paginator: echoing, request: get("?cursor=a"),
			script: script{on("?cursor=a", `{"data":[2],"next":"a"}`)},
			want:   "2",
		},
		"with an error at an echo that promises more, even with RepeatEnds": {
			paginator: echoing,
			script:    script{on("", `{"data":[1],"next":"a"}`), on("?cursor=a", `{"data":[2],"next":"a","more":true}`)},
			want:      "1 2", err: riffle.ErrMalformedPage,
		},
		"with an error where the items are missing": {
			script: script{on("", `{"next":"a"}`)},
			err:    riffle.ErrMalformedPage, message: `"/data"`,
		},
		"not where the items are missing, with ItemsOptional": {
			paginator: generic.Cursor{Items: "/data", Next: "/next", Param: "cursor", ItemsOptional: true},
			script:    script{on("", `{"next":"a"}`), on("?cursor=a", `{"data":[1],"next":"b"}`), on("?cursor=b", `{}`)},
			want:      "1",
		},
		"not at errors beside items, with IgnoreErrors": {
			paginator: generic.Cursor{Items: "/data", Next: "/next", Param: "cursor", IgnoreErrors: true},
			script:    script{on("", `{"data":[1],"errors":[{"message":"one field failed"}]}`)},
			want:      "1",
		},
	}
	for _, none := range []string{`null`, `""`, `false`, `{}`, `[ ]`} {
		table["at the cursor "+none] = walk{script: script{on("", `{"data":[1],"next":`+none+`}`)}, want: "1"}
	}
	for _, no := range []string{`false`, `"False"`, `0`} {
		table["at the flag "+no] = walk{paginator: flagged, script: script{on("", `{"data":[1],"next":"a","more":`+no+`}`)}, want: "1"}
	}
	for _, yes := range []string{`true`, `"TRUE"`, `1`} {
		table["with an error at the flag "+yes+" and no cursor"] = walk{
			paginator: flagged,
			script:    script{on("", `{"data":[1],"next":"","more":`+yes+`}`)},
			want:      "1", err: riffle.ErrMalformedPage,
		}
	}
	table.run(t, plainCursor)
}

func TestCursorBackward(t *testing.T) {
	walks{
		"heeds HasPrev and not HasMore": {
			options: options{riffle.Before("c")},
			script: script{
				on("?before=c", `{"data":[3,4],"prev":"b","earlier":true,"more":false}`),
				on("?before=b", `{"data":[1,2],"prev":"a","earlier":false,"more":true}`),
			},
			want: "4 3 2 1",
		},
		"uses Param if there is no BeforeParam": {
			paginator: generic.Cursor{Items: "/data", Next: "/next", Prev: "/prev", Param: "cursor"},
			options:   options{riffle.Before("b")},
			script:    script{on("?cursor=b", `{"data":[2],"prev":"a","next":"c"}`), on("?cursor=a", `{"data":[1],"next":"b"}`)},
			want:      "2 1",
		},
		"drops the request's own forward cursor": {
			request: get("?after=a"), options: options{riffle.Before("c")},
			script: script{on("?before=c", `{"data":[1]}`)},
			want:   "1",
		},
		"fails if there is more and no cursor": {
			options: options{riffle.Before("c")},
			script:  script{on("?before=c", `{"data":[3],"next":"d","earlier":true}`)},
			want:    "3", err: riffle.ErrMalformedPage,
		},
		"is not asked for by the query": {
			request: get("?before=c"),
			err:     riffle.ErrInvalidOption, message: "use riffle.Before",
		},
		"needs Prev": {
			paginator: plainCursor, options: options{riffle.Before("c")},
			err: riffle.ErrInvalidOption, message: "forward only",
		},
	}.run(t, twoWayCursor)
}

func TestCursorPages(t *testing.T) {
	client := scripted(t,
		on("", `{"data":[1],"prev":"a","next":"b","earlier":false,"total":2}`),
		// Going forward, some servers always deny that there is a page before.
		on("?after=b", `{"data":[2],"prev":"c","next":"d","earlier":false,"more":false}`))
	pages := allPages(t, riffle.List[int](client, get(""), twoWayCursor))
	if assert.Len(t, pages, 2) {
		assert.Equal(t, []any{"", "b", 2}, []any{pages[0].Prev, pages[0].Next, pages[0].Total})
		assert.Equal(t, []any{"c", "", -1}, []any{pages[1].Prev, pages[1].Next, pages[1].Total})
	}
}

// A token that is a page number names other items at another size, so MaxItems
// must not change the size.
func TestCursorThatCountsPages(t *testing.T) {
	fixed := sizedCursor
	fixed.FixedSize = true
	four := options{riffle.MaxItems(4)}
	walks{
		"from the head": {
			options: options{riffle.MaxItems(7)},
			script: script{
				on("?limit=3", `{"data":[1,2,3],"next":2}`),
				on("?cursor=2&limit=3", `{"data":[4,5,6],"next":3}`),
				on("?cursor=3&limit=3", `{"data":[7,8,9],"next":4}`),
			},
			want: "1 2 3 4 5 6 7",
		},
		"from After": {
			options: options{riffle.After("5"), riffle.MaxItems(1)},
			script:  script{on("?cursor=5&limit=3", `{"data":[13,14,15],"next":6}`)},
			want:    "13",
		},
		"from the request's own token": {
			request: get("?cursor=5"), options: options{riffle.MaxItems(1)},
			script: script{on("?cursor=5&limit=3", `{"data":[13,14,15],"next":6}`)},
			want:   "13",
		},
		"onward from the request's own token": {
			request: get("?cursor=5"), options: four,
			script: script{on("?cursor=5&limit=3", `{"data":[13,14,15],"next":6}`), on("?cursor=6&limit=3", `{"data":[16,17,18]}`)},
			want:   "13 14 15 16",
		},
		"as a string in the body": {
			paginator: generic.Cursor{Items: "/data", Next: "/next", Param: "/page", SizeParam: "/limit", MaxSize: 3},
			request:   post(`{}`), options: four,
			script: script{on(`POST {"limit":3}`, `{"data":[1,2,3],"next":"2"}`), on(`POST {"limit":3,"page":"2"}`, `{"data":[4,5,6]}`)},
			want:   "1 2 3 4",
		},
		"in disguise, with FixedSize": {
			paginator: fixed, options: four,
			script: script{on("?limit=3", `{"data":[1,2,3],"next":"p2"}`), on("?cursor=p2&limit=3", `{"data":[4,5,6]}`)},
			want:   "1 2 3 4",
		},
		"but not one that counts items": {
			options: four,
			script:  script{on("?limit=3", `{"data":[1,2,3],"next":3}`), on("?cursor=3&limit=1", `{"data":[4],"next":4}`)},
			want:    "1 2 3 4",
		},
	}.run(t, sizedCursor)
}

func TestCursorResumes(t *testing.T) {
	client, _ := serve(t, table{rows: 10, most: 4}.serve)
	byKey := twoWayCursor
	byKey.SizeParam, byKey.MaxSize = "limit", 5
	assertResumes(t, span(0, 10), listOf(client, byKey))
	assertResumes(t, testkit.Reversed(span(0, 9)), listOf(client, byKey), riffle.Before("9"))

	byPage := generic.Cursor{Items: "/data", Next: "/next_page", Param: "page", SizeParam: "limit", MaxSize: 4}
	assertResumes(t, span(0, 10), listOf(client, byPage))
}
