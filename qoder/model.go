package qoder

import (
	"github.com/riffle-go/riffle"
	"github.com/riffle-go/riffle/internal/decode"
	"github.com/riffle-go/riffle/internal/provider"
)

// A Model is a language model that agents can use.
type Model struct {
	ID                      string      `json:"id"`
	Type                    string      `json:"type,omitzero"`
	DisplayName             string      `json:"display_name,omitzero"`
	Source                  ModelSource `json:"source,omitzero"`
	IsEnabled               bool        `json:"is_enabled"`
	IsNew                   bool        `json:"is_new"`
	PriceFactor             *float64    `json:"price_factor,omitzero"` // nil if not given, which is not the same as free
	Efforts                 []string    `json:"efforts,omitzero"`
	DefaultEffort           string      `json:"default_effort,omitzero"`
	MaxInputTokens          int64       `json:"max_input_tokens,omitzero"`
	DefaultContextWindow    int64       `json:"default_context_window,omitzero"`
	AvailableContextWindows []int64     `json:"available_context_windows,omitzero"`

	_ decode.Record
}

// A ModelSource says who provides a [Model].
type ModelSource string

// The known values of ModelSource.
const (
	ModelSourceSystem ModelSource = "system"
	ModelSourceUser   ModelSource = "user"
)

// ListModelsParams are for [Client.ListModels], which has no filters yet.
type ListModelsParams struct {
	_ provider.Params
}

// ListModels lists the models. They come in one response, so [riffle.PageSize] has
// no effect, and the server may ignore [riffle.After] and [riffle.Before], which
// ends the walk with [riffle.ErrLoop].
func (c *Client) ListModels(params ListModelsParams, opts ...riffle.Option) *riffle.Iterator[Model] {
	return provider.Get(List[Model], c, params, opts, "/models")
}
