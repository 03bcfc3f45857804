//go:build servers

// Package servers starts real servers for the tests that have the build tag
// "servers". Each listens on a free loopback port, keeps its data in a temporary
// directory, and stops when the test ends. .ci/run installs them.
package servers

import (
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
)

// dir holds the servers' programs and settings, below the module's root.
const dir = "internal/testkit/servers/testdata"

// A Server is a real server that has been started.
type Server struct {
	URL     string // the base URL
	Version string // the server's name and version, for a recording to cite
}

// Registry starts docker-registry, with these repositories at /v2/_catalog. It
// serves at most five to a page.
func Registry(t testing.TB, repositories ...string) Server {
	t.Helper()
	const program = "docker-registry"
	base := start(t, "is the Debian package docker-registry installed?", program, "serve", file(t, "registry.yml"))
	for _, name := range repositories {
		// One blob is the least that makes a repository appear in the catalog.
		const blob = "{}"
		upload := Send(t, http.MethodPost, base+"/v2/"+name+"/blobs/uploads/", "", http.StatusAccepted).Get("Location")
		Send(t, http.MethodPut, fmt.Sprintf("%s&digest=sha256:%x", upload, sha256.Sum256([]byte(blob))), blob, http.StatusCreated)
	}
	return Server{URL: base, Version: output(t, program, "--version")}
}

// Django starts Django REST framework, which serves the names as strings at
// /cursor/, /offset/ and /page/, at most three to a page. It also has tables of
// events and notes, empty at first, which testdata/drf.py describes.
func Django(t testing.TB, names ...string) Server {
	t.Helper()
	const python = "/usr/bin/python3" // another on the PATH would not see Debian's packages
	return Server{
		URL:     start(t, "is the Debian package python3-djangorestframework installed?", python, append([]string{file(t, "drf.py")}, names...)...),
		Version: output(t, python, "-c", "import rest_framework as r; print(r.__title__, r.VERSION)"),
	}
}

// SCIM starts SCIMMY, with a user of each name at /scim/Users.
func SCIM(t testing.TB, names ...string) Server {
	t.Helper()
	return node(t, "scimmy", "scim.mjs", names)
}

// PouchDB starts express-pouchdb, which speaks CouchDB's API. Its database /db has
// a document with each ID.
func PouchDB(t testing.TB, ids ...string) Server {
	t.Helper()
	return node(t, "express-pouchdb", "pouchdb.cjs", ids)
}

func node(t testing.TB, npmPackage, script string, args []string) Server {
	t.Helper()
	const hint = `is Node.js installed, and has "npm install" been run in ` + dir + "?"
	return Server{
		URL:     start(t, hint, "node", append([]string{file(t, script)}, args...)...),
		Version: npmPackage + " " + output(t, "node", "-p", "require(process.argv[1]).dependencies[process.argv[2]]", file(t, "package.json"), npmPackage),
	}
}

// Send makes a request that must get the status want, and returns the response's
// header. A body goes as JSON.
func Send(t testing.TB, method, url, body string, want int) http.Header {
	t.Helper()
	header, _ := send(t, method, url, body, want)
	return header
}

// Call is like [Send], but returns the response's JSON body.
func Call[T any](t testing.TB, method, url, body string, want int) (answer T) {
	t.Helper()
	_, text := send(t, method, url, body, want)
	require.NoError(t, json.Unmarshal(text, &answer))
	return answer
}

func send(t testing.TB, method, url, body string, want int) (http.Header, []byte) {
	t.Helper()
	req, err := http.NewRequestWithContext(t.Context(), method, url, strings.NewReader(body))
	require.NoError(t, err)
	req.Header.Set("Content-Type", "application/json")
	req.Close = true // so that no idle connection outlives the test
	resp, err := http.DefaultClient.Do(req)
	require.NoError(t, err)
	defer resp.Body.Close()
	answer, err := io.ReadAll(resp.Body)
	require.NoError(t, err)
	require.Equal(t, want, resp.StatusCode, "%s %s: %.500s", method, url, answer)
	return resp.Header, answer
}

// file returns the path of a file in dir, from a test in any package.
func file(t testing.TB, name string) string {
	t.Helper()
	return filepath.Join(filepath.Dir(output(t, "go", "env", "GOMOD")), dir, name)
}

func output(t testing.TB, program string, args ...string) string {
	t.Helper()
	out, err := exec.CommandContext(t.Context(), program, args...).Output()
	require.NoError(t, err)
	return strings.TrimSpace(string(out))
}

// start runs a server in a temporary directory until the test ends. The server
// picks its own port and logs it, so that nothing else can take the port first.
func start(t testing.TB, hint, program string, args ...string) (baseURL string) {
	t.Helper()
	cmd := exec.CommandContext(t.Context(), program, args...)
	cmd.Dir = t.TempDir()
	logPath := filepath.Join(cmd.Dir, "log")
	log, err := os.Create(logPath)
	require.NoError(t, err)
	defer func() { require.NoError(t, log.Close()) }()
	cmd.Stdout, cmd.Stderr = log, log

	require.NoError(t, cmd.Start(), hint)
	exited := make(chan struct{})
	go func() {
		defer close(exited)
		_ = cmd.Wait() // it is killed when the test's context ends
	}()
	t.Cleanup(func() { <-exited })

	listening := regexp.MustCompile(`listening on (127\.0\.0\.1:\d+)\D`)
	deadline := time.Now().Add(time.Minute)
	for {
		running := true
		select {
		case <-exited:
			running = false
		case <-time.After(20 * time.Millisecond):
		}
		text, err := os.ReadFile(logPath)
		require.NoError(t, err)
		require.True(t, running && time.Now().Before(deadline), "%s did not come up; %s\n%s", program, hint, text)
		if match := listening.FindSubmatch(text); match != nil {
			return "http://" + string(match[1])
		}
	}
}
