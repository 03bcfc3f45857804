package test

// Each test here has a server's word that the list is not whole, the honest lists that
// look most like it, and the cure that the message names.

import (
	"cmp"
	"encoding/json"
	"fmt"
	"maps"
	"net/http"
	"net/url"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/riffle-go/riffle"
	"github.com/riffle-go/riffle/generic"
	. "github.com/riffle-go/riffle/internal/testkit"
)

func TestAGuessIsNeverAnError(t *testing.T) {
	rowNumbers := func(s slice) members {
		rows := []members{}
		for i := range s.to - s.from {
			rows = append(rows, members{"id": i, "name": fmt.Sprint("row ", s.from+i)})
		}
		return members{"items": rows, "total": s.total}
	}
	for name, tc := range map[string]struct {
		size      int
		envelope  func(slice) members
		paginator riffle.Paginator
		asked     int
	}{
		"an unread total":             {100, withMembers(members{"total": 12500}), plainCursor, 0},
		"an unread total, at a size":  {10, withMembers(members{"total": 12500}), plainCursor, 10},
		"an estimate on a short page": {100, withMembers(members{"total": 12500}), countedCursor, 100},
		"something else is truncated": {100, withMembers(members{"truncated": true}), plainCursor, 0},
		"one hidden row":              {10, func(s slice) members { return members{"total": s.total + 1, "next": cmp.Or[any](s.cursor(), null)} }, countedCursor, 10},
		"an id is the row's number":   {10, rowNumbers, ByNumber, 10},
	} {
		for rows := range 61 {
			client, _ := Serve(t, shelf{rows: rows, size: tc.size, envelope: tc.envelope}.ServeHTTP)
			got, err := riffle.List[idRow](client, Things, tc.paginator, riffle.PageSize(tc.asked)).FetchAll(t.Context())
			require.NoError(t, err, "%s, with %d rows", name, rows)
			assert.Len(t, got, rows)
		}
	}
	runAuditCases(t, map[string]auditCase{
		"row numbers": {server: shelf{rows: 25, size: 10, envelope: rowNumbers}, paginator: ByNumber, items: 25, says: says("UniqueBy")},
		"their cure":  {server: shelf{rows: 25, size: 10, envelope: rowNumbers}, paginator: ByNumber, options: only(riffle.UniqueBy("/name")), items: 25},
	})
}

func TestARepeatUnderACountOfPages(t *testing.T) {
	byPages := edited(plainNumber, func(p *generic.PageNumber) { p.TotalPages = "/n" })
	list := func(count func(slice) int, edit func(s slice, ids []int) []int) shelf {
		return shelf{rows: 67, size: 10, envelope: func(s slice) members {
			return members{"n": count(s), "items": rowsWithIDs(edit(s, Span(s.from+1, s.to))...)}
		}}
	}
	steady, rising := func(slice) int { return 7 }, func(s slice) int { return min(5+s.page(), 7) }
	tied := func(s slice, ids []int) []int {
		if s.page() == 3 {
			ids[0] = 20
		}
		return ids
	}
	pinned := func(_ slice, ids []int) []int { return append([]int{99}, ids...) }
	runAuditCases(t, map[string]auditCase{
		"steady":           {server: list(steady, tied), paginator: byPages, items: 67, err: riffle.ErrIncomplete, says: says("1 of 67", "pages stayed at 7")},
		"steady at a size": {server: list(steady, tied), paginator: byPages, options: sized(10), items: 67, err: riffle.ErrIncomplete, says: says("1 of 67")},
		"beside writes":    {server: list(rising, tied), paginator: byPages, items: 67, says: says("may have been missed")},
		"a pinned item":    {server: list(steady, pinned), paginator: byPages, options: sized(10), items: 74, says: says("6 of 74")},
		"no repeat":        {server: list(steady, func(_ slice, ids []int) []int { return ids }), paginator: byPages, items: 67},
	})
}

func TestAServerSaysThatItsAnswerIsPartial(t *testing.T) {
	on := func(page int, extra members) shelf {
		return shelf{rows: 45, size: 10, envelope: func(s slice) members {
			body := members{"next": s.cursor()}
			if s.page() == page {
				maps.Copy(body, extra)
			}
			return body
		}}
	}
	cases := map[string]auditCase{}
	for name, values := range map[string][2]any{ // partial, and whole
		"incomplete_results":          {true, false},
		"incompleteSearch":            {true, false},
		"timed_out":                   {true, "true"},
		"truncated":                   {true, 12},
		"_shards":                     {members{"total": 5, "failed": 1}, members{"total": 5, "failed": 0}},
		"unreachable":                 {[]string{"europe-west1"}, []string{}},
		"unreachables":                {[]string{"europe-west1"}, "none"},
		"request_status":              {members{"type": "incomplete"}, members{"type": "complete"}},
		"header:X-Seraph-LoginReason": {"OUT, AUTHENTICATED_FAILED", "OK"},
	} {
		for _, page := range Span(1, 5) {
			cases[fmt.Sprint(name, " on page ", page)] = auditCase{server: on(page, members{name: values[0]}), paginator: plainCursor, items: 45, says: says(name, "partial")}
		}
		cases[name+" after a cursor"] = auditCase{
			server: on(5, members{name: values[0]}), paginator: plainCursor, options: only(riffle.After("c40")), items: 5, says: says(name),
		}
		cases[name+" says whole"] = auditCase{server: on(3, members{name: values[1]}), paginator: plainCursor, items: 45}
		cases[name+" in another object"] = auditCase{server: on(3, members{"job": members{name: values[0]}}), paginator: plainCursor, items: 45}
	}
	isMore := shelf{rows: 45, size: 10, envelope: func(s slice) members { return members{"next": s.cursor(), "truncated": s.more} }}
	cases["truncated is an unread flag"] = auditCase{server: isMore, paginator: plainCursor, items: 45}
	cases["truncated is the paginator's flag"] = auditCase{
		server: isMore, paginator: edited(plainCursor, func(c *generic.Cursor) { c.HasMore = "/truncated" }), items: 45,
	}
	cases["truncated is an unread flag, going backward"] = auditCase{server: isMore, paginator: plainOffset, options: append(sized(10), riffle.Before("45")), items: 45}
	cases["a CAPTCHA"] = auditCase{server: on(1, members{"header:X-Seraph-LoginReason": "AUTHENTICATION_DENIED"}), paginator: plainCursor, items: 45, says: says("Seraph")}
	cases["truncated, where no paging was expected"] = auditCase{
		server: Reply(200, `{"items":[{"id":1}],"truncated":true}`), paginator: generic.Unpaged{Items: "/items"},
		items: 1, err: riffle.ErrIncomplete, says: says("/truncated"),
	}
	cases["beside deeper items"] = auditCase{
		server: Reply(200, `{"data":{"items":[{"id":1}],"timed_out":true}}`), paginator: generic.Unpaged{Items: "/data/items"}, items: 1, says: says("/data/timed_out"),
	}
	cases["an item has such a name"] = auditCase{server: Reply(200, `{"request_status":{"type":"incomplete"}}`), paginator: generic.Unpaged{Items: "/*"}, items: 1}
	runAuditCases(t, cases)
}

func TestAPartialAnswerAtTheEndOfASync(t *testing.T) {
	timedOut := false
	client, _ := Serve(t, serveJSON(func(r *http.Request) any {
		from := number(r, "cursor", 0)
		return members{"items": rowsWithIDs(Reversed(Span(951-from, 1000-from))...), "next": map[int]any{0: "50"}[from], "timed_out": timedOut}
	}))
	sync := func(last riffle.Checkpoint) *riffle.Iterator[idRow] {
		return riffle.List[idRow](client, Things, plainCursor, riffle.SortedBy(riffle.Order{Key: "/id", Descending: true}), riffle.Since(last, 0), riffle.Strict())
	}
	last := CheckpointAfter(t, -1, sync(""))
	timedOut = true
	assert.Contains(t, RequireFailure(t, nil, riffle.ErrIncomplete, sync(last)), "timed_out")
}

func TestASearchEndsAtItsEstimate(t *testing.T) {
	search := func(rows, estimate int) shelf {
		return shelf{rows: rows, size: 250, envelope: func(slice) members { return members{"estimatedTotalHits": estimate} }}
	}
	runAuditCases(t, map[string]auditCase{
		"at the limit":    {server: search(1000, 1000), paginator: plainOffset, items: 1000, says: says("estimatedTotalHits", "1000")},
		"from midway":     {server: search(1000, 1000), paginator: plainOffset, options: only(riffle.After("900")), items: 100, says: says("estimatedTotalHits")},
		"below it":        {server: search(500, 500), paginator: plainOffset, items: 500},
		"a count":         {server: search(1012, 1012), paginator: plainOffset, items: 1012},
		"a mere estimate": {server: search(1012, 1100), paginator: plainOffset, items: 1012},
	})
}

// ranged serves 537 rows with a 206, at most 400 at once, as a Content-Range describes.
func ranged(contentRange func(from, to int) string) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		from := number(r, "offset", 0)
		_, _ = fmt.Sscanf(r.Header.Get("Range"), "id ]%d..", &from)
		to := max(min(from+min(number(r, "limit", 400), 400), 537), from)
		w.Header().Set("Content-Range", contentRange(from, to))
		if contentRange(0, 1) == "id 1..1" && to < 537 {
			w.Header().Set("Next-Range", fmt.Sprintf("id ]%d..", to))
		}
		w.WriteHeader(http.StatusPartialContent)
		_ = json.NewEncoder(w).Encode(members{"items": rowsWithIDs(Span(from+1, to)...)})
	}
}

func TestAWalkEndsOnPartialContent(t *testing.T) {
	counted := ranged(func(from, to int) string { return fmt.Sprintf("items %d-%d/537", from, to-1) })
	uncounted := ranged(func(from, to int) string { return fmt.Sprintf("%d-%d/*", from, to-1) })
	estimated := ranged(func(from, to int) string { return fmt.Sprintf("%d-%d/600", from, to-1) })
	byID := ranged(func(from, to int) string { return fmt.Sprintf("id %d..%d", from+1, to) })
	shortEnds := edited(plainOffset, func(o *generic.Offset) { o.End.ShortPage = true })
	cure := edited(plainOffset, func(o *generic.Offset) { o.Total = "header:Content-Range" })
	incomplete := riffle.ErrIncomplete
	runAuditCases(t, map[string]auditCase{
		"counted":                  {server: counted, paginator: shortEnds, options: sized(1000), items: 400, err: incomplete, says: says("400 of 537")},
		"counted, unpaged":         {server: counted, paginator: generic.Unpaged{Items: "/items"}, items: 400, err: incomplete, says: says("206")},
		"counted, cured":           {server: counted, paginator: cure, options: sized(1000), items: 537},
		"counted, to the end":      {server: counted, paginator: shortEnds, options: sized(1000), request: riffle.Request{Query: url.Values{"offset": {"300"}}}, items: 237},
		"uncounted":                {server: uncounted, paginator: shortEnds, options: sized(1000), items: 400, err: incomplete, says: says("does not show the end")},
		"uncounted, cured":         {server: uncounted, paginator: cure, options: sized(1000), items: 537},
		"uncounted, a short page":  {server: uncounted, paginator: shortEnds, options: sized(100), items: 537},
		"estimated, an empty page": {server: estimated, paginator: plainOffset, items: 537},
		"a null cursor":            {server: Reply(206, `{"items":[{"id":1}],"next":null}`), paginator: plainCursor, items: 1},
		"a false flag":             {server: Reply(206, `{"items":[{"id":1}],"more":false}`), paginator: ByCursor, items: 1},

		"Next-Range":           {server: byID, paginator: generic.Unpaged{Items: "/items"}, items: 400, err: incomplete, says: says("Next-Range")},
		"Next-Range, in a 200": {server: Reply(200, `{"items":[{"id":1}]}`, "Next-Range", "id ]1.."), paginator: plainLinks, items: 1, err: incomplete, says: says("Next-Range")},
		"Next-Range, cured":    {server: byID, paginator: generic.Cursor{Items: "/items", Next: "header:Next-Range", Param: "header:Range"}, items: 537},
		"Next-Range, for ever": {server: Reply(200, `{"items":[]}`, "Next-Range", "id ]1.."), paginator: plainOffset},
		"Next-Range, overruled": {
			server:    Reply(200, `{"items":[{"id":1}],"more":false}`, "Next-Range", "id ]1.."),
			paginator: generic.Cursor{Items: "/items", Next: "header:Next-Range", HasMore: "/more", Param: "header:Range"}, items: 1,
		},
	})
}

func TestAnInnerListGoesOn(t *testing.T) {
	wrapped := func(paging string) auditCase {
		body := `{"records":[{"Notes":{"records":[{"id":1}]}},{"done":false,"Notes":{"records":[{"id":2}],` + paging + `}}]}`
		return auditCase{server: Reply(200, body), paginator: generic.Unpaged{Items: "/records/*/Notes/records/*"}, items: 2}
	}
	plain := func(paging string) auditCase {
		return auditCase{server: Reply(200, `[{"rows":[{"id":1}],`+paging+`}]`), paginator: generic.Unpaged{Items: "/*/rows/*"}, items: 1}
	}
	cut := func(c auditCase, at string) auditCase {
		c.err, c.says = riffle.ErrIncomplete, says(at, "Nested")
		return c
	}
	runAuditCases(t, map[string]auditCase{
		"done":                   cut(wrapped(`"done":false`), "/records/1/Notes/done"),
		"a link":                 cut(wrapped(`"paging":{"next":"/notes?after=2"}`), "/records/1/Notes/paging/next"),
		"Relay":                  cut(wrapped(`"pageInfo":{"hasNextPage":true,"endCursor":"c"}`), "hasNextPage"),
		"a flag in the record":   cut(plain(`"has_more":true`), "/0/has_more"),
		"a link in the record":   cut(plain(`"next":"/rows?page=2"`), "/0/next"),
		"a level deeper":         cut(auditCase{server: Reply(200, `[[{"c":{"d":[{"id":1}],"done":false}}]]`), paginator: generic.Unpaged{Items: "/*/*/c/d/*"}, items: 1}, "/0/0/c/done"),
		"whole":                  wrapped(`"done":true,"nextRecordsUrl":"/x"`),
		"whole, in Relay":        wrapped(`"pageInfo":{"hasNextPage":false,"endCursor":"c"}`),
		"words":                  wrapped(`"next":"Call them back"`),
		"the record's own data":  plain(`"done":false,"next_start":"2026-04-01","truncated":true,"links":{"next":"/seasons/2"}`),
		"a cursor in the record": cut(plain(`"next_cursor":"c"`), "/0/next_cursor"),
		"the paginator follows it": {
			server:    Pages(map[string]string{"": `[{"rows":[{"id":1}],"next_cursor":"b","has_more":true}]`, "b": `[{"rows":[{"id":2}]}]`}),
			paginator: generic.Cursor{Items: "/*/rows/*", Next: "/0/next_cursor", Param: "cursor"}, items: 2,
		},
	})
}

// forgetful serves 100 rows, of which every third is a draft. Its links are what link makes of a page's number.
func forgetful(link string, total func(rows, to int) any) http.HandlerFunc {
	return serveJSON(func(r *http.Request) any {
		var ids []int
		for id := 1; id <= 100; id++ {
			if id%3 == 0 || !strings.Contains(r.URL.String(), "draft") && !strings.Contains(r.URL.RawQuery, "search=") {
				ids = append(ids, id)
			}
		}
		page := cmp.Or(number(r, "page", 0), number(r, "cursor", 1))
		to := min(10*page, len(ids))
		body := members{"items": rowsWithIDs(ids[10*page-10 : to]...), "total": total(len(ids), to)}
		if to < len(ids) {
			body["next"] = fmt.Sprintf(link, page+1)
		}
		return body
	})
}

func TestALinkLacksTheFilter(t *testing.T) {
	counted, uncounted := func(rows, _ int) any { return rows }, func(int, int) any { return nil }
	soFar := func(_, to int) any { return to + 1 }
	byLinks := generic.NextURL{Items: "/items", Next: "/next", Total: "/total"}
	noTotal := edited(byLinks, func(u *generic.NextURL) { u.Total = "" })
	keeping := edited(byLinks, func(u *generic.NextURL) { u.KeepQuery = true })
	query := func(query string) riffle.Request {
		values, _ := url.ParseQuery(query)
		return riffle.Request{Query: values}
	}
	drafts, harmless := query("status=draft"), query("lang=en")
	cure, incomplete := says(`"status"`, "KeepQuery"), riffle.ErrIncomplete

	runAuditCases(t, map[string]auditCase{
		"by number":          {server: forgetful("?page=%d", counted), paginator: byLinks, request: drafts, items: 10, err: incomplete, says: append(cure, "33", "100")},
		"by cursor":          {server: forgetful("?cursor=%d", counted), paginator: byLinks, request: drafts, items: 10, err: incomplete, says: cure},
		"a neutral name":     {server: forgetful("?page=%d", counted), paginator: byLinks, request: query("format=draft"), items: 10, err: incomplete, says: says(`"format"`)},
		"the total falls":    {server: forgetful("?page=%d", func(rows, _ int) any { return 133 - rows }), paginator: byLinks, request: drafts, items: 10, err: incomplete, says: cure},
		"it moves by a page": {server: forgetful("?page=%d", func(rows, _ int) any { return map[int]int{33: 90, 100: 100}[rows] }), paginator: byLinks, request: drafts, items: 10, err: incomplete, says: cure},
		"no total":           {server: forgetful("?page=%d", uncounted), paginator: byLinks, request: drafts, items: 100, says: cure},
		"an unread total":    {server: forgetful("?page=%d", counted), paginator: noTotal, request: drafts, items: 100, says: cure},
		"cured":              {server: forgetful("?page=%d", counted), paginator: keeping, request: drafts, items: 33},
		"cured, by cursor":   {server: forgetful("?cursor=%d", uncounted), paginator: keeping, request: query("status=draft&page=0"), items: 33},
		"cured, at a proxy":  {server: forgetful("http://inner/v1/things?page=%d", counted), paginator: edited(keeping, func(u *generic.NextURL) { u.KeepOrigin = true }), request: drafts, items: 33},
		"a signed link":      {server: forgetful("", counted), paginator: edited(keeping, func(u *generic.NextURL) { u.SignedLinks = true }), err: riffle.ErrInvalidOption, says: says("KeepQuery")},

		"the link has it":          {server: forgetful("?status=draft&page=%d", uncounted), paginator: byLinks, request: drafts, items: 33},
		"under another name":       {server: forgetful("?filter[status]=draft&page=%d", uncounted), paginator: byLinks, request: drafts, items: 33},
		"as a short value":         {server: forgetful("?page=%d", uncounted), paginator: byLinks, request: query("v=2"), items: 100, says: says(`"v"`)},
		"beside one that it keeps": {server: forgetful("?v=1&page=%d", uncounted), paginator: byLinks, request: query("v=1&status=draft"), items: 100, says: says(`parameter "status",`)},
		"in a parameter of paging": {server: forgetful("?token=draft&page=%d", uncounted), paginator: byLinks, request: drafts, items: 33},
		"in a token":               {server: forgetful("?search=7f3a&page=%d", uncounted), paginator: byLinks, request: drafts, items: 33},
		"in the path":              {server: forgetful("/searches/7f3a?page=%d", uncounted), paginator: byLinks, request: harmless, items: 100},
		"in a cursor":              {server: forgetful("?cursor=%d", uncounted), paginator: byLinks, request: harmless, items: 100},
		"in a token alone": {
			server: serveJSON(func(r *http.Request) any {
				id := number(r, "token", 1)
				return members{"items": rowsWithIDs(id), "next": map[int]any{1: "?token=2"}[id]}
			}),
			paginator: byLinks, request: harmless, items: 2,
		},
		"no filter":               {server: forgetful("?page=%d", uncounted), paginator: byLinks, request: query("api_key=k&format=json&limit=10&q="), items: 100},
		"the total stays":         {server: forgetful("?page=%d", counted), paginator: byLinks, request: harmless, items: 100},
		"the unread total stays":  {server: forgetful("?page=%d", counted), paginator: noTotal, request: harmless, items: 100},
		"the total counts so far": {server: forgetful("?cursor=%d", soFar), paginator: byLinks, request: harmless, items: 100},
		"the total is on page 1 only": {
			server: forgetful("?page=%d", func(rows, to int) any { return map[int]any{10: rows}[to] }), paginator: byLinks, request: harmless, items: 100,
		},
	})
}

func TestKeepQueryStoresNoParameter(t *testing.T) {
	client, api := Serve(t, forgetful("?page=%d", func(rows, _ int) any { return rows }))
	list := func(keep bool, opts ...riffle.Option) *riffle.Iterator[idRow] {
		p := generic.NextURL{Items: "/items", Next: "/next", Total: "/total", KeepQuery: keep}
		return riffle.List[idRow](client, riffle.Request{Path: "/things?status=draft&q=a+b&from=2024&offset=0"}, p, opts...)
	}
	failed := list(false)
	_, err := failed.FetchAll(t.Context())
	require.ErrorIs(t, err, riffle.ErrIncomplete)

	items := 0
	for page, err := range list(true, riffle.Resume(failed.Checkpoint())).Pages(t.Context()) {
		require.NoError(t, err)
		assert.NotContains(t, page.Next, "draft")
		items += len(page.Items)
	}
	assert.Equal(t, 23, items)
	assert.Contains(t, api.Queries(), "page=4&from=2024&q=a%20b&status=draft")
}

func TestTheTotalIsTheLengthOfEachPage(t *testing.T) {
	timeline := func(rows int) shelf {
		return shelf{rows: rows, size: 50, envelope: func(s slice) members { return members{"total": s.to - s.from} }}
	}
	pastTheEnd := func(answer http.HandlerFunc) http.HandlerFunc {
		return func(w http.ResponseWriter, r *http.Request) {
			if number(r, "offset", 0) > 0 || number(r, "page", 1) > 1 {
				answer(w, r)
			} else {
				timeline(50).ServeHTTP(w, r)
			}
		}
	}
	firstAgain := serveJSON(func(*http.Request) any { return members{"items": rowsWithIDs(Span(1, 50)...), "total": 50} })
	cases := map[string]auditCase{}
	for name, p := range map[string]riffle.Paginator{"offset": ByOffset, "number": ByNumber} {
		for _, rows := range []int{49, 50, 100, 237} {
			cases[fmt.Sprint(name, rows)] = auditCase{server: timeline(rows), paginator: p, options: sized(50), items: rows}
		}
		cases[name+", at an odd size"] = auditCase{server: timeline(237), paginator: p, options: sized(7), items: 237}
		cases[name+", at the server's size"] = auditCase{server: timeline(237), paginator: p, items: 237}
		for answer, handler := range map[string]http.HandlerFunc{
			"400": Reply(400, ""), "404": Reply(404, ""), "416": Reply(416, ""), "the first again": firstAgain,
			"the first, edited": Reply(200, `{"items":[{"id":1,"signature":"new"}],"total":50}`), "the last row": Reply(200, `{"items":[{"id":50}],"total":50}`),
		} {
			cases[name+", then "+answer] = auditCase{server: pastTheEnd(handler), paginator: p, options: sized(50), items: 50}
		}
		cases[name+", at the server's limit"] = auditCase{server: timeline(237), paginator: p, options: sized(100), items: 237}
		cases[name+", then no page"] = auditCase{server: pastTheEnd(Reply(200, `{}`)), paginator: p, options: sized(50), items: 50, says: says("no array of items", "ItemsOptional")}
		cases[name+", then 401"] = auditCase{server: pastTheEnd(Reply(401, "")), paginator: p, options: sized(50), items: 50, err: riffle.ErrUnauthorized, says: says("401")}
	}
	cases["no page, cured"] = auditCase{
		server: pastTheEnd(Reply(200, `{}`)), paginator: edited(ByOffset, func(o *generic.Offset) { o.ItemsOptional = true }), options: sized(50), items: 50,
	}
	runAuditCases(t, cases)

	list := func(handler http.HandlerFunc, p riffle.Paginator, opts ...riffle.Option) *riffle.Iterator[idRow] {
		client, _ := Serve(t, handler, QuickRetries)
		return riffle.List[idRow](client, Things, p, append(opts, riffle.PageSize(50), riffle.Strict())...)
	}
	for status, want := range map[int]string{500: "End.Status", 503: "503", 429: "429", 408: "408"} {
		_, err := list(pastTheEnd(Reply(status, "")), ByOffset).FetchAll(t.Context())
		require.ErrorContains(t, err, want)
	}
	_, err := list(pastTheEnd(Reply(500, "")), edited(ByOffset, func(o *generic.Offset) { o.End.Status = 500 })).FetchAll(t.Context())
	require.NoError(t, err)

	// A caller that takes one page at a time, or that resumes, must not meet the refusal either.
	refusing := pastTheEnd(Reply(404, ""))
	for page, err := range list(refusing, ByNumber).Pages(t.Context()) {
		require.NoError(t, err)
		RequireAll(t, []idRow{}, list(refusing, ByNumber, riffle.After(page.Next)))
	}
	RequireAll(t, []idRow{}, list(refusing, ByNumber, riffle.Resume(CheckpointAfter(t, 50, list(refusing, ByNumber)))))

	for _, rows := range []int{20, 49} {
		short := list(timeline(rows).ServeHTTP, ByNumber)
		CheckpointAfter(t, -1, short)
		assert.Equal(t, 1, short.Stats().Requests)
	}
}

// odata serves rows in pages of 40 or of the size that is preferred. As the standard says, $top limits the whole list.
func odata(rows int, counts bool) http.HandlerFunc {
	return serveJSON(func(r *http.Request) any {
		size, from := 40, number(r, "$skip", 0)
		_, _ = fmt.Sscanf(r.Header.Get("Prefer"), "odata.maxpagesize=%d", &size)
		end := min(from+number(r, "$top", rows), rows)
		to := min(from+size, end)
		body := members{"items": rowsWithIDs(Span(from+1, to)...)}
		if to < end {
			body["@odata.nextLink"] = fmt.Sprintf("?$skip=%d&$top=%d", to, end-to)
		}
		if counts {
			body["@odata.count"] = rows
		}
		return body
	})
}

func TestTopLimitsTheWholeList(t *testing.T) {
	byTop := generic.NextURL{Items: "/items", Next: "/@odata.nextLink", Total: "/@odata.count", SizeParam: "$top"}
	cure := says("$top", "odata.maxpagesize")
	runAuditCases(t, map[string]auditCase{
		"over several pages": {server: odata(237, false), paginator: byTop, options: sized(100), items: 100, says: cure},
		"on one page":        {server: odata(237, false), paginator: byTop, options: sized(7), items: 7, says: cure},
		"beside a count":     {server: odata(237, true), paginator: byTop, options: sized(100), items: 100, says: append(cure, "237")},
		"cured": {
			server: odata(237, false), paginator: edited(byTop, func(u *generic.NextURL) { u.SizeParam = "" }), options: sized(100),
			request: riffle.Request{Header: http.Header{"Prefer": {"odata.maxpagesize=100"}}}, items: 237,
		},
		"a shorter list":     {server: odata(99, false), paginator: byTop, options: sized(100), items: 99},
		"the count is met":   {server: odata(100, true), paginator: byTop, options: sized(100), items: 100},
		"the user's own":     {server: odata(237, false), paginator: byTop, request: riffle.Request{Query: url.Values{"$top": {"50"}}}, items: 50},
		"an empty page ends": {server: odata(30, false), paginator: generic.Offset{Items: "/items", Param: "$skip", SizeParam: "$top"}, options: sized(30), items: 30},
		"a flag ends": {
			server: Reply(200, `{"items":[{"id":1}],"has_more":false}`), paginator: byTop, options: sized(1), items: 1,
		},
	})
}

func TestANextLinkInAnArray(t *testing.T) {
	features := func(rows int, array, rel, href string) shelf {
		return shelf{rows: rows, size: 10, envelope: func(s slice) members {
			links := []members{{rel: "self", href: "/self"}}
			if s.from > 0 {
				links = append(links, members{rel: "prev", href: "/prev"})
			}
			if s.more {
				links = append(links, members{rel: "next", href: s.link()})
			}
			return members{array: links}
		}}
	}
	at := func(next string) generic.NextURL { return generic.NextURL{Items: "/items", Next: next} }
	ogc, fhir := features(237, "links", "rel", "href"), features(237, "link", "relation", "url")
	matched := shelf{rows: 237, size: 10, envelope: func(s slice) members { return members{"numberMatched": s.total} }}
	incomplete := riffle.ErrIncomplete
	runAuditCases(t, map[string]auditCase{
		"a star":           {server: ogc, paginator: at("/links/*/href"), items: 10, err: incomplete, says: says(`"/links/[rel=next]/href"`)},
		"a star, cured":    {server: ogc, paginator: at("/links/[rel=next]/href"), items: 237},
		"FHIR":             {server: fhir, paginator: at("/next"), items: 10, err: incomplete, says: says(`"/link/[relation=next]/url"`)},
		"FHIR, cured":      {server: fhir, paginator: at("/link/[relation=next]/url"), items: 237},
		"unpaged":          {server: ogc, paginator: generic.Unpaged{Items: "/items"}, items: 10, err: incomplete, says: says("[rel=next]")},
		"numberMatched":    {server: matched, paginator: generic.Unpaged{Items: "/items"}, items: 10, err: incomplete, says: says("numberMatched")},
		"a star, one page": {server: features(10, "links", "rel", "href"), paginator: at("/links/*/href"), items: 10},
		"a member of that name": {
			server:    Pages(map[string]string{"": `{"items":[{"id":1}],"links":{"[rel=next]":"?cursor=b"}}`, "b": `{"items":[{"id":2}]}`}),
			paginator: at("/links/[rel=next]"), items: 2,
		},
	})
}

func TestLinksLeadOnPastTheEnd(t *testing.T) {
	endless := func(rows int, extra members) shelf {
		return shelf{rows: rows, size: 10, envelope: func(s slice) members {
			s.more = true
			body := members{"header:Link": s.linkHeader(), "next": s.page() + 1}
			maps.Copy(body, extra)
			return body
		}}
	}
	// Pages 2 to 9 are empty.
	sparse := func(extra func(slice) members) shelf {
		return shelf{rows: 100, size: 10, envelope: func(s slice) members {
			body := members{"header:Link": s.linkHeader(), "next": s.ifMore(s.page() + 1)}
			if s.from > 0 && s.more {
				body["items"] = []int{}
			}
			maps.Copy(body, extra(s))
			return body
		}}
	}
	bare := sparse(func(slice) members { return nil })
	byToken := edited(countedCursor, func(c *generic.Cursor) { c.Param = "page" })
	flagged := func(at string) generic.LinkHeader {
		return edited(plainLinks, func(l *generic.LinkHeader) { l.HasMore = at })
	}
	cases := map[string]auditCase{
		"the total is met":       {server: endless(25, members{"total": 25}), paginator: countedLinks, items: 25},
		"by a token":             {server: endless(25, members{"total": 25}), paginator: byToken, items: 25},
		"an empty list":          {server: endless(0, members{"total": 0}), paginator: countedLinks},
		"an unread total is met": {server: endless(25, members{"total": 25}), paginator: plainLinks, items: 25},
		"sparse, near its total": {server: sparse(func(slice) members { return members{"total": 15} }), paginator: countedLinks, items: 20},
		"no count past the end": {
			server: shelf{rows: 25, size: 10, envelope: func(s slice) members {
				total := map[bool]int{true: 25}[s.from < 25]
				s.more = true
				return members{"header:Link": s.linkHeader(), "total": total}
			}},
			paginator: countedLinks, items: 25,
		},
		"sparse, counted by the page": {
			server: sparse(func(s slice) members { return members{"total": map[int]int{0: 10, 90: 10}[s.from]} }), paginator: byToken, items: 20,
		},
		"from midway":              {server: endless(25, members{"total": 25}), paginator: countedLinks, options: only(riffle.After("/v1/things?page=2&limit=10")), items: 15, says: says("gave up")},
		"no total":                 {server: endless(25, nil), paginator: plainLinks, items: 25, says: says("5 empty pages", "End.EmptyPage")},
		"no total, and no items":   {server: endless(0, nil), paginator: plainLinks, says: says("5 empty pages")},
		"a flag for earlier pages": {server: endless(25, members{"total": 25, "hasPrev": true}), paginator: edited(byToken, func(c *generic.Cursor) { c.HasPrev = "/hasPrev" }), items: 25},
		"no total, cured":          {server: endless(25, nil), paginator: edited(plainLinks, func(l *generic.LinkHeader) { l.End.EmptyPage = true }), items: 25},

		"sparse":                {server: bare, paginator: plainLinks, items: 10, says: says("MaxEmptyPages")},
		"sparse, cured":         {server: bare, paginator: plainLinks, options: only(riffle.MaxEmptyPages(50)), items: 20},
		"sparse, by a token":    {server: bare, paginator: byToken, items: 20},
		"sparse, with a total":  {server: sparse(func(slice) members { return members{"total": 20} }), paginator: countedLinks, items: 20},
		"sparse, counted as 0":  {server: sparse(func(slice) members { return members{"total": 0} }), paginator: byToken, items: 20},
		"sparse, with a flag":   {server: sparse(func(s slice) members { return members{"go": s.more} }), paginator: flagged("/go"), items: 20},
		"sparse, with a header": {server: sparse(func(s slice) members { return members{"header:Go": s.more} }), paginator: flagged("header:Go"), items: 20},
	}
	runAuditCases(t, cases)

	for name, requests := range map[string]int{"the total is met": 4, "an empty list": 1, "no total": 8} {
		client, api := Serve(t, cases[name].server.ServeHTTP)
		CheckpointAfter(t, -1, cases[name].list(client))
		assert.Len(t, api.Requests, requests, name)
	}
}

func TestOptionalItemsBesideOtherRecords(t *testing.T) {
	optional := edited(plainCursor, func(c *generic.Cursor) { c.ItemsOptional = true })
	runAuditCases(t, map[string]auditCase{
		"an empty array": {server: Reply(200, `{"items":[],"owners":[{"id":9}]}`), paginator: optional},
		"a later page":   {server: Pages(map[string]string{"": `{"items":[{"id":1}],"next":"b"}`, "b": `{"owners":[{"id":9}]}`}), paginator: optional, items: 1},
	})
}

func TestErrorsLeaveANullItem(t *testing.T) {
	ignoring := edited(plainCursor, func(c *generic.Cursor) { c.IgnoreErrors = true })
	page := func(items string) http.HandlerFunc {
		return Reply(200, `{"items":`+items+`,"errors":[{"message":"no access"}]}`)
	}
	runAuditCases(t, map[string]auditCase{
		"a node":             {server: page(`[{"id":1},null]`), paginator: ignoring, items: 2, says: says("null", "IgnoreErrors")},
		"an edge":            {server: page(`[{"node":null}]`), paginator: ignoring, items: 1, says: says("null")},
		"without the option": {server: page(`[{"id":1},null]`), paginator: plainCursor, err: riffle.ErrMalformedPage, says: says("null", "IgnoreErrors", "no access")},
		"a null member":      {server: page(`[{"id":1,"owner":null}]`), paginator: ignoring, items: 1},
		"no errors":          {server: Reply(200, `{"items":[null]}`), paginator: ignoring, items: 1},
	})
}
