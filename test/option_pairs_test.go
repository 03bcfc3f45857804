package test

import (
	"encoding/json"
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/riffle-go/riffle"
	"github.com/riffle-go/riffle/currents"
	. "github.com/riffle-go/riffle/internal/testkit"
	"github.com/riffle-go/riffle/riffletest"
)

// A choice is an option, and what it does to the items that a walk must give.
type choice struct {
	name   string
	option riffle.Option
	from   int  // it starts the walk at this item
	wins   bool // its start overrides that of After
	limit  int
	nests  bool // Nested takes it
}

func choices(start func(n int) riffle.Checkpoint, after string) []choice {
	return []choice{
		{name: "PageSize", option: riffle.PageSize(7)},
		{name: "MaxItems", option: riffle.MaxItems(155), limit: 155, nests: true},
		{name: "After", option: riffle.After(after), from: 10},
		{name: "Resume", option: riffle.Resume(start(33)), from: 33, wins: true, nests: true},
		{name: "Since", option: riffle.Since(start(44), time.Hour), from: 44, wins: true},
		{name: "ReadAhead(0)", option: riffle.ReadAhead(0), nests: true},
		{name: "ReadAhead(8)", option: riffle.ReadAhead(8), nests: true},
		{name: "RestartOnInvalidCursor", option: riffle.RestartOnInvalidCursor(1)},
		{name: "UniqueBy", option: riffle.UniqueBy("/id")},
		{name: "Strict", option: riffle.Strict(), nests: true},
		{name: "Check", option: riffle.Check(func(*riffle.PageResponse) error { return nil })},
		{name: "OnBadItem", option: riffle.OnBadItem(func(_ json.RawMessage, err error) error { return err })},
		{name: "OnProgress", option: riffle.OnProgress(func(riffle.Progress) {}), nests: true},
		{name: "MaxEmptyPages", option: riffle.MaxEmptyPages(2)},
		{name: "SortedBy", option: riffle.SortedBy(riffle.Order{Key: "/at", Descending: true, From: "from", Window: 50})},
	}
}

// expect returns the items that a walk with two choices must give.
func expect[T any](all []T, a, b choice) []T {
	from := max(a.from, b.from)
	if a.wins && b.wins {
		from = b.from
	}
	if limit := max(a.limit, b.limit); limit > 0 {
		return all[from : from+limit]
	}
	return all[from:]
}

// requireEachWay reads a walk whole and by pages.
func requireEachWay[T any](t *testing.T, want []T, open func() *riffle.Iterator[T]) {
	RequireAll(t, want, open())
	var got []T
	for page, err := range open().Pages(t.Context()) {
		require.NoError(t, err)
		got = append(got, page.Items...)
	}
	require.Equal(t, want, got)
}

func TestEveryPairOfOptionsWorksOnASortedList(t *testing.T) {
	tl := newTimeline(10, true, "inclusive", bursts(300, 5, 40, time.Second))
	client, _ := Serve(t, tl.serve)
	var after string
	for page, err := range tl.list(client).Pages(t.Context()) {
		require.NoError(t, err)
		after = page.Next
		break
	}
	all := choices(func(n int) riffle.Checkpoint { return CheckpointAfter(t, n, tl.list(client)) }, after)
	for i, a := range all {
		for _, b := range all[i+1:] {
			t.Run(a.name+" with "+b.name, func(t *testing.T) {
				requireEachWay(t, expect(tl.all(), a, b), func() *riffle.Iterator[event] { return tl.list(client, a.option, b.option) })
			})
		}
	}
}

func TestEveryPairOfOptionsWorksOnNestedOrIsRefused(t *testing.T) {
	client, _ := Serve(t, Numbers(15, 4))
	open := func(opts ...riffle.Option) *riffle.Iterator[riffle.Child[int, int]] {
		numbers := func(int) *riffle.Iterator[int] { return riffle.List[int](client, Things, ByCursor) }
		return riffle.Nested(numbers(0), numbers, opts...)
	}
	whole, err := open().FetchAll(t.Context())
	require.NoError(t, err)
	require.Len(t, whole, 225)
	all := choices(func(n int) riffle.Checkpoint { return CheckpointAfter(t, n, open()) }, "c4")
	for i, a := range all {
		for _, b := range all[i+1:] {
			t.Run(a.name+" with "+b.name, func(t *testing.T) {
				if !a.nests || !b.nests {
					assert.Contains(t, RequireFailure(t, nil, riffle.ErrInvalidOption, open(a.option, b.option)), "cannot apply to a Nested walk")
					return
				}
				requireEachWay(t, expect(whole, a, b), func() *riffle.Iterator[riffle.Child[int, int]] { return open(a.option, b.option) })
			})
		}
	}
}

func TestPrevOfEveryPageInLanesLeadsBack(t *testing.T) {
	server := riffletest.NewServer(riffletest.Currents)
	defer server.Close()
	server.FilterByTime()
	for n := range 300 {
		require.NoError(t, server.Append("/projects/p/runs", currents.Run{RunID: fmt.Sprint("run", n), CreatedAt: monday.Add(-time.Duration(n*n) * time.Second)}))
	}
	client, err := currents.NewClient(riffletest.Token, riffle.WithBaseURL(server.URL), riffle.WithHTTPClient(server.Client()))
	require.NoError(t, err)
	open := func(opts ...riffle.Option) *riffle.Iterator[currents.Run] {
		return client.ListRuns("p", currents.ListRunsParams{}, append(opts, riffle.PageSize(10))...)
	}

	var earlier []currents.Run
	for page, err := range open(riffle.ReadAhead(8)).Pages(t.Context()) {
		require.NoError(t, err)
		if len(earlier) > 0 {
			RequireAll(t, Reversed(earlier), open(riffle.Before(page.Prev)))
		}
		earlier = append(earlier, page.Items...)
	}
	assert.Len(t, earlier, 300)
	assert.True(t, slices.ContainsFunc(server.Requests(), func(r riffletest.Request) bool { return r.Query.Has("date_end") }))

	_, err = open(riffle.Since("", 0), riffle.Before("x")).FetchAll(t.Context())
	assert.ErrorIs(t, err, riffle.ErrInvalidOption)
}
