package riffle_test

import (
	"encoding/json"
	"errors"
	"fmt"
	"strconv"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/riffle-go/riffle"
	. "github.com/riffle-go/riffle/internal/testkit"
)

func TestRawIsAsTheServerSentIt(t *testing.T) {
	const item = `{ "n": 1.0e0, "unknown": "\u003c" }`
	client, _ := Serve(t, Reply(200, `{"items":[ `+item+` ]}`))
	it := riffle.List[struct{ N float64 }](client, Things, ByCursor)
	assert.Nil(t, it.Raw())
	CheckpointAfter(t, 1, it)
	assert.Equal(t, item, string(it.Raw()))
	assert.Nil(t, riffle.Invalid[int](errors.New("bad")).Raw())
	assert.Nil(t, new(riffle.Iterator[int]).Raw())
}

// eachRawWalk runs a test on walks of numbers whose pages share a client's buffers.
func eachRawWalk(t *testing.T, test func(t *testing.T, open func() *riffle.Iterator[int])) {
	client, _ := Serve(t, Numbers(40, 4))
	for name, opts := range map[string][]riffle.Option{
		"serial": {riffle.ReadAhead(0)}, "ahead": {riffle.ReadAhead(8)}, "backward": {riffle.Before("36")}, "limited": {riffle.MaxItems(10)},
	} {
		t.Run(name, func(t *testing.T) {
			test(t, func() *riffle.Iterator[int] {
				return riffle.List[int](client, Things, ByOffset, append(opts, riffle.PageSize(4))...)
			})
		})
	}
}

func TestRawIsTheCallersToKeep(t *testing.T) {
	eachRawWalk(t, func(t *testing.T, open func() *riffle.Iterator[int]) {
		it, kept := open(), map[int]json.RawMessage{}
		for n, err := range it.All(t.Context()) {
			require.NoError(t, err)
			clear(it.Raw())
			kept[n] = it.Raw()
		}
		require.GreaterOrEqual(t, len(kept), 10)
		for n, raw := range kept {
			assert.Equal(t, strconv.Itoa(n), string(raw))
		}
	})
}

func TestRawOutlivesTheRange(t *testing.T) {
	eachRawWalk(t, func(t *testing.T, open func() *riffle.Iterator[int]) {
		for _, n := range []int{1, 4, 6, 8, -1} { // inside a page, at its edge, and to the end
			it := open()
			got, err := Take(t.Context(), it, n)
			require.NoError(t, err)
			_, err = open().FetchAll(t.Context()) // uses the buffers again
			require.NoError(t, err)
			assert.Equal(t, strconv.Itoa(got[len(got)-1]), string(it.Raw()))
		}
	})
}

func TestPageRawIsInStepWithItems(t *testing.T) {
	eachRawWalk(t, func(t *testing.T, open func() *riffle.Iterator[int]) {
		it := open()
		CheckpointAfter(t, 1, it)
		var pages []*riffle.Page[int]
		for page, err := range it.Pages(t.Context()) {
			require.NoError(t, err)
			clear(page.Body)
			_ = append(page.Raw[0], "spill"...)
			pages = append(pages, page)
		}
		require.GreaterOrEqual(t, len(pages), 3)
		for _, page := range pages {
			assert.Equal(t, fmt.Sprint(page.Items), fmt.Sprintf("%s", page.Raw))
		}
	})
}

func TestRawUnderNested(t *testing.T) {
	b := newBrood(t, Numbers(9, 2), allBut(9, Numbers(0, 2), Numbers(3, 2)))
	it := b.walk(riffle.ReadAhead(8))
	assert.Nil(t, it.Raw())
	for k, err := range it.All(t.Context()) {
		require.NoError(t, err)
		assert.Equal(t, strconv.Itoa(k.Item), string(it.Raw()))
	}
	assert.Equal(t, "3", string(it.Raw()), "the last child is empty")
}

func TestRawCostsNothingUnlessCalled(t *testing.T) {
	const n = 2000
	body, err := json.Marshal(map[string]any{"items": Span(1, n)})
	require.NoError(t, err)
	client, _ := Serve(t, Reply(200, string(body)))
	list := func(int) *riffle.Iterator[int] { return riffle.List[int](client, Things, ByCursor) }
	// The race detector makes pools forget, which costs a part of an allocation an item.
	assert.Less(t, testing.AllocsPerRun(3, func() {
		for _, err := range list(0).All(t.Context()) {
			require.NoError(t, err)
		}
	}), n*0.75)
	assert.Less(t, testing.AllocsPerRun(3, func() {
		for _, err := range riffle.Nested(riffle.Of([]int{1}, nil), list).All(t.Context()) {
			require.NoError(t, err)
		}
	}), n*0.75)
}

// spoiled is a list of nine items, of which four are no numbers.
func spoiled(t *testing.T, opts ...riffle.Option) *riffle.Iterator[int] {
	client, _ := Serve(t, Pages(map[string]string{
		"":  `{"items":[1,"a",2],"total":9,"next":"2"}`,
		"2": `{"items":["b","c"],"total":9,"next":"3"}`,
		"3": `{"items":[3,4,5,"d"],"total":9}`,
	}))
	counted := ByCursor
	counted.Total = "/total"
	return riffle.List[int](client, Things, counted, append(opts, riffle.Strict())...)
}

// skipInto skips bad items and keeps them.
func skipInto(t *testing.T, bad *[]json.RawMessage) riffle.Option {
	return riffle.OnBadItem(func(raw json.RawMessage, err error) error {
		assert.True(t, stackHas(t.Name()), "on the goroutine that ranges")
		assert.ErrorAs(t, err, new(*json.UnmarshalTypeError))
		*bad = append(*bad, raw)
		return nil
	})
}

const allBad = `["a" "b" "c" "d"]`

func TestBadItemErrorMentionsTheCure(t *testing.T) {
	got, err := spoiled(t).FetchAll(t.Context())
	assert.Equal(t, []int{1}, got)
	assert.ErrorContains(t, err, "page 1: item 2")
	assert.ErrorContains(t, err, "OnBadItem")
}

func TestOnBadItemSkipsEachOnce(t *testing.T) {
	for _, width := range []int{0, 1, 8} {
		var bad []json.RawMessage
		var progress riffle.Progress
		it := spoiled(t, skipInto(t, &bad), riffle.ReadAhead(width), riffle.OnProgress(func(p riffle.Progress) { progress = p }))
		RequireAll(t, Span(1, 5), it) // under Strict, so the skipped items count against the total
		assert.Equal(t, allBad, fmt.Sprintf("%s", bad))
		assert.Equal(t, 5, progress.Items)
		assert.Equal(t, "5", string(it.Raw()))
	}
}

func TestOnBadItemCountsForCheckpoints(t *testing.T) {
	for n := 1; n <= 5; n++ {
		var bad []json.RawMessage
		saved := CheckpointAfter(t, n, spoiled(t, skipInto(t, &bad)))
		RequireAll(t, Span(n+1, 5), spoiled(t, skipInto(t, &bad), riffle.Resume(saved)))
		assert.Equal(t, allBad, fmt.Sprintf("%s", bad))
	}
}

func TestOnBadItemWithPages(t *testing.T) {
	var bad []json.RawMessage
	var pages []string
	for page, err := range spoiled(t, skipInto(t, &bad)).Pages(t.Context()) {
		require.NoError(t, err)
		pages = append(pages, fmt.Sprintf("%v %s", page.Items, page.Raw))
	}
	assert.Equal(t, []string{"[1 2] [1 2]", "[3 4 5] [3 4 5]"}, pages)
	assert.Equal(t, allBad, fmt.Sprintf("%s", bad))
}

func TestOnBadItemWithMaxItems(t *testing.T) {
	for maxItems, skipped := range map[int]int{1: 0, 2: 1, 3: 3, 5: 3, 6: 4} {
		var bad []json.RawMessage
		RequireAll(t, Span(1, min(maxItems, 5)), spoiled(t, skipInto(t, &bad), riffle.MaxItems(maxItems)))
		assert.Len(t, bad, skipped)
	}
}

func TestOnBadItemCanEndTheWalk(t *testing.T) {
	refusal := errors.New("too odd")
	it := spoiled(t, riffle.OnBadItem(func(json.RawMessage, error) error { return refusal }))
	RequireFailure(t, []int{1}, refusal, it)
	RequireFailure(t, nil, refusal, it)

	var bad []json.RawMessage
	RequireAll(t, Span(2, 5), spoiled(t, skipInto(t, &bad), riffle.Resume(it.Checkpoint())))
	assert.Equal(t, allBad, fmt.Sprintf("%s", bad))
}
