package riffletest

import (
	"cmp"
	"fmt"
	"net/http"
	"net/url"
	"strings"
)

const (
	qoderSearchBeta = "search-2026-08-31"
	qoderUsualLimit = 20
	qoderMostLimit  = 100
)

type qoder struct{ dialect Dialect }

func (qoder) idMembers(path string) []string {
	if matches(path, "/agents/*/versions") {
		return []string{"version", "id"} // the versions of an agent share its id
	}
	return []string{"id", "file_id"}
}

func (qoder) timeMember() string { return "created_at" }

func (qoder) timeFilters() []timeFilter {
	return []timeFilter{
		{param: "created_at[gt]"},
		{param: "created_at[gte]", inclusive: true},
		{param: "created_at[lt]", upper: true},
		{param: "created_at[lte]", upper: true, inclusive: true},
		{param: "triggered_after"},
		{param: "triggered_before", upper: true},
	}
}

func (q qoder) stamp(c *call) {
	c.reply.Set("X-Request-Id", q.requestID(c))
}

func (qoder) requestID(c *call) string {
	return cmp.Or(c.Header.Get("X-Request-Id"), fmt.Sprintf("00000000-0000-4000-8000-%012d", c.number))
}

func (q qoder) serve(c *call) (object, *refusal) {
	if path, ok := strings.CutSuffix(c.path, "/search"); ok {
		return q.search(c, path)
	}
	l, r := c.open(c.path, http.MethodGet)
	if r != nil {
		return nil, r
	}
	if c.path == "/models" {
		return object{"data": items(l.records), "has_more": false}, nil
	}
	l, r = c.filter(l, c.Query, q.timeFilters()...)
	if r != nil {
		return nil, r
	}
	return q.page(c, l, c.Query)
}

func (q qoder) search(c *call, path string) (object, *refusal) {
	l, r := c.open(path, http.MethodPost)
	if r != nil {
		return nil, r
	}
	if !strings.Contains(strings.Join(c.Header.Values("X-Qoder-Beta"), ","), qoderSearchBeta) {
		return nil, &refusal{
			status:  http.StatusBadRequest,
			message: "A search needs the header x-qoder-beta: " + qoderSearchBeta + ".",
		}
	}
	var body struct {
		Limit *int   `json:"limit"`
		Page  string `json:"page"`
	}
	if r := c.decodeBody(&body); r != nil {
		return nil, r
	}
	params := url.Values{"page": {body.Page}}
	setInt(params, "limit", body.Limit)
	var members map[string]any
	_ = c.decodeBody(&members) // the same body has just decoded without an error
	for _, f := range q.timeFilters() {
		if value := members[f.param]; value != nil {
			params.Set(f.param, fmt.Sprint(value))
		}
	}
	l, r = c.filter(l, params, q.timeFilters()...)
	if r != nil {
		return nil, r
	}

	// A search is paged as in the current generation of the API, whatever the dialect.
	envelope, r := qoder{Qoder}.page(c, l, params)
	if r != nil {
		return nil, r
	}
	envelope["total"] = nil
	if body.Page == "" {
		envelope["total"] = len(l.records)
	}
	return envelope, nil
}

func (q qoder) page(c *call, l *list, params url.Values) (object, *refusal) {
	signer := c.signer(l, nil)
	rule := limits{qoderUsualLimit, unlimited}
	cursors := []cursorParam{
		{name: "after_id", resolve: c.byID(l)},
		{name: "before_id", resolve: c.byID(l), backward: true},
	}
	if q.dialect == QoderIDs && matches(l.path, "/files", "/skills", "/vaults") {
		cursors = append(cursors,
			cursorParam{name: "after", resolve: c.byID(l)},
			cursorParam{name: "before", resolve: c.byID(l), backward: true})
	}
	if l.path == "/files" && (params.Has("ids") || params.Has("ids[]")) {
		if params.Has("limit") || params.Has("page") {
			return nil, badParam("ids", "cannot be sent with limit or page")
		}
		rule.usual = qoderMostLimit
	}
	if q.dialect == Qoder {
		rule.most = qoderMostLimit
		cursors = append(cursors, cursorParam{name: "page", resolve: signer.verify})
	}
	from, limit, r := c.pageRequest(params, rule, cursors...)
	if r != nil {
		return nil, r
	}

	p := l.read(from, c.clamp(min(limit, qoderMostLimit)), "")
	var firstID, lastID, next string
	if len(p.records) > 0 {
		firstID, lastID = c.issueID(l, p.first()), c.issueID(l, p.last())
		// next_page leads toward the tail even from a page read backward.
		if p.more || from.backward {
			next = signer.sign(p.next())
		}
	}
	envelope := object{
		"data":     items(p.records),
		"first_id": orNull(firstID),
		"last_id":  orNull(lastID),
		"has_more": p.more,
	}
	if q.dialect == Qoder {
		envelope["next_page"] = orNull(next)
	}
	return envelope, nil
}

func (q qoder) explain(c *call, r *refusal) object {
	detail := object{"type": q.errorType(r.status), "message": r.message}
	if r.param != "" {
		detail["param"] = r.param
	}
	envelope := object{"type": "error", "error": detail}
	if q.dialect == Qoder {
		envelope["request_id"] = q.requestID(c)
	}
	return envelope
}

func (qoder) errorType(status int) string {
	switch status {
	case http.StatusUnauthorized:
		return "authentication_error"
	case http.StatusForbidden:
		return "permission_error"
	case http.StatusNotFound:
		return "not_found_error"
	case http.StatusConflict:
		return "conflict_error"
	case http.StatusTooManyRequests:
		return "rate_limit_error"
	}
	if status >= http.StatusInternalServerError {
		return "api_error"
	}
	return "invalid_request_error"
}
