// Degree: each vertex's edges in and out, counted afresh from the sub-shards.
//
// Memory: 8 bytes a vertex for as many intervals at a time as fit.

package algo

import (
	"github.com/nxpipe/nxpipe/engine"
	"github.com/nxpipe/nxpipe/internal/host"
)

// Degree returns the algorithm "degree", whose columns are in_degree and out_degree.
func Degree() engine.Algorithm {
	return host.Wrap(host.Spec{
		Name: "degree", Kind: host.Degree, Method: "counting", WarmBytes: 16,
		Prepare: func(host.Graph) (host.Program, error) { return host.Program{}, nil },
		Direct: func(h host.Host) *host.Values {
			degrees := host.Array[uint64](h, host.Warm, h.Graph().Vertices)
			h.CountDegrees(func(first int64, out, in []uint32) {
				for i := range out {
					degrees.Set(first+int64(i), uint64(in[i])<<32|uint64(out[i]))
				}
			})
			return degrees
		},
	})
}
