package signs_test

import (
	"net/http"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/riffle-go/riffle/internal/signs"
)

// summary gives the places of the signs in one line.
func summary(s signs.Signs) string {
	var parts []string
	for _, sign := range s.More {
		parts = append(parts, sign.Source+"="+sign.Value)
	}
	if s.Ended {
		parts = append(parts, "ended")
	}
	if s.Total != (signs.Sign{}) {
		parts = append(parts, "total "+s.Total.Source+"="+s.Total.Value)
	}
	return strings.Join(parts, " ")
}

func TestReadBody(t *testing.T) {
	for _, c := range []struct{ items, body, want string }{
		{"/data", ``, ""},
		{"", `[{"has_more":true}]`, ""},
		{"/data", ` {"data":[],"next_cursor":"a","has_more":true}`, "/has_more=true /next_cursor=a"},
		{"/data", `{"nextPageToken":"a"}`, "/nextPageToken=a"},
		{"/value", `{"value":[],"@odata.nextLink":"/n","@odata.count":7}`, "/@odata.nextLink=/n total /@odata.count=7"},
		{"/data", `{"data":[],"_links":{"curies":[{}],"next":{"href":"/n","title":"Next"}}}`, "/_links/next/href=/n"},
		{"/data", `{"data":[],"paging":{"next":{"after":"9"}}}`, "/paging/next/after=9"},
		{"/data", `{"data":[],"meta":{"sort":["id"],"pagination":{"next_page":2,"total":"9"}}}`, "/meta/pagination/next_page=2 total /meta/pagination/total=9"},
		{"/values", `{"values":[],"isLast":false}`, "/isLast=false"},
		{"/a/b/nodes", `{"a":{"b":{"nodes":[],"pageInfo":{"hasNextPage":true,"endCursor":"x"}}}}`, "/a/b/pageInfo/hasNextPage=true"},
		{"/data/rows", `{"errors":[],"total":1,"data":{"rows":[],"total":2},"next":"n"}`, "/next=n total /data/total=2"},
		{"/results", `{"count":9,"next":null,"previous":null,"results":[]}`, "total /count=9"},

		// The end.
		{"/data", `{"data":[],"has_more":false,"next_cursor":"a"}`, "ended"},
		{"/data", `{"data":[],"done":true}`, "ended"},
		{"/data", `{"data":[],"page":3,"total_pages":3,"next_page":4}`, "ended"},
		{"/data", `{"data":[],"page":0,"total_pages":1}`, "ended"},
		{"/data", `{"data":[],"page":1,"last_page":2}`, ""},
		{"/data", `{"data":[],"pages":{"next":{"page":2},"page":1,"total_pages":2}}`, "/pages/next/page=2"},

		// No signs.
		{"/data", `{"data":[],"cursor":"a","last_id":"b","nextSyncToken":"c","@odata.deltaLink":"/d","next_billing_at":5,"count":100}`, ""},
		{"/data", `{"data":[],"next":"0","next_page":0,"next_offset":-1,"next_url":"","next_cursor":false,"next_token":null,"nextLink":{}}`, ""},
		{"/data", `{"data":[{"next":"a"}],"others":[{"has_more":true}],"total":1.5}`, ""},
		{"/data", `{"data":[],"comments":{"data":[],"has_more":true},"followers":{"total":9},"meta":{"facets":[{}],"next":"a"}}`, ""},
		{"/included/users", `{"data":[],"has_more":true,"included":{"users":[]}}`, ""},
		{"/data/0/lines", `{"data":[{"lines":[]}],"has_more":true}`, ""},
		{"/pages/*", `{"pages":{"next":"a"}}`, ""},
		{"/*", `{"next":"a"}`, ""},
		{"/list/*/customer", `{"list":[],"next_offset":"a"}`, "/next_offset=a"},
	} {
		assert.Equal(t, c.want, summary(signs.Read(nil, []byte(c.body), c.items)), c.body)
	}
}

func TestReadHeader(t *testing.T) {
	for _, c := range []struct{ name, value, want string }{
		{"Link", `</p>; rel="prev", </n?a=1,2>; rel="next"`, "header:Link=/n?a=1,2"},
		{"Link", `</n>;rel=next`, "header:Link=/n"},
		{"Link", `</n>; rel="last next"`, "header:Link=/n"},
		{"Link", `</n>; rel="next"; results="false"`, "ended"},
		{"Link", `</n>; rel="next"; anchor="/other"`, ""},
		{"Link", `</n>; rel="next-archive"; title="next"`, ""},
		{"X-Next-Page", "2", "header:X-Next-Page=2"},
		{"X-Next-Page", "", ""},
		{"X-Has-More", "False", "ended"},
		{"X-Total-Count", "12", "total header:X-Total-Count=12"},
	} {
		assert.Equal(t, c.want, summary(signs.Read(http.Header{c.name: {c.value}}, []byte("[]"), "")), c.value)
	}
}

func TestParameterNames(t *testing.T) {
	type kinds struct{ position, number, size bool }
	for names, want := range map[string]kinds{
		"page offset $skip start startAt page[number] page[offset] pageNo":                  {position: true, number: true},
		"cursor after starting_after since_id marker pageToken page[after] next_page_token": {position: true},
		"limit per_page pageSize page[size] maxResults $top count":                          {size: true},
		"q status token api_key start_date created_after id":                                {},
	} {
		for name := range strings.FieldsSeq(names) {
			assert.Equal(t, want, kinds{signs.IsPosition(name), signs.IsNumber(name), signs.IsSize(name)}, name)
		}
	}
}
