package main

import (
	"fmt"
	"strings"
	"time"
)

// A bench is one run of this program.
type bench struct {
	rounds    int
	headlines [][]any // the rows of the README's table
}

// fewerRounds is for walks that take a second or more.
func (b *bench) fewerRounds() int { return b.rounds/3 + 1 }

// headline keeps a row for the README: the times of riffle and of the three loops.
func (b *bench) headline(work string, results ...result) {
	cells := []any{work}
	for _, r := range results {
		cells = append(cells, milliseconds(r.time))
	}
	b.headlines = append(b.headlines, cells)
}

func (b *bench) printHeadlines() {
	if len(b.headlines) == 0 {
		return
	}
	fmt.Println("\nREADME:")
	header("Milliseconds", "riffle", "encoding/json", "goccy", "sonic")
	for _, cells := range b.headlines {
		row(cells...)
	}
}

// header begins a Markdown table.
func header(titles ...any) {
	fmt.Println()
	row(titles...)
	fmt.Println(strings.Repeat("|---", len(titles)) + "|")
}

func row(cells ...any) {
	for _, cell := range cells {
		fmt.Printf("| %v ", cell)
	}
	fmt.Println("|")
}

// String returns the time and the CPU time, as in "104/115".
func (r result) String() string { return milliseconds(r.time) + "/" + milliseconds(r.cpu) }

func milliseconds(d time.Duration) string { return fmt.Sprintf("%.0f", d.Seconds()*1000) }

// speed says how many times as fast ours is as the best of the others, by time and by CPU time.
func speed(ours result, others ...result) string {
	best := others[0]
	for _, r := range others {
		best.time, best.cpu = min(best.time, r.time), min(best.cpu, r.cpu)
	}
	return fmt.Sprintf("%.2f/%.2f", best.time.Seconds()/ours.time.Seconds(), best.cpu.Seconds()/ours.cpu.Seconds())
}
