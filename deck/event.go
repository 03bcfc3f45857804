package deck

import (
	"encoding/json"
	"time"

	"github.com/riffle-go/riffle"
	"github.com/riffle-go/riffle/internal/decode"
	"github.com/riffle-go/riffle/internal/provider"
)

// An Event is a change to one of the organization's objects.
type Event struct {
	ID     string    `json:"id"`
	Object string    `json:"object,omitzero"`
	Type   EventType `json:"type,omitzero"`
	// Data is the object that changed. It lacks some fields of the matching record,
	// and has "" where that has null.
	Data      json.RawMessage `json:"data,omitzero"`
	RequestID string          `json:"request_id,omitzero"`
	CreatedAt time.Time       `json:"created_at,omitzero"`

	_ decode.Record
}

// An EventType is a resource and what happened to it, such as "agent.created".
// There are many more than are named here.
type EventType string

// The known values of EventType.
const (
	EventTaskRunCompleted           EventType = "task_run.completed"
	EventTaskRunFailed              EventType = "task_run.failed"
	EventTaskRunCanceled            EventType = "task_run.canceled"
	EventTaskRunInteractionRequired EventType = "task_run.interaction_required"
	EventCredentialVerified         EventType = "credential.verified"
	EventCredentialInvalid          EventType = "credential.invalid"
	EventStorageCreated             EventType = "storage.created"
)

// ListEventsParams are the filters of [Client.ListEvents].
type ListEventsParams struct {
	Types         []EventType `param:"type"`
	CreatedAfter  time.Time   `param:"created_after"`
	CreatedBefore time.Time   `param:"created_before"`

	_ provider.Params
}

// ListEvents lists the events, which Deck keeps for 30 days.
func (c *Client) ListEvents(params ListEventsParams, opts ...riffle.Option) *riffle.Iterator[Event] {
	return provider.Get(List[Event], c, params, opts, "/events")
}
