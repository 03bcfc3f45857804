package main

import (
	"encoding/json"
	"net/http"
	"net/url"
	"path/filepath"
	"slices"
	"strings"
	"sync/atomic"
	"time"

	"github.com/riffle-go/riffle"
	"github.com/riffle-go/riffle/internal/transport"
)

// A call is a checked command line.
type call struct {
	explain, onlyNew, strict, verbose bool
	output                            string
	maxItems, parallel, size          int
	wait                              time.Duration // 0 for the default
	paging                            paginator     // nil unless -paging gives one
	changes                           riffle.Changes
	notes                             []string // about what may not be meant

	host     *provider // whose token is sent, or nil for any other API
	provider *provider // the host, if its package reads the list
	base     url.URL   // with the credentials that the URL had
	user     *url.Userinfo

	method string // "" for GET
	path   string // escaped, below base
	query  url.Values
	header http.Header
	body   json.RawMessage
	form   url.Values

	// These two are learned as the call runs, for the advice on a failure.
	used     paginator   // nil for a provider's own
	answered atomic.Bool // a request has succeeded
}

// parseCall returns a call even with an error. It never repeats a URL, a header or a
// body in an error, since they may hold a key.
func parseCall(args []string) (*call, error) {
	c := &call{header: http.Header{}}
	raw, err := c.parseFlags(args)
	switch {
	case err != nil:
		return c, err
	case len(raw.urls) != 1:
		return c, wrong("expected one URL, and got %d", len(raw.urls))
	case min(c.maxItems, c.parallel, c.size) < 0:
		return c, wrong("-n, -parallel and -size must not be negative")
	case c.onlyNew && len(raw.outputs) == 0:
		return c, wrong("-new needs -o FILE, which remembers what is old")
	case c.explain && len(raw.outputs) > 0:
		return c, wrong("-explain prints code and reads no list, so it cannot be combined with -o")
	}
	c.setOutput(raw.outputs)
	if err := c.setHeader(raw.headers); err != nil {
		return c, err
	}
	if err := c.setBody(raw.method, raw.data); err != nil {
		return c, err
	}
	if err := c.setURL(raw.urls[0], raw.provider); err != nil {
		return c, err
	}
	if err := c.setPaging(raw.paging, raw.changes); err != nil {
		return c, err
	}
	// A provider's package sends a plain GET, and pages it in its own way.
	isPlainGet := c.body == nil && (c.method == "" || c.method == http.MethodGet)
	if c.paging == nil && isPlainGet {
		c.provider = c.host
	}
	return c, nil
}

// otherFormats are the ends of file names that promise something else than JSON Lines.
var otherFormats = []string{".csv", ".tsv", ".xls", ".xlsx", ".xml", ".yaml", ".yml", ".parquet", ".sqlite", ".gz", ".zip"}

func (c *call) setOutput(names []string) {
	if len(names) == 0 {
		return
	}
	c.output = names[len(names)-1]
	for _, name := range names {
		if name != c.output {
			c.notes = append(c.notes, "-o "+name+" is ignored, since only the last -o counts; writing "+c.output)
		}
	}
	if slices.Contains(otherFormats, strings.ToLower(filepath.Ext(c.output))) {
		c.notes = append(c.notes, c.output+" is written as JSON Lines, whatever its name says")
	}
}

// setPaging takes the values of -paging and -changes, of which the last count.
func (c *call) setPaging(paging, changes []string) (err error) {
	for _, text := range paging {
		if c.paging, err = parsePaging(text); err != nil {
			return err
		}
	}
	for _, text := range changes {
		if c.changes, err = parseChanges(text); err != nil {
			return err
		}
	}
	if c.tracksChanges() && hasSyncToken(c.paging) {
		return wrong("-changes cannot be combined with sync= in -paging; use one of the two")
	}
	return nil
}

func (c *call) tracksChanges() bool { return c.changes != riffle.Changes{} }

func (c *call) setHeader(lines []string) error {
	for _, line := range lines {
		name, value, ok := strings.Cut(line, ":")
		if !ok || name == "" || strings.ContainsAny(name, " \t") {
			return wrong("-H needs a header in the form 'Name: value'")
		}
		value = strings.TrimSpace(value)
		if earlier := c.header.Get(name); earlier != "" && strings.EqualFold(name, "Cookie") {
			value = earlier + "; " + value
		} else if earlier != "" {
			value = earlier + ", " + value
		}
		c.header.Set(name, value)
	}
	return nil
}

// setURL splits a URL into the base URL of a client, and the path and the query
// of a list.
func (c *call) setURL(text, providerName string) error {
	u, err := url.Parse(strings.TrimSpace(text))
	if err != nil || u.Scheme != "http" && u.Scheme != "https" || u.Hostname() == "" {
		return wrong("the URL must look like https://host/path")
	}
	query, err := transport.ParseQuery(u.RawQuery)
	if err != nil {
		return wrong("the URL's query has a %% that is no escape; write it as %%25")
	}
	if c.host, err = findProvider(providerName, u); err != nil {
		return err
	}
	var prefix string
	c.path = u.EscapedPath()
	if c.host != nil {
		prefix, c.path = c.host.SplitPath(c.path)
	}
	keys, filters := splitQuery(query)
	c.query = filters
	c.base = url.URL{Scheme: u.Scheme, User: u.User, Host: u.Host, RawPath: prefix, RawQuery: keys.Encode()}
	c.base.Path, err = url.PathUnescape(prefix)
	return err
}
