package qoder_test

import (
	"cmp"
	"errors"
	"fmt"
	"net/http"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/riffle-go/riffle"
	"github.com/riffle-go/riffle/internal/testkit/fixture"
	"github.com/riffle-go/riffle/internal/testkit/suite"
	"github.com/riffle-go/riffle/qoder"
	"github.com/riffle-go/riffle/riffletest"
)

type record struct{ ID string }

func ids(t *testing.T, it *riffle.Iterator[record]) (string, error) {
	records, err := it.FetchAll(t.Context())
	var all []string
	for _, r := range records {
		all = append(all, r.ID)
	}
	return strings.Join(all, " "), err
}

// page returns a body with a record for each letter, and the members in rest.
func page(letters, rest string) string {
	var data []string
	for _, id := range letters {
		data = append(data, fmt.Sprintf(`{"id":"%c"}`, id))
	}
	return strings.TrimSuffix(`{"data":[`+strings.Join(data, ",")+`],`+rest, ",") + "}"
}

// byID is page in the earlier generation's envelope.
func byID(letters string, more bool) string {
	return page(letters, fmt.Sprintf(`"first_id":%q,"last_id":%q,"has_more":%t`, letters[:1], letters[len(letters)-1:], more))
}

func TestWalk(t *testing.T) {
	for _, name := range []string{"walk", "walk-ids"} {
		vaults, err := provider().Replay(t, name).ListVaults(qoder.ListVaultsParams{Name: "a"}, riffle.PageSize(2)).FetchAll(t.Context())
		require.NoError(t, err)
		require.Len(t, vaults, 5)
		for i, vault := range vaults {
			assert.Equal(t, fmt.Sprint("vault_0", 5-i), vault.ID)
		}
	}
}

func TestWalkSearch(t *testing.T) {
	var got []string
	for p, err := range provider().Replay(t, "walk-search").SearchVaults(qoder.SearchVaultsParams{Name: "a"}, riffle.PageSize(2)).Pages(t.Context()) {
		require.NoError(t, err)
		got = append(got, fmt.Sprintf("%d from %s, total %d", len(p.Items), p.Items[0].ID, p.Total))
	}
	assert.Equal(t, []string{"2 from vault_03, total 3", "1 from vault_01, total -1"}, got)
}

func TestForwardFamily(t *testing.T) {
	client, err := qoder.NewClient("pt-1", riffle.WithBaseURL("https://api.qoder.com/api/v1/forward"),
		riffle.WithHTTPClient(fixture.Replay(t, "../testdata/qoder/walk-forward.json")))
	require.NoError(t, err)
	for path, want := range map[string]string{"/templates": "tmpl_03 tmpl_02 tmpl_01", "/files": "file_03 file_02 file_01"} {
		got, err := ids(t, qoder.List[record](client, path, nil))
		require.NoError(t, err)
		assert.Equal(t, want, got)
	}
}

func TestDialect(t *testing.T) {
	const empty = `{"data":[],"first_id":null,"last_id":null,"has_more":false,"next_page":null}`
	for _, tt := range []struct {
		name, path string
		start      riffle.Option
		bodies     []string
		queries    []string
		want       string
		err        error
	}{{
		name:    "next_page wins over last_id, even on an empty page",
		bodies:  []string{page("a", `"last_id":"a","has_more":true,"next_page":"p/1"`), page("", `"has_more":true,"next_page":"p2"`), byID("b", false)},
		queries: []string{"limit=2", "limit=2&page=p%2F1", "limit=2&page=p2"},
		want:    "a b",
	}, {
		name:    "has_more false wins over next_page",
		bodies:  []string{page("ab", `"has_more":false,"next_page":"b"`)},
		queries: []string{"limit=2"},
		want:    "a b",
	}, {
		name:    "has_more with no cursor",
		bodies:  []string{page("ab", `"has_more":true,"next_page":null`)},
		queries: []string{"limit=2"},
		want:    "a b", err: riffle.ErrMalformedPage,
	}, {
		name:    "one cursor at a time as the envelope changes",
		start:   riffle.After("z"),
		bodies:  []string{page("a", `"has_more":true,"next_page":"p"`), byID("b", true), byID("c", false)},
		queries: []string{"after_id=z&limit=2", "limit=2&page=p", "after_id=b&limit=2"},
		want:    "a b c",
	}, {
		name: "an ID in the query gives way", path: "/vaults?after_id=z",
		bodies:  []string{page("a", `"has_more":true,"next_page":"p"`), empty},
		queries: []string{"after_id=z&limit=2", "limit=2&page=p"},
		want:    "a",
	}, {
		name: "a page in the query gives way", path: "/vaults?page=p",
		bodies:  []string{byID("a", true), empty},
		queries: []string{"limit=2&page=p", "after_id=a&limit=2"},
		want:    "a",
	}, {
		name: "both in the query", path: "/vaults?page=p&after_id=z", err: riffle.ErrInvalidOption,
	}, {
		name: "before_id in the query", path: "/vaults?before_id=z", err: riffle.ErrInvalidOption,
	}, {
		name: "the alias after gives way", path: "/vaults?after=z",
		bodies:  []string{byID("a", true), byID("b", false)},
		queries: []string{"after=z&limit=2", "after_id=a&limit=2"},
		want:    "a b",
	}, {
		name: "the alias before reads one page", path: "/vaults?before=z",
		bodies:  []string{byID("ab", false)},
		queries: []string{"before=z&limit=2"},
		want:    "a b",
	}, {
		name: "and never leads forward", path: "/vaults?before=z",
		bodies:  []string{byID("ab", true)},
		queries: []string{"before=z&limit=2"},
		want:    "a b", err: riffle.ErrInvalidOption,
	}, {
		name: "the aliases give way to Before", path: "/vaults?before=z&after=y", start: riffle.Before("c"),
		bodies:  []string{byID("ab", false)},
		queries: []string{"before_id=c&limit=2"},
		want:    "b a",
	}, {
		name: "ids rule out a limit", path: "/files?ids=a",
		bodies:  []string{byID("a", false)},
		queries: []string{"ids=a"},
		want:    "a",
	}, {
		name: "models take no limit", path: "/models",
		bodies:  []string{page("abc", `"has_more":false`)},
		queries: []string{""},
		want:    "a b c",
	}, {
		name: "a short page of dreams is the last", path: "/dreams",
		bodies:  []string{page("a", "")},
		queries: []string{"limit=2"},
		want:    "a",
	}, {
		name: "a full page of dreams may not be", path: "/dreams",
		bodies:  []string{page("ab", ""), page("cd", ""), page("", "")},
		queries: []string{"limit=2", "after_id=b&limit=2", "after_id=d&limit=2"},
		want:    "a b c d",
	}, {
		name: "dreams out of reach", path: "/dreams",
		bodies:  []string{page("ab", ""), page("ab", "")},
		queries: []string{"limit=2", "after_id=b&limit=2"},
		want:    "a b", err: riffle.ErrLoop,
	}, {
		name: "a full page of dreams that says it is the last", path: "/dreams",
		bodies:  []string{byID("ab", false)},
		queries: []string{"limit=2"},
		want:    "a b",
	}, {
		name: "skill versions have no IDs in the envelope", path: "/skills/s/versions",
		bodies:  []string{page("ab", `"has_more":true,"next_page":"b"`), page("c", `"has_more":false,"next_page":null`)},
		queries: []string{"limit=2", "limit=2&page=b"},
		want:    "a b c",
	}, {
		name: "skill versions backward", path: "/skills/s/versions", start: riffle.Before("d"),
		bodies:  []string{page("bc", `"has_more":true,"next_page":"c"`), page("a", `"has_more":false`)},
		queries: []string{"before_id=d&limit=2", "before_id=b&limit=2"},
		want:    "c b a",
	}, {
		name: "memories have no next_page", path: "/memory_stores/m/memories",
		bodies:  []string{byID("ab", true), byID("c", false)},
		queries: []string{"limit=2", "after_id=b&limit=2"},
		want:    "a b c",
	}, {
		name: "backward has_more means further back", start: riffle.Before("d"),
		bodies:  []string{byID("bc", true), byID("a", false)},
		queries: []string{"before_id=d&limit=2", "before_id=b&limit=2"},
		want:    "c b a",
	}, {
		name: "backward has_more means after this page", start: riffle.Before("d"),
		bodies:  []string{byID("bc", true), byID("a", true), strings.Replace(empty, "false", "true", 1)},
		queries: []string{"before_id=d&limit=2", "before_id=b&limit=2", "before_id=a&limit=2"},
		want:    "c b a",
	}, {
		name: "an ignored after_id", start: riffle.After("b"),
		bodies:  []string{byID("ab", false)},
		queries: []string{"after_id=b&limit=2"},
		err:     riffle.ErrLoop,
	}, {
		name: "an ignored after_id that shows on a later page", start: riffle.After("d"),
		bodies:  []string{page("ab", `"has_more":true,"next_page":"b"`), byID("cd", false)},
		queries: []string{"after_id=d&limit=2", "limit=2&page=b"},
		want:    "a b", err: riffle.ErrLoop,
	}, {
		name: "an ignored before_id", start: riffle.Before("d"),
		bodies:  []string{byID("ab", true), byID("ab", true)},
		queries: []string{"before_id=d&limit=2", "before_id=a&limit=2"},
		want:    "b a", err: riffle.ErrLoop,
	}, {
		name: "an ignored version", path: "/agents/a/versions", start: riffle.After("7"),
		bodies:  []string{`{"data":[{"id":"a","version":8},{"id":"a","version":7}],"has_more":false}`},
		queries: []string{"after_id=7&limit=2"},
		err:     riffle.ErrLoop,
	}} {
		t.Run(tt.name, func(t *testing.T) {
			client, srv := provider().Script(t, tt.bodies...)
			got, err := ids(t, qoder.List[record](client, cmp.Or(tt.path, "/vaults"), nil, riffle.PageSize(2), tt.start))
			require.ErrorIs(t, err, tt.err)
			assert.Equal(t, tt.want, got)
			assert.Equal(t, tt.queries, suite.Queries(srv))
		})
	}
}

func TestAfterAndBefore(t *testing.T) {
	for _, generation := range []riffletest.Dialect{riffletest.Qoder, riffletest.QoderIDs} {
		t.Run(string(generation), func(t *testing.T) {
			client, srv := provider().Fake(t, generation)
			for _, id := range "abcdefg" {
				require.NoError(t, srv.Append("/vaults", qoder.Vault{ID: string(id)}))
			}
			from := func(start riffle.Option) *riffle.Iterator[record] {
				return qoder.List[record](client, "/vaults", nil, riffle.PageSize(2), start)
			}
			check := func(want string, start riffle.Option) {
				t.Helper()
				got, err := ids(t, from(start))
				require.NoError(t, err)
				assert.Equal(t, want, got)
			}
			first := func(start riffle.Option) *riffle.Page[record] {
				for p, err := range from(start).Pages(t.Context()) {
					require.NoError(t, err)
					return p
				}
				return nil
			}
			check("c d e f g", riffle.After("b"))
			check("e d c b a", riffle.Before("f"))
			assert.Empty(t, first(riffle.After("")).Prev)

			for _, de := range []*riffle.Page[record]{first(riffle.After("c")), first(riffle.Before("f"))} {
				assert.Equal(t, []record{{"d"}, {"e"}}, de.Items)
				check("f g", riffle.After(de.Next))
				check("c b a", riffle.Before(de.Prev))
			}
		})
	}
}

func TestBeforeRefusesAPageToken(t *testing.T) {
	client, _ := provider().Script(t, page("a", `"has_more":true,"next_page":"p"`))
	var next string
	for p, err := range qoder.List[record](client, "/vaults", nil).Pages(t.Context()) {
		require.NoError(t, err)
		next = p.Next
		break
	}
	_, err := ids(t, qoder.List[record](client, "/vaults", nil, riffle.Before(next)))
	assert.ErrorIs(t, err, riffle.ErrInvalidOption)
}

func TestAgentVersionsGoByVersion(t *testing.T) {
	for _, generation := range []riffletest.Dialect{riffletest.Qoder, riffletest.QoderIDs} {
		client, srv := provider().Fake(t, generation)
		for version := int64(7); version > 0; version-- {
			require.NoError(t, srv.Append("/agents/a%2Fb/versions", qoder.Agent{ID: "a/b", Version: version}))
		}
		versions := func(start riffle.Option) (all []int64) {
			for agent, err := range client.ListAgentVersions("a/b", qoder.ListAgentVersionsParams{}, riffle.PageSize(2), start).All(t.Context()) {
				require.NoError(t, err)
				all = append(all, agent.Version)
			}
			return all
		}
		assert.Equal(t, []int64{5, 4, 3, 2, 1}, versions(riffle.After("6")))
		assert.Equal(t, []int64{3, 4, 5, 6, 7}, versions(riffle.Before("2")))
		assert.Equal(t, "/agents/a%2Fb/versions", srv.Requests()[0].Path)
	}
}

func TestWhich400sRefuseACursor(t *testing.T) {
	for _, tt := range []struct {
		after, param string
		want         bool
	}{
		{"a", "page", true}, {"a", "after_id", true}, {"a", "before_id", true}, {"a", "", true},
		{"a", "limit", false}, {"a", "created_at[gte]", false}, {"", "", false},
	} {
		client, srv := provider().Script(t)
		srv.Inject(riffletest.Fault{Status: http.StatusBadRequest, Body: fmt.Sprintf(`{"error":{"type":"invalid_request_error","param":%q}}`, tt.param)})
		_, err := ids(t, qoder.List[record](client, "/vaults", nil, riffle.After(tt.after)))
		require.ErrorContains(t, err, "invalid_request_error")
		assert.Equal(t, tt.want, errors.Is(err, riffle.ErrInvalidCursor), "%+v", tt)
	}
}

func TestRefusals(t *testing.T) {
	provider().Refusals(t, func(c *qoder.Client) error {
		_, err := c.ListVaults(qoder.ListVaultsParams{}).FetchAll(t.Context())
		return err
	}, []suite.Refusal{
		{Name: "bad-cursor", Is: riffle.ErrInvalidCursor, Want: riffle.APIError{StatusCode: 400, Type: "invalid_request_error", Message: "The page cursor is not valid.", Param: "page", RequestID: "5d1f0c7e"}},
		{Name: "expired-token", Is: riffle.ErrUnauthorized, Want: riffle.APIError{StatusCode: 401, Type: "authentication_error", Message: "The token has expired.", RequestID: "5d1f0c7e"}},
		{Name: "gateway-token", Is: riffle.ErrUnauthorized, Want: riffle.APIError{StatusCode: 401, Code: "TOKEN_INVALID", Message: "token not recognised", RequestID: "a4e8b1d0"}},
		{Name: "not-found", Is: riffle.ErrNotFound, Want: riffle.APIError{StatusCode: 404, Type: "not_found_error", Message: "No such resource."}},
		{Name: "rate-limited", Is: riffle.ErrRateLimited, Want: riffle.APIError{StatusCode: 429, Type: "rate_limit_error", Message: "Too many requests are in flight.", RequestID: "5d1f0c7e"}},
		{Name: "gateway-html", Want: riffle.APIError{StatusCode: 503, Message: "Try again later"}},
	})
}

func TestWhichLastPagesAreDoubted(t *testing.T) {
	for _, tt := range []struct {
		path, body string
		doubted    bool
	}{
		{"/vaults", page("ab", `"has_more":false,"next_page":"b"`), false},
		{"/vaults", page("ab", `"next_page":null`), false},
		{"/vaults", page("a", ""), false},
		{"/vaults", page("ab", ""), true},
		{"/dreams", page("a", ""), false},
		{"/models", page("abc", ""), false},
		{"/vaults", page("ab", `"has_more":false,"total":3`), true},
	} {
		client, _ := provider().Script(t, tt.body)
		it := qoder.List[record](client, tt.path, nil, riffle.PageSize(2))
		_, err := ids(t, it)
		assert.NoError(t, err, tt)
		assert.Equal(t, tt.doubted, len(it.Stats().Warnings) > 0, "%v: %q", tt, it.Stats().Warnings)
	}
}
