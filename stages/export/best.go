package export

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/nxpipe/nxpipe/formats/dsss"
	"github.com/nxpipe/nxpipe/internal/host"
	"github.com/nxpipe/nxpipe/internal/job"
	"github.com/nxpipe/nxpipe/internal/mem"
	"github.com/nxpipe/nxpipe/internal/paged"
	"github.com/nxpipe/nxpipe/internal/table"
	"github.com/nxpipe/nxpipe/internal/task"
	"github.com/nxpipe/nxpipe/stages/iterate"
)

// TopRowBytes is the memory for each of the best rows.
const TopRowBytes = 16

type candidate struct {
	merit       float64 // more is better
	row, vertex uint32  // its row in the mapping breaks ties
}

func byMerit(a, b candidate) int {
	return cmp.Or(cmp.Compare(b.merit, a.merit), cmp.Compare(a.row, b.row))
}

// meritOf returns how good a value is: a high score, a short distance or many
// edges. A null has the least merit of all, NaN.
func meritOf(r *iterate.Result) func(value uint64) float64 {
	if r.Spec.Kind == host.Degree {
		return func(value uint64) float64 { return float64(value>>32 + value%(1<<32)) }
	}
	c, sign := columnsOf(r, table.Int64)[0], 1.0
	if r.Spec.Kind != host.Score {
		sign = -1
	}
	return func(value uint64) float64 {
		switch word, ok := c.cell(value); {
		case !ok:
			return math.NaN()
		case c.Type == table.Float64:
			return sign * math.Float64frombits(word)
		case c.Type == table.Int64:
			return sign * float64(int64(word))
		default:
			return sign * float64(word)
		}
	}
}

// rank returns the k best vertices of a result, best first, in the arena. In a
// component, a vertex is as good as its component is large; with onlyNames,
// only the vertex that names each component is a candidate.
func rank(ctx context.Context, env *job.Env, d *dsss.Dataset, r *iterate.Result, arena *mem.Arena, k int64, onlyNames bool) []candidate {
	heap := mem.Make[candidate](arena, int(k))[:0]
	task.Check(arena.Err())
	merit := meritOf(r)
	if r.Spec.Kind == host.Component {
		sizes := task.Must(paged.New[uint32](env, d.Vertices, env.Budget.Free()/2))
		defer sizes.Close()
		r.Values.Each(ctx, func(_ int64, names []uint64) {
			for _, name := range names {
				sizes.Set(int64(name), sizes.Get(int64(name))+1)
			}
		})
		merit = func(name uint64) float64 { return float64(sizes.Get(int64(name))) }
	}
	var row uint32
	task.Check(d.ScanMapping(ctx, false, func(m dsss.Mapping) error {
		for _, vertex := range m.Vertices {
			if value := r.Values.Get(int64(vertex)); !onlyNames || value == uint64(vertex) {
				heap = offer(heap, candidate{merit(value), row, vertex})
			}
			row++
		}
		return nil
	}))
	slices.SortFunc(heap, byMerit)
	return heap
}

// offer keeps the best candidates, as many as heap has room for, with the worst at its root.
func offer(heap []candidate, c candidate) []candidate {
	if len(heap) < cap(heap) {
		if heap = append(heap, c); len(heap) == cap(heap) {
			slices.SortFunc(heap, func(a, b candidate) int { return byMerit(b, a) })
		}
		return heap
	}
	if !cmp.Less(heap[0].merit, c.merit) {
		return heap
	}
	i := 0
	for child := 1; child < len(heap); i, child = child, 2*child+1 {
		if child+1 < len(heap) && byMerit(heap[child+1], heap[child]) > 0 {
			child++
		}
		if byMerit(heap[child], c) < 0 {
			break
		}
		heap[i] = heap[child]
	}
	heap[i] = c
	return heap
}
