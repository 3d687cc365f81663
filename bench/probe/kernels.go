package main

import (
	"context"
	"fmt"
	"math"

	"github.com/nxpipe/nxpipe/engine"
	"github.com/nxpipe/nxpipe/internal/task"
	"github.com/nxpipe/nxpipe/pipeline"
)

type kernel = func(e engine.Edges, messages, reduced []uint64)

// userSum and userMin are the loops that a user would write first.
func userSum(e engine.Edges, messages, reduced []uint64) {
	for k := range reduced {
		var sum uint64
		for _, src := range e.Src[e.Offsets[k]:e.Offsets[k+1]] {
			sum += messages[src-e.First]
		}
		reduced[k] = sum
	}
}

func userMin(e engine.Edges, messages, reduced []uint64) {
	for k := range reduced {
		least := uint64(math.MaxUint64)
		for _, src := range e.Src[e.Offsets[k]:e.Offsets[k+1]] {
			least = min(least, messages[src-e.First])
		}
		reduced[k] = least
	}
}

// kernels times one program with each built-in kernel, and with a user's in its place.
func (s settings) kernels() figures {
	out := figures{}
	compare := func(name string, reduce engine.Reduction, update kernel) {
		builtIn, want := s.scramble(reduce, nil)
		user, got := s.scramble(reduce, update)
		if got != want {
			task.Fail(fmt.Errorf("a user's %s gives the digest %x, and the built-in one %x", name, got, want))
		}
		out.add("built-in "+name, builtIn)
		out.add("user's "+name, user)
	}
	for range s.repeats {
		compare("sum", engine.Sum, userSum)
		compare("minimum", engine.Min, userMin)
	}
	return out
}

// scramble runs a program that never settles, so every iteration crosses every
// edge. Its digest depends on all that was gathered.
func (s settings) scramble(reduce engine.Reduction, update kernel) (seconds float64, digest uint64) {
	mix := func(vs engine.Vertices, values, gathered []uint64) (t engine.Tally) {
		for i, x := range gathered {
			values[i] = (x ^ uint64(vs.First+uint32(i))) * 0x9e3779b97f4a7c15
			t.Sums[0] += values[i]
		}
		return t
	}
	program := engine.Program[uint64]{
		Initialize: func(vs engine.Vertices, values []uint64) engine.Tally {
			clear(values)
			return mix(vs, values, values)
		},
		Reduce: reduce, Update: update, Apply: mix,
		Done: func(iteration int, total engine.Tally) (bool, error) {
			digest += total.Sums[0]
			return iteration == s.iterations, nil
		},
	}
	algorithm := engine.Define("scramble", func(engine.Graph) (engine.Program[uint64], error) { return program, nil })
	seconds = s.run(s.ctx, pipeline.Job{Algorithms: []engine.Algorithm{algorithm}}).Seconds
	return seconds, digest
}

func (s settings) run(ctx context.Context, j pipeline.Job) pipeline.AlgorithmReport {
	in := pipeline.Input{Paths: []string{s.dataset}}
	return task.Must(pipeline.Run(ctx, in, j, pipeline.Options{Threads: s.threads})).Algorithms[0]
}
