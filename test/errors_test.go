package test

import (
	"errors"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/riffle-go/riffle"
	"github.com/riffle-go/riffle/generic"
	. "github.com/riffle-go/riffle/internal/testkit"
)

func TestFaultSuccessThatIsNoPage(t *testing.T) {
	for body, want := range map[string]string{
		`<html>Sign in</html>`:             `no items at "/items"`,
		``:                                 "the body is empty",
		`{}`:                               `no array of items at "/items"`,
		`null`:                             `no array of items at "/items"`,
		`{"items":{}}`:                     `no array of items at "/items"`,
		`{"items":[3]} {"items":[4]}`:      "more follows",
		`{"items":[3],"next":`:             "not one whole JSON value",
		`{"items":[3],"more":"perhaps"}`:   "neither true nor false",
		`{"error":{"message":"it broke"}}`: "it broke",
		`{"items":[],"errors":"it broke"}`: "it broke",
		`{"items":null,"errors":{"base":["it broke"]}}`:   "it broke",
		`{"code":13,"message":"it broke"}`:                "it broke",
		`{"items":null,"error":"it broke"}`:               "it broke",
		`{"items":[3],"errors":[{"message":"it broke"}]}`: "it broke",
	} {
		client, _ := Serve(t, InTurn(Numbers(6, 2), Reply(200, body, "Content-Type", "text/html", "X-Request-Id", "req_1")))
		text := RequireFailure(t, []int{1, 2}, riffle.ErrMalformedPage, riffle.List[int](client, Things, ByCursor))
		assert.Contains(t, text, want)
		assert.Contains(t, text, "GET /v1/things, page 2")
		assert.Contains(t, text, "status 200, content type text/html, request id req_1")
	}
}

func TestErrorMembersThatAreNoFailure(t *testing.T) {
	for _, body := range []string{`{"items":[],"error":0}`, `{"items":[],"error":null,"errors":[]}`, `{"items":null,"message":"OK"}`} {
		client, _ := Serve(t, Reply(200, body))
		RequireAll(t, []int{}, riffle.List[int](client, Things, ByCursor))
	}
	client, _ := Serve(t, Reply(200, `{"errors":[1,2]}`))
	RequireAll(t, []int{1, 2}, riffle.List[int](client, Things, generic.Cursor{Items: "/errors", Next: "/next", Param: "cursor"}))
}

func TestFaultErrorWhereItemsAreOptional(t *testing.T) {
	optional := ByCursor
	optional.ItemsOptional = true
	client, _ := Serve(t, InTurn(Numbers(6, 2), Reply(200, `{"code":13,"message":"it broke"}`)))
	RequireFailure(t, []int{1, 2}, riffle.ErrMalformedPage, riffle.List[int](client, Things, optional))
}

func TestFaultPageAlwaysFails(t *testing.T) {
	broken := true
	client, api := Serve(t, func(w http.ResponseWriter, r *http.Request) {
		if broken && r.URL.Query().Has("cursor") {
			Reply(500, `{"error":{"code":"db_down","message":"Try later."},"request_id":"req_9"}`)(w, r)
			return
		}
		Numbers(4, 2)(w, r)
	}, QuickRetries)
	it := riffle.List[int](client, Things, ByCursor)
	var got []int
	var errs []error
	for n, err := range it.All(t.Context()) { // without a break, to see that the error is last
		if err != nil {
			errs = append(errs, err)
		} else {
			got = append(got, n)
		}
	}
	assert.Equal(t, []int{1, 2}, got)
	require.Len(t, errs, 1)
	assert.Equal(t, 500, RequireAPIError(t, errs[0]).StatusCode)
	assert.EqualError(t, errs[0], "riffle: GET /v1/things, page 2: after 6 attempts: 500 Internal Server Error: Try later. (code db_down, request id req_9)")

	broken = false
	RequireAll(t, []int{3, 4}, it)
	assert.Len(t, api.Requests, 8)
}

// pageAtATime reads each page with an Iterator of its own, as a screen with a
// "next" link does.
func pageAtATime(t *testing.T, open func(cursor string) *riffle.Iterator[int], cursor string, backward bool) (items []int, err error) {
	for range 20 {
		var page *riffle.Page[int]
		for page, err = range open(cursor).Pages(t.Context()) {
			break
		}
		if page == nil {
			return items, err
		}
		if cursor = page.Next; backward {
			cursor = page.Prev
			slices.Reverse(page.Items)
		}
		if items = append(items, page.Items...); cursor == "" {
			return items, nil
		}
	}
	return items, errors.New("the pages never end")
}

func TestNextLeadsToTheErrorThatFollowsAPage(t *testing.T) {
	flagged := edited(countedCursor, func(c *generic.Cursor) { c.Prev, c.HasMore, c.HasPrev = "/prev", "/more", "/more" })
	for name, tc := range map[string]struct {
		last        string // with CURSOR for the name of the cursor in the walk's direction
		err         error  // nil for an item that does not fit
		want        []int
		genericOnly bool
	}{
		"an item does not fit":        {last: `{"items":[1,"two",1],"CURSOR":"end"}`, want: []int{1}},
		"no item fits":                {last: `{"items":["one"],"CURSOR":"end"}`},
		"a true flag with no cursor":  {last: `{"items":[1],"more":true}`, err: riffle.ErrMalformedPage, want: []int{1}, genericOnly: true},
		"an empty page with a flag":   {last: `{"items":[],"more":true}`, err: riffle.ErrMalformedPage, genericOnly: true},
		"a cursor that is too long":   {last: `{"items":[1],"CURSOR":"` + strings.Repeat("x", 1<<17) + `"}`, err: riffle.ErrTooLarge, want: []int{1}},
		"a warning under Strict":      {last: `{"items":[1],"note":"caf` + "\xe9" + `","CURSOR":"end"}`, err: riffle.ErrIncomplete, want: []int{1}},
		"a cursor to the page itself": {last: `{"items":[1],"CURSOR":"bad"}`, err: riffle.ErrLoop, want: []int{1}},
	} {
		for _, paginator := range []riffle.Paginator{flagged, namedPaginator{ownCursor()}} {
			for _, start := range []string{"", "good", "bad"} {
				for _, backward := range []bool{false, true} {
					if _, own := paginator.(namedPaginator); own && tc.genericOnly || start == "" && (backward || errors.Is(tc.err, riffle.ErrLoop)) {
						continue
					}
					t.Run(fmt.Sprintf("%s/%T/from %q/backward %t", name, paginator, start, backward), func(t *testing.T) {
						member, from := "next", riffle.After
						if backward {
							member, from = "prev", riffle.Before
						}
						last := strings.ReplaceAll(tc.last, "CURSOR", member)
						client, _ := Serve(t, Pages(map[string]string{
							"": last, "bad": last, "good": `{"items":[0],"` + member + `":"bad"}`, "end": `{"items":[9]}`,
						}))
						got, err := pageAtATime(t, func(cursor string) *riffle.Iterator[int] {
							return riffle.List[int](client, Things, paginator, from(cursor), riffle.Strict())
						}, start, backward)
						if tc.err != nil {
							require.ErrorIs(t, err, tc.err)
						} else {
							require.ErrorContains(t, err, "OnBadItem")
						}
						want := tc.want
						if start == "good" {
							want = append([]int{0}, want...)
						}
						assert.Equal(t, want, got)
					})
				}
			}
		}
	}
}

// Some errors rest on what came on earlier pages, which the cursor must carry.
func TestLastNextOfAFailedWalkLeadsToItsError(t *testing.T) {
	for name, tc := range map[string]struct {
		bodies map[string]string
		err    error
	}{
		"a misspelt Next": {map[string]string{"": `{"items":[1],"next_cursor":"a"}`}, riffle.ErrIncomplete},
		"a capped list":   {map[string]string{"": `{"items":[1],"next":"a","total":9}`, "a": `{"items":[2],"total":9}`}, riffle.ErrIncomplete},
		"a circle": {map[string]string{
			"": `{"items":[1],"next":"a"}`, "a": `{"items":[2],"next":"b"}`, "b": `{"items":[3],"next":"a"}`,
		}, riffle.ErrLoop},
	} {
		t.Run(name, func(t *testing.T) {
			client, _ := Serve(t, Pages(tc.bodies))
			it := riffle.List[int](client, Things, countedCursor)
			var next string
			for page, err := range it.Pages(t.Context()) {
				if err != nil {
					require.ErrorIs(t, err, tc.err)
					break
				}
				next = page.Next
			}
			RequireFailure(t, []int{}, tc.err, riffle.List[int](client, Things, countedCursor, riffle.After(next)))
			RequireFailure(t, []int{}, tc.err, riffle.List[int](client, Things, countedCursor, riffle.Resume(it.Checkpoint())))
		})
	}
}
