package export

import (
	"context"
	"math"

	"github.com/nxpipe/nxpipe/formats/dsss"
	"github.com/nxpipe/nxpipe/internal/host"
	"github.com/nxpipe/nxpipe/internal/job"
	"github.com/nxpipe/nxpipe/internal/task"
	"github.com/nxpipe/nxpipe/stages/iterate"
)

// Summary is a result in brief. See pipeline.Summary.
type Summary struct {
	IDs    []string // the best vertices, or the largest components
	Values []float64

	Components, Reached int64
	Farthest            float64
	Depths              []int64
}

// Summarize looks over a result.
func Summarize(ctx context.Context, env *job.Env, d *dsss.Dataset, r *iterate.Result) (s Summary, err error) {
	err = task.Guard(func() error {
		switch r.Spec.Kind {
		case host.Hops, host.Distance:
			s.profile(r)
			// A search was told its source by the mapping, which must therefore be sound.
			return d.ScanMapping(ctx, false, func(dsss.Mapping) error { return nil })
		case host.Component:
			for v := range d.Vertices {
				if r.Values.Get(v) == uint64(v) {
					s.Components++
				}
			}
		}
		return s.findBest(ctx, env, d, r)
	})
	return s, err
}

func (s *Summary) profile(r *iterate.Result) {
	const depths = 64
	merit := meritOf(r)
	for v := range r.Values.Len() {
		value := r.Values.Get(v)
		distance := -merit(value)
		if math.IsNaN(distance) {
			continue
		}
		s.Reached, s.Farthest = s.Reached+1, max(s.Farthest, distance)
		if r.Spec.Kind == host.Hops && value < depths {
			for len(s.Depths) <= int(value) {
				s.Depths = append(s.Depths, 0)
			}
			s.Depths[value]++
		}
	}
}

func (s *Summary) findBest(ctx context.Context, env *job.Env, d *dsss.Dataset, r *iterate.Result) (err error) {
	const shown = 10
	arena := env.Budget.Arena()
	defer arena.Close()
	var rows []int64
	for _, c := range rank(ctx, env, d, r, arena, shown, r.Spec.Kind == host.Component) {
		if !math.IsNaN(c.merit) && !math.IsInf(c.merit, 0) {
			rows, s.Values = append(rows, int64(c.row)), append(s.Values, c.merit)
		}
	}
	s.IDs, err = d.IDsAt(rows)
	return err
}
