package audit

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/riffle-go/riffle/internal/checkpoint"
	"github.com/riffle-go/riffle/internal/page"
)

// A trial is the evidence at the end of a walk.
type trial struct {
	counts checkpoint.Counts // as they will be once the last page's items are taken
	last   *page.Outline
	ending *page.Ending
}

// A finding says what was expected, what came, and the likely cure. The zero
// finding says that nothing is wrong.
type finding struct {
	text   string
	strong bool
}

// verdict weighs the evidence on the last page, which has n more items to deliver.
func (a *Auditor) verdict(p *page.Outline, n int) (warnings []string, err error) {
	t := trial{counts: a.counts, last: p, ending: cmp.Or(p.Ending, &page.Ending{})}
	t.counts.Items += n
	t.counts.Partial = t.counts.Partial || t.ending.Midway
	for _, repeat := range a.repeats.found {
		repeat.count(&t.counts)
	}
	for _, f := range []finding{t.overlooked(), t.repeated(), cmp.Or(t.belowTotal(), t.belowPresumedTotal(), t.belowPageCount())} {
		if f.strong {
			return nil, fmt.Errorf("%w: %s", ErrIncomplete, f.text)
		}
		if f.text != "" {
			warnings = append(warnings, f.text)
		}
	}
	return warnings, nil
}

// overlooked finds a sign of more pages where the paginator did not look.
func (t *trial) overlooked() finding {
	c, e, n := &t.counts, t.ending, len(t.last.Items)
	// Some servers offer a next page for ever, and end with an empty one.
	flagged := len(e.Flags) > 0 && (n > 0 || e.First && !t.last.Numbered)
	led := len(e.Leads) > 0 && n > 0 && e.First && !e.Answered
	total := cmp.Or(c.Least, e.Total.N)
	open := !e.Declared && (total == 0 || c.Items < total)
	switch {
	case open && e.Lost() && (flagged || led), open && flagged && led && t.isFull():
		return finding{strong: true, text: "the walk ended at its first page: " + Misfit(e)}
	case open && flagged && e.First, flagged && t.isFull() && (!e.Declared || total == n), led && t.isFull() && (open || total == n):
		return finding{text: fmt.Sprintf("the walk ended after %d items, but the last response points to more at %s, which the paginator does not read; "+
			"check its HasMore, Next, Total and page size against a response", c.Items, quoted(slices.Concat(e.Flags, e.Leads), " and "))}
	}
	return finding{}
}

// Misfit says where the paginator looked for a next page in vain, where the response
// shows one, and what to do.
func Misfit(e *page.Ending) string {
	shown := quoted(slices.Concat(e.Flags, e.Leads), " and ")
	switch {
	case shown == "":
		return "there is nothing at " + quoted(e.Missing, " or ") + "; correct that place in the paginator"
	case len(e.Missing) == 0:
		return "the response shows a next page at " + shown + "; choose a paginator that follows it"
	}
	return "there is nothing at " + quoted(e.Missing, " or ") + ", but the response shows a next page at " + shown +
		"; correct that place in the paginator, or choose one that fits the list"
}

// repeated finds items that came twice on numbered pages.
func (t *trial) repeated() finding {
	c := &t.counts
	if c.Repeats == 0 || c.NotUnique {
		return finding{}
	}
	cure := "the server's order may not be stable between pages: add a unique member to the sort order, such as the ID, or page by cursor"
	if c.Repeats > c.Items/2 {
		cure = "the pages overlap, so check whether the paging parameter is an offset or a page number"
	}
	// A pinned item comes on every page, beside the others and not in place of one.
	displaced := c.Items-c.Repeats < c.Total
	if c.Partial {
		displaced = max(c.Widest, len(t.last.Items)) <= t.last.Size
	}
	switch {
	case !c.Labelled:
		return finding{text: fmt.Sprintf("%d of %d items are the same as one on an earlier page, so others were missed unless the list "+
			"has duplicates (UniqueBy can name an ID that tells them apart); %s", c.Repeats, c.Items, cure)}
	case c.HasTotal && c.Drift == 0 && displaced:
		return finding{strong: true, text: fmt.Sprintf("%d of %d items have the ID of one on an earlier page, while the total stayed at %d, "+
			"so others were missed; %s. If \"id\" is not unique in this list, name a member that is with UniqueBy", c.Repeats, c.Items, c.Total, cure)}
	}
	return finding{text: fmt.Sprintf("%d of %d items have the ID of one on an earlier page, so others may have been missed; %s", c.Repeats, c.Items, cure)}
}

// belowTotal compares the items with the total. Writes during a walk move the total,
// so it takes the lowest, and a gap that they may explain is weak evidence.
func (t *trial) belowTotal() finding {
	c := &t.counts
	if c.Partial || !c.HasTotal || c.Items >= c.Least {
		return finding{}
	}
	figures := fmt.Sprintf("the list ended after %d items, but the server's total is %d", c.Items, c.Least)
	// A row that is added behind the walk while another is removed ahead of it leaves the total as it was.
	withinAPage := c.Least-c.Items < max(c.Widest, len(t.last.Items)) && !t.ending.Lost()
	if t.ending.Declared || t.last.At.From != "" || c.Least-c.Items <= c.Drift || withinAPage || t.isShort(c.Least) {
		return finding{text: figures + "; the total may be an estimate or count hidden items, or " + t.cure(c.Least)}
	}
	return t.cutOff(figures, c.Least)
}

// belowPresumedTotal is belowTotal for a member that is only named like a total. That
// may count something else, so it matters only if the end of the list is in doubt.
func (t *trial) belowPresumedTotal() finding {
	c, e, n := &t.counts, t.ending, len(t.last.Items)
	total := min(cmp.Or(c.Presumed, e.Total.N), cmp.Or(e.Total.N, c.Presumed))
	if c.Partial || c.Items >= total || t.hidesRows() || c.HasTotal && (!e.First || c.Total != n || !t.isFull()) {
		return finding{} // a configured total is believed, unless it seems to count only one page
	}
	where := "the total on the first page"
	if total == e.Total.N {
		where = fmt.Sprintf("the response's %.200q", e.Total.At)
	}
	figures := fmt.Sprintf("the list ended after %d items, but %s is %d", c.Items, where, total)
	unexplained := e.First && !e.Declared && !e.Answered
	capped := t.isFull() || isRound(c.Items) || c.Items > c.Widest && c.Widest > 0 && c.Items%c.Widest == 0
	switch {
	case unexplained && !c.HasTotal && (e.Unpaged || e.Lost() && t.isFull() && n >= cmp.Or(e.Size, t.last.Size)):
		return t.cutOff(figures, total)
	case unexplained, capped, c.Numbered:
		return finding{text: figures + "; that may count something else, or " + t.cure(total)}
	}
	return finding{}
}

// belowPageCount compares the pages that were read with the server's count of them.
func (t *trial) belowPageCount() finding {
	c, e := &t.counts, t.ending
	read := c.Pages + min(len(t.last.Items), 1)
	hasTotal := c.HasTotal || c.Presumed > 0 || e.Total.N > 0 // which is better evidence
	if c.Partial || !c.Numbered || hasTotal || t.hidesRows() || t.last.Need > 0 || e.Pages.N <= max(read, 1) {
		return finding{}
	}
	return finding{text: fmt.Sprintf("the list ended with %d of its pages read, but the response's %.200q is %d; %s",
		read, e.Pages.At, e.Pages.N, t.cure(c.Items+(e.Pages.N-read)*c.Widest))}
}

// cutOff is the finding for a list that stops short of its total with no reason given.
func (t *trial) cutOff(figures string, total int) finding {
	return finding{strong: true, text: figures + ", and the last page gave no way on; " + t.cure(total)}
}

// cure names the likeliest reason why a list stopped short of a total.
func (t *trial) cure(total int) string {
	c, e, n := &t.counts, t.ending, len(t.last.Items)
	switch {
	case e.Unpaged:
		return "the list is paged after all, so choose a paginator for it"
	case c.HasTotal && c.Items >= c.Total:
		return "the paginator's Total may be the count of one page"
	case len(e.Missing) > 0 && n > 0:
		return "the paginator may not fit the list: it found nothing at " + quoted(e.Missing, " or ")
	case e.First && 0 < n && n < t.last.Size && !e.Declared && !e.Answered:
		return "the server may ignore or lower the page size, so check the size parameter, and do not end at a short page"
	case c.Numbered && (total-c.Items <= c.Widest || c.Pages == 0 || n == 0 && c.Items <= total/max(c.Widest, 1)+c.Widest):
		return "the paginator may count wrongly: check whether its parameter is an offset or a page number, and whether that starts at 0 or at 1"
	}
	return "the server may cap its results: narrow the list with a filter, or set SortedBy with a Window"
}

// hidesRows reports whether the numbered pages before the last lacked a page's worth
// of items or more, as they do if the server filters after paging.
func (t *trial) hidesRows() bool {
	c := &t.counts
	return c.Numbered && c.Widest > 0 && c.Items-len(t.last.Items) <= (c.Pages-1)*c.Widest
}

// isFull reports whether the last page is likely to be as long as a page can be.
func (t *trial) isFull() bool {
	switch n := len(t.last.Items); {
	case n == 0:
		return false
	case t.counts.Pages > 0:
		return n == t.counts.Widest
	case t.ending.Size > 0:
		return n == t.ending.Size
	default:
		return n == t.last.Size || isRound(n)
	}
}

// isShort reports whether the last page, or pages before it, are known to have had
// room for more of a total.
func (t *trial) isShort(total int) bool {
	c, n, asked := &t.counts, len(t.last.Items), t.last.Size
	switch {
	case n == 0 || n < c.Widest:
		return true
	case c.Pages > 0: // pages of one length are full, whatever was asked for
		return (c.Pages+1)*n >= total || n < asked && c.Items != (c.Pages+1)*n
	case t.ending.Size > 0:
		return n < t.ending.Size
	}
	// A lone page with a round count and as many left has met the server's own limit.
	return n < asked && (!t.ending.Lost() || !isRound(n) || total < 2*n)
}

func isRound(n int) bool { return n > 0 && (n%10 == 0 || n%25 == 0) }

// quoted joins the first few of a list of places.
func quoted(places []string, separator string) string {
	var texts []string
	for _, place := range places[:min(len(places), 5)] {
		texts = append(texts, fmt.Sprintf("%.200q", place))
	}
	return strings.Join(texts, separator)
}
