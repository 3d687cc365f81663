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

// Radix sorts recs by key, using spare, which must be at least as long.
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
	var ends [digits]int
	if size := int64(len(recs)) * mem.SizeOf[R](); size > inCache && width > digitBits {
		// Split by the leading digit into parts that fit in cache.
		lead := uint(min(bits.Len64(uint64(size/inCache))+3, digitBits))
		scatter(recs, spare, low, width-lead, lead, &ends)
		start := 0
		for _, end := range ends[:1<<lead] {
			Radix(spare[start:end], recs[start:end])
			copy(recs[start:end], spare[start:end])
			start = end
		}
		return
	}
	passes := (width + digitBits - 1) / digitBits
	step := (width + passes - 1) / passes
	from, to := recs, spare
	for pass := range passes {
		scatter(from, to, low, pass*step, step, &ends)
		from, to = to, from
	}
	if passes%2 == 1 {
		copy(recs, spare)
	}
}

// scatter is a stable counting sort by width bits of key-low, from shift up. It
// leaves the end of each digit's records in ends.
func scatter[R Record](from, to []R, low uint64, shift, width uint, ends *[digits]int) {
	mask := (uint64(1)<<width - 1) % digits
	shift %= 64
	clear(ends[:mask+1])
	for _, r := range from {
		ends[(r[0]-low)>>shift&mask%digits]++
	}
	start := 0
	for d, count := range ends[:mask+1] {
		ends[d] = start
		start += count
	}
	for _, r := range from {
		next := &ends[(r[0]-low)>>shift&mask%digits]
		to[*next] = r
		*next++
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
