package riffle_test

// These are the snippets of docs/tasks.md.

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"iter"
	"log"
	"net/http"
	"net/http/httptest"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/riffle-go/riffle"
	"github.com/riffle-go/riffle/currents"
	"github.com/riffle-go/riffle/deck"
	"github.com/riffle-go/riffle/generic"
	"github.com/riffle-go/riffle/riffletest"
)

func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}

// addRuns gives a fake Deck the task runs from first to last, a minute apart.
func addRuns(server *riffletest.Server, first, last int) {
	for n := first; n <= last; n++ {
		run := deck.TaskRun{ID: fmt.Sprint("trun_", n), CreatedAt: time.Date(2026, 3, 1, 0, n, 0, 0, time.UTC)}
		check(server.Prepend("/task-runs", run))
	}
}

func Example_pullOneAtATime() {
	client, server := fakeDeck()
	defer server.Close()
	ctx := context.Background()

	next, stop := iter.Pull2(client.ListAgents(deck.ListAgentsParams{}).All(ctx))
	defer stop()
	for {
		agent, err, ok := next()
		if !ok {
			break
		}
		if err != nil {
			log.Fatal(err)
		}
		fmt.Println(agent.Name)
	}
	// Output:
	// ash
	// beech
	// cedar
	// elm
	// fir
}

func ExampleReadAhead() {
	client, server := fakeDeck()
	defer server.Close()
	server.FilterByTime()
	addRuns(server, 1, 3000)
	ctx := context.Background()

	runs, err := client.ListTaskRuns(deck.ListTaskRunsParams{}, riffle.ReadAhead(8)).FetchAll(ctx)
	fmt.Println(len(runs), runs[0].ID, err)
	// Output: 3000 trun_3000 <nil>
}

func ExampleSortedBy() {
	server := riffletest.NewServer(riffletest.Deck)
	defer server.Close()
	server.FilterByTime()
	addRuns(server, 1, 3000)
	client, err := riffle.NewClient(server.URL, riffle.WithBearerToken(riffletest.Token))
	check(err)
	request := riffle.Request{Path: "/task-runs"}
	paging := generic.Cursor{Items: "/data", Next: "/next_cursor", Param: "cursor", SizeParam: "limit", MaxSize: 100}
	type Run struct{ ID string }

	order := riffle.Order{Key: "/created_at", Descending: true, From: "created_before"}
	list := riffle.List[Run](client, request, paging, riffle.SortedBy(order), riffle.UniqueBy("/id"), riffle.ReadAhead(8))
	runs, err := list.FetchAll(context.Background())
	fmt.Println(len(runs), list.Stats().Warnings, err)
	// Output: 3000 [] <nil>
}

func ExampleIterator_Checkpoint() {
	client, server := fakeDeck()
	defer server.Close()
	server.FilterByTime()
	addRuns(server, 1, 250)
	server.Inject(riffletest.Fault{Request: 3, Status: 404})
	ctx := context.Background()

	var saved riffle.Checkpoint
	handled := 0
	handle := func(deck.TaskRun) error { handled++; return nil }                        //nolint:unparam // it stands for code that can fail
	save := func(checkpoint riffle.Checkpoint) error { saved = checkpoint; return nil } //nolint:unparam // likewise
	work := func() error {
		runs := client.ListTaskRuns(deck.ListTaskRunsParams{}, riffle.Resume(saved), riffle.RestartOnInvalidCursor(3))
		for run, err := range runs.All(ctx) {
			if err != nil {
				return err
			}
			if err := handle(run); err != nil {
				return err // the last checkpoint saved is from before this run
			}
			if err := save(runs.Checkpoint()); err != nil {
				return err
			}
		}
		return nil
	}
	fmt.Println(work() != nil, handled)
	server.ExpireCursors()
	fmt.Println(work(), handled)
	// Output:
	// true 200
	// <nil> 250
}

// workInParallel handles the task runs that follow the checkpoint saved, eight at a time.
func workInParallel(ctx context.Context, client *deck.Client, saved riffle.Checkpoint,
	handle func(deck.TaskRun) error, save func(riffle.Checkpoint) error,
) error {
	runs := client.ListTaskRuns(deck.ListTaskRunsParams{}, riffle.Resume(saved))
	slots := make(chan struct{}, 8)
	for page, err := range runs.Pages(ctx) {
		if err != nil {
			return err
		}
		var workers sync.WaitGroup
		errs := make([]error, len(page.Items))
		for i, run := range page.Items {
			slots <- struct{}{}
			workers.Go(func() {
				errs[i] = handle(run)
				<-slots
			})
		}
		workers.Wait()
		if err := errors.Join(errs...); err != nil {
			return err
		}
		if err := save(runs.Checkpoint()); err != nil {
			return err
		}
	}
	return nil
}

func Example_workers() {
	client, server := fakeDeck()
	defer server.Close()
	addRuns(server, 1, 250)
	ctx := context.Background()

	var mu sync.Mutex
	done, broken := map[string]bool{}, "trun_120"
	handle := func(run deck.TaskRun) error {
		mu.Lock()
		defer mu.Unlock()
		if run.ID == broken {
			return errors.New(run.ID + " failed")
		}
		done[run.ID] = true
		return nil
	}
	var saved riffle.Checkpoint
	save := func(checkpoint riffle.Checkpoint) error { saved = checkpoint; return nil }

	err := workInParallel(ctx, client, saved, handle, save)
	fmt.Println(len(done), err)
	broken = ""
	err = workInParallel(ctx, client, saved, handle, save)
	fmt.Println(len(done), err)
	// Output:
	// 199 trun_120 failed
	// 250 <nil>
}

func TestAFailingWorkerLosesNothing(t *testing.T) {
	const length, pageSize = 25, 10
	client, server := fakeDeck()
	defer server.Close()
	addRuns(server, 1, length)
	server.SetMaxPageSize(pageSize)
	errBroken := errors.New("the worker broke")

	for n := 1; n <= length; n++ {
		var mu sync.Mutex
		done, calls, broken := map[string]bool{}, 0, fmt.Sprint("trun_", n)
		handle := func(run deck.TaskRun) error {
			mu.Lock()
			defer mu.Unlock()
			calls++
			if run.ID == broken {
				return errBroken
			}
			done[run.ID] = true
			return nil
		}
		var saved riffle.Checkpoint
		save := func(checkpoint riffle.Checkpoint) error { saved = checkpoint; return nil }

		require.ErrorIs(t, workInParallel(t.Context(), client, saved, handle, save), errBroken)
		broken = ""
		require.NoError(t, workInParallel(t.Context(), client, saved, handle, save))
		require.Len(t, done, length, "run %d failed", n)
		require.LessOrEqual(t, calls, length+pageSize, "only the page of run %d comes again", n)
	}
}

func ExampleSince() {
	client, server := fakeDeck()
	defer server.Close()
	ctx := context.Background()

	store := func(runs []deck.TaskRun) error { fmt.Println(len(runs), "new"); return nil } //nolint:unparam // it stands for code that can fail
	sync := func(last riffle.Checkpoint) (riffle.Checkpoint, error) {
		list := client.ListTaskRuns(deck.ListTaskRunsParams{}, riffle.Since(last, 0))
		runs, err := list.FetchAll(ctx)
		if err == nil {
			err = store(runs)
		}
		if err != nil {
			return last, err
		}
		return list.Checkpoint(), nil // tomorrow's last
	}

	var last riffle.Checkpoint
	for _, added := range [][2]int{{1, 250}, {251, 253}, {0, -1}} {
		addRuns(server, added[0], added[1])
		var err error
		last, err = sync(last)
		check(err)
	}
	// Output:
	// 250 new
	// 3 new
	// 0 new
}

func Example_nestedLists() {
	server := riffletest.NewServer(riffletest.Currents)
	defer server.Close()
	check(server.Append("/projects", currents.Project{ProjectID: "web"}, currents.Project{ProjectID: "api"}))
	check(server.Append("/projects/web/runs", currents.Run{RunID: "run3"}, currents.Run{RunID: "run1"}))
	check(server.Append("/projects/api/runs", currents.Run{RunID: "run2"}))
	client, err := currents.NewClient(riffletest.Token, riffle.WithBaseURL(server.URL))
	check(err)
	ctx := context.Background()

	projects := client.ListProjects(currents.ListProjectsParams{})
	runsOf := func(p currents.Project) *riffle.Iterator[currents.Run] {
		return client.ListRuns(p.ProjectID, currents.ListRunsParams{})
	}
	for run, err := range riffle.Nested(projects, runsOf, riffle.ReadAhead(8)).All(ctx) {
		if err != nil {
			log.Fatal(err)
		}
		fmt.Println(run.Parent.ProjectID, run.Item.RunID)
	}
	// Output:
	// web run3
	// web run1
	// api run2
}

// fakeGraphQL serves teams and each team's members as Relay connections, two nodes to a page.
func fakeGraphQL() *httptest.Server {
	names := map[string][]string{"": {"web", "api", "ops"}, "web": {"ann", "bob", "cy"}, "ops": {"di"}}
	return httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		var body struct {
			Query     string
			Variables struct{ Team, After string }
		}
		check(json.NewDecoder(r.Body).Decode(&body))
		list := names[body.Variables.Team]
		first := slices.Index(list, body.Variables.After) + 1
		end := min(first+2, len(list))
		nodes, pageInfo := []any{}, map[string]any{"endCursor": nil, "hasNextPage": end < len(list)}
		for _, name := range list[first:end] {
			nodes = append(nodes, map[string]string{"id": name})
			pageInfo["endCursor"] = name
		}
		connection := map[string]any{"nodes": nodes, "pageInfo": pageInfo}
		data := map[string]any{"teams": connection}
		if strings.Contains(body.Query, "members") {
			data = map[string]any{"team": map[string]any{"members": connection}}
		}
		check(json.NewEncoder(w).Encode(map[string]any{"data": data}))
	}))
}

func Example_nestedGraphQL() {
	server := fakeGraphQL()
	defer server.Close()
	client, err := riffle.NewClient(server.URL)
	check(err)
	ctx := context.Background()
	type Node struct{ ID string }

	connection := func(at, query string, variables map[string]any) *riffle.Iterator[Node] {
		request := riffle.Request{Method: "POST", Path: "/graphql", Body: map[string]any{"query": query, "variables": variables}}
		return riffle.List[Node](client, request, generic.Cursor{
			Items: at + "/nodes", Next: at + "/pageInfo/endCursor", HasMore: at + "/pageInfo/hasNextPage", Param: "/variables/after",
		})
	}
	const page = `(first: 100, after: $after) { nodes { id } pageInfo { endCursor hasNextPage } }`
	teams := connection("/data/teams", `query($after: String) { teams`+page+` }`, map[string]any{})
	members, err := riffle.Nested(teams, func(team Node) *riffle.Iterator[Node] {
		query := `query($team: ID!, $after: String) { team(id: $team) { members` + page + ` } }`
		return connection("/data/team/members", query, map[string]any{"team": team.ID})
	}).FetchAll(ctx)
	check(err)

	for _, member := range members {
		fmt.Println(member.Parent.ID, member.Item.ID)
	}
	// Output:
	// web ann
	// web bob
	// web cy
	// ops di
}

// fakeSessions serves 250 sessions by offset, and deletes them. Their IDs need escaping.
func fakeSessions() *httptest.Server {
	var mu sync.Mutex
	var sessions []map[string]string
	for n := range 250 {
		sessions = append(sessions, map[string]string{"id": fmt.Sprint("eu/s?", n)})
	}
	mux := http.NewServeMux()
	mux.HandleFunc("GET /sessions", func(w http.ResponseWriter, r *http.Request) {
		offset, _ := strconv.Atoi(r.FormValue("offset"))
		n := len(sessions)
		_ = json.NewEncoder(w).Encode(map[string]any{"data": sessions[min(offset, n):min(offset+100, n)], "total": n})
	})
	mux.HandleFunc("DELETE /sessions/{id}", func(_ http.ResponseWriter, r *http.Request) {
		sessions = slices.DeleteFunc(sessions, func(s map[string]string) bool { return s["id"] == r.PathValue("id") })
	})
	return httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		mu.Lock()
		defer mu.Unlock()
		mux.ServeHTTP(w, r)
	}))
}

func Example_deleteWhileReading() {
	server := fakeSessions()
	defer server.Close()
	client, err := riffle.NewClient(server.URL)
	check(err)
	ctx := context.Background()
	type Session struct{ ID string }

	paging := generic.Offset{Items: "/data", Total: "/total", Param: "offset"}
	sessions := riffle.List[Session](client, riffle.Request{Path: "/sessions"}, paging, riffle.UniqueBy("/id"))
	for session, err := range sessions.All(ctx) {
		if err == nil {
			_, err = riffle.Do[any](ctx, client, riffle.Request{Method: "DELETE", Path: "/sessions/" + url.PathEscape(session.ID)})
		}
		if err != nil {
			log.Fatal(err)
		}
	}

	fmt.Println(riffle.List[Session](client, riffle.Request{Path: "/sessions"}, paging).FetchAll(ctx))
	// Output: [] <nil>
}

func ExampleBefore() {
	server := riffletest.NewServer(riffletest.Currents)
	defer server.Close()
	for n := range 50 {
		check(server.Append("/projects", currents.Project{ProjectID: fmt.Sprint("p", n+1), CreatedAt: time.Unix(int64(1e9-n), 0)}))
	}
	client, err := currents.NewClient(riffletest.Token, riffle.WithBaseURL(server.URL))
	check(err)
	ctx := context.Background()

	// At most one of after and before is set, from the link that was followed.
	screen := func(after, before string) (*riffle.Page[currents.Project], error) {
		list := client.ListProjects(currents.ListProjectsParams{}, riffle.PageSize(20), riffle.After(after), riffle.Before(before))
		for page, err := range list.Pages(ctx) {
			return page, err // show page.Items, and link to page.Next and page.Prev
		}
		return &riffle.Page[currents.Project]{}, nil
	}

	first, err := screen("", "")
	check(err)
	second, err := screen(first.Next, "")
	check(err)
	back, err := screen("", second.Prev)
	check(err)
	fmt.Println(first.Items[0].ProjectID, second.Items[0].ProjectID, back.Items[0].ProjectID)
	// Output: p1 p21 p1
}

func Example_skipABadRecord() {
	client, server := fakeDeck()
	defer server.Close()
	check(server.Prepend("/agents", map[string]any{"name": []int{7}}))
	ctx := context.Background()

	skip := riffle.OnBadItem(func(raw json.RawMessage, err error) error {
		fmt.Printf("skipped %s\n", raw)
		return nil // or err, to end the walk
	})
	agents, err := client.ListAgents(deck.ListAgentsParams{}, skip).FetchAll(ctx)
	fmt.Println(len(agents), err)
	// Output:
	// skipped {"name":[7]}
	// 5 <nil>
}

// agentNames stands for a user's code under test.
func agentNames(ctx context.Context, agents *riffle.Iterator[deck.Agent]) (names []string, err error) {
	all, err := agents.FetchAll(ctx)
	for _, agent := range all {
		names = append(names, agent.Name)
	}
	return names, err
}

func TestAUsersOwnCode(t *testing.T) {
	server := riffletest.NewServer(riffletest.Deck)
	defer server.Close()
	require.NoError(t, server.Append("/agents", deck.Agent{ID: "1", Name: "ash"}, deck.Agent{ID: "2", Name: "elm"}))
	server.SetMaxPageSize(1)
	server.Inject(riffletest.Fault{Request: 2, Status: 503})

	quick := riffle.WithRetry(riffle.Retry{MinWait: time.Millisecond})
	client, err := deck.NewClient(riffletest.Token, riffle.WithBaseURL(server.URL), quick)
	require.NoError(t, err)
	names, err := agentNames(t.Context(), client.ListAgents(deck.ListAgentsParams{}))
	require.NoError(t, err)
	require.Equal(t, []string{"ash", "elm"}, names)

	_, err = agentNames(t.Context(), riffle.Of([]deck.Agent{{Name: "ash"}}, errors.New("it broke")))
	require.EqualError(t, err, "it broke")
}

func ExampleIterator_Stats() {
	client, server := fakeDeck()
	defer server.Close()
	ctx := context.Background()

	progress := riffle.OnProgress(func(p riffle.Progress) { fmt.Println(p.Items, "so far") })
	list := client.ListAgents(deck.ListAgentsParams{}, riffle.PageSize(3), progress)
	agents, err := list.FetchAll(ctx)
	stats := list.Stats()
	fmt.Println(stats.Requests, stats.Retries, stats.Waited, stats.Warnings)
	fmt.Println(len(agents), err)
	// Output:
	// 3 so far
	// 5 so far
	// 2 0 0s []
	// 5 <nil>
}
