package algo

import (
	"math/bits"
	"slices"
	"sync/atomic"

	"github.com/nxpipe/nxpipe/internal/edge"
	"github.com/nxpipe/nxpipe/internal/host"
)

// bitset is a bit for each vertex, which workers may read and add to at once.
type bitset []uint64

// newBitset is for algorithms whose hot state is resident.
func newBitset(h host.Host) bitset {
	return host.Array[uint64](h, host.Hot, h.Graph().Vertices/64+1).Flat()
}

func (s bitset) has(v uint32) bool { return atomic.LoadUint64(&s[v/64])>>(v%64)&1 != 0 }

func (s bitset) add(v uint32) { atomic.OrUint64(&s[v/64], 1<<(v%64)) }

// addAlone is add for when no other goroutine is using the set.
func (s bitset) addAlone(v uint32) { s[v/64] |= 1 << (v % 64) }

// hasAny reports whether any of the vertices is in the set.
func (s bitset) hasAny(vertices []uint32) bool {
	for _, v := range vertices {
		if s.has(v) {
			return true
		}
	}
	return false
}

// touches reports whether the set may have a vertex among count from first.
func (s bitset) touches(first, count int64) bool {
	return slices.ContainsFunc(s[first/64:(first+count)/64+1], func(word uint64) bool { return word != 0 })
}

func (s bitset) count() (n int64) {
	for _, word := range s {
		n += int64(bits.OnesCount64(word))
	}
	return n
}

// adder adds ascending vertices to a set with one atomic write for each word.
type adder struct {
	set  bitset
	at   uint32
	bits uint64
}

func (a *adder) add(v uint32) {
	if v/64 != a.at {
		a.flush()
		a.at = v / 64
	}
	a.bits |= 1 << (v % 64)
}

func (a *adder) flush() {
	if a.bits != 0 {
		atomic.OrUint64(&a.set[a.at], a.bits)
		a.bits = 0
	}
}

// pull adds to reached each destination that has a source in from.
func pull(l edge.Lists, from, reached bitset) {
	found := adder{set: reached}
	for k, dst := range l.Dst {
		if !reached.has(dst) && from.hasAny(l.Src[l.Offsets[k]:l.Offsets[k+1]]) {
			found.add(dst)
		}
	}
	found.flush()
}
