package detect_test

import (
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

// without has a server ignore a parameter unless it is also sent another.
func without(s server, needed string) server {
	s.before = func(_ http.ResponseWriter, params url.Values) bool {
		if !params.Has(needed) {
			params.Del(s.param)
		}
		return false
	}
	return s
}

// filtersOnTheRest has a server take each name that it does not know for a filter.
func filtersOnTheRest(s server, empty string) server {
	s.before = func(w http.ResponseWriter, params url.Values) bool {
		for name := range params {
			if name != s.param && name != s.sizeParam {
				_, _ = io.WriteString(w, empty)
				return true
			}
		}
		return false
	}
	return s
}

func TestASizeShowsThePaging(t *testing.T) {
	const kubernetes = `{"kind":"PodList","metadata":{"continue":$token},"items":$items}`
	hidesToken := server{rows: 237, size: 50, maxSize: 50, sizeParam: "limit", param: "continue", seek: byToken, body: kubernetes}
	unsized := hidesToken
	unsized.body = `{"items":$items}`
	hidesToken.before = func(w http.ResponseWriter, params url.Values) bool {
		if !params.Has("limit") {
			unsized.ServeHTTP(w, &http.Request{URL: &url.URL{}})
		}
		return !params.Has("limit")
	}
	detects(t, map[string]list{
		"an offset of its kind": {server: server{rows: 7, size: 50, sizeParam: "$top", param: "$skip", seek: offsetFrom(0), body: `{"value":$items}`},
			want: `Offset{Items: "/value", Param: "$skip", SizeParam: "$top"}`, most: detect.UsualRequests},
		"a token, on a round count": {server: server{rows: 50, size: 500, sizeParam: "limit", param: "continue", seek: byToken, body: kubernetes},
			want: `Cursor{Items: "/items", Next: "/metadata/continue", Param: "continue", SizeParam: "limit"}`, most: detect.UsualRequests},
		"a token that only a size brings out": {server: hidesToken,
			want: `Cursor{Items: "/items", Next: "/metadata/continue", Param: "continue", SizeParam: "limit", MaxSize: 50}`},
		"an offset that needs a size": {server: without(server{rows: 237, size: 500, sizeParam: "_limit", param: "_start", seek: offsetFrom(0)}, "_limit"),
			want: `Offset{Param: "_start", SizeParam: "_limit", MaxSize: 237}`},
		"the user's size names the offset": {server: server{rows: 3, sizeParam: "page[limit]", param: "page[offset]", seek: offsetFrom(0), body: inData},
			query: "page[limit]=2", want: `Offset{Items: "/data", Param: "page[offset]", SizeParam: "page[limit]"}`},
	})

	otherWay := server{rows: 99, size: 20, sizeParam: "hitsPerPage", param: "offset", seek: offsetFrom(0)}
	otherWay.before = func(_ http.ResponseWriter, params url.Values) bool {
		if params.Has("hitsPerPage") {
			params.Del("offset")
		}
		return false
	}
	detects(t, map[string]list{
		"a size that turns the offset off": {server: otherWay, want: `Offset{Param: "offset"}`},
		"a size and nothing else":          {server: server{rows: 7, size: 50, sizeParam: "$top", body: `{"value":$items}`}, want: `Unpaged{Items: "/value"}`},
		"a short list that begins again past its end": {server: server{rows: 3, size: 30, sizeParam: "limit", param: "page", seek: pageFrom(1), past: "first"},
			want: `PageNumber{Param: "page", SizeParam: "limit", MaxSize: 25, End: End{SamePage: true}}`},
	})
}

func TestNamesFromTheResponse(t *testing.T) {
	files := func(rows int) server {
		return server{rows: rows, size: 100, sizeParam: "limit", param: "lastFileName", seek: afterKey, always: true,
			body:   `{"Entries":$items,"Limit":$size,"LastFileName":$last,"ShouldDisplayLoadMore":$more}`,
			record: func(row, _ int) string { return fmt.Sprintf(`{"FullPath":"/dir/id%d","n":%[1]d}`, row) }}
	}
	const byFile = `Cursor{Items: "/Entries", Next: "/LastFileName", HasMore: "/ShouldDisplayLoadMore", Param: "lastFileName", SizeParam: "limit"}`
	prefixed := func(rows int) server {
		s := server{rows: rows, size: 10, maxSize: 50, sizeParam: "$limit", param: "$skip", seek: offsetFrom(0), body: `{"total":$total,"limit":$size,"skip":0,"data":$items}`}
		return filtersOnTheRest(s, `{"total":0,"limit":10,"skip":0,"data":[]}`)
	}
	detects(t, map[string]list{
		"in another letter case":  {server: files(1237), want: byFile},
		"the same, on one page":   {server: files(7), want: `Cursor{Items: "/Entries", Next: "/LastFileName", Param: "lastFileName", RepeatEnds: true}`},
		"with a prefix":           {server: prefixed(237), want: `Offset{Items: "/data", Total: "/total", Param: "$skip", SizeParam: "$limit", MaxSize: 50}`},
		"the same, on a full one": {server: prefixed(10), want: `Offset{Items: "/data", Param: "$skip", SizeParam: "$limit"}`},
		"an opaque string": {server: server{param: "resumeAt", seek: byToken, body: `{"data":$items,"ResumeAt":$token}`},
			want: `Cursor{Items: "/data", Next: "/ResumeAt", Param: "resumeAt"}`},
		"a range": {server: server{param: "header", seek: byToken, header: map[string]string{"Next-Range": "$end"}},
			want: `Cursor{Next: "header:Next-Range", Param: "header:Range"}`},
		"a link in an array": {server: server{param: "at", seek: byToken, body: `{"data":$items,"links":[{"rel":"self","href":"?"},{"rel":"next","href":$link}]}`},
			want: `NextURL{Items: "/data", Next: "/links/[rel=next]/href"}`},
		"a bundle": {server: server{param: "at", seek: byToken, body: `{"id":"b","link":[{"relation":"next","url":$link}],"entry":$items}`},
			want: `NextURL{Items: "/entry", Next: "/link/[relation=next]/url"}`},
		"an empty last page that is not seen": {server: server{rows: 200, param: "pageToken", seek: byToken, always: true, past: "bare", body: `{"runs":$items,"nextPageToken":$token}`},
			want: `Cursor{Items: "/runs", Next: "/nextPageToken", Param: "pageToken", ItemsOptional: true}`},
	})
	refuses(t, map[string]list{
		"an empty page proves no token where any name empties it": {
			server: filtersOnTheRest(server{size: 7, param: "resume", seek: byToken, body: `{"data":$items,"next":$token}`}, `{"data":[]}`),
			want:   `"/next" says that there is more`},
		"only the size that was proved is named": {server: server{size: 20, rows: 99, sizeParam: "take"}, want: `takes a page size ("take").`},
	})
}

func TestRareServers(t *testing.T) {
	noPageZero := func(w http.ResponseWriter, params url.Values) bool {
		return params.Get("page") == "0" && refuse(w, http.StatusBadRequest, "pages begin at 1")
	}
	detects(t, map[string]list{
		"a vendor's header": {server: server{param: "resume_marker", seek: byToken, header: map[string]string{"X-Acme-Next-Resume-Marker": "$end"}},
			want: `Cursor{Next: "header:X-Acme-Next-Resume-Marker", Param: "resume_marker"}`},
		"a last evaluated key": {server: server{param: "ExclusiveStartKey", seek: byToken, body: `{"Items":$items,"LastEvaluatedKey":$token}`},
			want: `Cursor{Items: "/Items", Next: "/LastEvaluatedKey", Param: "ExclusiveStartKey"}`},
		"a later page, and no page 0": {server: server{param: "page", seek: pageFrom(1), before: noPageZero}, query: "page=2", from: 5,
			want: `PageNumber{Param: "page"}`},
		"longer than the far end": {server: server{rows: 100_050, size: 5000, param: "offset", seek: offsetFrom(0), record: scalar},
			want: `Offset{Param: "offset"}`},
		"an array named as the wildcard": {server: server{param: "page", seek: pageFrom(1), body: `{"*":$items,"extras":$items}`},
			want: `PageNumber{Items: "/extras", Param: "page"}`},
		"a count of pages, at a larger size": {server: server{rows: 237, size: 10, maxSize: 50, sizeParam: "limit", param: "page", seek: pageFrom(1), body: `{"data":$items,"total_pages":$pages}`},
			want: `PageNumber{Items: "/data", TotalPages: "/total_pages", Param: "page", SizeParam: "limit", MaxSize: 50}`},
		"the user's size, on one page": {server: server{rows: 7, size: 50, sizeParam: "limit", param: "cursor", seek: byToken, body: `{"data":$items,"next":$token}`}, query: "limit=30",
			want: `Cursor{Items: "/data", Next: "/next", Param: "cursor", SizeParam: "limit"}`},
		"an empty list with only paging members": {server: server{rows: -1, body: `{"limit":20,"has_more":false}`},
			want: `Unpaged{Items: "/items", ItemsOptional: true}`},
	})
}

func TestAnEmptyList(t *testing.T) {
	for body, want := range map[string]string{
		`[]`:                        ``,
		`null`:                      ``,
		`{}`:                        `Items: "/items", ItemsOptional: true`,
		`{"Entries":null}`:          `Items: "/Entries", ItemsOptional: true`,
		`{"users":null,"next":""}`:  `Items: "/users", ItemsOptional: true`,
		`{"kind":"list","total":0}`: `Items: "/items", ItemsOptional: true`,
		`{"code":0,"msg":"ok","error":false,"list":null}`:             `Items: "/list", ItemsOptional: true`,
		`{"id":"b","total":0,"link":[{"relation":"self","url":"/"}]}`: `Items: "/items", ItemsOptional: true`,
		`{"users":[],"groups":[]}`:                                    `Items: "/users"`,
		`{"Name":"b","IsTruncated":false,"Contents":null}`:            `Items: "/Contents", ItemsOptional: true`,
	} {
		client, _ := testkit.Serve(t, testkit.Reply(http.StatusOK, body))
		paginator, err := generic.Detect(t.Context(), client, testkit.Things)
		require.NoError(t, err, body)
		assert.Equal(t, "generic.Unpaged{"+want+"}", fmt.Sprintf("%#v", paginator))
		testkit.RequireAll(t, []row{}, riffle.List[row](client, testkit.Things, paginator))
	}

	for _, body := range []string{
		`{"status":"ok"}`, `{"id":1,"deleted_at":null}`, `{"data":null,"message":"no access"}`, `{"data":{"repository":null}}`,
		`{"data":null,"total":5}`, `{"next_page_token":"a"}`, `{"messages":[],"tags":["a"]}`, `7`,
		`{"ok":false}`, `{"authenticated":false}`, `{"status":"running","results":null}`, `{"total":0,"status":"REQUEST_DENIED"}`,
		`{"code":500,"items":null}`, `{"retCode":3,"result":null}`, `{"name":"x","data":null}`, `{"id":5,"items":null}`,
	} {
		client, _ := testkit.Serve(t, testkit.Reply(http.StatusOK, body))
		_, err := generic.Detect(t.Context(), client, testkit.Things)
		assert.Error(t, err, body)
	}
}

func TestTopIsTheLengthOfTheResult(t *testing.T) {
	for name, c := range map[string]struct {
		body string
		want int
	}{
		"OData":                  {`{"@odata.context":"$metadata","@odata.count":237,"value":$items}`, 50},
		"OData without metadata": {`{"value":$items}`, 50},
		"version 2":              {`{"d":{"results":$items}}`, 50},
		"another API":            {`{"count":$count,"value":$items}`, 237},
	} {
		l := list{query: "$top=50", server: server{rows: 237, size: 1000, sizeParam: "$top", param: "$skip", seek: offsetFrom(0), body: c.body}}
		client, req, paginator, err := l.detect(t)
		require.NoError(t, err, name)
		testkit.RequireAll(t, rows(0, c.want), riffle.List[row](client, req, paginator))
	}

	detects(t, map[string]list{"a token leads on": {query: "$top=5", want: `Cursor{Items: "/value", Next: "/continuationToken", Param: "continuationToken", SizeParam: "$top"}`,
		server: server{sizeParam: "$top", param: "continuationToken", seek: byToken, body: `{"@odata.context":"m","value":$items,"continuationToken":$token}`}}})

	// The server's own pages are of 20, and their links count $top down.
	client, _ := testkit.Serve(t, func(w http.ResponseWriter, r *http.Request) {
		top, _ := strconv.Atoi(r.URL.Query().Get("$top"))
		skip, _ := strconv.Atoi(r.URL.Query().Get("$skip"))
		body := map[string]any{"@odata.count": 237, "value": rows(skip, skip+min(top, 20))}
		if top > 20 {
			body["@odata.nextLink"] = fmt.Sprintf("things?$top=%d&$skip=%d", top-20, skip+20)
		}
		assert.NoError(t, json.NewEncoder(w).Encode(body))
	})
	req := riffle.Request{Path: "/things?$top=50"}
	paginator, err := generic.Detect(t.Context(), client, req)
	require.NoError(t, err)
	testkit.RequireAll(t, rows(0, 50), riffle.List[row](client, req, paginator, riffle.Strict()))
}

func TestRowsThatChange(t *testing.T) {
	// Row 5 is row 4 again, as where the order has a tie at the edge of the first page.
	twice := func(s server) list {
		s.record = func(row, _ int) string {
			if row == 5 {
				row = 4
			}
			return fmt.Sprintf(`{"id":"id%d"}`, row)
		}
		return list{server: s}
	}
	// A row is added at the head after the first request.
	grows := func(s server) list {
		s.record = func(row, request int) string { return fmt.Sprintf(`{"id":"id%d"}`, row-min(request-1, 1)) }
		return list{server: s}
	}
	for want, s := range map[string]server{
		`generic.PageNumber{Param: "page"}`:                              {param: "page", seek: pageFrom(1)},
		`generic.Offset{Param: "offset"}`:                                {param: "offset", seek: offsetFrom(0)},
		`generic.Cursor{Items: "/data", Next: "/next", Param: "cursor"}`: {param: "cursor", seek: byToken, body: `{"data":$items,"next":$token}`},
		`generic.LinkHeader{}`:                                           {param: "at", seek: byToken, header: map[string]string{"Link": `<?$query>; rel="next"`}},
	} {
		for _, l := range []list{twice(s), grows(s)} {
			_, _, paginator, err := l.detect(t)
			require.NoError(t, err, want)
			assert.Equal(t, want, fmt.Sprintf("%#v", paginator))
		}
	}

	tokens := func(record string) server {
		return server{param: "continue", seek: byToken, body: `{"rows":$items,"metadata":{"continue":$token}}`,
			record: func(row, request int) string { return fmt.Sprintf(record, row, request) }}
	}
	const byContinue = `Cursor{Items: "/rows", Next: "/metadata/continue", Param: "continue"}`
	for _, record := range []string{`{"cells":[%[1]d,"%[2]ds"],"object":{"metadata":{"uid":"u%[1]d"}}}`, `{"pod":{"uuid":"u%d","age":%d}}`} {
		l := list{server: tokens(record)}
		_, _, paginator, err := l.detect(t)
		require.NoError(t, err, record)
		assert.Equal(t, "generic."+byContinue, fmt.Sprintf("%#v", paginator))
	}

	refuses(t, map[string]list{
		"a token that repeats, on two pages": {server: server{rows: 8, param: "cursor", seek: prefixed("tok", -1), body: `{"data":$items,"next":$token}`},
			want: `other records came with "cursor"`},
	})
}

func TestALinkThatDropsTheQuery(t *testing.T) {
	// The drafts are the even rows, and the links have only the page number.
	client, _ := testkit.Serve(t, func(w http.ResponseWriter, r *http.Request) {
		query, step := r.URL.Query(), 1
		if query.Get("status") == "draft" {
			step = 2
		}
		size, err := strconv.Atoi(query.Get("per_page"))
		if err != nil {
			size = 10
		}
		number, _ := strconv.Atoi(query.Get("page"))
		number = max(number, 1)
		items := []int{}
		for i := (number - 1) * size; i < number*size && i*step < 66; i++ {
			items = append(items, i*step)
		}
		if number*size*step < 66 {
			w.Header().Set("Link", fmt.Sprintf(`</v1/things?page=%d>; rel="next"`, number+1))
		}
		assert.NoError(t, json.NewEncoder(w).Encode(items))
	})
	for query, want := range map[string]struct {
		paginator string
		n         int
	}{
		"":             {`generic.PageNumber{Param: "page", SizeParam: "per_page", MaxSize: 50}`, 66},
		"status=draft": {`generic.LinkHeader{SizeParam: "per_page", KeepQuery: true}`, 33},
		"per_page=4":   {`generic.LinkHeader{SizeParam: "per_page", KeepQuery: true}`, 66},
	} {
		req := riffle.Request{Path: "/things?" + query}
		paginator, err := generic.Detect(t.Context(), client, req)
		require.NoError(t, err, query)
		assert.Equal(t, want.paginator, fmt.Sprintf("%#v", paginator))
		got, err := riffle.List[int](client, req, paginator).FetchAll(t.Context())
		require.NoError(t, err, query)
		assert.Len(t, got, want.n, query)
	}
}

func TestALinkThatIsBetterAsItIs(t *testing.T) {
	linked := func(body string) server { return server{param: "offset", seek: offsetFrom(0), body: body} }
	holdsFilter := server{param: "at", seek: byToken, body: `{"data":$items,"more":$more,"next":"?at=$end"}`, before: func(w http.ResponseWriter, params url.Values) bool {
		return params.Has("at") && filter("status", `{"data":[]}`)(w, params)
	}}
	detects(t, map[string]list{
		"its token holds the filter": {server: holdsFilter, query: "status=open", want: `NextURL{Items: "/data", Next: "/next", HasMore: "/more"}`},
		"it replaces the user's cursor": {server: linked(`{"data":$items,"more":$more,"next":"?offset=$offset"}`), query: "after=x",
			want: `NextURL{Items: "/data", Next: "/next", HasMore: "/more"}`},
		"or not at all, if it cuts a filter": {server: linked(`{"data":$items,"next":"?s=0&offset=$offset"}`), query: "s=0&s=1",
			want: `Offset{Items: "/data", Param: "offset"}`},
	})
}

func TestGraphQL(t *testing.T) {
	connection := func(rows int, param string) server {
		return server{rows: rows, param: "/variables/" + param, seek: byToken, always: true, sizeParam: "/variables/n", maxSize: 100,
			body: `{"data":{"users":{"nodes":$items,"pageInfo":{"endCursor":$token,"hasNextPage":$more}}}}`}
	}
	query := func(arguments string) any {
		return map[string]any{"query": "query($c: String, $n: Int = 5) { users(" + arguments + ") { nodes { n } } }"}
	}
	const relay = `Cursor{Items: "/data/users/nodes", Next: "/data/users/pageInfo/endCursor", `
	const flag = `HasMore: "/data/users/pageInfo/hasNextPage", `
	detects(t, map[string]list{
		"without variables": {server: connection(23, "c"), post: query("first: 5, after: $c"), want: relay + flag + `Param: "/variables/c"}`, most: 4},
		"with a size":       {server: connection(900, "c"), post: query("first: $n, after: $c"), want: relay + flag + `Param: "/variables/c", SizeParam: "/variables/n", MaxSize: 100}`},
		"on one page":       {server: connection(3, "c"), post: query("first: 5, after: $c"), want: relay + `Param: "/variables/c", RepeatEnds: true}`},
	})
	edges := server{param: "/variables/c", seek: prefixed("c", 1), body: `{"data":{"users":{"edges":$items}}}`,
		record: func(row, _ int) string { return fmt.Sprintf(`{"cursor":"c%d","n":%[1]d,"node":{"id":"u%[1]d"}}`, row) }}
	detects(t, map[string]list{
		"by its edges": {server: edges, post: query("first: 5, after: $c"), want: `ItemCursor{Items: "/data/users/edges", Key: "/cursor", AfterParam: "/variables/c"}`},
	})
	plain := server{size: 7, body: `{"data":{"users":{"nodes":$items}}}`}
	refuses(t, map[string]list{
		"without a position": {server: connection(23, "c"), post: query("first: 5"), want: "the query has no variable for a position"},
		"without page info":  {server: plain, post: query("first: 7"), want: "as long as the query allows"},
		"from the tail":      {server: plain, post: query("last: 7"), want: "asks for the last records"},
	})
}

func TestAServerThatCrashesOnAGuess(t *testing.T) {
	const withRetries = 2 * detect.MaxRequests
	crashes := func(s server) server {
		s.before = func(w http.ResponseWriter, params url.Values) bool {
			return strings.Contains(params.Encode(), "%5B") && refuse(w, http.StatusInternalServerError, "bad index")
		}
		return s
	}
	wraps := server{rows: 7, size: 50, before: filter("page", `{"data":[{"id":"id0","n":0}]}`)}
	detects(t, map[string]list{
		"by offset":             {server: crashes(server{size: 20, rows: 50, param: "startAt", seek: offsetFrom(0)}), want: `Offset{Param: "startAt"}`, most: withRetries},
		"a whole list":          {server: crashes(server{rows: 7, size: 50, body: `{"data":$items,"total":$total}`}), want: `Unpaged{Items: "/data"}`, most: withRetries},
		"an envelope is no end": {server: wraps, want: `Unpaged{}`},
	})
	refuses(t, map[string]list{"nothing says that it is whole": {server: crashes(server{size: 7}), want: "failed on a guess", most: withRetries}})

	client, _ := testkit.Serve(t, testkit.InTurn(testkit.Reply(200, `[{"id":1}]`), testkit.Reply(500, "")), testkit.QuickRetries)
	_, err := generic.Detect(t.Context(), client, testkit.Things)
	assert.Equal(t, http.StatusInternalServerError, testkit.RequireAPIError(t, err).StatusCode, "the server is down")
}

func TestTheErrorNamesTheLikeliestPaginator(t *testing.T) {
	part := func(body string) server { return server{rows: 99, size: 20, body: body} }
	refuses(t, map[string]list{
		"a token":   {server: part(`{"data":$items,"next_key":$token}`), want: `the likeliest is generic.Cursor{Items: "/data", Next: "/next_key", Param: "key"}`},
		"an offset": {server: part(`{"data":$items,"skip":0,"total":$total}`), want: `generic.Offset{Items: "/data", Total: "/total", Param: "skip"}`},
		"a link":    {server: part(`{"data":$items,"next":"?same"}`), want: `generic.NextURL{Items: "/data", Next: "/next"}`},
		"nothing":   {server: part(""), want: `generic.PageNumber{Param: "page"}`},
	})
}
