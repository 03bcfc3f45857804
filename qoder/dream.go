package qoder

import (
	"encoding/json"
	"time"

	"github.com/riffle-go/riffle"
	"github.com/riffle-go/riffle/internal/decode"
	"github.com/riffle-go/riffle/internal/provider"
)

// A Dream is a background job, with its inputs and outputs.
type Dream struct {
	ID           string          `json:"id"`
	Type         string          `json:"type,omitzero"`
	Status       DreamStatus     `json:"status,omitzero"`
	Instructions string          `json:"instructions,omitzero"`
	SessionID    string          `json:"session_id,omitzero"`
	Inputs       json.RawMessage `json:"inputs,omitzero"`
	Outputs      json.RawMessage `json:"outputs,omitzero"`
	Model        json.RawMessage `json:"model,omitzero"`
	Usage        json.RawMessage `json:"usage,omitzero"`
	Error        json.RawMessage `json:"error,omitzero"`
	CreatedAt    time.Time       `json:"created_at,omitzero"`
	EndedAt      time.Time       `json:"ended_at,omitzero"`
	ArchivedAt   time.Time       `json:"archived_at,omitzero"`

	_ decode.Record
}

// A DreamStatus is how far a [Dream] has got.
type DreamStatus string

// The known values of DreamStatus.
const (
	DreamPending   DreamStatus = "pending"
	DreamRunning   DreamStatus = "running"
	DreamCompleted DreamStatus = "completed"
	DreamFailed    DreamStatus = "failed"
	DreamCanceled  DreamStatus = "canceled"
)

// ListDreamsParams are the filters of [Client.ListDreams].
type ListDreamsParams struct {
	IncludeArchived bool `param:"include_archived"`

	_ provider.Params
}

// ListDreams lists the dreams, newest first.
//
// Qoder documents no cursor for this list. After a full page the walk asks for what
// follows the last ID. If the server ignores that, or ignores [riffle.After] or
// [riffle.Before], the walk ends with [riffle.ErrLoop].
func (c *Client) ListDreams(params ListDreamsParams, opts ...riffle.Option) *riffle.Iterator[Dream] {
	return provider.Get(List[Dream], c, params, opts, "/dreams")
}
