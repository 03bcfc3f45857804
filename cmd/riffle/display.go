package main

import (
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"
	"sync"
	"time"
	"unicode"

	"github.com/riffle-go/riffle"
)

const redrawEvery = 200 * time.Millisecond

// A display is all that the command writes to stderr: messages, a walk's
// warnings as they come and, on a terminal, one line of progress.
type display struct {
	stderr  io.Writer
	width   func() int // of the terminal, or 0 if stderr is none
	secrets []string
	quit    chan struct{}
	ticker  sync.WaitGroup

	mu     sync.Mutex          // guards the rest, and is locked for every write
	drawn  int                 // the length of the line on the screen
	stats  func() riffle.Stats // nil until the walk begins
	warned []string
	began  time.Time // when the walk began
	moved  time.Time // when it last delivered a page
	now    progress
}

func newDisplay(stderr *os.File, secrets []string) *display {
	return &display{stderr: stderr, width: func() int { return terminalWidth(stderr) }, secrets: secrets}
}

// start keeps the display up to date until stop, also while the walk waits.
func (d *display) start() {
	d.quit = make(chan struct{})
	d.ticker.Go(func() {
		for ticks := time.Tick(redrawEvery); ; {
			select {
			case <-ticks:
				d.refresh(false)
			case <-d.quit:
				d.refresh(true)
				return
			}
		}
	})
}

func (d *display) stop() {
	close(d.quit)
	d.ticker.Wait()
}

// watch follows a walk. An earlier run may have delivered records before it, and
// it may stop at a limit.
func (d *display) watch(stats func() riffle.Stats, earlier, limit int) {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.stats, d.began, d.moved = stats, time.Now(), time.Now()
	d.now = progress{earlier: earlier, limit: limit, total: -1}
}

// advance is the walk's OnProgress.
func (d *display) advance(p riffle.Progress) {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.now.records, d.now.total, d.moved = p.Items, p.Total, time.Now()
}

// retry reports a retry. Without -v, only the first one of detection is printed. The progress
// line counts those of detection here, and those of a walk from its Stats.
func (d *display) retry(message string, verbose bool) {
	d.mu.Lock()
	defer d.mu.Unlock()
	detecting := d.stats == nil
	if verbose || detecting && d.now.retries == 0 {
		d.print(message)
	}
	if detecting {
		d.now.retries++
	}
}

// delivered returns how many records the walk has delivered.
func (d *display) delivered() int {
	d.mu.Lock()
	defer d.mu.Unlock()
	return d.now.records
}

// errClosedPipe tells a closed stdout from a connection that broke in the same way.
var errClosedPipe = errors.New("stdout is closed")

// write writes to stdout. It clears the progress line first if the data may end up on
// the same terminal, directly or through a pipe.
func (d *display) write(stdout *os.File, data []byte) error {
	d.mu.Lock()
	defer d.mu.Unlock()
	info, err := stdout.Stat()
	mayBePipe := err != nil || info.Mode()&(os.ModeNamedPipe|os.ModeSocket) != 0
	if mayBePipe || terminalWidth(stdout) > 0 {
		d.draw("")
	}
	_, err = stdout.Write(data)
	if isClosedPipe(err) {
		return errClosedPipe
	}
	return err
}

// say prints a message, which may contain text from a server.
func (d *display) say(message string) {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.print(message)
}

// refresh prints new warnings and redraws the progress line. The last refresh clears it.
func (d *display) refresh(last bool) {
	d.mu.Lock()
	defer d.mu.Unlock()
	if d.stats != nil {
		stats := d.stats()
		for _, warning := range stats.Warnings {
			if !slices.Contains(d.warned, warning) {
				d.warned = append(d.warned, warning)
				d.print("warning: " + inPlainWords(warning))
			}
		}
		d.now.elapsed, d.now.idle = time.Since(d.began), time.Since(d.moved)
		d.now.waited, d.now.retries = stats.Waited, stats.Retries
	}
	switch width := d.width(); {
	case width == 0:
	case last:
		d.draw("")
	case d.stats == nil:
		d.draw(fit(d.now.detecting(), width-1))
	default:
		d.draw(d.now.line(width - 1)) // a terminal may wrap at its last column
	}
}

// summarize says, on a terminal, what a walk that has ended well delivered.
func (d *display) summarize() {
	if d.stats != nil && d.width() > 0 {
		d.say(d.now.summary())
	}
}

func (d *display) print(message string) {
	d.draw("")
	message = printable(mask(message, d.secrets))
	_, _ = fmt.Fprintln(d.stderr, "riffle:", message) // a failure to print cannot be reported
}

// draw replaces the line. It pads with spaces, which suits any terminal, and leaves
// the cursor at the margin, where other output overwrites the line.
func (d *display) draw(line string) {
	if line == "" && d.drawn == 0 {
		return
	}
	if d.drawn >= d.width() { // the window has shrunk, so the old line has wrapped
		const eraseBelow = "\x1b[J"
		_, _ = io.WriteString(d.stderr, eraseBelow)
		d.drawn = 0
	}
	_, _ = fmt.Fprintf(d.stderr, "\r%-*s\r", d.drawn, line)
	d.drawn = len(line)
}

// printable removes what could move a terminal's cursor or reorder its text.
func printable(text string) string {
	return strings.Map(func(r rune) rune {
		switch {
		case unicode.IsSpace(r):
			return ' '
		case !unicode.IsGraphic(r):
			return -1
		}
		return r
	}, text)
}
