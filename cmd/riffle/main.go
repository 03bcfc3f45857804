// Riffle reads every record of a paged JSON API, given only its URL, or says why it could
// not. It prints the records as JSON Lines, keeps them in a file that survives a crash, or
// prints the Go code that reads them. Run riffle -h for the flags.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"os"
	"os/signal"
	"runtime/debug"
	"syscall"

	"github.com/riffle-go/riffle"
)

const (
	exitFailed    = 1
	exitWrongCall = 2
)

func main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	context.AfterFunc(ctx, stop)   // so a second Ctrl-C ends even a write that is blocked
	signal.Ignore(syscall.SIGPIPE) // so a closed pipe is an error, and the progress line is cleared
	os.Exit(run(ctx, os.Args[1:], os.Stdout, os.Stderr))
}

// run does what the arguments ask for, and returns the exit status.
func run(ctx context.Context, args []string, stdout, stderr *os.File) int {
	c, err := parseCall(args)
	switch { // a failure to print cannot be reported
	case errors.Is(err, flag.ErrHelp):
		_, _ = fmt.Fprint(stdout, help)
		return 0
	case errors.Is(err, errVersion):
		_, _ = fmt.Fprintln(stdout, "riffle", version())
		return 0
	}
	d := newDisplay(stderr, c.secrets())
	c.display = d
	if err == nil {
		err = c.execute(ctx, stdout)
	}

	isInterrupted := ctx.Err() != nil && errors.Is(err, ctx.Err())
	switch {
	case err == nil:
		d.summarize()
		return 0
	case errors.As(err, new(wrongCall)), errors.Is(err, riffle.ErrInvalidOption):
		d.say(inPlainWords(err.Error()))
		d.say("run riffle -h for help")
		return exitWrongCall
	case errors.Is(err, errClosedPipe): // the reader has had enough, as head does
	case isInterrupted && c.output != "":
		d.say("interrupted; run the same command again to complete " + c.output)
	case isInterrupted:
		d.say("interrupted")
	default:
		d.say(c.advise(err))
	}
	return exitFailed
}

func (c *call) execute(ctx context.Context, stdout *os.File) error {
	c.display.start()
	defer c.display.stop()
	for _, note := range c.notes {
		c.display.say(note)
	}
	if c.explain {
		return c.printCode(ctx, stdout)
	}
	if err := c.checkToken(); err != nil {
		return err
	}
	if c.output != "" {
		return c.export(ctx)
	}
	return c.printRecords(ctx, stdout)
}

// version returns what the go command has recorded of the module.
func version() string {
	if info, ok := debug.ReadBuildInfo(); ok && info.Main.Version != "" {
		return info.Main.Version
	}
	return "(devel)"
}
