package detect

import (
	"encoding/json"
	"maps"
	"net/http"
	"net/url"
	"reflect"
	"strconv"

	"github.com/riffle-go/riffle/internal/jsonscan"
	"github.com/riffle-go/riffle/internal/place"
	"github.com/riffle-go/riffle/internal/signs"
)

const (
	// UsualRequests is the most probes that a run sends, unless it would then fail
	// or has the page size of a long list to find.
	UsualRequests = 12
	// MaxRequests is the most probes that any run sends.
	MaxRequests = 24
)

// A Probe is a change to the user's request.
type Probe struct {
	Params map[string]json.RawMessage // values to set, by place
	Link   string                     // to request instead of the path and query
	Risk   Risk
}

// A Risk is a way in which a probe itself may make a server fail. The sender reports such
// a failure as a [Response] with the status 500, and not as an error.
type Risk int

// The risks.
const (
	NoRisk    Risk = iota
	OddName        // a server may crash on a parameter that it does not know
	LargePage      // the page may take too long, or be too large to send
)

// with returns a copy of p that also sets a parameter.
func (p Probe) with(param string, value json.RawMessage) Probe {
	params := map[string]json.RawMessage{}
	maps.Copy(params, p.Params)
	params[param] = value
	return Probe{Params: params, Link: p.Link}
}

// withToken is like with, but at "*" each member of the token is a parameter.
func (p Probe) withToken(param string, token json.RawMessage) Probe {
	if param != "*" {
		return p.with(param, token)
	}
	for m := range signs.Members("", token) {
		if name := placeOf("", m.Name); name != "" {
			p = p.with(name, m.Raw)
		}
	}
	return p
}

func (p Probe) equal(other Probe) bool {
	return p.Link == other.Link && reflect.DeepEqual(p.Params, other.Params)
}

func number(n int) json.RawMessage { return json.RawMessage(strconv.Itoa(n)) }

// A Response is the answer to a [Probe]. If the server refused the probe, it has
// only a Status and a Body.
type Response struct {
	Status int
	Header http.Header
	Body   []byte // valid JSON or empty, unless the probe was refused

	// Of the request.
	Method      string
	URL         *url.URL
	RequestBody []byte
	Form        url.Values
}

// A page is a probe and its answer. The Status is 0 if there was no answer.
type page struct {
	Response
	probe Probe
	doc   jsonscan.Document
}

func (p *page) answered() bool { return p.Status != 0 }
func (p *page) ok() bool       { return p.Status/100 == 2 }

// value returns the JSON at a source, which is a pointer or a header.
func (p *page) value(source string) json.RawMessage {
	if name, ok := place.Header(source); ok {
		raw, _ := place.Marshal(p.Header.Get(name)) // every string can be encoded
		return raw
	}
	return p.doc.Find(source)
}

// A budget limits the number of probes. A search has [UsualRequests] and, if it fails, a second
// search has the rest of [MaxRequests]. The tests of one plan may raise the limit while they run.
type budget struct{ sent, limit int }

func (b *budget) setLimit(n int) { b.limit = min(n, MaxRequests) }

// allow raises the limit, if need be, so that n more probes can be sent.
func (b *budget) allow(n int) { b.setLimit(max(b.limit, b.sent+n)) }

// A prober sends probes, each only once, until its budget is spent or one fails.
type prober struct {
	budget
	send  func(Probe) (Response, error)
	pages []*page // the answers so far; the first is to the user's own request
	err   error
}

// left returns how many more probes can be sent.
func (p *prober) left() int {
	if p.err != nil {
		return 0
	}
	return max(p.limit-p.sent, 0)
}

// ask returns the answer to a probe, from memory if it was sent before.
func (p *prober) ask(probe Probe) *page { return p.askUnlessAmong(p.pages, probe) }

// askTwice returns a second answer to the user's own request, from memory if there is one.
func (p *prober) askTwice() *page { return p.askUnlessAmong(p.pages[1:], Probe{}) }

func (p *prober) askUnlessAmong(answers []*page, probe Probe) *page {
	for _, known := range answers {
		if known.probe.equal(probe) {
			return known
		}
	}
	return p.askAgain(probe)
}

// askAgain sends a probe even if it was sent before.
func (p *prober) askAgain(probe Probe) *page {
	answer := &page{probe: probe}
	if p.left() == 0 {
		return answer
	}
	response, err := p.send(probe)
	p.sent++
	if err != nil {
		p.err = err
		return answer
	}
	answer.Response = response
	if answer.ok() {
		_ = answer.doc.Parse(answer.Body) // an empty body leaves it empty
	}
	p.pages = append(p.pages, answer)
	return answer
}
