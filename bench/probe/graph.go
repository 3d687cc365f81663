package main

import (
	"context"
	"errors"

	"github.com/nxpipe/nxpipe/formats/dsss"
	"github.com/nxpipe/nxpipe/internal/edge"
	"github.com/nxpipe/nxpipe/internal/task"
	"github.com/nxpipe/nxpipe/internal/vector"
	"github.com/nxpipe/nxpipe/internal/vfs"
)

// graph is a dataset whose sub-shards are mapped, checked and faulted in.
type graph struct {
	*dsss.Dataset
	ctx     context.Context
	threads int
	batches []dsss.Batch
	degrees []uint32 // out
	body    func(dsss.Batch) []byte
	unmap   func()
}

func (s settings) load() *graph {
	d := task.Must(dsss.Open(vfs.OS, s.dataset))
	g := &graph{Dataset: d, ctx: s.ctx, threads: s.threads, batches: make([]dsss.Batch, d.EdgeBatches)}
	task.Check(d.Batches(0, g.batches))
	size, _ := d.Bytes()
	if g.body, g.unmap = d.MapEdges(size); g.body == nil {
		task.Fail(errors.New("this system cannot map the edge files"))
	}
	g.check()
	for chunk, end := d.Chunks(0, d.Intervals); chunk < end; chunk++ {
		g.degrees = append(g.degrees, task.Must(d.ReadDegrees(chunk, false, nil)).Out...)
	}
	return g
}

func (g *graph) close() {
	g.unmap()
	task.Check(g.Close())
}

func (g *graph) lists(b dsss.Batch) edge.Lists { return g.View(b, dsss.Sources, g.body(b)) }

// each hands out items from a shared counter, and returns when all are done.
func (g *graph) each(items int, f func(worker, item int)) {
	task.Check(task.Each(g.ctx, g.threads, items, func(worker, item int) error {
		f(worker, item)
		return nil
	}))
}

func (g *graph) check() {
	g.each(len(g.batches), func(_, i int) {
		task.Check(g.CheckEdges(g.batches[i], dsss.Sources, g.body(g.batches[i])))
	})
}

// scan reads with vector instructions, since a loop in Go is slower than memory.
func (g *graph) scan() {
	g.each(len(g.batches), func(_, i int) {
		if !vector.Within(g.lists(g.batches[i]).Src, 0, uint32(g.Vertices)) {
			task.Fail(errors.New("a source is no vertex"))
		}
	})
}

// inOrderOfID arranges values as the rows of a result file are.
func (g *graph) inOrderOfID(values []float64) []float64 {
	rows := make([]float64, 0, len(values))
	task.Check(g.ScanMapping(g.ctx, false, func(m dsss.Mapping) error {
		for _, v := range m.Vertices {
			rows = append(rows, values[v])
		}
		return nil
	}))
	return rows
}
