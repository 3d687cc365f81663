package generate

// sequence is the SplitMix64 generator, whose n-th number needs none of those before it.
type sequence uint64

const goldenGamma = 0x9E3779B97F4A7C15

// draws returns the numbers of a seed, from the one at the given position.
func draws(seed uint64, position int64) sequence {
	return sequence(mix(seed) + uint64(position)*goldenGamma)
}

func (s sequence) next() (uint64, sequence) {
	s += goldenGamma
	return mix(uint64(s)), s
}

func mix(x uint64) uint64 {
	x = (x ^ x>>30) * 0xBF58476D1CE4E5B9
	x = (x ^ x>>27) * 0x94D049BB133111EB
	return x ^ x>>31
}

// shuffle is a seeded permutation of the numbers of a given width, without a
// table. Each of its steps can be undone: adding, multiplying by an odd number,
// and folding the high half onto the low.
type shuffle struct {
	mask uint64
	half uint
	keys [3]uint64
}

func newShuffle(seed uint64, width int) shuffle {
	s := shuffle{mask: 1<<width - 1, half: uint(width+1) / 2}
	random := draws(^seed, 0)
	for i := range s.keys {
		s.keys[i], random = random.next()
	}
	return s
}

// apply replaces each number by its image.
func (s *shuffle) apply(numbers []uint64) {
	mask, half, keys := s.mask, s.half&63, s.keys
	for i, x := range numbers {
		x = (x + keys[0]) * goldenGamma & mask
		x = (x ^ x>>half + keys[1]) * 0xBF58476D1CE4E5B9 & mask
		x = (x ^ x>>half + keys[2]) * 0x94D049BB133111EB & mask
		numbers[i] = x ^ x>>half
	}
}

// uniform draws both ends of every edge independently, so loops and repeats occur.
type uniform struct{ spec Spec }

func (u uniform) slots() int64 { return u.spec.Edges() }

func (u uniform) fill(first int64, src, dst []uint64) int {
	mask := uint64(1)<<u.spec.Scale - 1
	random := draws(u.spec.Seed, first)
	for i := range src {
		var r uint64
		r, random = random.next()
		src[i], dst[i] = r>>32&mask, r&mask
	}
	return len(src)
}
