package test

import (
	"cmp"
	"encoding/json"
	"fmt"
	"maps"
	"net/http"
	"strconv"
	"strings"

	. "github.com/riffle-go/riffle/internal/testkit"
)

// A shelf is a stub API with the rows {"id":1} to {"id":rows}. It reads a position
// from the query or the body: cursor=c20, offset=20 or page=3, and the size at limit.
type shelf struct {
	rows     int
	size     int  // the default page size, and the largest
	window   int  // no row past this one is served, if it is above 0
	fromZero bool // page numbers count from 0
	// aliases give the shelf's own name for a parameter that the client sends.
	aliases map[string]string
	// envelope returns the members beside "items". A name that begins with "header:"
	// is a header, and a member called "items" replaces the rows.
	envelope func(slice) members
}

// A slice is the part of a shelf that one request gets.
type slice struct {
	from, to, size, total int
	more                  bool
}

func (s slice) page() int { return s.from/s.size + 1 }

// ifMore returns a value before the last page, and nil on it.
func (s slice) ifMore(value any) any {
	if s.more {
		return value
	}
	return nil
}

func (s slice) cursor() any { return s.ifMore(fmt.Sprint("c", s.to)) }

func (s slice) link() any {
	return s.ifMore(fmt.Sprintf("/v1/things?page=%d&limit=%d", s.page()+1, s.size))
}

func (s slice) linkHeader() any { return s.ifMore(fmt.Sprintf(`<%s>; rel="next"`, s.link())) }

func rowsWithIDs(ids ...int) []members {
	rows := []members{}
	for _, id := range ids {
		rows = append(rows, members{"id": id})
	}
	return rows
}

func (s shelf) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	params := members{}
	if r.Body != nil {
		_ = json.NewDecoder(r.Body).Decode(&params)
	}
	for name := range r.URL.Query() {
		params[name] = r.URL.Query().Get(name)
	}
	for name := range r.Header {
		params[name] = r.Header.Get(name)
	}
	numbers := map[string]int{}
	for name, value := range params {
		if n, err := strconv.Atoi(strings.TrimPrefix(fmt.Sprint(value), "c")); err == nil {
			numbers[cmp.Or(s.aliases[name], name)] = n
		}
	}
	size := min(s.size, cmp.Or(numbers["limit"], s.size))
	if !s.fromZero {
		numbers["page"]--
	}
	from, end := numbers["cursor"]+numbers["offset"]+max(numbers["page"], 0)*size, cmp.Or(s.window, s.rows)
	part := slice{from: from, to: max(from, min(from+size, end)), size: size, total: s.rows, more: from+size < end}

	body := members{"items": rowsWithIDs(Span(from+1, part.to)...)}
	if s.envelope != nil {
		maps.Copy(body, s.envelope(part))
	}
	for name, value := range body {
		header, isHeader := strings.CutPrefix(name, "header:")
		if isHeader && value != nil {
			w.Header().Set(header, fmt.Sprint(value))
		}
		if isHeader || value == nil {
			delete(body, name)
		}
	}
	_ = json.NewEncoder(w).Encode(body)
}

func withTotal(s slice) members { return members{"total": s.total, "next": s.cursor()} }

func withMembers(extra members) func(slice) members {
	return func(s slice) members {
		body := members{"next": s.cursor()}
		maps.Copy(body, extra)
		return body
	}
}
