package transport

import (
	"math"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/riffle-go/riffle/internal/jsonscan"
)

const s = time.Second

// noon is 1772366400 in Unix time.
func noon() time.Time { return time.Date(2026, 3, 1, 12, 0, 0, 0, time.UTC) }

type hintCase struct {
	status       int
	header, body string
	want         time.Duration
}

func hintCases() []hintCase {
	return []hintCase{
		{429, "Retry-After: 2", "", 2 * s},
		{429, "Retry-After: 0.25", "", s / 4},
		{503, "Retry-After: Sun, 01 Mar 2026 12:00:09 GMT", "", 9 * s},
		{503, "Retry-After: Sunday, 01-Mar-26 12:00:09 GMT", "", 9 * s},
		{503, "Retry-After: Sun Mar  1 12:00:09 2026", "", 9 * s},
		{503, "Retry-After: Sun, 01 Mar 2026 15:00:09 GMT\nDate: Sun, 01 Mar 2026 15:00:00 GMT", "", 9 * s},
		{429, "Retry-After: Sun, 01 Mar 2026 11:00:00 GMT", "", 0},
		{429, "Retry-After: -5", "", 0},
		{429, "Retry-After: NaN", "", 0},
		{429, "Retry-After: 9999999999", "", math.MaxInt64},
		{429, "Retry-After: 1e999", "", math.MaxInt64},
		{429, "Retry-After-Ms: 1500\nRetry-After: 2", "", 3 * s / 2},
		{429, "Retry-After: junk", `{"retryAfter":1.5}`, 3 * s / 2},
		{429, "Retry-After: 2\nRateLimit-Remaining: 0\nRateLimit-Reset: 1", "", 2 * s},
		{429, "X-RateLimit-Reset: 1772366430", "", 30 * s},
		{429, "X-Rate-Limit-Reset: 1772366430000", "", 30 * s},
		{429, "X-RateLimit-Reset: 2026-03-01T12:00:30Z", "", 30 * s},
		{429, "X-RateLimit-Reset: 1772366000", "", 0},
		{429, `RateLimit: "day";r=5;t=900, "second";r=0;t=1, "hour";r=9;t=60`, "", s},
		{429, "RateLimit: \"burst\";r=5;t=1\nRateLimit: \"day\";r=0;t=30", "", 30 * s},
		{429, `RateLimit: "burst";r=0;t=1, "day";r=0;t=30`, "", 30 * s},
		{200, `RateLimit: "day";t=30;r=0, "burst";t=1;r=5`, "", 30 * s},
		{200, `RateLimit: "a, b;r=0;t=9";r=5;t=1`, "", 0},
		{429, `RateLimit: "day";r=5;t=900, "second";r=0`, "", 0},
		{200, "RateLimit: limit=9, remaining=0, reset=30, limit=2, remaining=1, reset=1", "", 30 * s},
		{200, "X-RateLimit-Remaining: 4, 0\nX-RateLimit-Reset: 1, 30", "", 30 * s},
		{200, "X-RateLimit-Remaining: 0\nX-RateLimit-Reset: 30\nX-RateLimit-Remaining: 4\nX-RateLimit-Reset: 90", "", 30 * s},
		{200, "RateLimit-Remaining: 4\nRateLimit-Reset: 1\nX-RateLimit-Remaining: 0\nX-RateLimit-Reset: 30", "", 30 * s},
		{200, "X-RateLimit-Remaining: 0\nRateLimit-Reset: 30", "", 30 * s},
		{200, "X-RateLimit-Remaining: 0\nX-RateLimit-Reset: Sun, 01 Mar 2026 12:00:09 GMT", "", 9 * s},
		{400, "X-RateLimit-Reset: 30", `{"__type":"ThrottlingException"}`, 30 * s},
		{200, "RateLimit: limit=20, remaining=0, reset=4", "", 4 * s},
		{200, "RateLimit-Remaining: 1\nRateLimit-Reset: 4", `{"retryAfter":9}`, 0},
		{500, "RateLimit-Remaining: 19\nRateLimit-Reset: 3600", "", 0},
	}
}

func (c hintCase) hint() time.Duration {
	header := http.Header{}
	for line := range strings.SplitSeq(c.header, "\n") {
		name, value, _ := strings.Cut(line, ": ")
		header.Add(name, value)
	}
	var body jsonscan.Document
	_ = body.Parse([]byte(c.body)) // one that is not JSON stays empty
	return readHint(&Response{StatusCode: c.status, Header: header, Body: []byte(c.body)}, &body, c.status/100 != 2, noon())
}

func TestWaitHint(t *testing.T) {
	for _, c := range hintCases() {
		assert.Equal(t, c.want, c.hint(), c.header)
	}
}

// FuzzWaitHint demands that no hint overflows into a negative wait.
func FuzzWaitHint(f *testing.F) {
	for _, c := range hintCases() {
		f.Add(c.status, c.header, c.body)
	}
	f.Fuzz(func(t *testing.T, status int, header, body string) {
		require.GreaterOrEqual(t, hintCase{status: status, header: header, body: body}.hint(), time.Duration(0))
	})
}

func TestBackoffStaysWithinItsBounds(t *testing.T) {
	for _, bounds := range [][2]time.Duration{{1, 1}, {s, s}, {s / 2, 30 * s}, {1, math.MaxInt64}} {
		for failures := 1; failures < 100; failures++ {
			wait := backoff(bounds[0], bounds[1], failures)
			require.True(t, bounds[0] <= wait && wait <= bounds[1], "%v after %d failures within %v", wait, failures, bounds)
		}
	}
}
