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
)

// A call is one run of the command: a checked command line, and what the run has learned.
type call struct {
	explain, onlyNew, strict, verbose bool
	output                            string
	maxItems, parallel, size          int
	wait                              time.Duration // 0 for the default
	paging                            paginator     // nil unless -paging gives one
	changes                           riffle.Changes
	notes                             []string // on arguments that may be a mistake

	host     *provider // the provider whose token is sent, or nil for any other API
	provider *provider // the same, if its package reads the list, or else nil
	base     url.URL   // with the credentials that the URL had
	user     *url.Userinfo

	method string // "" for GET
	path   string // escaped, below base
	query  url.Values
	header http.Header
	body   json.RawMessage
	form   url.Values

	display  *display
	used     paginator   // that the list is read with; nil for a provider's own
	answered atomic.Bool // a request has succeeded
}

// parseCall returns a call even with an error, so that its secrets can be masked. It never
// repeats a URL, a header or a body in an error, since they may contain a key.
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
		c.paging, err = parsePaging(text)
		if err != nil {
			return err
		}
	}
	for _, text := range changes {
		c.changes, err = parseChanges(text)
		if err != nil {
			return err
		}
	}
	if c.tracksChanges() && hasSyncToken(c.paging) {
		return wrong("-changes cannot be combined with sync= in -paging; use one of the two")
	}
	return nil
}

func (c *call) tracksChanges() bool { return c.changes != riffle.Changes{} }
