package transport

import (
	"errors"
	"fmt"
	"maps"
	"net/url"
	"strings"

	"github.com/riffle-go/riffle/internal/redact"
)

// ParseHTTP reads an http or https URL with a host.
func ParseHTTP(text string) (u *url.URL, ok bool) {
	u, err := url.Parse(strings.TrimSpace(text))
	if err != nil || u.Hostname() == "" {
		return nil, false
	}
	return u, u.Scheme == "http" || u.Scheme == "https"
}

// ParseBase reads a base URL. Its errors do not quote it, since it may contain a key.
func ParseBase(base string) (*url.URL, error) {
	u, ok := ParseHTTP(base)
	if !ok {
		return nil, errors.New(`the base URL must be an http or https URL with a host, such as "https://api.example.com/v1"`)
	}
	if _, err := ParseQuery(u.RawQuery); err != nil {
		return nil, fmt.Errorf("the base URL: %w", err)
	}
	return u, nil
}

// ParseQuery reads a query as a person typed it, in which ";" is a plain character.
func ParseQuery(query string) (url.Values, error) {
	values, err := url.ParseQuery(strings.ReplaceAll(query, ";", "%3B"))
	if err != nil {
		return nil, errors.New(`the query has a "%" that begins no escape; write it as "%25"`)
	}
	return values, nil
}

// EncodeQuery writes a space as "%20", since not every server reads "+" as one.
func EncodeQuery(query url.Values) string { return strings.ReplaceAll(query.Encode(), "+", "%20") }

// AddMissing appends to a link's query the parameters that it lacks, and changes nothing else.
func AddMissing(link *url.URL, query url.Values) {
	missing := maps.Clone(query)
	for pair := range strings.SplitSeq(link.RawQuery, "&") { // url.ParseQuery would drop a pair with a bad escape
		name, _, _ := strings.Cut(pair, "=")
		delete(missing, redact.Unescape(name))
	}
	added := EncodeQuery(missing)
	if added != "" && link.RawQuery != "" {
		added = "&" + added
	}
	link.RawQuery += added
}

// Below returns the URL of a path below base, without a query. Escapes in the
// path are kept, and what needs one gets it.
func Below(base *url.URL, path string) (*url.URL, error) {
	if scheme, _, ok := strings.Cut(path, "://"); ok && !strings.Contains(scheme, "/") {
		return nil, errors.New("the path is a whole URL; give only the part below the base URL")
	}
	escaped := base.EscapedPath()
	if path != "" {
		escaped = strings.TrimRight(escaped, "/") + "/" + escapeBut(strings.TrimLeft(path, "/"), "%/:@!$&'()*+,;=")
	}
	plain, err := url.PathUnescape(escaped)
	if err != nil {
		return nil, errors.New(`the path has a "%" that begins no escape; write it as "%25"`)
	}
	for segment := range strings.SplitSeq(escaped, "/") {
		if name, _ := url.PathUnescape(segment); name == "." || name == ".." {
			return nil, fmt.Errorf("the path has the segment %q, which would lead to another list", name)
		}
	}
	return &url.URL{Scheme: base.Scheme, Host: base.Host, Path: plain, RawPath: escaped}, nil
}

// Resolve returns the URL that a server's link stands for. The link is used as
// it is, but for characters that cannot stand in a request line.
func Resolve(base *url.URL, link string) (*url.URL, error) {
	ref, err := url.Parse(escapeBut(strings.TrimSpace(link), "%/:@!$&'()*+,;=?#[]{}|^\"<>\\`"))
	if err != nil {
		return nil, errors.New("the link is not a URL")
	}
	u := base.ResolveReference(ref)
	u.User, u.Fragment, u.RawFragment = nil, "", ""
	return u, nil
}

// escapeBut escapes each byte that is neither unreserved nor in keep.
func escapeBut(s, keep string) string {
	const unreserved = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789-._~"
	var out strings.Builder
	for _, c := range []byte(s) {
		if strings.IndexByte(unreserved, c) >= 0 || strings.IndexByte(keep, c) >= 0 {
			out.WriteByte(c)
		} else {
			fmt.Fprintf(&out, "%%%02X", c)
		}
	}
	return out.String()
}
