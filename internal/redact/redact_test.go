package redact

import (
	"fmt"
	"io"
	"net/http"
	"net/url"
	"testing"

	"github.com/stretchr/testify/assert"
)

func secrets() Secrets {
	return Secrets{
		URL:    &url.URL{User: url.UserPassword("me", "pw"), RawQuery: "key=a%2Fb+c&long=k3y1&longer=k3y1-2&status=failed&limit=100"},
		Header: http.Header{"Authorization": {"Bearer tok"}, "X-Api-Key": {"abcdefgh"}, "Accept": {"application/json"}},
	}
}

func TestText(t *testing.T) {
	for text, want := range map[string]string{
		"GET /x?key=a%2Fb+c&limit=100":            "GET /x?key=[redacted]&limit=[redacted]",
		"a/b c or a%2Fb%20c":                      "[redacted] or [redacted]",
		`a\/b c as bWU6cHc=`:                      "[redacted] as [redacted]",
		"k3y1-2":                                  "[redacted]",
		"got Bearer tok and abcdefgh from me:pw":  "got Bearer [redacted] and [redacted] from me:[redacted]",
		"token failed; 100 application/json left": "token failed; 100 application/json left",
	} {
		assert.Equal(t, want, secrets().Text(text))
	}
}

func TestValues(t *testing.T) {
	values := []string{"secret", `secret/"2"`}
	assert.Equal(t, "* * * *", Values(`secret secret%2F%222%22 secret/\"2\" secret\/"2"`, "*", values))
}

func TestError(t *testing.T) {
	assert.Equal(t, io.EOF, secrets().Error(&url.Error{URL: "/x?long=k3y1", Err: io.EOF}))

	err := secrets().Error(fmt.Errorf("proxy: %w", &url.Error{Op: "Get", URL: "/x?long=k3y1", Err: io.EOF}))
	assert.EqualError(t, err, `proxy: Get "/x?long=[redacted]": EOF`)
	assert.ErrorIs(t, err, io.EOF)
	assert.NotErrorAs(t, err, new(*url.Error))
}
