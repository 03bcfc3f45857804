// Package detect works out how a list is paged, by experiment.
//
// It reads the first page, guesses from it how to ask for another, and sends the
// guesses. A guess that has an effect is then proved: the records that come must
// stand to the first page exactly as that style of paging predicts. Names only
// decide what is tried first.
//
// The package does no I/O of its own and knows no paginator. It is given a
// function that sends a [Probe], and it returns a [Plan].
package detect

// A Style is a way of paging.
type Style int

// The styles are named after the paginators of package generic.
const (
	Unpaged Style = iota
	LinkHeader
	NextURL
	Cursor
	ItemCursor
	Offset
	PageNumber
)

// A Plan says how to walk a list. Its fields mean what those of the same names
// mean in package generic.
type Plan struct {
	Style Style

	Items, Next, Key, HasMore, Total, TotalPages string
	Param, SizeParam                             string
	First                                        int // the first offset or page number

	Inclusive, ItemsOptional, KeepOrigin, RepeatEnds, Stateful bool

	End End
}

// An End is how a list ends, where that is not in the usual way.
type End struct {
	Flag, Token         string
	Status              int
	EmptyPage, SamePage bool
}

func (p Plan) numbered() bool { return p.Style == Offset || p.Style == PageNumber }

// A detector is the state of one run.
type detector struct {
	prober

	first   *page         // the answer to the user's own request
	request request       // what that request held
	items   *collection   // where the records are
	rivals  []*collection // where they may be, while there is a choice

	ignored, refused int  // how many probes of guesses met each fate
	untried          bool // some positions were never sent, for lack of requests

	sizeParam string // what made the first page smaller, if anything has
	small     *page  // that smaller page

	shortenedBy []string // the last guesses that made a page shorter
	tried       []string // the parameters sent
	doubts      []string // why the first page may not be the whole list

	proved   *proof // the result
	fallback *proof // a guess that the server heeded, though it led to no more records
}

// Run returns the plan for the list that send asks for.
func Run(send func(Probe) (Response, error)) (Plan, error) {
	d := &detector{prober: prober{send: send}}
	if d.first = d.ask(Probe{}); d.err != nil {
		return Plan{}, d.err
	}
	d.request = readRequest(d.first.Response)
	if err := d.findItems(); err != nil {
		return Plan{}, err
	}

	found := d.search()
	if !found && d.err != nil {
		return Plan{}, d.err
	}
	if err := d.checkItems(); err != nil {
		return Plan{}, err
	}
	if found {
		return d.proved.Plan, nil
	}
	return d.onePage()
}

// search tries the ways of paging, the surest first, until one is proved.
func (d *detector) search() bool {
	if d.byLink(d.first) || d.byGivenNumber() || d.byToken(d.first) {
		return true
	}
	// A list that may fit on one page needs requests for a smaller page too.
	if len(d.promises(d.first)) == 0 && !isRound(len(d.ids(d.first))) && (d.byPosition(5) || d.bySmallerPage(2)) {
		return true
	}
	return d.byPosition(1) || d.byUnknownToken() || d.byOtherNumbers() || d.bySmallerPage(0)
}
