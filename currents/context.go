package currents

import (
	"encoding/json"

	"github.com/riffle-go/riffle"
	"github.com/riffle-go/riffle/internal/decode"
	"github.com/riffle-go/riffle/internal/provider"
)

// A ContextTest is a failed test with what is needed to debug it.
type ContextTest struct {
	TestID       string          `json:"testId,omitzero"`
	InstanceID   string          `json:"instanceId,omitzero"`
	Spec         string          `json:"spec,omitzero"`
	Title        []string        `json:"title,omitzero"`
	Status       Outcome         `json:"status,omitzero"` // may also be "flaky"
	Attempt      int64           `json:"attempt"`
	Duration     int64           `json:"duration"` // its unit is not documented
	Error        json.RawMessage `json:"error,omitzero"`
	ErrorContext json.RawMessage `json:"errorContext,omitzero"`

	_ decode.Record
}

// A Detail is how much a [ContextTest] holds.
type Detail string

// The known values of Detail.
const (
	DetailDefault Detail = "default"
	DetailCompact Detail = "compact"
	DetailSummary Detail = "summary"
)

// ListContextTestsParams are the filters of [Client.ListContextTests].
type ListContextTestsParams struct {
	RunID        string `param:"run_id,required"` // required
	InstanceID   string `param:"instance_id"`
	Detail       Detail `param:"detail"`
	IncludeFlaky bool   `param:"include_flaky"`

	_ provider.Params
}

// ListContextTests lists the failed tests of a run. It is paged by number.
func (c *Client) ListContextTests(params ListContextTestsParams, opts ...riffle.Option) *riffle.Iterator[ContextTest] {
	return provider.Get(ListOffset[ContextTest], c, params, opts, "/context")
}
