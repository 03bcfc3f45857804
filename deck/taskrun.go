package deck

import (
	"encoding/json"
	"time"

	"github.com/riffle-go/riffle"
	"github.com/riffle-go/riffle/internal/decode"
	"github.com/riffle-go/riffle/internal/provider"
)

// A TaskRun is one execution of a [Task].
type TaskRun struct {
	ID            string          `json:"id"`
	Object        string          `json:"object,omitzero"`
	Status        TaskRunStatus   `json:"status,omitzero"`
	Result        Outcome         `json:"result,omitzero"` // empty while it runs
	TaskID        string          `json:"task_id,omitzero"`
	AgentID       string          `json:"agent_id,omitzero"`
	CredentialID  string          `json:"credential_id,omitzero"`
	SessionID     string          `json:"session_id,omitzero"`
	SourceID      string          `json:"source_id,omitzero"`
	WorkflowID    string          `json:"workflow_id,omitzero"`
	WorkflowRunID string          `json:"workflow_run_id,omitzero"`
	TriggerID     string          `json:"trigger_id,omitzero"`
	RuntimeMS     int64           `json:"runtime_ms,omitzero"`
	Step          json.RawMessage `json:"step,omitzero"`
	Input         json.RawMessage `json:"input,omitzero"`
	Output        json.RawMessage `json:"output,omitzero"`
	Interaction   json.RawMessage `json:"interaction,omitzero"`
	Storage       []StorageItem   `json:"storage,omitzero"` // with only their IDs, names, types, sizes and times
	Errors        []RunError      `json:"errors,omitzero"`
	CreatedAt     time.Time       `json:"created_at,omitzero"`
	UpdatedAt     time.Time       `json:"updated_at,omitzero"`
	CanceledAt    time.Time       `json:"canceled_at,omitzero"`

	_ decode.Record
}

// A RunError is something that went wrong in a [TaskRun].
type RunError struct {
	Type    string `json:"type,omitzero"`
	Code    string `json:"code,omitzero"`
	Message string `json:"message,omitzero"`
	Field   string `json:"field,omitzero"` // the input at fault, if any

	_ decode.Record
}

// A TaskRunStatus is how far a [TaskRun] has got.
type TaskRunStatus string

// The known values of TaskRunStatus.
const (
	TaskRunQueued              TaskRunStatus = "queued"
	TaskRunRunning             TaskRunStatus = "running"
	TaskRunInteractionRequired TaskRunStatus = "interaction_required"
	TaskRunReviewRequired      TaskRunStatus = "review_required"
	TaskRunCanceling           TaskRunStatus = "canceling"
	TaskRunCanceled            TaskRunStatus = "canceled"
	TaskRunCompleted           TaskRunStatus = "completed"
	TaskRunFailed              TaskRunStatus = "failed"
)

// An Outcome is how a [TaskRun], or the extraction of a [StorageItem], ended.
type Outcome string

// The known values of Outcome.
const (
	OutcomeSuccess Outcome = "success"
	OutcomeFailure Outcome = "failure"
	OutcomeUnknown Outcome = "unknown"
)

// ListTaskRunsParams are the filters of [Client.ListTaskRuns].
type ListTaskRunsParams struct {
	Statuses      []TaskRunStatus `param:"status"`
	Outcomes      []Outcome       `param:"outcome"` // matches a run's Result
	SourceIDs     []string        `param:"source_id"`
	AgentID       string          `param:"agent_id"`
	CredentialID  string          `param:"credential_id"`
	TaskID        string          `param:"task_id"`
	WorkflowID    string          `param:"workflow_id"`
	CreatedAfter  time.Time       `param:"created_after"`
	CreatedBefore time.Time       `param:"created_before"`

	_ provider.Params
}

// ListTaskRuns lists the task runs.
func (c *Client) ListTaskRuns(params ListTaskRunsParams, opts ...riffle.Option) *riffle.Iterator[TaskRun] {
	return provider.Get(List[TaskRun], c, params, opts, "/task-runs")
}
