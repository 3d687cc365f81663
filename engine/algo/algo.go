// Package algo has the built-in algorithms, a file for each. The header of a
// file gives the result, the method and the memory for each vertex.
package algo

import (
	"fmt"
	"strings"

	"github.com/nxpipe/nxpipe/engine"
	"github.com/nxpipe/nxpipe/internal/host"
	"github.com/nxpipe/nxpipe/internal/job"
)

// Params are the parameters of the built-in algorithms. Each takes those that
// concern it. Start from Defaults.
type Params struct {
	// Iterations, if positive, is exactly how many PageRank runs. Otherwise it
	// runs until the L1 change of an iteration is below Tolerance.
	Iterations int
	Tolerance  float64
	Damping    float64
	// Weighted has PageRank follow edges in proportion to their weights.
	Weighted bool
	// Personalize lists the ids that PageRank teleports to. Empty means all.
	Personalize []string
	// Source is the id at which bfs and sssp start.
	Source string
}

// Defaults returns a damping of 0.85 and a tolerance of 1e-6.
func Defaults() Params { return Params{Damping: 0.85, Tolerance: 1e-6} }

// Names returns the names of the built-in algorithms.
func Names() []string { return []string{"pagerank", "bfs", "wcc", "scc", "sssp", "degree"} }

// Named returns a built-in algorithm, or an error that matches
// pipeline.ErrUsage if the name or a parameter is wrong.
func Named(name string, p Params) (engine.Algorithm, error) {
	for _, a := range []engine.Algorithm{PageRank(p), BFS(p.Source), WCC(), SCC(), SSSP(p.Source), Degree()} {
		if a.Name() == name {
			return a, host.SpecOf(a).Err
		}
	}
	return engine.Algorithm{}, job.Usage(fmt.Errorf("unknown algorithm %q: choose from %s", name, strings.Join(Names(), ", ")))
}
