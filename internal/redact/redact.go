// Package redact keeps a request's secrets out of errors and logs.
package redact

import (
	"cmp"
	"encoding/base64"
	"errors"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"unicode"
)

const (
	redacted = "[redacted]"
	// minSecret is the length below which a value on its own is never masked.
	minSecret = 4
)

// Secrets are the parts of a request that must not be shown: its header values
// and query values, any of which may be a credential. Servers and proxies echo
// them in messages, and transports quote them in errors.
type Secrets struct {
	URL    *url.URL
	Header http.Header
}

// Text returns text with the secrets masked.
//
// A value is masked wherever it follows its name or scheme, as in "key=v" and
// "Bearer v". On its own it is masked unless it is a short word or number,
// since masking each "100" or "failed" would garble the server's message.
func (s Secrets) Text(text string) string {
	var all []replacement
	add := func(label, value string) {
		for _, spelling := range spellings(value) {
			if spelling != "" {
				all = append(all, replacement{label + spelling, label + redacted})
			}
			if isDistinctive(spelling) {
				all = append(all, replacement{spelling, redacted})
			}
		}
	}
	for pair := range strings.SplitSeq(s.URL.RawQuery, "&") {
		name, value, _ := strings.Cut(pair, "=")
		add(name+"=", value)
		add(Unescape(name)+"=", Unescape(value))
	}
	addUser := func(name, password string) { // either half may be the key
		add("//", name)
		add(name+":", password)
		add("Basic ", base64.StdEncoding.EncodeToString([]byte(name+":"+password)))
		if len(password) >= minSecret { // even if it is a plain word
			all = append(all, replacement{password, redacted})
		}
	}
	if user := s.URL.User; user != nil {
		password, _ := user.Password()
		addUser(user.Username(), password)
	}
	if name, password, ok := (&http.Request{Header: s.Header}).BasicAuth(); ok {
		addUser(name, password)
	}
	for name, values := range s.Header {
		switch name {
		case "Accept", "Accept-Encoding", "Content-Type", "User-Agent":
			continue
		}
		for _, value := range values {
			if scheme, credential, ok := strings.Cut(value, " "); ok && strings.HasSuffix(name, "Authorization") {
				add(scheme+" ", credential)
			} else {
				add(name+": ", value)
			}
		}
	}
	return replace(text, all)
}

// Values returns text with a mask for each of some values, none of which may be empty.
func Values(text, mask string, values []string) string {
	var all []replacement
	for _, value := range values {
		for _, spelling := range spellings(value) {
			all = append(all, replacement{spelling, mask})
		}
	}
	return replace(text, all)
}

// spellings returns the ways in which a value may be echoed: as it is, and escaped
// for a URL, for JSON as PHP writes it, and by %q.
func spellings(value string) []string {
	quoted := strconv.Quote(value)
	return []string{value, url.QueryEscape(value), url.PathEscape(value), strings.ReplaceAll(value, "/", `\/`), quoted[1 : len(quoted)-1]}
}

type replacement struct{ old, new string }

func replace(text string, all []replacement) string {
	// Longest first, or a value that begins another would leave its tail showing.
	slices.SortFunc(all, func(a, b replacement) int { return cmp.Compare(len(b.old), len(a.old)) })
	for _, r := range all {
		text = strings.ReplaceAll(text, r.old, r.new)
	}
	return text
}

// Query returns a raw query with a mask for each value that isSecret picks, and nothing
// else changed. The name and the value are passed as they are written.
func Query(query, mask string, isSecret func(name, value string) bool) string {
	pairs := strings.Split(query, "&")
	for i, pair := range pairs {
		if name, value, _ := strings.Cut(pair, "="); isSecret(name, value) {
			pairs[i] = name + "=" + mask
		}
	}
	return strings.Join(pairs, "&")
}

// Unescape decodes a name or value of a query. One with a bad escape stays as it is.
func Unescape(s string) string {
	if plain, err := url.QueryUnescape(s); err == nil {
		return plain
	}
	return s
}

// isDistinctive reports whether a value is unlikely to stand in a message by chance.
func isDistinctive(value string) bool {
	isWordOrNumber := strings.TrimFunc(value, unicode.IsLower) == "" || strings.TrimFunc(value, unicode.IsDigit) == ""
	return len(value) >= 8 || len(value) >= minSecret && !isWordOrNumber
}

// Error returns err without the URL that net/http wraps around it. If it still
// shows a secret, the result has the masked text and answers [errors.Is] as err
// does, but cannot be unwrapped.
func (s Secrets) Error(err error) error {
	for {
		outer, ok := err.(*url.Error) //nolint:errorlint // only the outermost layer can be peeled off
		if !ok || outer.Err == nil {
			break
		}
		err = outer.Err
	}
	if text := s.Text(err.Error()); text != err.Error() {
		return &maskedError{text: text, hidden: err}
	}
	return err
}

type maskedError struct {
	text   string
	hidden error
}

func (e *maskedError) Error() string        { return e.text }
func (e *maskedError) Is(target error) bool { return errors.Is(e.hidden, target) }
