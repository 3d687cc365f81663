package dsss

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io/fs"
	"path/filepath"

	"github.com/nxpipe/nxpipe/internal/checksum"
	"github.com/nxpipe/nxpipe/internal/job"
	"github.com/nxpipe/nxpipe/internal/paged"
	"github.com/nxpipe/nxpipe/internal/task"
	"github.com/nxpipe/nxpipe/internal/vector"
	"github.com/nxpipe/nxpipe/internal/vfs"
)

// The out-edge index lists each vertex's out-edges, for searches that follow
// them one at a time. It is derived from the sub-shards, and its name and its
// checksums tie it to one dataset's content.

// OutEdgesPath returns where the dataset's out-edge index is kept.
func (d *Dataset) OutEdgesPath() string {
	return filepath.Join(d.Dir, fmt.Sprintf("out-edges-%x.bin", d.Identity[:8]))
}

// outEdgePages returns the first page of the targets and of the weights, and the number of pages.
func (d *Dataset) outEdgePages() (targets, weights, all int64) {
	targets = paged.Pages(8 * (d.Vertices + 1))
	weights = targets + paged.Pages(4*d.Edges)
	if d.Weighted {
		return targets, weights, weights + paged.Pages(8*d.Edges)
	}
	return targets, weights, weights
}

// OutEdgesBytes returns the size that the out-edge index has once it is built.
func (d *Dataset) OutEdgesBytes() int64 {
	_, _, all := d.outEdgePages()
	return paged.FileBytes(all)
}

func (d *Dataset) outEdgeSections(file vfs.File) (offsets, targets, weights paged.Section) {
	offsets = paged.Section{File: file, Salt: binary.LittleEndian.Uint32(d.Identity[:])}
	targets, weights = offsets, offsets
	targets.First, weights.First, _ = d.outEdgePages()
	return offsets, targets, weights
}

// OpenOutEdges opens the index that is kept with the dataset, or returns nil if there is none.
func (d *Dataset) OpenOutEdges() (vfs.File, error) {
	file, err := vfs.OpenRegular(d.fsys, d.OutEdgesPath())
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	}
	if err != nil {
		return nil, err
	}
	info, err := file.Stat()
	if err == nil && info.Size() != d.OutEdgesBytes() {
		err = checksum.Damaged(file.Name(), "wrong size (it can be deleted: it is rebuilt when needed)")
	}
	if err != nil {
		_ = file.Close() // Nothing was written.
		return nil, err
	}
	return file, nil
}

// OutEdgeWriter writes an index. It reports errors by task.Fail.
type OutEdgeWriter struct {
	d       *Dataset
	offsets *paged.Writer[int64]
	targets *paged.Writer[uint32]
	weights *paged.Writer[float64]
	vertex  int64 // the first whose offset is not written
	edges   int64
}

// NewOutEdgeWriter starts the dataset's index in an empty file.
func (d *Dataset) NewOutEdgeWriter(file vfs.File) *OutEdgeWriter {
	offsets, targets, weights := d.outEdgeSections(file)
	return &OutEdgeWriter{
		d: d, offsets: paged.NewWriter[int64](offsets), targets: paged.NewWriter[uint32](targets), weights: paged.NewWriter[float64](weights),
	}
}

// Put adds an edge. Sources must not descend.
func (w *OutEdgeWriter) Put(src, dst uint32, weight float64) {
	w.reach(int64(src))
	w.targets.Put(dst)
	if w.d.Weighted {
		w.weights.Put(weight)
	}
	w.edges++
}

func (w *OutEdgeWriter) reach(vertex int64) {
	for ; w.vertex <= vertex; w.vertex++ {
		w.offsets.Put(w.edges)
	}
}

// Finish writes the last pages.
func (w *OutEdgeWriter) Finish() {
	w.reach(w.d.Vertices)
	w.offsets.Finish()
	w.targets.Finish()
	w.weights.Finish()
}

// OutEdges reads an index through a cache. It is for one goroutine, and reports errors by task.Fail.
type OutEdges struct {
	edges   int64
	damaged error
	offsets *paged.Array[int64]
	targets *paged.Array[uint32]
	weights *paged.Array[float64]
}

// ReadOutEdges reads the index in file with at most the given memory.
func (d *Dataset) ReadOutEdges(env *job.Env, file vfs.File, withWeights bool, memory int64) (*OutEdges, error) {
	o := &OutEdges{edges: d.Edges, damaged: checksum.Damaged(file.Name(), "a value out of range (it can be deleted: it is rebuilt when needed)")}
	flawIf := func(flawed bool) error {
		if flawed {
			return o.damaged
		}
		return nil
	}
	offsets, targets, weights := d.outEdgeSections(file)
	var err error
	forOffsets := min(memory/2, 9*d.Vertices+paged.SmallCache)
	forTargets := memory - forOffsets
	if withWeights {
		forTargets /= 3
		o.weights, err = paged.Open(env, weights, d.Edges, 2*forTargets, func(page []float64) error {
			return flawIf(d.UnusableWeights == 0 && countUnusable(page) > 0)
		})
	}
	if err == nil {
		o.offsets, err = paged.Open[int64](env, offsets, d.Vertices+1, forOffsets, nil)
	}
	if err == nil {
		o.targets, err = paged.Open(env, targets, d.Edges, forTargets, func(page []uint32) error {
			return flawIf(!vector.Within(page, 0, uint32(d.Vertices)))
		})
	}
	if err != nil {
		o.Close()
		return nil, err
	}
	return o, nil
}

// Range returns the positions of a vertex's out-edges.
func (o *OutEdges) Range(vertex uint32) (first, end int64) {
	first, end = o.offsets.Get(int64(vertex)), o.offsets.Get(int64(vertex)+1)
	if first < 0 || first > end || end > o.edges || end-first > MaxVertices {
		task.Fail(o.damaged)
	}
	return first, end
}

// Targets returns the destinations of the first of the edges in a range, at
// least one. They are good until the next call.
func (o *OutEdges) Targets(first, end int64) []uint32 { return o.targets.Span(first, end) }

// Weight returns the weight of the edge at a position.
func (o *OutEdges) Weight(at int64) float64 { return o.weights.Get(at) }

// Close frees the cache. It leaves the file open.
func (o *OutEdges) Close() {
	o.offsets.Close()
	o.targets.Close()
	o.weights.Close()
}
