package main

// shard holds the edges into one range of destinations, by source.
type shard struct {
	src  []uint32 // ascending
	ends []int    // of each source's list in dst
	dst  []uint32
}

// sourceSorted is the coarse-grained rival of the paper's Table IV: a worker
// takes a whole shard, and so needs no lock or atomic. Shards have equal numbers
// of edges rather than of vertices, or one worker would get all the busy vertices.
func sourceSorted(g *graph) pass {
	shards := make([]shard, (g.Intervals+g.threads-1)/g.threads*g.threads)
	cuts := g.cutEvenly(len(shards))
	g.each(len(shards), func(_, i int) { shards[i] = g.sortBySource(cuts[i], cuts[i+1]) })
	return func(shares, sums []float64) {
		g.each(len(shards), func(_, i int) {
			s, start := shards[i], 0
			for k, end := range s.ends {
				share := shares[s.src[k]]
				for _, dst := range s.dst[start:end] {
					sums[dst] += share
				}
				start = end
			}
		})
	}
}

// eachList calls f for the lists whose destinations are from lo up to hi.
func (g *graph) eachList(lo, hi uint32, f func(dst uint32, sources []uint32)) {
	for _, b := range g.batches {
		if b.Last < lo || b.First >= hi {
			continue
		}
		l := g.lists(b)
		for k, dst := range l.Dst {
			if lo <= dst && dst < hi {
				f(dst, l.Src[l.Offsets[k]:l.Offsets[k+1]])
			}
		}
	}
}

// cutEvenly returns the bounds of ranges of destinations with about the same number of edges.
func (g *graph) cutEvenly(ranges int) []uint32 {
	in := make([]int64, g.Vertices)
	g.eachList(0, uint32(g.Vertices), func(dst uint32, sources []uint32) { in[dst] += int64(len(sources)) })
	cuts := make([]uint32, ranges+1)
	var v uint32
	var before int64
	for i := range cuts {
		for ; before < g.Edges*int64(i)/int64(ranges); v++ {
			before += in[v]
		}
		cuts[i] = v
	}
	return cuts
}

// sortBySource is a counting sort.
func (g *graph) sortBySource(lo, hi uint32) (s shard) {
	next := make([]int, g.Vertices)
	g.eachList(lo, hi, func(_ uint32, sources []uint32) {
		for _, src := range sources {
			next[src]++
		}
	})
	edges := 0
	for src, count := range next {
		if count > 0 {
			next[src], edges = edges, edges+count
			s.src, s.ends = append(s.src, uint32(src)), append(s.ends, edges)
		}
	}
	s.dst = make([]uint32, edges)
	g.eachList(lo, hi, func(dst uint32, sources []uint32) {
		for _, src := range sources {
			s.dst[next[src]] = dst
			next[src]++
		}
	})
	return s
}
