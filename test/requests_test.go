package test

import (
	"net/http"
	"net/url"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/riffle-go/riffle"
	"github.com/riffle-go/riffle/generic"
	. "github.com/riffle-go/riffle/internal/testkit"
)

func TestFaultFilterAppliesPerRequest(t *testing.T) {
	client, api := Serve(t, Numbers(5, 2), riffle.WithHeader("X-Tenant", "acme"))
	req := riffle.Request{Path: "/things", Query: url.Values{"state": {"open"}}, Header: http.Header{"x-view": {"full"}}}
	RequireAll(t, Span(1, 5), riffle.List[int](client, req, ByCursor))
	assert.Equal(t, []string{"state=open", "cursor=c2&state=open", "cursor=c4&state=open"}, api.Queries())
	for _, r := range api.Requests {
		assert.Equal(t, []string{"acme", "full"}, []string{r.Header.Get("X-Tenant"), r.Header.Get("X-View")})
	}
}

func TestASpaceIsNeverSentAsAPlus(t *testing.T) {
	// The server writes its links in a way of its own, with bare quotes.
	client, api := Serve(t, func(w http.ResponseWriter, r *http.Request) {
		switch {
		case strings.Contains(r.URL.RawQuery, "+"):
			Reply(400, `{"message":"unexpected +"}`)(w, r)
		case r.URL.Query().Has("$skiptoken"):
			Reply(200, `{"value":[2]}`)(w, r)
		default:
			Reply(200, `{"value":[1],"next":"?$filter=Name%20ne%20'a%2Bb'&$skiptoken=1"}`)(w, r)
		}
	}, riffle.WithBaseURL("https://api.test/v1?tenant=x+y"))
	list := func(opts ...riffle.Option) *riffle.Iterator[int] {
		request := riffle.Request{Path: "/things", Query: url.Values{"$filter": {"Name ne 'a+b'"}}}
		return riffle.List[int](client, request, generic.NextURL{Items: "/value", Next: "/next"}, opts...)
	}
	RequireAll(t, []int{1, 2}, list())
	RequireAll(t, []int{2}, list(riffle.Resume(CheckpointAfter(t, 1, list()))))
	for _, r := range api.Requests {
		assert.Equal(t, "Name ne 'a+b'", r.URL.Query().Get("$filter"))
		assert.Equal(t, "x y", r.URL.Query().Get("tenant"))
	}
}
