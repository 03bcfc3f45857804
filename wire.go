package riffle

import (
	"encoding/json"
	"errors"
	"maps"
	"net/http"
	"net/url"

	"github.com/riffle-go/riffle/internal/place"
	"github.com/riffle-go/riffle/internal/transport"
)

// target returns the URL of a prepared request.
func (l *list) target(req *PageRequest) (target *url.URL, err error) {
	if req.Link != "" {
		target, err = transport.Resolve(l.url, req.Link)
		if err == nil && !req.SignedLink && transport.SameOrigin(target, l.url) {
			l.addBaseQuery(target, req.Query)
		}
		return target, err
	}
	target = new(*l.url)
	if path := place.FillPath(req.Path, req.pathValues); path != l.request.Path { // few paginators change it
		if target, err = transport.Below(l.client.base, path); err != nil {
			return nil, err
		}
	}
	target.RawQuery = transport.EncodeQuery(l.withBaseQuery(req.Query))
	return target, nil
}

// addBaseQuery appends the parameters of the base URL that a server's link lacks.
// They often hold a key, without which the server may show fewer items. As on the
// first page, a value in the request's own query replaces the base URL's.
func (l *list) addBaseQuery(link *url.URL, query url.Values) {
	if len(l.baseQuery) == 0 {
		return
	}
	base := l.withBaseQuery(query)
	maps.DeleteFunc(base, func(name string, _ []string) bool { return !l.baseQuery.Has(name) })
	transport.AddMissing(link, base)
}

// encodeBody returns the bytes of the body, and sets Content-Type unless the
// request has one.
func (r *PageRequest) encodeBody() ([]byte, error) {
	body, contentType := []byte(r.Body), "application/json"
	if len(r.Form) > 0 {
		switch {
		case len(r.Body) > 0:
			return nil, errors.New("the request has both a JSON body and a form; give a form's fields in Request.Form, and leave Request.Body nil")
		case r.Method == http.MethodGet:
			return nil, errors.New("a GET cannot carry a form; set Request.Method, or use the query")
		}
		body, contentType = []byte(r.Form.Encode()), "application/x-www-form-urlencoded"
	}
	if len(body) > 0 && r.Header.Get("Content-Type") == "" {
		setField(&r.Header, "Content-Type", contentType, false)
	}
	return body, nil
}

// bodyAsJSON returns the body or the form, to tie a checkpoint to its filters.
func (r *PageRequest) bodyAsJSON() json.RawMessage {
	if len(r.Form) == 0 {
		return r.Body
	}
	form, _ := place.Marshal(r.Form.Encode()) // every string can be encoded
	return form
}

// cloneValues makes the deep copy that url.Values has no method for.
func cloneValues(values url.Values) url.Values {
	return url.Values(http.Header(values).Clone())
}
