package generic_test

import (
	"net/http"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/riffle-go/riffle"
	"github.com/riffle-go/riffle/generic"
	"github.com/riffle-go/riffle/internal/testkit"
)

var nextURL = generic.NextURL{Items: "/data", Next: "/next", Prev: "/prev", Total: "/total", SizeParam: "limit"}

// linkWalks has the same walk for both paginators: a page with a link, and then
// the script.
func linkWalks(t *testing.T, link string, keepOrigin bool, w walk) {
	t.Helper()
	byHeader, byBody := w, w
	byHeader.paginator = generic.LinkHeader{Items: "/data", KeepOrigin: keepOrigin}
	byHeader.script = append(script{on("", `{"data":[1]}`, "Link", "<"+link+">; rel=next")}, w.script...)
	byBody.paginator = generic.NextURL{Items: "/data", Next: "/next", KeepOrigin: keepOrigin}
	byBody.script = append(script{on("", `{"data":[1],"next":"`+link+`"}`)}, w.script...)
	walks{"LinkHeader " + link: byHeader, "NextURL " + link: byBody}.run(t, nil)
}

func TestLinksAreFollowedAsTheyStand(t *testing.T) {
	for link, request := range map[string]string{
		"https://api.test/other?p=2":     "/other?p=2",
		"HTTPS://API.test:443/other?p=2": "/other?p=2",
		"https://me:pw@api.test/o#part":  "/o",
		"//api.test/other":               "/other",
		"https://api.test//twice":        "//twice",
		"/a%2Fb?z=1&a=%7e+,;&a=YQ==":     "/a%2Fb?z=1&a=%7e+,;&a=YQ==",
		"?p=2":                           "?p=2",
		"other?p=2":                      "/other?p=2",
		"/other?q=é x":                   "/other?q=%C3%A9%20x",
	} {
		linkWalks(t, link, false, walk{script: script{on(request, `{"data":[2]}`)}, want: "1 2"})
	}
}

func TestLinksToAnotherOrigin(t *testing.T) {
	for _, link := range []string{"https://other.test/o?p=2", "http://api.test/o?p=2", "https://api.test:8443/o?p=2", "//other.test/o?p=2"} {
		linkWalks(t, link, false, walk{want: "1", err: riffle.ErrForeignURL})
		linkWalks(t, link, true, walk{script: script{on("/o?p=2", `{"data":[2]}`)}, want: "1 2"})
	}
	linkWalks(t, "http://inner.test//other.test/o", true, walk{script: script{on("//other.test/o", `{"data":[2]}`)}, want: "1 2"})

	start := options{riffle.After("http://inner.test/o?p=2")}
	walks{
		"After":                 {paginator: generic.LinkHeader{}, options: start, err: riffle.ErrForeignURL},
		"After with KeepOrigin": {paginator: generic.LinkHeader{KeepOrigin: true}, options: start, script: script{on("/o?p=2", `[]`)}},
	}.run(t, nil)
}

func TestLinksThatLeadNowhere(t *testing.T) {
	for _, link := range []string{"/o%zz", "https://[::1", "mailto:me@api.test"} {
		linkWalks(t, link, true, walk{want: "1", err: riffle.ErrMalformedPage})
	}
	linkWalks(t, "", false, walk{want: "1"})
}

func TestLinkRequests(t *testing.T) {
	walks{
		"only the first has the query and the size, which MaxItems leaves alone": {
			request: get("?state=open"), options: options{riffle.PageSize(5), riffle.MaxItems(2)},
			script: script{on("?limit=5&state=open", `{"data":[1],"next":"?c=a"}`), on("?c=a", `{"data":[2,3]}`)},
			want:   "1 2",
		},
		"all have the method, headers and body": {
			paginator: generic.NextURL{Next: "header:X-Next", SizeParam: "/limit"},
			request:   riffle.Request{Method: http.MethodPost, Header: http.Header{"X-Team": {"a"}}, Body: object{"q": 1}},
			options:   options{riffle.PageSize(5)},
			script: script{
				on(`POST X-Team:a {"limit":5,"q":1}`, `[1]`, "X-Next", "?c=a"),
				on(`POST ?c=a X-Team:a {"limit":5,"q":1}`, `[2]`),
			},
			want: "1 2",
		},
		"a relative link starts from where a redirect led": {
			script: script{
				{status: http.StatusFound, header: http.Header{"Location": {"/v2/things"}}},
				on("/v2/things", `{"data":[1],"next":"more"}`),
				on("/v2/more", `{"data":[2],"next":null}`),
			},
			want: "1 2",
		},
		"a link back is a loop": {
			script: script{on("", `{"data":[1],"next":"?c=a"}`), on("?c=a", `{"data":[2],"next":"https://api.test/items?c=a"}`)},
			want:   "1 2", err: riffle.ErrLoop,
		},
		"a next link must be a string": {
			script: script{on("", `{"data":[1],"next":{"href":"?c=a"}}`)},
			err:    riffle.ErrMalformedPage, message: `"/next" is not a string`,
		},
		"so must a previous link": {
			options: options{riffle.Before("/items?c=b")},
			script:  script{on("?c=b", `{"data":[2],"prev":{"href":"?c=a"}}`)},
			err:     riffle.ErrMalformedPage, message: `"/prev" is not a string`,
		},
		"but not one that the walk leaves alone": {
			script: script{on("", `{"data":[1],"prev":0}`)},
			want:   "1",
		},
		"a cursor must be a link": {
			options: options{riffle.After("abc")},
			err:     riffle.ErrInvalidOption, message: "must be a link",
		},
	}.run(t, nextURL)
}

func TestLinksBackward(t *testing.T) {
	before := options{riffle.Before("/items?p=3")}
	walks{
		"NextURL": {
			options: before,
			script:  script{on("?p=3", `{"data":[3,4],"prev":"?p=2","next":"?p=4"}`), on("?p=2", `{"data":[1,2],"next":"?p=3"}`)},
			want:    "4 3 2 1",
		},
		"NextURL needs Prev": {
			paginator: generic.NextURL{Next: "/next"}, options: before,
			err: riffle.ErrInvalidOption, message: "forward only",
		},
		"LinkHeader": {
			paginator: generic.LinkHeader{}, options: before,
			script: script{
				on("?p=3", `[4,5]`, "Link", `<?p=4>; rel=next, <?p=2>; rel=prev`),
				on("?p=2", `[2,3]`, "Link", `<?p=1>; rel=previous`),
				on("?p=1", `[1]`, "Link", `<?p=2>; rel=next`),
			},
			want: "5 4 3 2 1",
		},
		"LinkHeader fails at a link that it cannot read": {
			paginator: generic.LinkHeader{}, options: before,
			script: script{on("?p=3", `[3]`, "Link", `?p=2; rel=previous`)},
			want:   "3", err: riffle.ErrMalformedPage,
		},
	}.run(t, nextURL)
}

func TestLinkCursorsAreFreeOfTheHost(t *testing.T) {
	client := scripted(t, on("", `{"data":[1,2],"total":3,"prev":"?p=0","next":"https://api.test/items?p=2"}`))
	it := riffle.List[int](client, get(""), nextURL, riffle.MaxItems(2))
	pages := allPages(t, it)
	require.Len(t, pages, 1)
	assert.Equal(t, []any{"/items?p=0", "/items?p=2", 3}, []any{pages[0].Prev, pages[0].Next, pages[0].Total})

	client, mirror := testkit.Serve(t, testkit.Reply(http.StatusOK, `{"data":[3]}`), riffle.WithBaseURL("https://mirror.test"))
	assert.Equal(t, []int{3}, fetchAll(t, riffle.List[int](client, get(""), nextURL, riffle.Resume(it.Checkpoint()))))
	assert.Equal(t, "https://mirror.test/items?p=2", summary(mirror.Requests[0]))
}

func TestLinksKeepTheQueryOfTheBaseURL(t *testing.T) {
	for _, c := range []struct {
		query, link, want string
		signed            bool
	}{
		{link: "/items?z=%7e+,;&a=YQ==", want: "/items?z=%7e+,;&a=YQ==&key=s%2F1&v=2"},
		{link: "https://api.test/other", want: "/other?key=s%2F1&v=2"},
		{link: "?p=2&%6Bey=theirs;", want: "/items?p=2&%6Bey=theirs;&v=2"},
		{link: "?v&key=s/1", want: "/items?v&key=s/1"},
		{query: "?v=3&state=open", link: "?p=2", want: "/items?p=2&key=s%2F1&v=3"},
		{link: "?p=2&signature=x", want: "/items?p=2&signature=x", signed: true},
	} {
		for _, p := range []riffle.Paginator{
			generic.LinkHeader{Items: "/data", SignedLinks: c.signed},
			generic.NextURL{Items: "/data", Next: "/next", SignedLinks: c.signed},
		} {
			var got []string
			client, _ := testkit.Serve(t, func(w http.ResponseWriter, r *http.Request) {
				body := object{"data": []int{len(got)}}
				if got = append(got, r.URL.RequestURI()); len(got) == 1 {
					body["next"] = c.link
					w.Header().Set("Link", "<"+c.link+">; rel=next")
				}
				writeJSON(w, http.StatusOK, body)
			}, riffle.WithBaseURL(origin+"?key=s/1&v=2"))
			assert.Equal(t, []int{0, 1}, fetchAll(t, riffle.List[int](client, get(c.query), p)))
			assert.Equal(t, c.want, got[1], "%T to %s", p, c.link)
		}
	}
}

func TestLinksBehindAPathPrefix(t *testing.T) {
	table := walks{}
	for link, request := range map[string]string{
		"/v1/a%2Fb?p=%7e":              "/gw/v1/a%2Fb?p=%7e",
		"https://api.test/v1/items?p2": "/gw/v1/items?p2",
		"http://inner.test/v1/items":   "/gw/v1/items",
		"?back=https://api.test":       "/gw/v1/things?back=https://api.test",
		"other":                        "/gw/v1/other",
	} {
		w := walk{request: riffle.Request{Path: "/gw/v1/things"}, want: "1 2"}
		w.script = script{on("/gw/v1/things", `{"data":[1],"next":"`+link+`"}`, "Link", "<"+link+">; rel=next"), on(request, `{"data":[2]}`)}
		w.paginator = generic.LinkHeader{Items: "/data", PathPrefix: "/gw", KeepOrigin: true}
		table["LinkHeader "+link] = w
		w.paginator = generic.NextURL{Items: "/data", Next: "/next", PathPrefix: "/gw/", KeepOrigin: true}
		table["NextURL "+link] = w
	}
	table["another origin is still refused"] = walk{
		paginator: generic.LinkHeader{PathPrefix: "/gw"},
		script:    script{on("", `[1]`, "Link", "<https://other.test/v1>; rel=next")},
		want:      "1", err: riffle.ErrForeignURL,
	}
	table.run(t, nil)
}

func TestLinkAnchors(t *testing.T) {
	table := walks{}
	for anchor, isThisPage := range map[string]bool{
		"https://api.test/items?a=1&b=2": true,
		"/items?b=2&a=%31":               true,
		"/items?page=1":                  true,
		"items":                          true,
		"#":                              true,
		"/items?a=2":                     false,
		"/items?a=1&b=2#comments":        false,
		"/items/7":                       false,
		"https://other.test/items":       false,
	} {
		w := walk{request: get("?a=1&b=2"), script: script{on("?a=1&b=2", `[1]`, "Link", `</n>; rel="next"; anchor="`+anchor+`"`)}, want: "1"}
		if isThisPage {
			w.script, w.want = append(w.script, on("/n", `[2]`)), "1 2"
		}
		table[anchor] = w
	}
	table.run(t, generic.LinkHeader{})
}
