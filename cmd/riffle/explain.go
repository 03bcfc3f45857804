package main

import (
	"cmp"
	"context"
	"fmt"
	"go/format"
	"maps"
	"os"
	"reflect"
	"slices"
	"strconv"
	"strings"

	"github.com/riffle-go/riffle"
)

const unseen = "the list seems empty, so riffle could not see its paging; run -explain again when it has more than a page"

// program is the frame of what -explain prints.
const program = `package main

import (
%s
)

func main() {
%sclient, err := %s
if err != nil {
log.Fatal(err)
}
%s
// To decode the records, put a struct of your own in place of json.RawMessage.
list := %s
for record, err := range list.All(context.Background()) {
if err != nil {
log.Fatal(err)
}
fmt.Println(string(record))
}
}
`

// printCode writes a program that does what the call would without -explain.
func (c *call) printCode(ctx context.Context, stdout *os.File) error {
	g := &generator{imports: []string{"context", "encoding/json", "fmt", "log"}, variables: map[string]string{}}
	switch {
	case c.paging != nil:
		c.use(c.paging)
	case c.provider == nil:
		isEmpty, err := c.inspect(ctx)
		if err != nil {
			return err
		}
		if isEmpty {
			c.display.say(unseen)
			g.comment("Take care: " + unseen + ".")
		} else if c.display.width() > 0 {
			c.display.say("found " + pagingFlag(c.used))
		}
	}
	source, err := g.program(c)
	if err != nil {
		return err
	}
	if missing := g.missingVariables(); len(missing) > 0 {
		c.display.say("the program reads its keys from the environment, so set " + strings.Join(missing, ", "))
	}
	return c.display.write(stdout, source)
}

// inspect detects the paginator, and reports whether that is a guess from an empty list.
func (c *call) inspect(ctx context.Context) (isEmpty bool, err error) {
	if err := c.checkToken(); err != nil {
		return false, err
	}
	list, err := c.open(ctx)
	if err != nil || !isUnpaged(c.used) {
		return false, err
	}
	records, _ := list(riffle.MaxItems(1)).FetchAll(ctx) // a failure counts as an empty list
	return len(records) == 0, ctx.Err()
}

// program returns the source. Every text in it is quoted, by %q, by the paginator's own
// %#v or by pagingFlag, and credentials are read from the environment.
func (g *generator) program(c *call) ([]byte, error) {
	base, clientOpts := g.baseURL(c.base), g.clientOptions(c)
	var pkg, newClient, function string
	var args []string
	if c.provider != nil {
		pkg, function = c.provider.name, c.provider.name+".List"
		if c.provider.IsNumbered(c.path) {
			function += "Offset"
		}
		newClient = callOf(pkg+".NewClient", append([]string{`""`, "riffle.WithBaseURL(" + base + ")"}, clientOpts...))
		args = []string{"client", strconv.Quote(c.path), g.values(c.query)}
	} else {
		pkg, function = "generic", "riffle.List"
		newClient = callOf("riffle.NewClient", append([]string{base}, clientOpts...))
		g.statement("request := %s", g.request(c))
		g.comment("For the command: " + pagingFlag(c.used))
		g.statement("paginator := %#v", c.used)
		args = []string{"client", "request", "paginator"}
	}
	list := callOf(function+"[json.RawMessage]", append(args, g.options(c)...))

	const module = "github.com/riffle-go/riffle"
	var imports, needs strings.Builder
	for _, path := range g.imports { // format.Source sorts them and drops repeats
		fmt.Fprintf(&imports, "%q\n", path)
	}
	fmt.Fprintf(&imports, "\n%q\n%q", module, module+"/"+pkg)
	if len(g.variables) > 0 {
		fmt.Fprintf(&needs, "// The environment must have %s.\n", strings.Join(slices.Sorted(maps.Keys(g.variables)), ", "))
	}
	return format.Source(fmt.Appendf(nil, program, &imports, &needs, newClient, strings.Join(g.statements, "\n"), list))
}

func (g *generator) clientOptions(c *call) (opts []string) {
	switch variable := c.tokenSource(); {
	case variable == "":
	case c.provider != nil: // its NewClient reads the variable
		g.variables[variable] = os.Getenv(variable)
	default:
		opts = append(opts, "riffle.WithBearerToken("+g.getenv(variable, os.Getenv(variable))+")")
	}
	if user := cmp.Or(c.user, c.base.User); user != nil { // some APIs take their key as the user's name
		password, _ := user.Password()
		opts = append(opts, "riffle.WithBasicAuth("+g.getenv("API_USER", user.Username())+", "+g.getenv("API_PASSWORD", password)+")")
	}
	for _, name := range slices.Sorted(maps.Keys(c.header)) {
		opts = append(opts, fmt.Sprintf("riffle.WithHeader(%q, %s)", name, g.value(name, c.header.Get(name))))
	}
	if c.wait > 0 {
		opts = append(opts, "riffle.WithRetry(riffle.Retry{MaxRetryAfter: "+g.duration(c.wait)+"})")
	}
	if c.verbose {
		g.imports = append(g.imports, "log/slog", "os")
		opts = append(opts, "riffle.WithLogger(slog.New(slog.NewTextHandler(os.Stderr, &slog.HandlerOptions{Level: slog.LevelDebug})))")
	}
	return opts
}

func (g *generator) request(c *call) string {
	fields := []string{"Path: " + strconv.Quote(c.request().Path)}
	if c.method != "" {
		fields = slices.Insert(fields, 0, "Method: "+strconv.Quote(c.method))
	}
	if len(c.query) > 0 {
		fields = append(fields, "Query: "+g.values(c.query))
	}
	if len(c.form) > 0 {
		fields = append(fields, "Form: "+g.values(c.form))
	}
	if c.body != nil {
		fields = append(fields, "Body: "+g.json("", c.body))
	}
	return "riffle.Request{" + strings.Join(fields, ", ") + "}"
}

func (g *generator) options(c *call) (opts []string) {
	if c.maxItems > 0 {
		opts = append(opts, fmt.Sprintf("riffle.MaxItems(%d)", c.maxItems))
	}
	if c.size > 0 {
		opts = append(opts, fmt.Sprintf("riffle.PageSize(%d)", c.size))
	}
	if c.parallel != 1 {
		opts = append(opts, fmt.Sprintf("riffle.ReadAhead(%d)", c.parallel))
	}
	if c.strict {
		opts = append(opts, "riffle.Strict()")
	}
	if c.tracksChanges() {
		var fields []string
		for _, f := range fieldsOf(reflect.ValueOf(c.changes)) {
			if !f.value.IsZero() {
				fields = append(fields, fmt.Sprintf("%s: %#v", f.name, f.value))
			}
		}
		opts = append(opts, "riffle.TrackChanges(riffle.Changes{"+strings.Join(fields, ", ")+"})")
	}
	if c.tracksChanges() || hasSyncToken(c.used) {
		g.comment("To read only what has changed, store list.Checkpoint() after the loop, and load it here.")
		g.statement("var last riffle.Checkpoint")
		opts = append(opts, "riffle.Since(last, 0)")
	}
	return opts
}
