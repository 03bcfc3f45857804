package generic_test

import (
	"net/http"
	"net/url"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/riffle-go/riffle"
	"github.com/riffle-go/riffle/generic"
)

func TestPlaces(t *testing.T) {
	walks{
		"headers, and the body as the array": {
			paginator: generic.Cursor{
				Next: "header:x-next", HasMore: "header:X-More",
				Param: "header:X-Cursor", SizeParam: "header:X-Limit", MaxSize: 2,
			},
			script: script{
				on("X-Limit:2", `[1,2]`, "X-Next", "a=", "X-More", "true"),
				on("X-Cursor:a= X-Limit:2", `[3]`, "X-Next", "b", "X-More", "false"),
			},
			want: "1 2 3",
		},
		"from a header to the body, as a string": {
			paginator: generic.Cursor{Next: "header:X-Next", Param: "/after"},
			request:   post(`null`),
			script:    script{on("POST", `[1]`, "X-Next", "77"), on(`POST {"after":"77"}`, `[2]`)},
			want:      "1 2",
		},
		"an offset and a total in headers": {
			paginator: generic.Offset{Total: "header:X-Total", Param: "header:X-Skip"},
			script:    script{on("X-Skip:0", `[1,2]`, "X-Total", "3"), on("X-Skip:2", `[3]`, "X-Total", "3")},
			want:      "1 2 3",
		},
		"a page number in the body": {
			paginator: generic.PageNumber{TotalPages: "header:X-Pages", Param: "/page/n", SizeParam: "/page/size", MaxSize: 1},
			request:   post(`{}`),
			script: script{
				on(`POST {"page":{"n":1,"size":1}}`, `[1]`, "X-Pages", "2"),
				on(`POST {"page":{"n":2,"size":1}}`, `[2]`, "X-Pages", "2"),
			},
			want: "1 2",
		},
		"pointers with escapes and indexes": {
			paginator: generic.Cursor{Items: "/a~1b/0", Next: "/m~0n/1", Param: "page[after]"},
			script:    script{on("", `{"a/b":[[1]],"m~n":["x","y"]}`), on("?page%5Bafter%5D=y", `{"a/b":[[2]]}`)},
			want:      "1 2",
		},
		"a body that cannot hold the place": {
			paginator: generic.Cursor{Next: "/next", Param: "/after", SizeParam: "/limit", MaxSize: 5},
			request:   post(`[]`),
			err:       riffle.ErrInvalidOption, message: "/limit",
		},
	}.run(t, nil)
}

func form(fields url.Values) riffle.Request {
	return riffle.Request{Path: "/items", Method: http.MethodPost, Form: fields}
}

func TestObjectCursorBecomesParameters(t *testing.T) {
	walks{
		"with members that vary": {
			request: get("?q=x"),
			script: script{
				on("?q=x", `{"data":[1,2],"continue":{"a":"b c","continue":"-||"}}`),
				on("?a=b%20c&continue=-%7C%7C&q=x", `{"data":[3,4],"continue":{"b":9007199254740993,"a":null}}`),
				on("?b=9007199254740993&q=x", `{"data":[5,6],"continue":{"a":"z"}}`),
				on("?a=z&q=x", `{"data":[7,8],"continue":{}}`),
			},
			want: "1 2 3 4 5 6 7 8",
		},
		"whose names are never places": {
			script: script{on("", `{"data":[1],"continue":{"header:X-A":1,"/b":2}}`), on("?%2Fb=2&header%3AX-A=1", `{"data":[2]}`)},
			want:   "1 2",
		},
		"in a form": {
			paginator: generic.Cursor{Items: "/data", Next: "/continue", Param: "form:*"}, request: form(nil),
			script: script{on("POST", `{"data":[1],"continue":{"a":1,"b":2}}`), on("POST a=1&b=2", `{"data":[2]}`)},
			want:   "1 2",
		},
		"but not a token that is no object": {
			script: script{on("", `{"data":[1],"continue":"abc"}`)},
			err:    riffle.ErrMalformedPage, message: `the token at "/continue" is not an object`,
		},
		"nor such a start": {options: options{riffle.After("{a")}, err: riffle.ErrInvalidOption, message: "must be a JSON object"},
	}.run(t, generic.Cursor{Items: "/data", Next: "/continue", Param: "*"})
}

func TestFormPlaces(t *testing.T) {
	byCursor := generic.Cursor{Items: "/data", Next: "/next", Param: "form:cursor", SizeParam: "form:limit", MaxSize: 2}
	walks{
		"are escaped, beside the other fields": {
			request: form(url.Values{"q": {"a", "b"}}),
			script: script{
				on("POST limit=2&q=a&q=b", `{"data":[1],"next":"x&q=c d+"}`),
				on("POST cursor=x%26q%3Dc+d%2B&limit=2&q=a&q=b", `{"data":[2]}`),
			},
			want: "1 2",
		},
		"take an offset": {
			paginator: generic.Offset{Param: "form:start"}, request: form(url.Values{"start": {"4"}}),
			script: script{on("POST start=4", `[4]`), on("POST start=5", `[]`)},
			want:   "4",
		},
		"need a method that has a body": {err: riffle.ErrInvalidOption, message: "set Request.Method to POST"},
		"do not go in a JSON body":      {request: post(`{"q":1}`), err: riffle.ErrInvalidOption, message: "in Request.Form"},
		"and a pointer does not go in a form": {
			paginator: generic.Offset{Param: "/start"}, request: form(url.Values{"q": {"a"}}),
			err: riffle.ErrInvalidOption, message: `write it as "form:start"`,
		},
		"a form does not go with a body": {
			paginator: plainCursor, request: riffle.Request{Method: http.MethodPost, Body: 1, Form: url.Values{"q": {"a"}}},
			err: riffle.ErrInvalidOption, message: "both a JSON body and a form",
		},
		"or with a GET": {
			paginator: plainCursor, request: riffle.Request{Form: url.Values{"q": {"a"}}},
			err: riffle.ErrInvalidOption, message: "a GET cannot carry a form",
		},
		"a Body of url.Values is still JSON": {
			paginator: plainCursor, request: riffle.Request{Method: http.MethodPost, Body: url.Values{"q": {"a"}}},
			script: script{on(`POST {"q":["a"]}`, `{"data":[1]}`)},
			want:   "1",
		},
	}.run(t, byCursor)
}

func TestFormIsPartOfTheList(t *testing.T) {
	var requests []string
	client, _ := serve(t, func(w http.ResponseWriter, r *http.Request) {
		requests = append(requests, summary(r))
		assert.Equal(t, "application/x-www-form-urlencoded", r.Header.Get("Content-Type"))
		writeJSON(w, http.StatusOK, object{"data": []int{1, 2}})
	})
	list := func(fields url.Values, opts ...riffle.Option) *riffle.Iterator[int] {
		return riffle.List[int](client, form(fields), plainCursor, opts...)
	}
	fields := url.Values{"q": {"a"}}
	it := list(fields, riffle.MaxItems(1))
	fields["q"][0] = "b" // the walk has its own copy
	assert.Equal(t, []int{1}, fetchAll(t, it))
	assert.Equal(t, []string{"POST q=a"}, requests)

	assert.Equal(t, []int{2}, fetchAll(t, list(url.Values{"q": {"a"}}, riffle.Resume(it.Checkpoint()))))
	_, err := list(fields, riffle.Resume(it.Checkpoint())).FetchAll(t.Context())
	require.ErrorIs(t, err, riffle.ErrInvalidCheckpoint)
}

func TestPathPlaces(t *testing.T) {
	at := func(path string) riffle.Request { return riffle.Request{Path: path} }
	walks{
		"are escaped, and left out of the first request": {
			request: at("/feed/{cursor}?q=1"),
			script: script{
				on("/feed?q=1", `{"data":[1],"next":"../a b?c#%2F{cursor}"}`),
				on("/feed/..%2Fa%20b%3Fc%23%252F%7Bcursor%7D?q=1", `{"data":[2]}`),
			},
			want: "1 2",
		},
		"take a page number and a size": {
			paginator: generic.PageNumber{Param: "path:n", SizeParam: "path:size", MaxSize: 2}, request: at("/{other}/{size}/page-{n}.json"),
			script: script{on("/%7Bother%7D/2/page-1.json", `[1]`), on("/%7Bother%7D/2/page-2.json", `[]`)},
			want:   "1",
		},
		"must be in the path": {err: riffle.ErrInvalidOption, message: "the path has no {cursor}"},
	}.run(t, generic.Cursor{Items: "/data", Next: "/next", Param: "path:cursor"})
}

func TestJSONInTheQuery(t *testing.T) {
	walks{
		"keeps each key's type": {
			script: script{
				on("", `["a"]`), on("?k=%22a%22", `["12"]`), on("?k=%2212%22", `[12]`), on("?k=12", `[["a",1]]`),
				on("?k=%5B%22a%22%2C1%5D", `[]`),
			},
			want: `"a" "12" 12 ["a",1]`,
		},
	}.run(t, generic.ItemCursor{AfterParam: "json:k"})
}
