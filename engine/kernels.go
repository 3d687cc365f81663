package engine

import (
	"github.com/nxpipe/nxpipe/internal/host"
	"github.com/nxpipe/nxpipe/internal/vector"
)

const window = 1024 // edges, whose sums stay in L1

// sumLists adds up each list's messages without a branch for each list, which
// would mispredict. It keeps a running sum over a window of edges, and takes
// differences at the ends of lists. In integers that is exact.
func sumLists(e host.Edges, messages, reduced []uint64) {
	var sums [window]uint64
	var running, before uint64
	ends, list := e.Offsets[1:][:len(reduced)], 0
	for start := 0; start < len(e.Src); start += window {
		n := min(window, len(e.Src)-start)
		vector.RunningSums(sums[:n], messages, e.Src[start:], e.First, running)
		running = sums[n-1]
		list, before = differences(reduced, ends, list, uint32(start+n), &sums, before)
	}
}

// differences sets reduced for the lists from k on that end by limit.
//
//go:noinline
func differences(reduced []uint64, ends []uint32, k int, limit uint32, sums *[window]uint64, before uint64) (int, uint64) {
	reduced = reduced[:len(ends)]
	for ; uint(k) < uint(len(ends)) && ends[k] <= limit; k++ {
		sum := sums[(ends[k]-1)%window]
		reduced[k], before = sum-before, sum
	}
	return k, before
}

func mergeSums(dst []uint32, first uint32, reduced, gathered []uint64) {
	vector.AddAt(gathered, dst, first, reduced)
}

func minLists[V Value](e host.Edges, messageWords, reducedWords []uint64) {
	messages, reduced := typed[V](messageWords), typed[V](reducedWords)
	for k := range reduced {
		list := e.Src[e.Offsets[k]:e.Offsets[k+1]]
		least := messages[list[0]-e.First]
		for _, src := range list[1:] {
			least = min(least, messages[src-e.First])
		}
		reduced[k] = least
	}
}

func maxLists[V Value](e host.Edges, messageWords, reducedWords []uint64) {
	messages, reduced := typed[V](messageWords), typed[V](reducedWords)
	for k := range reduced {
		list := e.Src[e.Offsets[k]:e.Offsets[k+1]]
		most := messages[list[0]-e.First]
		for _, src := range list[1:] {
			most = max(most, messages[src-e.First])
		}
		reduced[k] = most
	}
}

func mergeMins[V Value](dst []uint32, first uint32, reduced, gatheredWords []uint64) {
	gathered := typed[V](gatheredWords)
	for k, v := range typed[V](reduced) {
		gathered[dst[k]-first] = min(gathered[dst[k]-first], v)
	}
}

func mergeMaxes[V Value](dst []uint32, first uint32, reduced, gatheredWords []uint64) {
	gathered := typed[V](gatheredWords)
	for k, v := range typed[V](reduced) {
		gathered[dst[k]-first] = max(gathered[dst[k]-first], v)
	}
}

// reduceInto is the Apply of a program that has none.
func reduceInto[V Value](reduction Reduction, values, gathered []V) (t Tally) {
	for i, old := range values {
		switch reduction {
		case Sum:
			values[i] += gathered[i]
		case Min:
			values[i] = min(old, gathered[i])
		case Max:
			values[i] = max(old, gathered[i])
		}
		t.Change += min(wordOf(old)^wordOf(values[i]), 1)
	}
	return t
}
