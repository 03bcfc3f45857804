package qoder

import (
	"encoding/json"
	"time"

	"github.com/riffle-go/riffle"
	"github.com/riffle-go/riffle/internal/decode"
	"github.com/riffle-go/riffle/internal/provider"
)

// A Vault is a set of credentials.
type Vault struct {
	ID          string            `json:"id"`
	Type        string            `json:"type,omitzero"`
	DisplayName string            `json:"display_name,omitzero"`
	Credentials json.RawMessage   `json:"credentials,omitzero"` // usually absent; see [Client.ListCredentials]
	Metadata    map[string]string `json:"metadata,omitzero"`
	CreatedAt   time.Time         `json:"created_at,omitzero"`
	UpdatedAt   time.Time         `json:"updated_at,omitzero"`
	ArchivedAt  time.Time         `json:"archived_at,omitzero"`

	_ decode.Record
}

// ListVaultsParams are the filters of [Client.ListVaults].
type ListVaultsParams struct {
	Name            string `param:"name"`
	IncludeArchived bool   `param:"include_archived"`

	_ provider.Params
}

// ListVaults lists the vaults.
func (c *Client) ListVaults(params ListVaultsParams, opts ...riffle.Option) *riffle.Iterator[Vault] {
	return provider.Get(List[Vault], c, params, opts, "/vaults")
}

// SearchVaultsParams are the filters of [Client.SearchVaults].
type SearchVaultsParams struct {
	Name            string            `param:"name"`     // a part of the name, in any case
	Metadata        map[string]string `param:"metadata"` // all must match exactly
	IncludeArchived bool              `param:"include_archived"`

	_ provider.Params
}

// SearchVaults finds vaults by name or metadata.
// As on [Client.ListAgents], an ID given to After or Before might be ignored.
func (c *Client) SearchVaults(params SearchVaultsParams, opts ...riffle.Option) *riffle.Iterator[Vault] {
	return provider.Post(search[Vault], c, params, opts, "/vaults/search")
}

// A Credential is a way to sign in to an MCP server.
type Credential struct {
	ID          string            `json:"id"`
	Type        string            `json:"type,omitzero"`
	VaultID     string            `json:"vault_id,omitzero"`
	DisplayName string            `json:"display_name,omitzero"`
	Auth        json.RawMessage   `json:"auth,omitzero"` // an object whose type is such as static_bearer or mcp_oauth
	Metadata    map[string]string `json:"metadata,omitzero"`
	CreatedAt   time.Time         `json:"created_at,omitzero"`
	UpdatedAt   time.Time         `json:"updated_at,omitzero"`
	ArchivedAt  time.Time         `json:"archived_at,omitzero"`

	_ decode.Record
}

// ListCredentialsParams are the filters of [Client.ListCredentials].
type ListCredentialsParams struct {
	Name            string `param:"name"` // matches the MCP server's URL
	IncludeArchived bool   `param:"include_archived"`

	_ provider.Params
}

// ListCredentials lists the credentials in a vault.
func (c *Client) ListCredentials(vaultID string, params ListCredentialsParams, opts ...riffle.Option) *riffle.Iterator[Credential] {
	return provider.Get(List[Credential], c, params, opts, "/vaults/{vaultID}/credentials", vaultID)
}
