package generic_test

import (
	"fmt"
	"net/http"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/riffle-go/riffle"
	"github.com/riffle-go/riffle/generic"
)

// A style is one paginator on a list whose pages have two items, so that a test
// can try a shared rule on every paginator.
type style struct {
	paginator func(end generic.End) riffle.Paginator
	requests  [3]string
}

// styles all have HasMore at /more, Total at /total and ItemsOptional.
func styles() map[string]style {
	byLink := [3]string{"?limit=2", "?c=2&limit=2", "?c=3&limit=2"}
	return map[string]style{
		"Cursor": {func(end generic.End) riffle.Paginator {
			return generic.Cursor{Items: "/data", Next: "/next", HasMore: "/more", Total: "/total", Param: "c", SizeParam: "limit", ItemsOptional: true, End: end}
		}, [3]string{"?limit=2", "?c=b&limit=2", "?c=c&limit=2"}},
		"ItemCursor": {func(end generic.End) riffle.Paginator {
			return generic.ItemCursor{Items: "/data", HasMore: "/more", Total: "/total", AfterParam: "c", SizeParam: "limit", ItemsOptional: true, End: end}
		}, [3]string{"?limit=2", "?c=2&limit=2", "?c=4&limit=2"}},
		"Offset": {func(end generic.End) riffle.Paginator {
			return generic.Offset{Items: "/data", HasMore: "/more", Total: "/total", Param: "c", SizeParam: "limit", ItemsOptional: true, End: end}
		}, [3]string{"?c=0&limit=2", "?c=2&limit=2", "?c=4&limit=2"}},
		"PageNumber": {func(end generic.End) riffle.Paginator {
			return generic.PageNumber{Items: "/data", HasMore: "/more", Total: "/total", Param: "c", SizeParam: "limit", ItemsOptional: true, End: end}
		}, [3]string{"?c=1&limit=2", "?c=2&limit=2", "?c=3&limit=2"}},
		"LinkHeader": {func(end generic.End) riffle.Paginator {
			return generic.LinkHeader{Items: "/data", HasMore: "/more", Total: "/total", SizeParam: "limit", ItemsOptional: true, End: end}
		}, byLink},
		"NextURL": {func(end generic.End) riffle.Paginator {
			return generic.NextURL{Items: "/data", Next: "/url", HasMore: "/more", Total: "/total", SizeParam: "limit", ItemsOptional: true, End: end}
		}, byLink},
	}
}

// notFound stands for a 404 among the pages of inEveryStyle.
const notFound = "404"

// inEveryStyle runs a walk with each paginator. A page is the members of its body,
// and also leads on in every way: by a token, a URL and a Link header.
func inEveryStyle(t *testing.T, name string, end generic.End, w walk, pages ...string) {
	t.Helper()
	table := walks{}
	for paginator, s := range styles() {
		w.paginator, w.options, w.script = s.paginator(end), options{riffle.PageSize(2)}, nil
		for i, members := range pages {
			link := fmt.Sprintf("?c=%d&limit=2", i+2)
			e := on(s.requests[i], fmt.Sprintf(`{%s,"next":"%c","url":%q}`, members, 'b'+i, link), "Link", "<"+link+">; rel=next")
			if members == notFound {
				e = refuse(s.requests[i], http.StatusNotFound, `{"message":"No such page"}`)
			}
			w.script = append(w.script, e)
		}
		table[name+"/"+paginator] = w
	}
	table.run(t, nil)
}

func TestEndRulesHoldForEveryPaginator(t *testing.T) {
	const first, second = `"data":[1,2]`, `"data":[3,4]`
	four, none, done := walk{want: "1 2 3 4", warning: noWarning}, generic.End{}, generic.End{Flag: "/done"}

	inEveryStyle(t, "a false HasMore", none, four, first+`,"more":true`, second+`,"more":false`)
	inEveryStyle(t, "a true HasMore beyond the total", none, four, first+`,"more":true,"total":2`, second+`,"more":false,"total":2`)
	inEveryStyle(t, "a true Flag", done, four, first+`,"done":false`, second+`,"done":true`)
	inEveryStyle(t, "a Flag only on the last page", done, four, first, second+`,"done":"True"`)
	inEveryStyle(t, "a Flag that is neither", done, walk{err: riffle.ErrMalformedPage, message: `the flag at "/done" is "soon"`}, first+`,"done":"soon"`)
	inEveryStyle(t, "flags that disagree", done, walk{err: riffle.ErrMalformedPage, message: "says both"}, first+`,"done":true,"more":true`)

	short, empty := generic.End{ShortPage: true}, generic.End{EmptyPage: true}
	inEveryStyle(t, "ShortPage", short, walk{want: "1 2 3"}, first, `"data":[3]`)
	inEveryStyle(t, "ShortPage after a full last page", short, four, first, second, `"data":[]`)
	inEveryStyle(t, "EmptyPage", empty, walk{want: "1 2"}, first, `"data":[]`)
	inEveryStyle(t, "EmptyPage beside a flag that is always true", empty, walk{want: "1 2"}, first+`,"more":true`, `"data":[],"more":true`)
	inEveryStyle(t, "no items member past the end", empty, walk{want: "1 2"}, first, `"ok":true`)

	missing, same := generic.End{Status: http.StatusNotFound}, generic.End{SamePage: true}
	inEveryStyle(t, "Status", missing, four, first, second, notFound)
	inEveryStyle(t, "Status on the first page", missing, walk{err: riffle.ErrNotFound}, notFound)
	inEveryStyle(t, "SamePage with the first", same, four, first, second, first)
	inEveryStyle(t, "SamePage with the last", same, four, first, second, second)

	inEveryStyle(t, "a false flag before the total", none, walk{want: "1 2", warning: "9"}, first+`,"total":9,"more":false`)
}

func TestEndStatusBeforeTheTotalWarns(t *testing.T) {
	for name, s := range styles() {
		client, _ := serve(t, func(w http.ResponseWriter, r *http.Request) {
			if "?"+r.URL.RawQuery != s.requests[0] {
				http.NotFound(w, r)
				return
			}
			w.Header().Set("Link", "<?c=2>; rel=next")
			writeJSON(w, http.StatusOK, object{"data": []int{1, 2}, "total": 9, "next": "b", "url": "?c=2"})
		})
		it := listOf(client, s.paginator(generic.End{Status: http.StatusNotFound}))(riffle.PageSize(2))
		assert.Equal(t, []int{1, 2}, fetchAll(t, it), name)
		assert.Len(t, it.Stats().Warnings, 1, name)
	}
}

func TestBackwardWalkCannotEndPastTheTail(t *testing.T) {
	before := options{riffle.Before("5")}
	walks{
		"Status": {
			paginator: generic.PageNumber{Param: "page", End: generic.End{Status: 404}}, options: before,
			script: script{refuse("?page=5", 404, "")}, err: riffle.ErrNotFound,
		},
		"SamePage": {
			paginator: generic.PageNumber{Param: "page", End: generic.End{SamePage: true}}, options: before,
			script: script{on("?page=5", `[5,6]`), on("?page=4", `[5,6]`)}, want: "6 5", err: riffle.ErrLoop,
		},
	}.run(t, nil)
}

func TestEndWithoutTheServersWordIsIncomplete(t *testing.T) {
	misspelt := generic.PageNumber{Items: "/data", Total: "/total", NextPage: "/next", Param: "page"}
	walks{
		"a misspelt NextPage": {script: script{on("?page=1", `{"data":[1],"total":9,"nxt":2}`)}, want: "1", err: riffle.ErrIncomplete},
		"but not a false one": {script: script{on("?page=1", `{"data":[1],"total":9,"next":false}`)}, want: "1", warning: "9"},
		"nor the last of TotalPages": {
			paginator: pageNumber, script: script{on("?page=1", `{"data":[1],"total":9,"pages":1}`)},
			want: "1", warning: "9",
		},
		"nor End.Token": {
			paginator: generic.Cursor{Items: "/data", Total: "/total", Next: "/next", Param: "c", End: generic.End{Token: "0"}},
			script:    script{on("", `{"data":[1],"total":9,"next":0}`)},
			want:      "1", warning: "9",
		},
		"nor a repeated token": {
			paginator: generic.Cursor{Items: "/data", Total: "/total", Next: "/next", Param: "c", RepeatEnds: true},
			script:    script{on("", `{"data":[1],"total":9,"next":"a"}`), on("?c=a", `{"data":[2],"total":9,"next":"a"}`)},
			want:      "1 2", warning: "9",
		},
	}.run(t, misspelt)
}

func TestFlagAbsentFromAFullLastPage(t *testing.T) {
	const warning = `a full page that has no flag at "/more"`
	byFlag := generic.Cursor{Items: "/data", Next: "/next", HasMore: "/more", Param: "c", SizeParam: "limit", MaxSize: 2}
	walks{
		"warns":           {script: script{on("?limit=2", `{"data":[1,2]}`)}, want: "1 2", warning: warning},
		"not a short one": {script: script{on("?limit=2", `{"data":[1]}`)}, want: "1", warning: noWarning},
		"not an earlier one": {
			script: script{on("?limit=2", `{"data":[1,2],"next":"a"}`), on("?c=a&limit=2", `{"data":[3,4],"more":false}`)},
			want:   "1 2 3 4", warning: noWarning,
		},
		"not at the total": {
			paginator: generic.Offset{Items: "/data", Total: "/total", HasMore: "/more", Param: "o", SizeParam: "limit", MaxSize: 2},
			script:    script{on("?limit=2&o=0", `{"data":[1,2],"total":4}`), on("?limit=2&o=2", `{"data":[3,4],"total":4}`)},
			want:      "1 2 3 4", warning: noWarning,
		},
	}.run(t, byFlag)
}

func TestEndToken(t *testing.T) {
	zero := generic.End{Token: "0"}
	byCursor := generic.Cursor{Items: "/data", Next: "/next", Prev: "/prev", Param: "cursor", End: zero}
	walks{
		"as a number": {
			script: script{on("", `{"data":[1],"next":7}`), on("?cursor=7", `{"data":[2],"next":0}`)},
			want:   "1 2",
		},
		"as a string, where the first request has it too": {
			request: get("?cursor=0"),
			script:  script{on("?cursor=0", `{"data":[1],"next":"7"}`), on("?cursor=7", `{"data":[2],"next":"0"}`)},
			want:    "1 2",
		},
		"bound for a body": {
			paginator: generic.Cursor{Items: "/data", Next: "/next", Param: "/cursor", End: zero}, request: post(`{}`),
			script: script{on("POST {}", `{"data":[1],"next":"0"}`)},
			want:   "1",
		},
		"backward": {
			options: options{riffle.Before("7")},
			script:  script{on("?cursor=7", `{"data":[2],"prev":3,"next":0}`), on("?cursor=3", `{"data":[1],"prev":0,"next":7}`)},
			want:    "2 1",
		},
		"for an ItemCursor's Next": {
			paginator: generic.ItemCursor{Items: "/data", Next: "/next", AfterParam: "after", End: zero},
			script:    script{on("", `{"data":[1]}`), on("?after=1", `{"data":[2],"next":0}`)},
			want:      "1 2",
		},
		"for a NextPage": {
			paginator: generic.PageNumber{Items: "/data", NextPage: "/next", Param: "page", End: generic.End{Token: "none"}},
			script:    script{on("?page=1", `{"data":[1],"next":"none"}`)},
			want:      "1",
		},
		"for a URL": {
			paginator: generic.NextURL{Items: "/data", Next: "/next", End: zero},
			script:    script{on("", `{"data":[1],"next":0}`)},
			want:      "1",
		},
	}.run(t, byCursor)
}

func TestShortPageEndsOnlyWhatIsKnownToBeShort(t *testing.T) {
	short := generic.End{ShortPage: true}
	byCursor := generic.Cursor{Items: "/data", Next: "/next", Prev: "/prev", HasMore: "/more", Param: "c", SizeParam: "limit", MaxSize: 2, End: short}
	walks{
		"not against a true flag": {
			script: script{on("?limit=2", `{"data":[1],"next":"a","more":true}`), on("?c=a&limit=2", `{"data":[2],"next":"b"}`)},
			want:   "1 2",
		},
		"not on a backward walk": {
			options: options{riffle.Before("b")},
			script:  script{on("?c=b&limit=2", `{"data":[3],"prev":"a"}`), on("?c=a&limit=2", `{"data":[1,2]}`)},
			want:    "3 2 1",
		},
		"not where a link has dropped the size": {
			paginator: generic.NextURL{Items: "/data", Next: "/next", SizeParam: "limit", End: short}, request: get("?limit=2"),
			script: script{on("?limit=2", `{"data":[1,2],"next":"?p=2"}`), on("?p=2", `{"data":[3],"next":"?p=3"}`), on("?p=3", `{"data":[4]}`)},
			want:   "1 2 3 4",
		},
		"and it needs a size": {
			paginator: generic.Offset{Param: "offset", SizeParam: "limit", End: short},
			err:       riffle.ErrInvalidOption, message: "needs a page size",
		},
	}.run(t, byCursor)
}

func TestFlagThatPromisesMoreNeedsACursor(t *testing.T) {
	walks{
		"Flag": {
			paginator: generic.Cursor{Items: "/data", Next: "/next", Param: "c", End: generic.End{Flag: "/done"}},
			script:    script{on("", `{"data":[1],"done":false}`)},
			want:      "1", err: riffle.ErrMalformedPage,
		},
		"LinkHeader": {
			paginator: generic.LinkHeader{HasMore: "header:X-More"},
			script:    script{on("", `[1]`, "X-More", "true")},
			want:      "1", err: riffle.ErrMalformedPage,
		},
		"an Offset cannot step over an empty page": {
			paginator: generic.Offset{Items: "/data", HasMore: "/more", Param: "offset"},
			script:    script{on("?offset=0", `{"data":[],"more":true}`)},
			err:       riffle.ErrMalformedPage,
		},
		"a PageNumber can": {
			paginator: generic.PageNumber{Items: "/data", HasMore: "/more", Param: "page"},
			script:    script{on("?page=1", `{"data":[],"more":true}`), on("?page=2", `{"data":[1],"more":false}`)},
			want:      "1",
		},
	}.run(t, nil)
}

func TestFixedSize(t *testing.T) {
	one := options{riffle.MaxItems(1)}
	walks{
		"ItemCursor": {
			paginator: generic.ItemCursor{AfterParam: "after", SizeParam: "limit", MaxSize: 2, FixedSize: true}, options: one,
			script: script{on("?limit=2", `[1,2]`)}, want: "1",
		},
		"Offset": {
			paginator: generic.Offset{Param: "offset", SizeParam: "limit", MaxSize: 2, FixedSize: true}, options: one,
			script: script{on("?limit=2&offset=0", `[1,2]`)}, want: "1",
		},
	}.run(t, nil)
}
