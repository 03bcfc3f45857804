package main

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"
)

const minBarWidth, maxBarWidth = 10, 30

// A progress is how far a walk has got.
type progress struct {
	earlier int // records that earlier runs wrote to the file
	records int // of this run
	limit   int // on records, or 0
	total   int // of the list, or -1
	retries int

	elapsed time.Duration
	waited  time.Duration // in waits that are over
	idle    time.Duration // since the last page
}

// goal returns how many records there will be in the end, or 0 if that is not known.
func (p progress) goal() int {
	goal := p.total
	if p.limit > 0 && p.limit < goal-p.earlier {
		goal = p.earlier + p.limit
	}
	if goal < p.earlier+p.records {
		return 0
	}
	return goal
}

// line returns the progress line, with as many of its parts as fit in width.
func (p progress) line(width int) string {
	done, goal := p.earlier+p.records, p.goal()
	count := plural(done, "record", "records")
	if goal > 0 {
		count = withCommas(done) + " of " + plural(goal, "record", "records")
	}
	rate, left := p.speed(goal - done)
	waits, retries := p.waits(), p.retryCount()

	parts := []string{count, rate, waits, retries, left}
	join := func() string {
		return strings.Join(slices.DeleteFunc(slices.Clone(parts), func(s string) bool { return s == "" }), "  ")
	}
	for _, leastUseful := range []string{retries, rate, left, waits} {
		if len(join()) > width {
			parts[slices.Index(parts, leastUseful)] = ""
		}
	}
	line := join()
	if room := min(width-len(line)-len("[] "), maxBarWidth); goal > 0 && room >= minBarWidth {
		filled := int(float64(room) * float64(done) / float64(goal))
		line = "[" + strings.Repeat("=", filled) + strings.Repeat(" ", room-filled) + "] " + line
	}
	return fit(line, width)
}

// speed describes the rate, and the time that the remaining records will take. Each is ""
// if it is not known.
func (p progress) speed(remaining int) (rate, left string) {
	if p.records == 0 || p.elapsed <= 0 {
		return "", ""
	}
	perSecond := float64(p.records) / p.elapsed.Seconds()
	rate = withCommas(int(perSecond)) + "/s"
	if perSecond < 10 {
		rate = fmt.Sprintf("%.1f/s", perSecond)
	}
	if seconds := float64(remaining) / perSecond; remaining >= 0 && seconds < 1e9 { // more might overflow a Duration
		left = (time.Duration(seconds+0.999) * time.Second).String() + " left"
	}
	return rate, left
}

func (p progress) waits() string {
	switch {
	case p.idle >= 2*time.Second:
		return "waiting " + p.idle.Truncate(time.Second).String()
	case p.waited >= time.Second/2:
		return "waited " + p.waited.Round(time.Second).String()
	}
	return ""
}

func (p progress) retryCount() string {
	if p.retries == 0 {
		return ""
	}
	return plural(p.retries, "retry", "retries")
}

// detecting returns the line for the time before a walk.
func (p progress) detecting() string {
	return strings.TrimSpace("finding out how the list is paged  " + p.retryCount())
}

func (p progress) summary() string {
	text := plural(p.records, "record", "records") + " in " + p.elapsed.Round(10*time.Millisecond).String()
	if p.earlier > 0 {
		text += "; the file has " + withCommas(p.earlier+p.records)
	}
	return text
}

// fit cuts a text in ASCII to a width.
func fit(text string, width int) string { return text[:min(len(text), width)] }

func plural(n int, one, many string) string {
	if n == 1 {
		return "1 " + one
	}
	return withCommas(n) + " " + many
}

func withCommas(n int) string {
	text := strconv.Itoa(n)
	for i := len(text) - 3; i > 0; i -= 3 {
		text = text[:i] + "," + text[i:]
	}
	return text
}
