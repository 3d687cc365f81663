package generate

import "math/bits"

// R-MAT (Chakrabarti, Zhan and Faloutsos) places an edge by choosing a quadrant
// of the adjacency matrix, then a quadrant of that, and so on for scale levels.
// Here one random number settles several levels, through Walker's alias method.
// Ids are then shuffled, so that they say nothing about degree.

// quadrantPercent is indexed by a source bit and a destination bit.
var quadrantPercent = [2][2]uint64{{57, 19}, {19, 5}}

const (
	levelsPerDraw = 6
	outcomes      = 1 << (2 * levelsPerDraw) // source bits, then destination bits
	levelMask     = 1<<levelsPerDraw - 1
)

type rmat struct {
	spec  Spec
	ids   shuffle
	table [outcomes]bucket
}

// bucket yields its own outcome, the second, for a number below keep, and
// otherwise its alias. Each has source bits from bit 16 and destination bits from bit 0.
type bucket struct {
	keep    uint32
	outcome [2]uint32
}

func spread(o uint32) uint32 { return o>>levelsPerDraw<<16 | o&levelMask }

func newRMAT(spec Spec) *rmat {
	g := &rmat{spec: spec, ids: newShuffle(spec.Seed, spec.Scale)}

	// Weights are scaled so that a bucket holds exactly their mean.
	var weights [outcomes]uint64
	var capacity uint64
	for o := range weights {
		weight := uint64(1)
		for level := range levelsPerDraw {
			weight *= quadrantPercent[o>>(levelsPerDraw+level)&1][o>>level&1]
		}
		weights[o] = weight * outcomes
		capacity += weight
	}
	var light, heavy []uint32
	file := func(o uint32) {
		g.table[o].outcome = [2]uint32{spread(o), spread(o)}
		if weights[o] < capacity {
			light = append(light, o)
		} else {
			heavy = append(heavy, o)
		}
	}
	for o := range uint32(outcomes) {
		file(o)
	}
	for len(light) > 0 {
		o, donor := light[0], heavy[0]
		light, heavy = light[1:], heavy[1:]
		keep, _ := bits.Div64(weights[o], 0, capacity)
		g.table[o].keep, g.table[o].outcome[0] = uint32(keep>>32), spread(donor)
		weights[donor] -= capacity - weights[o]
		file(donor)
	}
	return g
}

func (g *rmat) slots() int64 { return g.spec.Edges() }

func (g *rmat) fill(first int64, src, dst []uint64) int {
	const block = 512 // edges that stay in the first-level cache
	passes := (g.spec.Scale + 2*levelsPerDraw - 1) / (2 * levelsPerDraw)
	random := draws(g.spec.Seed, first*int64(passes))
	for start := 0; start < len(src); start += block {
		end := min(start+block, len(src))
		for range passes {
			random = g.descend(random, src[start:end], dst[start:end])
		}
		// The shuffle ignores the bits beyond the scale, whatever they held before.
		g.ids.apply(src[start:end])
		g.ids.apply(dst[start:end])
	}
	return len(src)
}

// descend appends the levels of two draws to each edge.
func (g *rmat) descend(random sequence, src, dst []uint64) sequence {
	dst = dst[:len(src)]
	for i := range src {
		var r uint64
		r, random = random.next()
		both := g.draw(uint32(r))<<levelsPerDraw | g.draw(uint32(r>>32))
		src[i] = src[i]<<(2*levelsPerDraw) | uint64(both>>16)
		dst[i] = dst[i]<<(2*levelsPerDraw) | uint64(both&0xFFFF)
	}
	return random
}

// draw picks a bucket by the low bits of r, and one of its two outcomes by the rest.
func (g *rmat) draw(r uint32) uint32 {
	b := &g.table[r%outcomes]
	_, kept := bits.Sub64(uint64(r), uint64(b.keep), 0) // A branch here could not be predicted.
	return b.outcome[kept&1]
}
