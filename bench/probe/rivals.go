package main

import (
	"sync"

	"github.com/nxpipe/nxpipe/formats/dsss"
)

// A pass adds each vertex's share to the sums of its destinations.
type pass func(shares, sums []float64)

// The variants all use float64 and plain loops on the same vertex numbers, so
// that they differ only in the order of edges and in how workers share them.
var variants = map[string]func(*graph) pass{
	"loop": loop, "signals": signals, "locks": locks, "source-sorted": sourceSorted,
}

// rank is PageRank as the engine defines it. With leak, it is PageRank as GAP
// and GridGraph do: vertices without out-edges pass their rank to nobody.
func (g *graph) rank(gather pass, iterations int, leak bool) []float64 {
	const damping = 0.85
	n := len(g.degrees)
	shares, sums := make([]float64, n), make([]float64, n)
	dangling := make([]float64, (n+dsss.BatchSize-1)/dsss.BatchSize)
	base := 1 / float64(n) // a vertex's rank is base + damping*sum
	for range iterations {
		g.each(len(dangling), func(_, chunk int) {
			var lost float64
			for v := chunk * dsss.BatchSize; v < min(n, (chunk+1)*dsss.BatchSize); v++ {
				rank := base + damping*sums[v]
				shares[v], sums[v] = rank/float64(max(g.degrees[v], 1)), 0
				if g.degrees[v] == 0 && !leak {
					lost += rank
				}
			}
			dangling[chunk] = lost
		})
		gather(shares, sums)
		base = (1 - damping) / float64(n)
		for _, lost := range dangling {
			base += damping * lost / float64(n)
		}
	}
	for v, sum := range sums {
		sums[v] = base + damping*sum
	}
	return sums
}

func total(sources []uint32, shares []float64) (sum float64) {
	for _, src := range sources {
		sum += shares[src]
	}
	return sum
}

// loop is the baseline that has no workers at all.
func loop(g *graph) pass {
	g.threads = 1
	return func(shares, sums []float64) {
		for _, b := range g.batches {
			l := g.lists(b)
			for k, dst := range l.Dst {
				sums[dst] += total(l.Src[l.Offsets[k]:l.Offsets[k+1]], shares)
			}
		}
	}
}

// merger reduces a batch into a worker's buffer and then merges that, as the engine does.
type merger struct {
	*graph
	reduced   [][dsss.BatchSize]float64
	intervals []sync.Mutex
}

func newMerger(g *graph) merger {
	return merger{g, make([][dsss.BatchSize]float64, g.threads), make([]sync.Mutex, g.Intervals)}
}

func (m merger) update(worker int, b dsss.Batch, lock bool, shares, sums []float64) {
	l, reduced := m.lists(b), m.reduced[worker][:b.Rows]
	for k := range reduced {
		reduced[k] = total(l.Src[l.Offsets[k]:l.Offsets[k+1]], shares)
	}
	if lock {
		interval := &m.intervals[m.IntervalOf(b.First)]
		interval.Lock()
		defer interval.Unlock()
	}
	for k, dst := range l.Dst {
		sums[dst] += reduced[k]
	}
}

// signals is the engine's way. The batches of a row have their destinations to
// themselves, but for the pieces of one long list, and the next row starts when
// this one is complete.
func signals(g *graph) pass {
	m := newMerger(g)
	return func(shares, sums []float64) {
		for i := range g.Intervals {
			first, end := g.Row(i)
			row := g.batches[first:end]
			g.each(len(row), func(worker, k int) { m.update(worker, row[k], row[k].Rows == 1, shares, sums) })
		}
	}
}

// locks never waits for a row: a worker holds its destination interval while it merges.
func locks(g *graph) pass {
	m := newMerger(g)
	return func(shares, sums []float64) {
		g.each(len(g.batches), func(worker, k int) { m.update(worker, g.batches[k], true, shares, sums) })
	}
}
