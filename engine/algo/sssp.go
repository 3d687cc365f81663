// Shortest paths: the least total weight from a source to each vertex.
//
// As a vertex program it is Bellman and Ford's relaxation; the direct method is
// Dijkstra's, over the out-edge index. Rounding never reverses an inequality,
// so the two agree to the last bit.
//
// Memory: 16 bytes a vertex as a program, 28 direct, of which 8 must be in memory.

package algo

import (
	"math"

	"github.com/nxpipe/nxpipe/engine"
	"github.com/nxpipe/nxpipe/internal/host"
	"github.com/nxpipe/nxpipe/internal/paged"
)

// SSSP returns the algorithm "sssp", whose values are distances, or null where unreached.
func SSSP(source string) engine.Algorithm {
	spec := search("sssp", source, math.Inf(1), engine.Program[float64]{Update: relax, Weights: true}, dijkstra)
	spec.Kind, spec.Weights, spec.Method = host.Distance, true, "Dijkstra's algorithm"
	spec.HotBits, spec.WarmBytes = 64, 20
	return host.Wrap(spec)
}

func relax(e engine.Edges, distances, reduced []float64) {
	for k := range reduced {
		least := math.Inf(1)
		for i := e.Offsets[k]; i < e.Offsets[k+1]; i++ {
			if d := distances[e.Src[i]-e.First] + e.Weights[i]; d < least {
				least = d
			}
		}
		reduced[k] = least
	}
}

// dijkstra keeps distances as their bits, which for numbers that are not negative sort as they do.
func dijkstra(h host.Host, root uint32) *host.Values {
	n, index := h.Graph().Vertices, h.OutEdges(true)
	distances := filled(h, host.Hot, math.Float64bits(math.Inf(1)))
	open := heap{entries: host.Array[entry](h, host.Warm, n), places: host.Array[uint32](h, host.Warm, n)}
	distances.Set(int64(root), 0)
	for open.lower(entry{0, root}); open.size > 0; {
		h.Tick()
		nearest := open.pop()
		for at, end := index.Range(nearest.vertex); at < end; {
			for _, v := range index.Targets(at, end) {
				d := math.Float64bits(math.Float64frombits(nearest.distance) + index.Weight(at))
				if d < distances.Get(int64(v)) {
					distances.Set(int64(v), d)
					open.lower(entry{d, v})
				}
				at++
			}
		}
	}
	return distances
}

type entry struct {
	distance uint64
	vertex   uint32
}

// heap is a four-way heap that knows where each vertex is.
type heap struct {
	entries *paged.Array[entry]
	places  *paged.Array[uint32] // plus one; zero for a vertex that never entered
	size    int64
}

func (h *heap) put(at int64, e entry) {
	h.entries.Set(at, e)
	h.places.Set(int64(e.vertex), uint32(at+1))
}

// lower adds a vertex, or brings it nearer.
func (h *heap) lower(e entry) {
	at := int64(h.places.Get(int64(e.vertex))) - 1
	if at < 0 {
		at = h.size
		h.size++
	}
	for ; at > 0; at = (at - 1) / 4 {
		parent := h.entries.Get((at - 1) / 4)
		if parent.distance <= e.distance {
			break
		}
		h.put(at, parent)
	}
	h.put(at, e)
}

func (h *heap) pop() entry {
	h.size--
	top, moved := h.entries.Get(0), h.entries.Get(h.size)
	for at := int64(0); ; {
		next, least := at, moved
		for child := 4*at + 1; child < min(4*at+5, h.size); child++ {
			if e := h.entries.Get(child); e.distance < least.distance {
				next, least = child, e
			}
		}
		h.put(at, least)
		if next == at {
			return top
		}
		at = next
	}
}
