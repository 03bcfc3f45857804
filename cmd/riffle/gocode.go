package main

import (
	"encoding/json"
	"fmt"
	"maps"
	"net/url"
	"os"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/riffle-go/riffle/internal/jsonscan"
)

// A generator writes Go expressions, and notes what they need.
type generator struct {
	imports    []string
	statements []string          // that come before the list
	variables  map[string]string // of the environment, with the value that each stands for
}

func (g *generator) statement(format string, args ...any) {
	g.statements = append(g.statements, fmt.Sprintf(format, args...))
}

func (g *generator) comment(text string) { g.statement("// %s", text) }

// callOf writes a function call, with an argument on each line if it is long.
func callOf(function string, args []string) string {
	if line := strings.Join(args, ", "); len(function)+len(line) < 100 {
		return function + "(" + line + ")"
	}
	return function + "(" + strings.Join(args, ",\n") + ")"
}

var notInVariable = regexp.MustCompile(`[^A-Z0-9]+`)

// getenv reads a secret from the variable for its name: X_API_KEY for X-Api-Key, and
// X_API_KEY_2 for another secret of that name.
func (g *generator) getenv(name, secret string) string {
	first := notInVariable.ReplaceAllString(strings.ToUpper(name), "_")
	variable := first
	for n := 2; ; n++ {
		if other, taken := g.variables[variable]; !taken || other == secret {
			break
		}
		variable = fmt.Sprint(first, "_", n)
	}
	g.variables[variable] = secret
	g.imports = append(g.imports, "os")
	return fmt.Sprintf("os.Getenv(%q)", variable)
}

// missingVariables returns the variables that the program reads, and that are not yet set
// to the secret that it needs.
func (g *generator) missingVariables() (names []string) {
	for name, secret := range g.variables {
		if value, isSet := os.LookupEnv(name); !isSet || value != secret {
			names = append(names, name)
		}
	}
	slices.Sort(names)
	return names
}

func (g *generator) value(name, text string) string {
	if len(secretsIn(name, text)) > 0 {
		return g.getenv(name, text)
	}
	return strconv.Quote(text)
}

func (g *generator) values(query url.Values) string {
	if len(query) == 0 {
		return "nil"
	}
	g.imports = append(g.imports, "net/url")
	var entries []string
	for _, name := range slices.Sorted(maps.Keys(query)) {
		var values []string
		for _, text := range query[name] {
			values = append(values, g.value(name, text))
		}
		entries = append(entries, fmt.Sprintf("%q: {%s}", name, strings.Join(values, ", ")))
	}
	return "url.Values{" + strings.Join(entries, ", ") + "}"
}

// json writes a JSON value as it is, or takes it apart as far as its secrets.
func (g *generator) json(name string, value json.RawMessage) string {
	kind := jsonscan.Kind(value)
	switch isPublic := len(secretsInJSON(name, value)) == 0; {
	case isPublic && strconv.CanBackquote(string(value)):
		return "json.RawMessage(`" + string(value) + "`)"
	case isPublic:
		return fmt.Sprintf("json.RawMessage(%q)", value)
	case kind == '"':
		return g.getenv(name, jsonscan.Text(value))
	case kind != '{' && kind != '[':
		return "json.Number(" + g.getenv(name, string(value)) + ")"
	}
	var entries strings.Builder
	for member, child := range jsonscan.Children(value) {
		if kind == '{' {
			fmt.Fprintf(&entries, "%q: ", member)
		}
		fmt.Fprintf(&entries, "%s,\n", g.json(memberName(name, member), child))
	}
	if kind == '[' {
		return "[]any{\n" + entries.String() + "}"
	}
	return "map[string]any{\n" + entries.String() + "}"
}

func (g *generator) baseURL(base url.URL) string {
	keys := base.Query()
	base.User, base.RawQuery = nil, ""
	if len(keys) == 0 {
		return strconv.Quote(base.String())
	}
	return strconv.Quote(base.String()+"?") + "+" + g.values(keys) + ".Encode()"
}

func (g *generator) duration(d time.Duration) string {
	g.imports = append(g.imports, "time")
	switch {
	case d%time.Minute == 0:
		return fmt.Sprintf("%d * time.Minute", d/time.Minute)
	case d%time.Second == 0:
		return fmt.Sprintf("%d * time.Second", d/time.Second)
	}
	return fmt.Sprintf("%d * time.Nanosecond", d)
}
