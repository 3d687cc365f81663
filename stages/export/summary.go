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

// Summarize looks over each result.
func Summarize(ctx context.Context, env *job.Env, d *dsss.Dataset, results []*iterate.Result) ([]Summary, error) {
	meter := env.Start("summary", "rows", d.Vertices*int64(len(results)))
	defer meter.Finish()
	summaries := make([]Summary, len(results))
	return summaries, task.Guard(func() error {
		for i, r := range results {
			task.Check(summaries[i].fill(ctx, env, d, r))
			meter.Add(d.Vertices)
		}
		return nil
	})
}

func (s *Summary) fill(ctx context.Context, env *job.Env, d *dsss.Dataset, r *iterate.Result) error {
	switch r.Spec.Kind {
	case host.Hops, host.Distance:
		r.Values.Each(ctx, func(_ int64, values []uint64) { s.profile(r, values) })
		// A search was told its source by the mapping, which must therefore be sound.
		return d.ScanMapping(ctx, false, func(dsss.Mapping) error { return nil })
	case host.Component:
		r.Values.Each(ctx, func(first int64, names []uint64) {
			for i, name := range names {
				if name == uint64(first)+uint64(i) {
					s.Components++
				}
			}
		})
	}
	return s.findBest(ctx, env, d, r)
}

func (s *Summary) profile(r *iterate.Result, values []uint64) {
	const depths = 64
	merit := meritOf(r)
	for _, value := range values {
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
