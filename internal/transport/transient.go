package transport

import (
	"context"
	"errors"
	"fmt"
	"net"
	"net/http"
	"reflect"
	"strings"

	"github.com/hashicorp/go-retryablehttp"
)

func transientStatus(status int) bool {
	return status == http.StatusRequestTimeout || status == http.StatusTooManyRequests ||
		status >= 500 && status != http.StatusNotImplemented
}

// transient reports whether a failure to get a response may pass.
func transient(ctx context.Context, err error) bool {
	if errors.Is(err, ErrBrokeOff) {
		return true
	}
	if dns, ok := errors.AsType[*net.DNSError](err); ok && dns.IsNotFound {
		return false
	}
	for _, final := range []error{ErrTooLarge, ErrMalformedPage, ErrForeignURL, errRedirect, http.ErrSchemeMismatch} {
		if errors.Is(err, final) {
			return false
		}
	}
	if status, ok := statusWithin(err); ok {
		return transientStatus(status)
	}
	if status, ok := proxyStatus(err); ok {
		return transientStatus(status)
	}
	// The library knows the untrusted certificates and the invalid headers.
	retry, _ := retryablehttp.DefaultRetryPolicy(ctx, nil, err)
	return retry
}

// proxyStatus finds the answer of a proxy that refused a tunnel. All that net/http keeps
// of it is the text of its status.
func proxyStatus(err error) (status int, found bool) {
	for errors.Unwrap(err) != nil {
		err = errors.Unwrap(err)
	}
	for status := http.StatusBadRequest; status < http.StatusInternalServerError; status++ {
		if text := http.StatusText(status); text != "" && text == err.Error() {
			return status, true
		}
	}
	return 0, false
}

// withSetupCure knows the mistakes in a client's setup, which no further attempt can mend.
// It returns err with its cure, or nil if err is no such mistake. Their packages export
// no error values for them, so they are known by their words.
func withSetupCure(err error) error {
	const (
		proxyLogin  = "the proxy wants a user name and password, so put them in its URL"
		certificate = "the server wants a client certificate that it trusts, so give WithHTTPClient a transport that has one"
		tokenSource = "give the oauth2 client a token source that can renew its token"
	)
	for _, mistake := range []struct{ words, cure string }{
		{http.StatusText(http.StatusProxyAuthRequired), proxyLogin},
		{"username/password authentication failed", proxyLogin}, // SOCKS
		{"remote error: tls: certificate required", certificate},
		{"remote error: tls: bad certificate", certificate},
		{"remote error: tls: expired certificate", certificate},
		{"remote error: tls: revoked certificate", certificate},
		{"remote error: tls: unknown certificate", certificate},
		{"remote error: tls: handshake failure", "the server wants a client certificate or other ciphers, so give WithHTTPClient a transport that has them"},
		{"remote error: tls: protocol version not supported", "give WithHTTPClient a transport that allows the server's version of TLS"},
		{"oauth2: token expired and refresh token is not set", tokenSource},
		{"oauth2: Transport's Source is nil", tokenSource},
	} {
		if strings.Contains(err.Error(), mistake.words) {
			return fmt.Errorf("%w; %s", err, mistake.cure)
		}
	}
	return nil
}

// statusWithin finds the answer to a request that the user's transport made for
// itself, usually for a token. The errors of golang.org/x/oauth2 and of Google's
// auth library carry it in a field named Response. Reflection keeps those modules
// out of the build.
func statusWithin(err error) (status int, found bool) {
	if value := reflect.Indirect(reflect.ValueOf(err)); value.Kind() == reflect.Struct {
		if field, ok := value.Type().FieldByName("Response"); ok && len(field.Index) == 1 {
			if resp, _ := reflect.TypeAssert[*http.Response](value.Field(field.Index[0])); resp != nil { //nolint:bodyclose // whoever made the error has read it
				return resp.StatusCode, true
			}
		}
	}
	switch wrapper := err.(type) { //nolint:errorlint // this is the walk through the chain
	case interface{ Unwrap() error }:
		return statusWithin(wrapper.Unwrap())
	case interface{ Unwrap() []error }:
		for _, inner := range wrapper.Unwrap() {
			if status, found = statusWithin(inner); found {
				break
			}
		}
	}
	return status, found
}
