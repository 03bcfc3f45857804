package deck

import (
	"bytes"
	"net/http"

	"github.com/riffle-go/riffle"
	"github.com/riffle-go/riffle/generic"
	"github.com/riffle-go/riffle/internal/provider"
)

// dialect is Deck's paging: an opaque cursor, forward only.
type dialect struct{ generic.Cursor }

func dialectOf(path string) dialect {
	d := dialect{generic.Cursor{Items: "/data", Next: "/next_cursor", HasMore: "/has_more", Param: "cursor"}}
	if provider.Deck().TakesSize(path) {
		d.SizeParam, d.MaxSize = "limit", 100
	}
	return d
}

func (d dialect) Describe() (riffle.Traits, error) {
	traits, err := d.Cursor.Describe()
	traits.Name = "deck"
	traits.RefusesCursor = func(e *riffle.APIError) bool {
		// Deck sends an array of errors. e has the code of only the first, so the body is searched.
		blamed := e.Param == "cursor" || bytes.Contains(e.Body, []byte(`"cursor_invalid"`))
		return e.StatusCode == http.StatusBadRequest && blamed || e.StatusCode == http.StatusGone
	}
	return traits, err
}
