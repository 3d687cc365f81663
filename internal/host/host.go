// Package host is the contract between algorithms and the iterate stage that
// runs them. Package engine is its typed, public face.
package host

import (
	"github.com/nxpipe/nxpipe/internal/edge"
	"github.com/nxpipe/nxpipe/internal/job"
	"github.com/nxpipe/nxpipe/internal/mem"
	"github.com/nxpipe/nxpipe/internal/paged"
	"github.com/nxpipe/nxpipe/internal/task"
)

// Values is one word for each vertex, by dense number.
type Values = paged.Array[uint64]

// Kind says what an algorithm's final values mean.
type Kind int

// The kinds of result.
const (
	Score     Kind = iota // whatever Program.Type and Program.Output say; more is better
	Hops                  // a count, or Unreached
	Distance              // the bits of a float64, +Inf if unreached
	Component             // the dense number of the component's vertex with the smallest id
	Degree                // the in-degree above the out-degree, 32 bits each
)

// Unreached is the Hops of a vertex that a search did not find.
const Unreached = ^uint64(0)

// Spec is an algorithm. It has up to two methods, which give the same values.
type Spec struct {
	Name string
	Kind Kind
	// Weights says that the algorithm needs weights that are neither negative nor NaN.
	Weights bool
	// Err, if set, says why the algorithm cannot run as it was asked for.
	Err error
	// Prepare makes the vertex program for one run, or says why it cannot.
	Prepare func(Graph) (Program, error)

	// Passes is the method of vertex programs. Nil means iterating the one program.
	// Reverses says that it runs a program against the edges, even if its first does not.
	Passes   func(Host, Program) *Values
	Reverses bool

	// Direct, if set, is a method whose work is nearly linear in the size of the
	// graph, and Method names it. For each vertex it keeps HotBits of Hot state
	// and WarmBytes of Warm state.
	Direct             func(Host) *Values
	Method             string
	HotBits, WarmBytes int64
	OutEdges           bool // it may need the out-edge index
}

// Algorithm hides a Spec from users of package engine.
type Algorithm struct{ spec *Spec }

// Name returns the algorithm's name, which is also that of its column.
func (a Algorithm) Name() string { return SpecOf(a).Name }

// Wrap returns s as an Algorithm.
func Wrap(s Spec) Algorithm { return Algorithm{&s} }

// SpecOf undoes Wrap.
func SpecOf(a Algorithm) Spec {
	if a.spec == nil {
		return Spec{}
	}
	return *a.spec
}

// Graph is what an algorithm may know before it starts.
type Graph struct {
	Vertices, Edges int64
	Find            func(id string) (uint32, error)
	Notice          func(string)
}

// Host runs the parts of an algorithm. Its methods report errors by task.Fail.
type Host interface {
	Graph() Graph
	// Iterate runs a program to its end, and returns its values and last tally.
	// Initialize finds the values of from, if that is not nil; from is used up.
	Iterate(p Program, from *Values) (*Values, Tally)

	// Resident reports whether the algorithm's Hot state is in memory.
	Resident() bool
	// Grant returns the memory for state of the given size.
	Grant(use Use, size int64) (env *job.Env, memory int64)
	// Own has state closed when the algorithm ends, unless it is the result.
	Own(state interface{ Close() })

	// Scan makes one pass over the rows of sub-shards whose source interval is
	// wanted, or over all if wanted is nil. F is called from several goroutines.
	Scan(wanted func(first, count int64) bool, f func(edge.Lists))
	// OutEdges returns the out-edge index. If there is none yet, it builds one
	// or, unless build is set, returns nil.
	OutEdges(build bool) OutEdges
	// InIDOrder hands f all vertices, ascending by the user's id.
	InIDOrder(f func(vertices []uint32))
	// CountDegrees hands f the degrees of all vertices, counted from the edges.
	CountDegrees(f func(first int64, out, in []uint32))
	// Tick is called for each vertex visited by a method that makes no passes.
	Tick()
}

// OutEdges finds a vertex's out-edges. See dsss.OutEdges.
type OutEdges interface {
	Range(vertex uint32) (first, end int64)
	Targets(first, end int64) []uint32
	Weight(at int64) float64
}

// Use says how an array of state is used, and so what memory it is due.
type Use int

// The uses.
const (
	Hot  Use = iota // at random for every edge: the method is worth choosing if this fits
	Warm            // mostly in order, or for few edges: it gets a share of what is left
	Last            // when no more edges will be read: it can have their memory
)

// Array returns n zero values as part of an algorithm's state.
func Array[T any](h Host, use Use, n int64) *paged.Array[T] {
	env, memory := h.Grant(use, n*mem.SizeOf[T]())
	array := task.Must(paged.New[T](env, n, memory))
	h.Own(array)
	return array
}
