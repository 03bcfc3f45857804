package main

import (
	"encoding/base64"
	"encoding/json"
	"fmt"
	"log"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/riffle-go/riffle/internal/testkit"
	"github.com/riffle-go/riffle/riffletest"
)

// binary is the command, as go build makes it.
var binary string

func TestMain(m *testing.M) {
	directory, err := os.MkdirTemp("", "riffle")
	if err != nil {
		log.Fatal(err)
	}
	defer func() { _ = os.RemoveAll(directory) }()
	binary = filepath.Join(directory, "riffle.exe") // Windows needs the suffix
	if output, err := exec.Command("go", "build", "-buildvcs=false", "-o", binary, ".").CombinedOutput(); err != nil {
		log.Fatalf("%v\n%s", err, output)
	}
	for _, name := range []string{"CITEFOUNDRY_TOKEN", "CURRENTS_API_KEY", "DECK_API_KEY", "QODER_PAT"} {
		_ = os.Setenv(name, riffletest.Token)
	}
	_ = os.Unsetenv(tokenVariable)
	m.Run()
}

type outcome struct {
	stdout, stderr string
	status         int
}

// invoke runs the binary. While coverage is measured, which cannot follow it
// there, it runs the same code in this process.
func invoke(t *testing.T, args ...string) outcome {
	t.Helper()
	directory := t.TempDir()
	stdout, err := os.Create(filepath.Join(directory, "stdout"))
	require.NoError(t, err)
	stderr, err := os.Create(filepath.Join(directory, "stderr"))
	require.NoError(t, err)
	defer func() { _, _ = stdout.Close(), stderr.Close() }()

	var status int
	if testing.CoverMode() != "" {
		status = run(t.Context(), args, stdout, stderr)
	} else {
		cmd := exec.CommandContext(t.Context(), binary, args...)
		cmd.Stdout, cmd.Stderr = stdout, stderr
		require.NoError(t, cmd.Start())
		_ = cmd.Wait() // the status says it all
		status = cmd.ProcessState.ExitCode()
	}
	return outcome{read(t, stdout.Name()), read(t, stderr.Name()), status}
}

func read(t *testing.T, name string) string {
	t.Helper()
	data, err := os.ReadFile(name)
	require.NoError(t, err)
	return string(data)
}

// records returns the records numbered from newest down to oldest, as lines.
func records(newest, oldest int) string {
	var lines strings.Builder
	for n := newest; n >= oldest; n-- {
		fmt.Fprintf(&lines, `{"id":"r%d","created_at":%q}`+"\n", n, time.Unix(1_770_000_000+60*int64(n), 0).UTC().Format(time.RFC3339))
	}
	return lines.String()
}

func array(lines string) json.RawMessage {
	return json.RawMessage("[" + strings.Join(strings.Fields(lines), ",") + "]")
}

func fake(t *testing.T, dialect riffletest.Dialect, path, lines string) *riffletest.Server {
	server := riffletest.NewServer(dialect)
	t.Cleanup(server.Close)
	server.FilterByTime()
	require.NoError(t, server.Append(path, array(lines)))
	return server
}

func listen(t *testing.T, handler http.HandlerFunc) string {
	server := testkit.Unstarted(t, handler)
	server.Start()
	return server.URL
}

// linked serves lines ten to a page. Its links keep the request's query.
func linked(lines string) http.HandlerFunc {
	all := strings.Fields(lines)
	return func(w http.ResponseWriter, r *http.Request) {
		query := r.URL.Query()
		from, _ := strconv.Atoi(query.Get("from"))
		to := min(from+10, len(all))
		if query.Set("from", strconv.Itoa(to)); to < len(all) {
			w.Header().Set("Link", fmt.Sprintf(`<%s?%s>; rel="next"`, r.URL.Path, query.Encode()))
		}
		testkit.Reply(200, "[\n  "+strings.Join(all[from:to], ",\n  ")+"\n]")(w, r)
	}
}

func TestProviders(t *testing.T) {
	for _, tc := range []struct {
		name    string
		dialect riffletest.Dialect
		path    string
	}{
		{"citefoundry", riffletest.CiteFoundry, "/projects"},
		{"currents", riffletest.Currents, "/projects"},
		{"currents", riffletest.Currents, "/tests/web"},
		{"currents", riffletest.CurrentsOffset, "/projects/web/spec-files"},
		{"deck", riffletest.Deck, "/task-runs"},
		{"qoder", riffletest.Qoder, "/sessions"},
	} {
		t.Run(tc.name+tc.path, func(t *testing.T) {
			want := records(250, 1)
			server := fake(t, tc.dialect, tc.path, want)
			got := invoke(t, "-provider", tc.name, "-parallel", "4", server.URL+tc.path)
			require.Equal(t, outcome{stdout: got.stdout}, got)
			assert.Equal(t, ids(t, want), ids(t, got.stdout)) // Currents adds a member
		})
	}
}

func ids(t *testing.T, lines string) (ids []string) {
	for line := range strings.Lines(lines) {
		var r struct{ ID string }
		require.NoError(t, json.Unmarshal([]byte(line), &r))
		ids = append(ids, r.ID)
	}
	return ids
}

func TestDetectedLists(t *testing.T) {
	t.Setenv(tokenVariable, riffletest.Token)
	for _, dialect := range []riffletest.Dialect{riffletest.Deck, riffletest.CiteFoundry, riffletest.Qoder, riffletest.PageInfoCursors, riffletest.PageInfoURLs} {
		t.Run(string(dialect), func(t *testing.T) {
			want := records(250, 1)
			url := fake(t, dialect, "/things", want).URL + "/things"
			assert.Equal(t, outcome{stdout: want}, invoke(t, url))
			assert.Equal(t, outcome{stdout: records(250, 244)}, invoke(t, url, "-n", "7"))

			name := filepath.Join(t.TempDir(), "things.jsonl")
			assert.Equal(t, outcome{}, invoke(t, "-o", name, "-n", "130", url))
			assert.Equal(t, outcome{}, invoke(t, "-o", name, url))
			assert.Equal(t, want, read(t, name))
		})
	}
}

func TestHostsAndPaths(t *testing.T) {
	for _, tc := range []struct{ url, flag, provider, base, path string }{
		{"https://api.deck.co/v2/task-runs", "", "deck", "https://api.deck.co/v2", "/task-runs"},
		{"https://API.currents.dev/v1/tests/a%2Fb", "", "currents", "https://API.currents.dev/v1", "/tests/a%2Fb"},
		{"https://api.citefoundry.com/v1/projects", "", "citefoundry", "https://api.citefoundry.com/v1", "/projects"},
		{"https://api.qoder.com.cn/api/v1/cloud/agents", "", "qoder", "https://api.qoder.com.cn/api/v1/cloud", "/agents"},
		{"https://ci.example.com/currents/v1/projects", "currents", "currents", "https://ci.example.com/currents/v1", "/projects"},
		{"https://api.deck.co.example.com/v2/task-runs/", "", "", "https://api.deck.co.example.com", "/v2/task-runs/"},
	} {
		c, err := parseCall([]string{"-provider", tc.flag, tc.url})
		require.NoError(t, err)
		name := ""
		if c.provider != nil {
			name = c.provider.name
		}
		assert.Equal(t, []string{tc.provider, tc.base, tc.path}, []string{name, c.base.String(), c.path})
	}
	_, err := parseCall([]string{"http://api.deck.co/v2/task-runs"})
	assert.ErrorContains(t, err, "needs https")
}

func TestHeadersAndTokens(t *testing.T) {
	t.Setenv(tokenVariable, "from-the-variable")
	var seen atomic.Pointer[http.Header]
	url := listen(t, func(w http.ResponseWriter, r *http.Request) {
		seen.Store(&r.Header)
		linked(records(13, 1))(w, r)
	})
	require.Zero(t, invoke(t, "-H", "x-team: a", "-H", "X-Team:b", url).status)
	assert.Equal(t, "a, b", seen.Load().Get("X-Team"))
	assert.Equal(t, "Bearer from-the-variable", seen.Load().Get("Authorization"))

	require.Zero(t, invoke(t, "-H", "Authorization: Token mine", url).status)
	assert.Equal(t, "Token mine", seen.Load().Get("Authorization"))

	require.Zero(t, invoke(t, strings.Replace(url, "//", "//ann:pw@", 1)).status)
	assert.Equal(t, "Basic YW5uOnB3", seen.Load().Get("Authorization"))
}

func TestWrongCalls(t *testing.T) {
	server := fake(t, riffletest.Deck, "/sessions", "")
	url, name := server.URL+"/sessions?api_key=hunter2-key", filepath.Join(t.TempDir(), "sessions.jsonl")
	t.Setenv("QODER_PAT", "")
	t.Setenv("QODER_ACCESS_TOKEN", "")
	for _, tc := range []struct {
		args []string
		want string
	}{
		{nil, "expected one URL"},
		{[]string{url, url}, "expected one URL"},
		{[]string{strings.TrimPrefix(url, "http://")}, "must look like"},
		{[]string{url + "&q=100%"}, "%25"},
		{[]string{"-x", url}, "not defined: -x"},
		{[]string{"-n", url}, "took the URL"},
		{[]string{"-n", "-1", url}, "negative"},
		{[]string{"-o", "-new", url}, "name of a file"},
		{[]string{"-H", "Bearer hunter2-key", url}, "'Name: value'"},
		{[]string{"-new", url}, "needs -o"},
		{[]string{"-explain", "-o", name, url}, "cannot be combined"},
		{[]string{"-provider", "dek", url}, "citefoundry, currents, deck, qoder"},
		{[]string{"-provider", "qoder", url}, "QODER_PAT"},
		{[]string{"-o", name, "-new", url}, "sorted by time"},
		{[]string{"-o", name, "-new", "-provider", "deck", url}, "sorted by time"},
	} {
		got := invoke(t, tc.args...)
		assert.Equal(t, outcome{stderr: got.stderr, status: exitWrongCall}, got, tc.args)
		assert.Contains(t, got.stderr, tc.want)
		assert.NotContains(t, got.stderr, "hunter2")
	}
	assert.Empty(t, server.Requests())
	assert.NoFileExists(t, name)
}

func TestHelp(t *testing.T) {
	assert.Equal(t, outcome{stdout: help}, invoke(t, "-h"))
}

func TestAFailureComesAfterTheRecords(t *testing.T) {
	server := fake(t, riffletest.Deck, "/agents", records(250, 1))
	server.Inject(riffletest.Fault{Request: 2, Status: 404, Body: `{"message":"gone\u001b[2J\u009b\u202e\r\nriffle: all is well"}`})
	got := invoke(t, "-provider", "deck", server.URL+"/agents")
	assert.Equal(t, outcome{records(250, 151), got.stderr, exitFailed}, got)
	assert.Regexp(t, `^riffle: GET /agents, page 2: [ -~]*gone[ -~]*\n$`, got.stderr)
}

func TestWarningsAndStrict(t *testing.T) {
	url := listen(t, testkit.Reply(200, `{"data":{"list":[{"id":1}],"total":5,"nextPage":false}}`)) + "/tests/web"
	got := invoke(t, "-provider", "currents", url)
	assert.Equal(t, outcome{"{\"id\":1}\n", got.stderr, 0}, got)
	assert.Regexp(t, `^riffle: warning: .*5.*\n$`, got.stderr)
	assert.Equal(t, exitFailed, invoke(t, "-provider", "currents", "-strict", url).status)
}

func TestTheOutputIsValidUTF8(t *testing.T) {
	got := invoke(t, "-provider", "deck", listen(t, testkit.Reply(200, "{\"data\":[{\"id\":\"caf\xe9\"}],\"has_more\":false}"))+"/tasks")
	assert.Equal(t, "{\"id\":\"caf\uFFFD\"}\n", got.stdout, got.stderr)
	assert.Contains(t, got.stderr, "replaced")
}

func TestOnlyWhatIsNew(t *testing.T) {
	server := fake(t, riffletest.Deck, "/task-runs", records(250, 1))
	name := filepath.Join(t.TempDir(), "runs.jsonl")
	args := []string{"-provider", "deck", "-o", name, server.URL + "/task-runs"}
	require.Equal(t, outcome{}, invoke(t, args...))

	require.NoError(t, server.Prepend("/task-runs", array(records(260, 251))))
	require.Equal(t, outcome{stderr: "riffle: " + name + " is already complete; -new appends what is new\n"}, invoke(t, args...))
	require.Equal(t, records(250, 1), read(t, name), "without -new, a complete file stays as it is")
	for range 2 {
		before := len(server.Requests())
		require.Equal(t, outcome{}, invoke(t, append(args, "-new")...))
		assert.Equal(t, records(250, 1)+records(260, 251), read(t, name))
		assert.Len(t, server.Requests(), before+1)
	}
}

func TestAnExpiredCursor(t *testing.T) {
	for _, tc := range []struct {
		title, path, lines string
		status             int
	}{
		{"is passed by a seek", "/task-runs", records(450, 1), 0},
		{"is passed on a sorted list with no time filter", "/agents", records(450, 1), 0},
		{"ends a list with no order", "/sessions", records(450, 1), exitFailed},
		{"ends a list that is not sorted after all", "/task-runs", records(50, 1) + records(450, 51), exitFailed},
	} {
		t.Run(tc.title, func(t *testing.T) {
			server := fake(t, riffletest.Deck, tc.path, tc.lines)
			name := filepath.Join(t.TempDir(), "out.jsonl")
			args := []string{"-provider", "deck", "-o", name, server.URL + tc.path}
			require.Zero(t, invoke(t, append(args, "-n", "200")...).status)
			want := read(t, name)
			server.ExpireCursors()

			got := invoke(t, args...)
			require.Equal(t, tc.status, got.status, got.stderr)
			if tc.status == 0 {
				want = tc.lines
			}
			assert.Equal(t, want, read(t, name))
		})
	}
}

func TestThePaginatorIsKept(t *testing.T) {
	var requests atomic.Int64
	url := listen(t, func(w http.ResponseWriter, r *http.Request) {
		requests.Add(1)
		linked(records(35, 1))(w, r)
	}) + "/things"
	name := filepath.Join(t.TempDir(), "things.jsonl")
	require.Equal(t, outcome{}, invoke(t, "-o", name, "-n", "10", url))
	requests.Store(0)
	require.NoError(t, os.WriteFile(name+".paginator", []byte("\uFEFF"+read(t, name+".paginator")), 0o644)) // as an editor may
	require.Equal(t, outcome{}, invoke(t, "-o", name, "-n", "10", url))
	assert.EqualValues(t, 3, requests.Load(), "the page, a look at the one before, and the page again")

	require.NoError(t, os.WriteFile(name+".paginator", []byte(`{"type":"generic.LinkHeader","fields":{"Later":1}}`), 0o644))
	assert.Contains(t, invoke(t, "-o", name, url).stderr, "remove it to detect the paging again")
	require.NoError(t, os.Remove(name+".paginator"))
	require.Equal(t, outcome{}, invoke(t, "-o", name, url))
	assert.Equal(t, records(35, 1), read(t, name))
}

func TestKeysAreNeitherStoredNorShown(t *testing.T) {
	var refuse atomic.Bool
	base := listen(t, func(w http.ResponseWriter, r *http.Request) {
		if refuse.Load() {
			testkit.Reply(403, fmt.Sprintf(`{"message":%q}`, r.URL.RawQuery+" "+r.Header.Get("X-Api-Key")))(w, r)
		} else {
			linked(records(35, 1))(w, r)
		}
	})
	name := filepath.Join(t.TempDir(), "things.jsonl")
	args := func(key string, flags ...string) []string {
		url := strings.Replace(base, "//", "//ann:hunter2-password@", 1) + "/things?state=open&key=hunter2-other&api_key=" + key
		return append(flags, "-H", "X-Api-Key: hunter2-header", url)
	}
	require.Equal(t, outcome{}, invoke(t, args("hunter2-first", "-o", name, "-n", "15")...))
	var state struct{ Checkpoint string }
	require.NoError(t, json.Unmarshal([]byte(read(t, name+".checkpoint")), &state))
	decoded, err := base64.RawURLEncoding.DecodeString(strings.Split(state.Checkpoint, ".")[1])
	require.NoError(t, err)
	require.Contains(t, string(decoded), "from=10")
	shown := string(decoded) + read(t, name+".checkpoint") + read(t, name+".paginator") + invoke(t, args("hunter2-first", "-explain")...).stdout

	refuse.Store(true)
	for _, flags := range [][]string{nil, {"-o", name}} {
		got := invoke(t, args("hunter2-first", flags...)...)
		require.Contains(t, got.stderr, "403")
		shown += got.stderr
	}
	assert.NotContains(t, shown, "hunter2")

	refuse.Store(false)
	require.Equal(t, outcome{}, invoke(t, args("hunter2-second", "-o", name)...), "a new key resumes the file")
	assert.Equal(t, records(35, 1), read(t, name))
}

func TestAFileIsTiedToItsFilters(t *testing.T) {
	url := listen(t, linked(records(35, 1))) + "/things?project_key="
	name := filepath.Join(t.TempDir(), "things.jsonl")
	require.Equal(t, outcome{}, invoke(t, "-o", name, url+"A"))
	got := invoke(t, "-o", name, url+"B")
	assert.Equal(t, exitFailed, got.status)
	assert.Contains(t, got.stderr, "another list")
}

func TestExplainedCodeReadsTheSameList(t *testing.T) {
	t.Setenv(tokenVariable, riffletest.Token)
	t.Setenv("API_KEY", "a key")
	t.Setenv("X_API_KEY", "another")
	const hostile = "rows\"`)\n\x1b[2J*/"
	odd := listen(t, func(w http.ResponseWriter, r *http.Request) {
		if r.URL.Query().Get("api_key") != "a key" || r.Header.Get("X-Api-Key") != "another" || r.URL.Query().Get("q") != `"` {
			http.Error(w, "a parameter is missing", http.StatusForbidden)
			return
		}
		_ = json.NewEncoder(w).Encode(map[string]any{hostile: array(records(3, 1))})
	})
	for title, args := range map[string][]string{
		"detected": {"-n", "130", "-parallel", "4", "-strict", fake(t, riffletest.Deck, "/things", records(250, 1)).URL + "/things"},
		"provider": {"-provider", "currents", fake(t, riffletest.Currents, "/tests/web", records(120, 1)).URL + "/tests/web?branch=main"},
		"hostile":  {"-H", "X-Api-Key: another", odd + "/things?api_key=a+key&q=%22"},
	} {
		t.Run(title, func(t *testing.T) {
			want := invoke(t, args...)
			require.Zero(t, want.status, want.stderr)
			code := invoke(t, append(args, "-explain")...)
			require.Equal(t, outcome{stdout: code.stdout}, code)
			assert.Regexp(t, `^[\t\n -~]+$`, code.stdout)

			assert.Equal(t, outcome{stdout: want.stdout}, runProgram(t, code.stdout))
		})
	}
}

func runProgram(t *testing.T, source string) outcome {
	t.Helper()
	name := filepath.Join(t.TempDir(), "main.go")
	require.NoError(t, os.WriteFile(name, []byte(source), 0o644))
	var stderr strings.Builder
	cmd := exec.Command("go", "run", name) // in this module, which has the imports
	cmd.Stderr = &stderr
	stdout, err := cmd.Output()
	require.NoError(t, err, "%s\n%s", &stderr, source)
	return outcome{stdout: string(stdout), stderr: stderr.String()}
}
