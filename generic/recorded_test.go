package generic_test

import (
	"cmp"
	"encoding/json"
	"net/url"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/riffle-go/riffle"
	"github.com/riffle-go/riffle/generic"
	"github.com/riffle-go/riffle/internal/testkit"
	"github.com/riffle-go/riffle/internal/testkit/fixture"
)

// The real servers, named as their directories of recordings are.
const (
	registry = "docker-registry"
	drf      = "django-rest-framework"
	scimmy   = "scimmy"
	pouchDB  = "express-pouchdb"
)

// names are what each real server holds.
var names = []string{"alpine", "busybox", "debian", "golang", "team/api", "team/web", "ubuntu", "zig"}

// A realWalk runs against a real server under the build tag "servers", and against
// the recording of that otherwise.
type realWalk struct {
	name, path string
	paginator  riffle.Paginator
	options    options
	backward   bool // from the Prev of the last page, found by a walk forward

	want []string
	err  error
}

// A named item is a string, a SCIM user or a CouchDB row.
type named string

func (n *named) UnmarshalJSON(text []byte) error {
	var item struct{ UserName, ID string }
	if json.Unmarshal(text, &item) != nil {
		return json.Unmarshal(text, (*string)(n))
	}
	*n = named(cmp.Or(item.UserName, item.ID))
	return nil
}

func (w realWalk) run(t *testing.T, client *riffle.Client) {
	list := func(opts ...riffle.Option) *riffle.Iterator[named] {
		return riffle.List[named](client, riffle.Request{Path: w.path}, w.paginator, append(opts, w.options...)...)
	}
	it := list()
	if w.backward {
		pages := allPages(t, it)
		it = list(riffle.Before(pages[len(pages)-1].Prev))
	}
	items, err := it.FetchAll(t.Context())
	require.ErrorIs(t, err, w.err)
	got := []string{}
	for _, item := range items {
		got = append(got, string(item))
	}
	assert.Equal(t, w.want, got)
}

func realWalks() map[string][]realWalk {
	byLink := generic.LinkHeader{Items: "/repositories", SizeParam: "n"}
	byLast := generic.ItemCursor{Items: "/repositories", AfterParam: "last", SizeParam: "n", MaxSize: 5}

	// Django REST framework is asked for five to a page, and serves three.
	five, ahead := riffle.PageSize(5), riffle.ReadAhead(3)
	byURL := func(size string) generic.NextURL {
		return generic.NextURL{Items: "/results", Next: "/next", Prev: "/previous", Total: "/count", SizeParam: size}
	}
	byCursor := cursorInLink{generic.Cursor{Items: "/results", Next: "/next", Prev: "/previous", Param: "cursor", SizeParam: "page_size"}}
	byOffset := generic.Offset{Items: "/results", Total: "/count", Param: "offset", SizeParam: "limit"}
	byCount := generic.PageNumber{Items: "/results", Total: "/count", Param: "page", SizeParam: "page_size"}
	byPage := byCount
	byPage.NextPage = "/next"

	three := riffle.PageSize(3)
	byIndex := generic.Offset{
		Items: "/Resources", Total: "/totalResults", ItemsOptional: true,
		Param: "startIndex", OneBased: true, SizeParam: "count", MaxSize: 100,
	}
	byKey := generic.ItemCursor{Items: "/rows", Key: "/id", Inclusive: true, AfterParam: "json:startkey", SizeParam: "limit", MaxSize: 1000}
	bySequence := generic.Cursor{
		Items: "/results", Next: "/last_seq", End: generic.End{EmptyPage: true},
		Param: "since", SizeParam: "limit", MaxSize: 1000,
	}

	all := map[string][]realWalk{
		scimmy: {
			{name: "forward", path: "/scim/Users", paginator: byIndex, options: options{three, ahead}, want: names},
			{name: "backward", path: "/scim/Users", paginator: byIndex, options: options{three}, backward: true, want: testkit.Reversed(names[:6])},
			{name: "after", path: "/scim/Users", paginator: byIndex, options: options{three, riffle.After("5")}, want: names[4:]},
		},
		pouchDB: {
			{name: "all-docs", path: "/db/_all_docs", paginator: byKey, options: options{three}, want: names},
			{name: "all-docs-after", path: "/db/_all_docs", paginator: byKey, options: options{three, riffle.After("team/api")}, want: names[5:]},
			{name: "changes", path: "/db/_changes", paginator: bySequence, options: options{three}, want: names},
		},
		registry: {
			{name: "link", path: "/v2/_catalog", paginator: byLink, options: options{three}, want: names},
			{name: "link-full-pages", path: "/v2/_catalog", paginator: byLink, options: options{riffle.PageSize(4)}, want: names},
			{name: "link-no-size", path: "/v2/_catalog", paginator: byLink, want: names},
			{name: "last", path: "/v2/_catalog", paginator: byLast, want: names},
			{name: "last-after", path: "/v2/_catalog", paginator: byLast, options: options{riffle.After("team/api"), riffle.MaxItems(2)}, want: names[5:7]},
		},
		drf: {
			{name: "cursor-refused", path: "/cursor/", paginator: byCursor, options: options{riffle.After("bz14")}, want: []string{}, err: riffle.ErrInvalidCursor},
			{name: "offset-past-the-end", path: "/offset/", paginator: byOffset, options: options{five, riffle.Before("100")}, want: testkit.Reversed(names)},
			{name: "offset-no-size", path: "/offset/", paginator: byOffset, options: options{riffle.Before("7")}, want: testkit.Reversed(names[:7])},
			// The server answers 404 past the last page, so the count must lead there exactly.
			{name: "page-by-count", path: "/page/", paginator: byCount, options: options{five, ahead}, want: names},
			{name: "page-after", path: "/page/", paginator: byPage, options: options{five, riffle.After("3")}, want: names[6:]},
		},
	}
	for name, paginator := range map[string]riffle.Paginator{
		"cursor-url": byURL("page_size"), "cursor-params": byCursor,
		"offset-url": byURL("limit"), "offset-params": byOffset,
		"page-url": byURL("page_size"), "page-params": byPage,
	} {
		style, _, _ := strings.Cut(name, "-")
		forward := realWalk{name: name + "-forward", path: "/" + style + "/", paginator: paginator, options: options{five, ahead}, want: names}
		backward := forward
		backward.name, backward.backward, backward.want = name+"-backward", true, testkit.Reversed(names[:6])
		all[drf] = append(all[drf], forward, backward)
	}
	return all
}

// cursorInLink pages by parameter where the server gives its cursors only inside links.
type cursorInLink struct{ generic.Cursor }

func (c cursorInLink) Read(resp *riffle.PageResponse) (riffle.PageResult, error) {
	result, err := c.Cursor.Read(resp)
	for _, cursor := range []*string{&result.Next, &result.Prev} {
		link, err := url.Parse(*cursor)
		if err != nil {
			return result, err
		}
		*cursor = link.Query().Get(c.Param)
	}
	return result, err
}

// recordedURL stands for a real server's address in its recordings.
func recordedURL(server string) string { return "http://" + server + ".test" }

func TestRecordedServers(t *testing.T) {
	for server, walks := range realWalks() {
		var paths []string
		for _, w := range walks {
			path := fixturePath(server, w.name)
			paths = append(paths, path)
			t.Run(server+"/"+w.name, func(t *testing.T) {
				w.run(t, newClient(t, recordedURL(server), riffle.WithHTTPClient(fixture.Replay(t, path))))
			})
		}
		files, err := filepath.Glob(fixturePath(server, "*"))
		require.NoError(t, err)
		assert.ElementsMatch(t, paths, files, "every recording has a walk")
	}
}
