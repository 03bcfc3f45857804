package decode

import (
	"encoding/json"
	"net/netip"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

type (
	Base  struct{ A, Shared int }
	Other struct{ Shared, Z int }
	inner struct{ A, Shared, SHARED int }
	label string

	embedding struct {
		Base
		*Other
	}
	shadowing struct {
		Base
		A string
	}
	nested struct {
		List []Base
		Map  map[string]*Base
		Any  []any
		Next []nested
		Raw  *json.RawMessage
	}

	plain struct {
		inner
		S     string `json:"s,omitempty"`
		Snake int    `json:"snake_case"`
		U     uint8
		F     float32
		B     bool
		Bytes []byte
		Pair  [2]int
		List  []label
		Tags  []string
		Meta  map[string]string
		Map   map[string]int
		Ptr   **int
		Any   any
		Time  time.Time
		Span  time.Duration
		Raw   json.RawMessage
		Next  *plain
		Skip  int `json:"-"`
		_     int
	}
	numbers struct {
		S    json.Number
		Ptr  *json.Number
		List []json.Number
		Map  map[string]json.Number
		Any  any
	}
	methods struct {
		S    echo
		Ptr  *echo
		List []echo
		Any  netip.Addr
	}
	oddTags struct {
		A    int            `json:",string"`
		S    string         `json:"s,case:strict"`
		Map  map[string]any `json:",embed"`
		Dash int            `json:"-,"` //nolint:staticcheck // the odd name is the point
		Time time.Time      `json:",format:unix"`
	}
	oddKeys struct {
		Map map[int]int
		Any map[json.Number]int
	}
	anonymous struct{ S struct{ echo } }
)

type echo struct{ Text string }

func (e *echo) UnmarshalJSON(raw []byte) error {
	e.Text += string(raw)
	return nil
}

// FuzzAgainstEncodingJSON demands the value and the error of encoding/json.
func FuzzAgainstEncodingJSON(f *testing.F) {
	for _, seed := range []string{
		`{"a":1,"Shared":2,"z":3,"S":"x\ud800","snake_case":4,"snakeCase":5,"U":255,"F":1.5,"B":true,"Bytes":"YQ==","Pair":[1,2,3]}`,
		`{"List":["a",null],"Map":{"1":1,"1":2},"Ptr":7,"Any":{"n":1e2,"l":[null]},"Time":"2026-01-02T03:04:05.5+01:00","Span":5}`,
		`{"Raw": [1, 2] ,"Next":{"Next":null},"Skip":1,"-":2,"ſ":"folded"}`, `{"Map":{"a":1},"map":{"b":2},"List":["a"],"list":[null]}`,
		`{"S":12345678901234567890.50,"Ptr":"12","List":[1,"2",null],"Map":{"a":-0}}`, `{"S":"junk"}`, `{"S":null,"Ptr":null,"Raw":null,"Time":null}`,
		`{"tags":["a\\","\"",null],"meta":{"k":"v","\u006b":null}, "unknown" : { "a" : [ "]" , -1e+2 ] } , "sHaReD":1}`, `{"Tags":[1]}`, `{"Meta":[]}`, `{"\u0041":1}`,
		`{"List":[{"A":1},null],"Map":{"k":{"A":2},"n":null},"Any":[true,false,"s",{}],"Next":[{"Next":[]}]}`, `{"Tags":[],"Meta":{},"B":0}`, `{"Any":[1e999]}`, `{"U":-0}`,
		`"\ud83c\udf89\ud83c\u0041\udf89\ud83c\n\u00e9\/\b\f\r\t\\u"`, "\"\\n\xff\"", `{"a":{"b":1,"c":{"d":2},"b":3},"e":[{"f":1e999}]}`,
		`{"U":256}`, `{"A":1.0}`, `{"A":"1"}`, `{"F":1e99}`, `{"Bytes":[1,2]}`, `{"Bytes":"YQ=\n="}`, `{"Any":"127.0.0.1"}`, `{"Any":{"+1":1}}`,
		`{"Time":"2026-01-02T3:04:05Z"}`, `{"Time":"\u0032026-01-02T03:04:05Z"}`, "{\"S\":\"\xff\"}", `null`, `[]`, `"YQ=="`, `1e999`, `12`,
	} {
		f.Add([]byte(seed))
	}
	checks := []func(*testing.T, []byte){
		same[plain](), same[*plain](), same[numbers](), same[methods](), same[oddTags](), same[oddKeys](), same[anonymous](),
		same[embedding](), same[shadowing](), same[nested](), same[[]string](), same[map[string]string](), same[string](), same[float32](), same[*uint16](),
		same[any](), same[map[string]any](), same[json.RawMessage](), same[json.Number](), same[*echo](), same[echo](), same[[]byte](), same[int](), same[struct{ _ int }](),
	}
	f.Fuzz(func(t *testing.T, raw []byte) {
		var item json.RawMessage // valid and without white space around it, as the scanner gives it
		if json.Unmarshal(raw, &item) != nil {
			t.Skip()
		}
		for _, check := range checks {
			check(t, item)
		}
	})
}

func same[T any]() func(*testing.T, []byte) {
	decoder := For[T]()
	var got T // reused, as the engine does
	return func(t *testing.T, raw []byte) {
		var want T
		wantErr := json.Unmarshal(raw, &want)
		if err := decoder.Decode(raw, &got); wantErr != nil {
			require.ErrorContains(t, err, wantErr.Error(), "%T", got)
		} else {
			require.NoError(t, err, "%T", got)
			require.Equal(t, want, got, "%T", got)
		}
	}
}

func TestOrdinaryItemsAreReadDirectly(t *testing.T) {
	var got plain
	raw := `{"s":"é\n","a":1,"extra":[{}],"tags":["x"],"meta":{"k":"v"},"time":"2026-01-02T00:00:00Z","next":{"b":true}}`
	require.True(t, For[plain]().readDirect([]byte(raw), &got))
	assert.Equal(t, plain{
		inner: inner{A: 1}, S: "é\n", Tags: []string{"x"}, Meta: map[string]string{"k": "v"},
		Time: time.Date(2026, 1, 2, 0, 0, 0, 0, time.UTC), Next: &plain{B: true},
	}, got)
	assert.False(t, For[plain]().RunsUserCode())
	assert.True(t, For[methods]().RunsUserCode())
}

func TestAMethodsErrorNamesTheField(t *testing.T) {
	err := For[plain]().Decode([]byte(`{"next":{"time":"yesterday"}}`), new(plain))
	assert.ErrorContains(t, err, "field next.time: parsing time")
	assert.ErrorAs(t, err, new(*time.ParseError))
}

func TestRecordsAreLenient(t *testing.T) {
	type record struct {
		Size    int64
		Count   int
		Rate    float64
		Version string
		Name    string
		At      time.Time
		Ended   time.Time
		_       Record
	}
	var got record
	decoder := For[record]()
	require.NoError(t, decoder.Decode([]byte(`{"size":"12","count":3.0,"rate":"0.5","version":7,"name":"n","at":"2026-03-01T10:00:00.25","ended":""}`), &got))
	assert.Equal(t, record{Size: 12, Count: 3, Rate: 0.5, Version: "7", Name: "n", At: time.Date(2026, 3, 1, 10, 0, 0, 25e7, time.UTC)}, got)

	for raw, field := range map[string]string{`{"size":1.5}`: "/size", `{"rate":"NaN"}`: "/rate", `{"at":"yesterday"}`: "/at", `{"name":{}}`: "/name"} {
		assert.ErrorContains(t, decoder.Decode([]byte(raw), &got), field)
	}
}
