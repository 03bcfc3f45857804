package detect

import (
	"cmp"
	"maps"
	"net/url"
	"slices"
	"strings"

	"github.com/riffle-go/riffle/internal/jsonscan"
	"github.com/riffle-go/riffle/internal/signs"
	"github.com/riffle-go/riffle/internal/transport"
)

// byLink follows the links of a page.
func (d *detector) byLink(head *page) bool {
	link, _ := signs.NextLink(head.Header)
	return link != "" && d.proveLink(head, Plan{Style: LinkHeader}, link) || d.followLeads(head, d.leads(head))
}

// byArrayLink follows the link that has the relation next in an array of links.
func (d *detector) byArrayLink(head *page) bool { return d.followLeads(head, d.arrayLinks(head)) }

func (d *detector) arrayLinks(p *page) (links []lead) {
	for _, m := range d.envelope(p) {
		if strings.Contains(m.Source, "=next]/") && m.IsNext() && m.Live() {
			links = append(links, lead{m, certain})
		}
	}
	return links
}

func (d *detector) followLeads(head *page, leads []lead) bool {
	return slices.ContainsFunc(leads, func(l lead) bool {
		isOnward := l.trust >= likely && l.isLink(head.URL) && signs.Fold(l.Name) != "last"
		return isOnward && d.proveLink(head, Plan{Style: NextURL, Next: l.Source}, jsonscan.Text(l.Raw))
	})
}

// proveLink follows a link of the head, and reports whether the plan for that link is proved.
func (d *detector) proveLink(head *page, plan Plan, link string) bool {
	at := cmp.Or(plan.Next, "header:Link")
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
	p := newProof(plan, head)
	second := d.askNext(p)
	d.narrow(second)
	sent := target.Query()
	if second.URL != nil { // the client adds the parameters of its base URL
		sent = second.URL.Query()
	}
	if name := d.cutFilter(sent); name != "" {
		d.doubt("the link at %.80q lacks a value of %.80q", at, name)
		return false
	}
	if second.answered() && d.dropsFilter(sent, d.isSecond(second, head)) {
		p.KeepQuery = true
		kept := d.askNext(p)
		// A link that is signed, or whose token contains the filter, may be refused or find
		// nothing once the filter is added.
		emptied := d.emptied(kept, second) && !hasRowNumber(sent, signs.IsNumber)
		p.KeepQuery = d.isSecond(kept, head) && !emptied
		if p.KeepQuery {
			second = kept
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
	return d.served(answer) && (d.length(answer) == 0 || d.follows(d.ids(answer), d.ids(head)))
}

// dropsFilter reports whether a link lacks a parameter of the user's that decides which
// records it leads to. The size counts only if the link has a page number, and the user's
// own cursor only if the link does not work as it is.
func (d *detector) dropsFilter(link url.Values, works bool) bool {
	return slices.ContainsFunc(signs.LinkLacks(link, d.first.URL.Query()), func(name string) bool {
		isSpareSize := signs.IsSize(name) && !hasRowNumber(link, pageName.Match)
		isSpareCursor := signs.IsPosition(name) && d.request.free(name) && works
		return !signs.IsNeutral(name) && !isSpareSize && !isSpareCursor
	})
}

// cutFilter returns a parameter of the user's that has several values, of which a link has only some.
func (d *detector) cutFilter(link url.Values) string {
	own := d.first.URL.Query()
	for _, name := range slices.Sorted(maps.Keys(own)) {
		isLacking := func(value string) bool { return !slices.Contains(link[name], value) }
		isPart := slices.Contains(own[name], link.Get(name)) && slices.ContainsFunc(own[name], isLacking)
		if link.Has(name) && isPart {
			return name
		}
	}
	return ""
}

// hasRowNumber reports whether a link has an offset or a page number whose name matches.
func hasRowNumber(link url.Values, match func(name string) bool) bool {
	for name := range link {
		if match(name) && signs.IsRowNumber(name, link.Get(name)) {
			return true
		}
	}
	return false
}

func samePath(a, b *url.URL) bool { return strings.Trim(a.Path, "/") == strings.Trim(b.Path, "/") }

// nextLink returns the probe for the link on the last page of a proof, if that has one.
func (p *proof) nextLink() (Probe, bool) {
	head, last := p.head(), p.last()
	link, _ := signs.NextLink(last.Header)
	if p.Style == NextURL {
		link = jsonscan.Text(last.value(p.Next))
	}
	target, err := transport.Resolve(last.URL, link)
	if link == "" || link == "false" || err != nil {
		return Probe{}, false
	}
	if !p.KeepOrigin && !transport.SameOrigin(target, last.URL) {
		return Probe{}, false
	}
	target.Scheme, target.Host = last.URL.Scheme, last.URL.Host
	if p.KeepQuery {
		transport.AddMissing(target, signs.WithoutRowNumbers(head.URL.Query(), target.Query()))
	}
	return Probe{Params: head.probe.Params, Link: target.String()}, true
}
