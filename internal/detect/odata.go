package detect

import (
	"slices"
	"strconv"
	"strings"

	"github.com/riffle-go/riffle/internal/signs"
)

// top returns the user's $top if the server speaks OData, and otherwise 0. There it is
// the length of the whole result, and not of a page.
func (d *detector) top() int {
	top, err := strconv.Atoi(d.request.values["$top"])
	if err != nil {
		return 0
	}
	header, members := d.first.Header, signs.Member{Raw: d.first.Body}.Children()
	isAnnotation := func(m signs.Member) bool {
		return strings.Contains(m.Name, "odata.") || m.Name == "@context" || m.Name == "@count"
	}
	isBare := len(members) == 1 && (members[0].Name == "value" || members[0].Name == "d")
	speaksOData := isBare || slices.ContainsFunc(members, isAnnotation) || header.Get("OData-Version") != "" ||
		header.Get("DataServiceVersion") != "" || strings.Contains(header.Get("Content-Type"), "odata")
	if !speaksOData {
		return 0
	}
	return top
}

// byTop takes a first page without a link or a token for all that the user's $top asks for. An
// offset would lead on, but to records beyond that.
func (d *detector) byTop() bool {
	n, top := len(d.ids(d.first)), d.top()
	mayBeCut := n < top && (signs.MayBePageSize(n) || len(d.promises(d.first)) > 0)
	leadsOn := slices.ContainsFunc(d.leads(d.first), lead.looksLikeCursor)
	if n == 0 || n > top || mayBeCut || leadsOn || len(d.doubts) > 0 {
		return false
	}
	next := "/@odata.nextLink"
	if strings.HasPrefix(d.items.pointer, "/d/") { // version 2
		next = "/d/__next"
	}
	d.proved = &proof{Plan: Plan{Style: NextURL, Items: d.items.pointer, Next: next}}
	return true
}
