package algo

import (
	"github.com/nxpipe/nxpipe/internal/edge"
	"github.com/nxpipe/nxpipe/internal/host"
	"github.com/nxpipe/nxpipe/internal/paged"
)

// peelThenTarjan finds strong components. Most real graphs are one giant
// component and vertices that lie on no cycle, and a few passes over the
// sub-shards settle both. Tarjan's algorithm takes whatever they leave.
func peelThenTarjan(h host.Host) *host.Values {
	n := h.Graph().Vertices
	labels, open := host.Array[uint64](h, host.Warm, n), n
	if h.Resident() {
		open = peel(h, labels)
	}
	if open > 0 {
		t := tarjan{Host: h, index: h.OutEdges(true), labels: labels, path: host.Array[frame](h, host.Warm, open), stack: host.Array[uint32](h, host.Warm, open)}
		for v := range n {
			if h.Tick(); labels.Get(v) == 0 {
				t.explore(uint32(v))
			}
		}
		t.path.Close()
		t.stack.Close()
	}
	return nameBySmallestID(h, labels)
}

// peel closes what passes can close cheaply, and returns how many vertices stay open.
func peel(h host.Host, labels *host.Values) (open int64) {
	// The component of vertex 0, one of the busiest, is what it reaches both ways.
	forward, backward, done := newBitset(h), newBitset(h), newBitset(h)
	forward.add(0)
	backward.add(0)
	var reached int64
	settled := false
	for pass := 0; pass < maxPasses && !settled; pass++ {
		h.Scan(nil, func(l edge.Lists) {
			pull(l, forward, forward)
			pushBack(l, backward)
		})
		before := reached
		reached = forward.count() + backward.count()
		settled = reached == before
	}
	open = labels.Len()
	for v := range uint32(labels.Len()) {
		if settled && forward.has(v) && backward.has(v) {
			labels.Set(int64(v), closed)
			open--
			done.addAlone(v)
		}
	}

	// A vertex without an open predecessor, or an open successor, is a component by itself.
	entered, left := forward, backward
	for pass := 0; pass < maxPasses/4 && open > 0; pass++ {
		clear(entered)
		clear(left)
		h.Scan(nil, func(l edge.Lists) { markOpenEdges(l, done, entered, left) })
		before := open
		for v := range uint32(labels.Len()) {
			if !done.has(v) && (!entered.has(v) || !left.has(v)) {
				labels.Set(int64(v), closed|uint64(v))
				open--
				done.addAlone(v)
			}
		}
		if open > before/2 {
			break
		}
	}
	return open
}

// pushBack adds to reached the sources of each destination that is in it.
func pushBack(l edge.Lists, reached bitset) {
	for k, dst := range l.Dst {
		if !reached.has(dst) {
			continue
		}
		for _, src := range l.Src[l.Offsets[k]:l.Offsets[k+1]] {
			if !reached.has(src) {
				reached.add(src)
			}
		}
	}
}

func markOpenEdges(l edge.Lists, done, entered, left bitset) {
	for k, dst := range l.Dst {
		if done.has(dst) {
			continue
		}
		for _, src := range l.Src[l.Offsets[k]:l.Offsets[k+1]] {
			if src != dst && !done.has(src) && (!entered.has(dst) || !left.has(src)) {
				entered.add(dst)
				left.add(src)
			}
		}
	}
}

// tarjan is the depth-first search, with its own stack. A label is 0 for a
// vertex not yet visited, then its place in the order of visits, then closed.
type tarjan struct {
	host.Host
	index   host.OutEdges
	labels  *host.Values
	path    *paged.Array[frame]  // the vertices being explored, but for the deepest
	stack   *paged.Array[uint32] // visited and not closed
	stacked int64
	visits  uint32
}

type frame struct {
	vertex, order uint32
	low           uint32 // the earliest open vertex that its subtree reaches
	followed      uint32 // of its out-edges
}

func (t *tarjan) visit(v uint32) frame {
	t.Tick()
	t.visits++
	t.labels.Set(int64(v), uint64(t.visits))
	t.stack.Set(t.stacked, v)
	t.stacked++
	return frame{vertex: v, order: t.visits, low: t.visits}
}

func (t *tarjan) explore(root uint32) {
	for f, depth := t.visit(root), int64(0); ; {
		if child, found := t.nextChild(&f); found {
			t.path.Set(depth, f)
			f, depth = t.visit(child), depth+1
			continue
		}
		for member := f.vertex + 1; f.low == f.order && member != f.vertex; {
			t.stacked--
			member = t.stack.Get(t.stacked)
			t.labels.Set(int64(member), closed|uint64(f.vertex))
		}
		if depth--; depth < 0 {
			return
		}
		low := f.low
		f = t.path.Get(depth)
		f.low = min(f.low, low)
	}
}

// nextChild follows a vertex's out-edges up to the next vertex not yet visited.
func (t *tarjan) nextChild(f *frame) (child uint32, found bool) {
	first, end := t.index.Range(f.vertex)
	for first+int64(f.followed) < end {
		for _, v := range t.index.Targets(first+int64(f.followed), end) {
			f.followed++
			label := t.labels.Get(int64(v))
			if label == 0 {
				return v, true
			}
			f.low = uint32(min(uint64(f.low), label)) // A closed label is too large to count.
		}
	}
	return 0, false
}
