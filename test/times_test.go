package test

import (
	"encoding/json"
	"net/http"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/riffle-go/riffle"
	"github.com/riffle-go/riffle/generic"
	. "github.com/riffle-go/riffle/internal/testkit"
)

type dated struct {
	At string `json:"at"`
}

// days returns records for the first n days of 2026, with their times in a layout.
func days(n int, layout string) (records []dated) {
	for day := range n {
		records = append(records, dated{time.Date(2026, 1, 1+day, 23, 59, 59, 0, time.UTC).Format(layout)})
	}
	return records
}

func syncDays(t *testing.T, records []dated, last riffle.Checkpoint, lookback time.Duration) *riffle.Iterator[dated] {
	client, _ := Serve(t, func(w http.ResponseWriter, _ *http.Request) { _ = json.NewEncoder(w).Encode(records) })
	return riffle.List[dated](client, Things, generic.Unpaged{}, riffle.SortedBy(riffle.Order{Key: "/at"}), riffle.Since(last, lookback), riffle.Strict())
}

func TestSinceOnEveryFormOfISO8601(t *testing.T) {
	for _, layout := range []string{"2006-01-02t15:04:05z", "2006-01-02T15:04:60Z", "20060102T150405Z", "20060102"} {
		records := days(62, layout)
		last := CheckpointAfter(t, -1, syncDays(t, records[:60], "", 0))
		RequireAll(t, records[60:], syncDays(t, records, last, 0))

		got, err := syncDays(t, records, last, 72*time.Hour).FetchAll(t.Context())
		assert.NoError(t, err)
		assert.Subset(t, got, records[57:59], "a lookback of three days")
		assert.NotContains(t, got, records[50])
	}
}

func TestSinceOnDatesThatWereReadAsUnixSeconds(t *testing.T) {
	const written = "r2.bN65czauT1aKBGDmuRRhAXNkgK38waWbCWhpgLXagKebCWoB_5r-DtTcwKvItw" // by the second release, after 60 days
	records := days(62, "20060102")
	it := syncDays(t, records[:61], written, 0)
	RequireAll(t, records[60:61], it)
	RequireAll(t, records[61:], syncDays(t, records, it.Checkpoint(), 0))
}
