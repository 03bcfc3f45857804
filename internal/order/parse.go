package order

import (
	"math"
	"strconv"
	"strings"
	"time"

	"github.com/riffle-go/riffle/internal/jsonscan"
	"github.com/riffle-go/riffle/internal/page"
)

// basicDate is a date in the basic format of ISO 8601, which has no separators.
const basicDate = "20060102"

// Form returns the form of a JSON value, or "" if it is not a time.
func (o *Order) Form(raw []byte) string {
	_, form := o.parseJSON(raw)
	return form
}

// parseJSON is parse for a JSON value. A number is always a Unix time.
func (o *Order) parseJSON(raw []byte) (micros int64, form string) {
	if jsonscan.Kind(raw) == '"' {
		return o.parse(jsonscan.Text(raw))
	}
	return parseUnix(string(raw))
}

// parse returns a time and its form, or else page.NoRank and "".
func (o *Order) parse(text string) (int64, string) {
	// As Unix seconds, these would lie in the summer of 1970.
	mayBeDate := len(text) == len(basicDate) && (strings.HasPrefix(text, "19") || strings.HasPrefix(text, "20"))
	if mayBeDate && !o.Seconds {
		if micros, form := parseISO(text); form != "" {
			return micros, form
		}
	}
	if micros, form := parseUnix(text); form != "" {
		return micros, form
	}
	return parseISO(text)
}

// parseUnix tells the unit of a Unix time by its size.
func parseUnix(text string) (micros int64, form string) {
	n, err := strconv.ParseFloat(text, 64)
	switch size := math.Abs(n); {
	case err != nil:
		return page.NoRank, ""
	case size < 1e11:
		return int64(math.Round(n * 1e6)), "s"
	case size < 1e14:
		return int64(math.Round(n * 1e3)), "ms"
	case size < 1e17:
		return int64(n), "us"
	}
	nanos, err := strconv.ParseInt(text, 10, 64)
	if err != nil {
		return page.NoRank, ""
	}
	return nanos / 1e3, "ns"
}

// parseISO reads a calendar date of ISO 8601, with or without a clock time and a zone.
func parseISO(text string) (micros int64, form string) {
	text = strings.ToUpper(text)
	form, clockForm := time.DateOnly, time.TimeOnly
	if strings.IndexByte(text, '-') != len("2006") {
		form, clockForm = basicDate, "150405"
	}
	isLeapSecond := false
	if date := len(form); len(text) > date {
		clock, zone := text[date+1:], ""
		if i := strings.IndexAny(clock, "Z+-"); i >= 0 {
			clock, zone = clock[:i], clock[i:]
		}
		form += text[date:date+1] + clockLayout(clock, clockForm) + zoneLayout(zone)

		seconds := len(clockForm) - len("05")
		isLeapSecond = len(clock) > seconds && strings.HasPrefix(clock[seconds:], "60")
		if isLeapSecond { // which package time refuses
			text = text[:date+1] + clock[:seconds] + "59" + clock[len(clockForm):] + zone
		}
	}
	t, err := time.Parse(form, text)
	if err != nil {
		return page.NoRank, ""
	}
	if isLeapSecond { // it counts as the last moment of its minute, which keeps the order
		t = t.Truncate(time.Second).Add(time.Second - time.Microsecond)
	}
	return t.UnixMicro(), form
}

// clockLayout fits a layout with hours, minutes and seconds to a clock time.
func clockLayout(clock, layout string) string {
	if minutes := strings.TrimRight(strings.TrimSuffix(layout, "05"), ":"); len(clock) == len(minutes) {
		return minutes
	}
	if _, fraction, ok := strings.Cut(clock, "."); ok {
		return layout + "." + strings.Repeat("0", len(fraction))
	}
	return layout
}

func zoneLayout(zone string) string {
	switch len(zone) {
	case 0:
		return ""
	case len("+02"):
		return "Z07"
	case len("+0200"):
		return "Z0700"
	}
	return "Z07:00"
}

// HasZone reports whether a time of some form names one moment, wherever it was written.
func HasZone(form string) bool {
	return !strings.HasPrefix(form, "2006") || strings.Contains(form, "Z07")
}

// Round drops from a time what a form does not show. It keeps whole seconds at most, since
// a server may pad those with zeros.
func Round(micros int64, form string) int64 {
	unit := time.Second
	switch {
	case !strings.HasPrefix(form, "2006"), strings.Contains(form, "05"):
	case strings.Contains(form, "04"):
		unit = time.Minute
	default:
		unit = 24 * time.Hour
	}
	return time.UnixMicro(micros).Truncate(unit).UnixMicro()
}
