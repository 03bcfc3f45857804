package deck

import (
	"time"

	"github.com/riffle-go/riffle"
	"github.com/riffle-go/riffle/internal/decode"
	"github.com/riffle-go/riffle/internal/provider"
)

// An Agent is a group of tasks.
type Agent struct {
	ID          string        `json:"id"`
	Object      string        `json:"object,omitzero"`
	Name        string        `json:"name,omitzero"`
	Description string        `json:"description,omitzero"`
	Tasks       []TaskSummary `json:"tasks,omitzero"`
	CreatedAt   time.Time     `json:"created_at,omitzero"`
	UpdatedAt   time.Time     `json:"updated_at,omitzero"`

	_ decode.Record
}

// A TaskSummary is what an [Agent] shows of a [Task].
type TaskSummary struct {
	ID     string     `json:"id"`
	Object string     `json:"object,omitzero"`
	Name   string     `json:"name,omitzero"`
	Status TaskStatus `json:"status,omitzero"`

	_ decode.Record
}

// ListAgentsParams are for [Client.ListAgents], which has no filters yet.
type ListAgentsParams struct {
	_ provider.Params
}

// ListAgents lists the agents.
func (c *Client) ListAgents(params ListAgentsParams, opts ...riffle.Option) *riffle.Iterator[Agent] {
	return provider.Get(List[Agent], c, params, opts, "/agents")
}
