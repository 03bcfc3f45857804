package main

import (
	"errors"
	"flag"
	"fmt"
	"io"
	"net/url"
	"regexp"
	"strings"
	"time"
)

const help = `riffle reads every record of a paged JSON API, or says why it could not.

  riffle URL                every record as JSON Lines on stdout
  riffle -explain URL       the Go code that reads this list, and its -paging
  riffle -o FILE URL        crash-safe: run it again and it completes the file
  riffle -o FILE -new URL   appends what is new: on a provider's sorted list,
                            with -changes, or with sync= in -paging

  -H 'Name: value'   send a header; may be repeated
  -u USER:PASSWORD   send a name and password instead of the token
  -d BODY, -d @FILE  POST a body: as JSON if it is that, or else as a form
  -X METHOD          GET, POST or QUERY
  -paging 'offset items=/result param=pos'
                     skip detection: cursor, itemcursor, offset, pagenumber,
                     linkheader, nexturl, unpaged or pageinfo, and its fields
  -changes 'key=/updated_at from=updated_since'
                     a record's time of change, and the filter on that time
  -provider NAME     citefoundry, currents, deck or qoder, on another host
  -n N               stop after N records
  -size N            ask for N records a page
  -parallel N        keep up to N requests in flight, where the list allows it
  -wait DURATION     the longest pause to accept from the server (default 2m)
  -strict            fail on any sign that records are missing, however weak
  -v, -version       log each request on stderr; print the version

The bearer token comes from CITEFOUNDRY_TOKEN, CURRENTS_API_KEY, DECK_API_KEY or
QODER_PAT for those providers, and from RIFFLE_TOKEN for any other API.
The exit status is 0 for a whole list, 2 for a wrong call, and otherwise 1.
`

// A wrongCall is a mistake in the command line.
type wrongCall struct{ error }

func wrong(format string, args ...any) error { return wrongCall{fmt.Errorf(format, args...)} }

// errVersion is to -version what flag.ErrHelp is to -h.
var errVersion = errors.New("the version was asked for")

// rawArguments are the values that parseCall checks after package flag has run, since
// that would repeat them in its errors.
type rawArguments struct {
	urls, outputs, headers, data, paging, changes []string
	method, provider                              string
}

func (c *call) parseFlags(args []string) (raw rawArguments, err error) {
	flags := flag.NewFlagSet("riffle", flag.ContinueOnError)
	flags.SetOutput(io.Discard)
	version := flags.Bool("version", false, "")
	flags.BoolVar(&c.explain, "explain", false, "")
	flags.BoolVar(&c.onlyNew, "new", false, "")
	flags.BoolVar(&c.strict, "strict", false, "")
	flags.BoolVar(&c.verbose, "v", false, "")
	flags.IntVar(&c.maxItems, "n", 0, "")
	flags.IntVar(&c.parallel, "parallel", 1, "")
	flags.IntVar(&c.size, "size", 0, "")
	flags.Func("wait", "", c.setWait)
	flags.Func("u", "", c.setUser)
	flags.StringVar(&raw.provider, "provider", "", "")
	flags.StringVar(&raw.method, "X", "", "")
	for _, method := range methods { // curl's -XPOST
		flags.BoolFunc("X"+method, "", func(string) error { return flags.Set("X", method) })
	}
	for name, values := range map[string]*[]string{"H": &raw.headers, "d": &raw.data, "paging": &raw.paging, "changes": &raw.changes} {
		flags.Func(name, "", func(value string) error { *values = append(*values, value); return nil })
	}
	flags.Func("o", "", func(name string) error {
		if name == "" || strings.HasPrefix(name, "-") {
			return errors.New("it needs the name of a file")
		}
		raw.outputs = append(raw.outputs, name)
		return nil
	})

	for { // flags may follow the URL, as in curl
		switch err := flags.Parse(args); {
		case errors.Is(err, flag.ErrHelp):
			return raw, err
		case err != nil:
			return raw, withoutValues(err)
		case *version:
			return raw, errVersion
		case flags.NArg() == 0:
			return raw, nil
		}
		raw.urls, args = append(raw.urls, flags.Arg(0)), flags.Args()[1:]
	}
}

// gluedValue finds a value that follows its flag without a space, as in curl's -ume:secret.
// It does not match a misspelt flag such as -user.
var gluedValue = regexp.MustCompile(`not defined: (-[Hud])([a-z-]*[^a-z-]|.{12})`)

// withoutValues turns an error of package flag into one that cannot contain a key.
func withoutValues(err error) error {
	if glued := gluedValue.FindStringSubmatch(err.Error()); glued != nil {
		return wrong("put a space between %s and its value", glued[1])
	}
	if strings.Contains(err.Error(), "://") {
		return wrong("a flag took the URL as its value")
	}
	return wrongCall{err}
}

func (c *call) setWait(text string) error {
	wait, err := time.ParseDuration(text)
	if err != nil || wait < 0 {
		return errors.New("it needs a duration such as 90s or 15m")
	}
	c.wait = max(wait, time.Nanosecond) // to the library, 0 means the default
	return nil
}

func (c *call) setUser(text string) error {
	name, password, _ := strings.Cut(text, ":")
	c.user = url.UserPassword(name, password)
	return nil
}
