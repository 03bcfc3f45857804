package qoder

import (
	"encoding/json"
	"time"

	"github.com/riffle-go/riffle"
	"github.com/riffle-go/riffle/internal/decode"
	"github.com/riffle-go/riffle/internal/provider"
)

// An Agent is one version of an agent's configuration.
type Agent struct {
	ID          string            `json:"id"`
	Type        string            `json:"type,omitzero"`
	Name        string            `json:"name,omitzero"`
	Description string            `json:"description,omitzero"`
	System      string            `json:"system,omitzero"` // the system prompt
	Version     int64             `json:"version,omitzero"`
	Model       json.RawMessage   `json:"model,omitzero"` // a string, or an object with an id
	Tools       json.RawMessage   `json:"tools,omitzero"`
	MCPServers  json.RawMessage   `json:"mcp_servers,omitzero"`
	Skills      json.RawMessage   `json:"skills,omitzero"`
	Multiagent  json.RawMessage   `json:"multiagent,omitzero"`
	Metadata    map[string]string `json:"metadata,omitzero"`
	CreatedAt   time.Time         `json:"created_at,omitzero"`
	UpdatedAt   time.Time         `json:"updated_at,omitzero"`
	ArchivedAt  time.Time         `json:"archived_at,omitzero"`

	_ decode.Record
}

// ListAgentsParams are the filters of [Client.ListAgents].
type ListAgentsParams struct {
	IncludeArchived   bool      `param:"include_archived"`
	CreatedAtOrAfter  time.Time `param:"created_at[gte]"`
	CreatedAtOrBefore time.Time `param:"created_at[lte]"`

	_ provider.Params
}

// ListAgents lists the agents.
//
// Qoder does not list ID cursors here, so it might ignore [riffle.After] and
// [riffle.Before] with an ID. The walk then begins at the head, and ends with
// [riffle.ErrLoop] once it meets the record that it was to start from.
func (c *Client) ListAgents(params ListAgentsParams, opts ...riffle.Option) *riffle.Iterator[Agent] {
	return provider.Get(List[Agent], c, params, opts, "/agents")
}

// SearchAgentsParams are the filters of [Client.SearchAgents].
type SearchAgentsParams struct {
	Name              string            `param:"name"`     // a part of the name, in any case
	Metadata          map[string]string `param:"metadata"` // all must match exactly
	IncludeArchived   bool              `param:"include_archived"`
	CreatedAtOrAfter  time.Time         `param:"created_at[gte]"`
	CreatedAtOrBefore time.Time         `param:"created_at[lte]"`

	_ provider.Params
}

// SearchAgents finds agents by name or metadata.
// As on [Client.ListAgents], an ID given to After or Before might be ignored.
func (c *Client) SearchAgents(params SearchAgentsParams, opts ...riffle.Option) *riffle.Iterator[Agent] {
	return provider.Post(search[Agent], c, params, opts, "/agents/search")
}

// ListAgentVersionsParams are for [Client.ListAgentVersions], which has no filters
// yet.
type ListAgentVersionsParams struct {
	_ provider.Params
}

// ListAgentVersions lists the versions of an agent, highest first.
//
// They share one ID, so [riffle.After] and [riffle.Before] take a version instead,
// such as "7". Qoder no longer documents those cursors for this list, so it
// might ignore them. The walk then ends with [riffle.ErrLoop].
func (c *Client) ListAgentVersions(agentID string, params ListAgentVersionsParams, opts ...riffle.Option) *riffle.Iterator[Agent] {
	return provider.Get(List[Agent], c, params, opts, "/agents/{agentID}/versions", agentID)
}
