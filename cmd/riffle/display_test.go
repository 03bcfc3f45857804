package main

import (
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/riffle-go/riffle"
)

func TestProgressLine(t *testing.T) {
	busy := progress{records: 2500, total: 10_000, retries: 2, elapsed: 10 * time.Second, waited: 4 * time.Second}
	for _, tc := range []struct {
		progress progress
		width    int
		want     string
	}{
		{progress{total: -1}, 79, "0 records"},
		{progress{records: 1, total: -1, elapsed: 4 * time.Second}, 79, "1 record  0.2/s"},
		{progress{records: 1_234_567, total: 5, elapsed: time.Second}, 79, "1,234,567 records  1,234,567/s"},
		{busy, 79, "[===           ] 2,500 of 10,000 records  250/s  waited 4s  2 retries  30s left"},
		{busy, 55, "2,500 of 10,000 records  250/s  waited 4s  30s left"},
		{busy, 39, "2,500 of 10,000 records  waited 4s"},
		{busy, 9, "2,500 of "},
		{progress{earlier: 400, records: 100, total: 1000, elapsed: time.Second}, 50, "[=====      ] 500 of 1,000 records  100/s  5s left"},
		{progress{records: 10, limit: 20, total: 1000, elapsed: time.Second}, 40, "10 of 20 records  10/s  1s left"},
	} {
		assert.Equal(t, tc.want, tc.progress.line(tc.width))
	}
	for width := range 120 {
		assert.LessOrEqual(t, len(busy.line(width)), width)
	}
}

func TestTheLineMovesDuringAWait(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var screen strings.Builder
		d := &display{stderr: &screen, width: func() int { return 40 }}
		d.start()
		d.watch(func() riffle.Stats {
			return riffle.Stats{Warnings: []string{"odd\x1b[2J\ntext"}}
		}, 0, 0)
		d.advance(riffle.Progress{Items: 100, Total: -1})
		time.Sleep(5 * time.Second)
		d.stop()
		d.summarize()

		assert.Equal(t, 1, strings.Count(screen.String(), "riffle: warning: odd[2J text\n"))
		assert.Contains(t, screen.String(), "\r100 records  25/s  waiting 4s\r")
		assert.Regexp(t, `waiting \ds *\r\r +\rriffle: 100 records in 5s\n$`, screen.String())
	})
}

func TestTheLineCountsTheRetriesOfDetection(t *testing.T) {
	var screen strings.Builder
	d := &display{stderr: &screen, width: func() int { return 80 }}
	d.retry("the first", false)
	d.retry("the second", false)
	d.refresh(false)
	assert.Equal(t, "riffle: the first\n\rfinding out how the list is paged  2 retries\r", screen.String())
}
