package checkpoint

import (
	"encoding/base64"
	"encoding/binary"
	"hash/crc32"
	"math"
	"net/http"
	"net/url"
	"reflect"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/riffle-go/riffle/internal/page"
)

func newCodec() *Codec {
	return NewCodec(List{Dialect: "d", Method: "GET", Path: "things"}, Secrets{
		Query:  url.Values{"key": {"s3 cret", ""}, "auth[k]": {"se/cret="}, "v": {"1"}},
		Header: http.Header{"Authorization": {"Bearer tok-secret"}, "X-Page": {"2"}},
	})
}

// fullProgress has every field set.
func fullProgress(start, cursor, memo string, n int, digest uint64, flag bool) Progress {
	rank, ids := int64(digest), []uint64{digest >> 16, 1}
	timed := []Timed{{ids[0], rank}, {1, rank}, {2, page.NoRank}, {3, rank / 2}}
	at := page.Position{Cursor: cursor, Memo: memo, From: "2026"}
	probe := at
	probe.Probe = flag
	versions := []Version{{ids[0], 1, rank}, {2, ids[0], rank}, {3, 3, math.MaxInt64}}
	changes := Changes{
		rank | 2, "s", !flag, flag, ChangeMark{rank, rank / 2, page.NoRank, versions}, ChangeMark{0, rank / 3, rank / 4, versions[1:]},
		rank / 5, !flag, ChangeQuery{n % 4, page.NoRank, rank / 6, rank / 7, flag},
	}
	return Progress{
		Backward: flag, Size: n / 2, SizeLimit: n / 17, Start: start, Done: !flag, At: probe, Approach: Approach(n % 4), InLane: flag, Prefix: Prefix{n, digest},
		Counts: Counts{flag, n / 3, n / 4, n / 5, !flag, n / 6, n / 7, n / 8, n / 14, n / 16, flag, !flag, flag, flag, n / 9, !flag, !flag, flag, ^digest, n / 15, !flag},
		Trail:  Trail{ids, n / 13, ids[1:], flag},
		Rows:   Rows{flag, n / 10, n / 11, n / 12, ids[0], 2, 3, []Step{{at, n}, {}, {Index: 1}}},
		Times:  Times{rank | 1, "ms", Suspicion(n % 3), flag, -rank, rank / 2, page.NoRank, timed, rank / 4, 0, rank / 6},
		Sync:   Sync{rank / 7, flag, Mark{!flag, rank / 8, timed[1:]}, !flag, cursor, changes},
	}
}

func FuzzRoundTrip(f *testing.F) {
	f.Add("", "/things?key=s3+cret&k=12", "memo", 3000, uint64(1<<63+7), true)
	f.Add("\x00", "?key=\x000q0&a=\x00&key=s3%20cret", "key=", 0, uint64(0), false)
	f.Add("a", "b", "", 3000, uint64(99), false)
	codec := newCodec()
	f.Fuzz(func(t *testing.T, start, cursor, memo string, n int, digest uint64, flag bool) {
		want := fullProgress(start, cursor, memo, n&math.MaxInt, digest, flag)
		got, err := newCodec().Decode(codec.Encode(&want))
		require.NoError(t, err)
		if link := start + cursor + memo; !strings.Contains(link, "%") { // an odd escape of a secret is not kept
			require.Equal(t, want, got)
		}

		nested := Nested{Inner{start, n & math.MaxInt}, []Child{{digest, 5, Inner{cursor, 1}}, {1, 5, Inner{memo, 0}}}}
		again, err := DecodeNested(nested.Encode())
		require.NoError(t, err)
		require.Equal(t, nested, again)
	})
}

// fill sets every value inside v to n, and gives each slice one element.
func fill(v reflect.Value, n int) {
	switch v.Kind() {
	case reflect.Struct:
		for _, field := range v.Fields() {
			fill(field, n)
		}
	case reflect.Slice:
		if v.IsNil() {
			v.Set(reflect.MakeSlice(v.Type(), 1, 1))
		}
		fill(v.Index(0), n)
	case reflect.Bool:
		v.SetBool(true)
	case reflect.String:
		v.SetString(strings.Repeat("x", n))
	default:
		v.Set(reflect.ValueOf(n).Convert(v.Type()))
	}
}

func filledProgress(n int) *Progress {
	var p Progress
	fill(reflect.ValueOf(&p).Elem(), n)
	p.Rows.Earlier[0].At.Probe = false // a page that was passed has been proved to exist
	return &p
}

func TestEveryFieldHasATag(t *testing.T) {
	want := filledProgress(1)
	got, err := newCodec().Decode(newCodec().Encode(want))
	require.NoError(t, err)
	assert.Equal(t, *want, got)
}

func TestACloneSharesNoSlice(t *testing.T) {
	p := filledProgress(1)
	clone := p.Clone()
	fill(reflect.ValueOf(p).Elem(), 2)
	assert.Equal(t, filledProgress(1), clone)
}

// FuzzDecode gives each input a right checksum too, to get past that check.
func FuzzDecode(f *testing.F) {
	codec := newCodec()
	text := codec.Encode(new(fullProgress("a", "?key=s3+cret", "m", 500, 1<<40, true)))
	_, data, err := unwrap(text)
	require.NoError(f, err)
	format1 := append(codec.list[:8:8], make([]byte, 22)...)
	for _, seed := range [][]byte{[]byte(text), data, data[:12], format1, append(data[:9:9], 0xff, 0xff), []byte("r9."), []byte("n\x01\x01"), []byte("s\x02\x01"), nil} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, input []byte) {
		summed := base64.RawURLEncoding.EncodeToString(binary.BigEndian.AppendUint32(input[:len(input):len(input)], crc32.ChecksumIEEE(input)))
		for _, text := range []string{string(input), "r1." + summed, "r2." + summed, "r2." + summed + ".x"} {
			if progress, err := codec.Decode(text); err == nil {
				require.GreaterOrEqual(t, min(progress.Size, progress.Prefix.Count), 0)
				again, err := codec.Decode(codec.Encode(&progress))
				require.NoError(t, err)
				require.Equal(t, codec.Encode(&progress), codec.Encode(&again))
			}
			if nested, err := DecodeNested(text); err == nil {
				again, err := DecodeNested(nested.Encode())
				require.NoError(t, err)
				require.Equal(t, nested, again)
			}
			if slice, err := DecodeSlice(text); err == nil {
				again, err := DecodeSlice(slice.Encode())
				require.NoError(t, err)
				require.Equal(t, slice, again)
			}
		}
	})
}

func TestAFieldFromALaterReleaseIsNotIgnored(t *testing.T) {
	codec := newCodec()
	_, data, err := unwrap(codec.Encode(&Progress{Size: 5}))
	require.NoError(t, err)
	_, text := wrap(append(data, 200), nil)
	_, err = codec.Decode(string(text))
	assert.ErrorContains(t, err, "needs a newer riffle")
}

func TestKindsAreToldApart(t *testing.T) {
	_, err := newCodec().Decode(new(Nested).Encode())
	assert.ErrorContains(t, err, "a Nested walk made it")
	_, err = DecodeNested(newCodec().Encode(&Progress{}))
	assert.ErrorContains(t, err, "a walk of one list made it")
	_, err = newCodec().Decode(newCodec().Encode(&Progress{}) + ".more")
	assert.ErrorIs(t, err, errDamaged)
}

func at(cursor string) *Progress { return &Progress{At: page.Position{Cursor: cursor}} }

func TestSecretsAreLeftOut(t *testing.T) {
	for link, want := range map[string]string{
		"/x?key=s3%20cret&key=s3+cret&page=2": "/x?key=s3%20cret&key=s3+cret&page=2",
		"/x?auth[k]=se/cret=":                 "/x?auth[k]=se/cret=",
		"/x?auth%5Bk%5D=se/cret%3d":           "/x?auth%5Bk%5D=se%2Fcret%3D",
		"/x?access_token=tok-secret":          "/x?access_token=tok-secret",
	} {
		text := newCodec().Encode(at(link))
		_, data, err := unwrap(text)
		require.NoError(t, err)
		assert.NotContains(t, string(data), "cret")
		got, err := newCodec().Decode(text)
		require.NoError(t, err)
		assert.Equal(t, want, got.At.Cursor)
	}
}

func TestOnlyWholeValuesAreReplaced(t *testing.T) {
	other := newCodec()
	other.secrets = Secrets{Query: url.Values{"v": {"2"}}}
	got, err := other.Decode(newCodec().Encode(at("/x?v=1&since_rev=150&v=10")))
	require.NoError(t, err)
	assert.Equal(t, "/x?v=2&since_rev=150&v=10", got.At.Cursor)

	_, err = other.Decode(newCodec().Encode(at("/x?key=s3+cret")))
	assert.ErrorContains(t, err, `needs a value for "key"`)
}

func TestPrefix(t *testing.T) {
	items := []page.Item{{Raw: []byte("1")}, {Raw: []byte("23")}}
	whole := Prefix{}.Extend(items)
	assert.Equal(t, whole, Prefix{}.Extend(items[:1]).Extend(items[1:]))
	assert.NotEqual(t, whole, Prefix{}.Extend([]page.Item{{Raw: []byte("12")}, {Raw: []byte("3")}}))
}
