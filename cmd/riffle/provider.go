package main

import (
	"encoding/json"
	"net/url"
	"slices"
	"strings"

	"github.com/riffle-go/riffle"
	"github.com/riffle-go/riffle/citefoundry"
	"github.com/riffle-go/riffle/currents"
	"github.com/riffle-go/riffle/deck"
	catalogs "github.com/riffle-go/riffle/internal/provider"
	"github.com/riffle-go/riffle/qoder"
)

type (
	record = json.RawMessage

	// A lister starts a walk over the list that the command line names.
	lister func(...riffle.Option) *riffle.Iterator[record]
)

// A provider is an API that has a package of its own, so needs no detection.
type provider struct {
	name string // of the package
	catalogs.Catalog
	open         opener
	openNumbered opener // for the lists in Catalog.Numbered, if there are any
}

// An opener makes a provider's client, and returns the lister of one of its lists.
type opener func(path string, query url.Values, opts []riffle.ClientOption) (lister, error)

var providers = []provider{
	{name: "citefoundry", Catalog: catalogs.CiteFoundry(), open: openerOf(citefoundry.NewClient, citefoundry.List[record])},
	{
		name: "currents", Catalog: catalogs.Currents(),
		open:         openerOf(currents.NewClient, currents.List[record]),
		openNumbered: openerOf(currents.NewClient, currents.ListOffset[record]),
	},
	{name: "deck", Catalog: catalogs.Deck(), open: openerOf(deck.NewClient, deck.List[record])},
	{name: "qoder", Catalog: catalogs.Qoder(), open: openerOf(qoder.NewClient, qoder.List[record])},
}

func openerOf[C any](
	newClient func(string, ...riffle.ClientOption) (C, error),
	list func(C, string, url.Values, ...riffle.Option) *riffle.Iterator[record],
) opener {
	return func(path string, query url.Values, clientOpts []riffle.ClientOption) (lister, error) {
		client, err := newClient("", clientOpts...) // without a token, it reads the provider's variable
		return func(opts ...riffle.Option) *riffle.Iterator[record] { return list(client, path, query, opts...) }, err
	}
}

// findProvider returns the provider that has this name or, without a name, the
// URL's host. It returns nil for any other host.
func findProvider(name string, u *url.URL) (*provider, error) {
	var names []string
	for _, p := range providers {
		ownHost := slices.Contains(p.Hosts, strings.ToLower(u.Hostname()))
		if ownHost && u.Scheme != "https" {
			return nil, wrong("%s needs https, or its token would travel unencrypted", u.Hostname())
		}
		if strings.EqualFold(name, p.name) || name == "" && ownHost {
			return &p, nil
		}
		names = append(names, p.name)
	}
	if name != "" {
		return nil, wrong("-provider must be one of %s; leave it out for any other API", strings.Join(names, ", "))
	}
	return nil, nil
}
