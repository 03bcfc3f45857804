package currents

import (
	"time"

	"github.com/riffle-go/riffle"
	"github.com/riffle-go/riffle/internal/decode"
	"github.com/riffle-go/riffle/internal/provider"
)

// An ErrorGroup is the test errors of one kind over a period.
type ErrorGroup struct {
	Message  string       `json:"message,omitzero"`
	Category string       `json:"error_category,omitzero"`
	Action   string       `json:"error_action,omitzero"`
	Target   string       `json:"error_target,omitzero"`
	Count    int64        `json:"count"`
	Details  ErrorDetails `json:"details,omitzero"`

	_ decode.Record
}

// ErrorDetails say how far an [ErrorGroup] reaches.
type ErrorDetails struct {
	Tests    ErrorCount `json:"tests,omitzero"`
	Branches ErrorCount `json:"branches,omitzero"`

	_ decode.Record
}

// An ErrorCount is how many tests or branches had an error.
type ErrorCount struct {
	Count int64 `json:"count"`

	_ decode.Record
}

// An ErrorOrderBy is what error groups are sorted by.
type ErrorOrderBy string

// The known values of ErrorOrderBy.
const (
	ErrorsByCount    ErrorOrderBy = "count"
	ErrorsByTests    ErrorOrderBy = "tests"
	ErrorsByBranches ErrorOrderBy = "branches"
	ErrorsByError    ErrorOrderBy = "error"
)

// An ErrorGroupBy is something that the errors of a group have in common.
type ErrorGroupBy string

// The known values of ErrorGroupBy.
const (
	GroupByTarget   ErrorGroupBy = "target"
	GroupByAction   ErrorGroupBy = "action"
	GroupByCategory ErrorGroupBy = "category"
	GroupByMessage  ErrorGroupBy = "message"
)

// A TimelineMetric is what the timeline of errors counts.
type TimelineMetric string

// The known values of TimelineMetric.
const (
	TimelineOccurrence TimelineMetric = "occurrence"
	TimelineTest       TimelineMetric = "test"
	TimelineBranch     TimelineMetric = "branch"
)

// ListErrorGroupsParams are the filters of [Client.ListErrorGroups].
type ListErrorGroupsParams struct {
	DateStart   time.Time      `param:"date_start,required"` // required
	DateEnd     time.Time      `param:"date_end,required"`   // required
	Tags        []string       `param:"tags[]"`
	Branches    []string       `param:"branches[]"`
	Authors     []string       `param:"authors[]"`
	Groups      []string       `param:"groups[]"`
	TagOperator Operator       `param:"tags_logical_operator"` // by default any tag may match
	Target      string         `param:"error_target"`
	Message     string         `param:"error_message"`
	Category    string         `param:"error_category"`
	Action      string         `param:"error_action"`
	TestTitle   string         `param:"test_title"`
	GroupBy     []ErrorGroupBy `param:"group_by[]"` // their order matters
	OrderBy     ErrorOrderBy   `param:"order_by"`   // by default the count
	Order       Order          `param:"dir"`

	// These shape the timeline, which is no part of the list: it is in each
	// [riffle.Page.Body].
	Metric TimelineMetric `param:"metric"`
	TopN   int            `param:"top_n"`

	_ provider.Params
}

// ListErrorGroups lists a project's test errors in groups. It is paged by number.
// Currents has deprecated its path in favour of that of
// [Client.ListProjectErrorGroups].
func (c *Client) ListErrorGroups(projectID string, params ListErrorGroupsParams, opts ...riffle.Option) *riffle.Iterator[ErrorGroup] {
	return provider.Get(ListOffset[ErrorGroup], c, params, opts, "/errors/{projectID}", projectID)
}

// ListProjectErrorGroups is [Client.ListErrorGroups] on the newer path,
// which an older self-hosted server may lack.
func (c *Client) ListProjectErrorGroups(projectID string, params ListErrorGroupsParams, opts ...riffle.Option) *riffle.Iterator[ErrorGroup] {
	return provider.Get(ListOffset[ErrorGroup], c, params, opts, "/projects/{projectID}/errors", projectID)
}
