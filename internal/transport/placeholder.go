package transport

import (
	"net/url"
	"strings"

	"github.com/riffle-go/riffle/internal/redact"
)

// tokenPlaceholder stands for the token in a link. Checkpoints store it, so it never changes.
const tokenPlaceholder = "__riffle_token__" //nolint:gosec // it is not a credential

// HideToken is for servers that repeat the bearer token in their links. A token from a
// token source expires, and must not reach a checkpoint. So HideToken puts a placeholder for
// each query value and path segment that is this token, and each attempt fills in its own.
func (r *Response) HideToken(link string) string {
	token := r.sourceToken
	isURL := strings.ContainsAny(link, "/?")
	mayHaveToken := token != "" && (strings.Contains(link, token) || strings.ContainsAny(link, "%+")) // perhaps escaped
	if !isURL || !mayHaveToken {
		return link
	}
	isToken := func(written string) bool {
		plain, _ := url.PathUnescape(written)
		return written == token || plain == token || redact.Unescape(written) == token
	}
	rest, fragment, hasFragment := strings.Cut(link, "#")
	path, query, hasQuery := strings.Cut(rest, "?")

	segments := strings.Split(path, "/")
	for i, segment := range segments {
		isHost := i == 2 && segments[1] == ""
		if !isHost && isToken(segment) {
			segments[i] = tokenPlaceholder
		}
	}
	link = strings.Join(segments, "/")
	if hasQuery {
		link += "?" + redact.Query(query, tokenPlaceholder, func(_, value string) bool { return isToken(value) })
	}
	if hasFragment {
		link += "#" + fragment
	}
	return link
}

func hasPlaceholder(u *url.URL) bool {
	return strings.Contains(u.RawQuery, tokenPlaceholder) || strings.Contains(u.Path, tokenPlaceholder)
}

// showToken undoes HideToken.
func showToken(u *url.URL, token string) *url.URL {
	if !hasPlaceholder(u) {
		return u
	}
	shown := *u
	shown.RawQuery = strings.ReplaceAll(u.RawQuery, tokenPlaceholder, url.QueryEscape(token))
	shown.Path = strings.ReplaceAll(u.Path, tokenPlaceholder, token)
	shown.RawPath = strings.ReplaceAll(u.EscapedPath(), tokenPlaceholder, url.PathEscape(token))
	return &shown
}
