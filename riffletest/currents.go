package riffletest

import (
	"net/http"
	"net/url"
	"slices"
)

type currents struct{ dialect Dialect }

func (currents) idMembers(string) []string {
	// A webhook and a run also have a projectId, so their own IDs come before it.
	return []string{"id", "hookId", "actionId", "runId", "projectId", "signature", "testId", "instanceId"}
}

func (currents) timeMember() string { return "createdAt" }

func (currents) stamp(*call) {}

func (cu currents) serve(c *call) (object, *refusal) {
	unpaged := matches(c.path, "/actions", "/webhooks")
	methods := []string{http.MethodGet}
	if matches(c.path, "/spec-files/*", "/tests/*", "/errors/*", "/context", "/actions/tests",
		"/projects/*/spec-files", "/projects/*/tests", "/projects/*/errors", "/projects/*/test-issues",
		"/integrations/jira/projects", "/integrations/jira/projects/*/issue-types") {
		cu.dialect = CurrentsOffset
	}
	if cu.dialect == CurrentsOffset && !unpaged {
		methods = append(methods, http.MethodPost)
	}
	l, r := c.open(c.path, methods...)
	switch {
	case r != nil:
		return nil, r
	case unpaged:
		return object{"status": "OK", "data": items(l.records)}, nil
	case cu.dialect == CurrentsOffset:
		return cu.numberedPage(c, l)
	}
	return cu.cursorPage(c, l)
}

// limits returns an endpoint's rule. Where the provider has published two
// maximums, it is the lower.
func (cu currents) limits(path string) limits {
	switch {
	case matches(path, "/projects/*/terms/*"):
		return limits{usual: 100, most: 100}
	case matches(path, "/errors/*", "/projects/*/errors",
		"/integrations/jira/projects", "/integrations/jira/projects/*/issue-types"):
		return limits{usual: 50, most: 100}
	case matches(path, "/actions/tests"):
		return limits{usual: 25, most: 100}
	case matches(path, "/actions/tests/*", "/actions/*/tests", "/projects/*/test-issues"):
		return limits{usual: 25, most: 50}
	case matches(path, "/runs/*/test-executions"):
		return limits{usual: 10, most: 100}
	case cu.dialect == CurrentsOffset && path != "/context":
		return limits{usual: 50, most: 50}
	}
	return limits{usual: 10, most: 50}
}

// filter applies the date filters, and refuses a start that is after the end.
func (currents) filter(c *call, l *list) (*list, *refusal) {
	start := timeFilter{param: "date_start", inclusive: true, date: dateIsMidnight}
	end := timeFilter{param: "date_end", upper: true, date: dateIsMidnight}
	if matches(c.path, "/projects/*/tests/*/executions", "/projects/*/spec-files/*/executions") {
		end.date = dateIncludesItsDay
	}
	from, hasStart := start.bound(c.Query.Get(start.param))
	to, hasEnd := end.bound(c.Query.Get(end.param))
	reversed := hasStart && hasEnd && from.After(to)
	if c.server.filterByTime && reversed {
		return nil, badParam(start.param, "must not be after "+end.param)
	}
	return c.filter(l, c.Query, start, end)
}

func (cu currents) cursorPage(c *call, l *list) (object, *refusal) {
	l, r := cu.filter(c, l)
	if r != nil {
		return nil, r
	}
	signer := c.signer(l, nil)
	from, limit, r := c.pageRequest(c.Query, cu.limits(c.path),
		cursorParam{name: "starting_after", resolve: signer.verify},
		cursorParam{name: "ending_before", resolve: signer.verify, backward: true})
	if r != nil {
		return nil, r
	}

	p := l.read(from, c.clamp(limit), "")
	cursor := func(r record) string { return signer.sign(position{key: r.key}) }
	data := items(p.records)
	for i, r := range p.records {
		data[i] = withMember(r.data, "cursor", cursor(r))
	}
	if from.backward && cu.dialect == Currents && !matches(c.path, "/projects/*/pull-requests", "/runs/*/test-executions") {
		slices.Reverse(data)
	}
	envelope := object{"status": "OK", "has_more": p.more, "data": data}

	// Two endpoints say where they stopped when they cut a page short.
	if p.more && len(data) < limit && matches(c.path, "/runs/*/instances", "/projects/*/spec-files/*/executions") {
		furthest := p.last()
		if from.backward {
			furthest = p.first()
		}
		envelope["next_cursor"] = cursor(furthest)
	}
	return envelope, nil
}

func (cu currents) numberedPage(c *call, l *list) (object, *refusal) {
	params, r := cu.numberedParams(c)
	if r != nil {
		return nil, r
	}
	limit, r := cu.limits(c.path).read(params)
	if r != nil {
		return nil, r
	}
	number, r := intParam(params, "page", 0, 0, unlimited)
	if r != nil {
		return nil, r
	}

	size, total := c.clamp(limit), len(l.records)
	begin := min(min(number, total)*size, total) // the inner min prevents overflow
	end := min(begin+size, total)
	data := object{"list": items(l.records[begin:end]), "total": total, "nextPage": false}
	if end < total {
		data["nextPage"] = number + 1
	}
	if !matches(c.path, "/spec-files/*", "/projects/*/spec-files") {
		data["count"] = end - begin
	}
	return object{"status": "OK", "data": data}, nil
}

func (currents) numberedParams(c *call) (url.Values, *refusal) {
	if c.Method == http.MethodGet {
		return c.Query, nil
	}
	var body struct {
		Page  *int `json:"page"`
		Limit *int `json:"limit"`
	}
	if r := c.decodeBody(&body); r != nil {
		return nil, r
	}
	params := url.Values{}
	setInt(params, "page", body.Page)
	setInt(params, "limit", body.Limit)
	return params, nil
}

func (currents) explain(c *call, r *refusal) object {
	envelope := object{"status": "FAILED", "error": r.message}
	if r.param == "limit" {
		envelope["error"] = "Invalid limit parameter"
	}
	if r.status == http.StatusTooManyRequests {
		envelope["code"] = "rate_limited"
	}
	c.setRetryAfter(r)
	return envelope
}
