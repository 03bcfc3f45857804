package detect

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/riffle-go/riffle/internal/signs"
)

// A Failure is the error of a run that read a list and could prove no plan for it.
type Failure struct {
	Reason string
	Guess  Plan // for a person to start from
}

func (f *Failure) Error() string { return f.Reason }

// doubt records a reason not to take the first page for the whole list. It may
// name places and counts but no value, since any value may be a secret.
func (d *detector) doubt(format string, args ...any) {
	if text := fmt.Sprintf(format, args...); !slices.Contains(d.doubts, text) {
		d.doubts = append(d.doubts, text)
	}
}

// failure says what was seen and what was tried.
func (d *detector) failure() error {
	tried := "nothing"
	if len(d.tried) > 0 {
		tried = quoted(d.tried)
	}
	return d.fail("no way to a next page could be proved, and the %d records at %q may not be all: %s. It tried %s in %d requests",
		len(d.ids(d.first)), d.items.pointer, strings.Join(d.doubts, "; "), tried, d.sent)
}

func (d *detector) fail(format string, args ...any) error {
	guess := d.likeliest()
	guess.Items, guess.Total = d.items.pointer, d.signs(d.first).Total.Source
	return &Failure{Reason: fmt.Sprintf(format, args...), Guess: guess}
}

// likeliest returns the way of paging that the first page suggests. It is never
// Unpaged, since any other plan fails loudly if it is wrong.
func (d *detector) likeliest() Plan {
	if link, _ := signs.NextLink(d.first.Header); link != "" {
		return Plan{Style: LinkHeader}
	}
	home := d.request.homes[0]
	for _, l := range append(d.leads(d.first), d.arrayLinks(d.first)...) {
		switch {
		case l.trust == unknown, isPosition(l):
		case l.isLink(d.first.URL):
			return Plan{Style: NextURL, Next: l.Source}
		default:
			return Plan{Style: Cursor, Next: l.Source, Param: placeOf(home, cmp.Or(l.ownNames()...))}
		}
	}
	for _, name := range slices.Concat(d.hintedPositions()...) {
		if signs.IsNumber(name) && !isPageName(name) {
			return Plan{Style: Offset, Param: placeOf(home, name)}
		}
	}
	return Plan{Style: PageNumber, Param: placeOf(home, "page"), First: 1}
}

// quoted lists the first few names in a form that is safe to print.
func quoted(names []string) string {
	const most = 12
	var list []string
	for _, name := range names[:min(len(names), most)] {
		list = append(list, fmt.Sprintf("%.80q", name))
	}
	if len(names) > most {
		list = append(list, fmt.Sprintf("and %d more", len(names)-most))
	}
	return strings.Join(list, ", ")
}
