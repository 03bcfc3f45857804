package test

import (
	"bytes"
	"cmp"
	"compress/flate"
	"compress/gzip"
	"compress/zlib"
	"encoding/json"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"net/http"
	"strconv"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/riffle-go/riffle"
	"github.com/riffle-go/riffle/generic"
	. "github.com/riffle-go/riffle/internal/testkit"
)

const ndjson = "application/x-ndjson"

func typed(contentType, body string, header ...string) http.HandlerFunc {
	return Reply(200, body, append(header, "Content-Type", contentType)...)
}

// closing sends a body that ends where the connection does.
func closing(t *testing.T, contentType, body string) http.HandlerFunc {
	return hangUp(t, "HTTP/1.1 200 OK\r\nConnection: close\r\nContent-Type: "+contentType+"\r\n\r\n"+body)
}

// rawItems returns the JSON of a list's items, with spaces between.
func rawItems(t *testing.T, client *riffle.Client, paginator riffle.Paginator, opts ...riffle.Option) (string, error) {
	items, err := riffle.List[json.RawMessage](client, Things, paginator, opts...).FetchAll(t.Context())
	text := fmt.Sprintf("%s", items)
	return text[1 : len(text)-1], err
}

func TestJSONLines(t *testing.T) {
	for _, tc := range []struct{ body, items, want, err string }{
		{body: ""},
		{body: "\r\n \n"},
		{body: "\uFEFF"},
		{body: "{\"a\":1}\n{\"a\":2}\n", want: `{"a":1} {"a":2}`},
		{body: "\uFEFF\r\n{\"a\":1}\r\n\r\n \"\\n\u2028\"\r\n3", want: "{\"a\":1} \"\\n\u2028\" 3"},
		{body: "\xff\xfe1\x00\n\x002\x00", want: "1 2"},
		{body: ")]}'\n1\n2\n", want: "1 2"},
		{body: "[1]\n[2]\n", want: "[1] [2]"},
		{body: "{\"result\":1}\n{\"result\":2}\n", items: "/*/result", want: "1 2"},

		// A single line is a record.
		{body: "7", want: "7"},
		{body: "{}\n", want: "{}"},
		{body: "{\"data\":[{}]}\n", want: `{"data":[{}]}`},
		{body: `{"id":1,"error":"late"}`, want: `{"id":1,"error":"late"}`},
		{body: `{"at":1,"message":"hello"}`, want: `{"at":1,"message":"hello"}`},
		{body: `{"result":{"id":1}}`, items: "/*/result", want: `{"id":1}`},

		// One document under the wrong content type is still a page.
		{body: "[1,2]\n", want: "1 2"},
		{body: "[\n 1,\n 2\n]\n", want: "1 2"},
		{body: "[]"},
		{body: "null"},
		{body: `{"data":[1,2]}`, items: "/data", want: "1 2"},
		{body: "{\n \"data\": [1]\n}", items: "/data", want: "1"},
		{body: `{"a":1,"b":2}`, items: "/*", want: "1 2"},
		{body: `{}`, items: "/*"},
		{body: "{\n \"data\": [1]\n}", err: "no array of items"},

		{body: "1\n\n{\"a\":\n3\n", err: "line 3 of the JSON Lines"},
		{body: "1\n[2\n3]\n", err: "line 2 of the JSON Lines"},
		{body: "1\n2,3\n4\n", err: "line 2 of the JSON Lines"},
		{body: "1\noops", err: "line 2 of the JSON Lines"},
		{body: "1\n" + strings.Repeat("[", 10_001), err: "too large"},
		{body: strings.Repeat(`{"a":`, 10_000) + "1" + strings.Repeat("}", 10_000), err: "too large"},

		{body: `{"error":"it broke","took":5}`, err: "it broke"},
		{body: `{"code":13,"message":"it broke"}`, err: "no array of items"},
		{body: "{\"id\":1}\n{\"error\":{\"message\":\"it broke\"}}\n", err: "records may be missing: it broke"},
		{body: "1\n{\"job\":2,\"error\":\"late\"}\n", want: `1 {"job":2,"error":"late"}`},
		{body: "1\n{\"message\":\"hello\"}\n", want: `1 {"message":"hello"}`},
	} {
		client, api := Serve(t, typed(ndjson, tc.body), QuickRetries)
		got, err := rawItems(t, client, generic.Unpaged{Items: tc.items}, riffle.Strict())
		name := fmt.Sprintf("%.80q", tc.body)
		assert.Equal(t, tc.want, got, name)
		assert.Len(t, api.Requests, 1, name)
		if tc.err == "" {
			assert.NoError(t, err, name)
		} else {
			assert.ErrorIs(t, err, riffle.ErrMalformedPage, name)
			assert.ErrorContains(t, err, tc.err, name)
		}
	}
}

func TestJSONLinesAreKnownByTheirContentType(t *testing.T) {
	for _, name := range []string{"ndjson", "jsonl", "X-JSONLines; charset=utf-8", "jsonlines", "fhir+ndjson", "stream+json"} {
		client, _ := Serve(t, typed("application/"+name, "1\n2\n"))
		RequireAll(t, Span(1, 2), riffle.List[int](client, Things, generic.Unpaged{}))
	}
	client, _ := Serve(t, typed("application/ld+json", "1\n2\n"))
	RequireFailure(t, nil, riffle.ErrMalformedPage, riffle.List[int](client, Things, generic.Unpaged{}))
}

func TestJSONLinesOfArraysMayEndInASingleOne(t *testing.T) {
	client, _ := Serve(t, InTurn(typed(ndjson, "[1,2]\n[3,4]\n", "Link", "<?p=2>; rel=next"), typed(ndjson, "[5,6]\n")))
	got, err := rawItems(t, client, generic.LinkHeader{})
	require.NoError(t, err)
	assert.Equal(t, "[1,2] [3,4] [5,6]", got)
}

func TestJSONLinesThatRefuse(t *testing.T) {
	client, api := Serve(t, InTurn(typed(ndjson, `{"message":"API rate limit exceeded"}`), typed(ndjson, "1\n2")), QuickRetries)
	RequireAll(t, Span(1, 2), riffle.List[int](client, Things, generic.Unpaged{}))
	assert.Len(t, api.Requests, 2)

	var seen string
	client, _ = Serve(t, Reply(404, `{"message":"gone"}`, "Content-Type", ndjson))
	_, err := rawItems(t, client, generic.Unpaged{}, riffle.Check(func(resp *riffle.PageResponse) error {
		seen = resp.Text("/message")
		return nil
	}))
	assert.Equal(t, "gone", RequireAPIError(t, err).Message)
	assert.Equal(t, "gone", seen)
}

func TestJSONLinesCutAtAnyByte(t *testing.T) {
	const page, want = "{\"a\":\"é\"}\r\ntrue\n{\"a\":[2]}\n", `{"a":"é"} true {"a":[2]}`
	for cut := range len(page) {
		part := page[:cut]
		lastLine := part[strings.LastIndex(part, "\n")+1:]
		if lastLine == "" || json.Valid([]byte(lastLine)) {
			// Nothing shows a cut between two lines, so only the warning can tell.
			client, _ := Listen(t, closing(t, ndjson, part))
			_, err := rawItems(t, client, generic.Unpaged{}, riffle.Strict())
			assert.Error(t, err, "%q", part)
			continue
		}
		for _, broken := range []http.HandlerFunc{closing(t, ndjson, part), typed(ndjson, part)} {
			client, _ := Listen(t, InTurn(broken, typed(ndjson, page)))
			got, err := rawItems(t, client, generic.Unpaged{}, riffle.Strict())
			assert.NoError(t, err, "%q", part)
			assert.Equal(t, want, got)
		}
	}
}

func TestJSONLinesThatEndWithTheConnection(t *testing.T) {
	client, _ := Listen(t, InTurn(closing(t, ndjson, "11\n2"), closing(t, ndjson, "11\n22\n")))
	it := riffle.List[int](client, Things, generic.Unpaged{})
	RequireAll(t, []int{11, 22}, it)
	require.Len(t, it.Stats().Warnings, 1)
	assert.Contains(t, it.Stats().Warnings[0], "closing the connection")

	client, _ = Listen(t, closing(t, ndjson, `{"items":[1]}`))
	RequireAll(t, []int{1}, riffle.List[int](client, Things, ByCursor, riffle.Strict()))
}

func TestJSONLinesThatStayCutAreNoEndOfTheList(t *testing.T) {
	// The second page is asked for only to make sure that there is none.
	client, api := Serve(t, InTurn(typed(ndjson, "1\n2\n", "X-Total", "2"), typed(ndjson, "3\n{")), QuickRetries)
	paging := generic.Offset{Total: "header:X-Total", Param: "offset", SizeParam: "limit"}
	_, err := rawItems(t, client, paging, riffle.PageSize(2))
	assert.ErrorIs(t, err, riffle.ErrMalformedPage)
	assert.ErrorIs(t, err, io.ErrUnexpectedEOF)
	assert.Len(t, api.Requests, 7)
}

func TestDoReadsJSONLines(t *testing.T) {
	type thing struct{ ID int }
	for body, want := range map[string][]thing{
		"": nil, `{"id":1}`: {{1}}, "{\"id\":1}\n{\"id\":2}\n": {{1}, {2}}, `[{"id":1}]`: {{1}},
	} {
		client, _ := Serve(t, typed(ndjson, body))
		got, err := riffle.Do[[]thing](t.Context(), client, Things)
		require.NoError(t, err)
		assert.Equal(t, want, got)
	}
	client, _ := Serve(t, InTurn(typed(ndjson, "{\"id\":1}\n"), typed(ndjson, `{"error":"no"}`)))
	one, err := riffle.Do[thing](t.Context(), client, Things)
	require.NoError(t, err)
	assert.Equal(t, thing{1}, one)
	_, err = riffle.Do[[]thing](t.Context(), client, Things)
	assert.Error(t, err)
}

// byOffset serves 1 to n in pages of at most 10, each as format writes it.
func byOffset(n int, contentType string, format func(numbers []int) string) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		from, _ := strconv.Atoi(r.FormValue("offset"))
		size, err := strconv.Atoi(r.FormValue("limit"))
		if err != nil {
			size = 10
		}
		typed(contentType, format(Span(from+1, min(from+min(size, 10), n))))(w, r)
	}
}

func TestDetectReadsJSONLines(t *testing.T) {
	eachLine := func(line string) func([]int) string {
		return func(numbers []int) (body string) {
			for _, n := range numbers {
				body += fmt.Sprintf(line+"\n", n)
			}
			return body
		}
	}
	inEnvelope := func(numbers []int) string {
		return `{"data":[` + strings.Join(strings.Fields(eachLine(`{"id":%d}`)(numbers)), ",") + "]}"
	}
	for name, format := range map[string]func([]int) string{
		"lines": eachLine(`{"id":%d,"tags":["a"]}`), "no id": eachLine(`{"n":%d,"tags":["a","b"]}`), "envelope": inEnvelope,
		"with items": eachLine(`{"id":%d,"items":[{"a":1},{"a":2}]}`),
	} {
		for _, n := range []int{0, 1, 7, 10, 11, 35} {
			client, _ := Serve(t, byOffset(n, ndjson, format))
			paging, err := generic.Detect(t.Context(), client, Things)
			require.NoError(t, err, "%s, %d", name, n)
			got, err := riffle.List[struct{}](client, Things, paging).FetchAll(t.Context())
			require.NoError(t, err)
			assert.Len(t, got, n, name)
		}
	}
}

func TestAGuardLineIsDropped(t *testing.T) {
	for _, guard := range []string{")]}'\n", ")]}',\n", "\uFEFF)]}'\r\n", ")]}'"} {
		body := guard + `{"items":[1,2]}`
		for cut := range len(body) {
			client, _ := Listen(t, InTurn(closing(t, "application/json", body[:cut]), closing(t, "application/json", body)))
			RequireAll(t, Span(1, 2), riffle.List[int](client, Things, ByCursor, riffle.Strict()))
		}
	}
	client, _ := Serve(t, Reply(404, ")]}'\n"+`{"message":"gone"}`))
	_, err := riffle.Do[int](t.Context(), client, Things)
	assert.Equal(t, "gone", RequireAPIError(t, err).Message)
}

func TestOtherFormatsAreNamed(t *testing.T) {
	const (
		isHTML = "the body is HTML, not JSON; it is probably a login page or the wrong URL"
		isXML  = "the body is XML, not JSON; ask the server for JSON, or give the client WithConverter"
		isCSV  = "the body is CSV, not JSON; ask the server for JSON, or give the client WithConverter"
		other  = "not one whole JSON value"
	)
	for _, tc := range [][3]string{
		{"text/html", "Please log in", isHTML},
		{"text/html", "<form></form>", isHTML},
		{"application/json", "\n<!DOCTYPE html><title>Log in</title>", isHTML},
		{ndjson, "<h1>Log in</h1>", isHTML},
		{"application/xhtml+xml", `<?xml version="1.0"?><html></html>`, isHTML},
		{"text/html; charset=koi8-r", "<html>\xc1</html>", isHTML},
		{"application/atom+xml", "<title/>", isXML},
		{"text/html", `<?xml version="1.0"?><list/>`, isXML},
		{"", "\uFEFF<list><n>1</n></list>", isXML},
		{"text/csv", "id\n1\n", isCSV},
		{"text/html", "id,name\n1,\"a\nb\"\n", isCSV},
		{"", "\"id\";\"name\"\r\n1;a\r\n", isCSV},
		{"application/json", "id,name\n", isCSV},
		{"text/plain", "Sorry, not now", other},
		{"text/csv", `{"a":1,"b":`, other},
	} {
		client, _ := Serve(t, typed(tc[0], tc[1]))
		_, walkErr := rawItems(t, client, ByCursor)
		_, doErr := riffle.Do[any](t.Context(), client, Things)
		_, detectErr := generic.Detect(t.Context(), client, Things)
		for _, err := range []error{walkErr, doErr, detectErr} {
			assert.ErrorIs(t, err, riffle.ErrMalformedPage, tc[1])
			assert.ErrorContains(t, err, tc[2], tc[1])
		}
	}
	for _, contentType := range []string{"text/html", "text/xml", "text/csv"} {
		client, _ := Serve(t, typed(contentType, "[1,2]"))
		RequireAll(t, Span(1, 2), riffle.List[int](client, Things, generic.Unpaged{}))
	}
}

type xmlNumbers struct {
	XMLName xml.Name `xml:"list" json:"-"`
	Items   []int    `xml:"n" json:"items"`
}

func asXML(numbers []int) string {
	body, _ := xml.Marshal(xmlNumbers{Items: numbers})
	return xml.Header + string(body)
}

func fromXML(_ http.Header, body []byte) ([]byte, error) {
	list := xmlNumbers{Items: []int{}}
	if err := xml.Unmarshal(body, &list); err != nil {
		return nil, err
	}
	return json.Marshal(list)
}

func converterTo(out string, err error) riffle.ClientOption {
	return riffle.WithConverter(func(http.Header, []byte) ([]byte, error) { return []byte(out), err })
}

func TestAConverterComesBeforeEveryReader(t *testing.T) {
	check := riffle.WithCheck(func(resp *riffle.PageResponse) error {
		assert.NotNil(t, resp.Value("/items"))
		return nil
	})
	client, _ := Serve(t, byOffset(35, "text/xml", asXML), riffle.WithConverter(fromXML), check)
	paging, err := generic.Detect(t.Context(), client, Things)
	require.NoError(t, err)
	RequireAll(t, Span(1, 35), riffle.List[int](client, Things, paging, riffle.ReadAhead(4)))
	first, err := riffle.Do[xmlNumbers](t.Context(), client, Things)
	require.NoError(t, err)
	assert.Equal(t, Span(1, 10), first.Items)
}

func TestAWaitInTheBodyOutlastsAConverter(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		replies := InTurn(Reply(202, `{"retryAfter":7,"result":{"items":[]}}`), Reply(200, `{"result":{"items":[1]}}`))
		unwrap := riffle.WithConverter(func(_ http.Header, body []byte) ([]byte, error) {
			var envelope struct{ Result json.RawMessage }
			err := json.Unmarshal(body, &envelope)
			return envelope.Result, err
		})
		client, _ := Serve(t, replies, unwrap, QuickRetries)
		list := riffle.List[int](client, Things, ByCursor)
		RequireAll(t, []int{1}, list)
		assert.Equal(t, 7*time.Second, list.Stats().Waited)
	})
}

func TestWhatAConverterIsNotGiven(t *testing.T) {
	never := converterTo("", errors.New("called"))
	client, _ := Serve(t, InTurn(Reply(503, "<e/>"), Reply(204, ""), Reply(200, ""), Reply(404, "<e>gone</e>")), never, QuickRetries)
	RequireAll(t, []int{}, riffle.List[int](client, Things, ByCursor))
	_, err := riffle.Do[int](t.Context(), client, Things)
	require.NoError(t, err)
	_, err = riffle.Do[int](t.Context(), client, Things)
	assert.Equal(t, "gone", RequireAPIError(t, err).Message)

	client, _ = Serve(t, Numbers(3, 2), never, riffle.WithConverter(nil))
	RequireAll(t, Span(1, 3), riffle.List[int](client, Things, ByCursor))
}

func TestAConvertersFailures(t *testing.T) {
	for _, tc := range []struct {
		body, out string
		err, kind error
		want      string
	}{
		{body: "<a>", err: io.ErrUnexpectedEOF, want: "WithConverter could not turn the body into JSON: unexpected EOF"},
		{body: "<html>", err: assert.AnError, want: "login page"},
		{body: "<a/>", out: "", want: "it returned nothing"},
		{body: "<a/>", out: "<a/>", want: "after WithConverter: the body is not one whole JSON value"},
		{body: "<a/>", out: `{"error":"it broke"}`, want: "200 OK: it broke"},
		{body: "<a/>", out: strings.Repeat("[", 10_001), kind: riffle.ErrTooLarge, want: "10,000 deep"},
		{body: "<a/>", out: "[]" + strings.Repeat(" ", 20_000), kind: riffle.ErrTooLarge, want: "the converted response exceeds"},
	} {
		client, api := Serve(t, typed("text/xml", tc.body), converterTo(tc.out, tc.err), riffle.WithMaxResponseBytes(20_000), QuickRetries)
		_, err := rawItems(t, client, ByCursor)
		assert.ErrorIs(t, err, cmp.Or(tc.kind, riffle.ErrMalformedPage))
		assert.ErrorIs(t, err, cmp.Or(tc.err, err))
		assert.ErrorContains(t, err, tc.want)
		assert.Len(t, api.Requests, 1)
	}
}

func TestAConvertedBodyCutAtAnyByte(t *testing.T) {
	page := asXML(Span(1, 2))
	for cut := range len(page) {
		withLength := hangUp(t, fmt.Sprintf("HTTP/1.1 200 OK\r\nContent-Length: %d\r\n\r\n%s", len(page), page[:cut]))
		client, api := Listen(t, InTurn(withLength, closing(t, "text/xml", page[:cut]), closing(t, "text/xml", page)), riffle.WithConverter(fromXML))
		RequireAll(t, Span(1, 2), riffle.List[int](client, Things, ByCursor, riffle.Strict()))
		assert.Len(t, api.Queries(), 3)
	}

	client, _ := Listen(t, closing(t, "text/xml", page[:50]), riffle.WithConverter(fromXML))
	_, err := rawItems(t, client, ByCursor)
	assert.ErrorIs(t, err, riffle.ErrMalformedPage)
	assert.ErrorAs(t, err, new(*xml.SyntaxError))

	client, _ = Listen(t, closing(t, "text/csv", "n\n1\n"), converterTo("[1]", nil))
	_, err = rawItems(t, client, generic.Unpaged{}, riffle.Strict())
	assert.ErrorContains(t, err, "closing the connection")
}

func TestAConverterSharesNoMemory(t *testing.T) {
	var kept [][]byte
	keeps := func(header http.Header, body []byte) ([]byte, error) {
		clear(header)
		kept = append(kept, body)
		return body, nil
	}
	client, _ := Serve(t, InTurn(typed("text/plain", "[1,2]", "Link", "<?p=2>; rel=next"), typed("text/plain", "[3,4]")), riffle.WithConverter(keeps))
	RequireAll(t, Span(1, 4), riffle.List[int](client, Things, generic.LinkHeader{}))
	assert.Equal(t, [][]byte{[]byte("[1,2]"), []byte("[3,4]")}, kept)

	var out bytes.Buffer
	reuses := func(_ http.Header, body []byte) ([]byte, error) {
		out.Reset()
		out.Write(body)
		return out.Bytes(), nil
	}
	client, _ = Serve(t, InTurn(Reply(200, "[1,2]"), Reply(200, "[8,9]")), riffle.WithConverter(reuses))
	for n, err := range riffle.List[int](client, Things, generic.Unpaged{}).All(t.Context()) {
		require.NoError(t, err)
		assert.Less(t, n, 3)
		RequireAll(t, Span(8, 9), riffle.List[int](client, Things, generic.Unpaged{}))
	}
}

func TestAConverterGetsTheServersCharset(t *testing.T) {
	passes := riffle.WithConverter(func(_ http.Header, body []byte) ([]byte, error) {
		assert.Equal(t, "[\"\xe9\"]", string(body))
		return body, nil
	})
	for _, converter := range []riffle.ClientOption{passes, converterTo(`["é"]`, nil)} {
		client, _ := Serve(t, typed("text/plain; charset=iso-8859-1", "[\"\xe9\"]"), converter)
		RequireAll(t, []string{"é"}, riffle.List[string](client, Things, generic.Unpaged{}))
	}
}

func compressed[W io.WriteCloser](t *testing.T, newWriter func(io.Writer) W, text string) string {
	var out bytes.Buffer
	w := newWriter(&out)
	_, err := io.WriteString(w, text)
	require.NoError(t, errors.Join(err, w.Close()))
	return out.String()
}

func TestFaultContentCodings(t *testing.T) {
	const page = `{"items":[1,2]}`
	zipped, deflated := compressed(t, gzip.NewWriter, page), compressed(t, zlib.NewWriter, page)
	bare := compressed(t, func(w io.Writer) *flate.Writer {
		writer, _ := flate.NewWriter(w, flate.BestSpeed)
		return writer
	}, page)
	for _, tc := range [][2]string{
		{"x-gzip", zipped}, {"GZIP", zipped}, {"deflate", deflated}, {"deflate", bare},
		{"deflate, gzip", compressed(t, gzip.NewWriter, deflated)},
		{"identity", page}, {"utf-8", page}, {"br", page}, {"deflate", page}, {"x-gzip", page},
	} {
		client, _ := Serve(t, Reply(200, tc[1], "Content-Encoding", tc[0]))
		RequireAll(t, Span(1, 2), riffle.List[int](client, Things, ByCursor))
	}

	client, api := Listen(t, Reply(200, "\x28\xb5\x2f\xfd\x00", "Content-Encoding", "zstd"))
	assert.Contains(t, RequireFailure(t, nil, riffle.ErrMalformedPage, riffle.List[int](client, Things, ByCursor)), `Content-Encoding "zstd"`)
	assert.Len(t, api.Queries(), 1)

	client, _ = Listen(t, InTurn(Reply(200, deflated[:len(deflated)-2], "Content-Encoding", "deflate"), Reply(200, page)))
	RequireAll(t, Span(1, 2), riffle.List[int](client, Things, ByCursor))

	client, _ = Listen(t, Reply(404, compressed(t, zlib.NewWriter, `{"message":"Gone fishing."}`), "Content-Encoding", "deflate"))
	assert.Contains(t, RequireFailure(t, nil, riffle.ErrNotFound, riffle.List[int](client, Things, ByCursor)), "Gone fishing.")

	client, _ = Listen(t, Reply(200, compressed(t, zlib.NewWriter, strings.Repeat(" ", 1<<20)), "Content-Encoding", "deflate"), riffle.WithMaxResponseBytes(64<<10))
	RequireFailure(t, nil, riffle.ErrTooLarge, riffle.List[int](client, Things, ByCursor))
}
