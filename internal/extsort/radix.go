package extsort

import (
	"cmp"
	"math/bits"
	"slices"

	"github.com/nxpipe/nxpipe/internal/mem"
)

const (
	digitBits = 11
	digits    = 1 << digitBits
	inCache   = 1 * mem.MiB // the most bytes sorted from the least digit up
	fewKeys   = 96          // below this, counting costs more than comparing
)

// Radix sorts fewer than 2^32 recs by key, using spare, which must be at least as long.
func Radix[R Record](recs, spare []R) {
	if len(recs) < fewKeys {
		slices.SortFunc(recs, func(a, b R) int { return cmp.Compare(a[0], b[0]) })
		return
	}
	spare = spare[:len(recs)]
	low, high := recs[0][0], recs[0][0]
	for _, r := range recs {
		low, high = min(low, r[0]), max(high, r[0])
	}
	width := uint(bits.Len64(high - low))
	if width == 0 {
		return
	}
	var counts, next [digits]uint32
	if size := int64(len(recs)) * mem.SizeOf[R](); size > inCache && width > digitBits {
		// Split by the leading digit into parts that fit in cache.
		lead := uint(min(bits.Len64(uint64(size/inCache))+3, digitBits))
		d := digit{low, width - lead, 1<<lead - 1}
		count(recs, d, &counts)
		scatter(recs, spare, d, &counts, d, &next)
		var start uint32
		for _, end := range counts[:1<<lead] {
			Radix(spare[start:end], recs[start:end])
			copy(recs[start:end], spare[start:end])
			start = end
		}
		return
	}
	passes := (width + digitBits - 1) / digitBits
	step := (width + passes - 1) / passes
	from, to, d := recs, spare, digit{low, 0, 1<<step - 1}
	count(from, d, &counts)
	for range passes {
		following := digit{low, d.shift + step, d.mask}
		scatter(from, to, d, &counts, following, &next)
		from, to, d, counts = to, from, following, next
	}
	if passes%2 == 1 {
		copy(recs, spare)
	}
}

// digit is some bits of a key's distance from low.
type digit struct {
	low   uint64
	shift uint
	mask  uint64
}

func (d digit) of(key uint64) uint64 { return (key - d.low) >> (d.shift % 64) & d.mask % digits }

func count[R Record](recs []R, d digit, counts *[digits]uint32) {
	for _, r := range recs {
		counts[d.of(r[0])]++
	}
}

// scatter is a stable counting sort by one digit, which turns its counts into
// the end of each value's records. On the way it counts the following digit.
func scatter[R Record](from, to []R, d digit, counts *[digits]uint32, following digit, next *[digits]uint32) {
	var start uint32
	for value, n := range counts[:d.mask+1] {
		counts[value], next[value] = start, 0
		start += n
	}
	for _, r := range from {
		at := &counts[d.of(r[0])]
		to[*at] = r
		*at++
		next[following.of(r[0])]++
	}
}

// breakTies orders each run of equal keys by payload.
func breakTies(recs [][2]uint64) {
	for start, end := 0, 1; start < len(recs); start, end = end, end+1 {
		for end < len(recs) && recs[end][0] == recs[start][0] {
			end++
		}
		if end-start > 1 {
			slices.SortFunc(recs[start:end], func(a, b [2]uint64) int { return cmp.Compare(a[1], b[1]) })
		}
	}
}
