package algo

import (
	"errors"
	"fmt"
	"slices"

	"github.com/nxpipe/nxpipe/engine"
	"github.com/nxpipe/nxpipe/internal/host"
	"github.com/nxpipe/nxpipe/internal/job"
	"github.com/nxpipe/nxpipe/internal/task"
)

// search completes the algorithm that spreads the least distance from a source:
// p needs only the part that carries a distance across an edge.
func search[V engine.Value](name, source string, unreached V, p engine.Program[V], direct func(h host.Host, root uint32) *host.Values) host.Spec {
	spec := host.SpecOf(engine.Define(name, func(g engine.Graph) (engine.Program[V], error) {
		root, err := g.Find(source)
		if err != nil {
			return p, fmt.Errorf("--source: %w", err)
		}
		p := p
		p.Reduce, p.Monotone, p.Params = engine.Min, true, map[string]string{"source": source}
		p.Initialize = func(vs engine.Vertices, distances []V) (t engine.Tally) {
			for i := range distances {
				distances[i] = unreached
			}
			if i := int64(root) - int64(vs.First); i >= 0 && i < int64(len(distances)) {
				distances[i], t.Change = 0, 1
			}
			return t
		}
		return p, nil
	}))
	spec.Direct = func(h host.Host) *host.Values { return direct(h, task.Must(h.Graph().Find(source))) }
	spec.OutEdges = true
	if source == "" {
		spec.Err = job.Usage(errors.New(name + " needs --source, the id of the vertex to start from"))
	}
	return spec
}

// filled returns an array with the same word for every vertex.
func filled(h host.Host, use host.Use, word uint64) *host.Values {
	n := h.Graph().Vertices
	values, words := host.Array[uint64](h, use, n), slices.Repeat([]uint64{word}, int(min(n, 4096)))
	for at := int64(0); at < n; at += int64(len(words)) {
		h.Tick()
		values.Write(at, words[:min(int64(len(words)), n-at)])
	}
	return values
}
