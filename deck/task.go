package deck

import (
	"encoding/json"
	"time"

	"github.com/riffle-go/riffle"
	"github.com/riffle-go/riffle/internal/decode"
	"github.com/riffle-go/riffle/internal/provider"
)

// A Task is something that an [Agent] can do at a [Source].
type Task struct {
	ID           string          `json:"id"`
	Object       string          `json:"object,omitzero"`
	Name         string          `json:"name,omitzero"`
	AgentID      string          `json:"agent_id,omitzero"`
	Status       TaskStatus      `json:"status,omitzero"`
	Prompt       string          `json:"prompt,omitzero"`
	InputSchema  json.RawMessage `json:"input_schema,omitzero"`
	OutputSchema json.RawMessage `json:"output_schema,omitzero"`
	Storage      json.RawMessage `json:"storage,omitzero"`
	Settings     json.RawMessage `json:"settings,omitzero"`
	Extraction   bool            `json:"extraction"`
	CreatedAt    time.Time       `json:"created_at,omitzero"`
	UpdatedAt    time.Time       `json:"updated_at,omitzero"`

	_ decode.Record
}

// A TaskStatus is the stage that a [Task] is at.
type TaskStatus string

// The known values of TaskStatus.
const (
	TaskLearning TaskStatus = "learning"
	TaskTest     TaskStatus = "test"
	TaskLive     TaskStatus = "live"
)

// ListTasksParams are the filters of [Client.ListTasks].
type ListTasksParams struct {
	AgentID string     `param:"agent_id"`
	Status  TaskStatus `param:"status"`

	_ provider.Params
}

// ListTasks lists the tasks.
func (c *Client) ListTasks(params ListTasksParams, opts ...riffle.Option) *riffle.Iterator[Task] {
	return provider.Get(List[Task], c, params, opts, "/tasks")
}
