package qoder_test

import (
	"net/url"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/riffle-go/riffle"
	"github.com/riffle-go/riffle/internal/testkit/suite"
	"github.com/riffle-go/riffle/qoder"
)

func TestIdentities(t *testing.T) {
	provider().Identities(t, "/id", map[string]string{"ListAgentVersions": "/version"})
}

func TestOrders(t *testing.T) {
	newest := func(method, from string, params any) suite.Order {
		return suite.Order{Method: method, Params: params, ID: "id", Time: "created_at", From: from}
	}
	oldest := func(method, from string, params any) suite.Order {
		return suite.Order{Method: method, Params: params, ID: "id", Time: "created_at", From: from, OldestFirst: true}
	}
	provider().Orders(t, []suite.Order{
		newest("ListSessions", "created_at[lte]", nil),
		newest("ListSessions", "created_at[lt]", qoder.ListSessionsParams{CreatedBefore: day(7), CreatedAtOrAfter: day(3)}),
		oldest("ListSessions", "created_at[gte]", qoder.ListSessionsParams{Order: qoder.OrderAsc}),
		oldest("ListSessions", "created_at[gt]", qoder.ListSessionsParams{Order: qoder.OrderAsc, CreatedAfter: day(3)}),
		newest("SearchSessions", "created_at[lte]", nil),
		oldest("SearchSessions", "created_at[gt]", qoder.SearchSessionsParams{Order: qoder.OrderAsc, CreatedAfter: day(3)}),
		newest("ListDeployments", "created_at[lte]", nil),
		newest("ListDeploymentRuns", "triggered_before", nil),
		newest("ListDreams", "", nil),
		oldest("ListWorkItems", "", nil),
	})
}

func TestAnUnknownListOrDirectionHasNoOrder(t *testing.T) {
	client, _ := provider().Script(t)
	for path, query := range map[string]url.Values{"/sessions": {"order": {"title"}}, "/sessions?order=title": nil, "/identities/i/sessions": nil} {
		_, err := ids(t, qoder.List[record](client, path, query, riffle.Since("", 0)))
		assert.ErrorIs(t, err, riffle.ErrInvalidOption, path)
	}
}
