// Package paged offers arrays of any length inside a fixed amount of memory: a
// plain slice where that fits, otherwise checksummed pages behind a cache.
//
// Accessors report errors by task.Fail. An Array is for one goroutine.
package paged

import (
	"context"

	"github.com/nxpipe/nxpipe/internal/job"
	"github.com/nxpipe/nxpipe/internal/mem"
	"github.com/nxpipe/nxpipe/internal/task"
)

// Array is a sequence of T, whose size must be a power of two and which must hold no pointer.
type Array[T any] struct {
	flat  []T // nil when the array is paged
	cache *cache
	n     int64
	env   *job.Env
	arena *mem.Arena
}

// New returns n zero values that take about memory bytes at most.
func New[T any](env *job.Env, n, memory int64) (*Array[T], error) {
	a := &Array[T]{n: n, env: env, arena: env.Budget.Arena()}
	if size := n * mem.SizeOf[T](); size <= env.Limit(memory) {
		a.flat = mem.Make[T](a.arena, int(n))
	} else {
		a.cache = newCache(env, a.arena, Section{}, Pages(size), memory)
	}
	return a.checked()
}

// Open returns a read-only view of n values in a section of a file. Each page
// is given to check, which may be nil, when it is read.
func Open[T any](env *job.Env, s Section, n, memory int64, check func([]T) error) (*Array[T], error) {
	a := &Array[T]{n: n, env: env, arena: env.Budget.Arena()}
	a.cache = newCache(env, a.arena, s, Pages(n*mem.SizeOf[T]()), memory)
	if check != nil {
		a.cache.check = func(page []byte) error { return check(mem.Cast[T](page)) }
	}
	return a.checked()
}

func (a *Array[T]) checked() (*Array[T], error) {
	if err := a.arena.Err(); err != nil {
		a.Close()
		return nil, err
	}
	return a, nil
}

// Len returns the number of values.
func (a *Array[T]) Len() int64 { return a.n }

// Flat returns the values as a slice, or nil if the array is paged.
func (a *Array[T]) Flat() []T { return a.flat }

// Get returns value i.
func (a *Array[T]) Get(i int64) T {
	if a.flat != nil {
		return a.flat[i]
	}
	return a.span(i, false)[0]
}

// Set changes value i.
func (a *Array[T]) Set(i int64, value T) {
	if a.flat != nil {
		a.flat[i] = value
		return
	}
	a.span(i, true)[0] = value
}

// Span returns the first of the values in [from, to), at least one. They are
// to be read before the array is used again.
func (a *Array[T]) Span(from, to int64) []T {
	if a.flat != nil {
		return a.flat[from:to]
	}
	values := a.span(from, false)
	return values[:min(int64(len(values)), to-from)]
}

// Read fills values from position at.
func (a *Array[T]) Read(at int64, values []T) {
	for len(values) > 0 {
		n := copy(values, a.Span(at, a.n))
		at, values = at+int64(n), values[n:]
	}
}

// Write stores values from position at.
func (a *Array[T]) Write(at int64, values []T) {
	if a.flat != nil {
		copy(a.flat[at:], values)
		return
	}
	for len(values) > 0 {
		n := copy(a.span(at, true), values)
		at, values = at+int64(n), values[n:]
	}
}

// span returns the values from i to the end of its page.
func (a *Array[T]) span(i int64, writing bool) []T {
	at := uint64(i * mem.SizeOf[T]())
	return mem.Cast[T](a.cache.page(int64(at/PageBytes), writing)[at%PageBytes:])
}

// Each hands f all the values in order, some at a time, until ctx ends.
func (a *Array[T]) Each(ctx context.Context, f func(first int64, values []T)) {
	const most = 1 << 15
	for at := int64(0); at < a.n; {
		task.Check(ctx.Err())
		values := a.Span(at, min(at+most, a.n))
		f(at, values)
		at += int64(len(values))
	}
}

// Shrink makes an array from New take about memory bytes at most, by moving it to scratch space.
func (a *Array[T]) Shrink(ctx context.Context, memory int64) error {
	if a.flat != nil && a.n*mem.SizeOf[T]() <= memory {
		return nil
	}
	small := &Array[T]{n: a.n, env: a.env, arena: a.env.Budget.Arena()}
	defer func() { small.Close() }()
	small.cache = newCache(a.env, small.arena, Section{}, Pages(a.n*mem.SizeOf[T]()), memory)
	return task.Guard(func() error {
		task.Check(small.arena.Err())
		if a.flat != nil {
			a.Each(ctx, small.Write)
		} else {
			task.Check(a.cache.handOver(small.cache))
		}
		*a, *small = *small, *a
		return nil
	})
}

// Close frees the array's memory and scratch space. A nil or closed array is left alone.
func (a *Array[T]) Close() {
	if a == nil || a.arena == nil {
		return
	}
	if a.cache != nil {
		a.cache.close()
	}
	a.arena.Close()
	*a = Array[T]{}
}
