package host

import "github.com/nxpipe/nxpipe/internal/table"

// The types here mirror those of package engine, which documents them, with
// every value as a 64-bit word.

// Vertices is engine.Vertices.
type Vertices struct {
	First     uint32
	OutDegree []uint32
	OutWeight []float64
}

// Edges is engine.Edges.
type Edges struct {
	First   uint32
	Offsets []uint32
	Src     []uint32
	Weights []float64
}

// Tally is engine.Tally.
type Tally struct {
	Change uint64
	Sums   [2]uint64
}

// Add adds other to t.
func (t *Tally) Add(other Tally) {
	t.Change += other.Change
	t.Sums[0] += other.Sums[0]
	t.Sums[1] += other.Sums[1]
}

// Program is an engine.Program with its defaults filled in. An algorithm that
// has only a direct method has the zero Program.
type Program struct {
	Initialize func(vs Vertices, values []uint64) Tally
	Send       func(vs Vertices, values, messages []uint64) // may be nil
	Update     func(e Edges, messages, reduced []uint64)
	// Merge reduces reduced[k] into gathered[dst[k]-first]. Identity is its neutral value.
	Merge    func(dst []uint32, first uint32, reduced, gathered []uint64)
	Identity uint64
	Apply    func(vs Vertices, values, gathered []uint64) Tally
	Done     func(iteration int, total Tally) (bool, error)

	Type   table.Type
	Output func(value uint64) (float64, bool) // may be nil

	Forward, Reverse                bool
	OutDegrees, OutWeights, Weights bool
	Monotone                        bool
	ChangeUnit                      float64
	Params                          map[string]string
}
