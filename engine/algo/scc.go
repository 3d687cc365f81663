// Strongly connected components: for each vertex, the smallest id that it can
// reach and be reached from.
//
// As vertex programs it is colouring, after Orzan (2004). The least number among
// the open vertices spreads forward. Each vertex that kept its own then closes,
// and with it, backward, all of its colour that reach it. That repeats until none
// is open. The direct method is in tarjan.go.
//
// Memory: 16 bytes a vertex as programs, up to 28 direct, and 3 bits that must be in memory.

package algo

import (
	"github.com/nxpipe/nxpipe/engine"
	"github.com/nxpipe/nxpipe/internal/host"
	"github.com/nxpipe/nxpipe/internal/task"
)

// A value is a colour, which is a vertex number, below these flags.
const (
	closed = 1 << 63 // the colour is the vertex's component
	fresh  = 1 << 62 // and became so in this round
)

// SCC returns the algorithm "scc", whose values are the smallest id in each vertex's component.
func SCC() engine.Algorithm {
	spec := host.SpecOf(engine.Define("scc", spreadColours))
	spec.Passes = func(h host.Host, forward host.Program) *host.Values {
		backward := task.Must(host.SpecOf(engine.Define("scc", closeColours)).Prepare(h.Graph()))
		var labels *host.Values
		for open := true; open; {
			labels, _ = h.Iterate(forward, labels)
			labels, _ = h.Iterate(backward, labels)
			open = anyOpen(h, labels)
		}
		return nameBySmallestID(h, labels)
	}
	spec.Kind, spec.Direct, spec.HotBits, spec.WarmBytes = host.Component, peelThenTarjan, 3, 28
	spec.Method, spec.Reverses, spec.OutEdges = "forward-backward, trimming and Tarjan's algorithm", true, true
	return host.Wrap(spec)
}

// spreadColours relies on the flag: a closed value is too large to win a minimum.
func spreadColours(engine.Graph) (engine.Program[uint64], error) {
	return engine.Program[uint64]{
		Initialize: func(vs engine.Vertices, values []uint64) (t engine.Tally) {
			for i, v := range values {
				if values[i] = v &^ fresh; v < closed {
					values[i], t.Change = uint64(vs.First)+uint64(i), 1
				}
			}
			return t
		},
		Apply: func(_ engine.Vertices, values, least []uint64) (t engine.Tally) {
			for i, v := range values {
				if v < closed && least[i] < v {
					values[i], t.Change = least[i], 1
				}
			}
			return t
		},
		Reduce: engine.Min, Monotone: true,
	}, nil
}

// closeColours relies on colours never rising along an edge: if an open vertex
// has a fresh successor of its own colour, that is the greatest value it gathers.
func closeColours(engine.Graph) (engine.Program[uint64], error) {
	closeIf := func(values []uint64, matches func(i int) bool) (t engine.Tally) {
		for i, v := range values {
			if v < closed && matches(i) {
				values[i], t.Change = v|closed|fresh, 1
			}
		}
		return t
	}
	return engine.Program[uint64]{
		Initialize: func(vs engine.Vertices, values []uint64) engine.Tally {
			return closeIf(values, func(i int) bool { return values[i] == uint64(vs.First)+uint64(i) })
		},
		Apply: func(_ engine.Vertices, values, greatest []uint64) engine.Tally {
			return closeIf(values, func(i int) bool { return greatest[i] == values[i]|closed|fresh })
		},
		Reduce: engine.Max, Monotone: true, Direction: engine.Backward,
	}, nil
}

func anyOpen(h host.Host, labels *host.Values) bool {
	for v := range labels.Len() {
		if h.Tick(); labels.Get(v) < closed {
			return true
		}
	}
	return false
}
