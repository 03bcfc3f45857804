//go:build servers

package generic_test

import (
	"encoding/json"
	"fmt"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/riffle-go/riffle"
	"github.com/riffle-go/riffle/generic"
	"github.com/riffle-go/riffle/internal/testkit/servers"
)

func TestDetectOnRealServers(t *testing.T) {
	var all []string
	for i := range 27 {
		all = append(all, fmt.Sprintf("name%02d", i))
	}
	for name, server := range map[string]struct {
		start func(testing.TB, ...string) servers.Server
		lists map[string]string // the paginator for each path
	}{
		"Django REST framework": {servers.Django, map[string]string{
			"/cursor/": `generic.NextURL{Items: "/results", Next: "/next", SizeParam: "page_size", MaxSize: 3}`,
			"/offset/": `generic.NextURL{Items: "/results", Next: "/next", Total: "/count", SizeParam: "limit", MaxSize: 3}`,
			"/page/":   `generic.NextURL{Items: "/results", Next: "/next", Total: "/count", SizeParam: "page_size", MaxSize: 3}`,
		}},
		"docker-registry": {servers.Registry, map[string]string{
			"/v2/_catalog":     `generic.LinkHeader{Items: "/repositories", SizeParam: "n"}`,
			"/v2/_catalog?n=4": `generic.LinkHeader{Items: "/repositories", SizeParam: "n"}`,
		}},
		"SCIMMY": {servers.SCIM, map[string]string{
			"/scim/Users":          `generic.Offset{Items: "/Resources", Total: "/totalResults", Param: "startIndex", SizeParam: "count", OneBased: true}`,
			"/scim/Users?count=4":  `generic.Offset{Items: "/Resources", Total: "/totalResults", Param: "startIndex", SizeParam: "count", OneBased: true}`,
			"/scim/Users?count=50": `generic.Unpaged{Items: "/Resources"}`,
		}},
		"PouchDB": {servers.PouchDB, map[string]string{
			"/db/_all_docs":         `generic.Offset{Items: "/rows", Param: "skip", SizeParam: "limit"}`,
			"/db/_all_docs?limit=4": `generic.Offset{Items: "/rows", Total: "/total_rows", Param: "skip", SizeParam: "limit"}`,
			"/db/_changes":          `generic.Cursor{Items: "/results", Next: "/last_seq", Param: "since", SizeParam: "limit", RepeatEnds: true}`,
			"/db/_changes?limit=4":  `generic.Cursor{Items: "/results", Next: "/last_seq", Param: "since", SizeParam: "limit", RepeatEnds: true}`,
		}},
	} {
		t.Run(name, func(t *testing.T) {
			client := newClient(t, server.start(t, all...).URL)
			for path, want := range server.lists {
				t.Run(path, func(t *testing.T) {
					req := riffle.Request{Path: path}
					paginator, err := generic.Detect(t.Context(), client, req)
					require.NoError(t, err)
					assert.Equal(t, want, fmt.Sprintf("%#v", paginator))
					records := fetchAll(t, riffle.List[json.RawMessage](client, req, paginator))
					require.Len(t, records, len(all))
					for i, record := range records {
						assert.Contains(t, string(record), all[i])
					}
				})
			}
		})
	}
}
