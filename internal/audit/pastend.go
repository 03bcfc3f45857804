package audit

import (
	"github.com/riffle-go/riffle/internal/page"
	"github.com/riffle-go/riffle/internal/signs"
)

// EndAt is for servers that work out a next page by adding to a number, also past the
// end. It returns the ending of the list if p lies there, and otherwise nil. The empty
// pages count as the server's word for the end, so the ending is Declared.
func (a *Auditor) EndAt(p *page.Outline) *page.Ending {
	c := &a.counts
	isEmptyAndLeadsOn := len(p.Items) == 0 && p.LeadsOn()
	if !isEmptyAndLeadsOn || !p.Numbered || p.Remarks.Promises {
		return nil
	}
	hasTotal := c.HasTotal && !c.Partial
	// A total that the walk has passed by more than it has moved is wrong.
	meetsTotal := hasTotal && c.Least <= c.Items && c.Items <= c.Least+c.Drift
	// A total of 0 on a later page may only count that page.
	confirmsTotal := meetsTotal && p.Total != 0
	isEmptyList := p.At.Cursor == "" && p.Total == 0
	if confirmsTotal || isEmptyList {
		return &page.Ending{Declared: true}
	}
	expectsMore := a.rules.Patient || hasTotal && c.Items < c.Least
	hasWaitedEnough := a.history.empties+1 >= signs.MaxEmptyPages
	if !p.Link.Followed || expectsMore || !hasWaitedEnough {
		return nil
	}
	meetsUnreadTotal := c.Presumed > 0 && c.Items == c.Presumed
	return &page.Ending{Declared: true, GaveUp: !meetsTotal && !meetsUnreadTotal}
}
