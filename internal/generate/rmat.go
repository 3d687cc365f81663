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

// bucket yields its own index for a number below keep, and otherwise alias.
type bucket struct{ keep, alias uint32 }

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
		g.table[o].alias = o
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
		g.table[o] = bucket{keep: uint32(keep >> 32), alias: donor}
		weights[donor] -= capacity - weights[o]
		file(donor)
	}
	return g
}

func (g *rmat) slots() int64 { return g.spec.Edges() }

func (g *rmat) fill(first int64, src, dst []uint64) int {
	perEdge := (g.spec.Scale + levelsPerDraw - 1) / levelsPerDraw
	random := draws(g.spec.Seed, first*int64(perEdge))
	dst = dst[:len(src)]
	for i := range src {
		var r, row, column uint64
		for range perEdge {
			r, random = random.next()
			o := r >> (64 - 2*levelsPerDraw)
			b := g.table[o]
			// No branch: it could not be predicted.
			kept := uint64((int64(uint32(r)) - int64(b.keep)) >> 63)
			o = o&kept | uint64(b.alias)&^kept
			row, column = row<<levelsPerDraw|o>>levelsPerDraw, column<<levelsPerDraw|o&levelMask
		}
		src[i], dst[i] = row, column
	}
	// The shuffle ignores the bits of any levels beyond the scale.
	g.ids.apply(src)
	g.ids.apply(dst)
	return len(src)
}
