package generic_test

import (
	"cmp"
	"encoding/base64"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"strconv"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/riffle-go/riffle"
	"github.com/riffle-go/riffle/generic"
	"github.com/riffle-go/riffle/internal/testkit"
)

// Each test here is a recipe of docs/recipes.md, run against an imitation of the
// API. Every imitation holds the same records.
const stock = 1234

// A call is a request to an imitation.
type call struct {
	url.Values
	origin string
	path   string
	sent   http.Header // of the request
	header http.Header // of the response
	body   json.RawMessage
	t      *testing.T
}

// imitate serves a route on loopback. The answer is a status and a JSON body.
func imitate(t *testing.T, route string, answer func(call) (int, any), opts ...riffle.ClientOption) *riffle.Client {
	t.Helper()
	mux := http.NewServeMux()
	mux.HandleFunc(route, func(w http.ResponseWriter, r *http.Request) {
		c := call{Values: r.URL.Query(), origin: "http://" + r.Host, path: r.URL.Path, sent: r.Header, header: w.Header(), t: t}
		if r.Method == http.MethodPost {
			assert.NoError(t, json.NewDecoder(r.Body).Decode(&c.body))
		}
		status, body := answer(c)
		writeJSON(w, status, body)
	})
	client, _ := testkit.Listen(t, mux.ServeHTTP, append([]riffle.ClientOption{oneAttempt}, opts...)...)
	return client
}

// decode is strict about JSON types, as the APIs are.
func (c call) decode(body any) { assert.NoError(c.t, json.Unmarshal(c.body, body)) }

// cut returns a page of the stock and where it ends. The size must not be above most.
func (c call) cut(first, size, most int) (page []record, end int) {
	assert.True(c.t, 0 < size && size <= most, "page size %d", size)
	end = min(first+size, stock)
	return records(first, end), end
}

// token is an opaque cursor to the nth record, or "" at the end.
func token(n int) string {
	if n >= stock {
		return ""
	}
	return base64.StdEncoding.EncodeToString(fmt.Appendf(nil, "??>%d", n))
}

// indexAt returns the index of the record that a token leads to.
func (c call) indexAt(token string) int {
	text, err := base64.StdEncoding.DecodeString(token)
	assert.NoError(c.t, err)
	return number(strings.TrimPrefix(string(text), "??>"))
}

// index returns the index of the record with an id, or -1 for "".
func index(id string) int { return number(cmp.Or(strings.TrimPrefix(id, "r"), "-1")) }

func assertWholeStock(t *testing.T, client *riffle.Client, request riffle.Request, paginator riffle.Paginator, opts ...riffle.Option) {
	t.Helper()
	opts = append(opts, riffle.Strict()) // an honest list must not warn
	assert.Equal(t, records(0, stock), fetchAll(t, riffle.List[record](client, request, paginator, opts...)))
}

func assertRefusesPartial(t *testing.T, partial http.HandlerFunc, request riffle.Request, paginator riffle.Paginator, check riffle.Option) {
	t.Helper()
	client, _ := testkit.Serve(t, partial)
	testkit.RequireFailure(t, nil, riffle.ErrIncomplete, riffle.List[record](client, request, paginator, check))
}

func TestRecipeStripe(t *testing.T) {
	request := riffle.Request{Path: "/v1/customers"}
	paginator := generic.ItemCursor{
		Items: "/data", Key: "/id", HasMore: "/has_more",
		AfterParam: "starting_after", BeforeParam: "ending_before", SizeParam: "limit", MaxSize: 100,
	}

	client := imitate(t, "GET /v1/customers", func(c call) (int, any) {
		size := number(c.Get("limit"))
		if c.Has("ending_before") {
			assert.False(t, c.Has("starting_after"))
			end := index(c.Get("ending_before"))
			return http.StatusOK, object{"data": records(max(end-size, 0), end), "has_more": end > size}
		}
		page, end := c.cut(index(c.Get("starting_after"))+1, size, 100)
		return http.StatusOK, object{"object": "list", "data": page, "has_more": end < stock}
	})
	assertWholeStock(t, client, request, paginator)
	assert.Equal(t, testkit.Reversed(records(0, 250)), fetchAll(t, riffle.List[record](client, request, paginator, riffle.Before("r250"))))
}

func TestRecipeGitHub(t *testing.T) {
	request := riffle.Request{Path: "/repos/octocat/Spoon-Knife/issues?per_page=100"}
	paginator := generic.LinkHeader{SizeParam: "per_page"}

	// Its links lead to another path than the first request's.
	client := imitate(t, "GET /", func(c call) (int, any) {
		n, size := cmp.Or(number(c.Get("page")), 1), number(c.Get("per_page"))
		page, end := c.cut((n-1)*size, size, 100)
		link := func(n int, rel string) string {
			return fmt.Sprintf(`<%s/repositories/7/issues?per_page=%d&page=%d>; rel="%s"`, c.origin, size, n, rel)
		}
		var links []string
		if n > 1 {
			links = append(links, link(n-1, "prev"), link(1, "first"))
		}
		if end < stock {
			links = append(links, link(n+1, "next"), link((stock+size-1)/size, "last"))
		}
		c.header.Set("Link", strings.Join(links, ", "))
		return http.StatusOK, page
	})
	assertWholeStock(t, client, request, paginator)
}

func TestRecipeGitHubSearch(t *testing.T) {
	request := riffle.Request{Path: "/search/issues?q=repo:golang/go+iterator&per_page=100"}
	paginator := generic.LinkHeader{Items: "/items", Total: "/total_count", SizeParam: "per_page"}
	check := riffle.Check(func(resp *riffle.PageResponse) error {
		if resp.Text("/incomplete_results") == "true" {
			return riffle.Retryable(fmt.Errorf("%w: the search timed out", riffle.ErrIncomplete), 0)
		}
		return nil
	})

	var hits, timeouts atomic.Int64
	client := imitate(t, "GET /search/issues", func(c call) (int, any) {
		n, served := cmp.Or(number(c.Get("page")), 1), min(int(hits.Load()), 1000)
		page := records((n-1)*100, min(n*100, served))
		if n*100 < served {
			c.header.Set("Link", fmt.Sprintf(`</search/issues?per_page=100&page=%d>; rel="next"`, n+1))
		}
		timedOut := n == 2 && timeouts.Add(-1) >= 0
		if timedOut {
			page = page[:7]
		}
		return http.StatusOK, object{"total_count": hits.Load(), "incomplete_results": timedOut, "items": page}
	}, testkit.QuickRetries)
	list := func() *riffle.Iterator[record] { return riffle.List[record](client, request, paginator, check) }

	hits.Store(250)
	timeouts.Store(2)
	testkit.RequireAll(t, records(0, 250), list())

	timeouts.Store(100)
	assert.Contains(t, testkit.RequireFailure(t, records(0, 100), riffle.ErrIncomplete, list()), "the search timed out")

	hits.Store(2300)
	timeouts.Store(0)
	testkit.RequireFailure(t, records(0, 1000), riffle.ErrIncomplete, list())
}

func TestRecipeGitLab(t *testing.T) {
	request := riffle.Request{Path: "/api/v4/namespaces"}
	paginator := generic.PageNumber{
		NextPage: "header:X-Next-Page", Total: "header:X-Total",
		Param: "page", SizeParam: "per_page", MaxSize: 100,
	}

	for _, total := range []int{stock, -1} { // a long list has none
		client := imitate(t, "GET /api/v4/namespaces", func(c call) (int, any) {
			n, size := number(c.Get("page")), number(c.Get("per_page"))
			page, end := c.cut((n-1)*size, size, 100)
			if c.header.Set("X-Next-Page", ""); end < stock {
				c.header.Set("X-Next-Page", strconv.Itoa(n+1))
			}
			if total >= 0 {
				c.header.Set("X-Total", strconv.Itoa(total))
			}
			return http.StatusOK, page
		})
		var progress riffle.Progress
		assertWholeStock(t, client, request, paginator, riffle.ReadAhead(4), riffle.OnProgress(func(p riffle.Progress) { progress = p }))
		assert.Equal(t, riffle.Progress{Pages: 13, Items: stock, Total: total}, progress)
	}
}

func TestRecipeSlack(t *testing.T) {
	request := riffle.Request{Path: "/api/conversations.list"}
	paginator := generic.Cursor{
		Items: "/channels", Next: "/response_metadata/next_cursor",
		Param: "cursor", SizeParam: "limit", MaxSize: 200,
	}

	client := imitate(t, "GET /api/conversations.list", func(c call) (int, any) {
		if c.Get("cursor") == "expired" {
			return http.StatusOK, object{"ok": false, "error": "invalid_cursor"}
		}
		page, end := c.cut(c.indexAt(c.Get("cursor")), number(c.Get("limit")), 1000)
		return http.StatusOK, object{"ok": true, "channels": page, "response_metadata": object{"next_cursor": token(end)}}
	})
	assertWholeStock(t, client, request, paginator)

	_, err := riffle.List[record](client, request, paginator, riffle.After("expired")).FetchAll(t.Context())
	assertReportedWith200(t, err, "invalid_cursor")
}

func assertReportedWith200(t *testing.T, err error, message string) {
	t.Helper()
	require.ErrorIs(t, err, riffle.ErrMalformedPage)
	report, ok := errors.AsType[*riffle.APIError](err)
	require.True(t, ok, err)
	assert.Equal(t, []any{http.StatusOK, message}, []any{report.StatusCode, report.Message})
}

func TestRecipeGoogle(t *testing.T) {
	request := riffle.Request{Path: "/v1/publishers/acme/books"}
	paginator := generic.Cursor{
		Items: "/books", Next: "/nextPageToken", ItemsOptional: true,
		Param: "pageToken", SizeParam: "pageSize", MaxSize: 1000,
	}
	check := riffle.Check(func(resp *riffle.PageResponse) error {
		if resp.Len("/unreachable") > 0 || resp.Text("/incompleteSearch") == "true" {
			return fmt.Errorf("%w: Google did not search everywhere", riffle.ErrIncomplete)
		}
		return nil
	})

	client := imitate(t, "GET /v1/publishers/acme/books", func(c call) (int, any) {
		switch c.Get("pageToken") {
		case "":
			return http.StatusOK, object{"nextPageToken": token(0)}
		case "last":
			return http.StatusOK, object{}
		}
		page, end := c.cut(c.indexAt(c.Get("pageToken")), number(c.Get("pageSize")), 1000)
		return http.StatusOK, object{"books": page, "nextPageToken": cmp.Or(token(end), "last")}
	})
	assertWholeStock(t, client, request, paginator, check)
	assertRefusesPartial(t, testkit.Reply(200, `{"unreachable":["publishers/acme"]}`), request, paginator, check)
	assertRefusesPartial(t, testkit.Reply(200, `{"incompleteSearch":true}`), request, paginator, check)
}

func TestRecipeGoogleCalendar(t *testing.T) {
	request := riffle.Request{Path: "/calendar/v3/calendars/primary/events"}
	paginator := generic.Cursor{
		Items: "/items", Next: "/nextPageToken", Sync: "/nextSyncToken",
		Param: "pageToken", SyncParam: "syncToken", SizeParam: "maxResults", MaxSize: 2500,
	}

	const path = "/calendar/v3/calendars/primary/events"
	l := newLedger(func(v version) object {
		if v.closed {
			return object{"id": v.id, "status": "cancelled"}
		}
		return object{"id": v.id, "status": "confirmed", "summary": fmt.Sprint("Event ", v.write)}
	})
	client := l.serve(t, "GET "+path, func(c call) (int, any) {
		page, next, more := l.feed(number(strings.TrimLeft(cmp.Or(c.Get("pageToken"), c.Get("syncToken")), "ps")))
		if more {
			return http.StatusOK, object{"items": page, "nextPageToken": "p" + next}
		}
		return http.StatusOK, object{"items": page, "nextSyncToken": "s" + next}
	})
	const events = path + " maxResults=2500"
	again := l.assertSyncs(t, lister(client, request, paginator),
		[]string{events, events + "&pageToken=p100"},
		[]string{events + "&syncToken=s150", events + "&pageToken=p250&syncToken=s150"},
		[]string{events + "&syncToken=s272"})

	l.refuse(http.StatusGone, object{"error": object{"code": 410, "message": "The token has expired."}})
	testkit.RequireFailure(t, nil, riffle.ErrInvalidCursor, again())
}

func TestRecipeKubernetes(t *testing.T) {
	request := riffle.Request{Path: "/api/v1/pods"}
	paginator := generic.Cursor{
		Items: "/items", Next: "/metadata/continue",
		Param: "continue", SizeParam: "limit", MaxSize: 500,
	}

	var expire atomic.Bool
	client := imitate(t, "GET /api/v1/pods", func(c call) (int, any) {
		if c.Has("continue") && expire.Swap(false) {
			return http.StatusGone, object{"kind": "Status", "status": "Failure", "reason": "Expired", "code": 410}
		}
		page, end := c.cut(c.indexAt(c.Get("continue")), number(c.Get("limit")), stock)
		return http.StatusOK, object{"kind": "PodList", "items": page, "metadata": object{"continue": token(end)}}
	})
	assertWholeStock(t, client, request, paginator)

	expire.Store(true)
	got, err := riffle.List[record](client, request, paginator).FetchAll(t.Context())
	require.ErrorIs(t, err, riffle.ErrInvalidCursor)
	assert.Equal(t, records(0, 500), got)

	expire.Store(true)
	assertWholeStock(t, client, request, paginator, riffle.RestartOnInvalidCursor(1))
}

func TestRecipeMicrosoftGraph(t *testing.T) {
	request := riffle.Request{Path: "/v1.0/users"}
	paginator := generic.NextURL{Items: "/value", Next: "/@odata.nextLink", Total: "/@odata.count", SizeParam: "$top"}

	client := imitate(t, "GET /v1.0/users", func(c call) (int, any) {
		page, end := c.cut(c.indexAt(c.Get("$skiptoken")), number(c.Get("$top")), 300)
		body := object{"value": page}
		if end < stock {
			body["@odata.nextLink"] = c.origin + "/v1.0/users?$top=" + c.Get("$top") + "&$skiptoken=" + url.QueryEscape(token(end))
		}
		return http.StatusOK, body
	})
	assertWholeStock(t, client, request, paginator, riffle.PageSize(300))
}

func TestRecipeOData(t *testing.T) {
	request := riffle.Request{Path: "/odata/v4/catalog/Books?$count=true", Header: http.Header{"Prefer": {"odata.maxpagesize=500"}}}
	paginator := generic.NextURL{Items: "/value", Next: "/@odata.nextLink", Total: "/@odata.count"}

	client := imitate(t, "GET /odata/v4/catalog/Books", func(c call) (int, any) {
		assert.False(t, c.Has("$top"))
		page, end := c.cut(number(c.Get("$skiptoken")), number(strings.TrimPrefix(c.sent.Get("Prefer"), "odata.maxpagesize=")), 500)
		body := object{"value": page, "@odata.count": stock}
		if end < stock {
			body["@odata.nextLink"] = fmt.Sprint("Books?$count=true&$skiptoken=", end)
		}
		return http.StatusOK, body
	})
	assertWholeStock(t, client, request, paginator)
}

func TestRecipeSalesforce(t *testing.T) {
	const soql = "SELECT Id, Name, SystemModstamp FROM Account"
	request := riffle.Request{Path: "/services/data/v63.0/query/", Query: url.Values{"q": {soql}}}
	paginator := generic.NextURL{Items: "/records", Next: "/nextRecordsUrl", Total: "/totalSize"}
	changes := riffle.TrackChanges(riffle.Changes{
		Key: "/SystemModstamp", From: "q", Layout: time.RFC3339, Expression: soql + " WHERE SystemModstamp >= {time}",
	})

	const path, where = "/services/data/v63.0/query/", " WHERE SystemModstamp >= "
	l := newLedger(func(v version) object {
		return object{"Id": v.id, "Name": "Acme", "SystemModstamp": v.stamp().Format("2006-01-02T15:04:05.000-0700")}
	})
	var found []version // by the query that the locator stands for
	client := l.serve(t, "GET "+path, func(c call) (int, any) {
		if c.path == path {
			_, at, _ := strings.Cut(c.Get("q"), where)
			found = l.since(c, at)
		}
		skip := number(strings.TrimPrefix(c.path, path+"01g-"))
		page, more := l.page(found, skip)
		body := object{"records": page, "totalSize": len(found), "done": !more}
		if more {
			body["nextRecordsUrl"] = fmt.Sprint(path, "01g-", skip+len(page))
		}
		return http.StatusOK, body
	})
	const query = path + " q=" + soql
	l.assertSyncs(t, lister(client, request, paginator, changes, riffle.UniqueBy("/Id")),
		[]string{query, path + "01g-100"},
		[]string{query + where + secondFrom, path + "01g-100"},
		[]string{query + where + thirdFrom})
}

func TestRecipeJira(t *testing.T) {
	request := riffle.Request{Path: "/rest/api/3/project/search"}
	paginator := generic.Offset{
		Items: "/values", Total: "/total",
		Param: "startAt", SizeParam: "maxResults", MaxSize: 100,
	}
	check := riffle.Check(func(resp *riffle.PageResponse) error {
		if strings.Contains(strings.Join(resp.Header.Values("X-Seraph-LoginReason"), ","), "AUTHENTICAT") {
			return fmt.Errorf("%w: the login failed, so Jira shows only what is public: %w", riffle.ErrIncomplete, riffle.ErrUnauthorized)
		}
		return nil
	})

	client := imitate(t, "GET /rest/api/3/project/search", func(c call) (int, any) {
		first, size := number(c.Get("startAt")), min(number(c.Get("maxResults")), 50)
		page, end := c.cut(first, size, 50)
		return http.StatusOK, object{"startAt": first, "maxResults": size, "total": stock, "isLast": end == stock, "values": page}
	})
	assertWholeStock(t, client, request, paginator, check, riffle.ReadAhead(4))
	assertRefusesPartial(t, testkit.Reply(200, `{"values":[],"total":0}`, "X-Seraph-LoginReason", "AUTHENTICATED_FAILED"), request, paginator, check)
}

func TestRecipeNotion(t *testing.T) {
	request := riffle.Request{Method: "POST", Path: "/v1/search", Body: map[string]any{"query": "plans"}}
	paginator := generic.Cursor{
		Items: "/results", Next: "/next_cursor", HasMore: "/has_more",
		Param: "/start_cursor", SizeParam: "/page_size", MaxSize: 100,
	}
	check := riffle.Check(func(resp *riffle.PageResponse) error {
		if resp.Text("/request_status/type") == "incomplete" {
			return fmt.Errorf("%w: %s", riffle.ErrIncomplete, resp.Text("/request_status/incomplete_reason"))
		}
		return nil
	})

	client := imitate(t, "POST /v1/search", func(c call) (int, any) {
		var in struct {
			Query  string `json:"query"`
			Cursor string `json:"start_cursor"`
			Size   int    `json:"page_size"`
		}
		c.decode(&in)
		assert.Equal(t, "plans", in.Query)
		page, end := c.cut(c.indexAt(in.Cursor), in.Size, 100)
		body := object{"object": "list", "results": page, "has_more": end < stock, "next_cursor": nil}
		if end < stock {
			body["next_cursor"] = token(end)
		}
		return http.StatusOK, body
	})
	assertWholeStock(t, client, request, paginator, check)
	assertRefusesPartial(t, testkit.Reply(200, `{"results":[],"has_more":false,"request_status":{"type":"incomplete"}}`), request, paginator, check)
}

func TestRecipeGraphQLRelay(t *testing.T) {
	request := riffle.Request{Method: "POST", Path: "/graphql", Body: map[string]any{
		"query": `query($first: Int, $after: String) {
			users(first: $first, after: $after) { edges { node { id } } pageInfo { endCursor hasNextPage } }
		}`,
	}}
	paginator := generic.Cursor{
		Items: "/data/users/edges", Next: "/data/users/pageInfo/endCursor", HasMore: "/data/users/pageInfo/hasNextPage",
		Param: "/variables/after", SizeParam: "/variables/first", MaxSize: 100,
	}

	type edge struct {
		Node record `json:"node"`
	}
	var all []edge
	for _, r := range records(0, stock) {
		all = append(all, edge{r})
	}
	var fail atomic.Bool
	client := imitate(t, "POST /graphql", func(c call) (int, any) {
		var in struct {
			Query     string
			Variables struct {
				First int
				After string
			}
		}
		c.decode(&in)
		assert.Contains(t, in.Query, "users(first: $first, after: $after)")
		first := index(in.Variables.After) + 1
		page, end := c.cut(first, in.Variables.First, 100)
		info := object{"endCursor": page[len(page)-1].ID, "hasNextPage": end < stock}
		body := object{"data": object{"users": object{"edges": all[first:end], "pageInfo": info}}}
		if first > 0 && fail.Load() {
			body["errors"] = []object{{"message": "A user could not be fetched."}}
		}
		return http.StatusOK, body
	})
	assert.Equal(t, all, fetchAll(t, riffle.List[edge](client, request, paginator)))

	fail.Store(true)
	got, err := riffle.List[edge](client, request, paginator).FetchAll(t.Context())
	assert.Equal(t, all[:100], got)
	assertReportedWith200(t, err, "A user could not be fetched.")
}

func TestRecipeElasticsearch(t *testing.T) {
	request := riffle.Request{
		Method: "POST", Path: "/logs/_search?allow_partial_search_results=false",
		Body: map[string]any{"sort": []string{"date", "tie_breaker_id"}},
	}
	paginator := generic.ItemCursor{
		Items: "/hits/hits", Key: "/sort",
		AfterParam: "/search_after", SizeParam: "/size", MaxSize: 1000,
	}
	check := riffle.Check(func(resp *riffle.PageResponse) error {
		if failed, _ := resp.Int("/_shards/failed"); failed > 0 || resp.Text("/timed_out") == "true" {
			return riffle.Retryable(fmt.Errorf("%w: a shard failed or timed out", riffle.ErrIncomplete), 0)
		}
		return nil
	})

	const epoch = int64(1_700_000_000_000_000_001) // nanoseconds, which a float64 would round
	var failures atomic.Int64
	client := imitate(t, "POST /logs/_search", func(c call) (int, any) {
		var in struct {
			Size  int
			After [2]json.RawMessage `json:"search_after"`
		}
		c.decode(&in)
		first := 0
		if date, err := strconv.ParseInt(string(in.After[0]), 10, 64); err == nil {
			first = int(date-epoch) + 1
			assert.Equal(t, fmt.Sprintf(`"r%d"`, first-1), string(in.After[1]))
		}
		page, _ := c.cut(first, in.Size, 10_000)
		hits := []object{}
		for i, r := range page {
			hits = append(hits, object{"id": r.ID, "sort": []any{epoch + int64(first+i), r.ID}})
		}
		if left := failures.Add(-1); left >= 0 { // a timeout and a failed shard in turn
			return http.StatusOK, object{"timed_out": left%2 == 0, "_shards": object{"failed": left % 2}, "hits": object{"hits": hits[5:]}}
		}
		return http.StatusOK, object{"timed_out": false, "_shards": object{"failed": 0}, "hits": object{"hits": hits}}
	}, testkit.QuickRetries)
	failures.Store(2)
	assertWholeStock(t, client, request, paginator, check)

	failures.Store(100)
	testkit.RequireFailure(t, nil, riffle.ErrIncomplete, riffle.List[record](client, request, paginator, check))
}

func TestRecipeElasticsearchScroll(t *testing.T) {
	request := riffle.Request{Method: "POST", Path: "/logs/_search?scroll=1m", Body: map[string]any{"size": 500}}
	paginator := continued{
		Cursor: generic.Cursor{Items: "/hits/hits", Next: "/_scroll_id", Param: "/scroll_id", Stateful: true},
		Path:   "/_search/scroll",
	}
	check := riffle.Check(func(resp *riffle.PageResponse) error {
		if failed, _ := resp.Int("/_shards/failed"); failed > 0 || resp.Text("/timed_out") == "true" {
			return fmt.Errorf("%w: a shard failed or timed out", riffle.ErrIncomplete)
		}
		return nil
	})

	var served, failAt atomic.Int64
	client := imitate(t, "POST /", func(c call) (int, any) {
		assert.Equal(t, "1m", c.Get("scroll"))
		if c.path == "/logs/_search" {
			assert.JSONEq(t, `{"size":500}`, string(c.body))
			served.Store(0)
		} else {
			assert.Equal(t, `/_search/scroll {"scroll_id":"DXF1"}`, c.path+" "+string(c.body))
		}
		page, end := c.cut(int(served.Load()), 500, 500)
		served.Store(int64(end))
		failed := 0
		if served.Load() == failAt.Load() {
			page, failed = page[5:], 1
		}
		return http.StatusOK, object{"_scroll_id": "DXF1", "_shards": object{"failed": failed}, "hits": object{"hits": page}}
	}, testkit.QuickRetries)
	assertWholeStock(t, client, request, paginator, check, riffle.ReadAhead(4))

	failAt.Store(1000)
	testkit.RequireFailure(t, records(0, 500), riffle.ErrIncomplete, riffle.List[record](client, request, paginator, check))
}

func TestRecipeDynamoDB(t *testing.T) {
	request := riffle.Request{
		Method: "POST", Body: map[string]any{"TableName": "Movies"},
		Header: http.Header{"X-Amz-Target": {"DynamoDB_20120810.Scan"}, "Content-Type": {"application/x-amz-json-1.0"}},
	}
	paginator := generic.Cursor{Items: "/Items", Next: "/LastEvaluatedKey", Param: "/ExclusiveStartKey", SizeParam: "/Limit"}

	client := imitate(t, "POST /{$}", func(c call) (int, any) {
		var in struct {
			Limit             int
			ExclusiveStartKey struct{ ID struct{ S string } }
		}
		c.decode(&in)
		// A full page has a key, even if nothing follows it.
		page, _ := c.cut(index(in.ExclusiveStartKey.ID.S)+1, in.Limit, stock)
		body := object{"Items": page, "Count": len(page)}
		if len(page) == in.Limit {
			body["LastEvaluatedKey"] = object{"ID": object{"S": page[len(page)-1].ID}}
		}
		return http.StatusOK, body
	})
	assertWholeStock(t, client, request, paginator, riffle.PageSize(stock/2))
}

func TestRecipeShopify(t *testing.T) {
	request := riffle.Request{Path: "/admin/api/2024-10/orders.json?status=any&limit=250"}
	paginator := generic.LinkHeader{Items: "/orders", SizeParam: "limit"}

	const path = "/admin/api/2024-10/orders.json"
	client := imitate(t, "GET "+path, func(c call) (int, any) {
		if c.Has("page_info") == c.Has("status") {
			return http.StatusBadRequest, object{"errors": object{"status": "belongs on the first request alone"}}
		}
		page, end := c.cut(c.indexAt(c.Get("page_info")), number(c.Get("limit")), 250)
		if end < stock {
			query := url.Values{"limit": {c.Get("limit")}, "page_info": {token(end)}}
			c.header.Set("Link", "<"+c.origin+path+"?"+query.Encode()+`>; rel="next"`)
		}
		return http.StatusOK, object{"orders": page}
	})
	assertWholeStock(t, client, request, paginator)
}

func TestRecipeCloudWatchLogs(t *testing.T) {
	request := riffle.Request{
		Method: "POST", Body: map[string]any{"logGroupName": "app", "logStreamName": "web", "startFromHead": true},
		Header: http.Header{"X-Amz-Target": {"Logs_20140328.GetLogEvents"}, "Content-Type": {"application/x-amz-json-1.1"}},
	}
	paginator := generic.Cursor{Items: "/events", Next: "/nextForwardToken", Param: "/nextToken", RepeatEnds: true}

	client := imitate(t, "POST /{$}", func(c call) (int, any) {
		var in struct {
			NextToken     string
			StartFromHead bool
		}
		c.decode(&in)
		assert.True(t, in.StartFromHead)
		if in.NextToken == "" { // an empty page that is not the end
			return http.StatusOK, object{"events": []record{}, "nextForwardToken": "f/0"}
		}
		page, end := c.cut(number(strings.TrimPrefix(in.NextToken, "f/")), 500, 500)
		return http.StatusOK, object{"events": page, "nextForwardToken": "f/" + strconv.Itoa(end)}
	})
	assertWholeStock(t, client, request, paginator)
}

func TestRecipeSCIM(t *testing.T) {
	request := riffle.Request{Path: "/Users", Header: http.Header{"Accept": {"application/scim+json"}}}
	paginator := generic.Offset{
		Items: "/Resources", Total: "/totalResults", ItemsOptional: true,
		Param: "startIndex", OneBased: true, SizeParam: "count", MaxSize: 100,
	}

	client := imitate(t, "GET /Users", func(c call) (int, any) {
		if c.Has("filter") {
			return http.StatusOK, object{"totalResults": 0}
		}
		page, _ := c.cut(max(number(c.Get("startIndex")), 1)-1, number(c.Get("count")), 100)
		return http.StatusOK, object{"totalResults": stock, "Resources": page}
	})
	assertWholeStock(t, client, request, paginator, riffle.ReadAhead(4))

	request.Query = url.Values{"filter": {`userName eq "nobody"`}}
	assert.Empty(t, fetchAll(t, riffle.List[record](client, request, paginator, riffle.Strict())))
}

func TestRecipeCouchDB(t *testing.T) {
	request := riffle.Request{Path: "/db/_all_docs?include_docs=true"}
	paginator := generic.ItemCursor{
		Items: "/rows", Key: "/id", Inclusive: true,
		AfterParam: "json:startkey", SizeParam: "limit", MaxSize: 1000,
	}

	client := imitate(t, "GET /db/_all_docs", func(c call) (int, any) {
		key := "r0"
		if c.Has("startkey") {
			assert.NoError(t, json.Unmarshal([]byte(c.Get("startkey")), &key))
		}
		page, _ := c.cut(index(key), number(c.Get("limit")), stock)
		return http.StatusOK, object{"total_rows": stock, "offset": index(key), "rows": page}
	})
	assertWholeStock(t, client, request, paginator)
}

func TestRecipeCouchDBChanges(t *testing.T) {
	request := riffle.Request{Path: "/db/_changes"}
	paginator := generic.Cursor{
		Items: "/results", Next: "/last_seq", End: generic.End{EmptyPage: true},
		Param: "since", SizeParam: "limit", MaxSize: 1000,
	}

	client := imitate(t, "GET /db/_changes", func(c call) (int, any) {
		page, end := c.cut(number(strings.TrimSuffix(c.Get("since"), "-g1A")), number(c.Get("limit")), stock)
		return http.StatusOK, object{"results": page, "last_seq": strconv.Itoa(end) + "-g1A"}
	})
	assertWholeStock(t, client, request, paginator)
}

func TestRecipeMediaWiki(t *testing.T) {
	request := riffle.Request{Path: "/w/api.php?action=query&generator=allpages&format=json"}
	paginator := generic.Cursor{
		Items: "/query/pages/*", Next: "/continue", ItemsOptional: true,
		Param: "*", SizeParam: "gaplimit", MaxSize: 500,
	}

	client := imitate(t, "GET /w/api.php", func(c call) (int, any) {
		assert.Equal(t, c.Has("gapcontinue"), c.Get("continue") == "gapcontinue||")
		page, end := c.cut(c.indexAt(c.Get("gapcontinue")), number(c.Get("gaplimit")), 500)
		pages := object{}
		for _, r := range page {
			pages[strconv.Itoa(10_000+index(r.ID))] = r
		}
		body := object{"batchcomplete": "", "query": object{"pages": pages}}
		if end < stock {
			body["continue"] = object{"gapcontinue": token(end), "continue": "gapcontinue||"}
		}
		return http.StatusOK, body
	})
	assertWholeStock(t, client, request, paginator)
}

func TestRecipeZendesk(t *testing.T) {
	request := riffle.Request{Path: "/api/v2/incremental/tickets/cursor?start_time=1700000000"}
	paginator := generic.NextURL{Items: "/tickets", Next: "/after_url", Sync: "/after_url", End: generic.End{Flag: "/end_of_stream"}}

	const path = "/api/v2/incremental/tickets/cursor"
	client := imitate(t, "GET "+path, func(c call) (int, any) {
		assert.NotEqual(t, c.Has("cursor"), c.Has("start_time"))
		page, end := c.cut(number(c.Get("cursor")), 500, 500)
		assert.NotEmpty(t, page, "a request past the end of the stream")
		return http.StatusOK, object{"tickets": page, "after_url": c.origin + path + "?cursor=" + strconv.Itoa(end), "end_of_stream": end == stock}
	})
	assertWholeStock(t, client, request, paginator)
}

// continued is a Cursor whose later pages are at another path, with only the
// cursor in the body.
type continued struct {
	generic.Cursor
	Path string
}

func (c continued) Prepare(req *riffle.PageRequest) error {
	if req.Cursor != "" || req.Sync != "" {
		req.Path, req.Body = c.Path, nil
	}
	return c.Cursor.Prepare(req)
}

func TestRecipeDropbox(t *testing.T) {
	request := riffle.Request{Method: "POST", Path: "/2/files/list_folder", Body: map[string]any{"path": "/photos"}}
	paginator := continued{
		Cursor: generic.Cursor{Items: "/entries", Next: "/cursor", Sync: "/cursor", HasMore: "/has_more", Param: "/cursor"},
		Path:   "/2/files/list_folder/continue",
	}

	client := imitate(t, "POST /2/files/", func(c call) (int, any) {
		var in map[string]string
		c.decode(&in)
		only := map[string]string{"/2/files/list_folder": "path", "/2/files/list_folder/continue": "cursor"}[c.path]
		if len(in) != 1 || in[only] == "" {
			return http.StatusBadRequest, object{"error": "unknown field"}
		}
		page, end := c.cut(c.indexAt(in["cursor"]), 500, 500)
		return http.StatusOK, object{"entries": page, "cursor": cmp.Or(token(end), "latest"), "has_more": end < stock}
	})
	assertWholeStock(t, client, request, paginator)

	it := riffle.List[record](client, request, paginator, riffle.MaxItems(700))
	assert.Len(t, fetchAll(t, it), 700)
	assert.Equal(t, records(700, stock), fetchAll(t, riffle.List[record](client, request, paginator, riffle.Resume(it.Checkpoint()))))
}
