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
	hasTotal := c.HasTotal && !c.Partial
	meetsTotal := hasTotal && c.Least <= c.Items && c.Items <= c.Least+c.Drift // one that is passed by more is wrong
	// A total of 0 on a later page may only count that page.
	confirmsTotal := p.Total != 0
	isEmptyList := p.At.Cursor == "" && p.Total == 0
	if meetsTotal && confirmsTotal || isEmptyList {
		return &page.Ending{Declared: true}
	}
	itemsRemain := hasTotal && c.Items < c.Least
	isLongRun := a.trail.empties+1 >= maxEmptyLinks
	if !p.Link.Followed || a.rules.Patient || itemsRemain || !isLongRun {
		return nil
	}
	meetsUnreadTotal := c.Presumed > 0 && c.Items == c.Presumed
	return &page.Ending{Declared: true, GaveUp: !meetsTotal && !meetsUnreadTotal}
}
