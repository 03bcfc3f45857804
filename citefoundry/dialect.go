package citefoundry

import (
	"net/http"

	"github.com/riffle-go/riffle"
	"github.com/riffle-go/riffle/generic"
)

// dialect is CiteFoundry's paging: an opaque cursor, forward only.
type dialect struct{ generic.Cursor }

func newDialect() dialect {
	return dialect{generic.Cursor{Items: "/items", Next: "/nextCursor", Param: "cursor", SizeParam: "limit", MaxSize: 100}}
}

func (d dialect) Describe() (riffle.Traits, error) {
	traits, err := d.Cursor.Describe()
	traits.Name = "citefoundry"
	// CiteFoundry has no problem type for a bad cursor, and the wording of its detail
	// may change. So any failed validation counts.
	traits.RefusesCursor = func(e *riffle.APIError) bool {
		return e.Code == "validation" || e.StatusCode == http.StatusGone
	}
	return traits, err
}
