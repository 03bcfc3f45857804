// Package detect works out how a list is paged, by experiment.
//
// It reads the first page, guesses from it how to ask for another, and sends the
// guesses. A guess that has an effect is then proved: the records that come must
// stand to the first page exactly as that style of paging predicts. Names only
// decide what is tried first.
//
// The package does no I/O of its own and knows no paginator. It is given a
// function that sends a [Probe], and it returns a [Plan].
//
// Read detector.search first. It tries the ways of paging in bylink.go, bytoken.go and
// byposition.go, and detector.accept tests and completes the plan that one of them finds.
// If none does, onepage.go decides whether the first page is the whole list.
package detect

import "errors"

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
	MaxSize                                      int

	Inclusive, ItemsOptional, KeepOrigin, KeepQuery, RepeatEnds, Stateful bool

	End End
}

// An End is how a list ends, where that is not in the usual way.
type End struct {
	Flag, Token         string
	Status              int
	EmptyPage, SamePage bool
}

func (p Plan) numbered() bool { return p.Style == Offset || p.Style == PageNumber }

func (p Plan) linked() bool { return p.Style == LinkHeader || p.Style == NextURL }

// followsLeads reports whether the server's own link or token leads from page to page.
func (p Plan) followsLeads() bool { return p.linked() || p.Style == Cursor }

func (p Plan) hasCount() bool { return p.Total != "" || p.TotalPages != "" }

func (p Plan) hasFlag() bool { return p.HasMore != "" || p.End.Flag != "" }

// A detector is the state of one search.
type detector struct {
	*prober
	thorough bool // a search within the usual budget has failed, and this is the second
	busy     bool // the head of the list changed during that first search

	first   *page         // the answer to the user's own request
	request request       // what that request contained
	items   *collection   // where the records are
	rivals  []*collection // where they may be, while there is a choice

	// How many probes of guesses the server ignored, refused, and answered with an empty page.
	ignored, refused, filtered int

	untried bool // some positions were never sent, for lack of requests
	crashed bool // a guess was answered with a 500, which may have had another cause

	sizeParam string // the parameter that made the first page smaller, if one has
	small     *page  // that smaller page
	shortened bool   // a group of guessed sizes cut the page short, even if sizeParam is unknown

	tried  []string // the parameters sent
	doubts []string // why the first page may not be the whole list

	proved   *proof // the result
	fallback *proof // a guess that the server heeded, though it led to no more records
}

// Run returns the plan for the list that send asks for.
func Run(send func(Probe) (Response, error)) (Plan, error) {
	p := &prober{send: send, budget: budget{limit: UsualRequests}}
	usual := &detector{prober: p, first: p.ask(Probe{})}
	if p.err != nil {
		return Plan{}, p.err
	}
	plan, err := usual.run()
	if _, unproved := errors.AsType[*Failure](err); !unproved {
		return plan, err
	}

	// The second search repeats the first from memory, and goes on where that stopped.
	p.setLimit(MaxRequests)
	latest := p.askAgain(Probe{})
	thorough := &detector{prober: p, first: usual.first, thorough: true}
	if usual.served(latest) && !usual.unchanged(latest, usual.first) {
		p.pages = []*page{latest}
		thorough.first, thorough.busy = latest, true
	}
	return thorough.run()
}

func (d *detector) run() (Plan, error) {
	d.request = readRequest(d.first.Response)
	d.rivals = collections(d.first)
	if plan, ok := d.emptyList(); ok {
		return plan, nil
	}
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
//
// Where a server has two ways, the order decides which one is found. It must not
// change, since a checkpoint resumes only with the way that made it.
func (d *detector) search() bool {
	first := d.first
	if d.byLink(first) || d.byTop() || d.byGivenNumber() {
		return true
	}
	if d.byToken(first) || d.byPosition(first, append(d.hintedPositions(), positionGroups()[:likeliestGroups]...)) {
		return true
	}
	// These two come early in a thorough search, since the rarer positions would use up
	// all the requests on a strict server.
	if d.thorough && (d.byArrayLink(first) || d.byUnknownToken(first)) {
		return true
	}
	mayBeWhole := len(d.promises(first)) == 0 && len(d.signs(first).More) == 0
	if mayBeWhole && d.bySmallerPage() {
		return true
	}
	if d.byKinOfSize() || d.byPosition(first, positionGroups()[likeliestGroups:]) {
		return true
	}
	if d.byArrayLink(first) || d.byUnknownToken(first) || d.byOtherNumbers() {
		return true
	}
	return !mayBeWhole && d.bySmallerPage() || d.bySizedGuess()
}
