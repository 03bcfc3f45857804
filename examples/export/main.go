// Export writes a Deck list to a JSON Lines file. Stop or kill it at any moment
// and run it again: it completes the file, with every record once.
//
// It reads a fake server unless -live is given, which needs DECK_API_KEY.
//
//	go run ./examples/export -o runs.jsonl
package main

import (
	"bufio"
	"context"
	"encoding/json"
	"errors"
	"flag"
	"fmt"
	"log"
	"math"
	"os"
	"os/signal"
	"time"

	"github.com/riffle-go/riffle"
	"github.com/riffle-go/riffle/deck"
	"github.com/riffle-go/riffle/jsonl"
	"github.com/riffle-go/riffle/riffletest"
)

func main() {
	log.SetFlags(0)
	if err := run(); err != nil {
		log.Fatal("export: ", err)
	}
}

func run() error {
	name := flag.String("o", "export.jsonl", "the `file` to write; the checkpoint is kept beside it")
	path := flag.String("path", "/task-runs", "the `list` to export")
	live := flag.Bool("live", false, "read the real Deck API, with the key in DECK_API_KEY")
	records := flag.Int("records", 5000, "how many records the fake has")
	delay := flag.Duration("delay", 50*time.Millisecond, "how long the fake takes for a page")
	flag.Parse()
	if flag.NArg() > 0 {
		return fmt.Errorf("unexpected argument %q; name the file with -o", flag.Arg(0))
	}

	token, baseURL := "", ""
	if !*live {
		server := riffletest.NewServer(riffletest.Deck)
		defer server.Close()
		server.Inject(riffletest.Fault{Times: -1, Delay: *delay})
		if err := server.Append(*path, fakeRuns(*records)); err != nil {
			return err
		}
		token, baseURL = riffletest.Token, server.URL
	}
	client, err := deck.NewClient(token, riffle.WithBaseURL(baseURL))
	if err != nil {
		return err
	}

	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	defer stop()
	return export(ctx, client, *path, *name)
}

func export(ctx context.Context, client *deck.Client, path, name string) error {
	list := func(last riffle.Checkpoint) *riffle.Iterator[json.RawMessage] {
		return deck.List[json.RawMessage](client, path, nil,
			riffle.Resume(last),
			riffle.RestartOnInvalidCursor(10), // Deck's cursors do not last, so seek by time
			riffle.Check(mustSeek(last)),
			riffle.OnProgress(func(p riffle.Progress) { fmt.Printf("%d records in this run\n", p.Items) }))
	}
	err := jsonl.Export(ctx, name, list)
	if errors.Is(err, errCannotSeek) {
		fmt.Println(errCannotSeek.Error() + "; starting again")
		if err := os.Remove(name); err != nil {
			return err
		}
		err = jsonl.Export(ctx, name, list)
	}
	if err != nil {
		return err
	}
	lines, err := countLines(name)
	if err != nil {
		return err
	}
	fmt.Printf("done: %d records in %s\n", lines, name)
	return nil
}

var errCannotSeek = errors.New("the cursor has expired, and the walk cannot seek")

// mustSeek stops a resumed walk that goes back to the head of the list, since it
// may repeat what earlier runs wrote. That happens if the list cannot be filtered
// by time, or if the checkpoint is from a release that stored no time.
func mustSeek(last riffle.Checkpoint) func(*riffle.PageResponse) error {
	return func(resp *riffle.PageResponse) error {
		if last != "" && resp.Request.Cursor == "" && !resp.Request.Query.Has("created_before") {
			return errCannotSeek
		}
		return nil
	}
}

func countLines(name string) (int, error) {
	file, err := os.Open(name)
	if err != nil {
		return 0, err
	}
	defer func() { _ = file.Close() }() // it was only read
	lines, scanner := 0, bufio.NewScanner(file)
	scanner.Buffer(nil, math.MaxInt)
	for scanner.Scan() {
		lines++
	}
	return lines, scanner.Err()
}

func fakeRuns(n int) []map[string]string {
	runs := []map[string]string{}
	for i := range n {
		runs = append(runs, map[string]string{"id": fmt.Sprintf("trun_%06d", i+1), "object": "task_run", "status": "completed"})
	}
	return runs
}
