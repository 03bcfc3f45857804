package provider

import (
	"net/url"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

type filters struct {
	Name  string            `param:"name"`
	Count int64             `param:"n"`
	On    bool              `param:"on"`
	Flaky *bool             `param:"flaky"`
	Tags  []string          `param:"tags[]"`
	Since time.Time         `param:"at[gte]"`
	Meta  map[string]string `param:"meta,json"`
	Other string

	_ Params
}

func TestEncoding(t *testing.T) {
	set := filters{
		Name: "a&b", Count: 1e15, On: true, Flaky: new(false), Tags: []string{"x", "y"}, Meta: map[string]string{"k": "<v>"}, Other: "untagged",
		Since: time.Date(2026, 3, 1, 1, 0, 0, 5e8, time.FixedZone("", 3600)),
	}
	query, err := encodeQuery(set)
	require.NoError(t, err)
	assert.Equal(t, url.Values{
		"name": {"a&b"}, "n": {"1000000000000000"}, "on": {"true"}, "flaky": {"false"}, "tags[]": {"x", "y"},
		"at[gte]": {"2026-03-01T00:00:00.5Z"}, "meta": {`{"k":"<v>"}`},
	}, query)

	body, err := encodeBody(set)
	require.NoError(t, err)
	assert.Equal(t, map[string]any{
		"name": "a&b", "n": int64(1e15), "on": true, "flaky": false, "tags[]": set.Tags, "at[gte]": "2026-03-01T00:00:00.5Z", "meta": set.Meta,
	}, body)
}

func TestEmptyValuesAreLeftOut(t *testing.T) {
	query, err := encodeQuery(filters{Tags: []string{}, Meta: map[string]string{}, Since: time.Time{}.In(time.FixedZone("", 3600))})
	require.NoError(t, err)
	assert.Empty(t, query)
}

func TestErrorsNameTheField(t *testing.T) {
	type strict struct {
		Start time.Time `param:"date_start,required"`
		Any   any       `param:"any,json"`
	}
	_, err := encodeBody(strict{})
	require.EqualError(t, err, "strict.Start (date_start) is required")
	_, err = encodeQuery(strict{Start: time.Unix(1, 0), Any: func() {}})
	assert.ErrorContains(t, err, "Any (any): ")
}
