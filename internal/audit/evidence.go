package audit

import (
	"cmp"

	"github.com/riffle-go/riffle/internal/checkpoint"
	"github.com/riffle-go/riffle/internal/page"
	"github.com/riffle-go/riffle/internal/signs"
)

// evidence is what the rules judge. Its methods are their tests, in the order of verdict.go,
// and then the questions that several tests share.
//
// A total, flag or cursor is unread if the response has it under a usual name and the
// paginator does not look at it. Its meaning is then only a guess.
type evidence struct {
	walk   checkpoint.Counts // with the page's items, if the list ends
	page   *page.Outline
	length int          // how many items the page has
	ending *page.Ending // nil unless the list ends

	firstLink bool // no earlier page came by a link that lacks a filter
	ownTotal  int  // of the user's own query, when it was asked for again
}

// filterLost is for a page whose link lacks a filter, and whose total has jumped. If the
// user's own query now has about that total too, a write caused the jump and not the link.
func (e *evidence) filterLost() bool {
	nothingWritten := e.ownTotal == e.walk.Total
	return nothingWritten || distance(e.page.Total, e.ownTotal) > e.walk.Widest
}

// totalJumps reports whether the total has changed on the first link that lacks a filter.
func (e *evidence) totalJumps() bool {
	canCompare := e.walk.HasTotal && e.page.At.From == "" && e.page.Total > e.length
	if !e.dropsFilter() || !canCompare {
		return false
	}
	rise := e.page.Total - e.walk.Total
	if e.page.Link.Bare {
		return rise != 0
	}
	return rise > e.walk.Widest // the link may well hold the filter in a token, and the total be an estimate
}

func (e *evidence) dropsFilter() bool { return e.firstLink && len(e.page.Link.Lacks) > 0 }

func (e *evidence) innerListCut() bool { return e.page.Remarks.InnerMore != "" }

func (e *evidence) partialAnswer() bool { return len(e.page.Remarks.Partial) > 0 || e.truncated() }

// truncated reports whether a "truncated" means that items are missing. On some servers
// it is the flag for a next page, and is then true on exactly the pages that lead on.
func (e *evidence) truncated() bool {
	says, ends := e.page.Remarks.Truncated, e.page.Ends()
	if says {
		return ends || e.walk.Untruncated
	}
	return e.walk.Truncated && !ends
}

// filterLeftOut is for a link that may have lost a filter, where no total can settle that.
func (e *evidence) filterLeftOut() bool {
	link := &e.page.Link
	hasTotal := e.page.Total >= 0 || e.walk.HasTotal
	sameUnreadTotal := link.Total > 0 && link.Total <= e.walk.Presumed
	totalCanTell := hasTotal || sameUnreadTotal
	return e.dropsFilter() && link.Bare && !totalCanTell
}

func (e *evidence) nullItem() bool { return e.page.Remarks.NullItem }

func (e *evidence) itemsElsewhere() bool { return e.page.Remarks.RecordsAt != "" }

func (e *evidence) invalidUTF8() bool { return e.page.Remarks.InvalidUTF8 }

// nextMisplaced is for a paginator that found nothing where it looked for a next page,
// in a response that shows one elsewhere.
func (e *evidence) nextMisplaced() bool {
	showsMore := e.hasFlag() || e.hasLead()
	return showsMore && e.mayGoOn() && e.ending.Lost()
}

func (e *evidence) flagAndCursorUnread() bool {
	showsMoreTwice := e.hasFlag() && e.hasLead()
	return showsMoreTwice && e.mayGoOn() && !e.pageHadRoom()
}

func (e *evidence) nextRangeUnread() bool { return e.ending.NextRange && e.length > 0 }

// rangeOpen is for a walk that ends on a 206 Partial Content.
func (e *evidence) rangeOpen() bool {
	r := e.ending.Range
	switch {
	case r == nil || e.length == 0:
		return false
	case r.Length > 0:
		return r.End < r.Length
	}
	shownOtherwise := e.ending.Answered || e.length < e.walk.Widest
	return e.mayGoOn() && !shownOtherwise
}

// signUnread is for one unread flag or cursor. It matters on a first page, or a full one.
func (e *evidence) signUnread() bool {
	switch {
	case e.mayGoOn() && e.ending.First && e.hasFlag():
		return true
	case !e.pageLooksFull():
		return false
	case e.anyTotal() == e.length: // the total may count one page
		return e.hasFlag() || e.hasLead()
	case e.hasFlag() && !e.ending.Declared:
		return true
	}
	return e.hasLead() && e.mayGoOn()
}

func (e *evidence) gaveUp() bool { return e.ending.GaveUp }

func (e *evidence) probeFailed() bool { return e.ending.ProbeFailure != nil }

// itemDisplaced is for items that came twice while the list kept its length, so that each
// has pushed out another.
func (e *evidence) itemDisplaced() bool {
	sameItem := e.walk.Labelled && !e.walk.Ambiguous
	leftNoRoom := e.listIsSteady() && !e.mayBePinned()
	return e.itemRepeated() && sameItem && leftNoRoom
}

func (e *evidence) itemRepeated() bool { return e.walk.Repeats > 0 && !e.walk.NotUnique }

func (e *evidence) cutOff() bool {
	return e.shortOfTotal() && !e.serverExplains() && !e.writesExplain()
}

// shortOfTotal takes the lowest total, since writes during a walk move it.
func (e *evidence) shortOfTotal() bool {
	return !e.walk.Partial && e.walk.Items < e.walk.Least
}

func (e *evidence) pagedAfterAll() bool {
	return e.ending.Unpaged && !e.ending.Declared && e.belowUnreadTotal()
}

// endsAtTop is for OData, where $top limits the whole list and not one page.
func (e *evidence) endsAtTop() bool {
	top := e.ending.Top
	stopsAtTop := top > 0 && e.length > 0 && e.walk.Items == top
	isExplained := e.anyTotal() == top || e.ending.Declared
	return stopsAtTop && !isExplained
}

// shortOfUnreadTotal is for a member that is only named like a total. That may count
// something else, so it matters only if the end of the list is in doubt.
func (e *evidence) shortOfUnreadTotal() bool {
	w := &e.walk
	ownMayCountOnePage := e.ending.First && e.pageLooksFull()
	hasBetterTotal := w.HasTotal && !ownMayCountOnePage
	if !e.belowUnreadTotal() || e.hidesRows() || hasBetterTotal {
		return false
	}
	fillsWholePages := w.Widest > 0 && w.Items%w.Widest == 0
	looksCapped := e.pageLooksFull() || signs.IsRound(w.Items) || fillsWholePages
	return e.endsUnexplained() || looksCapped || w.Numbered
}

func (e *evidence) shortOfPages() bool {
	w := &e.walk
	hasTotal := w.HasTotal || e.unreadTotal() > 0 // which is better evidence
	countsAllPages := w.Numbered && !w.Partial && e.page.Need == 0
	if !countsAllPages || hasTotal || e.hidesRows() {
		return false
	}
	return e.ending.Pages.N > max(e.pagesRead(), 1)
}

// endsAtEstimate is for Meilisearch, which neither serves nor counts hits beyond its limit.
func (e *evidence) endsAtEstimate() bool {
	estimate := e.ending.Estimate.N
	looksLikeLimit := estimate >= 1000 && estimate%100 == 0
	return looksLikeLimit && (e.walk.Items == estimate || e.walk.Partial)
}

// mayGoOn reports whether neither the server nor a total says that the list has ended.
func (e *evidence) mayGoOn() bool {
	total := e.anyTotal()
	return !e.ending.Declared && (total == 0 || e.walk.Items < total)
}

// endsUnexplained reports whether the first page was the last, and gave no reason for that.
func (e *evidence) endsUnexplained() bool {
	return e.ending.First && !e.ending.Declared && !e.ending.Answered
}

// hasFlag reports whether an unread flag promises more. Some servers promise that for
// ever, and end their numbered pages with an empty one.
func (e *evidence) hasFlag() bool {
	return len(e.ending.Flags) > 0 && (e.length > 0 || !e.page.Numbered)
}

// hasLead reports whether an unread cursor or link leads on from a first page. On a later
// page the paginator has shown that it needs none.
func (e *evidence) hasLead() bool {
	isUnproven := e.ending.First && !e.ending.Answered
	return isUnproven && len(e.ending.Leads) > 0 && e.length > 0
}

// anyTotal returns the paginator's total, or else the last page's unread one, or else 0.
func (e *evidence) anyTotal() int { return cmp.Or(e.walk.Least, e.ending.Total.N) }

// unreadTotal returns the lower of the unread totals on the first page and the last, or 0.
func (e *evidence) unreadTotal() int {
	first, last := e.walk.Presumed, e.ending.Total.N
	return min(cmp.Or(first, last), cmp.Or(last, first))
}

func (e *evidence) belowUnreadTotal() bool {
	return !e.walk.Partial && e.walk.Items < e.unreadTotal()
}

func (e *evidence) pagesRead() int { return e.walk.Pages + min(e.length, 1) }

func (e *evidence) widest() int { return max(e.walk.Widest, e.length) }

// listIsSteady reports whether the total, or else the count of pages, has never changed.
func (e *evidence) listIsSteady() bool {
	if e.walk.HasTotal {
		return e.walk.Drift == 0
	}
	return e.walk.PageCount > 0 && !e.walk.PageCountMoved
}

// mayBePinned reports whether the repeats may have come in addition to a page's items, as
// an item does that is pinned to the top of each page.
func (e *evidence) mayBePinned() bool {
	w := &e.walk
	switch {
	case !w.HasTotal:
		return e.page.Size > 0 && e.widest() > e.page.Size
	case w.Partial: // the total is no guide, so a walk that does not know its page size cannot rule it out
		return e.widest() > e.page.Size
	}
	return w.Items-w.Repeats >= w.Total
}

// serverExplains reports whether the server's pages show that it has no more to give.
func (e *evidence) serverExplains() bool {
	return e.ending.Declared || e.pageHadRoom() || e.earlierPagesHadRoom()
}

// writesExplain reports whether writes during the walk may account for a shortfall.
func (e *evidence) writesExplain() bool {
	shortfall := e.walk.Least - e.walk.Items
	// A row that is added behind the walk while another is removed ahead of it leaves the total as it was.
	withinAPage := shortfall < e.widest() && !e.ending.Lost()
	afterASeek := e.page.At.From != "" // the total was not watched meanwhile
	return shortfall <= e.walk.Drift || withinAPage || afterASeek
}

// pageHadRoom reports whether the last page is known to be shorter than a page can be.
func (e *evidence) pageHadRoom() bool {
	switch {
	case e.length == 0:
		return true
	case e.walk.Pages > 0: // the server may have lowered the size, and so may the walk
		return e.length < e.walk.Widest && e.length != e.page.Need
	}
	return e.length < cmp.Or(e.ending.Size, e.page.Size)
}

// earlierPagesHadRoom reports whether the pages before the last lacked items, as they do
// if the server hides rows that it counts. That shows in two ways. With as many items on each
// page as on the last, the total would have been met: pages of 18, 15 and 20 under a total
// of 60. Or the pages differ in length, and the last is shorter than was asked for.
func (e *evidence) earlierPagesHadRoom() bool {
	ifAllFull := (e.walk.Pages + 1) * e.length
	uneven := e.length < e.page.Size && e.walk.Items != ifAllFull
	return ifAllFull >= e.walk.Least || uneven
}

// pageLooksFull guesses whether the last page is as long as a page can be.
func (e *evidence) pageLooksFull() bool {
	switch {
	case e.length == 0:
		return false
	case e.walk.Pages > 0:
		return e.length == e.walk.Widest
	case e.ending.Size > 0:
		return e.length == e.ending.Size
	}
	return e.length == e.page.Size || signs.IsRound(e.length)
}

// hidesRows reports whether the numbered pages before the last lacked a page's worth
// of items or more, as they do if the server filters after paging.
func (e *evidence) hidesRows() bool {
	w := &e.walk
	return w.Numbered && w.Widest > 0 && w.Items-e.length <= (w.Pages-1)*w.Widest
}
