package provider

// Currents returns Currents' catalog, with each list that has an ID or an order.
//
// On pull requests, tests, spec files and errors, the dates choose what is counted
// in each record. A seek would change the records, so those lists have no order.
func Currents() Catalog {
	sorted := Sort{Key: "/createdAt"}
	seeks := Sort{Key: "/createdAt", Earliest: []string{"date_start"}, Latest: []string{"date_end"}}
	lists := []List{
		{Path: "/projects", ID: "/projectId", Sort: sorted},
		{Path: "/projects/*/runs", ID: "/runId", Sort: seeks},
		{Path: "/projects/*/pull-requests", ID: "/pr/id"},
		{Path: "/actions", ID: "/actionId"},
		{Path: "/webhooks", ID: "/hookId"},

		// A test's execution has no ID, but its cursor is unique.
		{Path: "/test-results/*", ID: "/cursor", Sort: seeks},
		{Path: "/projects/*/tests/*/executions", ID: "/cursor", Sort: seeks},
		{Path: "/runs/*/test-executions", ID: "/cursor"},

		{Path: "/projects/*/spec-files/*/executions", ID: "/instanceId", Sort: seeks},
		{Path: "/runs/*/instances", ID: "/instanceId"},

		{Path: "/tests/*", ID: "/signature"},
		{Path: "/projects/*/tests", ID: "/signature"},
		{Path: "/spec-files/*", ID: "/signature"},
		{Path: "/projects/*/spec-files", ID: "/signature"},
	}
	return Catalog{
		Hosts: []string{"api.currents.dev"}, Prefixes: []string{"/v1"}, Variables: []string{"CURRENTS_API_KEY"},
		Numbered: []string{
			"/projects/*/tests", "/projects/*/spec-files", "/projects/*/errors", "/tests/*", "/spec-files/*", "/errors/*",
			"/actions/tests", "/context", "/integrations/jira/projects", "/integrations/jira/projects/*/issue-types",
		},
		Unsized:   []string{"actions", "webhooks"},
		Direction: "dir", Lists: lists,
	}
}
