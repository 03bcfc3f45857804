package main

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"net/http"

	"github.com/bytedance/sonic"
	goccy "github.com/goccy/go-json"
)

// loops returns a hand-written loop on each JSON library, in its default configuration.
// The function id returns a record's ID.
func loops[T any](s *server, id func(T) string) []entrant {
	return []entrant{
		{"encoding/json", s, byHand(json.Unmarshal, id)},
		{"goccy", s, byHand(goccy.Unmarshal, id)},
		{"sonic", s, byHand(sonic.Unmarshal, id)},
	}
}

func riffleAndLoops[T any](s *server, id func(T) string) []entrant {
	return append([]entrant{{"riffle", s, byCursor(id)}}, loops(s, id)...)
}

// byHand is the loop of someone who cares for speed: it reads every body into the same
// buffer, and decodes that into a slice with room for the page.
func byHand[T any](unmarshal func([]byte, any) error, id func(T) string) client {
	return func(s *server) (walker, error) {
		var body bytes.Buffer
		return func(ctx context.Context, visit func(string)) error {
			for cursor := ""; ; {
				if err := get(ctx, s.URL+"/records?limit=100&cursor="+cursor, &body); err != nil {
					return err
				}
				page := struct {
					Data       []T    `json:"data"`
					HasMore    bool   `json:"has_more"`
					NextCursor string `json:"next_cursor"`
				}{Data: make([]T, 0, pageSize)}
				if err := unmarshal(body.Bytes(), &page); err != nil {
					return err
				}
				for _, r := range page.Data {
					visit(id(r))
				}
				if !page.HasMore {
					return nil
				}
				cursor = page.NextCursor
			}
		}, nil
	}
}

// get replaces the content of body with the response from url.
func get(ctx context.Context, url string, body *bytes.Buffer) error {
	req, err := http.NewRequestWithContext(ctx, http.MethodGet, url, nil)
	if err != nil {
		return err
	}
	req.Header.Set("Authorization", "Bearer key")
	resp, err := http.DefaultClient.Do(req)
	if err != nil {
		return err
	}
	defer resp.Body.Close()
	if resp.StatusCode != http.StatusOK {
		return fmt.Errorf("GET %s: %s", url, resp.Status)
	}
	body.Reset()
	_, err = body.ReadFrom(resp.Body)
	return err
}
