package suite

import (
	"cmp"
	"encoding/json"
	"maps"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/riffle-go/riffle"
	"github.com/riffle-go/riffle/internal/decode"
	"github.com/riffle-go/riffle/internal/provider"
	"github.com/riffle-go/riffle/riffletest"
)

// Run tests the provider without leaving the process.
func (p Provider[C]) Run(t *testing.T) {
	t.Run("token", p.checkToken)
	t.Run("core", p.checkCore)
	t.Run("table is complete", p.checkComplete)
	t.Run("record mode", p.checkRecordMode)
	t.Run("recorded", func(t *testing.T) { p.replayRecorded(t, p.recordedDir()) })
	for _, l := range p.Lists {
		t.Run(l.name(), func(t *testing.T) {
			p.checkFixture(t, l)
			p.checkOddRecords(t, l)
			p.checkArguments(t, l)
			p.checkWhole(t, l)
		})
	}
}

// checkFixture compares the request, and every member of every record.
func (p Provider[C]) checkFixture(t *testing.T, l List) {
	f := p.load(t, l)
	records, err := l.fetch(t.Context(), p.Replay(t, l.name()), f.Args, riffle.Strict())
	require.NoError(t, err)
	require.NotEmpty(t, records)

	again, err := json.Marshal(records)
	require.NoError(t, err)
	assert.Equal(t, essence(itemsOf(f)), essence(parse(again)), "the records should marshal to what they came from")

	if first := reflect.ValueOf(records).Index(0); first.Kind() == reflect.Struct {
		require.IsType(t, l.First, first.Interface())
		for field, want := range reflect.ValueOf(l.First).Fields() {
			if !want.IsZero() {
				assert.Equal(t, want.Interface(), first.FieldByIndex(field.Index).Interface(), field.Name)
			}
		}
	}
}

// checkOddRecords serves what a server might send instead of the documented records.
func (p Provider[C]) checkOddRecords(t *testing.T, l List) {
	f := p.load(t, l)
	var odd []any
	for _, item := range itemsOf(f) {
		odd = append(odd, oddForms(item)...)
	}
	client, _ := p.Script(t, pageWith(t, f, odd))
	records, err := l.fetch(t.Context(), client, f.Args)
	require.NoError(t, err, "null, absent and unknown members should not fail a walk")
	assert.Len(t, records, len(odd))
}

// checkArguments makes each mistake that must be found before any request.
func (p Provider[C]) checkArguments(t *testing.T, l List) {
	client, srv := p.Script(t)
	args := p.load(t, l).Args
	refused := func(l List, args map[string]string, name string) {
		_, err := l.fetch(t.Context(), client, args)
		require.ErrorIs(t, err, riffle.ErrInvalidOption)
		assert.Contains(t, strings.ToLower(err.Error()), strings.ToLower(name))
	}
	for _, name := range l.IDs {
		for _, id := range []string{"", " ", ".", ".."} {
			bad := maps.Clone(args)
			bad[name] = id
			refused(l, bad, name+" is")
		}
	}
	for _, name := range l.Required {
		without, filters := l, reflect.New(reflect.TypeOf(l.Params)).Elem()
		filters.Set(reflect.ValueOf(l.Params))
		filters.FieldByName(name).SetZero()
		without.Params = filters.Interface()
		refused(without, args, name+" (")
	}
	client = nil
	refused(l, args, "NewClient")
	assert.Empty(t, srv.Requests())
}

func (p Provider[C]) checkToken(t *testing.T) {
	for _, name := range p.Variables {
		t.Setenv(name, "")
	}
	_, err := p.NewClient("")
	require.ErrorIs(t, err, riffle.ErrInvalidOption)

	sent := func(token string) string {
		_, srv := p.Script(t)
		client, err := p.NewClient(token, riffle.WithBaseURL(srv.URL), riffle.WithHTTPClient(srv.Client()))
		require.NoError(t, err)
		_, _ = p.Lists[0].fetch(t.Context(), client, p.load(t, p.Lists[0]).Args) // only the request matters
		require.Len(t, srv.Requests(), 1)
		return srv.Requests()[0].Header.Get("Authorization")
	}
	for _, name := range slices.Backward(p.Variables) {
		assert.ErrorContains(t, err, name)
		t.Setenv(name, "from-"+name)
		assert.Equal(t, "Bearer from-"+name, sent(""))
	}
	assert.Equal(t, "Bearer given", sent("given"))
}

// checkCore sends a request through the client's Core, which must carry its token.
func (p Provider[C]) checkCore(t *testing.T) {
	client, srv := p.Script(t, `[7]`)
	core := any(client).(interface{ Core() *riffle.Client }).Core()
	got, err := riffle.Do[[]int](t.Context(), core, riffle.Request{Path: "/any"})
	require.NoError(t, err)
	assert.Equal(t, []int{7}, got)
	assert.Equal(t, "Bearer "+riffletest.Token, srv.Requests()[0].Header.Get("Authorization"))
}

// checkComplete sees to it that no method, filter or field goes untested, and that
// every struct can grow.
func (p Provider[C]) checkComplete(t *testing.T) {
	for _, method := range p.listMethods() {
		assert.True(t, slices.ContainsFunc(p.Lists, func(l List) bool { return l.Method == method }), "%s has no row", method)
	}
	c := census{t: t, pkg: reflect.TypeFor[C]().PkgPath(), set: map[string]bool{}}
	for _, l := range p.Lists {
		filters, record := p.types(t, l)
		assert.Equal(t, cmp.Or(l.Succeeds, l.Method)+"Params", filters.Name())
		c.add(reflect.Zero(filters), reflect.TypeFor[provider.Params]())
		c.add(reflect.ValueOf(l.Params), reflect.TypeFor[provider.Params]())

		records := reflect.New(reflect.SliceOf(record))
		items, err := json.Marshal(itemsOf(p.load(t, l)))
		require.NoError(t, err)
		require.NoError(t, decode.Lenient(items, records.Interface()))
		c.add(records, reflect.TypeFor[decode.Record]())
	}
	for field, set := range c.set {
		assert.True(t, set, "no row or fixture sets %s", field)
	}
}

// A census notes which fields of a package's structs have been seen with a value.
type census struct {
	t   *testing.T
	pkg string
	set map[string]bool
}

// add notes the fields of the structs in v. The last field of each must be of the type marker.
func (c census) add(v reflect.Value, marker reflect.Type) {
	v = reflect.Indirect(v)
	switch {
	case v.Kind() == reflect.Slice:
		for _, element := range v.Seq2() {
			c.add(element, marker)
		}
	case v.Kind() == reflect.Struct && v.Type().PkgPath() == c.pkg:
		assert.Equal(c.t, marker, v.Field(v.NumField()-1).Type(), "the last field of %s", v.Type())
		for field, value := range v.Fields() {
			if name := v.Type().Name() + "." + field.Name; field.IsExported() {
				isSet := !value.IsZero() && !reflect.DeepEqual(value.Interface(), json.RawMessage("null"))
				c.set[name] = c.set[name] || isSet
				c.add(value, marker)
			}
		}
	}
}
