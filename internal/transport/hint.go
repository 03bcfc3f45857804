package transport

import (
	"bytes"
	"cmp"
	"math"
	"net/http"
	"strconv"
	"strings"
	"time"

	"github.com/riffle-go/riffle/internal/jsonscan"
	"github.com/riffle-go/riffle/internal/problem"
)

// RateLimited reports whether a response that failed says that requests come too
// fast: by its status, its headers or its body.
func RateLimited(status int, header http.Header, body []byte) bool {
	bodyCounts := status/100 == 2 || status == http.StatusBadRequest || status == http.StatusForbidden
	return limitedByHeader(status, header) || bodyCounts && problem.Throttled(header, body)
}

func (r *Response) isRateLimited() bool { return RateLimited(r.StatusCode, r.Header, r.Body) }

// limitedByHeader is RateLimited without the body. Some APIs put their quota on
// every response, so the headers of a 403 that has quota left mean nothing.
func limitedByHeader(status int, header http.Header) bool {
	if status != http.StatusForbidden {
		return status == http.StatusTooManyRequests
	}
	q := readQuota(header)
	namesWait := header.Get("Retry-After") != "" || header.Get("Retry-After-Ms") != ""
	return namesWait || q.spent() || q.onlyResets()
}

// SecondaryLimitWait is what GitHub's documents ask for, on pain of a ban, when a
// refusal for a secondary rate limit names no time.
const SecondaryLimitWait = time.Minute

// hint returns how long the server wants no requests, or 0. A response has failed if its
// status is not 2xx, or if the Check has asked for another attempt.
func (c *call) hint(resp *Response, failed bool) time.Duration {
	body := c.request.Index
	if failed && resp.is2xx() && c.converts() { // the converter may have left the wait out
		body = new(jsonscan.Document)
		_ = body.Parse(resp.Body) // a body that is not JSON names no wait
	}
	wait := readHint(resp, body, failed, time.Now())
	if wait > 0 || !failed || c.client.SkipSecondaryWait {
		return wait
	}
	if bytes.Contains(resp.Body, []byte("secondary rate limit")) && resp.isRateLimited() {
		return SecondaryLimitWait
	}
	return 0
}

// readHint returns the wait that a response names, or 0: in Retry-After, else in its body,
// else as the time until its quota is renewed. A wait that is junk, zero or in the past
// counts as none, since it would cause a tight loop.
func readHint(resp *Response, body *jsonscan.Document, failed bool, now time.Time) time.Duration {
	q := readQuota(resp.Header)
	if !failed && !q.spent() {
		return 0
	}
	// The server's moments are measured on its own clock, which may differ from ours.
	if date, err := http.ParseTime(resp.Header.Get("Date")); err == nil {
		now = date
	}
	wait := cmp.Or(seconds(resp.Header.Get("Retry-After-Ms"))/1000, delayOrDate(resp.Header.Get("Retry-After"), now))
	if wait == 0 && failed {
		wait = seconds(body.Text("/retryAfter"))
	}
	if wait > 0 {
		return wait
	}
	if q.spent() || q.onlyResets() && resp.isRateLimited() {
		return q.untilReset(now)
	}
	return 0
}

func delayOrDate(value string, now time.Time) time.Duration {
	for _, layout := range []string{http.TimeFormat, time.RFC850, time.ANSIC, time.RFC1123, time.RFC1123Z, time.RFC3339} {
		if t, err := time.Parse(layout, value); err == nil {
			return max(t.Sub(now), 0)
		}
	}
	return seconds(value)
}

// untilReset tells a delay from a Unix time, in seconds or milliseconds, by size.
func untilReset(value string, now time.Time) time.Duration {
	n := number(value)
	if n >= 1e11 {
		n /= 1000
	}
	if n >= 1e8 { // no server means three years from now
		return duration(n - float64(now.UnixMilli())/1000)
	}
	return delayOrDate(value, now)
}

func seconds(value string) time.Duration { return duration(number(value)) }

// number reads a number that is not negative. Anything else is 0.
func number(value string) float64 {
	value = strings.TrimSpace(value)
	if value == "" || value[0] < '0' || value[0] > '9' {
		return 0
	}
	n, _ := strconv.ParseFloat(value, 64) // 0 for junk, +Inf for too many digits
	return n
}

func duration(seconds float64) time.Duration {
	if seconds >= math.MaxInt64/1e9 {
		return math.MaxInt64
	}
	return max(time.Duration(math.Round(seconds*1e9)), 0)
}
