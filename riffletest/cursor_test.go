package riffletest_test

import (
	"net/http"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/riffle-go/riffle/riffletest"
)

const firstPage = "/things?limit=2"

func (s scheme) secondPage(t *testing.T, srv *riffletest.Server) string {
	t.Helper()
	return s.follow(get(t, srv, firstPage), firstPage)
}

func opaqueSchemes() []scheme {
	return slices.DeleteFunc(cursorSchemes(), func(s scheme) bool { return s.dialect == riffletest.QoderIDs })
}

func TestCursorMarksAPosition(t *testing.T) {
	forEach(t, opaqueSchemes(), 5, func(t *testing.T, s scheme, srv *riffletest.Server) {
		second := s.secondPage(t, srv)
		require.NoError(t, srv.Prepend("/things", thing{"newer"}))
		require.NoError(t, srv.Append("/things", thing{"older"}))
		require.Equal(t, 2, srv.Remove("things", "r2", "r4"))
		assert.Equal(t, [][]string{{"r3", "r5"}, {"older"}}, s.walk(t, srv, firstPage, second))
	})
}

func TestCursorIsRefused(t *testing.T) {
	forEach(t, opaqueSchemes(), 5, func(t *testing.T, s scheme, srv *riffletest.Server) {
		require.NoError(t, srv.Append("/others", numbered(5)))
		second := s.secondPage(t, srv)
		// The payload "2 false" becomes "3 false".
		for _, bad := range []string{
			strings.Replace(second, "=MiBm", "=MyBm", 1),
			strings.Replace(second, ".", ".A", 1),
			strings.Replace(second, ".", "!", 1),
			strings.Replace(second, "/things", "/others", 1),
		} {
			assert.Equal(t, s.refused, get(t, srv, bad).status, bad)
		}
		_, query, _ := strings.Cut(second, "?")
		twice := second + "&" + strings.Replace(query, "limit=2", "", 1)
		assert.Equal(t, http.StatusBadRequest, get(t, srv, twice).status)
	})
}

func TestExpireCursors(t *testing.T) {
	forEach(t, cursorSchemes(), 5, func(t *testing.T, s scheme, srv *riffletest.Server) {
		second := s.secondPage(t, srv)
		srv.ExpireCursors()
		assert.Equal(t, s.refused, get(t, srv, second).status)
		assert.Len(t, s.walk(t, srv, firstPage, firstPage), 3)
	})
}

func TestCursorWorksOnATwin(t *testing.T) {
	forEach(t, cursorSchemes(), 5, func(t *testing.T, s scheme, srv *riffletest.Server) {
		twin := serve(t, s.dialect, "/things", 5)
		assert.Equal(t, []string{"r3", "r4"}, get(t, twin, s.secondPage(t, srv)).ids(s.items))
	})
}

// Saved checkpoints hold cursors, so the format must not drift.
func TestCursorFormatIsStable(t *testing.T) {
	srv := serve(t, riffletest.Deck, "/things", 5)
	assert.Equal(t, "MiBmYWxzZQ.wrR_KWuWM9LHwwC4", get(t, srv, firstPage).at("next_cursor"))
}
