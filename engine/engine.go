// Package engine is the API for writing graph algorithms in the NXgraph model.
//
// A Program keeps one value for each vertex. In every iteration each vertex
// sends a message along its edges, the messages that reach a vertex are reduced
// to one, and that is applied to its value. Iterations are synchronous: all
// messages come from the values of the iteration before.
//
// A program's functions work on slices of some thousands of vertices or edges,
// and know nothing of files, goroutines or strategies. They are called from
// several goroutines at once, on disjoint slices that they must not keep; only
// Done is called alone. Vertices are known by dense numbers from 0.
package engine

import "github.com/nxpipe/nxpipe/internal/host"

// Value is what a vertex holds and sends.
type Value interface{ ~int64 | ~uint64 | ~float64 }

// Program is an algorithm for one run on one graph. Initialize and Reduce are required.
type Program[V Value] struct {
	// Initialize sets the first values. A Change above zero makes their interval active.
	Initialize func(vs Vertices, values []V) Tally
	// Send makes each vertex's message. If it is nil, the message is the value.
	Send func(vs Vertices, values, messages []V)
	// Reduce says how the messages to one vertex become one.
	Reduce Reduction
	// Update, if set, replaces the built-in kernel for Reduce, as it must where
	// edges change the messages that cross them. It sets reduced[k] from the
	// edges of list k. A vertex's edges can come in several lists.
	Update func(e Edges, messages, reduced []V)
	// Apply changes values by what they have gathered, which is Reduce's neutral
	// value where no message came. If it is nil, the two are reduced, and Change
	// counts the values that changed.
	Apply func(vs Vertices, values, gathered []V) Tally
	// Done is told the total of the tallies after Initialize (iteration 0) and
	// after each iteration, and says whether to stop. If it is nil, the run ends
	// when Change is zero. A run resumed from a checkpoint starts with a call for
	// the iteration saved: any state that a program keeps must follow from that call.
	Done func(iteration int, total Tally) (bool, error)
	// Output turns a final value into a float64, or a null. If it is nil, the
	// result column has the values as they are.
	Output func(V) (value float64, ok bool)

	// Monotone promises that a message sent again changes nothing, as with Min
	// and Max. Intervals without Change then send nothing, and those that get no
	// message are neither applied nor tallied.
	Monotone bool
	// Direction says which way messages cross edges.
	Direction Direction
	// These ask for the fields of Vertices and Edges with the like names.
	OutDegrees, OutWeights, Weights bool
	// ChangeUnit, if set, is the worth of a Change of 1, for showing a residual.
	ChangeUnit float64
	// Params go into the result's metadata, and tell one run's checkpoints from another's.
	Params map[string]string
}

// Vertices describes the consecutive vertices whose values a function is given.
type Vertices struct {
	First     uint32    // the number of the first
	OutDegree []uint32  // how many edges each sends along, if asked for
	OutWeight []float64 // the total weight of those edges, if asked for
}

// Edges is some lists of edges, each list with one destination. Edge e carries
// messages[Src[e]-First], and list k has the edges from Offsets[k] up to
// Offsets[k+1]. No list is empty. All of it is read-only.
type Edges struct {
	First   uint32
	Offsets []uint32
	Src     []uint32
	Weights []float64 // if asked for; never negative or NaN
}

// Tally is what Initialize and Apply report about their vertices. Tallies are
// added up as integers, so totals do not depend on how the work was divided.
type Tally struct {
	Change uint64    // how much the values changed, in any unit
	Sums   [2]uint64 // for the program's own use
}

// Reduction combines messages. None depends on their order, which is why
// results are the same for any threads, intervals and strategy.
type Reduction int

// The reductions.
const (
	// Sum is for integers, and wraps on overflow. Floating-point sums depend on
	// their order: keep fractions in fixed point, as multiples of 2^-40, say.
	Sum Reduction = iota + 1
	Min
	Max
)

// Direction is the way that messages cross edges.
type Direction int

// The directions. For all but Forward, each run first shards a copy of the edges in scratch space.
const (
	Forward Direction = iota
	Backward
	BothWays
)

// Graph is what a program can ask about the graph before it starts.
type Graph struct{ facts host.Graph }

// Vertices returns the number of vertices.
func (g Graph) Vertices() int64 { return g.facts.Vertices }

// Edges returns the number of edges.
func (g Graph) Edges() int64 { return g.facts.Edges }

// Find returns the number of the vertex with one of the user's ids.
func (g Graph) Find(id string) (uint32, error) { return g.facts.Find(id) }

// Notice tells the user something, in one line.
func (g Graph) Notice(text string) { g.facts.Notice(text) }

// Algorithm is what package pipeline runs: one made by Define, or a built-in
// one from package algo. Its one method, Name, returns the name of its column.
// It can be used for any number of runs.
type Algorithm = host.Algorithm

// Define makes an algorithm. Prepare is called before each run, and before any long work.
func Define[V Value](name string, prepare func(Graph) (Program[V], error)) Algorithm {
	return host.Wrap(host.Spec{Name: name, Prepare: func(facts host.Graph) (host.Program, error) {
		p, err := prepare(Graph{facts})
		if err != nil {
			return host.Program{}, err
		}
		return erase(p)
	}})
}
