package order

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/riffle-go/riffle/internal/page"
)

func TestTimesAreWrittenBackInTheirOwnForm(t *testing.T) {
	noon := time.Date(2026, 3, 1, 12, 0, 0, 0, time.UTC).UnixMicro()
	for raw, tc := range map[string]struct {
		rank   int64
		filter string
	}{
		`"2026-03-01T12:00:00Z"`:           {noon, "2026-03-01T12:00:00Z"},
		`"2026-03-01T12:00:00.250Z"`:       {noon + 250_000, "2026-03-01T12:00:00.250Z"},
		`"2026-03-01T12:00:00.123456789Z"`: {noon + 123_456, "2026-03-01T12:00:00.123456000Z"},
		`"2026-03-01T14:00:00+02:00"`:      {noon, "2026-03-01T12:00:00Z"},
		`"2026-03-01T07:00:00-0500"`:       {noon, "2026-03-01T12:00:00Z"},
		`"2026-03-01 12:00:00+00"`:         {noon, "2026-03-01 12:00:00Z"},
		`"2026-03-01 12:00:00"`:            {noon, "2026-03-01 12:00:00"},
		`"2026-03-01T12:00"`:               {noon, "2026-03-01T12:00"},
		`"2026-03-01"`:                     {noon - 12*3600e6, "2026-03-01"},
		`"2026-03-01t12:00:00z"`:           {noon, "2026-03-01T12:00:00Z"},
		`"2026-03-01T11:59:60Z"`:           {noon - 1, "2026-03-01T11:59:59Z"},
		`"2026-03-01T11:59:60.5Z"`:         {noon - 1, "2026-03-01T11:59:59.9Z"},
		`"20260301T115960Z"`:               {noon - 1, "20260301T115959Z"},
		`"20260301T120000Z"`:               {noon, "20260301T120000Z"},
		`"20260301T070000.25-0500"`:        {noon + 250_000, "20260301T120000.25Z"},
		`"20260301T1200"`:                  {noon, "20260301T1200"},
		`"20260301"`:                       {noon - 12*3600e6, "20260301"},
		`"20261301"`:                       {20261301e6, "20261301"},
		`20260301`:                         {20260301e6, "20260301"},
		`1772366400`:                       {noon, "1772366400"},
		`"1772366400.000200"`:              {noon + 200, "1772366400"},
		`1772366400001`:                    {noon + 1000, "1772366400001"},
		`1772366400000001`:                 {noon + 1, "1772366400000001"},
		`1772366400000001999`:              {noon + 1, "1772366400000001000"},
	} {
		for _, o := range []Order{{Filtered: true, Limit: page.NoRank}, {Descending: true, Filtered: true, Limit: page.NoRank}} {
			rank := o.Rank([]byte(raw))
			assert.Equal(t, o.Turn(tc.rank), rank, raw)
			filter, _, ok := o.Filter(rank, o.Form([]byte(raw)))
			assert.True(t, ok, raw)
			assert.Equal(t, tc.filter, filter, raw)
		}
	}
}

func TestWhatIsNoTime(t *testing.T) {
	for _, raw := range []string{``, `null`, `""`, `true`, `{}`, `"yesterday"`, `"2026-13-01"`, `"03/01/2026"`, `"2026-03-01T12:00:6"`, `"2026-03-01T12:00:61Z"`, `"20260301T"`, `"NaN"`, `"Inf"`, `1e300`} {
		assert.EqualValues(t, page.NoRank, new(Order).Rank([]byte(raw)), raw)
	}
}

func TestFilterKeepsToItsLayoutAndLimit(t *testing.T) {
	o := Order{Descending: true, Filtered: true, Layout: "02.01.2006"}
	o.Limit = o.FilterRank("05.03.2026")
	filter, bound, ok := o.Filter(o.Rank([]byte(`"2026-03-01T12:00:00Z"`)), "s")
	require.True(t, ok)
	assert.Equal(t, "01.03.2026", filter)
	assert.Equal(t, o.Rank([]byte(`"2026-03-01"`)), bound)

	_, _, ok = o.Filter(o.Rank([]byte(`"2026-03-06"`)), "s")
	assert.False(t, ok)
}
