package extsort

import (
	"math/bits"
	"slices"
	"sort"
)

// finder tells a key's bucket: the number of splitters that are not above it.
//
// A binary search would take ten dependent steps. Instead the range of the
// splitters is cut into equal cells, and each cell into more slices the more
// splitters it has. A slice knows the first bucket in it, which is nearly always
// the answer or one short of it.
type finder struct {
	splitters []uint64
	low, span uint64
	shift     uint // takes a key's distance from low to its cell
	cells     [cells]cell
	slices    []uint16
}

type cell struct {
	first uint32 // of its slices
	shift uint32 // takes a key's place in the cell to its slice
}

const (
	cellBits       = 10
	cells          = 1 << cellBits
	slicesPerSplit = 8
)

func newFinder(splitters []uint64) *finder {
	f := &finder{splitters: splitters, low: splitters[0], span: splitters[len(splitters)-1] - splitters[0]}
	f.shift = uint(max(0, bits.Len64(f.span)-cellBits))
	below := func(distance uint64) int { // how many splitters are nearer to low than this
		n, _ := slices.BinarySearch(splitters, f.low+min(distance, f.span))
		return n
	}
	for c := range f.span>>f.shift + 1 {
		start := c << f.shift
		inside := below(start|(1<<f.shift-1)) - below(start)
		sliceBits := min(f.shift, uint(bits.Len(uint(inside*slicesPerSplit))))
		f.cells[c] = cell{uint32(len(f.slices)), uint32(f.shift - sliceBits)}
		for s := range uint64(1) << sliceBits {
			f.slices = append(f.slices, uint16(below(start+s<<(f.shift-sliceBits))))
		}
	}
	return f
}

func classify[R Record](f *finder, recs []R, buckets []uint16) {
	splitters, low, span, shift := f.splitters, f.low, f.span, f.shift%64
	for i, r := range recs {
		key := r[0]
		distance := min(max(key, low)-low, span)
		c := f.cells[distance>>shift%cells]
		b := int(f.slices[uint64(c.first)+distance&(1<<shift-1)>>(c.shift%64)])
		_, less := bits.Sub64(key, splitters[b], 0)
		if b += 1 - int(less); b < len(splitters) && key >= splitters[b] {
			b = f.search(key)
		}
		buckets[i] = uint16(b)
	}
}

func (f *finder) search(key uint64) int {
	return sort.Search(len(f.splitters), func(i int) bool { return f.splitters[i] > key })
}
