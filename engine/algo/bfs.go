// Breadth-first search: the hops from a source to each vertex.
//
// As a vertex program it is the paper's Algorithms 2 to 4. The direct method
// optimises direction, after Beamer, Asanović and Patterson (2012). A wide level
// is one pass over the sub-shards, in which each vertex not yet reached stops at
// its first parent. A narrow level follows out-edges through the index.
//
// Memory: 16 bytes a vertex as a program, 12 direct, and 3 bits that must be in memory.

package algo

import (
	"math/bits"

	"github.com/nxpipe/nxpipe/engine"
	"github.com/nxpipe/nxpipe/internal/edge"
	"github.com/nxpipe/nxpipe/internal/host"
	"github.com/nxpipe/nxpipe/internal/paged"
)

// BFS returns the algorithm "bfs", whose values are hops, or null where unreached.
func BFS(source string) engine.Algorithm {
	spec := search("bfs", source, host.Unreached, engine.Program[uint64]{
		Send: func(_ engine.Vertices, depths, messages []uint64) {
			for i, depth := range depths {
				messages[i] = max(depth, depth+1) // Unreached stays so.
			}
		},
	}, breadthFirst)
	spec.Kind, spec.Method, spec.HotBits, spec.WarmBytes = host.Hops, "direction-optimising search", 3, 12
	return host.Wrap(spec)
}

// maxPasses bounds the passes of a search, which keeps its work linear. It is
// also about what building the index costs, so a shallow graph never needs one.
const maxPasses = 24

type searcher struct {
	host.Host
	depths *host.Values
	queue  *paged.Array[uint32] // every vertex reached, level after level
	end    int64

	seen, before, frontier bitset // only if the hot state is resident
	passes                 int
}

func breadthFirst(h host.Host, root uint32) *host.Values {
	s := searcher{Host: h, depths: filled(h, host.Warm, host.Unreached), queue: host.Array[uint32](h, host.Warm, h.Graph().Vertices)}
	if h.Resident() {
		s.seen, s.before, s.frontier = newBitset(h), newBitset(h), newBitset(h)
	}
	s.reach(root, 0)
	for start, depth := int64(0), uint64(1); start < s.end; depth++ {
		end := s.end
		if s.seen != nil && s.passes < maxPasses && s.wide(start, end) {
			s.bottomUp(start, end, depth)
		} else {
			s.topDown(start, end, depth)
		}
		start = end
	}
	return s.depths
}

func (s *searcher) reach(v uint32, depth uint64) {
	s.depths.Set(int64(v), depth)
	s.queue.Set(s.end, v)
	s.end++
	if s.seen != nil {
		s.seen.addAlone(v)
	}
}

// wide reports whether a pass is the cheaper way to expand a level.
func (s *searcher) wide(start, end int64) bool {
	index := s.OutEdges(false)
	if index == nil || end-start > s.Graph().Vertices/1024+16 {
		return true
	}
	var edges int64
	for i := start; i < end; i++ {
		first, last := index.Range(s.queue.Get(i))
		edges += last - first
	}
	return edges > s.Graph().Edges/32
}

func (s *searcher) topDown(start, end int64, depth uint64) {
	index := s.OutEdges(true)
	for i := start; i < end; i++ {
		s.Tick()
		for at, last := index.Range(s.queue.Get(i)); at < last; {
			targets := index.Targets(at, last)
			for _, v := range targets {
				if s.seen != nil && !s.seen.has(v) || s.seen == nil && s.depths.Get(int64(v)) == host.Unreached {
					s.reach(v, depth)
				}
			}
			at += int64(len(targets))
		}
	}
}

func (s *searcher) bottomUp(start, end int64, depth uint64) {
	s.passes++
	copy(s.before, s.seen)
	clear(s.frontier)
	for start < end {
		level := s.queue.Span(start, end)
		for _, v := range level {
			s.frontier.addAlone(v)
		}
		start += int64(len(level))
	}
	s.Scan(s.frontier.touches, func(l edge.Lists) { pull(l, s.frontier, s.seen) })
	for i, word := range s.seen {
		for word &^= s.before[i]; word != 0; word &= word - 1 {
			s.reach(uint32(64*i+bits.TrailingZeros64(word)), depth)
		}
	}
}
