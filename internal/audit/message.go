package audit

import (
	"fmt"
	"slices"
	"strings"

	"github.com/riffle-go/riffle/internal/page"
	"github.com/riffle-go/riffle/internal/signs"
)

func sayFilterLost(e *evidence) string {
	return fmt.Sprintf("the request's total is %d, but the server's next link lacks the parameter %s, and has a total of %d; "+
		"set KeepQuery in the paginator", e.ownTotal, quoted(e.page.Link.Lacks, " and "), e.page.Total)
}

func sayInnerListCut(e *evidence) string {
	return fmt.Sprintf("Items joins inner lists, which must be whole, but one of them shows more at %.200q; "+
		"list the outer records, and read each one's own list with Nested", e.page.Remarks.InnerMore)
}

func sayPartialAnswer(e *evidence) string {
	said := slices.Clone(e.page.Remarks.Partial)
	if e.truncated() {
		said = append(said, "truncated")
	}
	return fmt.Sprintf("a whole answer was expected, but the server says with %s that one is partial; "+
		"narrow the request, check its credentials, or have a Check try it again", quoted(said, " and "))
}

func sayFilterLeftOut(e *evidence) string {
	return fmt.Sprintf("the server's next link has a page's number, but lacks the request's parameter %s, so it may lead to another list; "+
		"set KeepQuery in the paginator", quoted(e.page.Link.Lacks, " and "))
}

func sayNullItem(*evidence) string {
	return "the body reports errors, and has null in place of a record; " +
		"read them in Page.Body, or remove IgnoreErrors to stop at them"
}

func sayItemsElsewhere(e *evidence) string {
	r := &e.page.Remarks
	return fmt.Sprintf("the first page has nothing at %q, and so counts as empty, but it has records at %.200q; "+
		"check the paginator's Items", r.ItemsAt, r.RecordsAt)
}

func sayInvalidUTF8(*evidence) string {
	return "a response is not valid UTF-8, so some characters were replaced by U+FFFD; the server may use another charset " +
		"without naming it in Content-Type, so ask it for UTF-8, or add the charset in your HTTP transport"
}

func sayMisfit(e *evidence) string { return "the walk ended at its first page: " + Misfit(e.ending) }

// Misfit says where the paginator looked for a next page in vain, where the response
// shows one, and what to do.
func Misfit(e *page.Ending) string {
	shown := unreadSigns(e)
	switch {
	case shown == "":
		return "there is nothing at " + quoted(e.Missing, " or ") + "; correct that place in the paginator"
	case len(e.Missing) == 0:
		return "the response shows a next page at " + shown + "; choose a paginator that follows it"
	}
	return "there is nothing at " + quoted(e.Missing, " or ") + ", but the response shows a next page at " + shown +
		"; correct that place in the paginator, or choose one that fits the list"
}

func sayNextRangeUnread(e *evidence) string {
	return fmt.Sprintf("the walk ended after %d items, but the last response has a Next-Range header; "+
		`follow it with a Cursor whose Next is "header:Next-Range" and whose Param is "header:Range"`, e.walk.Items)
}

func sayRangeOpen(e *evidence) string {
	shown := "does not show the end of the list"
	if r := e.ending.Range; r.Length > 0 {
		shown = fmt.Sprintf("ends at %d of %d", r.End, r.Length)
	}
	return fmt.Sprintf("the walk ended after %d items, but on a 206 Partial Content whose Content-Range %s; "+
		`page on with an Offset whose Total is "header:Content-Range", and do not end at a short page`, e.walk.Items, shown)
}

func saySignUnread(e *evidence) string {
	return fmt.Sprintf("the walk ended after %d items, but the last response points to more at %s, which the paginator does not read; "+
		"check its HasMore, Next, Total and page size against a response", e.walk.Items, unreadSigns(e.ending))
}

func sayGaveUp(*evidence) string {
	return fmt.Sprintf("the server's links lead on, but the walk gave up after %d empty pages in a row; "+
		"if an empty page is the last, set End.EmptyPage, and if the list is that sparse, set MaxEmptyPages", signs.MaxEmptyPages)
}

func sayProbeFailed(e *evidence) string {
	return fmt.Sprintf("the total of %d may only count the first page, and asking for a second failed (%v); "+
		"if that is how the server answers past the end, set End.Status or ItemsOptional, or return EndOfList from a Check", e.walk.Items, e.ending.ProbeFailure)
}

func sayItemDisplaced(e *evidence) string {
	steady := fmt.Sprint("the total stayed at ", e.walk.Total)
	if !e.walk.HasTotal {
		steady = fmt.Sprint("the count of pages stayed at ", e.walk.PageCount)
	}
	return fmt.Sprintf("%d of %d items came on an earlier page too, while %s, so others were missed; %s",
		e.walk.Repeats, e.walk.Items, steady, cureForRepeats(e))
}

func sayItemRepeated(e *evidence) string {
	return fmt.Sprintf("%d of %d items have the ID or the bytes of one on an earlier page, so others may have been missed; %s. "+
		"If they are different records, name a member that tells them apart with UniqueBy", e.walk.Repeats, e.walk.Items, cureForRepeats(e))
}

func cureForRepeats(e *evidence) string {
	if e.walk.Repeats > e.walk.Items/2 {
		return "the pages overlap, so check whether the paging parameter is an offset or a page number"
	}
	return "the server's order may not be stable between pages: add a unique member to the sort order, such as the ID, or page by cursor"
}

func sayCutOff(e *evidence) string {
	return fmt.Sprintf("the list ended after %d items, but the server's total is %d, and the last page gave no way on; %s",
		e.walk.Items, e.walk.Least, cureForShortfall(e, e.walk.Least))
}

func sayShortOfTotal(e *evidence) string {
	return fmt.Sprintf("the list ended after %d items, but the server's total is %d; the total may be an estimate or count hidden items, or %s",
		e.walk.Items, e.walk.Least, cureForShortfall(e, e.walk.Least))
}

func sayPagedAfterAll(e *evidence) string {
	return unreadFigures(e) + "; the list is paged after all, so choose a paginator for it"
}

func sayEndsAtTop(e *evidence) string {
	return fmt.Sprintf("the list ended after exactly the %d items of its page size; %s", e.walk.Items, cureForTop)
}

const cureForTop = "the server may take $top as a limit on the whole list, as OData does: " +
	"remove SizeParam, and send the header Prefer: odata.maxpagesize=N"

func sayShortOfUnreadTotal(e *evidence) string {
	return unreadFigures(e) + "; that may count something else, or " + cureForShortfall(e, e.unreadTotal())
}

func unreadFigures(e *evidence) string {
	total, where := e.unreadTotal(), "the total on the first page"
	if total == e.ending.Total.N {
		where = fmt.Sprintf("the response's %.200q", e.ending.Total.At)
	}
	return fmt.Sprintf("the list ended after %d items, but %s is %d", e.walk.Items, where, total)
}

func sayShortOfPages(e *evidence) string {
	read, pages := e.pagesRead(), e.ending.Pages
	return fmt.Sprintf("the list ended with %d of its pages read, but the response's %.200q is %d; %s",
		read, pages.At, pages.N, cureForShortfall(e, e.walk.Items+(pages.N-read)*e.walk.Widest))
}

func sayEndsAtEstimate(e *evidence) string {
	return fmt.Sprintf("the list ended where the response's %.200q is %d, which looks like the server's limit and not like a count; "+
		"narrow the search with a filter, or raise that limit on the server", e.ending.Estimate.At, e.ending.Estimate.N)
}

// cureForShortfall names the likeliest reason why a list stopped short of a total.
func cureForShortfall(e *evidence, total int) string {
	w := &e.walk
	lacksOnePage := total-w.Items <= w.Widest
	steppedTooFar := e.length == 0 && w.Items <= total/max(w.Widest, 1)+w.Widest // as an offset sent for a page number does
	countsWrongly := lacksOnePage || steppedTooFar || w.Pages == 0
	switch {
	case e.ending.Unpaged:
		return "the list is paged after all, so choose a paginator for it"
	case e.endsAtTop():
		return cureForTop
	case w.HasTotal && w.Items >= w.Total:
		return "the paginator's Total may be the count of one page"
	case len(e.ending.Missing) > 0 && e.length > 0:
		return "the paginator may not fit the list: it found nothing at " + quoted(e.ending.Missing, " or ")
	case e.endsUnexplained() && 0 < e.length && e.length < e.page.Size:
		return "the server may ignore or lower the page size, so check the size parameter, and do not end at a short page"
	case w.Numbered && countsWrongly:
		return "the paginator may count wrongly: check whether its parameter is an offset or a page number, and whether that starts at 0 or at 1"
	}
	return "the server may cap its results: narrow the list with a filter, or set SortedBy with a Window"
}

func unreadSigns(e *page.Ending) string { return quoted(slices.Concat(e.Flags, e.Leads), " and ") }

// quoted joins the first few of a list of names or pointers.
func quoted(names []string, separator string) string {
	var texts []string
	for _, name := range names[:min(len(names), 5)] {
		texts = append(texts, fmt.Sprintf("%.200q", name))
	}
	return strings.Join(texts, separator)
}
