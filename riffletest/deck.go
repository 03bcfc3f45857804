package riffletest

import (
	"fmt"
	"net/http"
)

type deck struct{}

func (deck) idMembers(string) []string {
	return []string{"id", "event_id"} // an event delivery has no id
}

func (deck) timeMember() string { return "created_at" }

func (deck) stamp(*call) {}

func (deck) requestID(c *call) string {
	return fmt.Sprintf("req_%06d", c.number)
}

func (d deck) serve(c *call) (object, *refusal) {
	l, r := c.open(c.path, http.MethodGet)
	if r != nil {
		return nil, r
	}
	l, r = c.filter(l, c.Query, timeFilter{param: "created_after"}, timeFilter{param: "created_before", upper: true})
	if r != nil {
		return nil, r
	}
	rule := limits{usual: 20, most: 100}
	if matches(c.path, "/task-runs/*/storage") {
		rule.usual = unlimited
	}
	filters := cloneValues(c.Query)
	filters.Del("limit")
	filters.Del("cursor")
	signer := c.signer(l, filters)
	from, limit, r := c.pageRequest(c.Query, rule, cursorParam{name: "cursor", resolve: signer.verify})
	if r != nil {
		return nil, r
	}

	p := l.read(from, c.clamp(limit), "")
	return object{
		"data":        items(p.records),
		"has_more":    p.more,
		"next_cursor": signer.next(p),
		"request_id":  d.requestID(c),
	}, nil
}

func (d deck) explain(c *call, r *refusal) object {
	kind, code := d.classify(r)
	entry := object{"type": kind, "code": code, "message": r.message}
	if r.param != "" {
		entry["field"] = r.param
	}
	return object{"errors": []object{entry}, "request_id": d.requestID(c)}
}

func (deck) classify(r *refusal) (kind, code string) {
	switch {
	case r.badCursor:
		return "request", "cursor_invalid"
	case r.status == http.StatusTooManyRequests:
		return "rate_limit", "rate_limit_exceeded"
	case r.status >= http.StatusInternalServerError:
		return "api", "api_error"
	}
	// Deck publishes no code for other errors, so the fake's code must not pass for Deck's.
	return "request", fmt.Sprintf("riffletest_%d", r.status)
}
