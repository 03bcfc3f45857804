package currents

import (
	"encoding/json"
	"time"

	"github.com/riffle-go/riffle"
	"github.com/riffle-go/riffle/internal/decode"
	"github.com/riffle-go/riffle/internal/provider"
)

// A SpecFile is one spec file's record over a period.
type SpecFile struct {
	Signature string          `json:"signature,omitzero"`
	Spec      string          `json:"spec,omitzero"`
	Metrics   SpecFileMetrics `json:"metrics,omitzero"`

	_ decode.Record
}

// SpecFileMetrics sum up the executions of a [SpecFile].
type SpecFileMetrics struct {
	OverallExecutions int64   `json:"overallExecutions"`
	FailedExecutions  int64   `json:"failedExecutions"`
	FlakyExecutions   int64   `json:"flakyExecutions"`
	TimeoutExecutions int64   `json:"timeoutExecutions"`
	FullyReported     int64   `json:"fullyReported"`
	SuiteSize         int64   `json:"suiteSize"`
	AvgDuration       float64 `json:"avgDuration"` // documented both as milliseconds and as seconds
	FailureRate       float64 `json:"failureRate"`
	FlakeRate         float64 `json:"flakeRate"`
	TimeoutRate       float64 `json:"timeoutRate"`

	_ decode.Record
}

// A SpecFileOrderBy is the metric that spec files are sorted by.
type SpecFileOrderBy string

// The known values of SpecFileOrderBy.
const (
	SpecFilesByOverallExecutions SpecFileOrderBy = "overallExecutions"
	SpecFilesByFailedExecutions  SpecFileOrderBy = "failedExecutions"
	SpecFilesByFlakyExecutions   SpecFileOrderBy = "flakyExecutions"
	SpecFilesByTimeoutExecutions SpecFileOrderBy = "timeoutExecutions"
	SpecFilesByFullyReported     SpecFileOrderBy = "fullyReported"
	SpecFilesBySuiteSize         SpecFileOrderBy = "suiteSize"
	SpecFilesByAvgDuration       SpecFileOrderBy = "avgDuration"
	SpecFilesByFailureRate       SpecFileOrderBy = "failureRate"
	SpecFilesByFlakeRate         SpecFileOrderBy = "flakeRate"
	SpecFilesByTimeoutRate       SpecFileOrderBy = "timeoutRate"
)

// ListSpecFilesParams are the filters of [Client.ListSpecFiles].
type ListSpecFilesParams struct {
	DateStart               time.Time       `param:"date_start,required"` // required
	DateEnd                 time.Time       `param:"date_end,required"`   // required
	Tags                    []string        `param:"tags[]"`
	Branches                []string        `param:"branches[]"`
	Authors                 []string        `param:"authors[]"`
	Groups                  []string        `param:"groups[]"`
	Spec                    string          `param:"specNameFilter"`
	IncludeFailedInDuration bool            `param:"includeFailedInDuration"`
	OrderBy                 SpecFileOrderBy `param:"order"` // by default the average duration
	Order                   Order           `param:"dir"`

	_ provider.Params
}

// ListSpecFiles lists a project's spec files with their metrics. It is paged by
// number. Currents has deprecated its path in favour of that of
// [Client.ListProjectSpecFiles].
func (c *Client) ListSpecFiles(projectID string, params ListSpecFilesParams, opts ...riffle.Option) *riffle.Iterator[SpecFile] {
	return provider.Get(ListOffset[SpecFile], c, params, opts, "/spec-files/{projectID}", projectID)
}

// ListProjectSpecFiles is [Client.ListSpecFiles] on the newer path,
// which an older self-hosted server may lack.
func (c *Client) ListProjectSpecFiles(projectID string, params ListSpecFilesParams, opts ...riffle.Option) *riffle.Iterator[SpecFile] {
	return provider.Get(ListOffset[SpecFile], c, params, opts, "/projects/{projectID}/spec-files", projectID)
}

// ListSpecFileExecutionsParams are the filters of [Client.ListSpecFileExecutions].
type ListSpecFileExecutionsParams struct {
	DateStart time.Time `param:"date_start"`
	DateEnd   time.Time `param:"date_end"` // exclusive
	Statuses  []Outcome `param:"status[]"`
	Branches  []string  `param:"branches[]"`
	Groups    []string  `param:"groups[]"`

	_ provider.Params
}

// ListSpecFileExecutions lists the executions of the spec file with a
// [SpecFile.Signature]. No schema is known for them, so they come as raw JSON.
func (c *Client) ListSpecFileExecutions(projectID, specSignature string, params ListSpecFileExecutionsParams, opts ...riffle.Option) *riffle.Iterator[json.RawMessage] {
	return provider.Get(List[json.RawMessage], c, params, opts, "/projects/{projectID}/spec-files/{specSignature}/executions", projectID, specSignature)
}
