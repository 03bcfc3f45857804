package qoder

import (
	"encoding/json"
	"time"

	"github.com/riffle-go/riffle"
	"github.com/riffle-go/riffle/internal/decode"
	"github.com/riffle-go/riffle/internal/provider"
)

// A Deployment starts sessions, on a schedule or by hand.
type Deployment struct {
	ID                   string           `json:"id"`
	Type                 string           `json:"type,omitzero"`
	Name                 string           `json:"name,omitzero"`
	Description          string           `json:"description,omitzero"`
	Status               DeploymentStatus `json:"status,omitzero"`
	Agent                AgentRef         `json:"agent,omitzero"`
	EnvironmentID        string           `json:"environment_id,omitzero"`
	VaultIDs             []string         `json:"vault_ids,omitzero"`
	EnvironmentVariables string           `json:"environment_variables,omitzero"` // lines of K=V, unlike a Session's
	Schedule             json.RawMessage  `json:"schedule,omitzero"`
	PausedReason         json.RawMessage  `json:"paused_reason,omitzero"`
	InitialEvents        json.RawMessage  `json:"initial_events,omitzero"`
	Resources            json.RawMessage  `json:"resources,omitzero"`
	Budget               json.RawMessage  `json:"budget,omitzero"`
	Metadata             json.RawMessage  `json:"metadata,omitzero"` // may hold nested objects
	CreatedAt            time.Time        `json:"created_at,omitzero"`
	UpdatedAt            time.Time        `json:"updated_at,omitzero"`
	ArchivedAt           time.Time        `json:"archived_at,omitzero"`

	_ decode.Record
}

// An AgentRef names one version of an [Agent].
type AgentRef struct {
	ID      string `json:"id"`
	Type    string `json:"type,omitzero"`
	Version int64  `json:"version,omitzero"`

	_ decode.Record
}

// A DeploymentStatus is the state of a [Deployment].
type DeploymentStatus string

// The known values of DeploymentStatus.
const (
	DeploymentActive DeploymentStatus = "active"
	DeploymentPaused DeploymentStatus = "paused"
)

// ListDeploymentsParams are the filters of [Client.ListDeployments].
type ListDeploymentsParams struct {
	IncludeArchived   bool             `param:"include_archived"`
	Status            DeploymentStatus `param:"status"`
	AgentID           string           `param:"agent_id"`
	CreatedAtOrAfter  time.Time        `param:"created_at[gte]"`
	CreatedAtOrBefore time.Time        `param:"created_at[lte]"`

	_ provider.Params
}

// ListDeployments lists the deployments, newest first.
func (c *Client) ListDeployments(params ListDeploymentsParams, opts ...riffle.Option) *riffle.Iterator[Deployment] {
	return provider.Get(List[Deployment], c, params, opts, "/deployments")
}

// SearchDeploymentsParams are the filters of [Client.SearchDeployments].
type SearchDeploymentsParams struct {
	Name              string            `param:"name"`     // a part of the name, in any case
	Metadata          map[string]string `param:"metadata"` // all must match exactly
	IncludeArchived   bool              `param:"include_archived"`
	Status            DeploymentStatus  `param:"status"`
	AgentID           string            `param:"agent_id"`
	CreatedAtOrAfter  time.Time         `param:"created_at[gte]"`
	CreatedAtOrBefore time.Time         `param:"created_at[lte]"`

	_ provider.Params
}

// SearchDeployments finds deployments by name or metadata.
// As on [Client.ListAgents], an ID given to After or Before might be ignored.
func (c *Client) SearchDeployments(params SearchDeploymentsParams, opts ...riffle.Option) *riffle.Iterator[Deployment] {
	return provider.Post(search[Deployment], c, params, opts, "/deployments/search")
}

// A DeploymentRun is one firing of a [Deployment].
type DeploymentRun struct {
	ID             string          `json:"id"`
	Type           string          `json:"type,omitzero"`
	DeploymentID   string          `json:"deployment_id,omitzero"`
	SessionID      string          `json:"session_id,omitzero"`
	Agent          AgentRef        `json:"agent,omitzero"`
	TriggerContext json.RawMessage `json:"trigger_context,omitzero"` // an object whose type is a TriggerType
	Error          *RunError       `json:"error,omitzero"`           // nil unless the run failed
	CreatedAt      time.Time       `json:"created_at,omitzero"`

	// Only the earlier generation of the API sends these.
	Status      string    `json:"status,omitzero"` // pending, running, completed, failed or skipped
	DurationMS  int64     `json:"duration_ms,omitzero"`
	TriggeredAt time.Time `json:"triggered_at,omitzero"`
	CompletedAt time.Time `json:"completed_at,omitzero"`

	_ decode.Record
}

// A RunError says why a [DeploymentRun] failed.
type RunError struct {
	Type    string `json:"type,omitzero"`
	Message string `json:"message,omitzero"`

	_ decode.Record
}

// A TriggerType says what started a [DeploymentRun].
type TriggerType string

// The known values of TriggerType.
const (
	TriggerManual   TriggerType = "manual"
	TriggerSchedule TriggerType = "schedule"
)

// ListDeploymentRunsParams are the filters of [Client.ListDeploymentRuns].
type ListDeploymentRunsParams struct {
	TriggeredAfter  time.Time `param:"triggered_after"`
	TriggeredBefore time.Time `param:"triggered_before"`

	_ provider.Params
}

// ListDeploymentRuns lists the runs of one deployment, latest first.
func (c *Client) ListDeploymentRuns(deploymentID string, params ListDeploymentRunsParams, opts ...riffle.Option) *riffle.Iterator[DeploymentRun] {
	return provider.Get(List[DeploymentRun], c, params, opts, "/deployments/{deploymentID}/runs", deploymentID)
}

// ListAllDeploymentRunsParams are the filters of [Client.ListAllDeploymentRuns].
type ListAllDeploymentRunsParams struct {
	DeploymentID      string      `param:"deployment_id"`
	TriggerType       TriggerType `param:"trigger_type"`
	HasError          *bool       `param:"has_error"` // nil for both
	CreatedAfter      time.Time   `param:"created_at[gt]"`
	CreatedBefore     time.Time   `param:"created_at[lt]"`
	CreatedAtOrAfter  time.Time   `param:"created_at[gte]"`
	CreatedAtOrBefore time.Time   `param:"created_at[lte]"`

	_ provider.Params
}

// ListAllDeploymentRuns lists the runs of every deployment.
func (c *Client) ListAllDeploymentRuns(params ListAllDeploymentRunsParams, opts ...riffle.Option) *riffle.Iterator[DeploymentRun] {
	return provider.Get(List[DeploymentRun], c, params, opts, "/deployment_runs")
}
