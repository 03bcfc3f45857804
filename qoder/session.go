package qoder

import (
	"encoding/json"
	"time"

	"github.com/riffle-go/riffle"
	"github.com/riffle-go/riffle/internal/decode"
	"github.com/riffle-go/riffle/internal/provider"
)

// A Session is an agent at work in an environment.
type Session struct {
	ID                   string            `json:"id"`
	Type                 string            `json:"type,omitzero"`
	Title                string            `json:"title,omitzero"`
	Status               SessionStatus     `json:"status,omitzero"`
	AgentID              string            `json:"agent_id,omitzero"` // from the earlier generation only; see Agent
	EnvironmentID        string            `json:"environment_id,omitzero"`
	DeploymentID         string            `json:"deployment_id,omitzero"`
	VaultIDs             []string          `json:"vault_ids,omitzero"`
	Agent                json.RawMessage   `json:"agent,omitzero"` // a snapshot, with id and version
	Resources            json.RawMessage   `json:"resources,omitzero"`
	OutcomeEvaluations   json.RawMessage   `json:"outcome_evaluations,omitzero"`
	Stats                json.RawMessage   `json:"stats,omitzero"`
	Usage                json.RawMessage   `json:"usage,omitzero"`
	Budget               json.RawMessage   `json:"budget,omitzero"`
	EnvironmentVariables map[string]string `json:"environment_variables,omitzero"`
	Metadata             map[string]string `json:"metadata,omitzero"`
	CreatedAt            time.Time         `json:"created_at,omitzero"`
	UpdatedAt            time.Time         `json:"updated_at,omitzero"`
	ArchivedAt           time.Time         `json:"archived_at,omitzero"`

	_ decode.Record
}

// A SessionStatus is the state of a [Session].
type SessionStatus string

// The known values of SessionStatus.
const (
	SessionIdle         SessionStatus = "idle"
	SessionRunning      SessionStatus = "running"
	SessionRescheduling SessionStatus = "rescheduling"
	SessionCanceling    SessionStatus = "canceling"
	SessionTerminated   SessionStatus = "terminated"
)

// ListSessionsParams are the filters of [Client.ListSessions].
type ListSessionsParams struct {
	Order             Order           `param:"order"`
	IncludeArchived   bool            `param:"include_archived"`
	Statuses          []SessionStatus `param:"statuses[]"`
	AgentID           string          `param:"agent_id"`
	AgentVersion      int64           `param:"agent_version"`
	DeploymentID      string          `param:"deployment_id"`
	MemoryStoreID     string          `param:"memory_store_id"`
	CreatedAfter      time.Time       `param:"created_at[gt]"`
	CreatedBefore     time.Time       `param:"created_at[lt]"`
	CreatedAtOrAfter  time.Time       `param:"created_at[gte]"`
	CreatedAtOrBefore time.Time       `param:"created_at[lte]"`

	_ provider.Params
}

// ListSessions lists the sessions, by default newest first.
// As on [Client.ListAgents], an ID given to After or Before might be ignored.
func (c *Client) ListSessions(params ListSessionsParams, opts ...riffle.Option) *riffle.Iterator[Session] {
	return provider.Get(List[Session], c, params, opts, "/sessions")
}

// SearchSessionsParams are the filters of [Client.SearchSessions].
type SearchSessionsParams struct {
	Name              string            `param:"name"`     // a part of the title, in any case
	Metadata          map[string]string `param:"metadata"` // all must match exactly
	Order             Order             `param:"order"`
	IncludeArchived   bool              `param:"include_archived"`
	Statuses          []SessionStatus   `param:"statuses"`
	AgentID           string            `param:"agent_id"`
	AgentVersion      int64             `param:"agent_version"`
	DeploymentID      string            `param:"deployment_id"`
	MemoryStoreID     string            `param:"memory_store_id"`
	CreatedAfter      time.Time         `param:"created_at[gt]"`
	CreatedBefore     time.Time         `param:"created_at[lt]"`
	CreatedAtOrAfter  time.Time         `param:"created_at[gte]"`
	CreatedAtOrBefore time.Time         `param:"created_at[lte]"`

	_ provider.Params
}

// SearchSessions finds sessions by title or metadata.
// As on [Client.ListAgents], an ID given to After or Before might be ignored.
func (c *Client) SearchSessions(params SearchSessionsParams, opts ...riffle.Option) *riffle.Iterator[Session] {
	return provider.Post(search[Session], c, params, opts, "/sessions/search")
}

// A Thread is one agent's part in a session.
type Thread struct {
	ID             string          `json:"id"`
	Type           string          `json:"type,omitzero"`
	SessionID      string          `json:"session_id,omitzero"`
	ParentThreadID string          `json:"parent_thread_id,omitzero"` // empty for the coordinator
	Status         ThreadStatus    `json:"status,omitzero"`
	Agent          json.RawMessage `json:"agent,omitzero"`
	Stats          json.RawMessage `json:"stats,omitzero"`
	Usage          json.RawMessage `json:"usage,omitzero"`
	CreatedAt      time.Time       `json:"created_at,omitzero"`
	UpdatedAt      time.Time       `json:"updated_at,omitzero"`
	ArchivedAt     time.Time       `json:"archived_at,omitzero"`

	_ decode.Record
}

// A ThreadStatus is the state of a [Thread].
type ThreadStatus string

// The known values of ThreadStatus.
const (
	ThreadIdle       ThreadStatus = "idle"
	ThreadRunning    ThreadStatus = "running"
	ThreadTerminated ThreadStatus = "terminated"
)

// ListSessionThreadsParams are for [Client.ListSessionThreads], which has no
// filters yet.
type ListSessionThreadsParams struct {
	_ provider.Params
}

// ListSessionThreads lists a session's threads: the coordinator, then its children.
// As on [Client.ListAgents], an ID given to After or Before might be ignored.
func (c *Client) ListSessionThreads(sessionID string, params ListSessionThreadsParams, opts ...riffle.Option) *riffle.Iterator[Thread] {
	return provider.Get(List[Thread], c, params, opts, "/sessions/{sessionID}/threads", sessionID)
}
