package detect_test

import (
	"cmp"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/riffle-go/riffle"
	"github.com/riffle-go/riffle/generic"
	"github.com/riffle-go/riffle/internal/detect"
	"github.com/riffle-go/riffle/internal/testkit"
)

// A list is a server, a request to it, and what must be detected.
type list struct {
	server
	query string
	post  any
	form  url.Values
	from  int // the first row of the user's walk
	// want is the paginator as source, without "generic.", or else a part of the error.
	want string
	// most is how many requests detection may take, if that is not detect.MaxRequests.
	most int
}

func (l *list) detect(t *testing.T) (*riffle.Client, riffle.Request, riffle.Paginator, error) {
	t.Helper()
	client, api := testkit.Serve(t, l.ServeHTTP, testkit.QuickRetries)
	req := riffle.Request{Method: http.MethodGet, Path: "/things?" + l.query, Body: l.post, Form: l.form}
	if l.post != nil || l.form != nil {
		req.Method = http.MethodPost
	}
	paginator, err := generic.Detect(t.Context(), client, req)
	assert.LessOrEqual(t, len(api.Requests), cmp.Or(l.most, detect.MaxRequests))
	for _, r := range api.Requests {
		assert.Equal(t, req.Method+" api.test/v1/things", r.Method+" "+r.URL.Host+r.URL.Path)
	}
	return client, req, paginator, err
}

// A row is the number in a record, or a record that is a number.
type row int

func (r *row) UnmarshalJSON(raw []byte) error {
	var record struct{ N *int }
	record.N = (*int)(r)
	if raw[0] == '{' {
		return json.Unmarshal(raw, &record)
	}
	return json.Unmarshal(raw, record.N)
}

func rows(from, end int) []row {
	list := []row{}
	for n := from; n < end; n++ {
		list = append(list, row(n))
	}
	return list
}

// detects checks the paginator of each list, and that it reads the list whole.
func detects(t *testing.T, lists map[string]list) {
	for name, l := range lists {
		t.Run(name, func(t *testing.T) {
			client, req, paginator, err := l.detect(t)
			require.NoError(t, err)
			assert.Equal(t, l.want, strings.ReplaceAll(fmt.Sprintf("%#v", paginator), "generic.", ""))
			testkit.RequireAll(t, rows(l.from, l.length()), riffle.List[row](client, req, paginator))
		})
	}
}

func refuses(t *testing.T, lists map[string]list) {
	for name, l := range lists {
		t.Run(name, func(t *testing.T) {
			_, _, paginator, err := l.detect(t)
			assert.Nil(t, paginator)
			assert.ErrorContains(t, err, l.want)
		})
	}
}

const inData = `{"data":$items}`

func scalar(row, _ int) string { return strconv.Itoa(row) }

func TestNumbers(t *testing.T) {
	detects(t, map[string]list{
		"pages from 1": {server: server{param: "page", seek: pageFrom(1), sizeParam: "per_page"},
			want: `PageNumber{Param: "page", SizeParam: "per_page", MaxSize: 10}`},
		"pages from 0": {server: server{param: "pageIndex", seek: pageFrom(0), body: inData},
			want: `PageNumber{Items: "/data", Param: "pageIndex", ZeroBased: true}`},
		"offsets from 0": {server: server{size: 20, rows: 70, param: "$skip", seek: offsetFrom(0), sizeParam: "$top", body: `{"value":$items}`},
			want: `Offset{Items: "/value", Param: "$skip", SizeParam: "$top"}`},
		"offsets from 1": {server: server{size: 20, rows: 70, param: "startIndex", seek: offsetFrom(1), sizeParam: "count", body: `{"schemas":["a"],"startIndex":1,"Resources":$items,"totalResults":$total}`},
			want: `Offset{Items: "/Resources", Total: "/totalResults", Param: "startIndex", SizeParam: "count", OneBased: true}`},
		"an offset called page": {server: server{param: "page", seek: offsetFrom(0)}, want: `Offset{Param: "page"}`},
		"a page called offset":  {server: server{param: "offset", seek: pageFrom(1)}, want: `PageNumber{Param: "offset"}`},
		"offsets in twos":       {server: server{param: "offset", seek: offsetFrom(0), size: 2, record: scalar}, want: `Offset{Param: "offset"}`},
		"pages of two":          {server: server{param: "page", seek: pageFrom(0), size: 2}, want: `PageNumber{Param: "page", ZeroBased: true}`},
		"offsets in ones":       {server: server{param: "offset", seek: offsetFrom(1), size: 1}, want: `Offset{Param: "offset", OneBased: true}`},
		"an echoed name": {server: server{param: "start_row", seek: offsetFrom(0), body: `{"start_row":0,"data":$items}`},
			want: `Offset{Items: "/data", Param: "start_row"}`},
		"a next number": {server: server{param: "page", seek: pageFrom(1), body: `{"data":$items,"next_page":$number,"has_more":$more}`},
			want: `PageNumber{Items: "/data", HasMore: "/has_more", Param: "page"}`},
		"a count of pages": {server: server{param: "page", seek: pageFrom(1), past: "400", header: map[string]string{"X-Total-Pages": "$pages"}},
			want: `PageNumber{TotalPages: "header:X-Total-Pages", Param: "page"}`},
		"a total of the page": {server: server{param: "offset", seek: offsetFrom(0), body: `{"data":$items,"total":$count}`},
			want: `Offset{Items: "/data", Param: "offset"}`},
		"a capped total": {server: server{rows: 200, param: "offset", seek: offsetFrom(0), body: `{"data":$items,"total":100}`},
			want: `Offset{Items: "/data", Param: "offset"}`},
		"a capped total of full pages": {server: server{rows: 200, param: "page", seek: pageFrom(1), body: `{"data":$items,"total":100}`},
			want: `PageNumber{Items: "/data", Param: "page"}`},
		"a flag that is wrong": {server: server{param: "page", seek: pageFrom(1), body: `{"data":$items,"has_more":false}`},
			want: `PageNumber{Items: "/data", Param: "page"}`},
		"a limit that cuts each page": {server: server{param: "page", seek: func(v string, _ int) (int, bool) { return pageFrom(1)(v, 5) }, sizeParam: "limit"},
			want: `PageNumber{Param: "page"}`},
	})
}

func TestTokensAndKeys(t *testing.T) {
	cursor := func(param, body string) server { return server{param: param, seek: byToken, body: body} }
	detects(t, map[string]list{
		"without next": {server: cursor("resumePoint", `{"data":$items,"meta":{"next_resume_point_token":null,"resumePoint":$token}}`),
			want: `Cursor{Items: "/data", Next: "/meta/resumePoint", Param: "resumePoint"}`},
		"in another case": {server: cursor("ScanMarker", `{"data":$items,"next_scan_marker":$token}`),
			want: `Cursor{Items: "/data", Next: "/next_scan_marker", Param: "ScanMarker"}`},
		"with start for next": {server: cursor("startFileName", `{"files":$items,"nextFileName":$token}`),
			want: `Cursor{Items: "/files", Next: "/nextFileName", Param: "startFileName"}`},
		"under a usual name": {server: cursor("page[after]", `{"data":$items,"total":$total,"next":$token,"prev":"tok0"}`),
			want: `Cursor{Items: "/data", Next: "/next", Total: "/total", Param: "page[after]"}`},
		"with a last flag": {server: server{param: "iterator", seek: byToken, always: true, sizeParam: "take", body: `{"data":$items,"iterator":$token,"done":$done}`},
			want: `Cursor{Items: "/data", Next: "/iterator", Param: "iterator", SizeParam: "take", MaxSize: 10, End: End{Flag: "/done"}}`},
		"a next offset": {server: server{param: "offset", seek: offsetFrom(0), body: `{"data":$items,"next_offset":$offset}`},
			want: `Cursor{Items: "/data", Next: "/next_offset", Param: "offset"}`},
		"an offset that is no page number": {server: server{rows: 200, param: "page", seek: pageFrom(1), body: `{"data":$items,"next":$offset}`},
			want: `PageNumber{Items: "/data", Param: "page"}`},
		"in headers": {server: server{param: "header", seek: byToken, header: map[string]string{"X-Continuation": "$end"}},
			want: `Cursor{Next: "header:X-Continuation", Param: "header:X-Continuation"}`},
		"an object": {server: server{param: "apfrom", seek: byToken, always: true, body: `{"continue":{"apfrom":$token},"query":{"allpages":$items}}`},
			want: `Cursor{Items: "/query/allpages", Next: "/continue", Param: "*", RepeatEnds: true}`},
		"after a key": {server: server{param: "starting_after", seek: afterKey, sizeParam: "limit", body: `{"data":$items,"has_more":$more}`},
			want: `ItemCursor{Items: "/data", Key: "/id", HasMore: "/has_more", AfterParam: "starting_after", SizeParam: "limit", MaxSize: 10}`},
		"after a key in twos": {server: server{param: "since_id", seek: afterKey, size: 2}, want: `ItemCursor{Key: "/id", AfterParam: "since_id"}`},
		"at a key":            {server: server{param: "max_id", seek: atKey}, want: `ItemCursor{Key: "/id", AfterParam: "max_id", Inclusive: true}`},
		"after an item":       {server: server{size: 20, rows: 70, param: "last", seek: prefixed("", 1), record: scalar}, want: `ItemCursor{AfterParam: "last"}`},
	})
}

func TestLinks(t *testing.T) {
	linked := func(link string) server {
		return server{param: "at", seek: byToken, header: map[string]string{"Link": link}}
	}
	hinted := linked(`<?$query>; rel="next"; results="$more"`)
	hinted.always = true
	detects(t, map[string]list{
		"in a header":    {server: linked(`<https://api.test/v1/things?$query>; rel="next"`), want: `LinkHeader{}`},
		"behind a proxy": {server: linked(`<http://inner:8080/v1/things?$query>; rel="next"`), want: `LinkHeader{KeepOrigin: true}`},
		"without end":    {server: hinted, want: `LinkHeader{End: End{EmptyPage: true}}`},
		"in the body": {server: server{size: 10, param: "at", seek: byToken, sizeParam: "size", body: `{"_embedded":{"users":$items},"_links":{"self":{"href":"?"},"next":{"href":$link}}}`},
			want: `NextURL{Items: "/_embedded/users", Next: "/_links/next/href", SizeParam: "size"}`},
		"with a flag": {server: server{param: "at", seek: byToken, always: true, body: `{"data":$items,"meta":{"next":$link,"has_more":$more}}`},
			want: `NextURL{Items: "/data", Next: "/meta/next", HasMore: "/meta/has_more"}`},
	})
	refuses(t, map[string]list{
		"to another origin": {server: linked(`<https://other.test/list?$query>; rel="next"`), want: `the link at "header:Link" is to another origin`},
		"to the same page":  {server: linked(`<?same>; rel="next"`), want: `the link at "header:Link" gave no new page`},
	})
}

func TestEnds(t *testing.T) {
	pages := func(rows int, past string) server {
		return server{rows: rows, param: "page", seek: pageFrom(1), past: past, body: inData}
	}
	scrolled := 0
	detects(t, map[string]list{
		"404":            {server: pages(203, "404"), want: `PageNumber{Items: "/data", Param: "page", End: End{Status: 404}}`},
		"400":            {server: pages(13, "400"), want: `PageNumber{Items: "/data", Param: "page", End: End{Status: 400}}`},
		"no items":       {server: pages(203, "bare"), want: `PageNumber{Items: "/data", Param: "page", ItemsOptional: true}`},
		"the last page":  {server: pages(203, "last"), want: `PageNumber{Items: "/data", Param: "page", End: End{SamePage: true}}`},
		"the first page": {server: pages(13, "first"), want: `PageNumber{Items: "/data", Param: "page", End: End{SamePage: true}}`},
		"only pages 0 and 1": {server: server{rows: 9, size: 7, param: "page", seek: pageFrom(0), past: "first"},
			want: `PageNumber{Param: "page", End: End{SamePage: true}, ZeroBased: true}`},
		"a total before the last page again": {server: server{rows: 15, param: "page", seek: pageFrom(1), past: "last", body: `{"data":$items,"total":$total}`},
			want: `PageNumber{Items: "/data", Total: "/total", Param: "page"}`},
		"the same token": {server: server{rows: 13, param: "cursor", seek: byToken, always: true, body: `{"data":$items,"cursor":$token}`},
			want: `Cursor{Items: "/data", Next: "/cursor", Param: "cursor", RepeatEnds: true}`},
		"the token 0": {server: server{rows: 13, param: "cursor", seek: byToken, body: `{"data":$items,"next_cursor":$token}`,
			before: func(w http.ResponseWriter, params url.Values) bool {
				if params.Get("cursor") == "tok10" {
					_, _ = io.WriteString(w, `{"data":[{"n":10},{"n":11},{"n":12}],"next_cursor":0}`)
				}
				return params.Get("cursor") == "tok10"
			}}, want: `Cursor{Items: "/data", Next: "/next_cursor", Param: "cursor", End: End{Token: "0"}}`},
		"a scroll": {server: server{param: "scroll_id", body: `{"data":$items,"_scroll_id":"s"}`,
			seek: func(_ string, size int) (int, bool) { scrolled += size; return scrolled, true },
			before: func(_ http.ResponseWriter, params url.Values) bool {
				if !params.Has("scroll_id") {
					scrolled = 0
				}
				return false
			}}, want: `Cursor{Items: "/data", Next: "/_scroll_id", Param: "scroll_id", Stateful: true}`},
	})
	refuses(t, map[string]list{
		"an offset that is moved back": {server: server{rows: 203, param: "offset", seek: offsetFrom(0), past: "back"}, want: "could not tell where to stop"},
	})

	// A 400 far down a list may be a cap, and must not pass for its end.
	capped := list{server: pages(200, "400")}
	client, req, paginator, err := capped.detect(t)
	require.NoError(t, err)
	_, err = riffle.List[row](client, req, paginator).FetchAll(t.Context())
	assert.Equal(t, http.StatusBadRequest, testkit.RequireAPIError(t, err).StatusCode)
}

func TestTheUsersRequest(t *testing.T) {
	pages := server{param: "p", seek: pageFrom(1), sizeParam: "rows"}
	detects(t, map[string]list{
		"a page and a size": {server: pages, query: "p=3&rows=4", from: 8, want: `PageNumber{Param: "p", SizeParam: "rows"}`},
		"page 1 of pages from 0": {server: server{param: "page", seek: pageFrom(0)}, query: "page=1", from: 5,
			want: `PageNumber{Param: "page", ZeroBased: true}`},
		"an offset":                   {server: server{param: "from", seek: offsetFrom(0)}, query: "from=7", from: 7, want: `Offset{Param: "from"}`},
		"a size that the server caps": {server: pages, query: "p=1&rows=500", want: `PageNumber{Param: "p", SizeParam: "rows"}`},
		"a cursor": {server: server{param: "bookmark", seek: byToken, body: `{"data":$items,"next":$token}`}, query: "bookmark=tok3", from: 3,
			want: `Cursor{Items: "/data", Next: "/next", Param: "bookmark"}`},
		"a body": {server: server{size: 10, param: "/start_cursor", seek: byToken, body: `{"results":$items,"next_cursor":$token}`},
			post: map[string]any{"filter": "x"}, want: `Cursor{Items: "/results", Next: "/next_cursor", Param: "/start_cursor"}`},
		"an object in the body": {server: server{param: "/window/offset", seek: offsetFrom(0), sizeParam: "/window/limit"},
			post: json.RawMessage(`{"window":{"limit":4}}`), want: `Offset{Param: "/window/offset", SizeParam: "/window/limit"}`},
		"a body, and pages in the query": {server: server{param: "page", seek: pageFrom(1)}, post: map[string]any{}, want: `PageNumber{Param: "page"}`},
		"a form":                         {server: server{param: "offset", seek: offsetFrom(0)}, form: url.Values{"q": {"x"}}, want: `Offset{Param: "form:offset"}`},
		"GraphQL": {server: server{param: "/variables/after", seek: byToken, always: true,
			body: `{"data":{"users":{"nodes":$items,"edges":$items,"pageInfo":{"startCursor":"tok1","endCursor":$token,"hasNextPage":$more}}}}`},
			post: json.RawMessage(`{"query":"","variables":{"after":null}}`),
			want: `Cursor{Items: "/data/users/nodes", Next: "/data/users/pageInfo/endCursor", HasMore: "/data/users/pageInfo/hasNextPage", Param: "/variables/after"}`},
	})
	refuses(t, map[string]list{
		"page 0 of pages from 1": {server: pages, query: "p=0", want: `the server counts "p" from 1`},
	})

	t.Run("a filter is never replaced", func(t *testing.T) {
		l := list{query: "after=2026-01-01&start=1767225600&since=x", server: server{body: `{"data":$items,"next":"abc"}`,
			before: func(_ http.ResponseWriter, params url.Values) bool {
				assert.Equal(t, []string{"2026-01-01", "1767225600", "x"}, []string{params.Get("after"), params.Get("start"), params.Get("since")})
				return false
			}}}
		_, _, _, err := l.detect(t)
		assert.ErrorContains(t, err, `"/next" says that there is more`)
	})
}

func TestItems(t *testing.T) {
	pages := func(body string) server { return server{param: "page", seek: pageFrom(1), body: body} }
	volatile := func(row, request int) string { return fmt.Sprintf(`{"n":%d,"signed":"%d"}`, row, request) }
	keyed := pages(`{"rooms":{$members}}`)
	keyed.record = func(row, _ int) string { return fmt.Sprintf(`"%d":{"n":%d}`, row, row) }
	detects(t, map[string]list{
		"beside a longer array": {server: pages(`{"data":[1,2,3,4,5,6,7],"found":$items}`), want: `PageNumber{Items: "/found", Param: "page"}`},
		"beside included ones":  {server: pages(`{"included":$items,"users":$items,"errors":[]}`), want: `PageNumber{Items: "/users", Param: "page"}`},
		"named as the path":     {server: pages(`{"owners":$items,"things":$items}`), want: `PageNumber{Items: "/things", Param: "page"}`},
		"beside a volatile one": {server: pages(`{"timings":[$request],"found":$items}`), want: `PageNumber{Items: "/found", Param: "page"}`},
		"in a pair":             {server: pages(`[{"page":$page},$items]`), want: `PageNumber{Items: "/1", Param: "page"}`},
		"under their IDs":       {server: keyed, want: `PageNumber{Items: "/rooms/*", Param: "page"}`},
		"volatile, with no ID":  {server: server{param: "skip", seek: offsetFrom(0), record: volatile}, want: `Offset{Param: "skip"}`},
	})
	refuses(t, map[string]list{
		"in two places":     {server: pages(`{"users":$items,"groups":$items}`), want: `the records may be at any of "/users", "/groups"`},
		"nowhere":           {server: pages(`{"id":1,"tags":["a"]}`), want: `holds no list of records; its members are: "id", "tags"`},
		"beside an error":   {server: pages(`{"data":[],"error":"no"}`), want: `its body reports an error`},
		"new for each call": {server: server{record: func(row, request int) string { return fmt.Sprint(row + 100*request) }}, want: "the same request gave other records"},
		"volatile, and the token is ignored": {server: server{record: volatile, body: `{"data":$items,"next":"t$request"}`},
			want: `"/next" says that there is more`},
	})
}

// filter answers with some rows, or a refusal if there are none, when a parameter is sent.
func filter(name, rows string) func(http.ResponseWriter, url.Values) bool {
	return func(w http.ResponseWriter, params url.Values) bool {
		if !params.Has(name) {
			return false
		}
		if rows == "" {
			return refuse(w, http.StatusUnprocessableEntity, "that is not a date")
		}
		_, _ = io.WriteString(w, rows)
		return true
	}
}

func TestServersThatMislead(t *testing.T) {
	// Newest first, so that since_id gives the records before the one named.
	newer := filter("since_id", `[{"id":"id0","n":0}]`)
	detects(t, map[string]list{
		"strict, by offset": {server: server{strict: true, param: "skip", seek: offsetFrom(0)}, want: `Offset{Param: "skip"}`},
		"strict, by token": {server: server{strict: true, param: "page_token", seek: byToken, body: `{"data":$items,"next":$token}`},
			want: `Cursor{Items: "/data", Next: "/next", Param: "page_token"}`},
		"strict, and helpful": {server: server{param: "_start", seek: offsetFrom(0), before: func(w http.ResponseWriter, params url.Values) bool {
			return len(params) > 0 && !params.Has("_start") && refuse(w, http.StatusBadRequest, "only _start is allowed")
		}}, want: `Offset{Param: "_start"}`},
		"strict, with pages 0 and 1 and then the head again": {
			server: server{strict: true, rows: 7, size: 4, param: "page", seek: pageFrom(0), past: "first", body: `{"data":$items,"total":$count}`},
			want:   `PageNumber{Items: "/data", Param: "page", End: End{SamePage: true}, ZeroBased: true}`,
		},
		"start is a date": {server: server{param: "after", seek: afterKey, before: filter("start", "")}, want: `ItemCursor{Key: "/id", AfterParam: "after"}`},
		"after skips the record that next names": {server: server{size: 10, param: "after", seek: afterKey, body: `{"data":$items,"next":"id$offset"}`},
			want: `ItemCursor{Items: "/data", Key: "/id", AfterParam: "after"}`},
		"page is a filter":     {server: server{param: "offset", seek: offsetFrom(0), before: filter("page", "[]")}, want: `Offset{Param: "offset"}`},
		"since_id is a filter": {server: server{size: 10, param: "max_id", seek: atKey, before: newer}, want: `ItemCursor{Key: "/id", AfterParam: "max_id", Inclusive: true}`},
	})

	// The IDs are 0, 1, 2 and so on at first, so a filter on them looks like an offset.
	gaps := func(row, _ int) string { return fmt.Sprintf(`{"id":%d}`, row+row/12*3) }
	fromID := func(value string, _ int) (int, bool) {
		id, err := strconv.Atoi(value)
		return id - min(max(id-12, 0), 3), err == nil
	}
	refuses(t, map[string]list{
		"start is an ID": {server: server{param: "start", seek: fromID, record: gaps}, want: "repeats records of an earlier page"},
		"an offset within the first page": {server: server{size: 3, body: `{"data":$items,"next":$token}`, before: func(w http.ResponseWriter, params url.Values) bool {
			rest := map[string]string{"2": `{"data":[{"id":"id2"}]}`, "3": `{"data":[]}`}[params.Get("skip")]
			_, _ = io.WriteString(w, rest)
			return rest != ""
		}}, want: `"/next" says that there is more`},
		"a token that skips":    {server: server{param: "cursor", seek: prefixed("tok", 1), sizeParam: "limit", body: `{"data":$items,"next":$token}`}, want: "does not begin where the first one ends"},
		"a token that repeats":  {server: server{param: "cursor", seek: prefixed("tok", -1), body: `{"data":$items,"next":$token}`}, want: `other records came with "cursor"`},
		"the last page's token": {server: server{param: "after", seek: byToken, body: `{"data":$items,"last":"tok20"}`}, want: `"/last" looks like a cursor`},
		"offsets by whole pages": {server: server{size: 7, param: "offset", seek: func(value string, size int) (int, bool) {
			n, ok := offsetFrom(0)(value, size)
			return n / size * size, ok
		}}, want: "other records came"},
	})
}

func TestOnePage(t *testing.T) {
	whole := func(rows int, body string) server { return server{rows: rows, size: 50, body: body} }
	detects(t, map[string]list{
		"not paged":            {server: whole(37, ""), want: `Unpaged{}`},
		"with an amount":       {server: whole(7, `{"data":$items,"total_amount":900,"request_id":"req-$request"}`), want: `Unpaged{Items: "/data"}`},
		"empty":                {server: whole(-1, `{"data":$items,"columns":["a"]}`), want: `Unpaged{Items: "/data"}`},
		"round, with a total":  {server: whole(20, `{"data":$items,"total":$total}`), want: `Unpaged{Items: "/data"}`},
		"round, with a flag":   {server: whole(20, `{"data":$items,"has_more":false,"cursor":"c"}`), want: `Unpaged{Items: "/data"}`},
		"short of a page size": {server: whole(7, `{"data":$items,"page":1,"limit":$size}`), want: `Unpaged{Items: "/data"}`},
		"strict":               {server: server{rows: 7, size: 50, strict: true}, want: `Unpaged{}`},
		"with filters":         {server: server{rows: 7, size: 50, before: filter("from", "")}, want: `Unpaged{}`},
		"by number":            {server: server{rows: 5, param: "page", seek: pageFrom(1), past: "404"}, want: `PageNumber{Param: "page", End: End{Status: 404}}`},
		"by offset":            {server: server{rows: 4, param: "offset", seek: offsetFrom(0)}, want: `Offset{Param: "offset"}`},
		"by key":               {server: server{rows: 4, param: "after", seek: afterKey}, want: `ItemCursor{Key: "/id", AfterParam: "after"}`},
		"by a token that a smaller page shows": {server: server{rows: 4, param: "cursor", seek: byToken, sizeParam: "limit", body: `{"data":$items,"next":$token}`},
			want: `Cursor{Items: "/data", Next: "/next", Param: "cursor", SizeParam: "limit"}`},
		"by a token that is always there": {server: server{rows: 4, param: "cursor", seek: byToken, always: true, body: `{"data":$items,"cursor":$token}`},
			want: `Cursor{Items: "/data", Next: "/cursor", Param: "cursor", RepeatEnds: true}`},
	})

	// Each of these is the first page of more, and no guess can reach the second.
	part := func(size int, body string) server { return server{rows: 99, size: size, body: body} }
	refuses(t, map[string]list{
		"a round count":        {server: part(25, ""), want: "25 is a round number"},
		"a larger total":       {server: part(7, `{"data":$items,"total":$total}`), want: `"/total" gives a total of 99`},
		"a larger count":       {server: part(7, `{"data":$items,"count":$total}`), want: `"/count" gives a count of 99`},
		"a total in an object": {server: part(7, `{"hits":{"hits":$items,"total":{"value":$total}}}`), want: `"/hits/total" gives a count of 99`},
		"a range":              {server: server{size: 7, header: map[string]string{"Content-Range": "items 0-6/$total"}}, want: `"header:Content-Range" gives a count of 23`},
		"a total of the page":  {server: server{size: 7, sizeParam: "limit", body: `{"data":$items,"total":$count}`}, want: "takes a page size"},
		"an array of links":    {server: part(7, `{"data":$items,"links":[{"rel":"next page","href":$link}]}`), want: "a link with the relation next"},
		"more pages":           {server: part(7, `{"data":$items,"pages":$pages}`), want: `"/pages" gives 15 pages`},
		"a flag":               {server: part(7, `{"data":$items,"has_more":$more}`), want: `"/has_more" says that there is more`},
		"a cursor":             {server: part(7, `{"data":$items,"cursor":$token}`), want: `"/cursor" looks like a cursor`},
		"a paging member":      {server: part(7, `{"data":$items,"limit":$size}`), want: `the paging members "/limit"`},
		"a size parameter":     {server: server{size: 7, sizeParam: "limit"}, want: `takes a page size ("limit")`},
		"the user's size":      {server: part(7, ""), query: "rows=7", want: `as long as "rows" allows`},
	})
}

// FuzzDetect mixes the styles and habits of servers. Whatever is detected must give
// the whole list or an error.
func FuzzDetect(f *testing.F) {
	for seed := range uint8(60) {
		f.Add(seed*7, seed, seed*11, seed*13, seed*17, seed*3)
	}
	f.Fuzz(func(t *testing.T, length, size, style, body, past, habits uint8) {
		styles := []server{
			{param: "page", seek: pageFrom(0)}, {param: "page", seek: pageFrom(1)},
			{param: "offset", seek: offsetFrom(0)}, {param: "skip", seek: offsetFrom(1)},
			{param: "starting_after", seek: afterKey}, {param: "starting_after", seek: atKey},
			{param: "cursor", seek: byToken, body: `,"next_cursor":$token`}, {param: "at", seek: byToken, body: `,"next":$link`},
		}
		extras := []string{"", `,"total":$total`, `,"total":$count`, `,"has_more":$more`, `,"done":$done`, `,"page":$page,"pages":$pages`, `,"others":[{"id":1}]`}
		l := list{server: styles[int(style)%len(styles)]}
		l.rows, l.size = cmp.Or(int(length), -1), int(size)%12+2
		l.body = `{"data":$items` + l.body + extras[int(body)%len(extras)] + "}"
		if strings.HasPrefix(l.param, "p") || l.param == "offset" {
			l.past = []string{"", "first", "last", "bare", "404", "400"}[past%6]
		}
		l.strict, l.always = habits&1 != 0, habits&2 != 0
		if habits&4 != 0 {
			l.sizeParam = "limit"
		}
		client, req, paginator, err := l.detect(t)
		if err != nil {
			return
		}
		if got, err := riffle.List[row](client, req, paginator).FetchAll(t.Context()); err == nil {
			require.Equal(t, rows(0, l.length()), got, "%#v", paginator)
		}
	})
}

// FuzzDetectBodies answers with any bytes. There must be no panic, no request too
// many, and nothing in an error that could disturb a terminal.
func FuzzDetectBodies(f *testing.F) {
	f.Add(`{"data":[{"id":1},{"id":2}],"next":"a","total":4}`, `{"data":[{"id":3},{"id":4}],"total":4}`, `{}`, "")
	f.Add(`[1,2,3]`, `[3,4]`, `[]`, `<?page=2>; rel=next`)
	f.Add(`{"\u001b":[1],"":[2],"continue":{"header:A":1}}`, `{"a":{"1":{},"2":{}}}`, `<html>`, `<%>; rel=next`)
	f.Fuzz(func(t *testing.T, first, second, third, link string) {
		client, api := testkit.Serve(t, func(w http.ResponseWriter, r *http.Request) {
			body := first
			if n := len(r.URL.RawQuery); n > 0 {
				body = []string{first, second, third}[(n+int(r.URL.RawQuery[n-1]))%3]
			}
			testkit.Reply(http.StatusOK, body, "Link", link)(w, r)
		}, riffle.WithRetry(riffle.Retry{MaxAttempts: 1}))
		paginator, err := generic.Detect(t.Context(), client, testkit.Things)
		require.NotEqual(t, paginator == nil, err == nil)
		require.LessOrEqual(t, len(api.Requests), detect.MaxRequests)
		require.NotContains(t, fmt.Sprintf("%#v %v", paginator, err), "\x1b")
	})
}
