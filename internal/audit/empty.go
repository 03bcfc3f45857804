package audit

import "github.com/riffle-go/riffle/internal/page"

// maxEmptyLinks is how many empty pages in a row end a walk by numbered links.
const maxEmptyLinks = 5

// EndAt is for servers that work out a next page by adding to a number, also past the
// end. It returns the ending of the list if p lies there, and otherwise nil.
func (a *Auditor) EndAt(p *page.Outline) *page.Ending {
	c := &a.counts
	if len(p.Items) > 0 || !p.Numbered || !p.LeadsOn() || p.Remarks.Promises {
		return nil
	}
	ending := &page.Ending{Declared: true}
	hasTotal := c.HasTotal && !c.Partial
	isEmptyList := p.At.Cursor == "" && p.Total == 0
	meetsTotal := c.Least <= c.Items && c.Items <= c.Least+c.Drift // one that is passed by more is wrong
	if hasTotal && meetsTotal || isEmptyList {
		return ending
	}
	pagesRemain := hasTotal && c.Least-c.Items >= c.Widest
	isLongRun := a.trail.empties+1 >= maxEmptyLinks
	if !p.Link.Followed || a.rules.Patient || pagesRemain || !isLongRun {
		return nil
	}
	meetsUnreadTotal := c.Presumed > 0 && c.Items == c.Presumed
	ending.GaveUp = !meetsUnreadTotal
	return ending
}
