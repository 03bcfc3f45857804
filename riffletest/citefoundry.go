package riffletest

import "net/http"

type citeFoundry struct{}

func (citeFoundry) idMembers(string) []string { return []string{"id"} }

func (citeFoundry) timeMember() string { return "" }

func (citeFoundry) stamp(*call) {}

func (citeFoundry) serve(c *call) (object, *refusal) {
	l, r := c.open(c.path, http.MethodGet)
	if r != nil {
		return nil, r
	}
	signer := c.signer(l, nil)
	from, limit, r := c.pageRequest(c.Query, limits{usual: 25, most: 100}, cursorParam{name: "cursor", resolve: signer.verify})
	if r != nil {
		return nil, r
	}

	size := c.clamp(limit)
	p := l.read(from, size, "")
	return object{"items": items(p.records), "nextCursor": signer.next(p), "limit": size}, nil
}

func (cf citeFoundry) explain(c *call, r *refusal) object {
	if r.status >= http.StatusMultipleChoices {
		c.reply.Set("Content-Type", "application/problem+json")
	}
	kind, title := cf.classify(r.status)
	problem := object{"type": kind, "title": title, "status": r.status, "detail": r.message, "instance": c.Path}
	if r.badCursor {
		problem["detail"] = "Cursor is malformed."
	}
	if r.retryAfter > 0 {
		problem["retryAfter"] = r.retryAfter
	}
	return problem
}

func (citeFoundry) classify(status int) (kind, title string) {
	const base = "https://citefoundry.com/problems/"
	switch status {
	case http.StatusBadRequest:
		return base + "validation", "Validation failed"
	case http.StatusUnauthorized:
		return base + "unauthorized", "Unauthorized"
	case http.StatusPaymentRequired:
		return base + "plan-quota-exceeded", "Plan quota exceeded"
	case http.StatusForbidden:
		return base + "forbidden", "Forbidden"
	case http.StatusNotFound:
		return base + "not-found", "Not found"
	case http.StatusTooManyRequests:
		return base + "rate-limited", "Rate limited"
	case http.StatusInternalServerError:
		return base + "internal", "Internal error"
	case http.StatusBadGateway:
		return base + "integration-error", "Integration error"
	}
	return "about:blank", http.StatusText(status) // RFC 9457's problem with no type of its own
}
