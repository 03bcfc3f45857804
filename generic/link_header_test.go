package generic_test

import (
	"net/http"
	"net/url"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/riffle-go/riffle"
	"github.com/riffle-go/riffle/generic"
)

// In these headers a line break parts two header lines.
var (
	// leadOn have a next link to /n.
	leadOn = []string{
		`</n>; rel="next"`,
		`</n>;rel=next`,
		"  < /n > \t;  REL = \"Next\" ",
		`</n>; rel='next'`,
		`</n>; rel="last next https://example.test/rel"`,
		`</n>; rel="next,last"`,
		`</n>; rel=next; rel=prev`,
		`</n>; crossorigin; title*=UTF-8'de'n%c3%a4chste; rel=next;`,
		`</n>; anchor=""; rel=next`,
		`</n>; rel="n\ext"`,
		`</n>; rel=next, </x>; rel=next`,
		`, ,</x?ids=1,2;3>; rel=prev,,</n>; rel=next,`,
		`</x>; title="a, </y>; rel=next"; rel=prev, </n>; rel=next`,
		`</x>; title="a \"; rel=next; b=\\"; rel=prev, </n>; rel=next`,
		`</x>; rel=next; anchor="#comments", </n>; rel=next`,
		`</x>; rel="prev" </n>; rel="next"`,
		`</x>; rel=prev </n>; rel=next`,
		"</x>; rel=prev\n</n>; rel=next",
		"junk\n</n>; rel=next",
	}
	// endList have no next link.
	endList = []string{
		``,
		`</next>; rel=prev`,
		`</x>; rel=prev; rel=next`,
		`</x>; rel="next-archive nextpage"`,
		`</x>; rel=first; rev=next; title="next"`,
		`</x>; rel=next; anchor="/another"`,
		`</x>; rel=first, junk`,
	}
	// damaged seem to have one, so they must not pass for the end of the list.
	damaged = []string{
		`/n; rel="next"`,
		`</n; rel="next"`,
		`</n; rel="next", </x>; rel="last"`,
		`</n> rel="next"`,
		`</n>, rel="next"`,
		`</n>; rel="next`,
		`</n>; rel:"next"`,
		`</n>; next`,
		`</x>; title="open, </n>; rel="NEXT"`,
	}
)

func TestLinkHeaderSyntax(t *testing.T) {
	first := func(header string) exchange {
		e := on("", `[1]`)
		e.header["Link"] = strings.Split(header, "\n")
		return e
	}
	table := walks{}
	for _, header := range leadOn {
		table[header] = walk{script: script{first(header), on("/n", `[2]`)}, want: "1 2"}
	}
	for _, header := range endList {
		table[header] = walk{script: script{first(header)}, want: "1"}
	}
	for _, header := range damaged {
		table[header] = walk{script: script{first(header)}, want: "1", err: riffle.ErrMalformedPage}
	}
	table.run(t, generic.LinkHeader{})
}

func FuzzLinkHeader(f *testing.F) {
	for _, headers := range [][]string{leadOn, endList, damaged} {
		for _, header := range headers {
			f.Add(header)
		}
	}
	base, err := url.Parse(origin + "/items")
	require.NoError(f, err)
	paginator := generic.LinkHeader{KeepOrigin: true}

	f.Fuzz(func(t *testing.T, text string) {
		read := func(header string) riffle.PageResult {
			result, err := paginator.Read(&riffle.PageResponse{Request: &riffle.PageRequest{}, URL: base, Header: http.Header{"Link": {header}}})
			require.NoError(t, err)
			return result
		}

		// Whatever the header, a cursor can be followed and stays on the origin.
		if next := read(text).Next; next != "" {
			req := &riffle.PageRequest{Cursor: next}
			require.NoError(t, paginator.Prepare(req))
			target, err := base.Parse(req.Link)
			require.NoError(t, err)
			assert.Equal(t, origin, target.Scheme+"://"+target.Host)
		}

		// What follows a link cannot change it.
		assert.Equal(t, "/n", read(`</n>; rel=next, `+text).Next)

		// Nor can anything in quotes.
		quoted := `"` + strings.NewReplacer(`\`, `\\`, `"`, `\"`).Replace(text) + `"`
		result := read(`</p>; title=` + quoted + `; rel=prev, </n>; title=` + quoted + `; rel=next`)
		assert.Equal(t, []string{"/p", "/n"}, []string{result.Prev, result.Next})
	})
}
