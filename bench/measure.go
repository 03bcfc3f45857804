package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"runtime"
	"slices"
	"time"
)

// An entrant is one side of a comparison.
type entrant struct {
	name   string
	server *server
	client client
}

// A result is what a walk cost, or the median of that over several walks.
type result struct {
	name     string // of the entrant
	time     time.Duration
	cpu      time.Duration // of the client's process, on all cores
	requests int64
}

// race has the entrants take turns, so that a noisy moment costs them all alike.
// The warm-up rounds open connections and fill caches, and are not counted.
func race(warmUp, rounds int, entrants ...entrant) ([]result, error) {
	walkers := make([]walker, len(entrants))
	for i, e := range entrants {
		walk, err := e.client(e.server)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", e.name, err)
		}
		walkers[i] = walk
	}
	walks := make([][]result, len(entrants))
	for range warmUp + rounds {
		for i, e := range entrants {
			r, err := e.measure(walkers[i])
			if err != nil {
				return nil, fmt.Errorf("%s: %w", e.name, err)
			}
			walks[i] = append(walks[i], r)
		}
	}
	results := make([]result, len(entrants))
	for i, all := range walks {
		counted := all[warmUp:]
		results[i] = result{
			name:     entrants[i].name,
			time:     median(counted, func(r result) time.Duration { return r.time }),
			cpu:      median(counted, func(r result) time.Duration { return r.cpu }),
			requests: median(counted, func(r result) int64 { return r.requests }),
		}
	}
	return results, nil
}

// measure times one walk, and checks that it gave every record, in order.
func (e entrant) measure(walk walker) (result, error) {
	n, misplaced := 0, 0
	visit := func(id string) {
		if numberOf(id) != n {
			misplaced++
		}
		n++
	}
	before, err := e.server.status()
	if err != nil {
		return result{}, err
	}
	runtime.GC()
	cpuBefore, errBefore := cpuTime()
	began := time.Now()
	if err := walk(context.Background(), visit); err != nil {
		return result{}, err
	}
	took := time.Since(began)
	cpuAfter, errAfter := cpuTime()
	if n != e.server.records() || misplaced > 0 {
		return result{}, fmt.Errorf("%d records of %d, and %d out of order", n, e.server.records(), misplaced)
	}
	after, err := e.server.status()
	return result{e.name, took, cpuAfter - cpuBefore, after.Requests - before.Requests}, errors.Join(err, errBefore, errAfter)
}

// liveHeap returns the most that a walk adds to the heap, sampled every 100 pages.
func (e entrant) liveHeap() (uint64, error) {
	runtime.GC() // pools take two collections to empty
	before := heapAfterCollection()
	largest, pages := before, 0
	e.client = afterEachPage(func() {
		pages++
		if pages%100 == 0 {
			largest = max(largest, heapAfterCollection())
		}
	}, e.client)
	_, err := race(0, 1, e)
	return largest - before, err
}

func heapAfterCollection() uint64 {
	var stats runtime.MemStats
	runtime.GC()
	runtime.ReadMemStats(&stats)
	return stats.HeapAlloc
}

func median[V cmp.Ordered](results []result, of func(result) V) V {
	slices.SortFunc(results, func(a, b result) int { return cmp.Compare(of(a), of(b)) })
	return of(results[len(results)/2])
}
