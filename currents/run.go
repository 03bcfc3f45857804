package currents

import (
	"encoding/json"
	"time"

	"github.com/riffle-go/riffle"
	"github.com/riffle-go/riffle/internal/decode"
	"github.com/riffle-go/riffle/internal/provider"
)

// A Run is one execution of a project's tests.
type Run struct {
	RunID           string          `json:"runId"`
	ProjectID       string          `json:"projectId,omitzero"`
	PreviousRunID   string          `json:"previousRunId,omitzero"`
	Status          RunStatus       `json:"status,omitzero"`
	CompletionState CompletionState `json:"completionState,omitzero"`
	DurationMS      int64           `json:"durationMs,omitzero"`
	Tags            []string        `json:"tags,omitzero"`
	Timeout         RunTimeout      `json:"timeout,omitzero"`
	Cancellation    json.RawMessage `json:"cancellation,omitzero"`
	Groups          []RunGroup      `json:"groups,omitzero"`
	Meta            RunMeta         `json:"meta,omitzero"`
	CreatedAt       time.Time       `json:"createdAt,omitzero"`
	Cursor          string          `json:"cursor,omitzero"` // for After and Before

	_ decode.Record
}

// A RunStatus says whether the tests of a [Run] pass.
type RunStatus string

// The known values of RunStatus.
const (
	RunPassed  RunStatus = "PASSED"
	RunFailed  RunStatus = "FAILED"
	RunRunning RunStatus = "RUNNING"
	RunFailing RunStatus = "FAILING"
)

// A CompletionState says whether and how a [Run] ended.
type CompletionState string

// The known values of CompletionState.
const (
	CompletionComplete   CompletionState = "COMPLETE"
	CompletionInProgress CompletionState = "IN_PROGRESS"
	CompletionCanceled   CompletionState = "CANCELED"
	CompletionTimeout    CompletionState = "TIMEOUT"
)

// A RunTimeout says whether a [Run] ran out of time.
type RunTimeout struct {
	IsTimeout      bool  `json:"isTimeout"`
	TimeoutValueMS int64 `json:"timeoutValueMs,omitzero"`

	_ decode.Record
}

// A RunGroup is one part of a [Run], such as the tests for one browser.
type RunGroup struct {
	GroupID         string         `json:"groupId,omitzero"`
	Tags            []string       `json:"tags,omitzero"`
	DurationMS      int64          `json:"durationMs,omitzero"`
	SpecCount       int64          `json:"specCount,omitzero"`
	CoverageEnabled bool           `json:"coverageEnabled,omitzero"`
	Platform        Platform       `json:"platform,omitzero"`
	Instances       InstanceCounts `json:"instances,omitzero"`
	Tests           TestCounts     `json:"tests,omitzero"`

	_ decode.Record
}

// A Platform is where a [RunGroup] ran.
type Platform struct {
	OSName         string `json:"osName,omitzero"`
	OSVersion      string `json:"osVersion,omitzero"`
	BrowserName    string `json:"browserName,omitzero"`
	BrowserVersion string `json:"browserVersion,omitzero"`

	_ decode.Record
}

// InstanceCounts are the executions of spec files in a [RunGroup].
type InstanceCounts struct {
	Overall  int64 `json:"overall"`
	Claimed  int64 `json:"claimed"`
	Complete int64 `json:"complete"`
	Passes   int64 `json:"passes"`
	Failures int64 `json:"failures"`

	_ decode.Record
}

// TestCounts are the tests in a [RunGroup].
type TestCounts struct {
	Passes   int64 `json:"passes"`
	Failures int64 `json:"failures"`
	Pending  int64 `json:"pending"`
	Skipped  int64 `json:"skipped"`
	Flaky    int64 `json:"flaky"`
	Retries  int64 `json:"retries"`

	// A server may send either of these pairs.
	Overall  int64 `json:"overall,omitzero"`
	Tests    int64 `json:"tests,omitzero"`
	Recorded int64 `json:"recorded,omitzero"`
	Total    int64 `json:"total,omitzero"`

	_ decode.Record
}

// RunMeta says what a [Run] tested, and with what.
type RunMeta struct {
	CIBuildID string          `json:"ciBuildId,omitzero"`
	Title     string          `json:"title,omitzero"`
	Commit    Commit          `json:"commit,omitzero"`
	Framework Framework       `json:"framework,omitzero"`
	PR        PullRequestInfo `json:"pr,omitzero"`

	_ decode.Record
}

// A Framework is the test runner of a [Run].
type Framework struct {
	Type          string `json:"type,omitzero"` // such as pw, cypress or jest
	Name          string `json:"name,omitzero"` // what some servers send instead of Type
	Version       string `json:"version,omitzero"`
	ClientVersion string `json:"clientVersion,omitzero"`

	_ decode.Record
}

// ListRunsParams are the filters of [Client.ListRuns].
type ListRunsParams struct {
	DateStart        time.Time         `param:"date_start"` // inclusive
	DateEnd          time.Time         `param:"date_end"`   // exclusive
	Tags             []string          `param:"tags[]"`
	TagOperator      Operator          `param:"tag_operator"` // by default all the tags must match
	Branches         []string          `param:"branches[]"`
	Authors          []string          `param:"authors[]"`
	Environments     []string          `param:"environments[]"`
	Search           string            `param:"search"`
	PRID             string            `param:"pr_id"`
	Statuses         []RunStatus       `param:"status"`
	CompletionStates []CompletionState `param:"completion_state"`

	_ provider.Params
}

// ListRuns lists a project's runs, newest first.
func (c *Client) ListRuns(projectID string, params ListRunsParams, opts ...riffle.Option) *riffle.Iterator[Run] {
	return provider.Get(List[Run], c, params, opts, "/projects/{projectID}/runs", projectID)
}

// ListRunInstancesParams are for [Client.ListRunInstances], which has no filters
// yet.
type ListRunInstancesParams struct {
	_ provider.Params
}

// ListRunInstances lists a run's executions of spec files, oldest first. No schema
// is known for them, so they come as raw JSON.
func (c *Client) ListRunInstances(runID string, params ListRunInstancesParams, opts ...riffle.Option) *riffle.Iterator[json.RawMessage] {
	return provider.Get(List[json.RawMessage], c, params, opts, "/runs/{runID}/instances", runID)
}
