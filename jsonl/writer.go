package jsonl

import (
	"bytes"
	"encoding/json"
	"fmt"
	"time"

	"github.com/riffle-go/riffle"
	"github.com/riffle-go/riffle/internal/jsonscan"
)

// A commit waits for the disk, so pages are committed in batches. The first page
// is committed at once and the interval between commits then doubles, so that even
// a process that never lives long makes progress.
const (
	firstInterval   = 10 * time.Millisecond
	longestInterval = time.Second
	maxBatchBytes   = 4 << 20
	queuedPages     = 8
)

// A writer commits pages to a file on a goroutine of its own. So the walk goes
// on while the disk works, and pages reach the disk while the walk waits.
type writer struct {
	pages chan page
	done  chan struct{}
	err   error // set before done is closed
}

// A page is some records and the checkpoint that follows them.
type page struct {
	records    []json.RawMessage
	checkpoint riffle.Checkpoint
}

// startWriter takes over out until finish returns. It calls onFailure if a
// commit fails.
func startWriter(out *file, onFailure func()) *writer {
	w := &writer{pages: make(chan page, queuedPages), done: make(chan struct{})}
	go func() {
		defer close(w.done)
		w.err = w.run(out)
		if w.err != nil {
			onFailure()
		}
	}()
	return w
}

// add queues a page, or drops it if the writer has failed.
func (w *writer) add(records []json.RawMessage, checkpoint riffle.Checkpoint) {
	select {
	case w.pages <- page{records, checkpoint}:
	case <-w.done:
	}
}

// finish commits what is queued, and returns the error that stopped the writer.
func (w *writer) finish() error {
	close(w.pages)
	<-w.done
	return w.err
}

func (w *writer) run(out *file) error {
	var (
		lines      bytes.Buffer
		checkpoint = out.state.Checkpoint // that follows lines
		timer      = time.NewTimer(0)
		due        <-chan time.Time // the timer's channel, once there is something to commit
	)
	defer timer.Stop()
	for interval := firstInterval; ; {
		select {
		case <-due:
		case p, open := <-w.pages:
			if !open {
				return out.commit(lines.Bytes(), checkpoint)
			}
			for _, record := range p.records {
				if err := jsonscan.WriteLine(&lines, record); err != nil {
					return fmt.Errorf("an item has no JSON to write: %w", err)
				}
			}
			checkpoint, due = p.checkpoint, timer.C
			if lines.Len() < maxBatchBytes {
				continue
			}
		}
		if err := out.commit(lines.Bytes(), checkpoint); err != nil {
			return err
		}
		lines.Reset()
		timer.Reset(interval)
		due, interval = nil, min(2*interval, longestInterval)
	}
}
