package shard

import (
	"sort"

	"github.com/nxpipe/nxpipe/formats/dsss"
	"github.com/nxpipe/nxpipe/internal/edge"
)

// builder cuts sorted keys into record batches. Where it cuts depends on the
// edges alone, not on how they are handed to it.
type builder struct {
	w      *dsss.Writer
	keys   keys
	stride int
	dedup  bool

	// The open batch. Dst and offsets have a spare entry for append to write ahead.
	dst, offsets, src []uint32
	weights           []float64
	lists, edges      int

	row      int
	limit    uint64 // the greatest key that the open batch can take
	last     uint64 // the key of the last edge added
	anyAdded bool
}

func newBuilder(w *dsss.Writer, k keys, weighted, dedup bool, edges int64) *builder {
	size := min(edges, dsss.BatchSize)
	b := &builder{
		w: w, keys: k, stride: edge.Stride(weighted), dedup: dedup,
		dst: make([]uint32, size+1), offsets: make([]uint32, size+1), src: make([]uint32, size),
	}
	if weighted {
		b.weights = make([]float64, size)
	}
	return b
}

func (b *builder) add(words []uint64) error {
	if b.dedup {
		words = b.dropRepeats(words)
	}
	for len(words) > 0 {
		if err := b.makeRoom(words[0]); err != nil {
			return err
		}
		n := min(len(words)/b.stride, len(b.src)-b.edges)
		n = sort.Search(n, func(i int) bool { return words[i*b.stride] > b.limit })
		b.append(words[:n*b.stride])
		words = words[n*b.stride:]
	}
	return nil
}

func (b *builder) dropRepeats(words []uint64) []uint64 {
	kept, last, first := words[:0], b.last, !b.anyAdded
	for i := 0; i < len(words); i += b.stride {
		if words[i] != last || first {
			last, first = words[i], false
			kept = append(kept, words[i:i+b.stride]...)
		}
	}
	return kept
}

// makeRoom writes out what stands in the way of the next key.
func (b *builder) makeRoom(key uint64) error {
	head := key >> b.keys.shift
	switch {
	case b.edges > 0 && key <= b.limit && b.edges < len(b.src):
		return nil
	case b.edges > 0 && head == b.last>>b.keys.shift && b.lists > 1:
		return b.carryLastList()
	case b.edges > 0 && head == b.last>>b.keys.shift:
		// The list is longer than a batch. Its pieces get batches to themselves,
		// so that any other batch has its destinations to itself.
		b.limit = key | (1<<b.keys.shift - 1)
		return b.flush()
	}
	if err := b.flush(); err != nil {
		return err
	}
	vertices := uint64(b.keys.Vertices)
	first, count := b.keys.Interval(b.keys.IntervalOf(uint32(head % vertices)))
	b.row = int(head / vertices)
	b.limit = (uint64(b.row)*vertices+uint64(first+count))<<b.keys.shift - 1
	return nil
}

// append adds keys that belong to the open batch. It has no branch for a new
// list: it writes one ahead at every edge, and keeps it if the destination changed.
func (b *builder) append(words []uint64) {
	shift, stride := b.keys.shift%64, b.stride
	firstSrc, firstHead := uint32(int64(b.row)*b.keys.IntervalSize), uint64(b.row)*uint64(b.keys.Vertices)
	mask, previous := uint64(1)<<shift-1, b.last>>shift
	if b.edges == 0 {
		previous = words[0]>>shift - 1
	}
	for i := 1; stride == 2 && i < len(words); i += 2 {
		b.weights[b.edges+i/2] = decodeWeight(words[i])
	}
	dst, offsets, src, lists, edges := b.dst, b.offsets, b.src, b.lists, b.edges
	for i := 0; i < len(words); i += stride {
		head := words[i] >> shift
		dst[lists], offsets[lists] = uint32(head-firstHead), uint32(edges)
		src[edges] = firstSrc + uint32(words[i]&mask)
		lists += int(min(head-previous, 1))
		previous = head
		edges++
	}
	b.lists, b.edges, b.last, b.anyAdded = lists, edges, words[len(words)-stride], true
}

// carryLastList writes all but the last list, which starts the next batch.
func (b *builder) carryLastList() error {
	start, end, dst := int(b.offsets[b.lists-1]), b.edges, b.dst[b.lists-1]
	b.lists, b.edges = b.lists-1, start
	if err := b.flush(); err != nil {
		return err
	}
	b.dst[0], b.lists, b.edges = dst, 1, copy(b.src, b.src[start:end])
	if b.weights != nil {
		copy(b.weights, b.weights[start:end])
	}
	return nil
}

func (b *builder) flush() error {
	if b.edges == 0 {
		return nil
	}
	b.offsets[b.lists] = uint32(b.edges)
	batch := edge.Lists{Dst: b.dst[:b.lists], Offsets: b.offsets[:b.lists+1], Src: b.src[:b.edges]}
	if b.weights != nil {
		batch.Weights = b.weights[:b.edges]
	}
	b.lists, b.edges = 0, 0
	return b.w.WriteEdges(b.row, batch)
}
