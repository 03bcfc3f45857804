package main

import (
	"encoding/base64"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/riffle-go/riffle/internal/testkit"
	"github.com/riffle-go/riffle/riffletest"
)

// echo answers with one record, which is the request.
func echo(w http.ResponseWriter, r *http.Request) {
	body, _ := io.ReadAll(r.Body)
	parts := []string{r.Method, r.Header.Get("Content-Type"), r.Header.Get("Authorization"), string(body)}
	testkit.Reply(200, fmt.Sprintf("[%q]", strings.Join(parts, "|")))(w, r)
}

func TestBodiesMethodsAndUsers(t *testing.T) {
	t.Setenv(tokenVariable, "token")
	url, directory := listen(t, echo), t.TempDir()
	file := func(name, content string) string {
		require.NoError(t, os.WriteFile(filepath.Join(directory, name), []byte(content), 0o644))
		return "@" + filepath.Join(directory, name)
	}
	const asJSON, asForm = "|application/json|Bearer token|", "|application/x-www-form-urlencoded|Bearer token|"
	for want, args := range map[string][]string{
		"POST" + asJSON + `{"n":12345678901234567890}`: {"-d", `{"n": 12345678901234567890}`},
		"QUERY" + asJSON + `{"a":1}`:                   {"-X", "query", "-d", file("json", "\uFEFF{\r\n\"a\": 1\r\n}\r\n")},
		"GET" + asJSON + `[1]`:                         {"-XGET", "-d", "[1]"},
		"POST" + asForm + "a=1&b=x+y":                  {"-d", file("form", "a=1\r\n"), "-d", "b=x y"},
		"POST||Bearer token|":                          {"-X", "POST"},
		"GET||Basic YW5uOnA6dw==|":                     {"-u", "ann:p:w"},
		"GET||Basic a2V5Og==|":                         {"-u", "key"},
	} {
		assert.Equal(t, outcome{stdout: fmt.Sprintf("%q\n", want)}, invoke(t, append(args, "-paging", "unpaged", url)...), args)
	}

	cmd := exec.CommandContext(t.Context(), binary, "-d", "@-", "-paging", "unpaged", url)
	cmd.Stdin = strings.NewReader(`{"a":1}`)
	output, err := cmd.Output()
	require.NoError(t, err)
	assert.Equal(t, fmt.Sprintf("%q\n", "POST"+asJSON+`{"a":1}`), string(output))
}

func TestWrongRequests(t *testing.T) {
	server := newShop(t, 3)
	for want, args := range map[string][]string{
		"GET, POST or QUERY":     {"-X", "DELETE"},
		"not valid JSON":         {"-d", `{"password":"hunter2"`},
		"another Content-Type":   {"-d", "query hunter2", "-H", "Content-Type: application/graphql"},
		"%25":                    {"-d", "password=hunter2%"},
		"a GET cannot carry":     {"-X", "GET", "-d", "password=hunter2"},
		"-d: open":               {"-d", "@" + filepath.Join(t.TempDir(), "none")},
		"space between -u":       {"-uann:hunter2"},
		"space between -d":       {"-dhunter2"},
		"not defined: -user":     {"-user", "ann:hunter2"},
		"-u: the user name":      {"-u", ":"},
		"such as 90s":            {"-wait", "10"},
		"negative":               {"-size", "-1"},
		"give a body with -d":    {"-paging", "cursor next=/next param=/after"},
		"give -size":             {"-paging", shopPaging + " end.shortpage"},
		"combined with sync= in": {"-changes", shopChanges, "-paging", "nexturl next=/next sync=/delta"},
	} {
		got := invoke(t, append(args, server.url)...)
		assert.Equal(t, outcome{stderr: got.stderr, status: exitWrongCall}, got, args)
		assert.Contains(t, got.stderr, want)
		assert.NotContains(t, got.stderr, "hunter2")
	}
	assert.Empty(t, server.requests())
}

func TestHelpIsOneScreen(t *testing.T) {
	assert.LessOrEqual(t, strings.Count(help, "\n"), 30)
	assert.NotRegexp(t, `.{81}`, help)
}

func TestVersion(t *testing.T) {
	assert.Equal(t, outcome{stdout: "riffle (devel)\n"}, invoke(t, "-version"))
}

func TestAFailureNamesWhatHelps(t *testing.T) {
	for _, tc := range []struct {
		want    string
		handler http.HandlerFunc
		flags   []string
	}{
		{"401 Unauthorized.*RIFFLE_TOKEN.*-u .*-H ", testkit.Reply(401, `{}`), nil},
		{"403 Forbidden.*DECK_API_KEY", testkit.Reply(403, `{}`), []string{"-provider", "deck"}},
		{`longer than -wait allows \(2m0s\).*-wait 11m`, testkit.Reply(429, `{}`, "Retry-After", "600"), nil},
		{`longer than -wait allows \(0s\)`, testkit.Reply(429, `{}`, "Retry-After", "1"), []string{"-wait", "0"}},
		{"is HTML, not JSON.*Accept: application/json.*RIFFLE_TOKEN", testkit.Reply(200, "<html></html>", "Content-Type", "text/html"), nil},
		{"is XML, not JSON.*-H 'Accept: application/json'", testkit.Reply(200, `<?xml version="1.0"?><a/>`, "Content-Type", "text/xml"), nil},
		{"not one whole JSON value", testkit.Reply(200, "hello", "Content-Type", "text/plain"), nil},
		{"PageSize is too large$", testkit.Reply(400, `{"message":"PageSize is too large"}`), nil},
	} {
		got := invoke(t, append(tc.flags, listen(t, tc.handler)+"/agents")...)
		assert.Equal(t, outcome{stderr: got.stderr, status: exitFailed}, got)
		assert.Regexp(t, "^riffle: .*"+tc.want, strings.TrimSpace(got.stderr))
		assert.NotRegexp(t, `.riffle:|generic\.|Retry\.|jsontext|-paging`, got.stderr)
	}
}

func TestARetryDuringDetectionIsSaid(t *testing.T) {
	var requests atomic.Int64
	url := listen(t, func(w http.ResponseWriter, r *http.Request) {
		if requests.Add(1) <= 2 {
			testkit.Reply(503, "", "Retry-After-Ms", "1")(w, r)
		} else {
			linked(records(13, 1))(w, r)
		}
	})
	got := invoke(t, url)
	assert.Equal(t, outcome{records(13, 1), got.stderr, 0}, got)
	assert.Regexp(t, `^riffle: retrying in 1ms after 503 .*\n$`, got.stderr)
}

func TestVerboseLogsEachRequest(t *testing.T) {
	server := newShop(t, 25)
	got := invoke(t, "-v", server.url+"?state=open&api_key=a&code=hunter2-unnamed")
	assert.Equal(t, outcome{server.lines(), got.stderr, 0}, got)
	assert.Equal(t, len(server.requests()), strings.Count(got.stderr, "\n"))
	assert.Regexp(t, `^riffle: GET /things\?api_key=REDACTED&code=REDACTED&state=open: 200 in \w+\n`, got.stderr)
	assert.Contains(t, got.stderr, "offset=10")
}

func TestSecretsOfABodyAreNeitherStoredNorShown(t *testing.T) {
	for _, body := range []string{
		`{"state":"open","api_key":"hunter2-key","auth":{"ids":["hunter2-\"inner"]},"query":"{ things(apiKey: \"hunter2-inline\") }"}`,
		"state=open&api_key=hunter2-key",
	} {
		url := listen(t, func(w http.ResponseWriter, r *http.Request) {
			sent, _ := io.ReadAll(r.Body)
			user, password, _ := r.BasicAuth()
			if r.URL.RawQuery == "" {
				testkit.Reply(200, `{"data":[{"id":1}],"next":"/things?from=1&api_key=hunter2-key"}`)(w, r)
			} else {
				testkit.Reply(403, fmt.Sprintf(`{"message":%q}`, r.URL.RawQuery+" "+user+" "+password+" "+string(sent)))(w, r)
			}
		})
		name := newFile(t)
		args := []string{"-v", "-u", "ann:hunter2-password", "-d", body, "-paging", "nexturl items=/data next=/next", url + "/things"}
		got := invoke(t, append(args, "-o", name)...)
		require.Contains(t, got.stderr, "403 Forbidden")
		code := invoke(t, append(args, "-explain")...)
		require.Contains(t, code.stdout, "open")

		var state struct{ Checkpoint string }
		require.NoError(t, json.Unmarshal([]byte(read(t, name+".checkpoint")), &state))
		decoded, err := base64.RawURLEncoding.DecodeString(strings.TrimPrefix(state.Checkpoint, "r2."))
		require.NoError(t, err)
		require.Contains(t, string(decoded), "from=1")
		assert.NotContains(t, got.stderr+code.stdout+code.stderr+string(decoded)+read(t, name+".paginator"), "hunter2")
	}
}

func TestExplainedCodeHasEveryFlag(t *testing.T) {
	url := listen(t, func(w http.ResponseWriter, r *http.Request) {
		var body map[string]any
		_ = json.NewDecoder(r.Body).Decode(&body)
		if _, asksForMore := body["after"]; asksForMore {
			_, _ = io.WriteString(w, `{"rows":[{"id":2,"at":1600000000}],"next":null}`)
			return
		}
		first := map[string]any{"id": 1, "at": 1600000000, "sent": []any{r.Method, r.URL.RawQuery, r.Header.Get("Authorization"), body}}
		_ = json.NewEncoder(w).Encode(map[string]any{"rows": []any{first}, "next": "b"})
	})
	args := []string{
		"-paging", "cursor items=/rows next=/next param=/after sizeparam=/first", "-changes", `key=/at from=filter expression="at ge {time}"`,
		"-d", "{\"q\":\"`\",\"n\":[1],\"a\":{\"token\":\"x\\\"\"},\"b\":[{\"token\":\"y\",\"appid\":7}]}", "-X", "QUERY", "-u", "ann:pw",
		"-size", "5", "-wait", "15m", "-v", url + "?metric_key=m",
	}
	want := invoke(t, args...)
	require.Zero(t, want.status, want.stderr)
	code := invoke(t, append(args, "-explain")...)
	assert.Regexp(t, "^riffle: .* API_PASSWORD, API_USER, APPID, METRIC_KEY, TOKEN, TOKEN_2\n$", code.stderr)
	assert.Contains(t, code.stdout, "MaxRetryAfter: 15 * time.Minute")
	assert.Contains(t, code.stdout, `riffle.TrackChanges(riffle.Changes{Key: "/at", From: "filter", Expression: "at ge {time}"})`)

	for name, value := range map[string]string{"API_PASSWORD": "pw", "API_USER": "ann", "APPID": "7", "METRIC_KEY": "m", "TOKEN": `x"`, "TOKEN_2": "y"} {
		t.Setenv(name, value)
	}
	got := runProgram(t, code.stdout)
	assert.Equal(t, want.stdout, got.stdout)
	assert.Contains(t, got.stderr, "method=QUERY")

	args = []string{"-d", "a=1&token=x%22", "-paging", "unpaged", listen(t, echo)}
	assert.Equal(t, invoke(t, args...), runProgram(t, invoke(t, append(args, "-explain")...).stdout))
}

func TestSizeOnAProvidersList(t *testing.T) {
	server := fake(t, riffletest.Deck, "/agents", records(25, 1))
	assert.Equal(t, outcome{stdout: records(25, 1)}, invoke(t, "-provider", "deck", "-size", "5", server.URL+"/agents"))
	assert.Len(t, server.Requests(), 5)
	assert.Contains(t, invoke(t, "-provider", "deck", "-size", "5", server.URL+"/task-runs/a/storage").stderr, "-size has no effect")
}
