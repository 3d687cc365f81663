// Package iterate runs algorithms on a dataset.
//
// An algorithm with a direct method uses it when the strategy is left open and
// its hot state fits in memory. Otherwise it runs as vertex programs, under SPU,
// DPU or MPU. Those need a pass for each hop of a long chain, so if they drag
// on, the direct method takes over after all, with its state paged if need be.
package iterate

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"io/fs"
	"time"

	"github.com/nxpipe/nxpipe/engine/plan"
	"github.com/nxpipe/nxpipe/formats/dsss"
	"github.com/nxpipe/nxpipe/internal/edge"
	"github.com/nxpipe/nxpipe/internal/host"
	"github.com/nxpipe/nxpipe/internal/job"
	"github.com/nxpipe/nxpipe/internal/mem"
	"github.com/nxpipe/nxpipe/internal/paged"
	"github.com/nxpipe/nxpipe/internal/task"
)

// Options say how to run.
type Options struct {
	Strategy    plan.Strategy
	MaxResident int  // see plan.Request
	KeepIndex   bool // keep an out-edge index with the dataset

	Checkpoint      string        // a folder, or empty for none
	CheckpointEvery time.Duration // zero means as often as costs 5% at most, and no more than every 10 s
}

// Result is an algorithm's final values and the record of its run.
type Result struct {
	Spec    host.Spec
	Program host.Program
	Values  *host.Values // the caller closes them

	Method     string
	Strategy   plan.Strategy
	Q          int
	Iterations int
	Residual   float64
	Seconds    float64

	Measured, Predicted plan.Traffic
}

// Batch is some algorithms that have been checked against a dataset and a budget.
type Batch struct {
	env         *job.Env
	d           *dsss.Dataset
	opts        Options
	graph       host.Graph
	runs        []*run
	checkpoints *checkpoints
}

// resultBytes is what each algorithm leaves free for the values of one result on disk.
const resultBytes = 2 * paged.SmallCache

// Prepare finds, before any long work, whatever would stop the algorithms from running.
func Prepare(env *job.Env, d *dsss.Dataset, specs []host.Spec, opts Options) (*Batch, error) {
	d = d.Counted(&env.Traffic)
	b := &Batch{env: env, d: d, opts: opts}
	b.graph = host.Graph{Vertices: d.Vertices, Edges: d.Edges, Find: b.find, Notice: env.Notice}
	request := sha256.New()
	var refusal error
	var most int64
	for i, spec := range specs {
		r := &run{Batch: b, Result: Result{Spec: spec}}
		err := task.Guard(func() (err error) {
			if r.Program, err = spec.Prepare(b.graph); err != nil {
				return err
			}
			if r.Program.Weights || r.Program.OutWeights {
				task.Check(CheckWeights(d.Weighted, d.UnusableWeights > 0))
			}
			return r.choose(env.Budget.Free() - int64(i)*resultBytes)
		})
		if short, ok := errors.AsType[*mem.TooSmallError](err); ok {
			if short.Needs > most { // The budget that is named must do for all.
				most, refusal = short.Needs, fmt.Errorf("%s: %w", spec.Name, err)
			}
		} else if err != nil {
			return nil, fmt.Errorf("%s: %w", spec.Name, err)
		}
		fmt.Fprintf(request, "%q %q\n", spec.Name, r.Program.Params)
		b.runs = append(b.runs, r)
	}
	if refusal != nil {
		return nil, refusal
	}
	if opts.Checkpoint == "" {
		return b, nil
	}
	b.checkpoints = &checkpoints{env: env, d: d, dir: opts.Checkpoint, request: [sha256.Size]byte(request.Sum(nil))}
	return b, task.Guard(func() error { b.checkpoints.claim(); return nil })
}

// CheckWeights returns the error, if any, for a graph given to an algorithm that needs weights.
func CheckWeights(weighted, unusable bool) error {
	switch {
	case !weighted:
		return errors.New("the graph has no weights: name their column with --weight when it is converted")
	case unusable:
		return errors.New("the graph has a negative or NaN weight")
	}
	return nil
}

func (b *Batch) find(id string) (uint32, error) {
	vertex, found, err := b.d.Find(id)
	if err == nil && !found {
		err = fmt.Errorf("vertex %.200q is not in the graph", id)
	}
	return vertex, err
}

// Run runs the algorithms in turn. It leaves at least spare bytes of the budget free.
func (b *Batch) Run(ctx context.Context, spare int64) (results []*Result, err error) {
	for i, r := range b.runs {
		results = append(results, &r.Result)
		err := r.run(ctx)
		// Values stay in memory only if they are small beside what comes next.
		if size := 8 * b.d.Vertices; err == nil && (b.env.Budget.Free() < spare+size || i+1 < len(b.runs) && b.env.Budget.Free() < 16*size) {
			err = r.Values.Shrink(ctx, paged.SmallCache)
		}
		if errors.Is(err, task.ErrFault) {
			err = fmt.Errorf("%s: %w", b.d.Dir, err)
		}
		if err != nil {
			for _, result := range results {
				result.Values.Close()
			}
			return nil, fmt.Errorf("%s: %w", r.Spec.Name, err)
		}
	}
	return results, nil
}

// Finish removes the checkpoints, once the results are safe.
func (b *Batch) Finish() {
	for _, r := range b.runs {
		if b.checkpoints == nil {
			return
		}
		if err := b.env.FS.Remove(b.checkpoints.path(r.Spec.Name)); err != nil && !errors.Is(err, fs.ErrNotExist) {
			b.env.Notice("a checkpoint is left behind: " + err.Error())
		}
	}
}

// Forecast is what Run would do for one algorithm.
type Forecast struct {
	Name, Method string
	plan.Plan
}

// Forecast returns the plans of the algorithms.
func (b *Batch) Forecast() ([]Forecast, error) {
	var all []Forecast
	for _, r := range b.runs {
		p := r.plan
		if p == nil {
			var err error
			if p, err = plan.Direct(b.env, b.d, r.stateBytes(), r.memory); err != nil {
				return nil, err
			}
			p.Strategy, p.Q, p.Scratch = r.Strategy, r.Q, r.directScratch()
		} else if r.Program.Reverse || r.Spec.Reverses {
			p.AddCopy(b.d, r.Program.Forward && r.Program.Reverse)
		}
		all = append(all, Forecast{r.Spec.Name, r.Method, *p})
	}
	return all, nil
}

// directScratch returns the most that a direct method puts on disk: the state
// that is paged and, if it may need one, the out-edge index and its sort.
func (r *run) directScratch() (size int64) {
	if r.warm < 1 {
		size = r.Spec.WarmBytes * r.d.Vertices
	}
	if _, err := r.env.FS.Stat(r.d.OutEdgesPath()); err != nil && r.Spec.OutEdges {
		size += r.d.OutEdgesBytes() + 8*int64(edge.Stride(r.d.Weighted))*r.d.Edges
	}
	return size
}

// indexBytes is what a direct method leaves free, to scan sub-shards or to build and read the out-edge index.
func (b *Batch) indexBytes() int64 {
	return max(12*mem.MiB, 8*min(b.d.IntervalSize, b.d.Vertices)) + int64(b.env.Threads)*mem.MiB
}
