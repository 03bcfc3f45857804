package currents

import (
	"encoding/json"
	"time"

	"github.com/riffle-go/riffle"
	"github.com/riffle-go/riffle/internal/decode"
	"github.com/riffle-go/riffle/internal/provider"
)

// An Action is a rule that skips, quarantines or tags the tests that it matches.
type Action struct {
	ActionID     string       `json:"actionId"`
	Name         string       `json:"name,omitzero"`
	Description  string       `json:"description,omitzero"`
	Status       ActionStatus `json:"status,omitzero"`
	Steps        []ActionStep `json:"action,omitzero"`
	Matcher      Matcher      `json:"matcher,omitzero"`
	CreatedBy    string       `json:"createdBy,omitzero"`
	UpdatedBy    string       `json:"updatedBy,omitzero"`
	DisabledBy   string       `json:"disabledBy,omitzero"`
	ArchivedBy   string       `json:"archivedBy,omitzero"`
	CreatedAt    time.Time    `json:"createdAt,omitzero"`
	UpdatedAt    time.Time    `json:"updatedAt,omitzero"`
	DisabledAt   time.Time    `json:"disabledAt,omitzero"`
	ArchivedAt   time.Time    `json:"archivedAt,omitzero"`
	ExpiresAfter time.Time    `json:"expiresAfter,omitzero"`

	_ decode.Record
}

// An ActionStatus says whether an [Action] applies.
type ActionStatus string

// The known values of ActionStatus.
const (
	ActionActive   ActionStatus = "active"
	ActionDisabled ActionStatus = "disabled"
	ActionArchived ActionStatus = "archived"
	ActionExpired  ActionStatus = "expired"
)

// An ActionStep is one thing that an [Action] does.
type ActionStep struct {
	Op      ActionType    `json:"op,omitzero"`
	Details ActionDetails `json:"details,omitzero"`

	_ decode.Record
}

// An ActionType is the kind of an [ActionStep].
type ActionType string

// The known values of ActionType.
const (
	ActionSkip       ActionType = "skip"
	ActionQuarantine ActionType = "quarantine"
	ActionTag        ActionType = "tag"
)

// ActionDetails are the arguments of an [ActionStep].
type ActionDetails struct {
	Tags []string `json:"tags,omitzero"` // for ActionTag

	_ decode.Record
}

// A Matcher picks the tests that an [Action] applies to.
type Matcher struct {
	Op         Operator    `json:"op,omitzero"`
	Conditions []Condition `json:"cond,omitzero"`

	_ decode.Record
}

// A Condition is one comparison in a [Matcher].
type Condition struct {
	Type  string          `json:"type,omitzero"`
	Op    string          `json:"op,omitzero"`
	Value json.RawMessage `json:"value,omitzero"` // a string, an array of strings, or null

	_ decode.Record
}

// ListActionsParams are the filters of [Client.ListActions].
type ListActionsParams struct {
	ProjectID string         `param:"projectId,required"` // required
	Statuses  []ActionStatus `param:"status"`
	Search    string         `param:"search"`

	_ provider.Params
}

// ListActions lists a project's actions. They come in one response.
func (c *Client) ListActions(params ListActionsParams, opts ...riffle.Option) *riffle.Iterator[Action] {
	return provider.Get(List[Action], c, params, opts, "/actions")
}

// ListAffectedTestsParams are the filters of [Client.ListAffectedTests].
type ListAffectedTestsParams struct {
	ProjectID   string         `param:"projectId,required"`  // required
	DateStart   time.Time      `param:"date_start,required"` // required
	DateEnd     time.Time      `param:"date_end,required"`   // required
	Search      string         `param:"search"`
	ActionID    string         `param:"action_id"`
	ActionTypes []ActionType   `param:"action_type"`
	Statuses    []ActionStatus `param:"status"`
	Order       Order          `param:"dir"` // by when they were last seen

	_ provider.Params
}

// ListAffectedTests lists the tests that actions have applied to. It is paged by
// number, and Currents calls it a preview. No schema is known for them, so they
// come as raw JSON.
func (c *Client) ListAffectedTests(params ListAffectedTestsParams, opts ...riffle.Option) *riffle.Iterator[json.RawMessage] {
	return provider.Get(ListOffset[json.RawMessage], c, params, opts, "/actions/tests")
}

// ListAffectedTestExecutionsParams are the filters of
// [Client.ListAffectedTestExecutions].
type ListAffectedTestExecutionsParams struct {
	ProjectID string    `param:"projectId,required"`  // required
	DateStart time.Time `param:"date_start,required"` // required
	DateEnd   time.Time `param:"date_end,required"`   // required
	Search    string    `param:"search"`

	_ provider.Params
}

// ListAffectedTestExecutions lists the executions of one test that actions have
// applied to. Currents calls it a preview. No schema is known for them, so they
// come as raw JSON.
func (c *Client) ListAffectedTestExecutions(signature string, params ListAffectedTestExecutionsParams, opts ...riffle.Option) *riffle.Iterator[json.RawMessage] {
	return provider.Get(List[json.RawMessage], c, params, opts, "/actions/tests/{signature}", signature)
}

// ListActionTestsParams are the filters of [Client.ListActionTests].
type ListActionTestsParams struct {
	DateStart time.Time `param:"date_start,required"` // required
	DateEnd   time.Time `param:"date_end,required"`   // required
	Search    string    `param:"search"`

	_ provider.Params
}

// ListActionTests lists the tests that one action has applied to. No schema is
// known for them, so they come as raw JSON.
func (c *Client) ListActionTests(actionID string, params ListActionTestsParams, opts ...riffle.Option) *riffle.Iterator[json.RawMessage] {
	return provider.Get(List[json.RawMessage], c, params, opts, "/actions/{actionID}/tests", actionID)
}
