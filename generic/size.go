package generic

import (
	"net/url"
	"strconv"
	"strings"

	"github.com/riffle-go/riffle"
	"github.com/riffle-go/riffle/internal/place"
)

// A sizing is how a paginator asks for a page size. A size of 0 means that none is sent.
type sizing struct {
	param     string
	max       int
	resizable bool // the size may change from one request to the next
}

// full returns the size of a whole page: the user's choice, or else the largest.
func (s sizing) full(req *riffle.PageRequest) int {
	if s.param == "" {
		return 0
	}
	size := req.Size
	if size == 0 {
		size, _ = strconv.Atoi(req.Text(s.param))
	}
	if size <= 0 || s.max > 0 && size > s.max {
		return s.max
	}
	return size
}

// needed returns the full size, lowered to the request's Need if the list is resizable.
func (s sizing) needed(req *riffle.PageRequest) int {
	if s.resizable && req.Need > 0 {
		return min(s.full(req), req.Need)
	}
	return s.full(req)
}

func (s sizing) set(req *riffle.PageRequest, size int) error {
	if size == 0 {
		return nil
	}
	return req.Set(s.param, size)
}

// asked returns the size that a prepared request asks for.
func (s sizing) asked(req *riffle.PageRequest) int {
	if s.param == "" {
		return 0
	}
	text := req.Text(s.param)
	if kind, name := place.Parse(s.param); kind == place.Query && req.Link != "" {
		_, query, _ := strings.Cut(req.Link, "?")
		values, _ := url.ParseQuery(query) // it returns the pairs that it could read
		text = values.Get(name)
	}
	size, _ := strconv.Atoi(text)
	return max(size, 0)
}
