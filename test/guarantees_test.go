package test

// These tests pin the guarantees and limits of the manual that no other suite covers.

import (
	"encoding/json"
	"net/http"
	"os/exec"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/riffle-go/riffle"
	"github.com/riffle-go/riffle/generic"
	. "github.com/riffle-go/riffle/internal/testkit"
)

func TestABuildGainsThreeModules(t *testing.T) {
	list := exec.CommandContext(t.Context(), "go", "list", "-deps", "-f", "{{with .Module}}{{if not .Main}}{{.Path}}{{end}}{{end}}",
		".", "./generic", "./jsonl", "./riffletest", "./citefoundry", "./currents", "./deck", "./qoder")
	list.Dir = ".."
	out, err := list.Output()
	require.NoError(t, err)
	modules := slices.Compact(slices.Sorted(strings.FieldsSeq(string(out))))
	assert.Len(t, modules, 3)
}

func TestARecordStoredBehindTheMarginNeedsALookback(t *testing.T) {
	bothWays(t, 7, 100, func(t *testing.T, tl *timeline, client *riffle.Client) {
		last := tl.night(t, client, "", tl.all())
		late := tl.add(monday.Add(60*time.Hour + time.Minute)) // 39 records are newer
		tl.night(t, client, last, nil)

		got, err := tl.list(client, riffle.Since(last, 40*time.Hour), riffle.Strict()).FetchAll(t.Context())
		require.NoError(t, err)
		assert.Contains(t, got, late)
	})
}

func TestARestartWithoutAFilterGoesByTheOrder(t *testing.T) {
	bothWays(t, 10, 400, func(t *testing.T, tl *timeline, client *riffle.Client) {
		order := riffle.SortedBy(riffle.Order{Key: "/at", Descending: tl.descending})
		saved, rest := CheckpointAfter(t, 350, tl.list(client, order)), tl.all()[350:]
		tl.change(func() { tl.events = slices.Delete(tl.events, 200, 350) }) // all that the checkpoint remembers
		tl.expire()
		RequireAll(t, rest, tl.list(client, order, riffle.Resume(saved), riffle.RestartOnInvalidCursor(1)))
	})
}

// A cursor protects a walk from writes only if the server's cursors stay put.
func TestARemovalBehindAHiddenOffsetLeavesNoTrace(t *testing.T) {
	rows := Span(1, 9)
	client, _ := Serve(t, func(w http.ResponseWriter, r *http.Request) {
		offset := len(r.FormValue("cursor"))
		end := min(offset+3, len(rows))
		_ = json.NewEncoder(w).Encode(map[string]any{"items": rows[offset:end], "next": strings.Repeat("x", end), "more": end < len(rows)})
	})
	saved := CheckpointAfter(t, 3, riffle.List[int](client, Things, ByCursor, riffle.ReadAhead(0)))
	rows = rows[1:]
	RequireAll(t, Span(5, 9), riffle.List[int](client, Things, ByCursor, riffle.Resume(saved), riffle.Strict()))
}

func TestAResumeMendsShiftedRowsWithoutATotal(t *testing.T) {
	rows := Span(1, 30)
	client, _ := Serve(t, func(w http.ResponseWriter, r *http.Request) {
		offset, _ := strconv.Atoi(r.FormValue("offset"))
		_ = json.NewEncoder(w).Encode(rows[min(offset, len(rows)):min(offset+5, len(rows))])
	})
	paging := generic.Offset{Param: "offset"}
	for _, shifted := range [][]int{Span(8, 30), Span(-6, 30)} {
		rows = Span(1, 30)
		saved := CheckpointAfter(t, 20, riffle.List[int](client, Things, paging, riffle.ReadAhead(0)))
		rows = shifted
		RequireAll(t, Span(21, 30), riffle.List[int](client, Things, paging, riffle.Resume(saved), riffle.Strict()))
	}
}

func TestAScrollCannotBeResumed(t *testing.T) {
	client, _ := Serve(t, Numbers(9, 3))
	scroll := ByCursor
	scroll.Stateful = true
	saved := CheckpointAfter(t, 4, riffle.List[int](client, Things, scroll))
	RequireFailure(t, nil, riffle.ErrInvalidCheckpoint, riffle.List[int](client, Things, scroll, riffle.Resume(saved)))
}
