package riffletest

// A Dialect is one provider's way of paging a list and reporting an error.
type Dialect string

const (
	// Qoder is the current Qoder Cloud Agents API: page takes the opaque
	// next_page, and after_id and before_id take a record's ID. Every list can
	// also be read by a POST to its path plus /search, and /models is not paged.
	Qoder Dialect = "qoder"

	// QoderIDs is the earlier generation of [Qoder]. Its lists have only the ID
	// cursors, and lower a limit above 100 instead of refusing it. Files, skills
	// and vaults also take those cursors as after and before. Searches, which
	// have only ever had one form, still use page and next_page.
	QoderIDs Dialect = "qoder-ids"

	// Deck is the Deck v2 API, whose cursors are tied to the filters they were
	// issued under. /task-runs/{id}/storage has no default limit.
	Deck Dialect = "deck"

	// Currents is the currents.dev API. The lists that it pages by number are
	// served as by [CurrentsOffset], and /actions and /webhooks are not paged. On
	// any other path the server sets each item's "cursor" member, and a backward
	// page has the nearest item first, except that pull requests and a run's test
	// executions keep list order.
	Currents Dialect = "currents"

	// CurrentsListOrder is [Currents] with backward pages in list order. The
	// provider's documentation can be read either way.
	CurrentsListOrder Dialect = "currents-list-order"

	// CurrentsOffset is [Currents] with a page-numbered list on any path. It
	// takes page and limit from the query of a GET or the JSON body of a POST.
	CurrentsOffset Dialect = "currents-offset"

	// CiteFoundry is the CiteFoundry API: a forward cursor, and errors in
	// application/problem+json.
	CiteFoundry Dialect = "citefoundry"

	// PageInfoCursors has a page_info object with next_cursor, prev_cursor,
	// has_next_page and has_prev_page. Like the provider, it refuses a limit on
	// /v1/operations/machine-downtime-reasons, one of the lists that declare none.
	PageInfoCursors Dialect = "page-info-cursors"

	// PageInfoURLs is [PageInfoCursors] with the relative next_page_url and
	// previous_page_url instead of the cursors.
	PageInfoURLs Dialect = "page-info-urls"

	// PageInfoURLsOnly is [PageInfoURLs] without the flags. It refuses a cursor
	// with status 422 rather than 400.
	PageInfoURLsOnly Dialect = "page-info-urls-only"
)

// A provider is the part of a Server that differs between dialects.
type provider interface {
	// idMembers names the members that may hold the ID of a record in the list
	// at path, best first.
	idMembers(path string) []string

	// timeMember names the member that the provider's time filters look at.
	timeMember() string

	// stamp sets the headers that go on every response.
	stamp(c *call)

	// serve returns the page that c asks for.
	serve(c *call) (object, *refusal)

	// explain returns the body of an error response, and sets its headers.
	explain(c *call, r *refusal) object
}

// provider returns nil for an unknown dialect.
func (d Dialect) provider() provider {
	switch d {
	case Qoder, QoderIDs:
		return qoder{d}
	case Deck:
		return deck{}
	case Currents, CurrentsListOrder, CurrentsOffset:
		return currents{d}
	case CiteFoundry:
		return citeFoundry{}
	case PageInfoCursors, PageInfoURLs, PageInfoURLsOnly:
		return pageInfo{d}
	}
	return nil
}
