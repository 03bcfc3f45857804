package riffle_test

import (
	"net/http"
	"net/url"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/riffle-go/riffle"
	"github.com/riffle-go/riffle/generic"
	. "github.com/riffle-go/riffle/internal/testkit"
)

func TestResumeAtEveryItem(t *testing.T) {
	client, _ := Serve(t, Numbers(10, 50))
	it := riffle.List[int](client, Things, ByNumber, riffle.PageSize(3), riffle.ReadAhead(3))
	checkpoints := []riffle.Checkpoint{it.Checkpoint()}
	for _, err := range it.All(t.Context()) {
		require.NoError(t, err)
		checkpoints = append(checkpoints, it.Checkpoint())
	}
	for delivered, checkpoint := range checkpoints {
		assert.Regexp(t, `^r2\.[\w-]{15,200}$`, checkpoint)
		elsewhere, api := Serve(t, Numbers(10, 50), riffle.WithBaseURL("http://mirror.test/v1/"))
		saved := "\uFEFF" + checkpoint + "\r\n"
		RequireAll(t, Span(delivered+1, 10), riffle.List[int](elsewhere, riffle.Request{Path: "things"}, ByNumber,
			riffle.Resume(saved), riffle.PageSize(7), riffle.After("1"), riffle.Before("2")))
		if delivered == 10 {
			assert.Empty(t, api.Requests)
		} else {
			looksBack := delivered > 0 && delivered%3 == 0 // to the page with the last item
			assert.Len(t, api.Requests, 4-delivered/3+map[bool]int{true: 1}[looksBack])
		}
	}
}

func TestResumeOnAChangedPageRepeatsNothing(t *testing.T) {
	client, _ := Serve(t, Reply(200, `{"items":[1,2,3,4]}`))
	checkpoint := CheckpointAfter(t, 2, riffle.List[int](client, Things, ByCursor))
	for body, want := range map[string][]int{
		`[1,2,3,4,5]`: {3, 4, 5}, `[2,3,4]`: {3, 4}, `[0,1,2,3]`: {0, 3}, `[4]`: {4}, `[12,3]`: {12, 3},
	} {
		client, _ = Serve(t, Reply(200, `{"items":`+body+`}`))
		RequireAll(t, want, riffle.List[int](client, Things, ByCursor, riffle.Resume(checkpoint)))
	}
}

func TestResumeWhenPagesHaveBecomeShorter(t *testing.T) {
	client, _ := Serve(t, Numbers(12, 10))
	checkpoints := map[int]riffle.Checkpoint{}
	for _, n := range []int{6, 7} {
		checkpoints[n] = CheckpointAfter(t, n, riffle.List[int](client, Things, ByCursor))
	}
	client, _ = Serve(t, Numbers(12, 3))
	for n, checkpoint := range checkpoints {
		RequireAll(t, Span(n+1, 12), riffle.List[int](client, Things, ByCursor, riffle.Resume(checkpoint)))
	}
	client, _ = Serve(t, Pages(map[string]string{"": `{"items":[1,2,3],"next":"b"}`, "b": `{"items":[5,6,7,8]}`}))
	RequireAll(t, []int{7, 8}, riffle.List[int](client, Things, ByCursor, riffle.Resume(checkpoints[6])))
}

func TestResumeKnowsThePageItLeft(t *testing.T) {
	client, _ := Serve(t, Reply(200, `{"items":[1,2,3],"total":9}`))
	checkpoint := CheckpointAfter(t, 3, riffle.List[int](client, Things, ByOffset))
	RequireFailure(t, nil, riffle.ErrLoop, riffle.List[int](client, Things, ByOffset, riffle.Resume(checkpoint)))

	// With three more rows at the head, the same page is rightly at the next offset.
	client, _ = Serve(t, InTurn(Reply(200, `{"items":[1,2,3],"total":12}`), Reply(200, `{"items":[4,5,6],"total":12}`)))
	RequireAll(t, Span(4, 6), riffle.List[int](client, Things, ByOffset, riffle.Resume(checkpoint), riffle.MaxItems(3)))
}

func TestSmallLastPageDoesNotSlowAResumedWalk(t *testing.T) {
	client, api := Serve(t, InTurn(Reply(200, `{"items":[1,2,3],"next":3}`), Reply(200, `{"items":[4],"next":4}`), Reply(200, `{"items":[5]}`)))
	checkpoint := CheckpointAfter(t, -1, riffle.List[int](client, Things, ByCursor, riffle.PageSize(3), riffle.MaxItems(4)))
	RequireAll(t, []int{5}, riffle.List[int](client, Things, ByCursor, riffle.Resume(checkpoint)))
	assert.Equal(t, []string{"limit=3", "cursor=3&limit=1", "cursor=4&limit=3"}, api.Queries())
}

func TestBadArgumentKeepsTheCheckpoint(t *testing.T) {
	assert.EqualValues(t, "saved", riffle.Invalid[int](nil, riffle.Resume("saved")).Checkpoint())
}

func TestResumeDoesNotHideAnError(t *testing.T) {
	client, _ := Serve(t, Reply(200, `{"items":[1],"more":true}`))
	it := riffle.List[int](client, Things, ByCursor)
	checkpoint := CheckpointAfter(t, 1, it)
	RequireFailure(t, nil, riffle.ErrMalformedPage, it)
	RequireFailure(t, nil, riffle.ErrMalformedPage, riffle.List[int](client, Things, ByCursor, riffle.Resume(checkpoint)))
}

func TestInvalidCheckpoints(t *testing.T) {
	client, api := Serve(t, Numbers(9, 3))
	good := CheckpointAfter(t, 4, riffle.List[int](client, Things, ByCursor, riffle.ReadAhead(0)))
	refused := func(says string, client *riffle.Client, req riffle.Request, p riffle.Paginator, checkpoint riffle.Checkpoint) {
		t.Helper()
		it := riffle.List[int](client, req, p, riffle.Resume(checkpoint))
		assert.Contains(t, RequireFailure(t, nil, riffle.ErrInvalidCheckpoint, it), says)
		assert.Equal(t, checkpoint, it.Checkpoint(), "saving it again loses nothing")
	}
	otherBase, _ := Serve(t, nil, riffle.WithBaseURL("https://api.test/v2"))
	refused("another list", otherBase, Things, ByCursor, good)
	refused("another list", client, Things, ByOffset, good)
	refused("another list", client, riffle.Request{Path: "/others"}, ByCursor, good)
	refused("another list", client, riffle.Request{Path: "/things?state=open"}, ByCursor, good)
	refused("another list", client, riffle.Request{Path: "/things", Body: 1}, ByCursor, good)
	refused("another list", client, Things, generic.PageInfo{Search: "b"}, riffle.List[int](client, Things, generic.PageInfo{Search: "a"}).Checkpoint())
	refused("a cursor goes to After", client, Things, ByCursor, "c3")
	refused("newer riffle", client, Things, ByCursor, "r3"+good[2:])
	refused("UTF-16", client, Things, ByCursor, "\xff\xfe"+riffle.Checkpoint(strings.Join(strings.Split(string(good), ""), "\x00")))
	for i := 3; i < len(good); i++ {
		refused("damaged", client, Things, ByCursor, good[:i])
		refused("damaged", client, Things, ByCursor, good[:i]+riffle.Checkpoint(good[i]^1)+good[i+1:])
	}
	assert.Len(t, api.Requests, 2)
}

func TestCheckpointOfALinkHoldsNoKey(t *testing.T) {
	linking := func(w http.ResponseWriter, r *http.Request) {
		if r.URL.Query().Has("p") {
			Reply(200, `[2]`)(w, r)
		} else {
			Reply(200, `[1]`, "Link", "<"+r.URL.String()+"&p=2&t="+r.Header.Get("Authorization")[7:]+">; rel=next")(w, r)
		}
	}
	req := riffle.Request{Path: "/things", Query: url.Values{"sig": {strings.Repeat("s/", 100)}}}
	client, _ := Serve(t, linking, riffle.WithBaseURL("https://api.test/?key=old"), riffle.WithBearerToken("old-token"))
	checkpoint := CheckpointAfter(t, 1, riffle.List[int](client, req, generic.LinkHeader{}))
	assert.Less(t, len(checkpoint), 150)

	client, api := Serve(t, linking, riffle.WithBaseURL("https://mirror.test/?key=new"), riffle.WithBearerToken("new-token"))
	RequireAll(t, []int{2}, riffle.List[int](client, req, generic.LinkHeader{}, riffle.Resume(checkpoint)))
	assert.Equal(t, "https://mirror.test/things?key=new&"+req.Query.Encode()+"&p=2&t=new-token", api.Requests[0].URL.String())
}

func TestRestartKnowsItemsByTheirBytes(t *testing.T) {
	list := Pages(map[string]string{"": `{"items":[7,1],"next":"b"}`, "b": `{"items":[7,2],"next":"c"}`, "c": `{"items":[7,3]}`})
	client, _ := Serve(t, InTurn(list, list, Reply(410, ""), list))
	RequireAll(t, []int{7, 1, 7, 2, 7, 3}, riffle.List[int](client, Things, ByCursor, riffle.RestartOnInvalidCursor(1)))
}

func TestRestartGivesUp(t *testing.T) {
	client, api := Serve(t, Pages(map[string]string{"": `{"items":[1],"next":"gone"}`}))
	RequireFailure(t, []int{1}, riffle.ErrInvalidCursor, riffle.List[int](client, Things, ByCursor, riffle.RestartOnInvalidCursor(2)))
	assert.Len(t, api.Requests, 6)

	RequireFailure(t, nil, riffle.ErrInvalidCursor, riffle.List[int](client, Things, ByCursor, riffle.RestartOnInvalidCursor(2), riffle.After("gone")))
	assert.Len(t, api.Requests, 7, "beginning again at a refused cursor cannot help")
}

func TestResumedWalkRestartsWhereItBegan(t *testing.T) {
	list := Numbers(12, 3)
	client, _ := Serve(t, InTurn(list, list, Reply(410, ""), list))
	checkpoint := CheckpointAfter(t, 2, riffle.List[int](client, Things, ByCursor, riffle.After("c3")))
	RequireAll(t, Span(6, 12), riffle.List[int](client, Things, ByCursor, riffle.Resume(checkpoint), riffle.RestartOnInvalidCursor(1)))
}

func TestARestartWarnsIfItCannotKnowWhatWasDelivered(t *testing.T) {
	list := Numbers(300, 100)
	client, _ := Serve(t, list)
	checkpoint := CheckpointAfter(t, 250, riffle.List[int](client, Things, ByCursor))
	restart := func(then http.HandlerFunc) *riffle.Iterator[int] {
		client, _ := Serve(t, InTurn(Reply(410, ""), then))
		return riffle.List[int](client, Things, ByCursor, riffle.Resume(checkpoint), riffle.RestartOnInvalidCursor(1))
	}
	it := restart(list)
	RequireAll(t, Span(251, 300), it)
	assert.Empty(t, it.Stats().Warnings)

	it = restart(Numbers(120, 100)) // all that the checkpoint remembers is gone
	RequireAll(t, Span(1, 120), it)
	require.Len(t, it.Stats().Warnings, 1)
	assert.Contains(t, it.Stats().Warnings[0], "may come again")

	list = Numbers(12, 3)
	client, _ = Serve(t, InTurn(list, list, Reply(410, ""), list))
	checkpoint = CheckpointAfter(t, 2, riffle.List[int](client, Things, ByCursor, riffle.MaxItems(2)))
	RequireAll(t, Span(3, 12), riffle.List[int](client, Things, ByCursor, riffle.Resume(checkpoint), riffle.RestartOnInvalidCursor(1), riffle.Strict()))
}

func TestCheckpointStaysPutWhileARestartCatchesUp(t *testing.T) {
	list := Numbers(9, 3)
	client, _ := Serve(t, InTurn(list, list, Reply(410, ""), list, Reply(404, ""), list))
	it := riffle.List[int](client, Things, ByCursor, riffle.RestartOnInvalidCursor(1))
	RequireFailure(t, Span(1, 6), riffle.ErrNotFound, it)
	RequireAll(t, Span(7, 9), riffle.List[int](client, Things, ByCursor, riffle.Resume(it.Checkpoint())))
}
