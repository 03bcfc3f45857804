package main

import (
	"fmt"
	"math/rand/v2"
	"strconv"
	"strings"
	"time"
)

const (
	pageSize = 100
	idPrefix = "rec_"
	idZeros  = "00000000000000000000"
	idLength = len(idPrefix) + len(idZeros)
)

// A record is about 500 bytes of JSON. Its members are those of a Stripe
// product, and in a sorted list also the created_at of a Deck task run.
type record struct {
	ID          string            `json:"id,omitzero"`
	Object      string            `json:"object"`
	Name        string            `json:"name"`
	Description string            `json:"description"`
	URL         string            `json:"url"`
	Active      bool              `json:"active"`
	Created     int64             `json:"created"`
	Updated     int64             `json:"updated"`
	Images      []string          `json:"images"`
	Metadata    map[string]string `json:"metadata"`
	CreatedAt   time.Time         `json:"created_at,omitzero"`
}

func (r record) id() string { return r.ID }

// appendID appends the ID of the record that has n others before it.
func appendID(to []byte, n int) []byte {
	digits := strconv.AppendInt(make([]byte, 0, len(idZeros)), int64(n), 10)
	return append(append(append(to, idPrefix...), idZeros[len(digits):]...), digits...)
}

// numberOf is the inverse of appendID. It returns -1 for any other text.
func numberOf(id string) int {
	if len(id) != idLength {
		return -1
	}
	n, err := strconv.Atoi(id[len(id)-9:]) // no list is longer, and Atoi is quick on few digits
	if err != nil {
		return -1
	}
	return n
}

// makeRecords returns 20,000 records without IDs.
func makeRecords() []any {
	random := rand.New(rand.NewPCG(1, 2))
	words := strings.Fields("amber birch cedar delta ember fjord grove heath inlet juniper knoll larch marsh north otter prairie")
	text := func(n int, separator string) string {
		picked := make([]string, n)
		for i := range picked {
			picked[i] = words[random.IntN(len(words))]
		}
		return strings.Join(picked, separator)
	}
	records := make([]any, 20_000)
	for n := range records {
		records[n] = record{
			Object: "product", Name: text(4, " "), Description: text(26, " "),
			URL: "https://example.com/" + text(3, "-"), Active: n%5 > 0,
			Created: 1_770_000_000 - int64(n), Updated: 1_770_000_000 + random.Int64N(1e6),
			Images:   []string{text(2, "_") + ".png", text(2, "_") + ".png", text(2, "_") + ".png"},
			Metadata: map[string]string{"team": text(1, ""), "owner": fmt.Sprint("user_", random.IntN(1e6))},
		}
	}
	return records
}
