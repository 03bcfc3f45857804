package generic

import (
	"errors"
	"fmt"
	"net/http"
	"slices"
	"strings"

	"github.com/riffle-go/riffle"
	"github.com/riffle-go/riffle/internal/place"
	"github.com/riffle-go/riffle/internal/problem"
)

// settings are the fields that the paginators have in common. A paginator leaves
// out those that it lacks.
type settings struct {
	items, total     string
	next, prev       string // where a response has the cursors
	hasMore, hasPrev string // the flags for a forward and for a backward walk
	size             sizing
	itemsOptional    bool
	end              End
}

// describe checks the common fields, once c has checked the paginator's own, and adds
// the traits that follow from them.
func (s settings) describe(c *checker, traits riffle.Traits) (riffle.Traits, error) {
	status := s.end.Status
	c.response("HasMore", s.hasMore).response("Total", s.total).response("End.Flag", s.end.Flag).
		refuse(s.size.max < 0, fmt.Sprintf("MaxSize is %d: set it to the largest page size, or to 0", s.size.max)).
		refuse(s.size.max > 0 && s.size.param == "", `SizeParam is empty: set it to where MaxSize goes in a request, such as "limit"`).
		request("SizeParam", s.size.param).
		refuse(s.end.Token != "" && s.next == "", "End.Token is set, but no cursor is read from a response: remove it").
		refuse(s.end.ShortPage && s.size.param == "", `End.ShortPage needs SizeParam: set that to where the page size goes, such as "limit"`).
		refuse(status != 0 && (status <= http.StatusOK || status > 599),
			fmt.Sprintf("End.Status is %d: set it to the status that comes past the end, such as 404", status))
	traits.EndStatus, traits.EndsOnRepeat = status, s.end.SamePage
	traits.Resizable = s.size.resizable
	return traits, c.err
}

// prepare checks that a request has room for the paginator's params, and sets the
// page size, which is 0 for none.
func (s settings) prepare(req *riffle.PageRequest, size int, params ...string) error {
	if s.end.ShortPage && size == 0 && req.Cursor == "" {
		return errors.New("End.ShortPage needs a page size to compare with: give riffle.PageSize")
	}
	for _, param := range append(params, s.size.param) {
		if err := makeRoom(req, param); err != nil {
			return err
		}
	}
	return s.size.set(req, size)
}

// makeRoom catches a place that the request lacks, before the first request is sent and
// not at the second. It also clears a {name} in the path, since the first page has no cursor for it.
func makeRoom(req *riffle.PageRequest, param string) error {
	switch kind, _ := place.Parse(param); {
	case kind == place.Body && req.Method == http.MethodGet && req.Body == nil:
		return fmt.Errorf("the Param %q is in the JSON body, which this GET lacks: "+
			"set Request.Method or Request.Body, or drop the slash for a query parameter", param)
	case kind == place.Body && len(req.Form) > 0:
		return fmt.Errorf("the Param %q is in the JSON body, but the request has a form: write it as %q", param, "form:"+place.Name(param))
	case kind == place.Form && (req.Method == http.MethodGet || req.Body != nil):
		return fmt.Errorf("the Param %q is in a form body: set Request.Method to POST, "+
			"and give any other fields in Request.Form, not in Request.Body", param)
	case kind == place.Path:
		return req.Set(param, nil)
	}
	return nil
}

// A checker finds the first fault in a paginator's configuration.
type checker struct {
	paginator string
	params    map[string]string // field by place
	err       error
}

func check(paginator, items string) *checker {
	c := &checker{paginator: paginator, params: map[string]string{}}
	return c.field("Items", items, place.CheckPointer)
}

func (c *checker) field(name, value string, valid func(string) error) *checker {
	if value == "" || c.err != nil {
		return c
	}
	if err := valid(value); err != nil {
		c.err = fmt.Errorf("generic.%s: %s is %q: %w", c.paginator, name, value, err)
	}
	return c
}

// response checks a field that says where a response has a value.
func (c *checker) response(name, value string) *checker {
	return c.field(name, value, place.CheckResponse)
}

// request checks a place in a request that takes one value.
func (c *checker) request(name, value string) *checker {
	return c.refuse(spreads(value), name+` is "*", which only a Cursor's token can be: give one parameter's name`).token(name, value)
}

// token checks the place of a Cursor's token in a request.
func (c *checker) token(name, value string) *checker {
	return c.field(name, value, func(string) error {
		if other, taken := c.params[value]; taken {
			return fmt.Errorf("so is %s, and they must differ", other)
		}
		c.params[value] = name
		return place.CheckRequest(value)
	})
}

// refuse reports a fault, with a message that names the field and the fix.
func (c *checker) refuse(faulty bool, message string) *checker {
	if faulty && c.err == nil {
		c.err = fmt.Errorf("generic.%s: %s", c.paginator, message)
	}
	return c
}

// required checks that a field is set, and says what to set it to.
func (c *checker) required(name, value, fix string) *checker {
	return c.refuse(value == "", name+" is empty: set it to "+fix)
}

// refusesCursor is [riffle.Traits.RefusesCursor] for a cursor sent at one of
// params, or inside a link if there are none.
func refusesCursor(params ...string) func(*riffle.APIError) bool {
	return func(e *riffle.APIError) bool {
		if problem.Gone(e.StatusCode, e.Code) {
			return true
		}
		blamed := e.Param != "" && slices.ContainsFunc(params, func(p string) bool { return spreads(p) || place.Name(p) == e.Param })
		switch e.StatusCode {
		case http.StatusBadRequest:
			unspecific := e.Param == "" || len(params) == 0
			return blamed || unspecific && !problem.NamesOtherCause(e.Type, e.Code, e.Message)
		case http.StatusNotFound, http.StatusUnprocessableEntity:
			return blamed || e.Param == "" && strings.Contains(strings.ToLower(e.Message), "invalid cursor")
		}
		return false
	}
}

func never(*riffle.APIError) bool { return false }
