package deck

import (
	"encoding/json"
	"time"

	"github.com/riffle-go/riffle"
	"github.com/riffle-go/riffle/internal/decode"
	"github.com/riffle-go/riffle/internal/provider"
)

// A Credential is a user's way to sign in to a [Source].
type Credential struct {
	ID              string           `json:"id"`
	Object          string           `json:"object,omitzero"`
	SourceID        string           `json:"source_id,omitzero"`
	ExternalID      string           `json:"external_id,omitzero"` // your own name for the user; not unique
	Status          CredentialStatus `json:"status,omitzero"`
	AuthMethod      AuthMethod       `json:"auth_method,omitzero"`
	AuthCredentials json.RawMessage  `json:"auth_credentials,omitzero"` // a summary without secrets
	Persistence     json.RawMessage  `json:"persistence,omitzero"`
	CreatedAt       time.Time        `json:"created_at,omitzero"`
	UpdatedAt       time.Time        `json:"updated_at,omitzero"`

	_ decode.Record
}

// A CredentialStatus is the state of a [Credential].
type CredentialStatus string

// The known values of CredentialStatus.
const (
	CredentialUnverified CredentialStatus = "unverified"
	CredentialVerified   CredentialStatus = "verified"
	CredentialInvalid    CredentialStatus = "invalid"
	CredentialDeleted    CredentialStatus = "deleted"
)

// An AuthMethod is how a [Credential] signs in.
type AuthMethod string

// The known values of AuthMethod.
const (
	AuthUsernamePassword AuthMethod = "username_password"
	AuthNone             AuthMethod = "none"
)

// ListCredentialsParams are the filters of [Client.ListCredentials].
type ListCredentialsParams struct {
	SourceIDs  []string           `param:"source_id"`
	Statuses   []CredentialStatus `param:"status"`
	ExternalID string             `param:"external_id"`

	_ provider.Params
}

// ListCredentials lists the credentials.
func (c *Client) ListCredentials(params ListCredentialsParams, opts ...riffle.Option) *riffle.Iterator[Credential] {
	return provider.Get(List[Credential], c, params, opts, "/credentials")
}
