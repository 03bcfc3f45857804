//go:debug x509usefallbackroots=1

// Bench measures riffle against hand-written loops and two vendors' SDKs, and prints
// the tables of docs/performance.md and then that of the README. The server is another
// process on the loopback interface, so the CPU times and the heap are the client's alone.
//
//	go run -C bench .
//	go run -C bench . -rows wire,throughput
package main

import (
	"flag"
	"fmt"
	"log"
	"os"
	"runtime"
	"slices"
	"strings"

	"github.com/bytedance/sonic"
)

func main() {
	log.SetFlags(0)
	if err := run(); err != nil {
		log.Fatal("bench: ", err)
	}
}

func run() error {
	if description := os.Getenv(listVariable); description != "" {
		return serve(description)
	}
	var names []string
	for _, g := range groups {
		names = append(names, g.name)
	}
	rounds := flag.Int("rounds", 21, "how many timed walks each figure is the median of; slow rows take fewer")
	rows := flag.String("rows", strings.Join(names, ","), "the `groups` of rows to measure")
	flag.Parse()
	chosen := strings.Split(*rows, ",")
	for _, name := range chosen {
		if !slices.Contains(names, name) {
			return fmt.Errorf("-rows has no group %q; choose from %s", name, strings.Join(names, ", "))
		}
	}

	trustServers()
	fmt.Printf("%s %s/%s, %d cores\n", runtime.Version(), runtime.GOOS, runtime.GOARCH, runtime.GOMAXPROCS(0))
	if sonic.APIKind != sonic.UseSonicJSON {
		fmt.Println("sonic falls back to encoding/json on this platform, so disregard its figures")
	}
	b := &bench{rounds: max(*rounds, 1)}
	for _, g := range groups {
		if !slices.Contains(chosen, g.name) {
			continue
		}
		fmt.Printf("\n%s:\n", g.name)
		if err := g.measure(b); err != nil {
			return fmt.Errorf("%s: %w", g.name, err)
		}
	}
	b.printHeadlines()
	return nil
}
