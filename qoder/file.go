package qoder

import (
	"time"

	"github.com/riffle-go/riffle"
	"github.com/riffle-go/riffle/internal/decode"
	"github.com/riffle-go/riffle/internal/provider"
)

// A File describes a stored file.
type File struct {
	ID           string            `json:"id"`
	Type         string            `json:"type,omitzero"`
	Filename     string            `json:"filename,omitzero"`
	MIMEType     string            `json:"mime_type,omitzero"`
	SizeBytes    int64             `json:"size_bytes"`
	Downloadable bool              `json:"downloadable"`
	Status       string            `json:"status,omitzero"`
	Scope        Ref               `json:"scope,omitzero"` // the session that it belongs to, if any
	Metadata     map[string]string `json:"metadata,omitzero"`
	CreatedAt    time.Time         `json:"created_at,omitzero"`
	ExpiresAt    time.Time         `json:"expires_at,omitzero"`

	_ decode.Record
}

// ListFilesParams are the filters of [Client.ListFiles].
type ListFilesParams struct {
	Name    string `param:"name"`     // the start of the name, in any case
	ScopeID string `param:"scope_id"` // a session's ID
	// IDs asks for just these files, at most 100, in one response. Only Qoder's
	// SDKs describe this filter.
	IDs []string `param:"ids[]"`

	_ provider.Params
}

// ListFiles lists the files.
func (c *Client) ListFiles(params ListFilesParams, opts ...riffle.Option) *riffle.Iterator[File] {
	return provider.Get(List[File], c, params, opts, "/files")
}

// SearchFilesParams are the filters of [Client.SearchFiles].
type SearchFilesParams struct {
	Name     string            `param:"name"`     // a part of the name, in any case
	Metadata map[string]string `param:"metadata"` // all must match exactly
	ScopeID  string            `param:"scope_id"` // a session's ID

	_ provider.Params
}

// SearchFiles finds files by name or metadata.
// As on [Client.ListAgents], an ID given to After or Before might be ignored.
func (c *Client) SearchFiles(params SearchFilesParams, opts ...riffle.Option) *riffle.Iterator[File] {
	return provider.Post(search[File], c, params, opts, "/files/search")
}
