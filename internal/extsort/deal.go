package extsort

import (
	"context"
	"math"
	"math/bits"
	"slices"

	"github.com/nxpipe/nxpipe/internal/mem"
	"github.com/nxpipe/nxpipe/internal/spill"
)

const (
	maxBuckets   = 1 << 10       // beyond this, the blocks being filled fall out of cache
	targetBucket = 384 * mem.KiB // with its spare buffer, a bucket sorts within L2
)

// deal distributes the records of src and returns the buckets that got any, in order.
func (s sorter[R]) deal(ctx context.Context, src Source) ([]bucket, error) {
	wanted := src.Count*mem.SizeOf[R]()/max(1, s.env.Limit(targetBucket)) + 1
	afford := s.store.Lendable()/s.env.Threads - 2
	depth := min(bits.Len64(uint64(wanted-1)), bits.Len(uint(min(afford, maxBuckets)))-1)
	splitters := chooseSplitters(src.Sample, 1<<max(depth, 2)-1)
	tree := newTree(splitters)

	dealers := make([]*dealer[R], s.env.Threads)
	err := src.Scan(ctx, func(worker int, words []uint64) error {
		if dealers[worker] == nil {
			dealers[worker] = &dealer[R]{store: s.store, tree: tree}
		}
		return dealers[worker].deal(records[R](words))
	})
	if err != nil {
		return nil, err
	}

	var buckets []bucket
	for i := range len(splitters) + 1 {
		b := bucket{high: math.MaxUint64}
		if i > 0 {
			b.low = splitters[i-1]
		}
		if i < len(splitters) {
			b.high = splitters[i] - 1
		}
		for _, d := range dealers {
			if d != nil && d.streams[i] != nil {
				if err := d.push(i); err != nil {
					return nil, err
				}
				b.streams = append(b.streams, d.streams[i])
			}
		}
		if b.streams != nil {
			buckets = append(buckets, b)
		}
	}
	return buckets, nil
}

// chooseSplitters returns n ascending keys that cut the sample evenly. A key
// frequent enough to be chosen twice gets a bucket to itself, so that dealing a
// bucket again always makes progress.
func chooseSplitters(sample []uint64, n int) []uint64 {
	splitters := make([]uint64, n)
	if len(sample) == 0 {
		return splitters
	}
	slices.Sort(sample)
	var previous uint64
	for i := range splitters {
		key := sample[(i+1)*len(sample)/(n+1)]
		splitters[i] = key
		if i > 0 && key == previous && key < math.MaxUint64 {
			splitters[i]++
		}
		previous = key
	}
	return splitters
}

// tree is a complete binary search tree of splitters: node i has children 2i and 2i+1.
type tree struct {
	nodes [maxBuckets]uint64
	depth int
}

func newTree(splitters []uint64) *tree {
	t := &tree{depth: bits.Len(uint(len(splitters)))}
	for i, key := range splitters {
		t.nodes[(1<<t.depth+i+1)>>(bits.TrailingZeros(uint(i+1))+1)] = key
	}
	return t
}

// descend takes one step without a branch.
func (t *tree) descend(node, key uint64) uint64 {
	_, less := bits.Sub64(key, t.nodes[node%maxBuckets], 0)
	return 2*node + 1 - less
}

// classify finds the bucket of each record, four at a time so that the searches overlap.
func classify[R Record](t *tree, recs []R, buckets []uint16) {
	leaves, i := uint64(1)<<t.depth, 0
	for ; i+4 <= len(recs); i += 4 {
		k0, k1, k2, k3 := recs[i][0], recs[i+1][0], recs[i+2][0], recs[i+3][0]
		n0, n1, n2, n3 := uint64(1), uint64(1), uint64(1), uint64(1)
		for n0 < leaves {
			n0, n1, n2, n3 = t.descend(n0, k0), t.descend(n1, k1), t.descend(n2, k2), t.descend(n3, k3)
		}
		*(*[4]uint16)(buckets[i:]) = [4]uint16{uint16(n0 - leaves), uint16(n1 - leaves), uint16(n2 - leaves), uint16(n3 - leaves)}
	}
	for ; i < len(recs); i++ {
		node := uint64(1)
		for node < leaves {
			node = t.descend(node, recs[i][0])
		}
		buckets[i] = uint16(node - leaves)
	}
}

// dealer is one worker's open block for each bucket.
type dealer[R Record] struct {
	store   *spill.Store
	tree    *tree
	open    [maxBuckets][]R
	blocks  [maxBuckets][]uint64
	streams [maxBuckets]*spill.Stream
}

func (d *dealer[R]) deal(recs []R) error {
	var buckets [512]uint16
	for part := range slices.Chunk(recs, len(buckets)) {
		classify(d.tree, part, buckets[:])
		for i, rec := range part {
			b := int(buckets[i] % maxBuckets)
			open := &d.open[b]
			if len(*open) == cap(*open) {
				if err := d.turn(b); err != nil {
					return err
				}
			}
			n := len(*open)
			*open = (*open)[:n+1]
			(*open)[n] = rec
		}
	}
	return nil
}

func (d *dealer[R]) turn(b int) (err error) {
	if d.streams[b] == nil {
		d.streams[b] = d.store.NewStream()
	} else if err := d.push(b); err != nil {
		return err
	}
	d.blocks[b], err = d.store.Get()
	d.open[b] = records[R](d.blocks[b])[:0]
	return err
}

func (d *dealer[R]) push(b int) error {
	var zero R
	return d.streams[b].Push(d.blocks[b][:len(d.open[b])*len(zero)])
}
