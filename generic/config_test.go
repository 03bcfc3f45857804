package generic_test

import (
	"errors"
	"net/http"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/riffle-go/riffle"
	"github.com/riffle-go/riffle/generic"
)

func TestBadConfiguration(t *testing.T) {
	const (
		pointer = `: it must be a JSON Pointer, such as `
		name    = `: give the query parameter's name alone, such as "cursor"`
		header  = `: give a header's name after the colon, as in "header:X-Next-Page"`
		noBody  = ` is in the JSON body, which this GET lacks: set Request.Method or Request.Body, or drop the slash`
	)
	table := walks{}
	for message, paginator := range map[string]riffle.Paginator{
		`Cursor: Next is empty: set it to where a response has`:       generic.Cursor{Param: "c"},
		`Cursor: Param is empty: set it to where the token goes`:      generic.Cursor{Next: "/n"},
		`Cursor: Items is "data"` + pointer + `"/data"`:               generic.Cursor{Items: "data"},
		`Cursor: Items is "header:X"` + pointer + `"/data"`:           generic.Cursor{Items: "header:X"},
		`Cursor: Next is "$.meta.next"` + pointer + `"/meta/next"`:    generic.Cursor{Next: "$.meta.next", Param: "c"},
		`Cursor: Next is "/a~b": in a JSON Pointer, write "~" as`:     generic.Cursor{Next: "/a~b", Param: "c"},
		`Cursor: Prev is "header:"` + header:                          generic.Cursor{Next: "/n", Param: "c", Prev: "header:"},
		`Cursor: HasMore is "more"` + pointer + `"/more"`:             generic.Cursor{Next: "/n", Param: "c", HasMore: "more"},
		`Cursor: HasPrev is "less"` + pointer + `"/less"`:             generic.Cursor{Next: "/n", Param: "c", HasPrev: "less"},
		`Cursor: Total is "total"` + pointer + `"/total"`:             generic.Cursor{Next: "/n", Param: "c", Total: "total"},
		`Cursor: Param is "?c="` + name:                               generic.Cursor{Next: "/n", Param: "?c="},
		`Cursor: BeforeParam is "header:a b"` + header:                generic.Cursor{Next: "/n", Param: "c", BeforeParam: "header:a b"},
		`Cursor: SizeParam is "c": so is Param, and they must differ`: generic.Cursor{Next: "/n", Param: "c", SizeParam: "c"},
		`Cursor: SizeParam is empty: set it to where MaxSize goes`:    generic.Cursor{Next: "/n", Param: "c", MaxSize: 5},
		`Cursor: MaxSize is -1: set it to the largest page size`:      generic.Cursor{Next: "/n", Param: "c", MaxSize: -1},

		`ItemCursor: AfterParam is empty: set it to where the last`: generic.ItemCursor{},
		`ItemCursor: Key is "id"` + pointer + `"/id"`:               generic.ItemCursor{AfterParam: "a", Key: "id"},
		`ItemCursor: HasMore is "more"` + pointer + `"/more"`:       generic.ItemCursor{AfterParam: "a", HasMore: "more"},
		`ItemCursor: Next is "next"` + pointer + `"/next"`:          generic.ItemCursor{AfterParam: "a", Next: "next"},
		`ItemCursor: BeforeParam is "a": so is AfterParam`:          generic.ItemCursor{AfterParam: "a", BeforeParam: "a"},
		`ItemCursor: SizeParam is empty: set it to`:                 generic.ItemCursor{AfterParam: "a", MaxSize: 5},

		`Offset: Param is empty: set it to where the offset goes`: generic.Offset{},
		`Offset: Total is "total"` + pointer + `"/total"`:         generic.Offset{Param: "o", Total: "total"},
		`Offset: SizeParam is "limit=5"` + name:                   generic.Offset{Param: "o", SizeParam: "limit=5"},

		`PageNumber: Param is empty: set it to where the page number`: generic.PageNumber{},
		`PageNumber: Total is "total"` + pointer + `"/total"`:         generic.PageNumber{Param: "p", Total: "total"},
		`PageNumber: TotalPages is "pages"` + pointer + `"/pages"`:    generic.PageNumber{Param: "p", TotalPages: "pages"},
		`PageNumber: NextPage is "next"` + pointer + `"/next"`:        generic.PageNumber{Param: "p", NextPage: "next"},
		`PageNumber: MaxSize is -2: set it to`:                        generic.PageNumber{Param: "p", MaxSize: -2},

		`LinkHeader: Items is "data"` + pointer + `"/data"`:   generic.LinkHeader{Items: "data"},
		`LinkHeader: Total is "header:a:b"` + header:          generic.LinkHeader{Total: "header:a:b"},
		`LinkHeader: SizeParam is "&n"` + name:                generic.LinkHeader{SizeParam: "&n"},
		`NextURL: Next is empty: set it to where a response`:  generic.NextURL{},
		`NextURL: Next is "links.next"` + pointer + `"/links`: generic.NextURL{Next: "links.next"},
		`NextURL: Prev is "prev"` + pointer + `"/prev"`:       generic.NextURL{Next: "/n", Prev: "prev"},
		`NextURL: Total is "count"` + pointer + `"/count"`:    generic.NextURL{Next: "/n", Total: "count"},

		`Cursor: RepeatEnds would end a Stateful list`:          generic.Cursor{Next: "/n", Param: "c", Stateful: true, RepeatEnds: true},
		`Cursor: a Stateful list cannot be walked back`:         generic.Cursor{Next: "/n", Param: "c", Stateful: true, Prev: "/p"},
		`ItemCursor: an Inclusive list cannot be walked`:        generic.ItemCursor{AfterParam: "a", BeforeParam: "b", Inclusive: true},
		`ItemCursor: Inclusive pages by the items' keys`:        generic.ItemCursor{AfterParam: "a", Next: "/n", Inclusive: true},
		`ItemCursor: AfterParam is "*", which only a Cursor`:    generic.ItemCursor{AfterParam: "*"},
		`Offset: SizeParam is empty: set it to where the size`:  generic.Offset{Param: "o", StepBySize: true},
		`Offset: with StepBySize an empty page is not the last`: generic.Offset{Param: "o", SizeParam: "n", StepBySize: true},
		`Offset: with StepBySize a short page is not the last`:  generic.Offset{Param: "o", SizeParam: "n", StepBySize: true, End: generic.End{ShortPage: true}},
		`Offset: End.Token is set, but no cursor is read`:       generic.Offset{Param: "o", End: generic.End{Token: "0"}},
		`PageNumber: End.Flag is "done"` + pointer + `"/done"`:  generic.PageNumber{Param: "p", End: generic.End{Flag: "done"}},
		`PageNumber: Param is "path:{p}": give a name alone`:    generic.PageNumber{Param: "path:{p}"},
		`LinkHeader: End.Status is 200: set it to the status`:   generic.LinkHeader{End: generic.End{Status: 200}},
		`LinkHeader: End.ShortPage needs SizeParam`:             generic.LinkHeader{End: generic.End{ShortPage: true}},
		`LinkHeader: PathPrefix is "gw": it must be a path`:     generic.LinkHeader{PathPrefix: "gw"},
		`Unpaged: Items is "data"` + pointer + `"/data"`:        generic.Unpaged{Items: "data"},

		`"/cursor"` + noBody: generic.Cursor{Next: "/n", Param: "/cursor"},
		`"/before"` + noBody: generic.ItemCursor{AfterParam: "a", BeforeParam: "/before"},
		`"/offset"` + noBody: generic.Offset{Param: "/offset"},
		`"/page"` + noBody:   generic.PageNumber{Param: "/page"},
		`"/limit"` + noBody:  generic.LinkHeader{SizeParam: "/limit"},
	} {
		table[message] = walk{paginator: paginator, err: riffle.ErrInvalidOption, message: message}
	}
	table.run(t, nil)
}

// Checkpoints are tied to these names, so a change would void those in store.
func TestDialectNames(t *testing.T) {
	for want, paginator := range map[string]riffle.Describer{
		"cursor c":                   generic.Cursor{Next: "/n", Param: "c"},
		"item cursor a /id":          generic.ItemCursor{AfterParam: "a", Key: "/id"},
		"offset o":                   generic.Offset{Param: "o"},
		"page number p from 1 by 0":  generic.PageNumber{Param: "p"},
		"page number p from 0 by 50": generic.PageNumber{Param: "p", ZeroBased: true, SizeParam: "n", MaxSize: 50},
		"offset o from 1":            generic.Offset{Param: "o", OneBased: true},
		"item cursor a /k inclusive": generic.ItemCursor{AfterParam: "a", Key: "/k", Inclusive: true},
		"unpaged":                    generic.Unpaged{},
		"link header":                generic.LinkHeader{},
		"next url":                   generic.NextURL{Next: "/n"},
		"page_info bolts":            generic.PageInfo{Search: "bolts"},
	} {
		traits, err := paginator.Describe()
		require.NoError(t, err)
		assert.Equal(t, want, traits.Name)
	}
}

func TestWhichRefusalsAreOfTheCursor(t *testing.T) {
	const blamesCursor, blamesLimit = `{"error":{"param":"cursor"}}`, `{"error":{"param":"limit"}}`
	inBody := generic.ItemCursor{AfterParam: "/page/cursor"}
	for _, c := range []struct {
		paginator riffle.Paginator
		status    int
		body      string
		want      bool
	}{
		{plainCursor, http.StatusGone, blamesLimit, true},
		{plainCursor, http.StatusBadRequest, ``, true},
		{plainCursor, http.StatusBadRequest, blamesCursor, true},
		{plainCursor, http.StatusBadRequest, blamesLimit, false},
		{plainCursor, http.StatusNotFound, `{"detail":"Invalid cursor"}`, true},
		{plainCursor, http.StatusNotFound, `{"detail":"No such list"}`, false},
		{plainCursor, http.StatusUnprocessableEntity, blamesCursor, true},
		{plainCursor, http.StatusUnprocessableEntity, blamesLimit, false},
		{plainCursor, http.StatusForbidden, blamesCursor, false},
		{inBody, http.StatusBadRequest, blamesCursor, true},
		{generic.LinkHeader{}, http.StatusBadRequest, blamesLimit, true},
		{generic.NextURL{Next: "/next"}, http.StatusGone, ``, true},
		{generic.Offset{Param: "cursor"}, http.StatusBadRequest, blamesCursor, false},
		{generic.PageNumber{Param: "cursor"}, http.StatusGone, ``, false},
	} {
		client, _ := serve(t, func(w http.ResponseWriter, _ *http.Request) { http.Error(w, c.body, c.status) })
		cursor := "2"
		switch c.paginator.(type) {
		case generic.LinkHeader, generic.NextURL:
			cursor = "/items?page=2"
		}
		_, err := riffle.List[int](client, post(`{}`), c.paginator, riffle.After(cursor)).FetchAll(t.Context())
		refusal, ok := errors.AsType[*riffle.APIError](err)
		require.True(t, ok, err)
		assert.Equal(t, c.status, refusal.StatusCode)
		assert.Equal(t, c.want, errors.Is(err, riffle.ErrInvalidCursor), "%T: %d %s", c.paginator, c.status, c.body)
	}
}
