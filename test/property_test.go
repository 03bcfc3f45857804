package test

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"strconv"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/riffle-go/riffle"
	"github.com/riffle-go/riffle/generic"
	. "github.com/riffle-go/riffle/internal/testkit"
	"github.com/riffle-go/riffle/riffletest"
)

// everyStyle adds the generic paginators to the dialects.
func everyStyle() []dialect {
	return append(dialects(),
		dialect{name: "cursor", fake: riffletest.PageInfoCursors, backward: true, connect: paginator(generic.Cursor{
			Items: "/data", Next: "/page_info/next_cursor", Prev: "/page_info/prev_cursor", Param: "cursor", SizeParam: "limit", MaxSize: 100,
		})},
		dialect{name: "item-cursor", fake: riffletest.QoderIDs, backward: true, connect: paginator(generic.ItemCursor{
			Items: "/data", Key: "/id", AfterParam: "after_id", BeforeParam: "before_id", SizeParam: "limit", MaxSize: 100,
		})},
		dialect{name: "page-number", fake: riffletest.CurrentsOffset, backward: true, numbered: true, connect: paginator(generic.PageNumber{
			Items: "/data/list", Total: "/data/total", Param: "page", SizeParam: "limit", MaxSize: 50, ZeroBased: true,
		})},
		dialect{name: "next-url", fake: riffletest.PageInfoURLs, backward: true, connect: paginator(generic.NextURL{
			Items: "/data", Next: "/page_info/next_page_url", Prev: "/page_info/previous_page_url", SizeParam: "limit",
		})})
}

// TestPropertyWholeListOrError walks through faults, breaks and resumes. What is
// delivered is always a prefix of the list, and all of it once there is no error.
func TestPropertyWholeListOrError(t *testing.T) {
	seeded(t)
	for _, d := range everyStyle() {
		t.Run(d.name, rapid.MakeCheck(func(t *rapid.T) {
			list := records(1, rapid.IntRange(0, 40).Draw(t, "length"))
			server, open := d.start(t, list, riffle.WithRetry(riffle.Retry{MaxAttempts: 3, MinWait: 1, MaxWait: 1}))
			defer server.Close()
			server.SetMaxPageSize(rapid.IntRange(0, 9).Draw(t, "clamp"))
			w := drawWalk(t, open, list, d.backward)

			faults := rapid.SliceOfN(rapid.Custom(drawFault), 0, 6).Draw(t, "faults")
			server.Inject(faults...)
			w.run(t, len(faults)*4)
		}))
	}
}

// The fakes have no offsets and no Link headers, so those get a server here.
func TestPropertyOffsetsAndLinks(t *testing.T) {
	seeded(t)
	for _, p := range []riffle.Paginator{
		generic.Offset{Items: "/items", Total: "/total", Param: "offset", SizeParam: "limit"},
		generic.Offset{Items: "/items", Param: "offset", SizeParam: "limit"},
		generic.LinkHeader{Items: "/items", SizeParam: "limit"},
	} {
		t.Run(fmt.Sprintf("%T", p), rapid.MakeCheck(func(rt *rapid.T) {
			list := records(1, rapid.IntRange(0, 40).Draw(rt, "length"))
			serving := offsetsAndLinks(list, rapid.IntRange(1, 9).Draw(rt, "clamp"))
			broken := rapid.SliceOfN(rapid.IntRange(0, 20), 0, 4).Draw(rt, "broken requests")
			var turns []http.HandlerFunc
			client, api := Serve(t, serving, riffle.WithRetry(riffle.Retry{MaxAttempts: 2, MinWait: 1, MaxWait: 1}))
			w := drawWalk(rt, func(opts ...riffle.Option) *riffle.Iterator[record] {
				return riffle.List[record](client, Things, p, opts...)
			}, list, true)
			for i := range 22 {
				if turns = append(turns, serving); slices.Contains(broken, i) {
					turns[i] = Reply(503, "")
				}
			}
			api.Handler = InTurn(turns...)
			w.run(rt, len(broken))
		}))
	}
}

func offsetsAndLinks(list []record, clamp int) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		from, _ := strconv.Atoi(r.URL.Query().Get("offset"))
		size, err := strconv.Atoi(r.URL.Query().Get("limit"))
		if err != nil || size > clamp {
			size = clamp
		}
		for relation, offset := range map[string]int{"prev": from - size, "next": from + size} {
			if offset >= 0 && offset < len(list) {
				w.Header().Add("Link", fmt.Sprintf("<?offset=%d&limit=%d>; rel=%s", offset, size, relation))
			}
		}
		_ = json.NewEncoder(w).Encode(map[string]any{"items": list[min(from, len(list)):min(from+size, len(list))], "total": len(list)})
	}
}

func drawFault(t *rapid.T) riffletest.Fault {
	f := rapid.SampledFrom([]riffletest.Fault{
		{Status: 500}, {Status: 429, Header: http.Header{"Retry-After": {"0.000001"}}}, {Status: 404},
		{CutBody: true}, {Drop: true}, {ExpireCursor: true}, {Delay: 50 * time.Microsecond},
		{Body: "<html>"}, {Body: "{}"},
	}).Draw(t, "fault")
	f.Request, f.Times = rapid.IntRange(1, 15).Draw(t, "at"), rapid.IntRange(1, 4).Draw(t, "times")
	return f
}

// A drawnWalk is a walk with random options, and what it must deliver.
type drawnWalk struct {
	open    opener
	options []riffle.Option
	want    []record
}

func drawWalk(t *rapid.T, open opener, list []record, backward bool) drawnWalk {
	w := drawnWalk{open, []riffle.Option{riffle.PageSize(rapid.IntRange(0, 12).Draw(t, "size"))}, list}
	var all []*riffle.Page[record]
	for page, err := range open(w.options...).Pages(context.Background()) {
		require.NoError(t, err)
		all = append(all, page)
	}
	page := rapid.SampledFrom(all).Draw(t, "starting page")
	direction := rapid.SampledFrom([]string{"head", "after", "before"}).Draw(t, "direction")
	switch {
	case len(page.Items) == 0:
	case direction == "after" && page.Next != "":
		w.options = append(w.options, riffle.After(page.Next))
		w.want = list[slices.Index(list, page.Items[0])+len(page.Items):]
	case direction == "before" && page.Prev != "" && backward:
		w.options = append(w.options, riffle.Before(page.Prev))
		w.want = Reversed(list[:slices.Index(list, page.Items[0])])
	}
	return w
}

// run goes on, in every way that a user can, until the walk ends without an error.
func (w drawnWalk) run(t *rapid.T, maxErrors int) {
	ctx := context.Background()
	got := []record{}
	var it *riffle.Iterator[record]
	var checkpoint riffle.Checkpoint
	allowed := 0 // what is left of MaxItems; negative without it
	for {
		if it == nil || allowed == 0 || rapid.Bool().Draw(t, "resume") {
			maxItems := max(0, rapid.IntRange(-10, 10).Draw(t, "MaxItems"))
			if allowed = maxItems; maxItems == 0 {
				allowed = -1
			}
			opts := append(slices.Clone(w.options), riffle.Resume(checkpoint), riffle.MaxItems(maxItems), riffle.ReadAhead(rapid.IntRange(0, 4).Draw(t, "ReadAhead")))
			if len(got) == 0 { // later, a restart would repeat what earlier Iterators delivered
				opts = append(opts, riffle.RestartOnInvalidCursor(rapid.IntRange(0, 2).Draw(t, "restarts")))
			}
			it = w.open(opts...)
		}

		var items []record
		var err error
		left := false
		switch rapid.SampledFrom([]string{"All", "Pages", "FetchAll"}).Draw(t, "method") {
		case "All":
			n := rapid.IntRange(1, 15).Draw(t, "break after")
			items, err = Take(ctx, it, n)
			left = len(items) == n
		case "Pages":
			for page, pageErr := range it.Pages(ctx) {
				if err = pageErr; err == nil {
					items, left = page.Items, true
				}
				break
			}
			if len(w.want) > 1 && w.want[0].CreatedAt.Before(w.want[1].CreatedAt) { // a backward walk
				items = Reversed(items)
			}
		default:
			items, err = it.FetchAll(ctx)
		}
		got, allowed, checkpoint = append(got, items...), allowed-len(items), it.Checkpoint()

		require.LessOrEqual(t, len(got), len(w.want))
		require.Equal(t, w.want[:len(got)], got)
		if err != nil {
			maxErrors--
			require.GreaterOrEqual(t, maxErrors, 0, "more errors than faults: %v", err)
			require.False(t, errors.Is(err, riffle.ErrLoop) || errors.Is(err, riffle.ErrInvalidCheckpoint), err)
		} else if !left && allowed != 0 {
			require.Len(t, got, len(w.want), "a short list with a nil error")
			return
		}
	}
}

// TestPropertyWritesLoseNothing adds and removes records during a cursor walk.
func TestPropertyWritesLoseNothing(t *testing.T) {
	seeded(t)
	for _, d := range everyStyle() {
		if d.numbered {
			continue
		}
		t.Run(d.name, rapid.MakeCheck(func(t *rapid.T) {
			list := records(1, rapid.IntRange(1, 30).Draw(t, "length"))
			server, open := d.start(t, list)
			defer server.Close()
			w := drawWalk(t, open, list, d.backward)
			options := append(w.options, riffle.ReadAhead(rapid.IntRange(0, 2).Draw(t, "ReadAhead")), riffle.RestartOnInvalidCursor(100))

			var got, removed []record
			it := open(options...)
			for writes := 1; ; writes++ {
				items, err := Take(context.Background(), it, rapid.IntRange(1, 6).Draw(t, "break after"))
				if got = append(got, items...); errors.Is(err, riffle.ErrInvalidCursor) && len(w.options) > 1 {
					return // the record that the walk started from is gone, and the error says so
				}
				require.NoError(t, err)
				if len(items) == 0 {
					break
				}
				if writes > 10 {
					continue
				}
				switch rapid.SampledFrom([]string{"prepend", "append", "remove"}).Draw(t, "write") {
				case "prepend":
					require.NoError(t, server.Prepend("/things", records(-writes, -writes)))
				case "append":
					require.NoError(t, server.Append("/things", records(100+writes, 100+writes)))
				default:
					removed = append(removed, rapid.SampledFrom(list).Draw(t, "record"))
					server.Remove("/things", removed[len(removed)-1].ID)
				}
				if rapid.Bool().Draw(t, "resume") {
					it = open(append(options, riffle.Resume(it.Checkpoint()))...)
				}
			}
			require.Subset(t, append(got, removed...), w.want)
		}))
	}
}
