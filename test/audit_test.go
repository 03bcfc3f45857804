package test

// These tests check both sides of the audit's job: a list that the server shows
// to be incomplete must not pass in silence, and a whole list must not fail.

import (
	"bytes"
	"encoding/json"
	"errors"
	"log/slog"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/riffle-go/riffle"
	"github.com/riffle-go/riffle/generic"
	. "github.com/riffle-go/riffle/internal/testkit"
)

// An auditCase is a walk and its outcome. With neither err nor says, it must end
// without a warning. With says alone, it must end with one.
type auditCase struct {
	server    http.Handler
	paginator riffle.Paginator
	request   riffle.Request
	options   []riffle.Option

	items int
	err   error
	says  []string // what the error or the warning must hold
}

type idRow struct{ ID int }

func (c auditCase) list(client *riffle.Client, opts ...riffle.Option) *riffle.Iterator[idRow] {
	c.request.Path = Things.Path
	return riffle.List[idRow](client, c.request, c.paginator, slices.Concat(c.options, opts)...)
}

// runAuditCases checks each outcome at several widths, under Strict, and on a walk
// that is resumed in the middle. An error must also be there on a second try.
func runAuditCases(t *testing.T, cases map[string]auditCase) {
	for name, c := range cases {
		t.Run(name, func(t *testing.T) {
			for _, width := range []int{0, 4} {
				var logged bytes.Buffer
				logger := slog.New(slog.NewTextHandler(&logged, &slog.HandlerOptions{Level: slog.LevelWarn}))
				client, _ := Serve(t, c.server.ServeHTTP, riffle.WithLogger(logger))
				it := c.list(client, riffle.ReadAhead(width))
				got, err := it.FetchAll(t.Context())
				require.ErrorIs(t, err, c.err)
				assert.Equal(t, c.items, len(got))

				warnings := it.Stats().Warnings
				text := strings.Join(warnings, "\n")
				if err != nil {
					text = err.Error()
				}
				require.Equal(t, len(c.says) > 0, text != "", text)
				for _, want := range c.says {
					assert.Contains(t, text, want)
				}
				assert.Equal(t, len(warnings), strings.Count(logged.String(), "level=WARN"))
			}

			client, _ := Serve(t, c.server.ServeHTTP)
			want := c.err
			if want == nil && len(c.says) > 0 {
				want = riffle.ErrIncomplete
			}
			strict := c.list(client, riffle.Strict())
			_, err := strict.FetchAll(t.Context())
			require.ErrorIs(t, err, want, "under Strict")
			for _, again := range []*riffle.Iterator[idRow]{c.list(client, riffle.Strict(), riffle.Resume(strict.Checkpoint())), strict} {
				got, err := again.FetchAll(t.Context())
				require.ErrorIs(t, err, want, "on a second try")
				assert.Empty(t, got, "on a second try")
			}

			if c.items > 1 && !errors.Is(c.err, riffle.ErrLoop) {
				got, err := c.list(client, riffle.Resume(CheckpointAfter(t, 1, c.list(client)))).FetchAll(t.Context())
				require.ErrorIs(t, err, c.err, "resumed")
				assert.Equal(t, c.items-1, len(got), "resumed")
			}
		})
	}
}

func says(texts ...string) []string { return texts }

func TestAuditOfACappedList(t *testing.T) {
	capped := func(envelope func(slice) members) shelf {
		return shelf{rows: 230, window: 100, size: 10, envelope: envelope}
	}
	links := func(s slice) members { return members{"total": s.total, "header:Link": s.linkHeader()} }
	figures, narrow := "after 100 items, but the server's total is 230", "narrow the list"
	incomplete := riffle.ErrIncomplete

	runAuditCases(t, map[string]auditCase{
		"links":            {server: capped(links), paginator: countedLinks, items: 100, err: incomplete, says: says(figures, narrow)},
		"cursors":          {server: capped(withTotal), paginator: countedCursor, items: 100, err: incomplete, says: says(figures, narrow)},
		"a lowered size":   {server: capped(withTotal), paginator: countedCursor, options: sized(50), items: 100, err: incomplete, says: says(figures)},
		"a user's cursors": {server: capped(withTotal), paginator: ownCursor(), items: 100, err: incomplete, says: says(figures)},
		"page 1 in the user's query": {
			server: capped(links), paginator: countedLinks, request: riffle.Request{Query: url.Values{"page": {"1"}}},
			items: 100, err: incomplete, says: says(figures),
		},
		"next numbers": {
			server:    capped(func(s slice) members { return members{"total": s.total, "next": s.ifMore(s.page() + 1)} }),
			paginator: edited(ByNumber, func(p *generic.PageNumber) { p.NextPage = "/next" }),
			items:     100, err: incomplete, says: says(figures),
		},
		"a total on the first page only": {
			server: capped(func(s slice) members {
				return members{"total": map[int]any{0: s.total}[s.from], "next": s.cursor()}
			}),
			paginator: countedCursor, items: 100, err: incomplete, says: says(figures),
		},
		"a total of 0 after the first page": {
			server: capped(func(s slice) members {
				return members{"total": map[int]int{0: s.total}[s.from], "next": s.cursor()}
			}),
			paginator: countedCursor, items: 100, err: incomplete, says: says(figures),
		},

		"ends at an empty page": {server: capped(withTotal), paginator: ByOffset, items: 100, says: says(figures, narrow)},
		"ends at a short page":  {server: capped(withTotal), paginator: countedCursor, options: sized(7), items: 100, says: says(figures)},
		"ends at a false flag": {
			server:    capped(func(s slice) members { return members{"total": s.total, "next": s.cursor(), "again": s.more} }),
			paginator: edited(countedCursor, func(c *generic.Cursor) { c.HasMore = "/again" }), items: 100, says: says(figures),
		},
		"a false flag that the paginator does not read": {
			server:    capped(func(s slice) members { return members{"total": s.total, "next": s.cursor(), "has_more": s.more} }),
			paginator: ownCursor(), items: 100, says: says(figures),
		},
		"Total is not set":            {server: capped(links), paginator: plainLinks, items: 100, says: says(`"/total" is 230`, narrow)},
		"Total is not set, by offset": {server: capped(withTotal), paginator: plainOffset, items: 100, says: says(`"/total" is 230`)},
		"Total is not set, and is on the first page only": {
			server: capped(func(s slice) members {
				return members{"total": map[int]any{0: s.total}[s.from], "next": s.cursor()}
			}),
			paginator: plainCursor, options: sized(7), items: 100, says: says("first page is 230"),
		},
		"a true flag that the paginator does not read": {
			server: capped(withMembers(members{"has_more": true})), paginator: plainCursor, items: 100, says: says(`"/has_more"`),
		},
		"a configured flag is absent from a full last page": {
			server: capped(withMembers(nil)), paginator: ByCursor, options: sized(10), items: 100, says: says(`no flag at "/more"`),
		},
	})
}

func TestAuditOfAFirstConfiguration(t *testing.T) {
	list := func(envelope func(slice) members) shelf { return shelf{rows: 195, size: 20, envelope: envelope} }
	flagAndCursor := list(func(s slice) members { return members{"has_more": s.more, "next_cursor": s.cursor()} })
	nextPage := func(at string) generic.PageNumber {
		return edited(plainNumber, func(p *generic.PageNumber) { p.NextPage = at })
	}
	pageCount := func(s slice) members { return members{"total_pages": 10} }
	shortEnds := edited(plainNumber, func(p *generic.PageNumber) { p.SizeParam, p.End.ShortPage = "per_page", true })
	fromZero := edited(list(withTotal), func(s *shelf) { s.fromZero = true })
	misread := func(name, as string) shelf {
		return edited(list(withTotal), func(s *shelf) { s.aliases = map[string]string{name: as} })
	}
	incomplete := riffle.ErrIncomplete

	runAuditCases(t, map[string]auditCase{
		"Next":                     {server: flagAndCursor, paginator: plainCursor, items: 20, err: incomplete, says: says(`nothing at "/next"`, `"/has_more"`, `"/next_cursor"`)},
		"Next in a user's own":     {server: flagAndCursor, paginator: ownCursor(), items: 20, err: incomplete, says: says(`nothing at "/next"`, `"/next_cursor"`)},
		"Next, on a lowered page":  {server: flagAndCursor, paginator: plainCursor, options: sized(500), items: 20, err: incomplete, says: says(`"/next_cursor"`)},
		"a Link header is awaited": {server: flagAndCursor, paginator: plainLinks, items: 20, err: incomplete, says: says(`"header:Link"`, `"/next_cursor"`)},
		"no paging is awaited":     {server: flagAndCursor, paginator: generic.Unpaged{Items: "/items"}, items: 20, err: incomplete, says: says(`"/next_cursor"`)},
		"Next, with the right HasMore": {
			server: flagAndCursor, paginator: edited(plainCursor, func(c *generic.Cursor) { c.HasMore = "/has_more" }),
			items: 20, err: incomplete, says: says(`nothing at "/next"`, `"/next_cursor"`),
		},
		"a tag in a user's own envelope": {
			server: flagAndCursor, items: 20, err: incomplete, says: says(`"/next_cursor"`),
			paginator: ownPaginator{"cursor", func(resp *riffle.PageResponse) riffle.PageResult {
				var envelope struct{ Next string }
				_ = json.Unmarshal(resp.Value(""), &envelope)
				return riffle.PageResult{Next: envelope.Next}
			}},
		},
		"a Link header is not followed": {
			server:    list(func(s slice) members { return members{"header:Link": s.linkHeader()} }),
			paginator: generic.NextURL{Items: "/items", Next: "/next"}, items: 20, err: incomplete, says: says(`"header:Link"`),
		},
		"Key": {
			server: list(nil), paginator: generic.ItemCursor{Items: "/items", Key: "/uuid", AfterParam: "cursor"},
			items: 20, err: riffle.ErrMalformedPage, says: says(`/uuid"`),
		},

		"NextPage, with Total": {
			server: list(withTotal), paginator: edited(nextPage("/nxt"), func(p *generic.PageNumber) { p.Total = "/total" }),
			items: 20, err: incomplete, says: says(`"/nxt"`),
		},
		"NextPage, beside a total": {
			server: list(func(s slice) members { return members{"total": s.total} }), paginator: nextPage("/nxt"),
			items: 20, says: says(`"/total" is 195`, `"/nxt"`),
		},
		"NextPage, beside a count of pages": {server: list(pageCount), paginator: nextPage("/nxt"), items: 20, says: says(`"/total_pages" is 10`, `"/nxt"`)},

		"a cursor's Param": {
			server: list(withTotal), paginator: edited(plainCursor, func(c *generic.Cursor) { c.Param = "after" }),
			items: 20, err: riffle.ErrLoop, says: says("check that parameter's name"),
		},
		"an offset's Param": {
			server: list(withTotal), paginator: edited(ByOffset, func(o *generic.Offset) { o.Param = "skip" }),
			items: 20, err: riffle.ErrLoop, says: says("check that parameter's name"),
		},
		"Items": {
			server: list(withTotal), paginator: edited(plainCursor, func(c *generic.Cursor) { c.Items = "/data" }),
			err: riffle.ErrMalformedPage, says: says(`"/data"`, `"/items"`),
		},
		"Items, where they are optional": {
			server: list(withMembers(nil)), paginator: edited(plainCursor, func(c *generic.Cursor) { c.Items, c.ItemsOptional = "/data", true }),
			says: says(`nothing at "/data"`, `records at "/items"`),
		},
		"Total, which does no harm": {server: list(withTotal), paginator: edited(ByOffset, func(o *generic.Offset) { o.Total = "/totl" }), items: 195},
		"Total is the count of one page": {
			server:    list(func(s slice) members { return members{"count": s.to - s.from, "total": s.total} }),
			paginator: edited(ByOffset, func(o *generic.Offset) { o.Total = "/count" }), items: 195,
		},
		"Total is the count of one page, which is lowered": {
			server:    list(func(s slice) members { return members{"count": s.to - s.from, "total": s.total} }),
			paginator: edited(ByOffset, func(o *generic.Offset) { o.Total = "/count" }), options: sized(100),
			items: 20, says: says(`"/total" is 195`, "count of one page"),
		},

		"ZeroBased is set wrongly": {
			server: list(withTotal), paginator: edited(ByNumber, func(p *generic.PageNumber) { p.ZeroBased = true }),
			items: 20, err: riffle.ErrLoop, says: says("from 0 or from 1"),
		},
		"ZeroBased is missing":                  {server: fromZero, paginator: ByNumber, items: 175, says: says("195", "at 0 or at 1")},
		"ZeroBased is missing, and so is Total": {server: fromZero, paginator: plainNumber, items: 175, says: says("195", "at 0 or at 1")},
		"ZeroBased is missing, with TotalPages": {
			server:    edited(fromZero, func(s *shelf) { s.envelope = pageCount }),
			paginator: edited(plainNumber, func(p *generic.PageNumber) { p.TotalPages = "/total_pages" }),
			items:     175, says: says("9 of its pages", "at 0 or at 1"),
		},
		"OneBased is set wrongly": {
			server: list(withTotal), paginator: edited(ByOffset, func(o *generic.Offset) { o.OneBased = true }),
			items: 194, says: says("195", "at 0 or at 1"),
		},

		"the offset is a page number":           {server: misread("offset", "page"), paginator: ByOffset, items: 20, says: says("195", "an offset or a page number")},
		"the offset is a page number, no Total": {server: misread("offset", "page"), paginator: plainOffset, items: 20, says: says("195", "an offset or a page number")},
		"the page number is an offset": {
			server: misread("page", "offset"), paginator: ByNumber, items: 3690, err: incomplete, says: says("an offset or a page number"),
		},

		"the size is ignored, which does no harm": {server: list(withTotal), paginator: ByNumber, options: sized(100), items: 195},
		"the size is ignored, beside a total":     {server: list(withTotal), paginator: shortEnds, options: sized(100), items: 20, says: says("195", "page size")},
		"the size is ignored, beside a flag":      {server: list(withMembers(members{"next": nil, "has_more": true})), paginator: shortEnds, options: sized(100), items: 20, says: says(`"/has_more"`, "page size")},
		"the size is ignored, beside a cursor":    {server: list(withMembers(nil)), paginator: shortEnds, options: sized(100), items: 20, says: says(`"/next"`, "page size")},
		"the total counts one page, beside a next offset": {
			server: list(func(s slice) members {
				return members{"header:X-Pagination-Total": s.to - s.from, "header:X-Pagination-Next": s.ifMore(s.to)}
			}),
			paginator: edited(ByOffset, func(o *generic.Offset) { o.Total = "header:X-Pagination-Total" }),
			options:   sized(100), items: 20, says: says("X-Pagination-Next"),
		},
	})
}

func TestAuditOfRepeats(t *testing.T) {
	pages := func(total any, items ...string) shelf {
		return shelf{rows: 2 * len(items), size: 2, envelope: func(s slice) members {
			return members{"total": total, "header:Link": s.linkHeader(), "next": s.ifMore(s.page() + 1),
				"items": json.RawMessage(append(items, "[]")[min(s.page()-1, len(items))])}
		}}
	}
	tied := pages(4, `[{"id":1},{"id":2}]`, `[{"id":2},{"id":4}]`)
	pinned := shelf{rows: 25, size: 10, envelope: func(s slice) members {
		return members{"total": s.total, "header:Link": s.linkHeader(), "items": rowsWithIDs(append([]int{99}, Span(s.from+1, s.to)...)...)}
	}}
	incomplete, advice := riffle.ErrIncomplete, says("1 of 4 items", "unique member")
	byKey := []riffle.Option{riffle.UniqueBy("/key")}

	runAuditCases(t, map[string]auditCase{
		"by number":                  {server: tied, paginator: ByNumber, items: 4, err: incomplete, says: advice},
		"by offset":                  {server: tied, paginator: ByOffset, items: 4, err: incomplete, says: advice},
		"by links with numbers":      {server: tied, paginator: countedLinks, items: 4, err: incomplete, says: advice},
		"by a user's own":            {server: tied, paginator: ownNumber, items: 4, err: incomplete, says: advice},
		"by a user's own, described": {server: tied, paginator: namedPaginator{ownNumber}, items: 4, err: incomplete, says: advice},
		"by a token that is a page number": {
			server: tied, paginator: edited(countedCursor, func(c *generic.Cursor) { c.Param = "page" }), items: 4, err: incomplete, says: advice,
		},
		"a record that has changed": {
			server: pages(4, `[{"id":1},{"id":2}]`, `[{"id":4},{"id":1,"v":2}]`), paginator: ByNumber, items: 4, says: advice,
		},
		"by UniqueBy": {
			server: pages(4, `[{"key":1},{"key":2}]`, `[{"key":2,"v":2},{"key":4}]`), paginator: ByNumber, options: byKey,
			items: 4, err: incomplete, says: advice,
		},
		"without a total": {server: pages(nil, `[{"id":1},{"id":2}]`, `[{"id":2},{"id":4}]`), paginator: ByNumber, items: 4, says: advice},
		"without an ID":   {server: pages(4, `[{"n":1},{"n":2}]`, `[{"n":2},{"n":4}]`), paginator: ByNumber, items: 4, says: advice},

		"a pinned item": {server: pinned, paginator: countedLinks, options: sized(10), items: 28, says: says("2 of 28")},
		"a pinned item, from midway": {
			server: pinned, paginator: countedLinks, options: []riffle.Option{riffle.After("/v1/things?page=2&limit=10")}, items: 17, says: says("1 of 17"),
		},
		"IDs that repeat within a page": {server: pages(4, `[{"id":1,"n":1},{"id":1,"n":2}]`, `[{"id":1,"n":3},{"id":2}]`), paginator: ByNumber, items: 4},
		"IDs that are null":             {server: pages(4, `[{"id":null,"n":1},{"id":2}]`, `[{"id":null,"n":3},{"id":4}]`), paginator: ByNumber, items: 4},
		"IDs that are unique within a type": {
			server:    pages(4, `[{"id":1,"type":"user"},{"id":2,"type":"user"}]`, `[{"id":1,"type":"team"},{"id":2,"type":"team"}]`),
			paginator: ByNumber, items: 4,
		},
		"UniqueBy overrules id": {
			server: pages(4, `[{"id":1,"key":1},{"id":2,"key":2}]`, `[{"id":2,"key":3},{"id":3,"key":4}]`), paginator: ByNumber, options: byKey, items: 4,
		},
		"a feed of changes, by cursor": {
			server:    Pages(map[string]string{"": `{"items":[{"id":1},{"id":2}],"next":"b","total":4}`, "b": `{"items":[{"id":2},{"id":3}],"total":4}`}),
			paginator: countedCursor, items: 4,
		},
	})
}

func TestAuditPassesWholeLists(t *testing.T) {
	totalOf := func(rows int, total func(slice) any) shelf {
		return shelf{rows: rows, size: 10, envelope: func(s slice) members { return members{"total": total(s), "next": s.cursor()} }}
	}
	fixed := func(rows, total int) shelf { return totalOf(rows, func(slice) any { return total }) }
	beside := func(rows int, extra members) shelf { return shelf{rows: rows, size: 10, envelope: withMembers(extra)} }
	honest := fixed(30, 30)
	query := func(name, value string) riffle.Request { return riffle.Request{Query: url.Values{name: {value}}} }
	at := func(param string) (shelf, generic.Cursor) {
		name := strings.TrimPrefix(strings.TrimPrefix(param, "header:"), "/")
		return edited(honest, func(s *shelf) { s.aliases = map[string]string{name: "cursor"} }),
			edited(countedCursor, func(c *generic.Cursor) { c.Param = param })
	}
	oddQuery, byOddQuery := at("q7")
	oddBody, byOddBody := at("/q7")
	oddHeader, byOddHeader := at("header:Q7")
	links := shelf{rows: 30, size: 10, envelope: func(s slice) members { return members{"total": s.total, "header:Link": s.linkHeader()} }}
	estimate := says("may be an estimate")

	runAuditCases(t, map[string]auditCase{
		"a full last page without a cursor": {server: honest, paginator: countedCursor, options: sized(10), items: 30},
		"an empty list":                     {server: fixed(0, 0), paginator: countedCursor},
		"a total that is too low":           {server: fixed(30, 12), paginator: countedCursor, items: 30},
		"a total of -1":                     {server: fixed(30, -1), paginator: countedCursor, items: 30},
		"a total of what remains":           {server: totalOf(30, func(s slice) any { return s.total - s.from }), paginator: countedCursor, items: 30},
		"a total of this page":              {server: totalOf(25, func(s slice) any { return s.to - s.from }), paginator: countedCursor, items: 25},
		"a total that grows with the walk":  {server: totalOf(30, func(s slice) any { return s.to + 1 }), paginator: countedCursor, items: 30},
		"a total on the first page only":    {server: totalOf(30, func(s slice) any { return map[int]any{0: 30}[s.from] }), paginator: ByOffset, items: 30},
		"rows are added behind the walk":    {server: totalOf(30, func(s slice) any { return 30 + s.from }), paginator: countedCursor, items: 30},
		"rows are added, without Total":     {server: totalOf(30, func(s slice) any { return 30 + s.from }), paginator: plainCursor, items: 30},
		"rows are removed ahead of it":      {server: totalOf(30, func(s slice) any { return 50 - s.from }), paginator: countedCursor, items: 30},

		"rows are added and removed": {
			server: totalOf(30, func(s slice) any { return []int{35, 40, 35}[s.page()-1] }), paginator: countedCursor, items: 30, says: estimate,
		},
		"an estimate":              {server: fixed(25, 1000), paginator: countedCursor, items: 25, says: estimate},
		"an estimate, by number":   {server: fixed(30, 1000), paginator: ByNumber, items: 30, says: estimate},
		"hidden rows, on one page": {server: fixed(7, 9), paginator: countedCursor, options: sized(10), items: 7, says: estimate},
		"hidden rows, on one page of a size that the server names": {
			server: beside(3, members{"total": 5, "limit": 25}), paginator: countedCursor, items: 3, says: estimate,
		},
		"hidden rows, on one round page that is short": {
			server: beside(10, members{"total": 50, "next": null}), paginator: countedCursor, options: sized(100), items: 10, says: estimate,
		},
		"hidden rows, on one page of a size in the user's body": {
			server: fixed(7, 9), paginator: ownCursor(), request: riffle.Request{Method: "POST", Body: members{"limit": 10}}, items: 7, says: estimate,
		},
		"hidden rows on every page": {
			server: shelf{rows: 30, size: 10, envelope: func(s slice) members {
				return members{"total": 30, "next": s.cursor(), "items": rowsWithIDs(Span(s.from+1, s.from+5+s.page())...)}
			}},
			paginator: countedCursor, options: sized(10), items: 21, says: estimate,
		},

		"After":                            {server: honest, paginator: countedCursor, options: only(riffle.After("c10")), items: 20},
		"Before":                           {server: honest, paginator: ByOffset, options: only(riffle.Before("20")), items: 20},
		"a cursor in the query":            {server: honest, paginator: countedCursor, request: query("cursor", "c10"), items: 20},
		"an offset in the query":           {server: honest, paginator: ByOffset, request: query("offset", "1"), items: 29},
		"a page in the query of links":     {server: links, paginator: countedLinks, request: query("page", "2"), items: 20},
		"the last page in the query":       {server: links, paginator: countedLinks, request: query("page", "3"), items: 10},
		"a page in a user's own paginator": {server: honest, paginator: ownCursor(), request: query("cursor", "c20"), items: 10},
		"an unusual parameter":             {server: oddQuery, paginator: byOddQuery, request: query("q7", "c10"), items: 20},
		"an unusual parameter, at the end": {server: oddQuery, paginator: byOddQuery, request: query("q7", "c20"), items: 10},
		"an unusual member, at the end":    {server: oddBody, paginator: byOddBody, request: riffle.Request{Method: "POST", Body: members{"q7": "c20"}}, items: 10},
		"an unusual header, at the end":    {server: oddHeader, paginator: byOddHeader, request: riffle.Request{Header: http.Header{"Q7": {"c20"}}}, items: 10},
		"page 1 of pages that count from 0": {
			server: edited(honest, func(s *shelf) { s.fromZero = true }), request: query("page", "1"), items: 20,
			paginator: edited(ByNumber, func(p *generic.PageNumber) { p.ZeroBased = true }),
		},

		"total is a sum of money":                {server: beside(23, members{"total": 4200}), paginator: plainCursor, items: 23},
		"total is a sum of money, on one page":   {server: beside(7, members{"total": 4200, "next": null}), paginator: plainCursor, items: 7},
		"total is a sum of money, and no cursor": {server: beside(10, members{"total": 4200}), paginator: plainCursor, options: sized(100), items: 10, says: says("may count something else")},
		"total is a sum, and a user's own reads only headers": {
			server: beside(7, members{"total": 4200}), items: 7, says: says("may count something else"),
			paginator: ownPaginator{"cursor", func(resp *riffle.PageResponse) riffle.PageResult {
				return riffle.PageResult{Next: resp.Header.Get("X-Cursor")}
			}},
		},
		"next and more are not about paging": {
			server: beside(7, members{"next": "Invite your team", "more": "https://api.test/docs", "job": members{"next": "n1", "has_more": true}}),
			items:  7, paginator: edited(plainCursor, func(c *generic.Cursor) { c.Next = "/cursor" }),
		},
		"a link for ever, beside a null cursor": {
			server: beside(10, members{"next": null, "next_url": "/v1/things?page=2"}), items: 10,
			paginator: edited(plainCursor, func(c *generic.Cursor) { c.Prev, c.HasMore = "/prev", "/more" }),
		},
		"a link for ever, beside a false flag": {server: beside(10, members{"has_more": false, "next_url": "/x"}), paginator: plainCursor, items: 10},
		"a link for ever, beside the total":    {server: beside(7, members{"total": 7, "next_url": "/x"}), paginator: plainCursor, items: 7},
		"a link for ever, and an empty page":   {server: beside(10, members{"next_url": "/x"}), paginator: plainOffset, items: 10},
		"a link for ever, and a short page": {
			server: beside(7, members{"next_url": "/x"}), options: sized(10), items: 7,
			paginator: edited(ByOffset, func(o *generic.Offset) { o.End.ShortPage = true }),
		},
		"a total with hidden rows, under StepBySize": {
			server: shelf{rows: 30, size: 10, envelope: func(s slice) members {
				return members{"total": 30, "items": rowsWithIDs(Span(s.from+1, s.from+5)...)}
			}},
			paginator: edited(ByOffset, func(o *generic.Offset) { o.StepBySize = true }), options: sized(10), items: 15,
		},
	})
}

// Each server here behaves as one that a user of another client has reported.
func TestAuditOfReportedServers(t *testing.T) {
	remaining := shelf{rows: 60, size: 10, envelope: func(s slice) members { return members{"total": max(s.total-s.from, 0)} }}
	sticky := shelf{rows: 45, size: 10, envelope: func(s slice) members {
		ids := Span(s.from+1, s.to)
		if s.from == 0 {
			ids = append([]int{33}, ids...)
		}
		return members{"header:X-WP-Total": s.total, "header:X-WP-TotalPages": 5, "items": rowsWithIDs(ids...)}
	}}
	pinned := shelf{rows: 40, size: 10, envelope: func(s slice) members {
		return members{"total": s.total, "next": s.cursor(), "items": rowsWithIDs(append([]int{99}, Span(s.from+1, s.to)...)...)}
	}}
	pinnedEnds := edited(pinned, func(s *shelf) { s.rows = 33 })
	overlapping := shelf{rows: 200, size: 25, envelope: func(s slice) members {
		return members{"total": s.total, "items": rowsWithIDs(Span(s.from+1, min(s.from+100, s.total))...)}
	}}

	runAuditCases(t, map[string]auditCase{
		"the totals are left out of a long list": {
			server:    shelf{rows: 50, size: 10, envelope: func(s slice) members { return members{"header:X-Next-Page": s.ifMore(s.page() + 1)} }},
			paginator: edited(plainNumber, func(p *generic.PageNumber) { p.TotalPages = "header:X-Total-Pages" }), items: 50,
		},
		"links stop at the limit of a search engine": {
			server: shelf{rows: 90, window: 50, size: 10, envelope: func(s slice) members {
				return members{"total": s.total, "links": members{"next": s.link()}}
			}},
			paginator: generic.NextURL{Items: "/items", Next: "/links/next", Total: "/total"}, items: 50, err: riffle.ErrIncomplete, says: says("90"),
		},
		"a million results, of which some are served": {
			server: shelf{rows: 1e6, window: 50, size: 10, envelope: func(s slice) members {
				return members{"pageInfo": members{"totalResults": s.total}, "next": s.cursor()}
			}},
			paginator: plainCursor, items: 50, says: says(`"/pageInfo/totalResults" is 1000000`),
		},
		"a list has outgrown its one response": {
			server:    shelf{rows: 13, size: 10, envelope: func(s slice) members { return members{"header:X-Total-Count": s.total} }},
			paginator: generic.Unpaged{Items: "/items"}, items: 10, err: riffle.ErrIncomplete, says: says("X-Total-Count", "choose a paginator"),
		},
		"the total is what remains, by offset": {server: remaining, paginator: ByOffset, items: 60, says: says("up and down")},
		"deleted rows are taken out of each page": {
			server: shelf{rows: 50, size: 10, envelope: func(s slice) members {
				return members{"total": s.total, "items": rowsWithIDs(Span(s.from+2, s.to)...)}
			}},
			paginator: edited(plainNumber, func(p *generic.PageNumber) { p.End.ShortPage = true }), options: sized(10),
			items: 9, says: says("do not end at a short page"),
		},
		"the total is always 0":            {server: shelf{rows: 25, size: 10, envelope: withMembers(members{"total": 0})}, paginator: ByNumber, items: 25},
		"pages are longer than their step": {server: overlapping, paginator: ByNumber, items: 200, err: riffle.ErrIncomplete, says: says("75 of 200")},
		"a sticky post is on the first page too": {
			server: sticky, items: 46, says: says("1 of 46"),
			paginator: edited(plainNumber, func(p *generic.PageNumber) { p.Total, p.TotalPages = "header:X-WP-Total", "header:X-WP-TotalPages" }),
		},
		"a sticky post is on every page": {server: pinned, paginator: countedCursor, items: 44},
		"a sticky post is on every page, and the total ends the walk early": {
			server: pinnedEnds, paginator: ByNumber, items: 33, err: riffle.ErrIncomplete, says: says("2 of 33"),
		},
		"a full last page has a link to an empty one": {
			server: shelf{rows: 20, size: 10, envelope: func(s slice) members {
				s.more = s.to-s.from == s.size
				return members{"next": s.link()}
			}},
			paginator: generic.NextURL{Items: "/items", Next: "/next"}, items: 20,
		},
		"an offset past the end gives the last page again": {
			server: shelf{rows: 20, size: 10, envelope: func(s slice) members {
				return members{"items": rowsWithIDs(Span(min(s.from, 10)+1, min(s.from, 10)+10)...)}
			}},
			paginator: plainOffset, items: 20, err: riffle.ErrLoop, says: says("End.SamePage"),
		},
	})
}

func TestEmptyPagesBeforeTheCountOfPages(t *testing.T) {
	paginator := edited(plainNumber, func(p *generic.PageNumber) { p.TotalPages = "/pages" })
	list := func(pages int) shelf {
		return shelf{rows: 2 * pages, size: 2, envelope: func(s slice) members {
			if s.page() == 1 || s.page() == pages {
				return members{"pages": pages}
			}
			return members{"pages": pages, "items": []int{}}
		}}
	}
	runAuditCases(t, map[string]auditCase{
		"one":        {server: list(3), paginator: paginator, items: 4},
		"a long run": {server: list(500), paginator: paginator, items: 2, says: says("gave up on empty ones")},
	})
}

func TestItemKeysTieAtTheEdgeOfAPage(t *testing.T) {
	runAuditCases(t, map[string]auditCase{"a warning": {
		server:    Pages(map[string]string{"": `{"items":[{"id":1,"at":5},{"id":2,"at":5}]}`, "5": `{"items":[]}`}),
		paginator: generic.ItemCursor{Items: "/items", Key: "/at", AfterParam: "cursor"}, items: 2, says: says(`"/at"`, "Inclusive"),
	}})
}

func TestMaxItemsIsNoShortfall(t *testing.T) {
	client, _ := Serve(t, shelf{rows: 230, window: 30, size: 10, envelope: withTotal}.ServeHTTP)
	for _, n := range []int{1, 10, 25, 30} {
		got, err := riffle.List[idRow](client, Things, countedCursor, riffle.MaxItems(n), riffle.Strict()).FetchAll(t.Context())
		require.NoError(t, err)
		assert.Len(t, got, n)
	}

	// A page that MaxItems made small says nothing of how long a full one is.
	client, _ = Serve(t, shelf{rows: 230, window: 9, size: 10, envelope: withTotal}.ServeHTTP)
	first := riffle.List[idRow](client, Things, countedCursor, riffle.PageSize(10), riffle.MaxItems(2))
	got, err := riffle.List[idRow](client, Things, countedCursor, riffle.Resume(CheckpointAfter(t, 2, first))).FetchAll(t.Context())
	require.NoError(t, err)
	assert.Len(t, got, 7)
}

func TestBaseURLMayBeginMidway(t *testing.T) {
	api := &API{Handler: shelf{rows: 30, size: 10, envelope: withTotal}.ServeHTTP}
	client, err := riffle.NewClient("https://api.test/v1?cursor=c10", riffle.WithHTTPClient(&http.Client{Transport: api}))
	require.NoError(t, err)
	got, err := riffle.List[idRow](client, Things, countedCursor, riffle.Strict()).FetchAll(t.Context())
	require.NoError(t, err)
	assert.Len(t, got, 20)
}

func TestFaultTotalIsOverstated(t *testing.T) {
	client, _ := Serve(t, InTurn(
		Reply(200, `{"items":[1,2,3],"total":10}`), Reply(200, `{"items":[4,5,6],"total":10}`), Reply(200, `{"items":[],"total":10}`)))
	var got []int
	for page, err := range riffle.List[int](client, Things, ByOffset).Pages(t.Context()) {
		require.NoError(t, err)
		assert.Equal(t, 10, page.Total)
		got = append(got, page.Items...)
	}
	assert.Equal(t, Span(1, 6), got)
}

func TestWarningsComeOnceForEachKind(t *testing.T) {
	client, _ := Serve(t, Pages(map[string]string{
		"":  "{\"items\":[\"caf\xe9\"],\"next\":\"a\",\"total\":9}",
		"a": "{\"items\":[\"th\xe9\"],\"next\":\"b\",\"total\":9}",
		"b": `{"items":[],"total":9}`,
	}))
	for _, paginator := range []riffle.Paginator{countedCursor, ownCursor()} {
		it := riffle.List[string](client, Things, paginator)
		RequireAll(t, []string{"caf\uFFFD", "th\uFFFD"}, it)
		warnings := it.Stats().Warnings
		require.Len(t, warnings, 2)
		assert.Contains(t, warnings[0], "UTF-8")
		assert.Contains(t, warnings[1], "total is 9")

		text := RequireFailure(t, []string{"caf\uFFFD"}, riffle.ErrIncomplete, riffle.List[string](client, Things, paginator, riffle.Strict()))
		assert.Contains(t, text, "Strict")
	}

	client, _ = Serve(t, Reply(200, `{"items":["`+"\uFFFD"+`"]}`))
	RequireAll(t, []string{"\uFFFD"}, riffle.List[string](client, Things, plainCursor, riffle.Strict()))
}
