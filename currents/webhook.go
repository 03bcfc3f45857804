package currents

import (
	"time"

	"github.com/riffle-go/riffle"
	"github.com/riffle-go/riffle/internal/decode"
	"github.com/riffle-go/riffle/internal/provider"
)

// A Webhook is a URL that is told about a project's runs.
type Webhook struct {
	HookID     string      `json:"hookId"`
	ProjectID  string      `json:"projectId,omitzero"`
	Label      string      `json:"label,omitzero"`
	URL        string      `json:"url,omitzero"`
	Headers    string      `json:"headers,omitzero"` // JSON text, which may hold secrets
	HookEvents []HookEvent `json:"hookEvents,omitzero"`
	CreatedAt  time.Time   `json:"createdAt,omitzero"`
	UpdatedAt  time.Time   `json:"updatedAt,omitzero"`

	_ decode.Record
}

// A HookEvent is something that a [Webhook] is told about.
type HookEvent string

// The known values of HookEvent.
const (
	HookRunStart    HookEvent = "RUN_START"
	HookRunFinish   HookEvent = "RUN_FINISH"
	HookRunTimeout  HookEvent = "RUN_TIMEOUT"
	HookRunCanceled HookEvent = "RUN_CANCELED"
)

// ListWebhooksParams are the filters of [Client.ListWebhooks].
type ListWebhooksParams struct {
	ProjectID string `param:"projectId,required"` // required

	_ provider.Params
}

// ListWebhooks lists a project's webhooks. They come in one response.
func (c *Client) ListWebhooks(params ListWebhooksParams, opts ...riffle.Option) *riffle.Iterator[Webhook] {
	return provider.Get(List[Webhook], c, params, opts, "/webhooks")
}
