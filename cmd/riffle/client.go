package main

import (
	"log/slog"
	"os"
	"strings"

	"github.com/riffle-go/riffle"
	"github.com/riffle-go/riffle/internal/transport"
)

const tokenVariable = "RIFFLE_TOKEN"

// newClient returns the client for a list that no provider's package reads.
func (c *call) newClient() (*riffle.Client, error) {
	opts := c.clientOptions()
	if variable := c.tokenSource(); variable != "" {
		opts = append(opts, riffle.WithBearerToken(os.Getenv(variable)))
	}
	return riffle.NewClient(c.base.String(), opts...)
}

// clientOptions has all that a client needs but its token.
func (c *call) clientOptions() []riffle.ClientOption {
	opts := []riffle.ClientOption{
		riffle.WithBaseURL(c.base.String()),
		riffle.WithRetry(riffle.Retry{MaxRetryAfter: c.wait}),
		riffle.WithLogger(slog.New(clientLog{slog.DiscardHandler, c})),
	}
	for name := range c.header {
		opts = append(opts, riffle.WithHeader(name, c.header.Get(name)))
	}
	if c.user != nil {
		password, _ := c.user.Password()
		opts = append(opts, riffle.WithBasicAuth(c.user.Username(), password))
	}
	if c.verbose {
		client := transport.DefaultHTTP()
		client.Transport = requestLog{client.Transport, c}
		opts = append(opts, riffle.WithHTTPClient(client))
	}
	return opts
}

// tokenSource returns the variable whose token is sent, or "" if none is. A provider
// needs its token, so its variable is returned even if that is not set.
func (c *call) tokenSource() string {
	if c.user != nil || c.header.Get("Authorization") != "" {
		return ""
	}
	if c.host != nil {
		for _, variable := range c.host.Variables {
			if isSet(variable) {
				return variable
			}
		}
		return c.host.Variables[0]
	}
	if isSet(tokenVariable) && c.base.User == nil {
		return tokenVariable
	}
	return ""
}

// checkToken refuses a call that lacks a provider's token.
func (c *call) checkToken() error {
	if variable := c.tokenSource(); variable != "" && !isSet(variable) {
		return wrong("no token: set %s", strings.Join(c.host.Variables, " or "))
	}
	return nil
}

func isSet(variable string) bool { return strings.TrimSpace(os.Getenv(variable)) != "" }
