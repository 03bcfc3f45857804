package currents

import (
	"encoding/json"
	"errors"

	"github.com/riffle-go/riffle"
	"github.com/riffle-go/riffle/internal/provider"
)

// ListJiraProjectsParams are the filters of [Client.ListJiraProjects].
type ListJiraProjectsParams struct {
	JiraInstallationID string `param:"jira_installation_id,required"` // required
	Search             string `param:"search"`

	_ provider.Params
}

// ListJiraProjects lists the projects of a Jira installation. It is paged by
// number. No schema is known for them, so they come as raw JSON.
func (c *Client) ListJiraProjects(params ListJiraProjectsParams, opts ...riffle.Option) *riffle.Iterator[json.RawMessage] {
	return provider.Get(ListOffset[json.RawMessage], c, params, opts, "/integrations/jira/projects")
}

// ListJiraIssueTypesParams are the filters of [Client.ListJiraIssueTypes].
type ListJiraIssueTypesParams struct {
	JiraInstallationID string `param:"jira_installation_id,required"` // required
	Search             string `param:"search"`

	_ provider.Params
}

// ListJiraIssueTypes lists the issue types of a Jira project. It is paged by
// number. No schema is known for them, so they come as raw JSON.
func (c *Client) ListJiraIssueTypes(jiraProjectID string, params ListJiraIssueTypesParams, opts ...riffle.Option) *riffle.Iterator[json.RawMessage] {
	return provider.Get(ListOffset[json.RawMessage], c, params, opts, "/integrations/jira/projects/{jiraProjectID}/issue-types", jiraProjectID)
}

// ListTestIssuesParams name the tests for [Client.ListTestIssues]: up to 500,
// either by Signatures or by RunID with TestIDs. One of the two is required.
type ListTestIssuesParams struct {
	Signatures     []string `param:"signatures"`
	RunID          string   `param:"runId"`
	TestIDs        []string `param:"testIds"`
	IncludeDetails *bool    `param:"includeDetails"` // nil is true

	_ provider.Params
}

// ListTestIssues lists the issues that are linked to some tests. It is a POST,
// paged by number. No schema is known for them, so they come as raw JSON.
func (c *Client) ListTestIssues(projectID string, params ListTestIssuesParams, opts ...riffle.Option) *riffle.Iterator[json.RawMessage] {
	hasSignatures, hasRun, hasTests := len(params.Signatures) > 0, params.RunID != "", len(params.TestIDs) > 0
	bySignature := hasSignatures && !hasRun && !hasTests
	byRun := !hasSignatures && hasRun && hasTests
	if !bySignature && !byRun {
		err := errors.New("ListTestIssuesParams.Signatures (signatures) is required, or else RunID (runId) with TestIDs (testIds), and not both")
		return riffle.Invalid[json.RawMessage](err, opts...)
	}
	return provider.Post(search[json.RawMessage], c, params, opts, "/projects/{projectID}/test-issues", projectID)
}
