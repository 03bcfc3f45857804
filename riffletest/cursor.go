package riffletest

import (
	"crypto/hmac"
	"crypto/sha256"
	"encoding/base64"
	"fmt"
	"net/url"
	"strings"
)

// ExpireCursors makes the server refuse, in the dialect's way, every cursor
// that it has handed out so far. That goes for Qoder's first_id and last_id
// too, each until a page hands it out again. Page numbers do not expire.
func (s *Server) ExpireCursors() {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.epoch++
}

// A signer turns positions into opaque cursors and back. A cursor is a position
// and an HMAC of it, each in base64url, joined by a dot.
//
// Golden checkpoints, ours and users', hold cursors and so depend on this
// format, on the dialects' names and on the way a list assigns keys. A change
// to any of them breaks those files.
type signer struct {
	key   string // fixed, so that cursors outlive the process
	scope string // what a cursor is good for
}

const (
	payloadFormat = "%d %t"
	signatureSize = 12 // bytes: plenty to catch a mistake, and cursors stay short
)

// signer returns the signer for a list. A provider that ties cursors to filters
// passes them; the others pass nil.
func (c *call) signer(l *list, filters url.Values) signer {
	return signer{
		key:   "riffletest " + string(c.server.dialect),
		scope: fmt.Sprintf("%d %s?%s", c.server.epoch, l.path, filters.Encode()),
	}
}

func (s signer) sign(p position) string {
	payload := fmt.Appendf(nil, payloadFormat, p.key, p.backward)
	mac := hmac.New(sha256.New, []byte(s.key))
	mac.Write([]byte(s.scope + "\n"))
	mac.Write(payload)
	encode := base64.RawURLEncoding.EncodeToString
	return encode(payload) + "." + encode(mac.Sum(nil)[:signatureSize])
}

func (s signer) verify(cursor string) (position, bool) {
	// A damaged cursor needs no check of its own, since it cannot equal the signed one.
	var p position
	encoded, _, _ := strings.Cut(cursor, ".")
	payload, _ := base64.RawURLEncoding.DecodeString(encoded)
	_, _ = fmt.Sscanf(string(payload), payloadFormat, &p.key, &p.backward)
	return p, cursor == s.sign(p)
}

// next returns the cursor that follows a page read forward, or null at the end.
func (s signer) next(p page) any {
	if !p.more {
		return nil
	}
	return s.sign(p.next())
}

// A cursorParam is a parameter that can carry a cursor.
type cursorParam struct {
	name     string
	resolve  func(cursor string) (position, bool)
	backward bool // the parameter sets the direction, rather than the cursor
}

// pageRequest returns the position and the limit that a request asks for.
func (c *call) pageRequest(params url.Values, rule limits, accepted ...cursorParam) (from position, limit int, r *refusal) {
	limit, r = rule.read(params)
	if r != nil {
		return position{}, 0, r
	}
	from, r = c.position(params, accepted...)
	return from, limit, r
}

// position returns where a request asks to read from. It may carry one cursor,
// in any of the accepted parameters.
func (c *call) position(params url.Values, accepted ...cursorParam) (position, *refusal) {
	var param cursorParam
	var cursor string
	for _, p := range accepted {
		for _, value := range params[p.name] {
			if value == "" {
				continue
			}
			if cursor != "" {
				return position{}, badParam(p.name, "cannot be sent with another cursor")
			}
			param, cursor = p, value
		}
	}
	if cursor == "" {
		return start(), nil
	}
	from, ok := param.resolve(cursor)
	if !ok || c.fault.ExpireCursor {
		r := badParam(param.name, "is not a valid cursor")
		r.badCursor = true
		return position{}, r
	}
	from.backward = from.backward || param.backward
	return from, nil
}

// issueID returns r's ID for use as a cursor. An ID has no signature to go
// stale, so the list remembers when it went out.
func (c *call) issueID(l *list, r record) string {
	l.issued[r.id] = c.server.epoch
	return r.id
}

// byID returns the resolver for cursors that are the IDs of l's records.
func (c *call) byID(l *list) func(string) (position, bool) {
	return func(id string) (position, bool) {
		key, found := l.firstKey[id]
		epoch, issued := l.issued[id]
		expired := issued && epoch != c.server.epoch
		return position{key: key}, found && !expired
	}
}
