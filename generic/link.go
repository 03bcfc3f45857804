package generic

import (
	"cmp"
	"errors"
	"fmt"
	"net/url"
	"slices"
	"strings"

	"github.com/riffle-go/riffle"
	"github.com/riffle-go/riffle/internal/jsonscan"
	"github.com/riffle-go/riffle/internal/signs"
	"github.com/riffle-go/riffle/internal/transport"
)

// LinkHeader follows the "next" relation of the Link header (RFC 8288), and on a
// backward walk "prev" or "previous". The list ends where there is no such link.
//
// A link is requested with the list's method, headers and body. Without KeepQuery, it
// gains only the parameters of the base URL's query that it lacks. A link to another
// origin is [riffle.ErrForeignURL]. The cursors of this paginator are links, so one
// from an untrusted source can name any path on the origin.
type LinkHeader struct {
	Items     string // the array of items
	Total     string // the length of the list
	HasMore   string // the flag that there is a next page
	SizeParam string // set on the first request; the links carry it on
	MaxSize   int    // the largest page size that the server takes

	End End // further ways in which the list ends

	// PathPrefix is put before the path of each link that begins at the root, for
	// a server that does not know the path prefix of its gateway.
	PathPrefix string
	// KeepOrigin takes only the path and query from a link, for a server that
	// does not know the address of its proxy.
	KeepOrigin bool
	// KeepQuery adds the request's own parameters to a link that lacks them, for a
	// server that leaves the filters out. An offset or a page number is not added.
	KeepQuery bool
	// SignedLinks stops the base URL's query from being added to a link, for a
	// server that refuses a link that has changed.
	SignedLinks bool
	// ItemsOptional takes a body without the Items member as an empty page.
	ItemsOptional bool

	_ [0]func()
}

func (l LinkHeader) linker() linker {
	return linker{
		settings: settings{
			items: l.Items, total: l.Total, hasMore: l.HasMore,
			size: sizing{param: l.SizeParam, max: l.MaxSize}, itemsOptional: l.ItemsOptional, end: l.End,
		},
		pathPrefix: l.PathPrefix, keepOrigin: l.KeepOrigin, keepQuery: l.KeepQuery, signed: l.SignedLinks,
	}
}

// Describe implements [riffle.Describer].
func (l LinkHeader) Describe() (riffle.Traits, error) {
	return l.linker().describeLinks(check("LinkHeader", l.Items), "link header", true)
}

// Prepare implements [riffle.Paginator].
func (l LinkHeader) Prepare(req *riffle.PageRequest) error { return l.linker().follow(req, req.Cursor) }

// Read implements [riffle.Paginator].
func (l LinkHeader) Read(resp *riffle.PageResponse) (riffle.PageResult, error) {
	k := l.linker()
	r, err := k.read(resp)
	resp.Value("header:Link") // so that the engine can say where a next link was looked for
	links, unread := signs.Links(resp.Header, func(anchor string) bool { return k.namesPage(resp.URL, anchor) })
	k.setLinks(&r.PageResult, resp, links["next"].Target, cmp.Or(links["prev"].Target, links["previous"].Target))
	// A link that could not be read must not pass for the end of the list.
	r.More = r.More || strings.Contains(strings.ToLower(unread), onward(resp.Request, "next", "prev"))
	return r.finish(), err
}

// NextURL follows a URL, absolute or relative, that each response gives for the
// next page. The list ends when that is null, absent or empty. Links are treated
// as by [LinkHeader].
type NextURL struct {
	Items     string // the array of items
	Next      string // the URL of the next page; required
	Prev      string // the URL of the previous page; allows backward walks
	Total     string // the length of the list
	HasMore   string // the flag that there is a next page
	SizeParam string // set on the first request; the links carry it on
	MaxSize   int    // the largest page size that the server takes
	Sync      string // the URL on the last page from which the next [riffle.Since] begins

	End End // further ways in which the list ends

	// PathPrefix is put before the path of each link that begins at the root, for
	// a server that does not know the path prefix of its gateway.
	PathPrefix string
	// KeepOrigin takes only the path and query from a link, for a server that
	// does not know the address of its proxy.
	KeepOrigin bool
	// KeepQuery adds the request's own parameters to a link that lacks them, for a
	// server that leaves the filters out. An offset or a page number is not added.
	KeepQuery bool
	// SignedLinks stops the base URL's query from being added to a link, for a
	// server that refuses a link that has changed.
	SignedLinks bool
	// ItemsOptional takes a body without the Items member as an empty page.
	ItemsOptional bool

	_ [0]func()
}

func (u NextURL) linker() linker {
	return linker{
		settings: settings{
			items: u.Items, total: u.Total, next: u.Next, prev: u.Prev, hasMore: u.HasMore,
			size: sizing{param: u.SizeParam, max: u.MaxSize}, itemsOptional: u.ItemsOptional, end: u.End,
		},
		pathPrefix: u.PathPrefix, keepOrigin: u.KeepOrigin, keepQuery: u.KeepQuery, signed: u.SignedLinks,
	}
}

// Describe implements [riffle.Describer].
func (u NextURL) Describe() (riffle.Traits, error) {
	checker := check("NextURL", u.Items).
		required("Next", u.Next, `where a response has the next page's URL, such as "/next"`).
		response("Next", u.Next).response("Prev", u.Prev).response("Sync", u.Sync)
	return u.linker().describeLinks(checker, "next url", u.Prev != "")
}

// Prepare implements [riffle.Paginator].
func (u NextURL) Prepare(req *riffle.PageRequest) error {
	if req.Cursor == "" && u.Sync != "" {
		return u.linker().follow(req, req.Sync)
	}
	return u.linker().follow(req, req.Cursor)
}

// Read implements [riffle.Paginator].
func (u NextURL) Read(resp *riffle.PageResponse) (riffle.PageResult, error) {
	k := u.linker()
	r, err := k.read(resp)
	k.setLinks(&r.PageResult, resp, r.cursor(u.Next, ""), r.cursor(u.Prev, ""))
	if u.Sync != "" && jsonscan.Kind(resp.Value(u.Sync)) == '"' {
		r.Sync = k.cursorFor(resp.URL, resp.Text(u.Sync))
	}
	r.keepToken(u.Sync, u.Next)
	at := onward(resp.Request, u.Next, u.Prev)
	if r.More && r.more != no && jsonscan.Kind(resp.Value(at)) != '"' {
		err = cmp.Or(err, fmt.Errorf("the value at %q is not a string, so it is no URL", at))
	}
	return r.finish(), err
}

// A linker does the work of the paginators whose cursors are links.
type linker struct {
	settings
	pathPrefix                    string
	keepOrigin, keepQuery, signed bool
}

func (k linker) describeLinks(c *checker, name string, backward bool) (riffle.Traits, error) {
	c.field("PathPrefix", k.pathPrefix, checkPathPrefix)
	c.refuse(k.keepQuery && k.signed, "KeepQuery adds to links, which SignedLinks forbids: remove one of them")
	return k.describe(c, riffle.Traits{Name: name, Backward: backward, RefusesCursor: refusesCursor()})
}

func checkPathPrefix(prefix string) error {
	isRooted := strings.HasPrefix(prefix, "/") && !strings.HasPrefix(prefix, "//")
	if _, err := url.PathUnescape(prefix); err != nil || !isRooted || strings.ContainsAny(prefix, "?#") {
		return errors.New(`it must be a path, such as "/gateway"`)
	}
	return nil
}

// follow prepares a request for a cursor, which is a link or else "".
func (k linker) follow(req *riffle.PageRequest, cursor string) error {
	// The list is not resizable, since every link would inherit a lowered size.
	// The size has no effect beside a link unless it goes in a header or the body.
	if err := k.prepare(req, k.size.full(req)); err != nil || cursor == "" {
		return err
	}
	link, err := transport.Resolve(&url.URL{}, cursor)
	if err != nil || !isLink(cursor) {
		return errors.New("the cursor must be a link, such as a Page's Next or Prev")
	}
	req.Link, req.SignedLink = cursor, k.signed
	if k.keepQuery {
		transport.AddMissing(link, signs.WithoutRowNumbers(req.Query, link.Query()))
		before, _, _ := strings.Cut(cursor, "?")
		req.Link = before + "?" + link.RawQuery
	}
	if k.keepOrigin && link.Host != "" {
		req.Link = relative(link)
	}
	return nil
}

func isLink(cursor string) bool {
	return strings.HasPrefix(cursor, "/") || strings.Contains(cursor, "://")
}

// setLinks turns a response's links into cursors. A link that is no URL gives no
// cursor but still promises more, so that the walk fails.
func (k linker) setLinks(result *riffle.PageResult, resp *riffle.PageResponse, next, prev string) {
	result.Next, result.Prev = k.cursorFor(resp.URL, next), k.cursorFor(resp.URL, prev)
	result.More = onward(resp.Request, next, prev) != ""
}

// cursorFor returns the cursor for a link on a page, or "" if that is no URL.
func (k linker) cursorFor(page *url.URL, link string) string {
	target, ours := k.resolve(page, link)
	switch {
	case target == nil:
		return ""
	case ours:
		return relative(target) // so that a checkpoint is not tied to the host
	}
	return target.String() // the client will refuse this foreign link
}

// resolve returns the URL that a link on a page stands for, or nil if there is
// none, and whether it counts as being on the page's origin.
func (k linker) resolve(page *url.URL, link string) (target *url.URL, ours bool) {
	if link == "" {
		return nil, false
	}
	target, err := transport.Resolve(page, link)
	if err != nil || target.Host == "" {
		return nil, false
	}
	// Only a link from the root needs the prefix. A relative one inherits it from the page's path.
	if ref, _, _ := strings.Cut(strings.TrimSpace(link), "?"); k.pathPrefix != "" && isLink(ref) {
		target, err = transport.Resolve(target, strings.TrimRight(k.pathPrefix, "/")+target.RequestURI())
		if err != nil {
			return nil, false
		}
	}
	return target, k.keepOrigin || transport.SameOrigin(target, page)
}

// namesPage reports whether the anchor of a link is the page itself. A server may
// write the page's query in its own way, so only a parameter that both have, with
// different values, tells them apart.
func (k linker) namesPage(page *url.URL, anchor string) bool {
	anchor, fragment, _ := strings.Cut(anchor, "#")
	if anchor == "" || fragment != "" {
		return fragment == ""
	}
	target, ours := k.resolve(page, anchor)
	if !ours || strings.TrimSuffix(target.Path, "/") != strings.TrimSuffix(page.Path, "/") {
		return false
	}
	query := page.Query()
	for name, values := range target.Query() {
		if query.Has(name) && !slices.Equal(values, query[name]) {
			return false
		}
	}
	return true
}

// relative returns the path and query of u.
func relative(u *url.URL) string {
	link := u.RequestURI()
	if strings.HasPrefix(link, "//") {
		return "/." + link // or its first segment would be read as a host
	}
	return link
}
