package qoder

import (
	"encoding/json"
	"time"

	"github.com/riffle-go/riffle"
	"github.com/riffle-go/riffle/internal/decode"
	"github.com/riffle-go/riffle/internal/provider"
)

// A Resource is a file, repository or memory store that a session can use. Which
// fields are set depends on its type, so it keeps its JSON, as an [Event] does.
type Resource struct {
	ID            string          `json:"id,omitzero"` // a memory store may have none
	Type          ResourceType    `json:"type,omitzero"`
	MountPath     string          `json:"mount_path,omitzero"`
	FileID        string          `json:"file_id,omitzero"`
	URL           string          `json:"url,omitzero"`
	Checkout      json.RawMessage `json:"checkout,omitzero"`
	MemoryStoreID string          `json:"memory_store_id,omitzero"`
	Access        string          `json:"access,omitzero"`
	Name          string          `json:"name,omitzero"`
	Description   string          `json:"description,omitzero"`
	Instructions  string          `json:"instructions,omitzero"`
	CreatedAt     time.Time       `json:"created_at,omitzero"`
	UpdatedAt     time.Time       `json:"updated_at,omitzero"`
	Raw           json.RawMessage `json:"-"` // the whole resource

	_ decode.Record
}

// UnmarshalJSON sets the fields, and Raw to a copy of data.
func (r *Resource) UnmarshalJSON(data []byte) error {
	type fields Resource
	return keepRaw(data, (*fields)(r), &r.Raw)
}

// MarshalJSON returns Raw if it is set, and otherwise the other fields.
func (r Resource) MarshalJSON() ([]byte, error) {
	type fields Resource
	return rawOr(r.Raw, fields(r))
}

// A ResourceType says what a [Resource] is.
type ResourceType string

// The known values of ResourceType.
const (
	ResourceFile             ResourceType = "file"
	ResourceGitHubRepository ResourceType = "github_repository"
	ResourceGitRepository    ResourceType = "git_repository"
	ResourceMemoryStore      ResourceType = "memory_store"
)

// ListSessionResourcesParams are for [Client.ListSessionResources], which has no
// filters yet.
type ListSessionResourcesParams struct {
	_ provider.Params
}

// ListSessionResources lists what is attached to a session.
func (c *Client) ListSessionResources(sessionID string, params ListSessionResourcesParams, opts ...riffle.Option) *riffle.Iterator[Resource] {
	return provider.Get(List[Resource], c, params, opts, "/sessions/{sessionID}/resources", sessionID)
}
