package detect_test

import (
	"cmp"
	"encoding/json"
	"fmt"
	"io"
	"maps"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"strings"
)

// A server is a list of the numbers from 0, paged and wrapped as its fields say.
type server struct {
	rows, size int    // 23 and 5 if zero; rows is -1 for none
	sizeParam  string // that changes the size
	maxSize    int    // to which a larger size is lowered; 10 if zero

	param string   // the position, in the query or form or at a pointer in the body
	seek  position // what the position means; nil if there is none

	// body is the response, with $items, $total, $pages, $page, $more, $done, $size
	// and $count, and these for the next page: $token, $offset, $number, $link, $last. The
	// default is the bare items.
	body   string
	header map[string]string // with the same variables
	record func(row, request int) string

	strict bool // it refuses any other parameter
	// before may answer a request in place of the server.
	before func(w http.ResponseWriter, params url.Values) bool
	past   string // past the end: "first", "last", "back", "bare" or a status
	always bool   // the last page leads on too

	requests int
}

// A position turns a parameter's value into the index of a page's first row.
type position func(value string, size int) (from int, ok bool)

func offsetFrom(first int) position {
	return func(value string, _ int) (int, bool) {
		n, err := strconv.Atoi(value)
		return max(n-first, 0), err == nil
	}
}

func pageFrom(first int) position {
	return func(value string, size int) (int, bool) {
		n, ok := offsetFrom(first)(value, size)
		return n * size, ok
	}
}

// prefixed reads a row's index after a prefix, and begins some rows further on.
func prefixed(prefix string, further int) position {
	return func(value string, size int) (int, bool) {
		digits, has := strings.CutPrefix(value, prefix)
		n, ok := offsetFrom(0)(digits, size)
		return n + further, has && ok
	}
}

var (
	byToken  = prefixed("tok", 0)
	afterKey = prefixed("id", 1)
	atKey    = prefixed("id", 0)
)

func paramsOf(r *http.Request) url.Values {
	_ = r.ParseForm() // a GET has only its query
	params := r.Form
	var add func(at string, value any)
	add = func(at string, value any) {
		object, ok := value.(map[string]any)
		if !ok && value != nil {
			params.Set(at, fmt.Sprint(value))
		}
		for name, member := range object {
			add(at+"/"+name, member)
		}
	}
	if r.Body != nil {
		var body any
		_ = json.NewDecoder(r.Body).Decode(&body) // there may be none
		add("", body)
	}
	if token := cmp.Or(r.Header.Get("X-Continuation"), r.Header.Get("Range")); token != "" {
		params.Set("header", token)
	}
	return params
}

func refuse(w http.ResponseWriter, status int, message string) bool {
	w.WriteHeader(status)
	_, _ = fmt.Fprintf(w, `{"message":%q}`, message)
	return true
}

func (s *server) length() int { return max(cmp.Or(s.rows, 23), 0) }

func (s *server) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	s.requests++
	params := paramsOf(r)
	if s.before != nil && s.before(w, params) {
		return
	}
	for _, name := range slices.Sorted(maps.Keys(params)) {
		if s.strict && name != s.param && name != s.sizeParam {
			refuse(w, http.StatusBadRequest, "unknown parameter "+name)
			return
		}
	}

	rows, size, from := s.length(), cmp.Or(s.size, 5), 0
	if asked, err := strconv.Atoi(params.Get(s.sizeParam)); err == nil {
		size = min(asked, max(size, cmp.Or(s.maxSize, 10)))
	}
	if value := params.Get(s.param); value != "" {
		var ok bool
		if from, ok = s.seek(value, size); !ok {
			refuse(w, http.StatusBadRequest, "bad position")
			return
		}
	}
	body := cmp.Or(s.body, "$items")
	if from >= rows && from > 0 {
		switch status, _ := strconv.Atoi(s.past); s.past {
		case "":
		case "first":
			from = 0
		case "last":
			from = (rows - 1) / size * size
		case "back":
			from = rows - size
		case "bare":
			body = "{}"
		default:
			refuse(w, status, "no such page")
			return
		}
	}

	to := max(min(from+size, rows), from)
	var records []string
	for row := from; row < to; row++ {
		record := fmt.Sprintf(`{"id":"id%d","n":%d}`, row, row)
		if s.record != nil {
			record = s.record(row, s.requests)
		}
		records = append(records, record)
	}
	params.Set(s.param, fmt.Sprint("tok", to))
	onward := func(value string) string {
		if to < rows || s.always {
			return value
		}
		return "null"
	}
	fill := strings.NewReplacer(
		"$items", "["+strings.Join(records, ",")+"]", "$members", strings.Join(records, ","),
		"$total", strconv.Itoa(rows), "$pages", strconv.Itoa((rows+size-1)/size), "$page", strconv.Itoa(from/size+1),
		"$more", strconv.FormatBool(to < rows), "$done", strconv.FormatBool(to >= rows),
		"$size", strconv.Itoa(size), "$count", strconv.Itoa(to-from), "$request", strconv.Itoa(s.requests),
		"$token", onward(fmt.Sprintf(`"tok%d"`, to)), "$offset", onward(strconv.Itoa(to)), "$number", onward(strconv.Itoa(from/size+2)),
		"$link", onward(`"`+r.URL.Path+"?"+params.Encode()+`"`), "$query", params.Encode(), "$end", fmt.Sprint("tok", to),
		"$last", fmt.Sprintf(`"id%d"`, to-1),
	)
	for name, value := range s.header {
		if to < rows || s.always || !strings.Contains(value, "$query") && !strings.Contains(value, "$end") {
			w.Header().Set(name, fill.Replace(value))
		}
	}
	_, _ = io.WriteString(w, fill.Replace(body))
}
