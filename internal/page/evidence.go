package page

// Remarks are what any page may show about itself. Each string says where in the response.
type Remarks struct {
	// Partial has the pointers and headers by which the response says that it lacks items. Truncated is one
	// more, kept apart because it is also a usual name of the flag for a next page.
	Partial   []string
	Truncated bool
	// InnerMore is where one of the lists that the items were gathered from shows more.
	InnerMore string
	// RecordsAt is where an empty first page has records, although they were optional at ItemsAt.
	RecordsAt, ItemsAt string
	// Promises says that an empty page has a true flag, which the paginator has read.
	Promises bool
	// NullItem says that the body reports errors, and has null for a record.
	NullItem    bool
	InvalidUTF8 bool
}

// A Link describes the server's link by which a page was fetched.
type Link struct {
	Followed bool // false if the page came by no link
	// Lacks names the parameters of the user's query that are not in the link, apart from those of paging.
	Lacks []string
	// Bare says that one of them may be a filter, and that the link adds nothing but an offset
	// or a page number and a size. So it has no token in which the server could keep the filter.
	Bare bool
	// Total is a length under a usual name on the page of a bare link, or 0.
	Total int
}

// An Opening is what the page at the head of a walk says about the whole list.
type Opening struct {
	// Midway says that the user's own request began after the head of the list.
	Midway bool
	// Total is a length under a usual name that the paginator did not look at, or 0.
	Total int
}

// An Ending is what a last page says about the rest of the list. Its strings are
// pointers or headers of the response, and its figures are 0 where the response gives none.
type Ending struct {
	// Declared says that the server called the page the last. Otherwise the
	// walk ends only for lack of a cursor.
	Declared bool
	// Midway is as in an Opening. A later request may show what the first did not.
	Midway bool

	// First says that the walk began with this page, so the paginator has not yet
	// shown that it can find a next one.
	First bool
	// Unpaged says that the paginator expects the whole list in one response.
	Unpaged bool
	// Answered says that the paginator found the member for the next page, empty.
	Answered bool
	// Missing says where the paginator looked for a way on, on a first
	// page, and found nothing.
	Missing []string

	// Flags promise more, and Leads hold a cursor, link or number of a next page.
	// The paginator did not look at them.
	Flags, Leads []string
	// Total is a length under a usual name that the paginator did not look at.
	Total Figure
	// Pages is the number of pages, under a usual name.
	Pages Figure
	// Size is the page size that the server says it applied.
	Size int
	// Estimate is the number of hits of a search that counts only up to a limit.
	Estimate Figure
	// Top is the page size, if the paginator has sent that as $top.
	Top int

	// Range is the part of the list that a 206 holds, and nil for any other status.
	Range *Range
	// NextRange says that there is a Next-Range header, which the paginator did not look at.
	NextRange bool
	// GaveUp says that the list is only taken to have ended, after a run of empty pages.
	GaveUp bool
	// ProbeFailure is how the server broke down on a probe, or nil; see [Position].
	ProbeFailure error
}

// A Range is a Content-Range. Both figures are 0 unless it gives both.
type Range struct {
	End    int // the index after the last item
	Length int // of the list
}

// Lost reports whether the walk may have ended only because the paginator does
// not fit the list.
func (e *Ending) Lost() bool { return e.Unpaged || len(e.Missing) > 0 }

// A Figure is a number in a response, and where it is.
type Figure struct {
	N  int
	At string
}
