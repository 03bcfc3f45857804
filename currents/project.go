package currents

import (
	"encoding/json"
	"time"

	"github.com/riffle-go/riffle"
	"github.com/riffle-go/riffle/internal/decode"
	"github.com/riffle-go/riffle/internal/provider"
)

// A Project is a test suite whose runs Currents records.
type Project struct {
	ProjectID                string    `json:"projectId"`
	Name                     string    `json:"name,omitzero"`
	DefaultBranchName        string    `json:"defaultBranchName,omitzero"`
	FailFast                 bool      `json:"failFast,omitzero"`
	InactivityTimeoutSeconds int64     `json:"inactivityTimeoutSeconds,omitzero"`
	CreatedAt                time.Time `json:"createdAt,omitzero"`
	Cursor                   string    `json:"cursor,omitzero"` // for After and Before

	_ decode.Record
}

// ListProjectsParams are for [Client.ListProjects], which has no filters yet.
type ListProjectsParams struct {
	_ provider.Params
}

// ListProjects lists the projects, newest first.
func (c *Client) ListProjects(params ListProjectsParams, opts ...riffle.Option) *riffle.Iterator[Project] {
	return provider.Get(List[Project], c, params, opts, "/projects")
}

// A TermType is a kind of value that runs can be filtered by.
type TermType string

// The known values of TermType.
const (
	TermTag                   TermType = "tag"
	TermGroup                 TermType = "group"
	TermBranch                TermType = "branch"
	TermAuthorName            TermType = "authorName"
	TermAuthorEmail           TermType = "authorEmail"
	TermFramework             TermType = "framework"
	TermFrameworkVersion      TermType = "frameworkVersion"
	TermClientVersion         TermType = "clientVersion"
	TermAnnotationType        TermType = "ann_type"
	TermAnnotationDescription TermType = "ann_desc"
)

// ListTermsParams are the filters of [Client.ListTerms].
type ListTermsParams struct {
	Search string `param:"search"`
	Order  Order  `param:"dir"` // by last update

	_ provider.Params
}

// ListTerms lists the values of one kind, such as branches, that a project has
// seen. No schema is known for them, so they come as raw JSON.
func (c *Client) ListTerms(projectID string, termType TermType, params ListTermsParams, opts ...riffle.Option) *riffle.Iterator[json.RawMessage] {
	return provider.Get(List[json.RawMessage], c, params, opts, "/projects/{projectID}/terms/{termType}", projectID, string(termType))
}
