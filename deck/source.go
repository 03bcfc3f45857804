package deck

import (
	"time"

	"github.com/riffle-go/riffle"
	"github.com/riffle-go/riffle/internal/decode"
	"github.com/riffle-go/riffle/internal/provider"
)

// A Source is a site that tasks run against.
type Source struct {
	ID        string     `json:"id"`
	Object    string     `json:"object,omitzero"`
	Type      SourceType `json:"type,omitzero"`
	Name      string     `json:"name,omitzero"`
	Website   Website    `json:"website,omitzero"`
	CreatedAt time.Time  `json:"created_at,omitzero"`
	UpdatedAt time.Time  `json:"updated_at,omitzero"`

	_ decode.Record
}

// A Website is where a [Source] is.
type Website struct {
	URL string `json:"url,omitzero"`

	_ decode.Record
}

// A SourceType is the kind of a [Source].
type SourceType string

// The known values of SourceType.
const (
	SourceWebsite SourceType = "website"
)

// ListSourcesParams are for [Client.ListSources], which has no filters yet.
type ListSourcesParams struct {
	_ provider.Params
}

// ListSources lists the sources.
func (c *Client) ListSources(params ListSourcesParams, opts ...riffle.Option) *riffle.Iterator[Source] {
	return provider.Get(List[Source], c, params, opts, "/sources")
}
