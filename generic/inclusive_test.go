package generic_test

import (
	"cmp"
	"fmt"
	"math/rand/v2"
	"net/http"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/riffle-go/riffle"
	"github.com/riffle-go/riffle/generic"
)

var inclusive = generic.ItemCursor{Key: "/k", AfterParam: "from", SizeParam: "limit", MaxSize: 3, Inclusive: true}

// A keyed row has a key that may tie, and a number that does not.
type keyed struct {
	K int `json:"k"`
	N int `json:"n"`
}

// fromKey serves sorted rows from a key on, and never more than most.
func fromKey(rows *[]keyed, most int) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		query := r.URL.Query()
		first, _ := slices.BinarySearchFunc(*rows, number(query.Get("from")), func(row keyed, k int) int { return row.K - k })
		size := min(cmp.Or(number(query.Get("limit")), most), most)
		writeJSON(w, http.StatusOK, (*rows)[first:min(first+size, len(*rows))])
	}
}

func withKeys(keys ...int) []keyed {
	rows := []keyed{}
	for n, k := range keys {
		rows = append(rows, keyed{k, n})
	}
	return rows
}

func TestInclusive(t *testing.T) {
	const a, b, c = `{"k":"a"}`, `{"k":"b"}`, `{"k":"c"}`
	asJSON, flagged := inclusive, inclusive
	asJSON.AfterParam, flagged.HasMore = "json:startkey", "header:X-More"
	walks{
		"drops the key's own item": {
			paginator: asJSON, options: options{riffle.PageSize(2)},
			script: script{
				on("?limit=2", `[`+a+`,`+b+`]`), on("?limit=2&startkey=%22b%22", `[`+b+`,`+c+`]`), on("?limit=2&startkey=%22c%22", `[`+c+`]`),
			},
			want: a + " " + b + " " + c,
		},
		"also if it was edited": {
			script: script{on("?limit=3", `[{"k":1,"id":7,"v":1}]`), on("?from=1&limit=3", `[{"k":1,"id":7,"v":2}]`)},
			want:   `{"k":1,"id":7,"v":1}`,
		},
		"drops nothing if it is gone": {
			script: script{on("?limit=3", `[`+a+`]`), on("?from=a&limit=3", `[`+b+`]`), on("?from=b&limit=3", `[]`)},
			want:   a + " " + b,
		},
		"starts after every item with the key": {
			options: options{riffle.After("a")},
			script:  script{on("?from=a&limit=3", `[`+a+`,{"k":"a","n":2},`+b+`]`), on("?from=b&limit=3", `[`+b+`]`)},
			want:    b,
		},
		"asks for one new item at least": {
			options: options{riffle.PageSize(1), riffle.MaxItems(2)},
			script:  script{on("?limit=1", `[`+a+`]`), on("?from=a&limit=2", `[`+a+`,`+b+`]`)},
			want:    a + " " + b,
		},
		"fails if one key fills a page": {
			script: script{on("?limit=3", `[`+a+`,`+b+`]`), on("?from=b&limit=3", `[`+b+`,`+b+`,`+b+`]`)},
			want:   a + " " + b, err: riffle.ErrIncomplete, message: `all 3 items of a page have the same key at "/k"`,
		},
		"unless the flag says that it is the last": {
			paginator: flagged,
			script:    script{on("?limit=3", `[`+a+`,`+b+`]`), on("?from=b&limit=3", `[`+b+`,`+b+`,`+b+`]`, "X-More", "false")},
			want:      a + " " + b + " " + b + " " + b,
		},
		"fails at an item without a key": {
			script: script{on("?limit=3", `[{"K":1}]`)},
			want:   `{"K":1}`, err: riffle.ErrMalformedPage,
		},
		"fails if the server ignores the key": {
			script: script{on("?limit=3", `[`+a+`,`+b+`]`), on("?from=b&limit=3", `[`+a+`,`+b+`]`)},
			want:   a + " " + b, err: riffle.ErrLoop,
		},
	}.run(t, inclusive)
}

func TestInclusiveKeepsItemsThatTie(t *testing.T) {
	all := withKeys(1, 2, 3, 3, 4, 5, 5, 6, 7, 7)
	rows := slices.Clone(all)
	client, _ := serve(t, fromKey(&rows, 3))
	list := func(opts ...riffle.Option) *riffle.Iterator[keyed] {
		return riffle.List[keyed](client, get(""), inclusive, opts...)
	}
	assertResumes(t, all, list)

	var got []keyed
	for _, page := range allPages(t, list()) {
		if got = append(got, page.Items...); page.Next != "" {
			assert.Equal(t, all[len(got):], fetchAll(t, list(riffle.After(page.Next))), "after %d items", len(got))
		}
	}

	got = nil
	for row, err := range list(riffle.ReadAhead(0)).All(t.Context()) {
		require.NoError(t, err)
		got, rows = append(got, row), rows[1:]
	}
	assert.Equal(t, all, got, "while each is deleted as it comes")
}

// The walk gives every row once. It may fail instead only if one key fills a page.
func TestInclusiveOnRandomKeys(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 500 {
		keys := make([]int, random.IntN(20))
		for i := range keys {
			keys[i] = 1 + random.IntN(12)
		}
		slices.Sort(keys)
		rows, most, p := withKeys(keys...), 2+random.IntN(5), inclusive
		p.MaxSize = []int{0, 2, 3, 6}[random.IntN(4)]
		size := min(cmp.Or(p.MaxSize, most), most)
		fillsPage := func(i int) bool { return i+size <= len(keys) && keys[i] == keys[i+size-1] }
		if fillsPage(0) && p.MaxSize > most {
			continue // no page has yet shown that the server lowers the size
		}

		name := fmt.Sprintf("keys %v, MaxSize %d, the server's largest page %d", keys, p.MaxSize, most)
		client, _ := serve(t, fromKey(&rows, most))
		got, err := riffle.List[keyed](client, get(""), p, riffle.Strict()).FetchAll(t.Context())
		if err == nil {
			require.Equal(t, rows, got, name)
			continue
		}
		require.ErrorIs(t, err, riffle.ErrIncomplete, name)
		require.Equal(t, rows[:len(got)], got, name)
		oneKey := keys[0] == keys[len(keys)-1] && p.MaxSize == 0 // which looks like a full page
		require.True(t, oneKey || slices.ContainsFunc(span(0, len(keys)), fillsPage), name)
	}
}
