package generic_test

import (
	"bytes"
	"encoding/csv"
	"encoding/json"
	"encoding/xml"
	"errors"
	"fmt"
	"html"
	"net/http"
	"net/url"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/riffle-go/riffle"
	"github.com/riffle-go/riffle/generic"
	"github.com/riffle-go/riffle/internal/testkit"
)

// awkwardNames returns n names, with the characters that XML, CSV and URLs escape.
func awkwardNames(n int) []string {
	names := []string{}
	for i := range n {
		names = append(names, fmt.Sprintf("%04d <a&b>, \"é\"\n+50%%", i))
	}
	return names
}

// bucket imitates ListObjectsV2. It encodes the keys as URLs only if encodes is set.
func bucket(t *testing.T, keys []string, encodes bool) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		assert.Equal(t, "2", r.FormValue("list-type"))
		first := number(strings.TrimPrefix(r.FormValue("continuation-token"), "1/+&="))
		end := min(first+number(r.FormValue("max-keys")), len(keys))
		body := xml.Header + `<ListBucketResult xmlns="http://s3.amazonaws.com/doc/2006-03-01/">`
		body += fmt.Sprintf("<KeyCount>%d</KeyCount><IsTruncated>%t</IsTruncated>", end-first, end < len(keys))
		if end < len(keys) {
			body += fmt.Sprintf("<NextContinuationToken>1/+&amp;=%d</NextContinuationToken>", end)
		}
		escape := html.EscapeString
		if encodes && r.FormValue("encoding-type") == "url" {
			body += "<EncodingType>url</EncodingType>"
			escape = url.QueryEscape
		}
		for _, key := range keys[first:end] {
			body += "<Contents><Key>" + escape(key) + "</Key><LastModified>2026-01-02T03:04:05.000Z</LastModified>" +
				"<ETag>&quot;e&quot;</ETag><Size>7</Size></Contents>"
		}
		testkit.Reply(200, body+"</ListBucketResult>", "Content-Type", "application/xml")(w, r)
	}
}

func TestRecipeS3(t *testing.T) {
	type Object struct {
		Key, ETag    string
		Size         int64
		LastModified time.Time
	}
	converter := riffle.WithConverter(func(_ http.Header, body []byte) ([]byte, error) {
		var page struct {
			XMLName                             xml.Name `xml:"ListBucketResult" json:"-"`
			Contents                            []Object
			IsTruncated                         bool
			NextContinuationToken, EncodingType string
		}
		err := xml.Unmarshal(body, &page)
		for i := 0; err == nil && page.EncodingType == "url" && i < len(page.Contents); i++ {
			page.Contents[i].Key, err = url.QueryUnescape(page.Contents[i].Key)
		}
		if err != nil {
			return nil, err
		}
		return json.Marshal(page)
	})
	request := riffle.Request{Path: "/my-bucket?list-type=2&encoding-type=url"}
	paginator := generic.Cursor{
		Items: "/Contents", Next: "/NextContinuationToken", HasMore: "/IsTruncated",
		Param: "continuation-token", SizeParam: "max-keys", MaxSize: 1000,
	}

	for _, n := range []int{0, 1, 1000, 2001} {
		want := []Object{}
		for _, key := range awkwardNames(n) {
			want = append(want, Object{Key: key, ETag: `"e"`, Size: 7, LastModified: time.Date(2026, 1, 2, 3, 4, 5, 0, time.UTC)})
		}
		for _, encodes := range []bool{true, false} {
			client, _ := testkit.Serve(t, bucket(t, awkwardNames(n), encodes), converter)
			testkit.RequireAll(t, want, riffle.List[Object](client, request, paginator, riffle.Strict()))
		}
	}
	for _, noListing := range []string{"", "<Error><Code>InternalError</Code></Error>", "<html></html>", "<ListBucketResult><Contents>"} {
		client, _ := testkit.Serve(t, testkit.Reply(200, noListing), converter)
		testkit.RequireFailure(t, nil, riffle.ErrMalformedPage, riffle.List[Object](client, request, paginator))
	}
}

func TestRecipeCSV(t *testing.T) {
	converter := riffle.WithConverter(func(header http.Header, body []byte) ([]byte, error) {
		if !strings.Contains(header.Get("Content-Type"), "csv") {
			return nil, errors.New("the content type is not CSV")
		}
		rows, err := csv.NewReader(bytes.NewReader(bytes.TrimPrefix(body, []byte("\uFEFF")))).ReadAll()
		if err != nil {
			return nil, err
		}
		records := []map[string]string{}
		for i := 1; i < len(rows); i++ {
			record := map[string]string{}
			for column, name := range rows[0] {
				record[name] = rows[i][column]
			}
			records = append(records, record)
		}
		return json.Marshal(records)
	})
	request := riffle.Request{Path: "/orders.csv"}
	paginator := generic.PageNumber{Param: "page", SizeParam: "per_page", MaxSize: 100}

	type order struct {
		ID   int `json:"id,string"`
		Name string
	}
	for _, n := range []int{0, 1, 100, 201} {
		want := []order{}
		for i, name := range awkwardNames(n) {
			want = append(want, order{i, name})
		}
		client, _ := testkit.Serve(t, func(w http.ResponseWriter, r *http.Request) {
			size := number(r.FormValue("per_page"))
			first := min(max(number(r.FormValue("page"))-1, 0)*size, n)
			rows := [][]string{{"\uFEFFid", "name"}}
			for _, o := range want[first:min(first+size, n)] {
				rows = append(rows, []string{strconv.Itoa(o.ID), o.Name})
			}
			w.Header().Set("Content-Type", "text/csv")
			assert.NoError(t, csv.NewWriter(w).WriteAll(rows))
		}, converter)
		testkit.RequireAll(t, want, riffle.List[order](client, request, paginator, riffle.Strict()))
	}

	client, _ := testkit.Serve(t, testkit.Reply(200, "", "Content-Type", "text/csv"), converter)
	testkit.RequireAll(t, []order{}, riffle.List[order](client, request, paginator))
	client, _ = testkit.Serve(t, testkit.Reply(200, "<html>Log in</html>", "Content-Type", "text/html"), converter)
	require.Contains(t, testkit.RequireFailure(t, nil, riffle.ErrMalformedPage, riffle.List[order](client, request, paginator)), "login page")
}
