package generic_test

import (
	"errors"
	"net/http"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/riffle-go/riffle"
	"github.com/riffle-go/riffle/generic"
	"github.com/riffle-go/riffle/internal/testkit"
	"github.com/riffle-go/riffle/internal/testkit/fixture"
	"github.com/riffle-go/riffle/riffletest"
)

// documented lists payment terms from a fixture.
func documented(t *testing.T, name string, opts ...riffle.Option) *riffle.Iterator[record] {
	t.Helper()
	client := newClient(t, "https://api.openmrp.ai",
		riffle.WithBearerToken("test-key"),
		riffle.WithHeader("OpenMRP-Version", "1.0.forge"),
		riffle.WithHTTPClient(fixture.Replay(t, fixturePath("page-info", name))))
	return riffle.List[record](client, riffle.Request{Path: "/v1/finance/payment-terms"}, generic.PageInfo{Search: "net"}, opts...)
}

func TestPageInfoAsDocumented(t *testing.T) {
	for _, form := range []string{"cursors", "urls-and-flags", "urls-only"} {
		t.Run(form, func(t *testing.T) {
			pages := allPages(t, documented(t, form+"-forward", riffle.PageSize(2)))
			require.Len(t, pages, 3)
			assert.Equal(t, [][]record{records(0, 2), records(2, 4), records(4, 5)}, [][]record{pages[0].Items, pages[1].Items, pages[2].Items})
			assert.Equal(t, []any{"", "", -1, "rq_3"}, []any{pages[0].Prev, pages[2].Next, pages[2].Total, pages[2].RequestID})

			back := documented(t, form+"-backward", riffle.PageSize(2), riffle.Before(pages[2].Prev))
			assert.Equal(t, testkit.Reversed(records(0, 4)), fetchAll(t, back))
		})
	}
	assert.Equal(t, []record{}, fetchAll(t, documented(t, "empty")))
}

func TestPageInfoErrorsAsDocumented(t *testing.T) {
	for name, want := range map[string]struct {
		status      int
		code, param string
		kind        error
	}{
		"bad-cursor-400":   {400, "validation_failed", "", riffle.ErrInvalidCursor},
		"bad-cursor-422":   {422, "validation_failed", "", riffle.ErrInvalidCursor},
		"bad-search":       {400, "parameter_invalid", "q", nil},
		"version-too-old":  {400, "api_version_too_old", "", nil},
		"key-revoked":      {401, "api_key_revoked", "", riffle.ErrUnauthorized},
		"not-found":        {404, "resource_not_found", "", riffle.ErrNotFound},
		"rate-limited":     {429, "rate_limit_exceeded", "", riffle.ErrRateLimited},
		"internal-failure": {500, "internal_error", "", nil},
	} {
		t.Run(name, func(t *testing.T) {
			_, err := documented(t, name, riffle.After("ZndkLTE.c2ln")).FetchAll(t.Context())
			refusal, ok := errors.AsType[*riffle.APIError](err)
			require.True(t, ok, err)
			assert.Equal(t, []any{want.status, want.code, want.param, "rq_1"}, []any{refusal.StatusCode, refusal.Code, refusal.Param, refusal.RequestID})
			for _, kind := range []error{riffle.ErrInvalidCursor, riffle.ErrUnauthorized, riffle.ErrNotFound, riffle.ErrRateLimited} {
				assert.Equal(t, errors.Is(want.kind, kind), errors.Is(err, kind), kind)
			}
		})
	}
}

// inEachForm runs a test against a fake of each form, with ten records, in a
// bubble where waits take no time.
func inEachForm(t *testing.T, test func(*testing.T, *riffletest.Server, func(...riffle.Option) *riffle.Iterator[record])) {
	for _, form := range []riffletest.Dialect{riffletest.PageInfoCursors, riffletest.PageInfoURLs, riffletest.PageInfoURLsOnly} {
		t.Run(string(form), func(t *testing.T) {
			srv := riffletest.NewServer(form)
			defer srv.Close()
			require.NoError(t, srv.Append("/items", record{"unmatched"}, records(10, 20)))
			synctest.Test(t, func(t *testing.T) {
				client, err := riffle.NewClient(srv.URL, riffle.WithBearerToken(riffletest.Token), riffle.WithHTTPClient(srv.Client()))
				require.NoError(t, err)
				test(t, srv, func(opts ...riffle.Option) *riffle.Iterator[record] {
					return riffle.List[record](client, get(""), generic.PageInfo{Search: "r1"}, opts...)
				})
			})
		})
	}
}

func TestPageInfoResumesBothWays(t *testing.T) {
	inEachForm(t, func(t *testing.T, _ *riffletest.Server, list func(...riffle.Option) *riffle.Iterator[record]) {
		four := riffle.PageSize(4)
		assertResumes(t, records(10, 20), list, four)
		pages := allPages(t, list(four))
		require.Len(t, pages, 3)
		assertResumes(t, records(14, 20), list, four, riffle.After(pages[0].Next))
		assertResumes(t, testkit.Reversed(records(10, 18)), list, four, riffle.Before(pages[2].Prev))
	})
}

func TestPageInfoGoesBackToItsSizeAfterMaxItems(t *testing.T) {
	inEachForm(t, func(t *testing.T, srv *riffletest.Server, list func(...riffle.Option) *riffle.Iterator[record]) {
		first := list(riffle.PageSize(500), riffle.MaxItems(1))
		assert.Equal(t, records(10, 11), fetchAll(t, first))
		assert.Equal(t, records(11, 20), fetchAll(t, list(riffle.Resume(first.Checkpoint()))))
		var limits []string
		for _, r := range srv.Requests() {
			limits = append(limits, r.Query.Get("limit"))
		}
		assert.Equal(t, []string{"1", "100"}, limits)
	})
}

func TestPageInfoPreviewsTakeLargerPages(t *testing.T) {
	for _, tt := range []struct {
		header, version string
		size            int
		want            string
	}{
		{"OpenMRP-Version", "1.0.forge-preview.3", 0, "100"},
		{"OpenMRP-Version", "1.0.forge-preview.3", 500, "500"},
		{"Augno-Version", "1.0.forge-preview.3", 5000, "1000"},
		{"OpenMRP-Version", "1.0.forge", 500, "100"},
	} {
		srv := riffletest.NewServer(riffletest.PageInfoURLs)
		defer srv.Close()
		require.NoError(t, srv.Append("/items", records(0, 3)))
		client := newClient(t, srv.URL, riffle.WithBearerToken(riffletest.Token), riffle.WithHTTPClient(srv.Client()), riffle.WithHeader(tt.header, tt.version))
		assert.Equal(t, records(0, 3), fetchAll(t, riffle.List[record](client, get(""), generic.PageInfo{}, riffle.PageSize(tt.size))))
		assert.Equal(t, tt.want, srv.Requests()[0].Query.Get("limit"), tt)
	}
}

func TestPageInfoReadsAListThatTakesNoLimit(t *testing.T) {
	request := riffle.Request{Path: "/v1/operations/machine-downtime-reasons"}
	for _, tt := range []struct {
		paginator generic.PageInfo
		requests  int
	}{{generic.PageInfo{NoLimit: true}, 3}, {generic.PageInfo{}, 4}} {
		inEachForm(t, func(t *testing.T, srv *riffletest.Server, _ func(...riffle.Option) *riffle.Iterator[record]) {
			require.NoError(t, srv.Append(request.Path, records(0, 5)))
			srv.SetMaxPageSize(2)
			client := newClient(t, srv.URL, riffle.WithBearerToken(riffletest.Token), riffle.WithHTTPClient(srv.Client()))
			list := func(opts ...riffle.Option) *riffle.Iterator[record] {
				return riffle.List[record](client, request, tt.paginator, opts...)
			}
			assert.Equal(t, records(0, 5), fetchAll(t, list()))
			assert.Len(t, srv.Requests(), tt.requests)

			first := list(riffle.MaxItems(3))
			assert.Equal(t, records(0, 3), fetchAll(t, first))
			assert.Equal(t, records(3, 5), fetchAll(t, list(riffle.Resume(first.Checkpoint()))))
		})
	}
}

func TestPageInfoSeeks(t *testing.T) {
	inEachForm(t, func(t *testing.T, srv *riffletest.Server, _ func(...riffle.Option) *riffle.Iterator[record]) {
		request, want := riffle.Request{Path: "/logs"}, records(0, 400)
		for i, r := range want {
			require.NoError(t, srv.Append(request.Path, map[string]any{"id": r.ID, "created_at": time.Now().Add(-time.Duration(i) * time.Minute)}))
		}
		srv.FilterByTime()
		srv.SetMaxPageSize(10)
		srv.Inject(riffletest.Fault{Times: -1, Delay: time.Second})
		client := newClient(t, srv.URL, riffle.WithBearerToken(riffletest.Token), riffle.WithHTTPClient(srv.Client()))

		start := time.Now()
		it := riffle.List[record](client, request, generic.PageInfo{},
			riffle.UniqueBy("/id"),
			riffle.SortedBy(riffle.Order{Key: "/created_at", Descending: true, From: "ends_at"}),
			riffle.ReadAhead(8))
		assert.Equal(t, want, fetchAll(t, it))
		assert.Empty(t, it.Stats().Warnings)
		assert.Less(t, time.Since(start), 20*time.Second, "half of the 40 round trips")
	})
}

func TestPageInfoRestartsAtARefusedCursor(t *testing.T) {
	inEachForm(t, func(t *testing.T, srv *riffletest.Server, list func(...riffle.Option) *riffle.Iterator[record]) {
		srv.Inject(riffletest.Fault{Request: 3, ExpireCursor: true})
		assert.Equal(t, records(10, 20), fetchAll(t, list(riffle.PageSize(4), riffle.RestartOnInvalidCursor(1))))
		assert.Len(t, srv.Requests(), 6)
	})
}

func TestPageInfoWaitsWhenNoQuotaRemains(t *testing.T) {
	inEachForm(t, func(t *testing.T, srv *riffletest.Server, list func(...riffle.Option) *riffle.Iterator[record]) {
		srv.SetQuota(2, time.Second)
		start := time.Now()
		assert.Equal(t, records(10, 20), fetchAll(t, list(riffle.PageSize(2))))
		assert.Len(t, srv.Requests(), 5, "none is refused")
		assert.GreaterOrEqual(t, time.Since(start), 2*time.Second)
	})
}

func TestPageInfoEnvelopes(t *testing.T) {
	info := func(members string) string { return `{"data":[1],"page_info":{` + members + `}}` }
	const head, last = "?limit=100", `{"data":[2],"page_info":{}}`
	before, fromC := options{riffle.Before("c")}, "?cursor=c&limit=100"
	walks{
		"a false flag ends the list despite a cursor": {
			script: script{on(head, info(`"has_next_page":false,"next_cursor":"a","next_page_url":"/items?cursor=a"`))},
			want:   "1",
		},
		"a true flag needs a way on": {
			script: script{on(head, info(`"has_next_page":true,"next_cursor":null`))},
			want:   "1", err: riffle.ErrMalformedPage,
		},
		"a true flag needs a way back": {
			options: before,
			script:  script{on(fromC, info(`"has_prev_page":true,"next_cursor":"d"`))},
			want:    "1", err: riffle.ErrMalformedPage,
		},
		"a flag must be true or false": {
			script: script{on(head, info(`"has_next_page":"soon"`))},
			err:    riffle.ErrMalformedPage, message: "/page_info/has_next_page",
		},
		"a URL that cannot be read is not the end": {
			script: script{on(head, info(`"next_page_url":"/%zz"`))},
			want:   "1", err: riffle.ErrMalformedPage,
		},
		"a URL must stay on the origin": {
			script: script{on(head, info(`"next_page_url":"https://other.test/items"`))},
			want:   "1", err: riffle.ErrForeignURL,
		},
		"a cursor may look like a URL": {
			script: script{on(head, info(`"next_cursor":"/a"`)), on("?cursor=%2Fa&limit=100", last)},
			want:   "1 2",
		},
		"or like the mark of one that does": {
			script: script{on(head, info(`"next_cursor":"cursor:a"`)), on("?cursor=cursor%3Aa&limit=100", last)},
			want:   "1 2",
		},
		"has_previous_page is read too": {
			options: before,
			script:  script{on(fromC, info(`"has_previous_page":false,"previous_page_url":"/items?cursor=b"`))},
			want:    "1",
		},
		"so are has_more and next_cursor at the top": {
			script: script{
				on(head, `{"data":[1],"has_more":true,"next_cursor":"c"}`),
				on(fromC, `{"data":[2],"has_more":false,"next_cursor":"d"}`),
			},
			want: "1 2",
		},
		"a refusal that names the cursor is of the cursor": {
			options: before,
			script:  script{refuse(fromC, http.StatusBadRequest, `{"error":{"code":"parameter_invalid","param":"cursor"}}`)},
			err:     riffle.ErrInvalidCursor,
		},
	}.run(t, generic.PageInfo{})
}
