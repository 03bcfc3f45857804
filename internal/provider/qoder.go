package provider

// Qoder returns Qoder's catalog. A list has an order only if Qoder documents one.
func Qoder() Catalog {
	const created = "/created_at"
	var (
		sessions = Sort{
			Key:      created,
			Earliest: []string{"created_at[gte]", "created_at[gt]"},
			Latest:   []string{"created_at[lte]", "created_at[lt]"},
		}
		deployments = Sort{Key: created, Earliest: []string{"created_at[gte]"}, Latest: []string{"created_at[lte]"}}
		// Runs are sorted by when they were triggered, which is when they were created.
		runs = Sort{Key: created, Earliest: []string{"triggered_after"}, Latest: []string{"triggered_before"}}
	)
	lists := []List{
		{Path: "/agents", ID: "/id"},
		{Path: "/agents/*/versions", ID: "/version"},
		{Path: "/environments", ID: "/id"},
		{Path: "/environments/*/work", ID: "/id", Sort: Sort{Key: created, OldestFirst: true}},
		{Path: "/sessions", ID: "/id", Sort: sessions},
		{Path: "/sessions/search", ID: "/id", Sort: sessions},
		{Path: "/sessions/*/events", ID: "/id"}, // sorted by a time that its records do not show
		{Path: "/sessions/*/resources", ID: "/id"},
		{Path: "/sessions/*/threads", ID: "/id"},
		{Path: "/sessions/*/threads/*/events", ID: "/id"},
		{Path: "/files", ID: "/id"},
		{Path: "/skills", ID: "/id"},
		{Path: "/skills/*/versions", ID: "/id"},
		{Path: "/vaults", ID: "/id"},
		{Path: "/vaults/*/credentials", ID: "/id"},
		{Path: "/memory_stores", ID: "/id"},
		{Path: "/memory_stores/*/memories", ID: "/id"},
		{Path: "/memory_stores/*/memory_versions", ID: "/id"},
		{Path: "/deployments", ID: "/id", Sort: deployments},
		{Path: "/deployments/*/runs", ID: "/id", Sort: runs},
		{Path: "/deployment_runs", ID: "/id"},
		{Path: "/dreams", ID: "/id", Sort: Sort{Key: created}},
		{Path: "/models", ID: "/id"},
		{Path: "/*/search", ID: "/id"},
	}
	return Catalog{
		Hosts: []string{"api.qoder.com", "api.qoder.com.cn"}, Prefixes: []string{"/api/v1/cloud", "/api/v1/forward"},
		Variables: []string{"QODER_PAT", "QODER_ACCESS_TOKEN"},
		Unsized:   []string{"models"},
		Direction: "order", Lists: lists,
	}
}
