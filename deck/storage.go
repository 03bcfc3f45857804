package deck

import (
	"encoding/json"
	"time"

	"github.com/riffle-go/riffle"
	"github.com/riffle-go/riffle/internal/decode"
	"github.com/riffle-go/riffle/internal/provider"
)

// A StorageItem is a file that belongs to a [TaskRun].
type StorageItem struct {
	ID         string          `json:"id"`
	Object     string          `json:"object,omitzero"`
	TaskRunID  string          `json:"task_run_id,omitzero"`
	FileName   string          `json:"file_name,omitzero"`
	FileType   string          `json:"file_type,omitzero"` // a MIME type
	FileSize   int64           `json:"file_size"`          // in bytes
	URL        string          `json:"url,omitzero"`       // a signed download link; lists may leave it out
	Purpose    StoragePurpose  `json:"purpose,omitzero"`
	Result     Outcome         `json:"result,omitzero"` // of the extraction
	Extraction json.RawMessage `json:"extraction,omitzero"`
	Metadata   json.RawMessage `json:"metadata,omitzero"`
	CreatedAt  time.Time       `json:"created_at,omitzero"`
	FetchDate  time.Time       `json:"fetch_date,omitzero"`

	_ decode.Record
}

// A StoragePurpose says why a [StorageItem] is kept.
type StoragePurpose string

// The known values of StoragePurpose.
const (
	PurposeOutput     StoragePurpose = "output"
	PurposeAttachment StoragePurpose = "attachment"
	PurposeExtraction StoragePurpose = "extraction"
)

// ListStorageItemsParams are for [Client.ListStorageItems], which has no filters
// yet.
type ListStorageItemsParams struct {
	_ provider.Params
}

// ListStorageItems lists the files of a task run. The list takes no page size, so
// [riffle.PageSize] has no effect.
func (c *Client) ListStorageItems(runID string, params ListStorageItemsParams, opts ...riffle.Option) *riffle.Iterator[StorageItem] {
	return provider.Get(List[StorageItem], c, params, opts, "/task-runs/{runID}/storage", runID)
}
