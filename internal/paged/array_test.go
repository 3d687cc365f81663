package paged

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/nxpipe/nxpipe/internal/job/jobtest"
	"github.com/nxpipe/nxpipe/internal/task"
)

func TestArrayActsLikeASlice(t *testing.T) {
	const n = 50_001
	for _, memory := range []int64{0, 64 << 10, 4 * n} {
		env := jobtest.Env(t, 1, 0)
		a, model, rng := task.Must(New[uint32](env, n, memory)), make([]uint32, n), rand.New(rand.NewPCG(7, 8))
		for step := range 4000 {
			at := rng.Int64N(n)
			run := make([]uint32, rng.Int64N(min(n-at, 3000)+1))
			a.Read(at, run)
			if a.Get(at) != model[at] || !slices.Equal(run, model[at:][:len(run)]) {
				t.Fatalf("memory %d, step %d: wrong values at %d", memory, step, at)
			}
			slices.Reverse(run)
			a.Write(at, run)
			copy(model[at:], run)
			model[n-1-at] = rng.Uint32()
			a.Set(n-1-at, model[n-1-at])
			if step == 3000 {
				if jobtest.Spilled(env) != (memory < 4*n) {
					t.Errorf("memory %d: spilled: %v", memory, jobtest.Spilled(env))
				}
				task.Check(a.Shrink(t.Context(), 32<<10))
			}
		}
		if a.Flat() != nil {
			t.Errorf("memory %d: Shrink left the array in memory", memory)
		}
		a.Close()
	}
}

func TestSectionIsTiedToItsPlace(t *testing.T) {
	const n = 40_000
	env := jobtest.Env(t, 1, 0)
	written := Section{File: task.Must(env.Scratch("pages")), First: 2, Salt: 9}
	defer written.File.Close()
	w := NewWriter[int64](written)
	for i := range int64(n) {
		w.Put(i * i)
	}
	w.Finish()
	for section, good := range map[Section]bool{written: true, {written.File, 2, 8}: false, {written.File, 1, 10}: false} {
		a := task.Must(Open[int64](env, section, n, 0, nil))
		err := task.Guard(func() error {
			for i := range int64(n) {
				if got := a.Get(i); got != i*i {
					t.Fatalf("value %d is %d", i, got)
				}
			}
			return nil
		})
		if a.Close(); (err == nil) != good {
			t.Errorf("%+v: error %v", section, err)
		}
	}
}
