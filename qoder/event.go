package qoder

import (
	"encoding/json"
	"time"

	"github.com/riffle-go/riffle"
	"github.com/riffle-go/riffle/internal/decode"
	"github.com/riffle-go/riffle/internal/provider"
)

// An Event is something that happened in a session. Most of it depends on its type,
// so it keeps its JSON.
//
// A struct that embeds an Event inherits its UnmarshalJSON, and so gets no other
// field filled. Decode Raw instead.
type Event struct {
	ID          string          `json:"id"`
	Type        EventType       `json:"type,omitzero"`
	ProcessedAt time.Time       `json:"processed_at,omitzero"`
	Raw         json.RawMessage `json:"-"` // the whole event

	_ decode.Record
}

// UnmarshalJSON sets the fields, and Raw to a copy of data.
func (e *Event) UnmarshalJSON(data []byte) error {
	type fields Event
	return keepRaw(data, (*fields)(e), &e.Raw)
}

// MarshalJSON returns Raw if it is set, and otherwise the other fields.
func (e Event) MarshalJSON() ([]byte, error) {
	type fields Event
	return rawOr(e.Raw, fields(e))
}

// An EventType says what an [Event] holds. There are more than are named here.
type EventType string

// The known values of EventType.
const (
	EventUserMessage       EventType = "user.message"
	EventAgentMessage      EventType = "agent.message"
	EventSessionStatusIdle EventType = "session.status_idle"
	EventSessionError      EventType = "session.error"
)

// ListSessionEventsParams are the filters of [Client.ListSessionEvents].
type ListSessionEventsParams struct {
	Order             Order       `param:"order"`
	Types             []EventType `param:"types[]"` // an unknown type matches nothing
	CreatedAfter      time.Time   `param:"created_at[gt]"`
	CreatedBefore     time.Time   `param:"created_at[lt]"`
	CreatedAtOrAfter  time.Time   `param:"created_at[gte]"`
	CreatedAtOrBefore time.Time   `param:"created_at[lte]"`

	_ provider.Params
}

// ListSessionEvents lists a session's events, by default oldest first.
func (c *Client) ListSessionEvents(sessionID string, params ListSessionEventsParams, opts ...riffle.Option) *riffle.Iterator[Event] {
	return provider.Get(List[Event], c, params, opts, "/sessions/{sessionID}/events", sessionID)
}

// ListThreadEventsParams are for [Client.ListThreadEvents], which has no filters
// yet.
type ListThreadEventsParams struct {
	_ provider.Params
}

// ListThreadEvents lists the events of one thread of a session.
func (c *Client) ListThreadEvents(sessionID, threadID string, params ListThreadEventsParams, opts ...riffle.Option) *riffle.Iterator[Event] {
	return provider.Get(List[Event], c, params, opts, "/sessions/{sessionID}/threads/{threadID}/events", sessionID, threadID)
}
