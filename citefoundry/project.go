package citefoundry

import (
	"encoding/json"

	"github.com/riffle-go/riffle"
	"github.com/riffle-go/riffle/internal/provider"
)

// ListRunsParams are for [Client.ListRuns], which has no filters yet.
type ListRunsParams struct {
	_ provider.Params
}

// ListRuns lists the runs of a project's monitors. No field of a run is known, so
// they come as raw JSON; [List] decodes them into a type of your own.
func (c *Client) ListRuns(projectID string, params ListRunsParams, opts ...riffle.Option) *riffle.Iterator[json.RawMessage] {
	return provider.Get(List[json.RawMessage], c, params, opts, "/projects/{projectID}/runs", projectID)
}

// ListMonitorsParams are for [Client.ListMonitors], which has no filters yet.
type ListMonitorsParams struct {
	_ provider.Params
}

// ListMonitors lists the monitors of a project, as raw JSON like [Client.ListRuns].
func (c *Client) ListMonitors(projectID string, params ListMonitorsParams, opts ...riffle.Option) *riffle.Iterator[json.RawMessage] {
	return provider.Get(List[json.RawMessage], c, params, opts, "/projects/{projectID}/monitors", projectID)
}
