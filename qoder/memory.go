package qoder

import (
	"encoding/json"
	"time"

	"github.com/riffle-go/riffle"
	"github.com/riffle-go/riffle/internal/decode"
	"github.com/riffle-go/riffle/internal/provider"
)

// A MemoryStore holds what agents remember between sessions.
type MemoryStore struct {
	ID          string            `json:"id"`
	Type        string            `json:"type,omitzero"`
	Name        string            `json:"name,omitzero"`
	Description string            `json:"description,omitzero"`
	Status      MemoryStoreStatus `json:"status,omitzero"`
	EntryCount  int64             `json:"entry_count"`
	TotalSize   int64             `json:"total_size"`
	Metadata    map[string]string `json:"metadata,omitzero"`
	CreatedAt   time.Time         `json:"created_at,omitzero"`
	UpdatedAt   time.Time         `json:"updated_at,omitzero"`
	ArchivedAt  time.Time         `json:"archived_at,omitzero"`

	_ decode.Record
}

// A MemoryStoreStatus is the state of a [MemoryStore].
type MemoryStoreStatus string

// The known values of MemoryStoreStatus.
const (
	MemoryStoreActive   MemoryStoreStatus = "active"
	MemoryStoreArchived MemoryStoreStatus = "archived"
)

// ListMemoryStoresParams are the filters of [Client.ListMemoryStores].
type ListMemoryStoresParams struct {
	Name              string    `param:"name"`
	IncludeArchived   bool      `param:"include_archived"`
	CreatedAtOrAfter  time.Time `param:"created_at[gte]"`
	CreatedAtOrBefore time.Time `param:"created_at[lte]"`

	_ provider.Params
}

// ListMemoryStores lists the memory stores.
func (c *Client) ListMemoryStores(params ListMemoryStoresParams, opts ...riffle.Option) *riffle.Iterator[MemoryStore] {
	return provider.Get(List[MemoryStore], c, params, opts, "/memory_stores")
}

// SearchMemoryStoresParams are the filters of [Client.SearchMemoryStores].
type SearchMemoryStoresParams struct {
	Name              string            `param:"name"`     // a part of the name, in any case
	Metadata          map[string]string `param:"metadata"` // all must match exactly
	IncludeArchived   bool              `param:"include_archived"`
	CreatedAtOrAfter  time.Time         `param:"created_at[gte]"`
	CreatedAtOrBefore time.Time         `param:"created_at[lte]"`

	_ provider.Params
}

// SearchMemoryStores finds memory stores by name or metadata.
// As on [Client.ListAgents], an ID given to After or Before might be ignored.
func (c *Client) SearchMemoryStores(params SearchMemoryStoresParams, opts ...riffle.Option) *riffle.Iterator[MemoryStore] {
	return provider.Post(search[MemoryStore], c, params, opts, "/memory_stores/search")
}

// A Memory is one entry of a [MemoryStore]. Lists leave out its content.
type Memory struct {
	ID               string            `json:"id"`
	Type             string            `json:"type,omitzero"`
	MemoryStoreID    string            `json:"memory_store_id,omitzero"`
	MemoryVersionID  string            `json:"memory_version_id,omitzero"`
	Path             string            `json:"path,omitzero"`
	Version          int64             `json:"version,omitzero"`
	ContentSizeBytes int64             `json:"content_size_bytes"`
	ContentSHA256    string            `json:"content_sha256,omitzero"`
	Metadata         map[string]string `json:"metadata,omitzero"`
	CreatedAt        time.Time         `json:"created_at,omitzero"`
	UpdatedAt        time.Time         `json:"updated_at,omitzero"`

	// The earlier generation of the API sends these instead of MemoryStoreID and
	// ContentSizeBytes.
	StoreID string `json:"store_id,omitzero"`
	Size    int64  `json:"size,omitzero"`

	_ decode.Record
}

// ListMemoriesParams are the filters of [Client.ListMemories].
type ListMemoriesParams struct {
	PathPrefix string `param:"path_prefix"`

	_ provider.Params
}

// ListMemories lists the entries of a memory store.
// As on [Client.ListAgents], an ID given to After or Before might be ignored.
func (c *Client) ListMemories(memoryStoreID string, params ListMemoriesParams, opts ...riffle.Option) *riffle.Iterator[Memory] {
	return provider.Get(List[Memory], c, params, opts, "/memory_stores/{memoryStoreID}/memories", memoryStoreID)
}

// A MemoryVersion is one change to a [Memory]. Lists leave out its content.
type MemoryVersion struct {
	ID               string          `json:"id"`
	Type             string          `json:"type,omitzero"`
	MemoryStoreID    string          `json:"memory_store_id,omitzero"`
	MemoryID         string          `json:"memory_id,omitzero"`
	Operation        MemoryOperation `json:"operation,omitzero"`
	Path             string          `json:"path,omitzero"`
	ContentSizeBytes int64           `json:"content_size_bytes,omitzero"`
	ContentSHA256    string          `json:"content_sha256,omitzero"`
	Redacted         bool            `json:"redacted"`
	CreatedBy        json.RawMessage `json:"created_by,omitzero"`
	RedactedBy       json.RawMessage `json:"redacted_by,omitzero"`
	CreatedAt        time.Time       `json:"created_at,omitzero"`
	RedactedAt       time.Time       `json:"redacted_at,omitzero"`

	_ decode.Record
}

// A MemoryOperation is the kind of change in a [MemoryVersion].
type MemoryOperation string

// The known values of MemoryOperation.
const (
	MemoryCreated MemoryOperation = "created"
	MemoryUpdated MemoryOperation = "updated"
	MemoryDeleted MemoryOperation = "deleted"
)

// ListMemoryVersionsParams are the filters of [Client.ListMemoryVersions].
type ListMemoryVersionsParams struct {
	MemoryID string `param:"memory_id"`

	_ provider.Params
}

// ListMemoryVersions lists the changes to a memory store.
// As on [Client.ListAgents], an ID given to After or Before might be ignored.
func (c *Client) ListMemoryVersions(memoryStoreID string, params ListMemoryVersionsParams, opts ...riffle.Option) *riffle.Iterator[MemoryVersion] {
	return provider.Get(List[MemoryVersion], c, params, opts, "/memory_stores/{memoryStoreID}/memory_versions", memoryStoreID)
}
