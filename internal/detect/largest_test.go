package detect_test

import (
	"fmt"
	"net/http"
	"net/url"
	"strconv"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/riffle-go/riffle"
	"github.com/riffle-go/riffle/internal/detect"
	"github.com/riffle-go/riffle/internal/testkit"
)

// long gives a server 3,000 rows, 30 to a page by default and 100 at most.
func long(s server) server {
	s.rows, s.size, s.maxSize, s.sizeParam = 3000, 30, 100, "limit"
	return s
}

var longPages = long(server{param: "page", seek: pageFrom(1)})

// above has a server answer in another way when it is asked for more than a size.
func above(s server, size int, answer func(http.ResponseWriter, url.Values) bool) server {
	s.before = func(w http.ResponseWriter, params url.Values) bool {
		asked, _ := strconv.Atoi(params.Get(s.sizeParam))
		return asked > size && answer(w, params)
	}
	return s
}

func refusal(status int, message string) func(http.ResponseWriter, url.Values) bool {
	return func(w http.ResponseWriter, _ url.Values) bool { return refuse(w, status, message) }
}

func fallBack(_ http.ResponseWriter, params url.Values) bool {
	params.Del("limit")
	return false
}

func TestALongListIsReadInItsLargestPages(t *testing.T) {
	styles := map[string]server{
		"pages":         longPages,
		"counted pages": long(server{param: "page", seek: pageFrom(0), body: `{"data":$items,"total":$total}`}),
		"offsets":       long(server{param: "offset", seek: offsetFrom(0)}),
		"tokens":        long(server{param: "cursor", seek: byToken, body: `{"data":$items,"next_cursor":$token}`}),
		"keys":          long(server{param: "starting_after", seek: afterKey, body: `{"data":$items,"has_more":$more}`}),
		"URLs":          long(server{param: "at", seek: byToken, body: `{"data":$items,"next":$link}`}),
		"bare links":    long(server{param: "offset", seek: offsetFrom(0), body: `{"data":$items,"more":$more,"next":"?offset=$offset"}`}),
		"links":         long(server{param: "at", seek: byToken, header: map[string]string{"Link": `<?$query>; rel="next"`}}),
	}
	limits := map[string]func(http.ResponseWriter, url.Values) bool{
		"lowered":     func(http.ResponseWriter, url.Values) bool { return false },
		"refused":     refusal(http.StatusUnprocessableEntity, "bad limit"),
		"named":       refusal(http.StatusBadRequest, "limit must be between 1 and 100."),
		"the default": fallBack,
		"forbidden":   refusal(http.StatusForbidden, "upgrade your plan"),
		"a crash":     refusal(http.StatusBadGateway, ""),
	}
	for style, s := range styles {
		for limit, answer := range limits {
			t.Run(style+", "+limit, func(t *testing.T) {
				l := list{server: above(s, 100, answer)}
				counted := l.before
				requests := 0
				l.before = func(w http.ResponseWriter, params url.Values) bool {
					requests++
					return counted(w, params)
				}
				client, req, paginator, err := l.detect(t)
				require.NoError(t, err)
				assert.Contains(t, fmt.Sprintf("%#v", paginator), `SizeParam: "limit", MaxSize: 100`)
				testkit.RequireAll(t, rows(0, 3000), riffle.List[row](client, req, paginator))
				assert.LessOrEqual(t, requests, 48)
			})
		}
	}
}

func TestWhichSizeIsTheLargest(t *testing.T) {
	with := func(rows, maxSize int) server {
		s := longPages
		s.rows, s.maxSize = rows, maxSize
		return s
	}
	const pages = `PageNumber{Param: "page", SizeParam: "limit"`
	wide := with(1000, 1000)
	wide.record = func(row, _ int) string { return fmt.Sprintf(`{"id":%d,"n":%[1]d,"text":"%20000s"}`, row, "") }
	refusesPast := with(200, 100)
	refusesPast.past = "400"
	counted := with(90, 100)
	counted.body = `{"data":$items,"total":$total}`
	detects(t, map[string]list{
		"an odd limit that is named":   {server: above(with(900, 100), 75, refusal(400, "limit 1000 is above 75")), want: pages + `, MaxSize: 75}`},
		"a limit that is not named":    {server: above(with(900, 500), 300, refusal(400, "error 400 at 10:55:40")), want: pages + `, MaxSize: 250}`},
		"above a thousand":             {server: with(9000, 2500), want: pages + `, MaxSize: 2500}`},
		"no limit, on a whole list":    {server: with(237, 1000), want: pages + `, MaxSize: 200}`, most: detect.UsualRequests},
		"a 400 after a full page":      {server: refusesPast, want: pages + `, MaxSize: 100, End: End{Status: 400}}`},
		"wide records":                 {server: wide, want: pages + `, MaxSize: 200}`},
		"the default":                  {server: with(900, 30), want: pages + `}`, most: detect.UsualRequests},
		"a short list":                 {server: counted, want: `PageNumber{Items: "/data", Total: "/total", Param: "page", SizeParam: "limit"}`},
		"the user's size":              {server: with(900, 100), query: "limit=40", want: pages + `}`},
		"the user's size, by an alias": {server: with(900, 100), query: "per_page=30", want: pages + `}`},
		"the user's page":              {server: with(900, 100), query: "page=3", from: 60, want: pages + `}`},
	})
}

// Each of these servers loses records if it is sent the largest size that it accepts.
func TestALargerSizeLosesNothing(t *testing.T) {
	asked := 0
	noteSize := func(s server) server {
		s.before = func(_ http.ResponseWriter, params url.Values) bool {
			asked, _ = strconv.Atoi(params.Get("limit"))
			return false
		}
		return s
	}
	stepsByAsked := long(server{param: "page", seek: func(value string, size int) (int, bool) { return pageFrom(1)(value, max(asked, size)) }})

	endsWhenShort := long(server{param: "cursor", seek: byToken, body: `{"data":$items,"next":$token}`})
	short := long(server{body: `{"data":$items,"next":null}`})
	endsWhenShort = above(endsWhenShort, 100, func(w http.ResponseWriter, _ url.Values) bool {
		short.ServeHTTP(w, &http.Request{URL: &url.URL{RawQuery: "limit=100"}})
		return true
	})

	numberedTokens := long(server{param: "cursor", body: `{"data":$items,"next":"p$number","more":$more}`, seek: func(value string, size int) (int, bool) {
		n, ok := prefixed("p", -1)(value, size)
		return n * size, ok
	}})
	numberedTokens.rows = 170

	// Past 2,500 rows, counting the size, the page is empty.
	window := func(s server, body string) server {
		s.rows, s.size, s.maxSize, s.body = 2300, 50, 1000, body
		seek := s.seek
		s.seek = func(value string, size int) (int, bool) {
			from, ok := seek(value, size)
			if from+size > 2500 {
				return s.rows, ok
			}
			return from, ok
		}
		return s
	}

	detects(t, map[string]list{
		"a window": {server: window(longPages, ""), want: `PageNumber{Param: "page", SizeParam: "limit"}`},
		"a window, and a total": {server: window(long(server{param: "offset", seek: offsetFrom(0)}), `{"data":$items,"total":$total}`),
			want: `Offset{Items: "/data", Total: "/total", Param: "offset", SizeParam: "limit"}`},
		"pages are counted by the size asked for": {server: noteSize(stepsByAsked), want: `PageNumber{Param: "page", SizeParam: "limit", MaxSize: 100}`},
		"a lowered page passes for the last":      {server: endsWhenShort, want: `Cursor{Items: "/data", Next: "/next", Param: "cursor", SizeParam: "limit", MaxSize: 100}`},
		"a checkpoint's token is a page number":   {server: numberedTokens, want: `Cursor{Items: "/data", Next: "/next", HasMore: "/more", Param: "cursor", SizeParam: "limit"}`},
	})
}
