package jsonscan

import (
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/go-json-experiment/json/jsontext"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// FuzzSkip demands that the scanner and jsontext accept the same values, and end them at the same byte.
func FuzzSkip(f *testing.F) {
	for _, seed := range []string{
		`{"a":[1,-0.5e+3,true,false,null],"":{ }} tail`, "[\t1 ,\r\n[ ] ]", `"\"\\\/\b\f\n\r\t\u00E9\ud800"`, `"\u00g9"`, `"\u00`, `"\x"`, `"\`,
		`01`, `-`, `1.`, `.5`, `1e`, `1E-`, `+1`, `tru`, `nulL`, `[1,]`, `[,1]`, `[1 2]`, `[1}`, `{"a":1,}`, `{"a"}`, `{"a":}`, `{a:1}`, "[\v]", "[\x00]", ``,
	} {
		f.Add([]byte(seed))
	}
	for before := range 17 { // each odd byte, at each offset in a word and in the tail
		for _, odd := range []string{`"`, `\"`, `\`, "\x00", "\x1f", " ", "\x7f", "é", "\xff", "\xa2", "\xdc"} {
			f.Add([]byte(`"` + strings.Repeat("a", before) + odd + `"`))
			f.Add([]byte(`"` + strings.Repeat("a", before) + odd + `","ééééé"`))
		}
	}
	f.Fuzz(func(t *testing.T, text []byte) {
		decoder := jsontext.NewDecoder(strings.NewReader(string(text)), jsontext.AllowDuplicateNames(true), jsontext.AllowInvalidUTF8(true))
		want, err := decoder.ReadValue()
		start := skipSpace(text, 0)
		end := SkipValue(text, start)
		if err != nil {
			require.Greater(t, end, len(text), "%v", err)
			return
		}
		require.EqualValues(t, decoder.InputOffset(), end)
		if want.Kind() == '"' {
			_, plain := SkipString(text, start)
			require.Equal(t, !strings.ContainsFunc(string(want), func(r rune) bool { return r == '\\' || r >= utf8.RuneSelf }), plain)
		}
	})
}

func TestDepthIsLimited(t *testing.T) {
	var doc Document
	for _, pair := range [][2]string{{`[`, `]`}, {`{"a":`, `}`}} {
		nested := func(depth int) []byte {
			return []byte(strings.Repeat(pair[0], depth) + "0" + strings.Repeat(pair[1], depth))
		}
		assert.NoError(t, doc.Parse(nested(maxDepth)))
		assert.ErrorIs(t, doc.Parse(nested(maxDepth+1)), ErrTooDeep)
	}
}
