package detect

import (
	"net/url"
	"slices"
	"strings"

	"github.com/riffle-go/riffle/internal/jsonscan"
	"github.com/riffle-go/riffle/internal/signs"
	"github.com/riffle-go/riffle/internal/transport"
)

// byLink follows the links of a page.
func (d *detector) byLink(head *page) bool {
	if link, _ := signs.NextLink(head.Header); link != "" && d.proveLink(head, Plan{Style: LinkHeader}, link, "header:Link") {
		return true
	}
	return d.followLeads(head, d.leads(head))
}

// byArrayLink follows the link that has the relation next in an array of links.
func (d *detector) byArrayLink(head *page) bool { return d.followLeads(head, d.arrayLinks(head)) }

func (d *detector) arrayLinks(p *page) (links []lead) {
	for _, m := range d.envelope(p) {
		if strings.Contains(m.Place, "=next]/") && m.IsNext() && m.Live() {
			links = append(links, lead{m, certain})
		}
	}
	return links
}

func (d *detector) followLeads(head *page, leads []lead) bool {
	return slices.ContainsFunc(leads, func(l lead) bool {
		isOnward := l.trust >= likely && l.isLink(head.URL) && signs.Fold(l.Name) != "last"
		return isOnward && d.proveLink(head, Plan{Style: NextURL, Next: l.Place}, jsonscan.Text(l.Raw), l.Place)
	})
}

func (d *detector) proveLink(head *page, plan Plan, link, at string) bool {
	target, err := transport.Resolve(head.URL, link)
	if err != nil {
		d.doubt("the link at %.80q is not a URL", at)
		return false
	}
	// Behind a proxy, a server may know its path and not its address.
	plan.KeepOrigin = !transport.SameOrigin(target, head.URL)
	if plan.KeepOrigin && !samePath(target, head.URL) {
		d.doubt("the link at %.80q is to another origin", at)
		return false
	}
	p := &proof{Plan: plan, pages: []*page{head}}
	probe, _ := d.next(p)
	second := d.ask(probe)
	d.narrow(second)
	if second.answered() && d.dropsFilter(second, target) {
		// A link that is signed, or whose token holds the filter, may refuse it.
		p.KeepQuery = true
		probe, _ = d.next(p)
		if kept := d.ask(probe); d.isSecond(kept, head) {
			second = kept
		} else {
			p.KeepQuery = false
		}
	}
	if !d.isSecond(second, head) {
		d.doubt("the link at %.80q gave no new page (status %d)", at, second.Status)
		return false
	}
	p.pages = append(p.pages, second)
	return d.accept(p)
}

// isSecond reports whether an answer may be the page after the head, which may be empty.
func (d *detector) isSecond(answer, head *page) bool {
	return d.served(answer) && (len(d.ids(answer)) == 0 || d.follows(d.ids(answer), d.ids(head)))
}

// dropsFilter reports whether a link lacks a parameter of the user's that decides which
// records it leads to. Beside a page number, the size is one.
func (d *detector) dropsFilter(answer *page, link *url.URL) bool {
	sent := link.Query()
	if answer.URL != nil { // the client adds the parameters of its base URL
		sent = answer.URL.Query()
	}
	hasPageNumber := false
	for name := range sent {
		hasPageNumber = hasPageNumber || isPageName(name) && signs.IsRowNumber(name, sent.Get(name))
	}
	own := d.first.URL.Query()
	for name := range signs.WithoutRowNumbers(own, sent) {
		isFilter := !signs.IsNeutral(name) && (hasPageNumber || !signs.IsSize(name))
		if isFilter && own.Get(name) != "" && !sent.Has(name) {
			return true
		}
	}
	return false
}

func samePath(a, b *url.URL) bool { return strings.Trim(a.Path, "/") == strings.Trim(b.Path, "/") }

// nextLink returns the probe for the link on the last page of a proof, if that has one.
func (p *proof) nextLink() (Probe, bool) {
	head, last := p.pages[0], p.last()
	link, _ := signs.NextLink(last.Header)
	if p.Style == NextURL {
		link = jsonscan.Text(last.value(p.Next))
	}
	target, err := transport.Resolve(last.URL, link)
	if link == "" || link == "false" || err != nil || !p.KeepOrigin && !transport.SameOrigin(target, last.URL) {
		return Probe{}, false
	}
	target.Scheme, target.Host = last.URL.Scheme, last.URL.Host
	if p.KeepQuery {
		transport.AddMissing(target, signs.WithoutRowNumbers(head.URL.Query(), target.Query()))
	}
	return Probe{Params: head.probe.Params, Link: target.String()}, true
}
