package iterate

import (
	"context"

	"github.com/destel/rill"

	"github.com/nxpipe/nxpipe/engine/plan"
	"github.com/nxpipe/nxpipe/engine/schedule"
	"github.com/nxpipe/nxpipe/formats/dsss"
	"github.com/nxpipe/nxpipe/internal/edge"
	"github.com/nxpipe/nxpipe/internal/host"
	"github.com/nxpipe/nxpipe/internal/job"
	"github.com/nxpipe/nxpipe/internal/paged"
	"github.com/nxpipe/nxpipe/internal/task"
	"github.com/nxpipe/nxpipe/internal/vfs"
	"github.com/nxpipe/nxpipe/stages/prefetch"
	"github.com/nxpipe/nxpipe/stages/shard"
)

// direct is what a run holds for a direct method. The sub-shards' cache and the
// index's share what the method's state leaves.
type direct struct {
	scanPlan *plan.Plan
	scanner  *prefetch.Edges
	scanned  []bool // the rows whose cached part has been loaded

	sought    bool // the kept index has been looked for
	indexFile vfs.File
	index     *dsss.OutEdges

	ticks uint
}

func (d *direct) closeScanner() {
	if d.scanner != nil {
		d.scanner.Close()
		d.scanner = nil
	}
}

func (d *direct) closeEdges() {
	d.closeScanner()
	if d.index != nil {
		d.index.Close()
	}
	if d.indexFile != nil {
		_ = d.indexFile.Close() // It is synced, or dead.
	}
	*d = direct{}
}

func (r *run) Resident() bool { return r.hot == 1 }

func (r *run) Grant(use host.Use, size int64) (*job.Env, int64) {
	switch use {
	case host.Hot:
		size = int64(r.hot * float64(size))
	case host.Warm:
		size = int64(r.warm * float64(size))
	case host.Last:
		r.closeEdges()
		size = min(size, r.env.Budget.Free()-2*resultBytes)
	}
	return r.env, size
}

// cacheBytes returns what caches may take in all.
func (r *run) cacheBytes() int64 { return r.memory - r.stateBytes() - paged.SmallCache }

func (r *run) Scan(wanted func(first, count int64) bool, f func(edge.Lists)) {
	if r.scanner == nil {
		memory := r.cacheBytes()
		if r.index != nil {
			memory -= r.indexCacheBytes()
		}
		r.scanPlan = task.Must(plan.Direct(r.env, r.d, 0, memory))
		r.scanner, r.scanned = task.Must(prefetch.Open(r.env, r.d, dsss.Sources, r.scanPlan.Cache)), make([]bool, r.d.Intervals)
	}
	pass := prefetch.Pass{Active: make([]bool, r.d.Intervals), Q: r.d.Intervals}
	for i := range pass.Active {
		if pass.Active[i] = wanted == nil || wanted(r.d.Interval(i)); !pass.Active[i] {
			continue
		}
		r.Predicted.Add(r.scanPlan.Rows[i])
		if !r.scanned[i] {
			r.Predicted.Read, r.scanned[i] = r.Predicted.Read+r.scanPlan.Cached[i], true
		}
	}
	all := schedule.Span{Hi: r.d.Intervals}
	pass.Steps = []schedule.Step{{Op: schedule.Update, Rows: all, Cols: all}}
	task.Check(task.Consume(r.ctx, func(ctx context.Context) rill.Stream[prefetch.Work] { return r.scanner.Stream(ctx, pass) },
		func(work prefetch.Work) error {
			return task.Each(r.ctx, r.env.Threads, len(work.Batches), func(worker, i int) error {
				f(task.Must(r.scanner.Fetch(worker, work.Batches[i])))
				return nil
			})
		}))
	r.Iterations++
	r.meter.Iterated(0)
}

// indexCacheBytes leaves a third for sub-shards: a miss there is a sequential read, and here a random one.
func (r *run) indexCacheBytes() int64 {
	buffers := int64(r.env.Threads) * r.d.BufferBytes(dsss.Sources)
	return min(r.d.OutEdgesBytes()*9/8+2*paged.SmallCache, (r.cacheBytes()-buffers)*2/3)
}

func (r *run) OutEdges(build bool) host.OutEdges {
	if !r.sought {
		r.indexFile, r.sought = task.Must(r.d.OpenOutEdges()), true
		if r.indexFile != nil {
			r.indexFile = vfs.Counted(r.indexFile, &r.env.Traffic)
		}
	}
	if r.indexFile == nil && !build {
		return nil
	}
	if r.index == nil {
		r.closeScanner()
		if r.indexFile == nil {
			r.indexFile = task.Must(shard.BuildOutEdges(r.ctx, r.env, r.d, r.opts.KeepIndex))
			_, edges := r.d.Bytes()
			r.Predicted.Add(plan.Traffic{Read: 2 * edges, Written: r.d.OutEdgesBytes()})
		}
		r.index = task.Must(r.d.ReadOutEdges(r.env, r.indexFile, r.Program.Weights, r.indexCacheBytes()))
	}
	return r.index
}

func (r *run) InIDOrder(f func(vertices []uint32)) {
	r.Predicted.Read += 4 * r.d.Vertices
	task.Check(r.d.ScanMapping(r.ctx, false, func(m dsss.Mapping) error { f(m.Vertices); return nil }))
}

func (r *run) CountDegrees(f func(first int64, out, in []uint32)) {
	p := task.Must(plan.Direct(r.env, r.d, 0, 0))
	r.Predicted.Add(p.Iteration())
	r.Iterations++
	task.Check(r.d.CountDegrees(r.ctx, r.env, func(d dsss.Degrees) error { f(d.First, d.Out, d.In); return nil }))
}

func (r *run) Tick() {
	if r.ticks++; r.ticks%1024 == 0 {
		task.Check(r.ctx.Err())
	}
}
