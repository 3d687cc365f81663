package vector

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/nxpipe/nxpipe/internal/mem"
)

func random[T any](n int, draw func() T) []T {
	values := make([]T, n)
	for i := range values {
		values[i] = draw()
	}
	return values
}

func TestLoopsMatchTheirTwins(t *testing.T) {
	const size = 100
	rng := rand.New(rand.NewPCG(1, 2))
	for n := range 1200 { // The assembly starts only beyond the distance that it prefetches.
		first := []uint32{0, 12345, math.MaxUint32 - size}[n%3]
		index := random(n, func() uint32 { return first + rng.Uint32N(size) })
		table, terms := random(size, rng.Uint64), random(n, rng.Uint64)

		got := make([]uint64, rng.IntN(n+1))
		want := slices.Clone(got)
		RunningSums(got, table, index, first, 7)
		runningSumsGo(want, table, index, first, 7)
		if !slices.Equal(got, want) {
			t.Fatalf("RunningSums differs for %d of %d indexes", len(got), n)
		}

		before := slices.Clone(table)
		places := random(n, func() uint32 { return rng.Uint32N(size) })
		Prefetch(table, places, 1+n%4)
		bytes := random(n, func() *byte { return &mem.Bytes(table)[rng.IntN(size)] })
		PrefetchEach(bytes)
		prefetchEachGo(bytes)
		if prefetchGo(mem.Bytes(table), 8, places, 1+n%4); !slices.Equal(table, before) {
			t.Fatal("Prefetch changed the table")
		}

		if key := rng.Uint32(); Fingerprint(index, key) != fingerprintGo(index, key) {
			t.Fatalf("Fingerprint differs for %d values", n)
		}

		got, want = slices.Clone(table), slices.Clone(table)
		AddAt(got, index, first, terms)
		addAtGo(want, index, first, terms)
		if !slices.Equal(got, want) {
			t.Fatalf("AddAt differs for %d indexes", n)
		}
	}
}

func TestChecksFindAFlawAnywhere(t *testing.T) {
	const first = 1<<31 - 40 // The values cross the sign bit.
	for n := range uint32(100) {
		values := make([]uint32, n)
		for i := range values {
			values[i] = first + uint32(i)
		}
		if !Within(values, first, n) || !Ascending(values) {
			t.Fatalf("%d good values are refused", n)
		}
		for i, good := range values {
			for _, bad := range []uint32{first - 1, first + n, 0, math.MaxUint32, good - 1, good + 1} {
				values[i] = bad
				if Within(values, first, n) != (maxAboveGo(values, first) < n) || Ascending(values) != ascendingGo(values) {
					t.Fatalf("the twins differ on %v", values)
				}
			}
			values[i] = good
		}
	}
}
