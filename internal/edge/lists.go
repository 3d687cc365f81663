package edge

import "context"

// Lists is part of one sub-shard: for each destination, the list of its sources
// there. Vertices are dense numbers.
type Lists struct {
	Dst     []uint32  // ascending
	Offsets []uint32  // the sources of Dst[k] are Src[Offsets[k]:Offsets[k+1]], never none
	Src     []uint32  // ascending within each list
	Weights []float64 // parallel to Src; nil unless asked for
}

// Pack returns an edge between dense vertices as one word.
func Pack(src, dst uint32) uint64 { return uint64(src)<<32 | uint64(dst) }

// Unpack undoes Pack.
func Unpack(word uint64) (src, dst uint32) { return uint32(word >> 32), uint32(word) }

// PreShard is a graph's edges between dense vertices, in no order. An edge is a
// packed word, followed in a weighted graph by the bits of its weight.
type PreShard struct {
	Vertices, Edges int64
	Weighted        bool
	Sample          []uint64 // packed edges drawn evenly from the graph

	// Scan is as in extsort.Source. It can be called once.
	Scan func(ctx context.Context, f func(worker int, words []uint64) error) error
}

// Stride returns the number of words in an edge.
func Stride(weighted bool) int {
	if weighted {
		return 2
	}
	return 1
}
