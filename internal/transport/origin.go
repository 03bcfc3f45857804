package transport

import (
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strings"
)

const maxRedirects = 10

var errRedirect = errors.New("redirect refused")

// SameOrigin reports whether two URLs have one scheme, host and port.
func SameOrigin(a, b *url.URL) bool {
	return a.Scheme == b.Scheme && strings.EqualFold(a.Hostname(), b.Hostname()) && port(a) == port(b)
}

func port(u *url.URL) string {
	switch {
	case u.Port() != "":
		return u.Port()
	case u.Scheme == "https":
		return "443"
	}
	return "80"
}

// checkOrigin refuses a URL that must not get the credentials.
func (c *Client) checkOrigin(u *url.URL) error {
	if SameOrigin(u, c.Origin) {
		return nil
	}
	return fmt.Errorf("%w: the server leads to %s://%s, but requests go only to %s://%s (a server behind a proxy may need KeepOrigin)",
		ErrForeignURL, u.Scheme, u.Host, c.Origin.Scheme, c.Origin.Host)
}

// checkRedirect is stricter than net/http, which sends credentials on to other
// ports, to subdomains and from https to http.
func (c *call) checkRedirect(req *http.Request, via []*http.Request) error {
	if err := c.client.checkOrigin(req.URL); err != nil {
		return c.warnOfEffect(req, err)
	}
	if len(via) >= maxRedirects {
		return fmt.Errorf("%w: there were %d in a row", errRedirect, maxRedirects)
	}
	if err := c.keepMeaning(req, via[len(via)-1]); err != nil {
		return c.warnOfEffect(req, err)
	}
	if c.token != "" || c.client.User != nil {
		req.URL.User = nil // otherwise net/http would send it instead of the client's credentials
	}
	// net/http drops these if the origin is spelled another way, as in capitals.
	for _, name := range []string{"Authorization", "Proxy-Authorization", "Cookie"} {
		if values := c.request.Header[name]; values != nil && req.Header[name] == nil {
			req.Header[name] = slices.Clone(values)
		}
	}
	if c.client.HTTP.CheckRedirect == nil {
		return nil
	}
	err := c.client.HTTP.CheckRedirect(req, via)
	if err != nil && !errors.Is(err, http.ErrUseLastResponse) {
		return fmt.Errorf("%w: %w", errRedirect, err)
	}
	return err
}

// keepMeaning makes req ask for what the previous request did, or else refuses it. After
// a 301, 302 or 303, net/http sends a GET without a body, whatever was sent before.
// That is allowed for a POST without a body after a 302, and for a 303 unless a page needs its body.
func (c *call) keepMeaning(req, previous *http.Request) error {
	status, path := req.Response.StatusCode, req.URL.EscapedPath()
	switch {
	case status == http.StatusTemporaryRedirect, status == http.StatusPermanentRedirect: // these keep everything
	case status == http.StatusSeeOther && c.request.Standalone: // it leads to the result
	case previous.ContentLength > 0:
		return fmt.Errorf("%w: a %d to %s would drop the request's body; if the resource has moved there, ask for that path directly",
			errRedirect, status, path)
	case status == http.StatusMovedPermanently:
		req.Method = previous.Method
	case status == http.StatusFound && req.Method != previous.Method && previous.Method != http.MethodPost:
		// The method cannot be kept either, since some servers answer a DELETE that they
		// have carried out with a 302 to the whole collection.
		return fmt.Errorf("%w: a %d to %s would turn the %s into a GET; if the resource has moved there, ask for that path directly",
			errRedirect, status, path, previous.Method)
	}
	return nil
}

// warnOfEffect adds a warning to the refusal of a redirect that may be the server's way to
// report success, such as a 303 after a POST.
func (c *call) warnOfEffect(req *http.Request, refusal error) error {
	status := req.Response.StatusCode
	mayBeResult := status == http.StatusFound || status == http.StatusSeeOther
	if mayBeResult && c.request.Standalone && req.Method != c.request.Method {
		return fmt.Errorf("%w; but first check whether the server has acted on the request", refusal)
	}
	return refusal
}
