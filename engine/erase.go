package engine

import (
	"errors"
	"math"

	"github.com/nxpipe/nxpipe/internal/host"
	"github.com/nxpipe/nxpipe/internal/mem"
	"github.com/nxpipe/nxpipe/internal/table"
)

func typed[V Value](words []uint64) []V { return mem.Cast[V](mem.Bytes(words)) }

func wordOf[V Value](v V) uint64 { return mem.Convert[uint64](v) }

// limits returns the column type of V and its least and greatest values.
func limits[V Value]() (kind table.Type, least, greatest V) {
	switch one := V(1); {
	case one/2 > 0:
		return table.Float64, V(math.Inf(-1)), V(math.Inf(1))
	case -one < 0:
		return table.Int64, mem.Convert[V](int64(math.MinInt64)), mem.Convert[V](int64(math.MaxInt64))
	default:
		return table.Uint64, 0, -one
	}
}

// erase fills in a program's defaults and gives it the untyped form that the iterate stage runs.
func erase[V Value](p Program[V]) (host.Program, error) {
	kind, least, greatest := limits[V]()
	h := host.Program{
		Type: kind, Forward: p.Direction != Backward, Reverse: p.Direction != Forward,
		OutDegrees: p.OutDegrees, OutWeights: p.OutWeights, Weights: p.Weights,
		Monotone: p.Monotone, ChangeUnit: p.ChangeUnit, Params: p.Params,
	}
	switch {
	case p.Initialize == nil:
		return h, errors.New("the program has no Initialize")
	case p.Reduce == Sum && kind == table.Float64:
		return h, errors.New("a Sum of floating-point values would depend on their order: use int64 or uint64 in fixed point")
	case p.Reduce == Sum:
		h.Update, h.Merge = sumLists, mergeSums
	case p.Reduce == Min:
		h.Update, h.Merge, h.Identity = minLists[V], mergeMins[V], wordOf(greatest)
	case p.Reduce == Max:
		h.Update, h.Merge, h.Identity = maxLists[V], mergeMaxes[V], wordOf(least)
	default:
		return h, errors.New("the program has no Reduce")
	}

	h.Initialize = func(vs host.Vertices, values []uint64) host.Tally {
		return host.Tally(p.Initialize(Vertices(vs), typed[V](values)))
	}
	if p.Send != nil {
		h.Send = func(vs host.Vertices, values, messages []uint64) {
			p.Send(Vertices(vs), typed[V](values), typed[V](messages))
		}
	}
	if p.Update != nil {
		h.Update = func(e host.Edges, messages, reduced []uint64) {
			p.Update(Edges(e), typed[V](messages), typed[V](reduced))
		}
	}
	if p.Apply == nil {
		p.Apply = func(_ Vertices, values, gathered []V) Tally { return reduceInto(p.Reduce, values, gathered) }
	}
	h.Apply = func(vs host.Vertices, values, gathered []uint64) host.Tally {
		return host.Tally(p.Apply(Vertices(vs), typed[V](values), typed[V](gathered)))
	}
	if p.Done == nil {
		p.Done = func(iteration int, total Tally) (bool, error) {
			return total.Change == 0 && (iteration > 0 || p.Monotone), nil
		}
	}
	h.Done = func(iteration int, total host.Tally) (bool, error) { return p.Done(iteration, Tally(total)) }
	if p.Output != nil {
		h.Output = func(word uint64) (float64, bool) { return p.Output(mem.Convert[V](word)) }
	}
	return h, nil
}
