package currents

import (
	"time"

	"github.com/riffle-go/riffle"
	"github.com/riffle-go/riffle/internal/decode"
	"github.com/riffle-go/riffle/internal/provider"
)

// A Test is one test's record over a period.
type Test struct {
	Signature string      `json:"signature,omitzero"`
	Title     string      `json:"title,omitzero"`
	Spec      string      `json:"spec,omitzero"`
	LatestTag []string    `json:"latestTag,omitzero"`
	Metrics   TestMetrics `json:"metrics,omitzero"`
	LastSeen  time.Time   `json:"lastSeen,omitzero"`

	_ decode.Record
}

// TestMetrics sum up the executions of a [Test].
type TestMetrics struct {
	Executions      int64   `json:"executions"`
	Passes          int64   `json:"passes"`
	Failures        int64   `json:"failures"`
	Ignored         int64   `json:"ignored"`
	Flaky           int64   `json:"flaky"`
	AvgDurationMS   float64 `json:"avgDurationMs"`
	AvgDuration     float64 `json:"avgDuration,omitzero"` // older servers' name for AvgDurationMS
	FlakinessRate   float64 `json:"flakinessRate"`
	FailureRate     float64 `json:"failureRate"`
	FlakinessVolume float64 `json:"flakinessVolume"`
	FailureVolume   float64 `json:"failureVolume"`
	DurationVolume  float64 `json:"durationVolume"`

	_ decode.Record
}

// A TestOrderBy is what tests are sorted by.
type TestOrderBy string

// The known values of TestOrderBy.
const (
	TestsByTitle              TestOrderBy = "title"
	TestsByFailures           TestOrderBy = "failures"
	TestsByPasses             TestOrderBy = "passes"
	TestsByFlakiness          TestOrderBy = "flakiness"
	TestsByExecutions         TestOrderBy = "executions"
	TestsByDuration           TestOrderBy = "duration"
	TestsByDurationDelta      TestOrderBy = "durationDelta"
	TestsByFlakinessRateDelta TestOrderBy = "flakinessRateDelta"
	TestsByFailureRateDelta   TestOrderBy = "failureRateDelta"
	TestsByFlakinessXSamples  TestOrderBy = "flakinessXSamples"
	TestsByFailRateXSamples   TestOrderBy = "failRateXSamples"
	TestsByDurationXSamples   TestOrderBy = "durationXSamples"
)

// MetricSettings say which outcomes count toward each of the [TestMetrics].
type MetricSettings struct {
	Executions    []Outcome `json:"executions,omitempty"`
	AvgDuration   []Outcome `json:"avgDuration,omitempty"`
	FlakinessRate []Outcome `json:"flakinessRate,omitempty"`
	FailureRate   []Outcome `json:"failureRate,omitempty"`

	_ provider.Params
}

// ListTestsParams are the filters of [Client.ListTests].
type ListTestsParams struct {
	DateStart      time.Time          `param:"date_start,required"` // required
	DateEnd        time.Time          `param:"date_end,required"`   // required
	Tags           []string           `param:"tags[]"`
	Branches       []string           `param:"branches[]"`
	Authors        []string           `param:"authors[]"`
	Groups         []string           `param:"groups[]"`
	Spec           string             `param:"spec"`
	Title          string             `param:"title"`
	MinExecutions  int                `param:"min_executions"`
	Statuses       []Outcome          `param:"test_state[]"`
	Annotations    []AnnotationFilter `param:"annotations,json"`
	MetricSettings MetricSettings     `param:"metric_settings,json"`
	OrderBy        TestOrderBy        `param:"order"` // by default the title
	Order          Order              `param:"dir"`

	_ provider.Params
}

// ListTests lists a project's tests with their metrics. It is paged by number.
// Currents has deprecated its path in favour of that of
// [Client.ListProjectTests].
func (c *Client) ListTests(projectID string, params ListTestsParams, opts ...riffle.Option) *riffle.Iterator[Test] {
	return provider.Get(ListOffset[Test], c, params, opts, "/tests/{projectID}", projectID)
}

// ListProjectTests is [Client.ListTests] on the newer path,
// which an older self-hosted server may lack.
func (c *Client) ListProjectTests(projectID string, params ListTestsParams, opts ...riffle.Option) *riffle.Iterator[Test] {
	return provider.Get(ListOffset[Test], c, params, opts, "/projects/{projectID}/tests", projectID)
}
