package main

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"time"
)

// A ticket is about 1.5 kB of JSON, like an issue in a tracker.
type ticket struct {
	ID        string            `json:"id,omitzero"`
	Number    int64             `json:"number"`
	URL       string            `json:"url"`
	Title     string            `json:"title"`
	Body      string            `json:"body"`
	State     string            `json:"state"`
	Locked    bool              `json:"locked"`
	Author    person            `json:"author"`
	Assignee  *person           `json:"assignee"`
	Labels    []label           `json:"labels"`
	Comments  int               `json:"comments"`
	Score     float64           `json:"score"`
	Metadata  map[string]string `json:"metadata"`
	CreatedAt time.Time         `json:"created_at"`
	UpdatedAt time.Time         `json:"updated_at"`
	ClosedAt  *time.Time        `json:"closed_at"`
}

type person struct {
	ID        int64  `json:"id"`
	Name      string `json:"name"`
	Email     string `json:"email"`
	AvatarURL string `json:"avatar_url"`
	Admin     bool   `json:"admin"`
}

type label struct {
	Name  string `json:"name"`
	Color string `json:"color"`
}

// A summary is three members of a ticket.
type summary struct {
	ID        string    `json:"id"`
	State     string    `json:"state"`
	UpdatedAt time.Time `json:"updated_at"`
}

// A writer makes up text that compresses about as well as prose: a few of its words are
// common, and most are rare.
type writer struct {
	*rand.Rand
	words []string
	zipf  *rand.Zipf
}

func newWriter() writer {
	w := writer{Rand: rand.New(rand.NewPCG(7, 8)), words: make([]string, 10_000)}
	w.zipf = rand.NewZipf(w.Rand, 1.1, 2, uint64(len(w.words)-1))
	for i := range w.words {
		for range 1 + w.IntN(3) {
			w.words[i] += w.oneOf("b c d f g h l m n p r s t v w ch st th tr") + w.oneOf("a e i o u ea ou er an in")
		}
		if i%60 == 59 {
			w.words[i] += w.oneOf("é ü ñ ’s — 日本語 ошибка 🎉")
		}
	}
	return w
}

func (w writer) oneOf(choices string) string {
	fields := strings.Fields(choices)
	return fields[w.IntN(len(fields))]
}

func (w writer) phrase(words int) string {
	picked := make([]string, words)
	for i := range picked {
		picked[i] = w.words[w.zipf.Uint64()]
	}
	return strings.Join(picked, " ")
}

// prose has line breaks and quotes, which JSON escapes.
func (w writer) prose(sentences int) string {
	forms := []string{"%s. ", "%s. ", "%s, ", "%s.\n\n", "%s:\n- ", `"%s" `}
	var text strings.Builder
	for range sentences {
		fmt.Fprintf(&text, forms[w.IntN(len(forms))], w.phrase(5+w.IntN(12)))
	}
	return text.String()
}

// makeTickets returns 2,000 tickets without IDs.
func makeTickets() []any {
	w := newWriter()
	people := make([]person, 300)
	for i := range people {
		people[i] = person{
			ID: w.Int64N(1e8), Name: w.phrase(2), Email: w.phrase(1) + "@example.com", Admin: i%10 == 0,
			AvatarURL: fmt.Sprintf("https://avatars.example.com/u/%x?v=4&s=80", w.Uint64()),
		}
	}
	tickets := make([]any, 2_000)
	for n := range tickets {
		created := time.Unix(1_770_000_000+w.Int64N(1e7), 0).UTC()
		t := ticket{
			Number: int64(40_000 + n), URL: fmt.Sprint("https://api.example.com/v1/projects/", w.IntN(1e4), "/tickets/", 40_000+n),
			Title: w.phrase(4 + w.IntN(6)), Body: w.prose(3 + w.IntN(14)), State: "open", Locked: n%20 == 0,
			Author: people[w.IntN(len(people))], Labels: []label{}, Comments: w.IntN(40), Score: float64(w.IntN(1e5)) / 1e3,
			Metadata:  map[string]string{"source": w.oneOf("web email api"), "trace": fmt.Sprintf("%016x%016x", w.Uint64(), w.Uint64())},
			CreatedAt: created, UpdatedAt: created.Add(time.Duration(w.IntN(1e9)) * time.Millisecond),
		}
		for range w.IntN(5) {
			t.Labels = append(t.Labels, label{w.phrase(1), w.oneOf("d73a4a 0075ca cfd3d7 a2eeef 7057ff")})
		}
		if w.IntN(3) > 0 {
			t.Assignee = &people[w.IntN(len(people))]
		}
		if w.IntN(2) > 0 {
			t.State, t.ClosedAt = "closed", &t.UpdatedAt
		}
		tickets[n] = t
	}
	return tickets
}
