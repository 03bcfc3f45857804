package generic_test

import (
	"testing"

	"github.com/riffle-go/riffle"
	"github.com/riffle-go/riffle/generic"
)

func TestValuesTravelUnchanged(t *testing.T) {
	inBody := generic.Cursor{Items: "/data", Next: "/next", Param: "/page/after"}
	table := walks{}
	for value, inQuery := range map[string]string{
		`9007199254740993`:              `9007199254740993`,
		`1.50e+30`:                      `1.50e%2B30`,
		`0`:                             `0`,
		`"12"`:                          `12`,
		`"null"`:                        `null`,
		`"\"quoted\""`:                  `%22quoted%22`,
		`"YQ== <é>&%2F"`:                `YQ%3D%3D%20%3C%C3%A9%3E%26%252F`,
		`[18446744073709551615,"a"]`:    `%5B18446744073709551615%2C%22a%22%5D`,
		`{"z":{"N":"1.0"},"a":[1.000]}`: `%7B%22z%22%3A%7B%22N%22%3A%221.0%22%7D%2C%22a%22%3A%5B1.000%5D%7D`,
	} {
		first, last := `{"data":[1],"next":`+value+`}`, `{"data":[2]}`
		table[value+" in the query"] = walk{script: script{on("", first), on("?cursor="+inQuery, last)}, want: "1 2"}
		table[value+" in the body"] = walk{
			paginator: inBody, request: post(`{"id":9007199254740993}`),
			script: script{
				on(`POST {"id":9007199254740993}`, first),
				on(`POST {"id":9007199254740993,"page":{"after":`+value+`}}`, last),
			},
			want: "1 2",
		}
	}
	for cursor, sent := range map[string]string{`12`: `12`, `"12"`: `"12"`, `abc`: `"abc"`, `[1, 2]`: `[1,2]`} {
		table["After "+cursor] = walk{
			paginator: inBody, request: post(`{}`), options: options{riffle.After(cursor)},
			script: script{on(`POST {"page":{"after":`+sent+`}}`, `{"data":[]}`)},
		}
	}
	table.run(t, plainCursor)
}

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

func TestPageSize(t *testing.T) {
	unbounded := generic.Cursor{Items: "/data", Next: "/next", Param: "cursor", SizeParam: "limit"}
	sends := func(request string) script { return script{on(request, `{"data":[]}`)} }
	walks{
		"is MaxSize by default":         {script: sends("?limit=3")},
		"is PageSize":                   {options: options{riffle.PageSize(2)}, script: sends("?limit=2")},
		"is never above MaxSize":        {options: options{riffle.PageSize(9)}, script: sends("?limit=3")},
		"is the request's own":          {request: get("?limit=2"), script: sends("?limit=2")},
		"lowers the request's own":      {request: get("?limit=9"), script: sends("?limit=3")},
		"is PageSize over the request":  {request: get("?limit=2"), options: options{riffle.PageSize(1)}, script: sends("?limit=1")},
		"is not sent if there is none":  {paginator: unbounded, options: options{riffle.MaxItems(2)}, script: sends("")},
		"is not sent without SizeParam": {paginator: plainCursor, options: options{riffle.PageSize(2)}, script: sends("")},
		"stays if it is no number":      {paginator: unbounded, request: get("?limit=all"), script: sends("?limit=all")},
		"is what MaxItems still needs": {
			options: options{riffle.MaxItems(4)},
			script:  script{on("?limit=3", `{"data":[1,2,3],"next":"a"}`), on("?cursor=a&limit=1", `{"data":[4],"next":"b"}`)},
			want:    "1 2 3 4",
		},
	}.run(t, sizedCursor)
}
