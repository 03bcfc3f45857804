package transport

import (
	"cmp"
	"net/http"
	"slices"
	"strconv"
	"strings"
	"time"
)

// A policy is what the rate-limit headers say of one quota, unparsed.
type policy struct{ remaining, reset string }

func (p policy) whole() bool { return p.remaining != "" && p.reset != "" }

func (p policy) spent() bool {
	if p.remaining == "" {
		return false
	}
	n, err := strconv.ParseFloat(strings.TrimSpace(p.remaining), 64)
	return err == nil && n <= 0
}

// A quota is all the policies of a response, such as one by the second and one by
// the day.
type quota []policy

func (q quota) spent() bool { return slices.ContainsFunc(q, policy.spent) }

// onlyResets reports whether the headers give a time but not what remains.
func (q quota) onlyResets() bool {
	return len(q) > 0 && !slices.ContainsFunc(q, func(p policy) bool { return p.remaining != "" })
}

// untilReset returns the time until every policy that is spent has been renewed.
func (q quota) untilReset(now time.Time) (wait time.Duration) {
	all := q.onlyResets() // then any of them may be the one that is spent
	for _, p := range q {
		if all || p.spent() {
			wait = max(wait, untilReset(strings.TrimSpace(p.reset), now))
		}
	}
	return wait
}

// readQuota reads the three usual spellings of the pair of headers, and the IETF's one header.
func readQuota(h http.Header) (q quota) {
	// Some servers mix the spellings, as in X-RateLimit-Remaining with RateLimit-Reset.
	// So the halves that lack their partner make one more policy.
	var loose policy
	add := func(p policy) {
		switch {
		case p.whole():
			q = append(q, p)
		case p.spent():
			loose.remaining = p.remaining
		default:
			loose = policy{cmp.Or(loose.remaining, p.remaining), cmp.Or(loose.reset, p.reset)}
		}
	}
	list := func(name string) string { return strings.Join(h[name], ",") }
	for _, pair := range [...]policy{
		{list("Ratelimit-Remaining"), list("Ratelimit-Reset")},
		{list("X-Ratelimit-Remaining"), cmp.Or(list("X-Ratelimit-Reset-After"), list("X-Ratelimit-Reset"))},
		{list("X-Rate-Limit-Remaining"), list("X-Rate-Limit-Reset")},
	} {
		// Several policies are listed side by side: "0, 900" and "1, 86400". A
		// single reset is left whole, since a date has a comma.
		for strings.Contains(pair.remaining, ",") {
			var p policy
			p.remaining, pair.remaining, _ = strings.Cut(pair.remaining, ",")
			p.reset, pair.reset, _ = strings.Cut(pair.reset, ",")
			pair.reset = cmp.Or(pair.reset, p.reset)
			add(p)
		}
		add(pair)
	}
	for _, line := range h["Ratelimit"] {
		for _, p := range ietfPolicies(line) {
			add(p)
		}
	}
	if loose != (policy{}) {
		q = append(q, loose)
	}
	return q
}

// ietfPolicies reads a RateLimit header in the forms of the IETF drafts: the one
// policy `limit=20, remaining=0, reset=5`, or the list `"a";r=0;t=5, "b";r=9;t=60`.
func ietfPolicies(line string) []policy {
	var unquoted strings.Builder // a policy's name may contain any separator
	for i, part := range strings.Split(strings.ReplaceAll(line, `\"`, ""), `"`) {
		if i%2 == 0 {
			unquoted.WriteString(part)
		}
	}
	policies := []policy{{}}
	for item := range strings.SplitSeq(unquoted.String(), ",") {
		if strings.Contains(item, ";") || policies[len(policies)-1].whole() {
			policies = append(policies, policy{})
		}
		p := &policies[len(policies)-1]
		for field := range strings.FieldsFuncSeq(item, func(r rune) bool { return r == ';' || r == ' ' }) {
			switch name, value, _ := strings.Cut(field, "="); name {
			case "r", "remaining":
				p.remaining = value
			case "t", "reset":
				p.reset = value
			}
		}
	}
	return policies
}
