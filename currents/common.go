package currents

import (
	"encoding/json"

	"github.com/riffle-go/riffle/internal/decode"
	"github.com/riffle-go/riffle/internal/provider"
)

// An Order is the direction of a list. The default is descending.
type Order string

// The known values of Order.
const (
	OrderAsc  Order = "asc"
	OrderDesc Order = "desc"
)

// An Operator says whether all of several conditions must be true, or any.
type Operator string

// The known values of Operator.
const (
	OperatorAnd Operator = "AND"
	OperatorOr  Operator = "OR"
)

// An Outcome is how a test ended.
type Outcome string

// The known values of Outcome.
const (
	OutcomePassed  Outcome = "passed"
	OutcomeFailed  Outcome = "failed"
	OutcomePending Outcome = "pending"
	OutcomeSkipped Outcome = "skipped"
)

// A Commit is the revision that was tested.
type Commit struct {
	SHA           string          `json:"sha,omitzero"`
	Branch        string          `json:"branch,omitzero"`
	AuthorName    string          `json:"authorName,omitzero"`
	AuthorEmail   string          `json:"authorEmail,omitzero"`
	Message       string          `json:"message,omitzero"`
	RemoteOrigin  string          `json:"remoteOrigin,omitzero"`
	DefaultBranch string          `json:"defaultBranch,omitzero"`
	GHAEventData  json.RawMessage `json:"ghaEventData,omitzero"` // from GitHub Actions
	// ReplacedCommitData is an object with some of the fields above. Currents shows
	// it in its examples but does not describe it.
	ReplacedCommitData json.RawMessage `json:"replacedCommitData,omitzero"`

	_ decode.Record
}

// An Annotation is a note on a test.
type Annotation struct {
	Type        string `json:"type,omitzero"`
	Description string `json:"description,omitzero"`

	_ decode.Record
}

// An AnnotationFilter matches the tests that have an [Annotation].
type AnnotationFilter struct {
	Type         string   `json:"type"`
	Descriptions []string `json:"description"` // nil is sent as null

	_ provider.Params
}
