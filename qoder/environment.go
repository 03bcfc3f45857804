package qoder

import (
	"encoding/json"
	"time"

	"github.com/riffle-go/riffle"
	"github.com/riffle-go/riffle/internal/decode"
	"github.com/riffle-go/riffle/internal/provider"
)

// An Environment is where sessions run.
type Environment struct {
	ID          string            `json:"id"`
	Type        string            `json:"type,omitzero"`
	Name        string            `json:"name,omitzero"`
	Description string            `json:"description,omitzero"`
	Config      json.RawMessage   `json:"config,omitzero"` // an object whose type is cloud or self_hosted
	Metadata    map[string]string `json:"metadata,omitzero"`
	CreatedAt   time.Time         `json:"created_at,omitzero"`
	UpdatedAt   time.Time         `json:"updated_at,omitzero"`
	ArchivedAt  time.Time         `json:"archived_at,omitzero"`

	_ decode.Record
}

// ListEnvironmentsParams are the filters of [Client.ListEnvironments].
type ListEnvironmentsParams struct {
	IncludeArchived   bool      `param:"include_archived"`
	CreatedAtOrAfter  time.Time `param:"created_at[gte]"`
	CreatedAtOrBefore time.Time `param:"created_at[lte]"`

	_ provider.Params
}

// ListEnvironments lists the environments.
// As on [Client.ListAgents], an ID given to After or Before might be ignored.
func (c *Client) ListEnvironments(params ListEnvironmentsParams, opts ...riffle.Option) *riffle.Iterator[Environment] {
	return provider.Get(List[Environment], c, params, opts, "/environments")
}

// SearchEnvironmentsParams are the filters of [Client.SearchEnvironments].
type SearchEnvironmentsParams struct {
	Name              string            `param:"name"`     // a part of the name, in any case
	Metadata          map[string]string `param:"metadata"` // all must match exactly
	IncludeArchived   bool              `param:"include_archived"`
	CreatedAtOrAfter  time.Time         `param:"created_at[gte]"`
	CreatedAtOrBefore time.Time         `param:"created_at[lte]"`

	_ provider.Params
}

// SearchEnvironments finds environments by name or metadata.
// As on [Client.ListAgents], an ID given to After or Before might be ignored.
func (c *Client) SearchEnvironments(params SearchEnvironmentsParams, opts ...riffle.Option) *riffle.Iterator[Environment] {
	return provider.Post(search[Environment], c, params, opts, "/environments/search")
}

// A WorkItem is a piece of work for a self-hosted environment.
type WorkItem struct {
	ID                string            `json:"id"`
	Type              string            `json:"type,omitzero"`
	EnvironmentID     string            `json:"environment_id,omitzero"`
	State             WorkState         `json:"state,omitzero"`
	Data              Ref               `json:"data,omitzero"` // what the work is for
	Metadata          map[string]string `json:"metadata,omitzero"`
	CreatedAt         time.Time         `json:"created_at,omitzero"`
	AcknowledgedAt    time.Time         `json:"acknowledged_at,omitzero"`
	StartedAt         time.Time         `json:"started_at,omitzero"`
	LatestHeartbeatAt time.Time         `json:"latest_heartbeat_at,omitzero"`
	StopRequestedAt   time.Time         `json:"stop_requested_at,omitzero"`
	StoppedAt         time.Time         `json:"stopped_at,omitzero"`

	_ decode.Record
}

// A WorkState is how far a [WorkItem] has got.
type WorkState string

// The known values of WorkState.
const (
	WorkQueued   WorkState = "queued"
	WorkStarting WorkState = "starting"
	WorkActive   WorkState = "active"
	WorkStopping WorkState = "stopping"
)

// ListWorkItemsParams are for [Client.ListWorkItems], which has no filters yet.
type ListWorkItemsParams struct {
	_ provider.Params
}

// ListWorkItems lists the work of a self-hosted environment, oldest first.
func (c *Client) ListWorkItems(environmentID string, params ListWorkItemsParams, opts ...riffle.Option) *riffle.Iterator[WorkItem] {
	return provider.Get(List[WorkItem], c, params, opts, "/environments/{environmentID}/work", environmentID)
}
