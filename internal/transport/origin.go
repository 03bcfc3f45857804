package transport

import (
	"fmt"
	"net/url"
	"strings"
)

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

func (c *Client) checkOrigin(u *url.URL) error {
	if SameOrigin(u, c.Origin) {
		return nil
	}
	return fmt.Errorf("%w: the server leads to %s://%s, but requests go only to %s://%s (a server behind a proxy may need KeepOrigin)",
		ErrForeignURL, u.Scheme, u.Host, c.Origin.Scheme, c.Origin.Host)
}
