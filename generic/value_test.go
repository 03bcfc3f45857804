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
