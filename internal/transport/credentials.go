package transport

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"net/http"
	"net/url"
	"strings"
	"unicode"

	"github.com/riffle-go/riffle/internal/place"
)

// currentToken returns the bearer token to send now, or "" if there is none.
func (c *Client) currentToken(ctx context.Context) (string, error) {
	if c.TokenSource == nil {
		return c.Token, nil
	}
	ctx, cancel := context.WithTimeout(ctx, c.Timeout)
	defer cancel()
	token, err := c.TokenSource(ctx)
	token = CleanToken(token)
	if err == nil {
		err = CheckToken(token)
	}
	if err != nil {
		return "", fmt.Errorf("token source: %w", err)
	}
	return token, nil
}

// authorized returns a copy of req with the client's credentials: in the Authorization header,
// unless req has one of its own, and for any placeholder in the URL (see HideToken). The copy
// has its own URL and header, since some transports write to them.
func (c *Client) authorized(ctx context.Context, req *http.Request, token string) *http.Request {
	out := req.WithContext(ctx)
	out.URL = new(*showToken(req.URL, token))
	out.Header = make(http.Header, len(req.Header)+1)
	maps.Copy(out.Header, req.Header)
	switch {
	case out.Header.Get("Authorization") != "":
	case token != "":
		out.Header.Set("Authorization", "Bearer "+token)
	case c.User != nil:
		password, _ := c.User.Password()
		out.SetBasicAuth(c.User.Username(), password)
	}
	return out
}

// CleanToken removes what copying and pasting adds to a token. The result is
// empty if nothing else was there.
func CleanToken(token string) string {
	token = strings.TrimSpace(strings.TrimPrefix(token, "\uFEFF"))
	if fields := strings.Fields(token); len(fields) > 0 && strings.EqualFold(fields[0], "Bearer") {
		return strings.TrimSpace(token[len(fields[0]):])
	}
	return token
}

// CheckToken says why a clean token cannot be sent, without showing it.
func CheckToken(token string) error {
	switch {
	case token == "":
		return errors.New("the token is empty")
	case strings.ContainsFunc(token, unicode.IsControl):
		return errors.New("the token holds a line break or another control character")
	}
	return nil
}

// CheckUser says why basic credentials cannot be sent, without showing them. Nil
// stands for none.
func CheckUser(user *url.Userinfo) error {
	password, _ := user.Password()
	switch name := user.Username(); {
	case user == nil:
	case name == "" && password == "":
		return errors.New("WithBasicAuth: the user name and the password are both empty")
	case strings.Contains(name, ":"):
		return errors.New("WithBasicAuth: the user name holds a colon; pass the password as the second argument")
	case strings.ContainsFunc(name+password, unicode.IsControl):
		return errors.New("WithBasicAuth: the user name or the password holds a line break or another control character")
	}
	return nil
}

// CheckHeader says why a header cannot be sent, without showing any value.
func CheckHeader(header http.Header) error {
	for name, values := range header {
		if !place.IsToken(name) {
			// It is not quoted, since it may be "Name: value" in one piece.
			return errors.New("a header's name is empty or holds a space, a colon or another separator")
		}
		for _, value := range values {
			if strings.ContainsFunc(value, func(r rune) bool { return r < ' ' && r != '\t' || r == 0x7f }) {
				return fmt.Errorf("the header %s holds a line break or another control character", name)
			}
		}
	}
	return nil
}
