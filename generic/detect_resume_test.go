package generic_test

import (
	"encoding/json"
	"net/http"
	"strconv"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/riffle-go/riffle"
	"github.com/riffle-go/riffle/generic"
	"github.com/riffle-go/riffle/internal/testkit"
)

// A sizedList is the numbers from 1, by page number, 30 to a page by default.
type sizedList struct {
	length, maxSize int
	sizeParam       string // "" if it takes no size, and ignores the page number too
}

func (l *sizedList) serve(w http.ResponseWriter, r *http.Request) {
	size, number := 30, 1
	if asked, err := strconv.Atoi(r.URL.Query().Get(l.sizeParam)); err == nil {
		size = min(asked, l.maxSize)
	}
	if asked, err := strconv.Atoi(r.URL.Query().Get("page")); err == nil && l.sizeParam != "" {
		number = max(asked, 1)
	}
	from := min((number-1)*size, l.length)
	_ = json.NewEncoder(w).Encode(testkit.Span(1, l.length)[from:min(from+size, l.length)])
}

// detected is the list as a program has it that calls Detect on every run.
func (l *sizedList) detected(t *testing.T, opts ...riffle.Option) *riffle.Iterator[int] {
	t.Helper()
	client, _ := testkit.Serve(t, l.serve)
	paginator, err := generic.Detect(t.Context(), client, testkit.Things)
	require.NoError(t, err)
	return riffle.List[int](client, testkit.Things, paginator, opts...)
}

// These were written by the release whose Detect set no MaxSize, and knew fewer size parameters.
func TestDetectResumesTheCheckpointsOfFormat2(t *testing.T) {
	for name, c := range map[string]struct {
		sizeParam           string
		pageSize, delivered int
		saved               riffle.Checkpoint
	}{
		"on the first page":             {"per_page", 0, 7, "r2.bPc7UrcX5p6iCgf_h0zvxLKBcuIGRiDT8DCB0yc07CsBDb0Ac1neWXWn73zJdPFXMwlZP90hByi0sTay"},
		"between pages":                 {"per_page", 0, 90, "r2.bPc7UrcX5p6iBQE0BgIzMCFaIgMjHigsjACP4HN6TzcaA6gV"},
		"inside a page":                 {"per_page", 0, 100, "r2.bPc7UrcX5p6iBQE0BgIzMAoK_cl1-_xAg-ihMLuNZmwmv_ra-eNAbaxdKGL4PNxYay3Vsj5nwOv1XcnSt1j3VeO_EyyB8P_HYDXA3JT1IWQiAyMeKCyMAI_gc3pPN5KbFn8"},
		"with a size":                   {"per_page", 40, 130, "r2.bPc7UrcX5p6iAigFATQGAjQwCgr6VVZ1i7uscInXxjXzCHduIk0fNLpse3CL_5QvgoLZbd8vmxTH9DH4mPf5quvW1goJVIZup2O01LwVPc0hggEiAyMoKCzpN97LcZi51237cAo"},
		"with a size above the limit":   {"per_page", 500, 130, "r2.bPc7UrcX5p6iAvQDBQEyBgMxMDAKHmykUxYbQvpkWyeAwEhIH2062CYI04qo2BAdxHir3FaEaqhL4T5kmJOIvCI65k2rxBHwDHQlHg1opFBdw6g15SqP7xSQZX6fpQDZbS_g8TsJ1oPna82lQwpgtGHCxUmo0B3ImN88oqIyE6qRGT0WRk0YcG_5-j5rWvpVVnWLu6xwidfGNfMId24iTR80umx7cIv_lC-Cgtlt3y-bFMf0MfiY9_mq69bWCglUhm6nY7TUvBU9zSGCASIBI2QoLH3PSxK9PVpziuiTYA"},
		"with a size that was unsent":   {"pagelen", 50, 130, "r2.bPc7UrcX5p6iAjIFATUGAjMwCgr6VVZ1i7uscInXxjXzCHduIk0fNLpse3CL_5QvgoLZbd8vmxTH9DH4mPf5quvW1goJVIZup2O01LwVPc0hggEiBCMeKCxWZiv1rklficeZAc4"},
		"the same, between pages":       {"pagelen", 50, 120, "r2.bPc7UrcX5p6iAjIFATUGAjMwIXgiBCMeKCxWZiv1rklfiZTZQxA"},
		"the same, with a smaller size": {"pagelen", 20, 120, "r2.bPc7UrcX5p6iAhQFATUGAjMwIXgiBCMeKCxWZiv1rklfidoy7zo"},
		"at the end":                    {"per_page", 0, 500, "r2.bPc7UrcX5p6iBPzhbF0"},
	} {
		t.Run(name, func(t *testing.T) {
			l := sizedList{length: 500, maxSize: 100, sizeParam: c.sizeParam}
			testkit.RequireAll(t, testkit.Span(1, 500)[c.delivered:], l.detected(t, riffle.PageSize(c.pageSize), riffle.Resume(c.saved)))
		})
	}
}

func TestACheckpointKeepsItsMaxSize(t *testing.T) {
	l := sizedList{length: 237, maxSize: 1000, sizeParam: "per_page"}
	saved := testkit.CheckpointAfter(t, 210, l.detected(t)) // in pages of 200
	l.length = 1500
	saved = testkit.CheckpointAfter(t, 400, l.detected(t, riffle.Resume(saved))) // although Detect now finds 1,000
	testkit.RequireAll(t, testkit.Span(611, 1500), l.detected(t, riffle.Resume(saved)))

	client, _ := testkit.Serve(t, l.serve)
	other := generic.PageNumber{Param: "p", SizeParam: "per_page", MaxSize: 200}
	testkit.RequireFailure(t, nil, riffle.ErrInvalidCheckpoint, riffle.List[int](client, testkit.Things, other, riffle.Resume(saved)))
}

func TestAListOfOneResponseResumesOnceItIsPaged(t *testing.T) {
	l := sizedList{length: 23}
	saved := testkit.CheckpointAfter(t, 9, l.detected(t))
	l = sizedList{length: 500, maxSize: 100, sizeParam: "per_page"}
	testkit.RequireAll(t, testkit.Span(10, 500), l.detected(t, riffle.Resume(saved)))
}
