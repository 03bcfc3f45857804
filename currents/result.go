package currents

import (
	"encoding/json"
	"time"

	"github.com/riffle-go/riffle"
	"github.com/riffle-go/riffle/internal/decode"
	"github.com/riffle-go/riffle/internal/provider"
)

// A TestResult is one execution of one test.
type TestResult struct {
	Signature      string          `json:"signature,omitzero"`
	ProjectID      string          `json:"projectId,omitzero"`
	RunID          string          `json:"runId,omitzero"`
	GroupID        string          `json:"groupId,omitzero"`
	InstanceID     string          `json:"instanceId,omitzero"`
	MachineID      string          `json:"machineId,omitzero"`
	TestID         string          `json:"testId,omitzero"`
	Spec           string          `json:"spec,omitzero"`
	Title          []string        `json:"title,omitzero"`
	Tags           []string        `json:"tags,omitzero"`
	Status         Outcome         `json:"status,omitzero"`
	ExpectedStatus Outcome         `json:"expectedStatus,omitzero"`
	Flaky          bool            `json:"flaky"`
	DurationMS     int64           `json:"duration"`
	DisplayError   string          `json:"displayError,omitzero"` // may hold terminal colour codes
	Framework      json.RawMessage `json:"framework,omitzero"`    // a string or an object
	Commit         Commit          `json:"commit,omitzero"`
	Attempts       []Attempt       `json:"attempts,omitzero"`
	Annotations    []Annotation    `json:"annotations,omitzero"`
	CreatedAt      time.Time       `json:"createdAt,omitzero"`
	Cursor         string          `json:"cursor,omitzero"` // for After and Before

	_ decode.Record
}

// An Attempt is one try at a test.
type Attempt struct {
	AttemptID  string        `json:"attemptId,omitzero"`
	State      string        `json:"state,omitzero"`
	DurationMS int64         `json:"duration"`
	Error      *AttemptError `json:"error,omitzero"` // nil if there was none
	StartedAt  time.Time     `json:"startedAt,omitzero"`

	_ decode.Record
}

// An AttemptError says why an [Attempt] failed.
type AttemptError struct {
	Message  string          `json:"message,omitzero"`
	Stack    string          `json:"stack,omitzero"`
	Location json.RawMessage `json:"location,omitzero"`

	_ decode.Record
}

// ListTestResultsParams are the filters of [Client.ListTestResults].
type ListTestResultsParams struct {
	DateStart    time.Time          `param:"date_start,required"` // required
	DateEnd      time.Time          `param:"date_end,required"`   // required
	Tags         []string           `param:"tags[]"`
	Branches     []string           `param:"branches[]"`
	Authors      []string           `param:"authors[]"`
	Groups       []string           `param:"groups[]"`
	Environments []string           `param:"environments[]"` // documented only for ListProjectTestResults
	Statuses     []Outcome          `param:"status[]"`
	Flaky        *bool              `param:"flaky"` // nil for both
	Annotations  []AnnotationFilter `param:"annotations,json"`

	_ provider.Params
}

// ListTestResults lists the results of the test with a [Test.Signature], newest
// first. Currents has deprecated its path in favour of that of
// [Client.ListProjectTestResults].
func (c *Client) ListTestResults(signature string, params ListTestResultsParams, opts ...riffle.Option) *riffle.Iterator[TestResult] {
	return provider.Get(List[TestResult], c, params, opts, "/test-results/{signature}", signature)
}

// ListProjectTestResults is [Client.ListTestResults] on the newer path,
// which an older self-hosted server may lack.
func (c *Client) ListProjectTestResults(projectID, signature string, params ListTestResultsParams, opts ...riffle.Option) *riffle.Iterator[TestResult] {
	return provider.Get(List[TestResult], c, params, opts, "/projects/{projectID}/tests/{signature}/executions", projectID, signature)
}

// A TestExecution is one test in one run. Only the names of its fields are
// documented, so those whose type is in doubt are raw.
type TestExecution struct {
	TestID        string          `json:"testId,omitzero"`
	InstanceID    string          `json:"instanceId,omitzero"`
	Signature     string          `json:"signature,omitzero"`
	SpecSignature string          `json:"specSignature,omitzero"`
	Spec          string          `json:"spec,omitzero"`
	Title         json.RawMessage `json:"title,omitzero"`        // probably an array of strings
	DisplayError  json.RawMessage `json:"displayError,omitzero"` // probably a string
	Attempts      json.RawMessage `json:"attempts,omitzero"`
	Cursor        string          `json:"cursor,omitzero"` // for After and Before

	_ decode.Record
}

// ListTestExecutionsParams are the filters of [Client.ListTestExecutions].
type ListTestExecutionsParams struct {
	Statuses     []Outcome `param:"status[]"`
	IncludeFlaky bool      `param:"include_flaky"`
	Flaky        *bool     `param:"flaky"` // nil for both

	_ provider.Params
}

// ListTestExecutions lists the tests of a run.
func (c *Client) ListTestExecutions(runID string, params ListTestExecutionsParams, opts ...riffle.Option) *riffle.Iterator[TestExecution] {
	return provider.Get(List[TestExecution], c, params, opts, "/runs/{runID}/test-executions", runID)
}
