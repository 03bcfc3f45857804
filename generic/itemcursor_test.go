package generic_test

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/riffle-go/riffle"
	"github.com/riffle-go/riffle/generic"
	"github.com/riffle-go/riffle/internal/testkit"
)

var itemCursor = generic.ItemCursor{Items: "/data", HasMore: "/more", AfterParam: "after", BeforeParam: "before"}

func TestItemCursorForward(t *testing.T) {
	byID := generic.ItemCursor{Key: "/id", AfterParam: "after", SizeParam: "limit", MaxSize: 2}
	withNext := itemCursor
	withNext.Next = "/next"
	walks{
		"ends at the flag": {
			script: script{on("", `{"data":["a","b"],"more":true}`), on("?after=b", `{"data":["c"],"more":false}`)},
			want:   `"a" "b" "c"`,
		},
		"without a flag ends only at an empty page": {
			paginator: byID,
			script: script{
				on("?limit=2", `[{"id":9007199254740993}]`),
				on("?after=9007199254740993&limit=2", `[{"id":0}]`),
				on("?after=0&limit=2", `[]`),
			},
			want: `{"id":9007199254740993} {"id":0}`,
		},
		"asks for no spare item": {
			paginator: byID, options: options{riffle.MaxItems(3)},
			script: script{on("?limit=2", `[{"id":1},{"id":2}]`), on("?after=2&limit=1", `[{"id":3}]`)},
			want:   `{"id":1} {"id":2} {"id":3}`,
		},
		"prefers Next to the key, even on an empty page": {
			paginator: withNext,
			script: script{
				on("", `{"data":[1],"more":true,"next":"x"}`),
				on("?after=x", `{"data":[],"more":true,"next":"y"}`),
				on("?after=y", `{"data":[2],"more":true}`),
				on("?after=2", `{"data":[3],"more":false,"next":"z"}`),
			},
			want: "1 2 3",
		},
		"fails at an item without a key": {
			paginator: byID,
			script:    script{on("?limit=2", `[{"ID":1}]`)},
			want:      `{"ID":1}`, err: riffle.ErrMalformedPage,
		},
		"fails at an empty page that promises more": {
			script: script{on("", `{"data":[],"more":true}`)},
			err:    riffle.ErrMalformedPage,
		},
		"fails at a flag that is neither": {
			script: script{on("", `{"data":[1],"more":7}`)},
			err:    riffle.ErrMalformedPage, message: "neither true nor false",
		},
		"fails if the server includes the key's own item": {
			script: script{on("", `{"data":[1,2],"more":true}`), on("?after=2", `{"data":[2,3],"more":false}`)},
			want:   "1 2", err: riffle.ErrLoop, message: "that it was to follow",
		},
		"fails if the server ignores After": {
			options: options{riffle.After("2")},
			script:  script{on("?after=2", `{"data":[1,2,3],"more":false}`)},
			err:     riffle.ErrLoop, message: "started from",
		},
	}.run(t, itemCursor)
}

func TestItemCursorBackward(t *testing.T) {
	nearestFirst := itemCursor
	nearestFirst.NearestFirst = true
	before := options{riffle.Before("6")}
	walks{
		"in list order": {
			options: before,
			script:  script{on("?before=6", `{"data":[3,4,5],"more":true}`), on("?before=3", `{"data":[1,2],"more":false}`)},
			want:    "5 4 3 2 1",
		},
		"nearest first": {
			paginator: nearestFirst, options: before,
			script: script{on("?before=6", `{"data":[5,4,3],"more":true}`), on("?before=3", `{"data":[2,1],"more":false}`)},
			want:   "5 4 3 2 1",
		},
		"fails if the order is not the one assumed": {
			options: before,
			script:  script{on("?before=6", `{"data":[5,4,3],"more":true}`), on("?before=5", `{"data":[4,3,2],"more":true}`)},
			want:    "3 4 5", err: riffle.ErrLoop, message: "not in the order assumed",
		},
		"needs BeforeParam": {
			paginator: generic.ItemCursor{AfterParam: "after"}, options: before,
			err: riffle.ErrInvalidOption, message: "forward only",
		},
	}.run(t, itemCursor)
}

func TestItemCursorPagesAndResumes(t *testing.T) {
	p := itemCursor
	p.SizeParam, p.MaxSize = "limit", 5
	client, _ := serve(t, table{rows: 7, most: 3}.serve)
	list := listOf(client, p)
	assert.Equal(t, []string{"|2", "3|5", "6|6", "|"}, neighbours(t, list()))
	assert.Equal(t, []string{"2|4", "0|1", "|"}, neighbours(t, list(riffle.Before("5"))))

	assertResumes(t, span(0, 7), list)
	assertResumes(t, span(2, 7), list, riffle.After("1"))
	assertResumes(t, testkit.Reversed(span(0, 6)), list, riffle.Before("6"))
}

func TestItemCursorWarnsOfKeysThatTie(t *testing.T) {
	const warning = "items at the edge of a page share one"
	walks{
		"at the end of a page": {
			script: script{on("", `{"data":[1,2,2],"more":true}`), on("?after=2", `{"data":[3],"more":false}`)},
			want:   "1 2 2 3", warning: warning,
		},
		"at its start, going backward": {
			options: options{riffle.Before("9")},
			script:  script{on("?before=9", `{"data":[2,2,3],"more":true}`), on("?before=2", `{"data":[1],"more":false}`)},
			want:    "3 2 2 1", warning: warning,
		},
		"not inside a page, or at the end of the list": {
			script: script{on("", `{"data":[1,1,2],"more":true}`), on("?after=2", `{"data":[3,3],"more":false}`)},
			want:   "1 1 2 3 3", warning: noWarning,
		},
	}.run(t, itemCursor)
}
