package iterate

import (
	"context"
	"sync"

	"github.com/nxpipe/nxpipe/engine/plan"
	"github.com/nxpipe/nxpipe/formats/dsss"
	"github.com/nxpipe/nxpipe/internal/edge"
	"github.com/nxpipe/nxpipe/internal/host"
	"github.com/nxpipe/nxpipe/internal/job"
	"github.com/nxpipe/nxpipe/internal/mem"
	"github.com/nxpipe/nxpipe/internal/task"
	"github.com/nxpipe/nxpipe/stages/prefetch"
)

// machine runs one vertex program by one plan. This file sets it up and takes
// it down, and steps.go makes it go. Errors travel by task.Fail.
type machine struct {
	env     *job.Env
	d       *dsss.Dataset
	plan    *plan.Plan
	program host.Program
	edges   *prefetch.Edges
	hubs    hubs
	audit   *audit
	workers []worker

	valueArena *mem.Arena // what outlasts the last iteration
	arena      *mem.Arena
	values     *column
	outWeights *column
	degrees    []uint32 // of the resident intervals
	gathered   []uint64 // the other half of their ping-pong pairs
	messages   []uint64 // theirs too, under MPU
	spare      []uint64 // one interval: a row's messages, or what a column on disk gathers

	// The state after the last whole iteration.
	iteration int
	tally     host.Tally
	active    []bool

	predicted plan.Traffic
	work      int64 // edges and vertices visited
}

// worker is the buffers of one goroutine.
type worker struct {
	hub                []byte
	values, outWeights []uint64
	degrees            []byte
}

func newMachine(env *job.Env, d *dsss.Dataset, program host.Program, p *plan.Plan) *machine {
	return &machine{
		env: env, d: d, plan: p, program: program, predicted: p.Once, audit: newAudit(d.Intervals, program.OutDegrees),
		valueArena: env.Budget.Arena(), arena: env.Budget.Arena(), active: make([]bool, d.Intervals),
	}
}

// allocate takes the memory and the scratch files of the plan, and loads what is known about each vertex.
func (m *machine) allocate(ctx context.Context) {
	size := int(min(m.d.IntervalSize, m.d.Vertices))
	chunk := min(size, dsss.BatchSize)
	m.workers = make([]worker, m.env.Threads)
	for i := range m.workers {
		w := &m.workers[i]
		w.hub = mem.Make[byte](m.arena, int(plan.HubBytes(chunk)+7)&^7)
		w.values = mem.Make[uint64](m.valueArena, chunk+1)
		if m.program.OutDegrees {
			w.degrees = mem.Make[byte](m.arena, 4*chunk+8)
		}
		if m.program.OutWeights {
			w.outWeights = mem.Make[uint64](m.arena, chunk+1)
		}
	}
	m.values = task.Must(newColumn(m.env, m.valueArena, m.d.Layout, m.plan.Q))
	resident := len(m.values.resident)
	m.gathered, m.spare = mem.Make[uint64](m.arena, resident), mem.Make[uint64](m.arena, size)
	if m.plan.Q < m.d.Intervals {
		m.hubs.file = task.Must(m.env.Scratch("hubs"))
		if m.program.Send != nil {
			m.messages = mem.Make[uint64](m.arena, resident)
		}
	}
	if m.program.OutDegrees {
		m.degrees = mem.Make[uint32](m.arena, resident)
	}
	if m.program.OutWeights {
		m.outWeights = task.Must(newColumn(m.env, m.arena, m.d.Layout, m.plan.Q))
	}
	task.Check(m.valueArena.Err())
	task.Check(m.arena.Err())

	m.eachChunk(ctx, 0, m.plan.Q, func(w *worker, c dsss.Chunk) {
		if m.program.Identity != 0 {
			fill(m.gathered[c.First:][:c.Count], m.program.Identity)
		}
		if m.program.OutDegrees {
			copy(m.degrees[c.First:], task.Must(m.d.ReadDegrees(c.Number, false, w.degrees)).Out)
		}
	})
	if m.program.OutWeights {
		m.sumOutWeights(ctx)
	}
	m.edges = task.Must(prefetch.Open(m.env, m.d, m.plan.Parts, m.plan.Cache))
}

// sumOutWeights adds up each vertex's weights on one goroutine, in the order of
// their destinations: a floating-point sum is reproducible only in one order.
func (m *machine) sumOutWeights(ctx context.Context) {
	arena := m.env.Budget.Arena()
	defer arena.Close()
	buf := mem.Make[byte](arena, int(m.d.BufferBytes(dsss.Weights)))
	task.Check(arena.Err())
	totals := mem.Cast[float64](mem.Bytes(m.spare))
	for row := range m.d.Intervals {
		first, _ := m.d.Interval(row)
		lo, hi := m.d.Row(row)
		clear(totals)
		task.Check(m.d.Walk(lo, hi, func(batches []dsss.Batch) error {
			for _, b := range batches {
				task.Check(ctx.Err())
				addWeights(totals, uint32(first), task.Must(m.d.ReadEdges(b, dsss.Weights, buf)))
			}
			return nil
		}))
		m.eachChunk(ctx, row, row+1, func(w *worker, c dsss.Chunk) {
			words := m.outWeights.room(c, w.outWeights)
			copy(words, m.spare[c.First-first:])
			task.Check(m.outWeights.write(c, words))
		})
		m.outWeights.commit(row)
	}
}

func addWeights(totals []float64, first uint32, l edge.Lists) {
	for e, src := range l.Src {
		totals[src-first] += l.Weights[e]
	}
}

// eachChunk calls f, in parallel, for the chunks of the intervals from lo up to hi.
func (m *machine) eachChunk(ctx context.Context, lo, hi int, f func(*worker, dsss.Chunk)) {
	first, end := m.d.Chunks(lo, hi)
	task.Check(task.Each(ctx, len(m.workers), end-first, func(worker, i int) error {
		f(&m.workers[worker], m.d.Chunk(first+i))
		return nil
	}))
}

// describe returns what the program has asked to know about a chunk's vertices.
func (m *machine) describe(w *worker, c dsss.Chunk) host.Vertices {
	vs := host.Vertices{First: uint32(c.First)}
	if m.program.OutDegrees && m.values.holds(c) {
		vs.OutDegree = m.degrees[c.First:][:c.Count]
	} else if m.program.OutDegrees {
		vs.OutDegree = task.Must(m.d.ReadDegrees(c.Number, false, w.degrees)).Out
	}
	if m.program.OutWeights {
		vs.OutWeight = mem.Cast[float64](mem.Bytes(task.Must(m.outWeights.read(c, w.outWeights))))
	}
	return vs
}

// start sets the first values. They are those of from, if it is not nil, and
// then as Initialize leaves them, unless the run is resuming.
func (m *machine) start(ctx context.Context, from *host.Values, resuming bool) {
	var tallies tallies
	var reading sync.Mutex
	m.eachChunk(ctx, 0, m.d.Intervals, func(w *worker, c dsss.Chunk) {
		values := m.values.room(c, w.values)
		if from != nil {
			locked(&reading, func() { from.Read(c.First, values) })
		} else if !m.values.holds(c) {
			clear(values)
		}
		interval, vs := m.d.IntervalOf(uint32(c.First)), m.describe(w, c)
		if m.audit.claim(interval, vs); !resuming {
			tallies.add(interval, m.program.Initialize(vs, values))
		}
		task.Check(m.values.write(c, values))
	})
	m.tally = tallies.total
	for i := range m.active {
		m.values.commit(i)
		m.active[i] = resuming || !m.program.Monotone || tallies.changed[i]
	}
}

// eachValue hands f the committed values, in order.
func (m *machine) eachValue(ctx context.Context, f func(first int64, values []uint64)) {
	for number, end := m.d.Chunks(0, m.d.Intervals); number < end; number++ {
		task.Check(ctx.Err())
		c := m.d.Chunk(number)
		f(c.First, task.Must(m.values.read(c, m.workers[0].values)))
	}
}

// stop frees all but the values.
func (m *machine) stop() {
	if m.edges != nil {
		m.edges.Close()
	}
	if m.hubs.file != nil {
		_ = m.hubs.file.Close() // Its content is dead.
	}
	m.outWeights.close()
	m.arena.Close()
	m.edges, m.hubs.file, m.outWeights = nil, nil, nil
}

func (m *machine) close() {
	m.stop()
	m.values.close()
	m.valueArena.Close()
}
