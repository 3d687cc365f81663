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
	if size := int64(len(recs)) * mem.SizeOf[R](); size > inCache && width > digitBits {
		lead := uint(min(bits.Len64(uint64(size/inCache))+3, digitBits))
		start := 0
		for _, end := range split(recs, spare, low, width-lead)[:1<<lead] {
			Radix(spare[start:end], recs[start:end])
			copy(recs[start:end], spare[start:end])
			start = int(end)
		}
		return
	}

	// Keys are rotated at each pass, so that the digit is always the lowest.
	passes := (width + digitBits - 1) / digitBits
	if width > 60 {
		passes = 8 // Six would rotate past the key's end.
	}
	step := int((width + passes - 1) / passes)
	var counts, next histogram
	mask := uint64(1)<<step - 1
	from, to := recs, spare
	if passes%2 == 1 { // The last pass must end in recs.
		from, to = spare, recs
	}
	for i, r := range recs {
		r[0] -= low
		from[i] = r
		counts[r[0]&mask%digits]++
	}
	for range passes - 1 {
		scatter(from, to, step, counts.starts(mask), &next)
		from, to, counts, next = to, from, next, histogram{}
	}
	scatterLast(from, to, mask, int(passes-1)*step, low, counts.starts(mask))
}

// histogram counts the values of a digit, then holds where each one's next record goes.
type histogram [digits]uint32

func (h *histogram) starts(mask uint64) *histogram {
	var start uint32
	for value, count := range h[:mask+1] {
		h[value] = start
		start += count
	}
	return h
}

// split sorts by the bits of key-low from shift up, and returns the end of each value's records.
func split[R Record](from, to []R, low uint64, shift uint) *histogram {
	h := new(histogram)
	for _, r := range from {
		h[(r[0]-low)>>(shift%64)%digits]++
	}
	h.starts(digits - 1)
	for _, r := range from {
		at := &h[(r[0]-low)>>(shift%64)%digits]
		to[*at] = r
		*at++
	}
	return h
}

// scatter is a stable counting sort by the lowest digit, which counts the next one on the way.
func scatter[R Record](from, to []R, step int, places, next *histogram) {
	mask := uint64(1)<<step - 1
	for _, r := range from {
		at := &places[r[0]&mask%digits]
		i := *at
		*at = i + 1
		r[0] = bits.RotateLeft64(r[0], -step)
		to[i] = r
		next[r[0]&mask%digits]++
	}
}

// scatterLast sorts by the last digit and restores the keys.
func scatterLast[R Record](from, to []R, mask uint64, rotated int, low uint64, places *histogram) {
	for _, r := range from {
		at := &places[r[0]&mask%digits]
		i := *at
		*at = i + 1
		r[0] = bits.RotateLeft64(r[0], rotated) + low
		to[i] = r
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
