package mem

import (
	"fmt"
	"sync"
)

// Allocations below this size stay on the Go heap.
const smallestMapping = 128 * KiB

// Arena owns memory taken from a Budget until Close. Its slices must not be
// used after that. It is safe for concurrent use.
//
// Failure is sticky: Make returns nil and Err says why, so that a group of
// allocations needs one check.
type Arena struct {
	budget *Budget

	mu    sync.Mutex
	holds []hold
	err   error
}

type hold struct {
	size    int64
	release func() // nil on the Go heap
}

// Arena returns an empty arena.
func (b *Budget) Arena() *Arena { return &Arena{budget: b} }

// Make returns n zero values. T must hold no pointer.
func Make[T any](a *Arena, n int) []T {
	size := int64(n) * SizeOf[T]()
	if size < smallestMapping {
		if a.Reserve(size) != nil {
			return nil
		}
		return make([]T, n)
	}
	var data []byte
	err := a.Adopt(size, func() (release func(), err error) {
		if data, release, err = mapZeros(int(size)); err != nil {
			return nil, fmt.Errorf("cannot get %d bytes of memory (try a smaller --memory): %w", size, err)
		}
		return release, nil
	})
	if err != nil {
		return nil
	}
	return Cast[T](data)
}

// Reserve accounts for size bytes that the caller keeps on the Go heap.
func (a *Arena) Reserve(size int64) error {
	return a.record(hold{size: size}, a.budget.take(size, false))
}

// Adopt accounts for a mapping of size bytes, made by open and undone at Close.
func (a *Arena) Adopt(size int64, open func() (release func(), err error)) error {
	if err := a.budget.take(size, true); err != nil {
		return a.record(hold{}, err)
	}
	release, err := open()
	if err != nil {
		a.budget.give(size, true)
	}
	return a.record(hold{size, release}, err)
}

func (a *Arena) record(h hold, err error) error {
	a.mu.Lock()
	defer a.mu.Unlock()
	if err == nil {
		a.holds = append(a.holds, h)
	} else if a.err == nil {
		a.err = err
	}
	return err
}

// Err returns the first failure since the last Close.
func (a *Arena) Err() error {
	a.mu.Lock()
	defer a.mu.Unlock()
	return a.err
}

// Close frees all that the arena holds. The arena can then be used again.
func (a *Arena) Close() {
	a.mu.Lock()
	defer a.mu.Unlock()
	for _, h := range a.holds {
		if h.release != nil {
			h.release()
		}
		a.budget.give(h.size, h.release != nil)
	}
	a.holds, a.err = nil, nil
}
