package main

import (
	"encoding/json"
	"net/url"
	"regexp"
	"slices"

	"github.com/riffle-go/riffle/internal/jsonscan"
	"github.com/riffle-go/riffle/internal/redact"
)

const masked = "REDACTED"

// Credentials in a query, a header or a body are known by their names.
var (
	surelySecret = regexp.MustCompile(`(?i)((api|access|app|auth|secret|subscription)[-_]?key|(^|api|access|auth|private)[-_]?token|secret|password|authorization|cookie)$`)
	maybeSecret  = regexp.MustCompile(`(?i)(key|token|auth|pass|passwd|pwd|jwt|sig|signature|credentials?|appid)$`)
	aboutPaging  = regexp.MustCompile(`(?i)page|next|continu|cursor|sort|order|start|end`)
)

func isSecret(name string) bool {
	return surelySecret.MatchString(name) || maybeSecret.MatchString(name) && !aboutPaging.MatchString(name)
}

// splitQuery returns the parameters for the base URL and those for the list.
//
// Keys go in the base URL, so they are sent even if the server's links leave them
// out, and a new key does not invalidate a checkpoint. A name such as project_key
// may be a filter, which a checkpoint must be tied to, so it goes in both.
func splitQuery(query url.Values) (keys, filters url.Values) {
	keys, filters = url.Values{}, url.Values{}
	for name, values := range query {
		if isSecret(name) {
			keys[name] = values
		}
		if !surelySecret.MatchString(name) {
			filters[name] = values
		}
	}
	return keys, filters
}

// argument finds a named string inside a text, as in GraphQL's items(apiKey: "x").
var argument = regexp.MustCompile(`(\w+)\s*:\s*"([^"]+)"`)

// secretsIn returns the secrets in the value of a parameter, a header or a member.
func secretsIn(name, value string) (texts []string) {
	if isSecret(name) {
		return []string{value}
	}
	for _, match := range argument.FindAllStringSubmatch(value, -1) {
		if isSecret(match[1]) {
			texts = append(texts, match[2])
		}
	}
	return texts
}

// memberName returns the name that decides whether a member of JSON is secret. An element
// of an array goes by its parent's name, and so does everything inside a secret.
func memberName(parent, name string) string {
	_, isElement := jsonscan.Index(name)
	if isElement || isSecret(parent) && !isSecret(name) {
		return parent
	}
	return name
}

// secretsInJSON returns the secrets in a JSON value that has a name.
func secretsInJSON(name string, value json.RawMessage) (texts []string) {
	switch jsonscan.Kind(value) {
	case '{', '[':
		for member, child := range jsonscan.Children(value) {
			texts = append(texts, secretsInJSON(memberName(name, member), child)...)
		}
		return texts
	case 't', 'f', 'n':
		return nil
	}
	return secretsIn(name, jsonscan.Text(value))
}

// secrets returns the texts in the command line that must not be shown.
func (c *call) secrets() []string {
	texts := secretsInJSON("", c.body)
	for _, user := range []*url.Userinfo{c.user, c.base.User} {
		password, _ := user.Password()
		if password != "" {
			texts = append(texts, password)
		}
		if len(user.Username()) > len(password) { // some APIs take their key as the user's name
			texts = append(texts, user.Username())
		}
	}
	for _, named := range []map[string][]string{c.base.Query(), c.query, c.header, c.form} {
		for name, values := range named {
			for _, value := range values {
				texts = append(texts, secretsIn(name, value)...)
			}
		}
	}
	return texts
}

// mask returns a message without the secrets.
func mask(message string, secrets []string) string {
	const minLength = 6 // a shorter text is no credential, and masking it would garble messages
	isShort := func(secret string) bool { return len(secret) < minLength }
	return redact.Values(message, masked, slices.DeleteFunc(slices.Clone(secrets), isShort))
}
