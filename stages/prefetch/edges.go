// Package prefetch brings sub-shards from the dataset to the workers.
//
// Its stage walks the schedule ahead of compute and has the system read, in
// order, what is about to be needed. Each worker then takes its own batch from
// the page cache and checks it, so the bytes arrive in the cache of the core
// that will use them, and read-ahead takes nothing from the budget.
package prefetch

import (
	"github.com/nxpipe/nxpipe/engine/plan"
	"github.com/nxpipe/nxpipe/formats/dsss"
	"github.com/nxpipe/nxpipe/internal/edge"
	"github.com/nxpipe/nxpipe/internal/job"
	"github.com/nxpipe/nxpipe/internal/mem"
)

// Edges delivers a dataset's batches. It holds its cache and a buffer for each worker.
type Edges struct {
	env     *job.Env
	d       *dsss.Dataset
	parts   dsss.Parts
	cache   plan.Cache
	arena   *mem.Arena
	buffers [][]byte
	loaded  []bool // for each batch in the cache
	mapped  func(dsss.Batch) []byte
	copies  []byte // the cache, where it is not mapped
}

// Open prepares to deliver the given parts of batches. It reads nothing yet.
func Open(env *job.Env, d *dsss.Dataset, parts dsss.Parts, cache plan.Cache) (*Edges, error) {
	e := &Edges{env: env, d: d, parts: parts, cache: cache, arena: env.Budget.Arena()}
	for range env.Threads {
		e.buffers = append(e.buffers, mem.Make[byte](e.arena, int(d.BufferBytes(parts))))
	}
	e.loaded = mem.Make[bool](e.arena, cache.Batches)
	// Mapping spares a copy, but would bring in weights that are not wanted.
	if parts == d.AllParts() && cache.Bytes > 0 {
		var unmap func()
		if e.mapped, unmap = d.MapEdges(cache.Bytes); e.mapped != nil {
			if e.arena.Adopt(cache.Bytes, func() (func(), error) { return unmap, nil }) != nil {
				unmap()
			}
		}
	}
	if e.mapped == nil {
		e.copies = mem.Make[byte](e.arena, int(cache.Bytes))
	}
	if err := e.arena.Err(); err != nil {
		e.Close()
		return nil, err
	}
	return e, nil
}

// Fetch returns a checked batch, which is good until the worker's next call.
// Workers must fetch different batches.
func (e *Edges) Fetch(worker int, b dsss.Batch) (lists edge.Lists, err error) {
	if !e.cache.Holds(b) {
		return e.d.ReadEdges(b, e.parts, e.buffers[worker])
	}
	var body []byte
	if e.mapped != nil {
		body = e.mapped(b)
	} else {
		body = e.copies[e.d.Place(b, e.parts):]
	}
	if !e.loaded[b.Number] {
		if e.mapped != nil {
			e.env.Traffic.Read.Add(e.d.Size(b, e.parts))
			err = e.d.CheckEdges(b, e.parts, body)
		} else {
			_, err = e.d.ReadEdges(b, e.parts, body)
		}
		e.loaded[b.Number] = err == nil
	}
	return e.d.View(b, e.parts, body), err
}

// Close frees the cache and the buffers.
func (e *Edges) Close() { e.arena.Close() }
