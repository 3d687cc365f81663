// Weakly connected components: for each vertex, the smallest id joined to it by
// edges taken either way.
//
// As a vertex program, the least vertex number spreads in both directions. The
// direct method is one pass of union-find, without locks: a root is only ever
// hung below a smaller one, by compare-and-swap. The busiest vertices have the
// smallest numbers, so they become the roots, and most edges cost one lookup.
//
// Memory: 16 bytes a vertex as a program, 12 direct, of which 4 must be in memory.

package algo

import (
	"sync"
	"sync/atomic"

	"github.com/nxpipe/nxpipe/engine"
	"github.com/nxpipe/nxpipe/internal/edge"
	"github.com/nxpipe/nxpipe/internal/host"
	"github.com/nxpipe/nxpipe/internal/paged"
)

// WCC returns the algorithm "wcc", whose values are the smallest id in each vertex's component.
func WCC() engine.Algorithm {
	spec := host.SpecOf(engine.Define("wcc", func(engine.Graph) (engine.Program[uint64], error) {
		return engine.Program[uint64]{
			Initialize: func(vs engine.Vertices, labels []uint64) engine.Tally {
				for i := range labels {
					labels[i] = uint64(vs.First) + uint64(i)
				}
				return engine.Tally{Change: 1}
			},
			Reduce: engine.Min, Monotone: true, Direction: engine.BothWays,
		}, nil
	}))
	spec.Passes = func(h host.Host, p host.Program) *host.Values {
		labels, _ := h.Iterate(p, nil)
		return nameBySmallestID(h, labels)
	}
	spec.Kind, spec.Direct, spec.Method = host.Component, unionFind, "union-find"
	spec.HotBits, spec.WarmBytes = 32, 8
	return host.Wrap(spec)
}

func unionFind(h host.Host) *host.Values {
	n := h.Graph().Vertices
	parents := host.Array[uint32](h, host.Hot, n)
	for v := range n {
		parents.Set(v, uint32(v))
	}
	if flat := parents.Flat(); flat != nil {
		h.Scan(nil, forest(flat).join)
	} else {
		h.Scan(nil, (&pagedForest{parents: parents}).join)
	}
	// A parent is smaller than its child, so its own root is known already.
	labels := host.Array[uint64](h, host.Warm, n)
	for v := range n {
		h.Tick()
		root := parents.Get(int64(parents.Get(v)))
		parents.Set(v, root)
		labels.Set(v, uint64(root))
	}
	parents.Close()
	return nameBySmallestID(h, labels)
}

// forest is the parent of each vertex. Workers share it.
type forest []uint32

func (f forest) join(l edge.Lists) {
	for k, dst := range l.Dst {
		root := f.find(dst)
		for _, src := range l.Src[l.Offsets[k]:l.Offsets[k+1]] {
			if atomic.LoadUint32(&f[src]) != root {
				root = f.unite(root, src)
			}
		}
	}
}

// find returns the root of v, and halves the path to it.
func (f forest) find(v uint32) uint32 {
	for {
		parent := atomic.LoadUint32(&f[v])
		above := atomic.LoadUint32(&f[parent])
		if above == parent {
			return parent
		}
		atomic.StoreUint32(&f[v], above)
		v = above
	}
}

func (f forest) unite(a, b uint32) (root uint32) {
	for {
		a, b = f.find(a), f.find(b)
		if a == b || atomic.CompareAndSwapUint32(&f[max(a, b)], max(a, b), min(a, b)) {
			return min(a, b)
		}
	}
}

// pagedForest is a forest that does not fit in memory. Workers take turns.
type pagedForest struct {
	mu      sync.Mutex
	parents *paged.Array[uint32]
}

func (f *pagedForest) join(l edge.Lists) {
	f.mu.Lock()
	defer f.mu.Unlock()
	for k, dst := range l.Dst {
		root := f.find(dst)
		for _, src := range l.Src[l.Offsets[k]:l.Offsets[k+1]] {
			if other := f.find(src); other != root {
				f.parents.Set(int64(max(root, other)), min(root, other))
				root = min(root, other)
			}
		}
	}
}

func (f *pagedForest) find(v uint32) uint32 {
	for {
		parent := f.parents.Get(int64(v))
		above := f.parents.Get(int64(parent))
		if above == parent {
			return parent
		}
		f.parents.Set(int64(v), above)
		v = above
	}
}
