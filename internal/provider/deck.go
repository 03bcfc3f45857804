package provider

// Deck returns Deck's catalog.
func Deck() Catalog {
	sorted := Sort{Key: "/created_at"}
	seeks := Sort{Key: "/created_at", Earliest: []string{"created_after"}, Latest: []string{"created_before"}}
	lists := []List{
		{Path: "/agents", ID: "/id", Sort: sorted},
		{Path: "/sources", ID: "/id", Sort: sorted},
		{Path: "/credentials", ID: "/id", Sort: sorted},
		{Path: "/tasks", ID: "/id", Sort: sorted},
		{Path: "/task-runs", ID: "/id", Sort: seeks},
		{Path: "/task-runs/*/storage", ID: "/id"}, // its records may have no time
		{Path: "/events", ID: "/id", Sort: seeks},
		{Path: "/event-destinations", ID: "/id", Sort: sorted},
		{Path: "/event-destinations/*/event-deliveries", Sort: sorted},
	}
	return Catalog{
		Hosts: []string{"api.deck.co"}, Prefixes: []string{"/v2"}, Variables: []string{"DECK_API_KEY"},
		Unsized: []string{"task-runs/*/storage"},
		Lists:   lists,
	}
}
