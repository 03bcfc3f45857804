package suite

import (
	"cmp"
	"errors"
	"flag"
	"fmt"
	"io/fs"
	"maps"
	"net/http"
	"net/url"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/jarcoal/httpmock"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/riffle-go/riffle"
	"github.com/riffle-go/riffle/internal/testkit/fixture"
	"github.com/riffle-go/riffle/riffletest"
)

var recordFlag = flag.Bool("record", false, "read the provider's live lists and save their first pages as fixtures")

// A recording is three small pages, the last with a lower limit, which shows
// whether the server's cursors outlive a change of size.
const (
	recordedPageSize = 2
	recordedItems    = 5
)

func (p Provider[C]) recordedDir() string { return filepath.Join(p.Dir, "recorded") }

// Record saves the first pages of the live lists, if the -record flag and the
// provider's token are both set. Package fixture says how to use it.
func (p Provider[C]) Record(t *testing.T) {
	if !*recordFlag {
		t.Skip("the -record flag is not set")
	}
	if !slices.ContainsFunc(p.Variables, func(name string) bool { return os.Getenv(name) != "" }) {
		t.Skipf("%s is not set", p.Variables[0])
	}
	args := map[string]string{}
	for _, arg := range flag.Args() {
		name, value, ok := strings.Cut(arg, "=")
		require.True(t, ok, "an argument should be like ProjectID=abc")
		args[name] = value
	}
	p.recordAll(t, http.DefaultTransport, p.recordedDir(), args)
}

func (p Provider[C]) recordAll(t *testing.T, transport http.RoundTripper, dir string, given map[string]string) {
	now := time.Now().UTC()
	args := map[string]string{"DateStart": now.AddDate(0, 0, -30).Format(time.RFC3339), "DateEnd": now.Format(time.RFC3339)}
	maps.Copy(args, given)
	for _, l := range p.Lists {
		if l.Variant != "" {
			continue
		}
		t.Run(l.Method, func(t *testing.T) {
			for _, name := range slices.Concat(l.IDs, l.Required) {
				if args[name] == "" {
					t.Skipf("no list gave a %s; add -args %[1]s=...", name)
				}
			}
			assert.NoError(t, p.record(t, l, transport, dir, args))
		})
	}
}

// record saves one list, and adds the IDs in its first record to args.
func (p Provider[C]) record(t *testing.T, l List, transport http.RoundTripper, dir string, args map[string]string) error {
	recorder := &fixture.Recorder{Transport: transport}
	client, err := p.NewClient("", riffle.WithHTTPClient(&http.Client{Transport: recorder}))
	require.NoError(t, err)
	_, walkErr := p.firstPages(t, l, client, args)
	f, err := recorder.File(fmt.Sprintf("The first pages of %s on %s.", l.Method, time.Now().UTC().Format(time.DateOnly)))
	if err != nil {
		return err
	}
	if !slices.ContainsFunc(f.Exchanges, func(e fixture.Exchange) bool { return e.Response.Status/100 == 2 }) {
		return walkErr // the server refused the list
	}

	f.Args = map[string]string{}
	for _, name := range slices.Concat(l.IDs, l.Required) {
		f.Args[name] = args[name]
	}
	if items := itemsOf(f); len(items) > 0 {
		first, _ := items[0].(map[string]any)
		for name, member := range l.Gives {
			id, _ := first[member].(string)
			args[name] = cmp.Or(args[name], id)
		}
	}
	return errors.Join(walkErr, f.Save(filepath.Join(dir, l.Method+".json")))
}

// firstPages is the walk of a recording: no filter is set but the required ones.
func (p Provider[C]) firstPages(t *testing.T, l List, client *C, args map[string]string) (any, error) {
	paramsType, _ := p.types(t, l)
	filters := reflect.New(paramsType).Elem()
	for _, name := range l.Required {
		switch field := filters.FieldByName(name).Addr().Interface().(type) {
		case *string:
			*field = args[name]
		case *[]string:
			*field = []string{args[name]}
		case *time.Time:
			require.NoError(t, field.UnmarshalText([]byte(args[name])))
		}
	}
	l.Params = filters.Interface()
	return l.fetch(t.Context(), client, args, riffle.PageSize(recordedPageSize), riffle.MaxItems(recordedItems), riffle.ReadAhead(0))
}

// replayRecorded replays what there is in dir, and returns how many files that was.
func (p Provider[C]) replayRecorded(t *testing.T, dir string) (files int) {
	for _, l := range p.Lists {
		path := filepath.Join(dir, l.name()+".json")
		f, err := fixture.Load(path)
		if errors.Is(err, fs.ErrNotExist) {
			continue
		}
		require.NoError(t, err)
		files++
		t.Run(l.Method, func(t *testing.T) {
			assert.Equal(t, fixture.Recorded, f.Origin)
			synctest.Test(t, func(t *testing.T) { // a recording may hold retries
				records, err := p.firstPages(t, l, p.client(t, fixture.Replay(t, path)), f.Args)
				require.NoError(t, err)
				assert.Len(t, records, min(len(itemsOf(f)), recordedItems))
			})
		})
	}
	return files
}

// checkRecordMode records fakes that hold the documented records, which proves that
// each list gets its IDs from an earlier one.
func (p Provider[C]) checkRecordMode(t *testing.T) {
	base, err := url.Parse(p.BaseURL)
	require.NoError(t, err)
	transport, given := httpmock.NewMockTransport(), map[string]string{}
	// Children come first, so that given ends up with only the IDs that no parent gives.
	for _, l := range slices.Backward(p.Lists) {
		f := p.load(t, l)
		req := f.Exchanges[0].Request
		_, srv, path := p.serve(t, l)
		require.NoError(t, srv.Append(path, itemsOf(f)))
		transport.RegisterResponder(req.Method, req.URL, func(req *http.Request) (*http.Response, error) {
			req = req.Clone(req.Context())
			req.URL.Scheme, req.URL.Host, _ = strings.Cut(srv.URL, "://")
			req.URL.Path = strings.TrimPrefix(req.URL.Path, base.Path)
			return srv.Client().Transport.RoundTrip(req)
		})
		for name := range l.Gives {
			delete(given, name)
		}
		maps.Copy(given, f.Args)
	}

	t.Setenv(p.Variables[0], riffletest.Token)
	dir := t.TempDir()
	p.recordAll(t, transport, dir, given)
	assert.Equal(t, len(p.listMethods()), p.replayRecorded(t, dir))
}
