package degree

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/bits"
	"slices"

	"github.com/nxpipe/nxpipe/formats/dsss"
	"github.com/nxpipe/nxpipe/internal/edge"
	"github.com/nxpipe/nxpipe/internal/job"
	"github.com/nxpipe/nxpipe/internal/spill"
	"github.com/nxpipe/nxpipe/internal/task"
)

// numberer gives the ids of all epochs their dense numbers. It reports errors by task.Fail.
type numberer struct {
	ctx     context.Context
	store   *spill.Store
	kind    edge.Kind
	longest int
	meter   *job.Meter
	emit    func(dsss.Mapping) error
}

// number fills in the numbers of each epoch's run and returns how many vertices there are.
func (n *numberer) number(epochs []*epoch) int64 {
	if len(epochs) == 0 {
		task.Fail(errors.New("the input has no edges"))
	}
	runs := make([]*run, len(epochs))
	for i, e := range epochs {
		runs[i] = &e.run
	}
	// Each run being merged takes a block and room for its current id.
	fanIn := min(int64(n.store.Lendable())-4, n.store.Room(n.store.Lendable())/2/int64(2*n.longest+64))
	return n.numberRuns(runs, int(max(2, fanIn)))
}

// numberRuns merges runs level by level, numbers the last one, and passes its numbers back down.
func (n *numberer) numberRuns(runs []*run, fanIn int) int64 {
	if len(runs) == 1 {
		return n.assign(runs[0])
	}
	families := slices.Collect(slices.Chunk(runs, fanIn))
	parents, routes := make([]*run, len(families)), make([]*spill.Stream, len(families))
	for i, family := range families {
		parents[i], routes[i] = n.merge(family)
	}
	vertices := n.numberRuns(parents, fanIn)
	for i, family := range families {
		n.distribute(parents[i], routes[i], family)
	}
	return vertices
}

// merge returns the union of some runs, and its route: for each id read, the run
// that it came from, above a bit that is set if it is the first of its value.
func (n *numberer) merge(runs []*run) (*run, *spill.Stream) {
	flip := signBit(n.kind == edge.Signed)
	var heap []*cursor
	for i, r := range runs {
		c := r.cursor()
		if c.index = i; c.next() {
			heap = append(heap, c)
		}
	}
	slices.SortFunc(heap, func(a, b *cursor) int { return a.id.compare(&b.id, flip) })

	out, route := newRunWriter(n.store), n.store.NewWriter()
	var id key
	for count := 0; len(heap) > 0; count++ {
		if count%dsss.BatchSize == 0 {
			task.Check(n.ctx.Err())
		}
		id.words, id.bytes = append(id.words[:0], heap[0].id.words...), heap[0].id.bytes
		degree := 0
		for first := uint64(1); len(heap) > 0 && (first == 1 || heap[0].id.compare(&id, flip) == 0); first = 0 {
			degree += int(heap[0].degree)
			route.Put(uint64(heap[0].index)<<1 | first)
			if !heap[0].next() {
				heap[0], heap = heap[len(heap)-1], heap[:len(heap)-1]
			}
			siftDown(heap, flip)
		}
		out.put(id, uint16(min(degree, math.MaxUint16)))
	}
	for _, r := range runs {
		r.ids.Drop()
	}
	merged := out.finish()
	return &merged, route.Finish()
}

func siftDown(heap []*cursor, flip uint64) {
	for i, child := 0, 1; child < len(heap); i, child = child, 2*child+1 {
		if child+1 < len(heap) && heap[child+1].id.compare(&heap[child].id, flip) < 0 {
			child++
		}
		if heap[i].id.compare(&heap[child].id, flip) <= 0 {
			return
		}
		heap[i], heap[child] = heap[child], heap[i]
	}
}

// distribute hands the numbers of a merged run to the runs that it was made of.
func (n *numberer) distribute(parent *run, route *spill.Stream, runs []*run) {
	outs := make([]*spill.Writer, len(runs))
	for i := range outs {
		outs[i] = n.store.NewWriter()
	}
	numbers, steps := parent.numbers.NewReader(), route.NewReader()
	for number, count := uint64(0), 0; steps.More(); count++ {
		if count%dsss.BatchSize == 0 {
			task.Check(n.ctx.Err())
		}
		step := steps.Next()
		if step&1 == 1 {
			number = numbers.Next()
		}
		outs[step>>1].Put(number)
	}
	numbers.Close()
	parent.numbers.Drop()
	route.Drop()
	for i, r := range runs {
		r.numbers = outs[i].Finish()
	}
}

// assign numbers the run of all ids and emits the mapping.
func (n *numberer) assign(all *run) (vertices int64) {
	var next [groups]int64
	for group := groups - 1; group >= 0; group-- {
		next[group] = vertices
		vertices += all.counts[group]
	}
	if vertices > dsss.MaxVertices {
		task.Fail(fmt.Errorf("the graph has %d vertices, and a dataset holds at most %d", vertices, int64(dsss.MaxVertices)))
	}
	out := n.store.NewWriter()
	m := dsss.Mapping{IDs: edge.IDs{Kind: n.kind}}
	flush := func() {
		task.Check(n.ctx.Err())
		task.Check(n.emit(m))
		n.meter.Add(int64(len(m.Vertices)))
		m.IDs.Reset(n.kind)
		m.Vertices = m.Vertices[:0]
	}
	for c := all.cursor(); c.next(); {
		if m.Full() {
			flush()
		}
		number := &next[bits.Len16(c.degree)]
		out.Put(uint64(*number))
		m.Vertices = append(m.Vertices, uint32(*number))
		*number++
		if n.kind == edge.Text {
			m.IDs.Bytes = c.id.appendText(m.IDs.Bytes)
			m.IDs.Ends = append(m.IDs.Ends, uint32(len(m.IDs.Bytes)))
		} else {
			m.IDs.Ints = append(m.IDs.Ints, c.id.words[0])
		}
	}
	flush()
	all.ids.Drop()
	all.numbers = out.Finish()
	return vertices
}
