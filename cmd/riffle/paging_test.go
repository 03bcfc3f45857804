package main

import (
	"net/http"
	"os/exec"
	"reflect"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/riffle-go/riffle"
	"github.com/riffle-go/riffle/generic"
	"github.com/riffle-go/riffle/internal/testkit"
	"github.com/riffle-go/riffle/riffletest"
)

func TestParsePaging(t *testing.T) {
	for text, want := range map[string]paginator{
		"offset items=/result param=pos": generic.Offset{Items: "/result", Param: "pos"},
		" Page-Number\tPARAM=p size_param=n Max-Size=50 zerobased End.Status=404 itemsOptional=False ": generic.PageNumber{
			Param: "p", SizeParam: "n", MaxSize: 50, ZeroBased: true, End: generic.End{Status: 404},
		},
		`generic.NextURL items="" next=/links/[rel=next]/href sizeparam=$top`: generic.NextURL{Next: "/links/[rel=next]/href", SizeParam: "$top"},
		`cursor items="/a \"b\"" next='/c d\' param=it's end.token==`: generic.Cursor{
			Items: `/a "b"`, Next: `/c d\`, Param: "it's", End: generic.End{Token: "="},
		},
		"item_cursor items= afterparam=after": generic.ItemCursor{AfterParam: "after"},
		"linkheader":                          generic.LinkHeader{},
		"unpaged":                             generic.Unpaged{},
		"page_info nolimit":                   generic.PageInfo{NoLimit: true},
	} {
		got, err := parsePaging(text)
		require.NoError(t, err, text)
		assert.Equal(t, want, got)
	}
}

func TestParseChanges(t *testing.T) {
	got, err := parseChanges(`Key=/at FROM=$filter layout=date-only expression="at ge '{time}'"`)
	require.NoError(t, err)
	assert.Equal(t, riffle.Changes{Key: "/at", From: "$filter", Layout: time.DateOnly, Expression: "at ge '{time}'"}, got)
}

func TestAMistakeNamesItsField(t *testing.T) {
	server := newShop(t, 3)
	for _, tc := range [][4]string{
		{"-paging", "", `begins with ""`, "cursor, itemcursor, offset, pagenumber, linkheader, nexturl, unpaged, pageinfo"},
		{"-paging", "ofset param=pos", `"ofset"`, "itemcursor"},
		{"-paging", "offset parm=pos", `no field "parm"`, "param, sizeparam, maxsize, end.flag"},
		{"-paging", "offset", "Param is empty", "sizeparam"},
		{"-paging", "offset param", "param needs a value", "sizeparam"},
		{"-paging", "offset param=a Param=b", "Param is given twice", "sizeparam"},
		{"-paging", "offset param=pos items=result", `Items is "result"`, "sizeparam"},
		{"-paging", "offset param=pos maxsize=many", "maxsize must be a whole number", "sizeparam"},
		{"-paging", "offset param=pos onebased=2", "onebased must be true or false", "sizeparam"},
		{"-paging", `offset param="pos`, "param has a quote", "sizeparam"},
		{"-paging", `offset param='pos'x`, "param has a quote", "sizeparam"},
		{"-changes", "key=/at form=since", `no field "form"`, "key, from, layout, expression"},
		{"-changes", "", "From is empty", "key, from"},
		{"-changes", "key=/at from=since layout=iso", `Layout is "iso"`, "key, from"},
		{"-changes", "key=/at from=since expression=at", "Expression is", "key, from"},
	} {
		got := invoke(t, tc[0], tc[1], server.url)
		assert.Equal(t, outcome{stderr: got.stderr, status: exitWrongCall}, got, tc)
		assert.Contains(t, got.stderr, tc[2])
		assert.Contains(t, got.stderr, tc[3])
	}
	assert.Empty(t, server.requests())
}

// shellWords returns the arguments that a shell makes of a line.
func shellWords(t *testing.T, line string) []string {
	t.Helper()
	if _, err := exec.LookPath("sh"); err != nil {
		t.Skip("there is no POSIX shell")
	}
	output, err := exec.Command("sh", "-c", `printf '%s\n' `+line).Output()
	require.NoError(t, err, line)
	return strings.Split(strings.TrimSuffix(string(output), "\n"), "\n")
}

// printedPaging returns the arguments for the -paging line in a text.
func printedPaging(t *testing.T, text string) []string {
	t.Helper()
	line := regexp.MustCompile(`(?m)-paging '.*$`).FindString(text)
	require.NotEmpty(t, line, text)
	return shellWords(t, line)
}

func TestEveryFieldComesBackThroughAShell(t *testing.T) {
	for _, text := range []string{"/plain", "$top", "a b", `it's "so" \`, "$(echo x)`echo y`;!*", "\n\x1b[2J\u202e\xff é", "=", `"`, "'"} {
		for _, zero := range paginators {
			want := reflect.New(reflect.TypeOf(zero)).Elem()
			for _, f := range fieldsOf(want) {
				f.value.Set(reflect.ValueOf(map[reflect.Kind]any{reflect.String: text, reflect.Int: 7, reflect.Bool: true}[f.value.Kind()]))
			}
			line := pagingFlag(want.Interface().(paginator))
			assert.Regexp(t, `^[ -~]+$`, line)

			words := shellWords(t, line)
			require.Len(t, words, 2)
			got := reflect.New(want.Type()).Elem()
			require.NoError(t, setFields(got, strings.TrimPrefix(words[1], nameOf(zero))))
			assert.Equal(t, want.Interface(), got.Interface())
		}
	}
}

func TestPagingSkipsDetection(t *testing.T) {
	server := newShop(t, 25)
	assert.Equal(t, outcome{stdout: server.lines()}, invoke(t, "-paging", shopPaging, "-size", "20", server.url))
	assert.Equal(t, "n=20&pos=0", server.requests()[0])
	assert.LessOrEqual(t, len(server.requests()), 3)

	got := invoke(t, "-paging", "offset items=/result param=pos", "-size", "20", server.url)
	assert.Equal(t, outcome{server.lines(), got.stderr, 0}, got)
	assert.Contains(t, got.stderr, "-size has no effect")
}

func TestACursorInThePath(t *testing.T) {
	url := listen(t, func(w http.ResponseWriter, r *http.Request) {
		testkit.Reply(200, map[string]string{"/things": `{"data":[1],"next":"b"}`, "/things/b": `{"data":[2],"next":null}`}[r.URL.Path])(w, r)
	})
	assert.Equal(t, outcome{stdout: "1\n2\n"}, invoke(t, "-paging", "cursor items=/data next=/next param=path:at", url+"/things/{at}"))
}

func TestAFailedDetectionGivesALineToStartFrom(t *testing.T) {
	for _, body := range []string{`{"it's $(so)":[{"id":1},{"id":2}],"total":50}`, `{"name":"no list"}`} {
		got := invoke(t, listen(t, testkit.Reply(200, body)))
		assert.Equal(t, outcome{stderr: got.stderr, status: exitFailed}, got)
		assert.NotRegexp(t, `generic\.|.riffle:`, got.stderr)
		_, err := parsePaging(printedPaging(t, got.stderr)[1])
		assert.NoError(t, err)
	}
}

func TestTheExplainedPagingReadsTheList(t *testing.T) {
	url := listen(t, linked(records(35, 1)))
	paging := printedPaging(t, invoke(t, "-explain", url).stdout)
	assert.Equal(t, outcome{stdout: records(35, 1)}, invoke(t, append(paging, url)...))
}

func TestPagingKeepsAProvidersToken(t *testing.T) {
	server := fake(t, riffletest.Deck, "/agents", records(25, 1))
	args := []string{"-provider", "deck", "-paging", "cursor items=/data next=/next_cursor param=cursor", server.URL + "/agents"}
	assert.Equal(t, outcome{stdout: records(25, 1)}, invoke(t, args...))
	assert.Contains(t, invoke(t, append(args, "-explain")...).stdout, `riffle.WithBearerToken(os.Getenv("DECK_API_KEY"))`)
}
