// Package audit checks a walk against what the server itself has said, to tell
// whether the list is whole. It does no I/O.
//
// Strong evidence is an error and weak evidence is a warning, since a false alarm
// would break a program whose list is whole. verdict.go has the table of rules,
// evidence.go their tests and message.go their words. loop.go looks for pages that
// come again, repeat.go for items that do, and pastend.go for links past the end.
//
// Package track says which items of a page count, which are mostly those that the walk
// delivers. So the audit counts each record once, however often the walk steps back.
package audit

import (
	"cmp"
	"errors"

	"github.com/riffle-go/riffle/internal/checkpoint"
	"github.com/riffle-go/riffle/internal/page"
)

// The errors that package riffle exports under the same names.
var (
	ErrLoop       = errors.New("paging loop")
	ErrIncomplete = errors.New("incomplete list")
)

// Rules are what an Auditor must know of a walk.
type Rules struct {
	MaxEmptyPages int
	Patient       bool // empty pages are expected, since the user has set MaxEmptyPages or walks backward
	UniqueBy      bool // the user has said which member identifies an item
	Stateful      bool // one cursor may lead to many pages
	Versions      bool // a record may rightly come again, as it has changed
}

// An Auditor audits one walk. It is for one goroutine.
//
// For each page, the walk calls:
//
//  1. [Auditor.Screen], [Auditor.EndAt] and [Auditor.ScreenLink], to learn whether the
//     page belongs to the list at all;
//  2. [Auditor.Open], if it is going to deliver the page;
//  3. [Auditor.Take], for each item delivered;
//  4. [Auditor.Leave], when it moves on.
//
// Before it opens a last page that falls short, the walk may ask the server for an explanation:
// see [Auditor.WantsTotal] and [Auditor.Shortfall]. After each jump it calls [Auditor.Moved].
//
// A page that was not left may be opened again. Opening a page twice changes the counts
// no more than opening it once, so the counts can be saved at any time. They are all that
// a checkpoint keeps: a resumed Auditor begins with an empty history.
type Auditor struct {
	rules   Rules
	counts  checkpoint.Counts
	history history
	repeats repeats

	linkPassed bool // a page whose link lacks a filter has been left behind
}

// New returns an Auditor that goes on from the counts of a checkpoint. The IDs
// are those of the items that were delivered just before it.
func New(rules Rules, from checkpoint.Counts, ids []uint64) *Auditor {
	a := &Auditor{rules: rules, counts: from, history: newHistory()}
	a.counts.NotUnique = a.counts.NotUnique || rules.Versions
	for _, id := range ids {
		a.repeats.resumed.add(id)
	}
	return a
}

// Counts returns the Auditor's part of a checkpoint.
func (a *Auditor) Counts() checkpoint.Counts { return a.counts }

// ScreenLink returns an error if the link to p has lost the user's filter, so that p belongs
// to another list. It may call ownTotal, which asks for the total of the user's query again.
func (a *Auditor) ScreenLink(p *page.Outline, ownTotal func() (int, error)) (err error) {
	e := a.evidence(p)
	if !e.totalJumps() {
		return nil
	}
	e.ownTotal, err = ownTotal()
	if err != nil || e.ownTotal < 0 {
		return err
	}
	_, err = weigh(e, beforeItems)
	return err
}

func (a *Auditor) evidence(p *page.Outline) *evidence {
	return &evidence{walk: a.counts, page: p, length: len(p.Items), firstLink: !a.linkPassed}
}

// A Sequel says what a walk does after a page.
type Sequel int

// The sequels.
const (
	GoesOn Sequel = iota
	Ends          // the list has come to its end
	Stops         // by choice or at an error, although the list may go on
)

// Open audits a page, of which the items at the indexes counted are yet to be taken.
// It returns any warnings, and the error that must follow the items.
func (a *Auditor) Open(p *page.Outline, counted []int, sequel Sequel) (warnings []string, err error) {
	a.count(p)
	a.findRepeats(p, counted)
	warnings, err = weigh(a.evidence(p), everyPage)
	switch {
	case err != nil, sequel == Stops:
		return warnings, err
	case sequel == GoesOn:
		return warnings, a.leadsNowhere(p)
	}
	atEnd, err := weigh(a.evidenceAtEnd(p, len(counted)), lastPage)
	return append(warnings, atEnd...), err
}

// evidenceAtEnd returns the evidence as it will be once n more items are taken.
func (a *Auditor) evidenceAtEnd(p *page.Outline, n int) *evidence {
	e := a.evidence(p)
	e.ending = cmp.Or(p.Ending, &page.Ending{})
	e.walk.Items += n
	e.walk.Partial = e.walk.Partial || e.ending.Midway
	for _, repeat := range a.repeats.found {
		repeat.count(&e.walk)
	}
	return e
}

// count takes in what a page says about the whole list.
func (a *Auditor) count(p *page.Outline) {
	c := &a.counts
	c.Numbered = c.Numbered || p.Numbered
	if p.Opening != nil {
		c.Partial = c.Partial || p.Opening.Midway
		c.Presumed = p.Opening.Total
	}
	if p.At.From != "" { // after a seek, the figures are those of a part
		return
	}
	a.noteTotal(p)
	if p.Pages > 0 {
		if c.PageCount > 0 && c.PageCount != p.Pages {
			c.PageCountMoved = true
		}
		c.PageCount = p.Pages
	}
}

// WantsTotal reports whether a last page with n counted items falls short of a total that is
// stale, because the walk has gone on by a time filter since. [Auditor.Recount] mends that.
func (a *Auditor) WantsTotal(last *page.Outline, n int) bool {
	c := &a.counts
	fallsShort := c.HasTotal && !c.Partial && c.Items+n < c.Least
	return fallsShort && last.At.From != ""
}

// Shortfall returns by how many items a last page with n counted ones leaves the walk short of
// the server's counts. It is 0 if no rule about those applies.
func (a *Auditor) Shortfall(last *page.Outline, n int) int {
	a.count(last)
	e := a.evidenceAtEnd(last, n)
	if _, short := shortfalls.first(e); !short {
		return 0
	}
	ofTotal := max(e.walk.Least, e.unreadTotal()) - e.walk.Items
	if ofTotal > 0 {
		return ofTotal
	}
	return max((e.ending.Pages.N-e.pagesRead())*e.widest(), 1)
}

// StopComparing turns off the rules about the server's counts, since writes explain the difference.
func (a *Auditor) StopComparing() { a.counts.Partial = true }

// Recount takes the total from the first page of the user's query, which was fetched again.
func (a *Auditor) Recount(first *page.Outline) { a.noteTotal(first) }

func (a *Auditor) noteTotal(p *page.Outline) {
	c := &a.counts
	switch {
	case p.Total < len(p.Items): // some servers count only on the first page, and send 0 on the others
		return
	case !c.HasTotal:
		c.HasTotal, c.Least = true, p.Total
	case p.Total == 0 && len(p.Items) == 0: // some servers count nothing past the end
		return
	default:
		c.Least = min(c.Least, p.Total)
		c.Drift = max(c.Drift, c.Drift+distance(p.Total, c.Total)) // an overflow leaves it as it was
	}
	c.Total = p.Total
}

func distance(a, b int) int { return max(a-b, b-a) }

const warnReminder = "an earlier try stopped here with a warning about how the walk kept its place; start a new walk, or resume without Strict"

// Remind passes on the tracker's warnings about the open page. The tracker gives each only
// once, so a strict walk that stopped at one would get past it on a second try. If the
// warnings are fatal, Remind therefore returns a reminder whenever the page is opened again.
func (a *Auditor) Remind(warnings []string, fatal bool) []string {
	if len(warnings) == 0 && a.counts.Warned {
		return []string{warnReminder}
	}
	a.counts.Warned = fatal && len(warnings) > 0
	return warnings
}

// Take counts the next item of the open page.
func (a *Auditor) Take() {
	a.counts.Items++
	a.repeats.take(&a.counts)
}

// Leave notes that the walk moves on from the open page. A page whose items had all been
// delivered before is not counted.
func (a *Auditor) Leave(p *page.Outline, hadCounted bool) {
	c := &a.counts
	if hadCounted || len(p.Items) == 0 {
		c.Pages++
	}
	c.Widest = max(c.Widest, len(p.Items))
	c.Previous = checkpoint.Signature(p.Items, p.Total)
	c.Circle, c.Warned = 0, false
	if p.Remarks.Truncated {
		c.Truncated = true
	} else {
		c.Untruncated = true
	}
	a.linkPassed = a.linkPassed || len(p.Link.Lacks) > 0
	a.history.add(p)
	if c.Numbered && hadCounted {
		a.repeats.add(p)
	}
}

// Moved notes that the walk has left the server's chain of cursors, and so may
// rightly meet pages again.
func (a *Auditor) Moved() {
	a.history.clear()
	a.counts.Previous, a.counts.Circle = 0, 0
}
