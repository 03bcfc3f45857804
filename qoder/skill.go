package qoder

import (
	"time"

	"github.com/riffle-go/riffle"
	"github.com/riffle-go/riffle/internal/decode"
	"github.com/riffle-go/riffle/internal/provider"
)

// A Skill is a versioned ability that agents can be given.
type Skill struct {
	ID            string            `json:"id"`
	Type          string            `json:"type,omitzero"`
	DisplayTitle  string            `json:"display_title,omitzero"`
	Source        SkillSource       `json:"source,omitzero"`
	LatestVersion string            `json:"latest_version,omitzero"`
	Metadata      map[string]string `json:"metadata,omitzero"`
	CreatedAt     time.Time         `json:"created_at,omitzero"`
	UpdatedAt     time.Time         `json:"updated_at,omitzero"`

	// Only the earlier generation of the API sends these.
	Name        string `json:"name,omitzero"`
	Description string `json:"description,omitzero"`

	_ decode.Record
}

// A SkillSource says who made a [Skill].
type SkillSource string

// The known values of SkillSource.
const (
	SkillSourceCustom SkillSource = "custom"
	SkillSourceQoder  SkillSource = "qoder"
)

// ListSkillsParams are the filters of [Client.ListSkills].
type ListSkillsParams struct {
	Name         string      `param:"name"`          // the start of the title, in any case
	DisplayTitle string      `param:"display_title"` // what Qoder's newer SDKs send instead of Name
	Source       SkillSource `param:"source"`

	_ provider.Params
}

// ListSkills lists the skills.
func (c *Client) ListSkills(params ListSkillsParams, opts ...riffle.Option) *riffle.Iterator[Skill] {
	return provider.Get(List[Skill], c, params, opts, "/skills")
}

// SearchSkillsParams are the filters of [Client.SearchSkills].
type SearchSkillsParams struct {
	DisplayTitle string            `param:"display_title"`
	Metadata     map[string]string `param:"metadata"` // all must match exactly
	Source       SkillSource       `param:"source"`

	_ provider.Params
}

// SearchSkills finds skills by title or metadata.
// As on [Client.ListAgents], an ID given to After or Before might be ignored.
func (c *Client) SearchSkills(params SearchSkillsParams, opts ...riffle.Option) *riffle.Iterator[Skill] {
	return provider.Post(search[Skill], c, params, opts, "/skills/search")
}

// A SkillVersion is one version of a [Skill].
type SkillVersion struct {
	ID          string    `json:"id"`
	Type        string    `json:"type,omitzero"`
	SkillID     string    `json:"skill_id,omitzero"`
	Version     string    `json:"version,omitzero"`
	Name        string    `json:"name,omitzero"`
	Description string    `json:"description,omitzero"`
	Directory   string    `json:"directory,omitzero"`
	CreatedAt   time.Time `json:"created_at,omitzero"`

	_ decode.Record
}

// ListSkillVersionsParams are for [Client.ListSkillVersions], which has no filters
// yet.
type ListSkillVersionsParams struct {
	_ provider.Params
}

// ListSkillVersions lists the versions of a skill.
// As on [Client.ListAgents], an ID given to After or Before might be ignored.
func (c *Client) ListSkillVersions(skillID string, params ListSkillVersionsParams, opts ...riffle.Option) *riffle.Iterator[SkillVersion] {
	return provider.Get(List[SkillVersion], c, params, opts, "/skills/{skillID}/versions", skillID)
}
