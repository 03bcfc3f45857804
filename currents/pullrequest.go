package currents

import (
	"encoding/json"
	"time"

	"github.com/riffle-go/riffle"
	"github.com/riffle-go/riffle/internal/decode"
	"github.com/riffle-go/riffle/internal/provider"
)

// A PullRequest is a pull request with the runs that tested it.
type PullRequest struct {
	PR              PullRequestInfo  `json:"pr,omitzero"`
	Stats           PullRequestStats `json:"stats,omitzero"`
	LatestRun       Run              `json:"latestRun,omitzero"`
	TimelinePreview []Run            `json:"timelinePreview,omitzero"`
	RecentRuns      []RunSummary     `json:"recentRuns,omitzero"`
	HasMoreRuns     bool             `json:"hasMoreRuns"`
	StackedOn       json.RawMessage  `json:"stackedOn,omitzero"`
	Cursor          string           `json:"cursor,omitzero"` // for After and Before

	_ decode.Record
}

// PullRequestInfo names a pull request.
type PullRequestInfo struct {
	ID          string `json:"id,omitzero"`
	Number      string `json:"prNumber,omitzero"`
	Title       string `json:"title,omitzero"`
	Link        string `json:"link,omitzero"`
	Source      string `json:"source,omitzero"`
	Destination string `json:"destination,omitzero"`
	Repository  string `json:"repository,omitzero"`

	_ decode.Record
}

// PullRequestStats count the runs of a [PullRequest].
type PullRequestStats struct {
	Total    int64 `json:"total"`
	Passed   int64 `json:"passed"`
	Failed   int64 `json:"failed"`
	Running  int64 `json:"running"`
	Failing  int64 `json:"failing"`
	Canceled int64 `json:"canceled"`
	TimedOut int64 `json:"timedOut"`

	_ decode.Record
}

// A RunSummary is what a [PullRequest] shows of a recent [Run].
type RunSummary struct {
	RunID           string          `json:"runId"`
	Status          RunStatus       `json:"status,omitzero"`
	CompletionState CompletionState `json:"completionState,omitzero"`
	DurationMS      int64           `json:"durationMs,omitzero"`
	Failures        int64           `json:"failures"`
	Commit          json.RawMessage `json:"commit,omitzero"`
	CreatedAt       time.Time       `json:"createdAt,omitzero"`

	_ decode.Record
}

// A PullRequestOrderBy is what pull requests are sorted by.
type PullRequestOrderBy string

// The known values of PullRequestOrderBy.
const (
	PullRequestsByLastRun  PullRequestOrderBy = "last_run"
	PullRequestsByFirstRun PullRequestOrderBy = "first_run"
	PullRequestsByRunCount PullRequestOrderBy = "run_count"
)

// ListPullRequestsParams are the filters of [Client.ListPullRequests].
type ListPullRequestsParams struct {
	DateStart        time.Time          `param:"date_start"` // inclusive
	DateEnd          time.Time          `param:"date_end"`   // exclusive
	Tags             []string           `param:"tags[]"`
	TagOperator      Operator           `param:"tag_operator"`
	Branches         []string           `param:"branches[]"`
	Authors          []string           `param:"authors[]"`
	Environments     []string           `param:"environments[]"`
	Search           string             `param:"search"`
	PRSearch         string             `param:"pr_search"`
	PRID             string             `param:"pr_id"`
	Statuses         []RunStatus        `param:"status"`
	CompletionStates []CompletionState  `param:"completion_state"`
	RunsPerPR        *int               `param:"runs_per_pr"` // from 0 to 10; nil is 1
	OrderBy          PullRequestOrderBy `param:"order"`       // by default the last run
	Order            Order              `param:"dir"`

	_ provider.Params
}

// ListPullRequests lists a project's pull requests. A backward page is taken to be
// in list order, as Currents implies; riffle.PageSize(1) needs no such assumption.
func (c *Client) ListPullRequests(projectID string, params ListPullRequestsParams, opts ...riffle.Option) *riffle.Iterator[PullRequest] {
	return provider.Get(List[PullRequest], c, params, opts, "/projects/{projectID}/pull-requests", projectID)
}
