package test

import (
	"encoding/json"
	"net/http"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/riffle-go/riffle"
	"github.com/riffle-go/riffle/generic"
	. "github.com/riffle-go/riffle/internal/testkit"
)

func TestFaultyCursors(t *testing.T) {
	repeatEnds := ByCursor
	repeatEnds.RepeatEnds = true
	echo := map[string]string{"": `{"items":[1],"next":"c2"}`, "c2": `{"items":[],"next":"c2"}`}

	for name, tc := range map[string]struct {
		paginator generic.Cursor
		bodies    map[string]string
		want      []int
		err       error
	}{
		"an empty cursor ends the list": {ByCursor, map[string]string{
			"": `{"items":[1],"next":"c2"}`, "c2": `{"items":[2],"next":""}`,
		}, []int{1, 2}, nil},
		"an echoed cursor is a loop":               {ByCursor, echo, []int{1}, riffle.ErrLoop},
		"an echoed cursor ends it with RepeatEnds": {repeatEnds, echo, []int{1}, nil},
		"two cursors lead to each other": {ByCursor, map[string]string{
			"": `{"items":[1],"next":"A"}`, "A": `{"items":[2],"next":"B"}`, "B": `{"items":[3],"next":"A"}`,
		}, []int{1, 2, 3}, riffle.ErrLoop},
		"a cursor leads to the first page": {ByCursor, map[string]string{
			"": `{"items":[1],"next":"A"}`, "A": `{"items":[2],"next":"B"}`, "B": `{"items":[1],"next":"A"}`,
		}, []int{1, 2}, riffle.ErrLoop},
		"more is promised without a cursor": {ByCursor, map[string]string{
			"": `{"items":[1,2],"more":true,"next":""}`,
		}, []int{1, 2}, riffle.ErrMalformedPage},
		"a false flag beats a cursor": {ByCursor, map[string]string{
			"": `{"items":[1],"more":false,"next":"A"}`,
		}, []int{1}, nil},
		"an empty page in the middle": {ByCursor, map[string]string{
			"": `{"items":[1],"next":"A"}`, "A": `{"items":[],"next":"B"}`, "B": `{"items":[2]}`,
		}, []int{1, 2}, nil},
		"an empty first page": {ByCursor, map[string]string{
			"": `{"items":null,"next":"A"}`, "A": `{"items":[1,2],"next":null}`,
		}, []int{1, 2}, nil},
		"one item comes twice in the list": {ByCursor, map[string]string{
			"": `{"items":[1],"next":"A"}`, "A": `{"items":[2],"next":"B"}`, "B": `{"items":[1]}`,
		}, []int{1, 2, 1}, nil},
		"a cursor must be escaped exactly once": {ByCursor, map[string]string{
			"": `{"items":[1],"next":"YQ=="}`, "YQ==": `{"items":[2],"next":"a+b/%41 é&"}`, "a+b/%41 é&": `{"items":[3]}`,
		}, []int{1, 2, 3}, nil},
	} {
		t.Run(name, func(t *testing.T) {
			for _, ahead := range []int{0, 1} {
				client, api := Serve(t, Pages(tc.bodies))
				got, err := riffle.List[int](client, Things, tc.paginator, riffle.ReadAhead(ahead)).FetchAll(t.Context())
				require.ErrorIs(t, err, tc.err)
				assert.Equal(t, tc.want, got)
				assert.Len(t, api.Queries(), len(tc.bodies))
			}
		})
	}
}

func TestCursorThatCannotBeSent(t *testing.T) {
	to := func(param string) generic.Cursor {
		return edited(plainCursor, func(c *generic.Cursor) { c.Param = param })
	}
	for name, tc := range map[string]struct {
		paginator    riffle.Paginator
		path, cursor string
	}{
		"a newline in a header":        {to("header:X-Cursor"), "/things", "a\nb"},
		"a NUL in a user's own header": {ownPaginator{"header:X-Cursor", ownCursor().read}, "/things", "a\x00b"},
		"dots in the path":             {to("path:cursor"), "/things/{cursor}", ".."},
		"a link that is no URL":        {linkFollower{ownCursor()}, "/things", "http://[::1"},
	} {
		t.Run(name, func(t *testing.T) {
			body, err := json.Marshal(members{"items": []int{1}, "next": tc.cursor})
			require.NoError(t, err)
			client, api := Serve(t, Reply(200, string(body)))
			request := riffle.Request{Path: tc.path}

			got, err := riffle.List[int](client, request, tc.paginator).FetchAll(t.Context())
			require.ErrorIs(t, err, riffle.ErrMalformedPage)
			if strings.HasSuffix(name, "header") { // elsewhere the paginator may share the blame
				require.NotErrorIs(t, err, riffle.ErrInvalidOption)
			}
			assert.Equal(t, []int{1}, got)
			assert.Len(t, api.Queries(), 1)

			RequireFailure(t, []int{}, riffle.ErrInvalidOption, riffle.List[int](client, request, tc.paginator, riffle.After(tc.cursor)))
		})
	}
}

// A linkFollower is a user's paginator whose cursors are links.
type linkFollower struct{ ownPaginator }

func (linkFollower) Prepare(req *riffle.PageRequest) error {
	req.Link = req.Cursor
	return nil
}

func TestFaultNextPageHeaderWithoutTotals(t *testing.T) {
	client, _ := Serve(t, InTurn(Reply(200, `[1]`, "X-Next-Page", "2"), Reply(200, `[2]`, "X-Next-Page", "")))
	p := generic.PageNumber{NextPage: "header:X-Next-Page", Total: "header:X-Total", Param: "page"}
	var got []int
	for page, err := range riffle.List[int](client, Things, p).Pages(t.Context()) {
		require.NoError(t, err)
		assert.Equal(t, -1, page.Total)
		got = append(got, page.Items...)
	}
	assert.Equal(t, []int{1, 2}, got)
}

func TestFaultBackwardPagesAreInListOrder(t *testing.T) {
	client, api := Serve(t, func(w http.ResponseWriter, r *http.Request) {
		switch r.URL.RawQuery {
		case "before=3":
			Reply(200, `{"items":[6,5,4],"more":true}`)(w, r)
		case "before=6":
			Reply(200, `{"items":[9,8,7],"more":false}`)(w, r)
		default:
			Reply(400, `{"message":"one cursor at a time"}`)(w, r)
		}
	})
	p := generic.ItemCursor{Items: "/items", HasMore: "/more", AfterParam: "after", BeforeParam: "before"}
	RequireAll(t, Span(4, 9), riffle.List[int](client, riffle.Request{Path: "/things?after=8"}, p, riffle.Before("3")))
	assert.Equal(t, []string{"before=3", "before=6"}, api.Queries())
}

func TestFaultLinkHoldsCommas(t *testing.T) {
	client, api := Serve(t, InTurn(
		Reply(200, `[1]`, "Link", `</o?ids=1,2&p=1>; rel="previous", </o?ids=1,2&p=3>; rel="next"`), Reply(200, `[2]`)))
	RequireAll(t, []int{1, 2}, riffle.List[int](client, Things, generic.LinkHeader{}))
	assert.Equal(t, "https://api.test/o?ids=1,2&p=3", api.Requests[1].URL.String())
}
