package riffletest

import (
	"fmt"
	"net/http"
	"strconv"
	"strings"
	"unicode/utf8"
)

const pageInfoLongestSearch = 500 // characters

type pageInfo struct{ dialect Dialect }

func (pageInfo) idMembers(string) []string { return []string{"id"} }

func (pageInfo) timeMember() string { return "created_at" }

func (pageInfo) stamp(c *call) {
	c.reply.Set("Request-ID", fmt.Sprintf("rq_%06d", c.number))
	if a := c.allowance; a.limit > 0 {
		c.reply.Set("RateLimit-Limit", strconv.Itoa(a.limit))
		c.reply.Set("RateLimit-Remaining", strconv.Itoa(a.remaining))
		c.reply.Set("RateLimit-Reset", strconv.Itoa(a.reset))
	}
}

func (pi pageInfo) limits() limits {
	switch pi.dialect {
	case PageInfoURLs:
		return limits{usual: 100, most: 1000}
	case PageInfoURLsOnly:
		return limits{usual: 25, most: 100}
	default:
		return limits{usual: 100, most: unlimited}
	}
}

func (pi pageInfo) serve(c *call) (object, *refusal) {
	l, r := c.open(c.path, http.MethodGet)
	if r != nil {
		return nil, r
	}
	l, r = c.filter(l, c.Query,
		timeFilter{param: "starts_at", inclusive: true, date: dateIsMidnight},
		timeFilter{param: "ends_at", upper: true, inclusive: true, date: dateIsMidnight})
	if r != nil {
		return nil, r
	}
	rule := pi.limits()
	if strings.HasSuffix(c.path, "/operations/machine-downtime-reasons") { // this list takes no limit
		if c.Query.Has("limit") {
			r = badParam("limit", "is not known")
			r.unknownParam = true
			return nil, r
		}
		rule.usual = unlimited
	}
	limit, r := rule.read(c.Query)
	if r != nil {
		return nil, r
	}
	search := c.Query.Get("q")
	if pi.dialect == PageInfoURLs && utf8.RuneCountInString(search) > pageInfoLongestSearch {
		return nil, badParam("q", fmt.Sprintf("must be at most %d characters", pageInfoLongestSearch))
	}
	signer := c.signer(l, nil)
	from, r := c.position(c.Query, cursorParam{name: "cursor", resolve: signer.verify})
	if r != nil {
		if r.badCursor && pi.dialect == PageInfoURLsOnly {
			r.status = http.StatusUnprocessableEntity
		}
		return nil, r
	}

	p := l.read(from, c.clamp(limit), search)
	// The service assumes that there is a page on the side that the cursor came
	// from. An empty page has no cursor to either side.
	hasNext, hasPrev := p.more, from != start()
	if from.backward {
		hasNext, hasPrev = true, p.more
	}
	var next, prev string
	if hasNext && len(p.records) > 0 {
		next = signer.sign(p.next())
	}
	if hasPrev && len(p.records) > 0 {
		prev = signer.sign(p.prev())
	}
	return object{"object": "list", "data": items(p.records), "page_info": pi.info(c, next, prev)}, nil
}

// info returns the page_info object for two cursors, either of which may be "".
func (pi pageInfo) info(c *call, next, prev string) object {
	info := object{"next_cursor": orNull(next), "prev_cursor": orNull(prev)}
	if pi.dialect != PageInfoCursors {
		info = object{"next_page_url": pi.link(c, next), "previous_page_url": pi.link(c, prev)}
	}
	if pi.dialect != PageInfoURLsOnly {
		info["has_next_page"], info["has_prev_page"] = next != "", prev != ""
	}
	return info
}

// link returns the request's own path and query with another cursor, or null.
func (pageInfo) link(c *call, cursor string) any {
	if cursor == "" {
		return nil
	}
	query := cloneValues(c.Query)
	query.Set("cursor", cursor)
	return c.Path + "?" + query.Encode()
}

func (pi pageInfo) explain(c *call, r *refusal) object {
	c.setRetryAfter(r)
	serverFault := r.status >= http.StatusInternalServerError || r.status == http.StatusRequestTimeout
	detail := object{
		"code":         pi.errorCode(r),
		"type":         "invalid_request_error",
		"message":      r.message,
		"param":        orNull(r.param),
		"is_transient": serverFault || r.status == http.StatusTooManyRequests,
	}
	if serverFault {
		detail["type"] = "api_error"
	}
	if r.badCursor {
		detail["message"], detail["param"] = "Invalid pagination cursor.", nil
	}
	return object{"error": detail}
}

func (pi pageInfo) errorCode(r *refusal) string {
	if r.unknownParam {
		return "parameter_unknown"
	}
	if r.param != "" && !r.badCursor {
		return "parameter_invalid"
	}
	if r.status == http.StatusTooManyRequests && pi.dialect == PageInfoURLsOnly {
		return "rate_limited"
	}
	codes := map[int]string{
		http.StatusUnauthorized:       "invalid_credentials",
		http.StatusPaymentRequired:    "payment_required",
		http.StatusForbidden:          "insufficient_permissions",
		http.StatusNotFound:           "resource_not_found",
		http.StatusRequestTimeout:     "request_timeout",
		http.StatusGone:               "resource_gone",
		http.StatusTooManyRequests:    "rate_limit_exceeded",
		http.StatusBadGateway:         "external_service_error",
		http.StatusServiceUnavailable: "service_unavailable",
		http.StatusGatewayTimeout:     "timeout",
	}
	if code, ok := codes[r.status]; ok {
		return code
	}
	if r.status >= http.StatusInternalServerError {
		return "internal_error"
	}
	return "validation_failed"
}
