package transport

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net"
	"net/http"
	"reflect"
	"strings"
	"time"

	"github.com/hashicorp/go-retryablehttp"
)

// A failure is why an attempt did not succeed, and what that means for another one.
type failure struct {
	err        error
	transient  bool          // another attempt might succeed
	renewable  bool          // a new token might mend it
	resendable bool          // the server did not act on the request, so even a Once request may go again
	limited    bool          // the server refused the request for its rate
	hint       time.Duration // the wait that the server or the Check asked for, or 0
}

// limitedWithoutHint reports whether the request has to guess when the quota is renewed.
// Another request's success shows that, and so ends the wait early.
func (f failure) limitedWithoutHint() bool { return f.limited && f.hint == 0 }

// classifyResponse applies the request's Check, and then the usual rules. It returns the
// zero failure for a success.
func (c *call) classifyResponse(resp *Response) failure {
	var err error
	if c.request.Check != nil {
		err = c.request.Check(resp)
	}
	switch again, asksAgain := errors.AsType[*RetryError](err); {
	case asksAgain:
		if again.Err == nil && !resp.is2xx() {
			err = fmt.Errorf("%w: %w", err, c.client.Refusal(resp))
		}
		return failure{
			err:        err,
			transient:  true,
			resendable: true,
			limited:    errors.Is(err, ErrRateLimited) || limitedByHeader(resp.StatusCode, resp.Header),
			hint:       cmp.Or(max(again.Wait, 0), c.hint(resp, true)),
		}
	case err != nil, resp.is2xx():
		return failure{err: err}
	}
	limited := resp.isRateLimited()
	return failure{
		err:        c.client.Refusal(resp),
		transient:  limited || transientStatus(resp.StatusCode),
		renewable:  resp.StatusCode == http.StatusUnauthorized,
		resendable: limited,
		limited:    limited,
		hint:       resp.RetryAfter,
	}
}

// classifyFault classifies an attempt that got no whole response.
func (c *call) classifyFault(ctx context.Context, err error) failure {
	if ctx.Err() != nil {
		return failure{err: ContextError(ctx)}
	}
	masked := c.secrets.Error(err)
	if cure := setupCure(masked); cure != "" {
		return failure{err: fmt.Errorf("%w; %s", masked, cure)}
	}
	return failure{err: masked, transient: transientFault(ctx, err), resendable: !c.mayHaveArrived}
}

func transientStatus(status int) bool {
	isServerFault := status >= 500 && status != http.StatusNotImplemented
	return isServerFault || status == http.StatusRequestTimeout || status == http.StatusTooManyRequests
}

// transientFault reports whether a failure to get a response may pass. An unknown one may.
func transientFault(ctx context.Context, err error) bool {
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
	if status := cmp.Or(statusWithin(err), proxyStatus(err)); status != 0 {
		return transientStatus(status)
	}
	// go-retryablehttp knows untrusted certificates and invalid headers, and retries all else.
	retry, _ := retryablehttp.DefaultRetryPolicy(ctx, nil, err)
	return retry
}

// proxyStatus returns the 4xx status with which a proxy refused a tunnel, or 0. All that
// net/http keeps of that answer is the status's text.
func proxyStatus(err error) int {
	for errors.Unwrap(err) != nil {
		err = errors.Unwrap(err)
	}
	for status := http.StatusBadRequest; status < http.StatusInternalServerError; status++ {
		if text := http.StatusText(status); text != "" && text == err.Error() {
			return status
		}
	}
	return 0
}

// setupCure returns the cure for a mistake in the client's setup, which no further attempt
// can mend, or "" for any other error. Such errors have no exported values, so they
// are known by their words.
func setupCure(err error) string {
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
			return mistake.cure
		}
	}
	return ""
}

// statusWithin returns the status of a request that the user's transport made for itself,
// usually for a token, or 0. The errors of golang.org/x/oauth2 and of Google's auth library
// carry it in a field named Response. Reflection keeps those modules out of the build.
func statusWithin(err error) (status int) {
	if value := reflect.Indirect(reflect.ValueOf(err)); value.Kind() == reflect.Struct {
		if field, ok := value.Type().FieldByName("Response"); ok && len(field.Index) == 1 {
			if resp, _ := reflect.TypeAssert[*http.Response](value.Field(field.Index[0])); resp != nil { //nolint:bodyclose // whoever made the error has read it
				return resp.StatusCode
			}
		}
	}
	switch wrapper := err.(type) { //nolint:errorlint // this is the walk through the chain
	case interface{ Unwrap() error }:
		return statusWithin(wrapper.Unwrap())
	case interface{ Unwrap() []error }:
		for _, inner := range wrapper.Unwrap() {
			status = cmp.Or(status, statusWithin(inner))
		}
	}
	return status
}
