package results

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"testing"
)

func FuzzNumbers(f *testing.F) {
	for power := uint64(1); power <= 1e18; power *= 10 {
		f.Add(power - 1)
		f.Add(power * 10)
	}
	for _, v := range []float64{math.Copysign(0, -1), 1, 1e-4, 1e16, math.MaxFloat64, math.SmallestNonzeroFloat64} {
		f.Add(math.Float64bits(v))
	}
	f.Add(uint64(math.MaxUint64))
	f.Fuzz(func(t *testing.T, word uint64) {
		if got, want := string(appendUint([]byte("x"), word)), "x"+strconv.FormatUint(word, 10); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
		a, b := word%long, word>>40
		pairs := appendShortPairs([]byte("x"), slices.Repeat([]uint64{a, b}, 150), slices.Repeat([]uint64{b, a}, 150), ' ')
		if want := "x" + strings.Repeat(fmt.Sprintf("%d %d\n%[2]d %[1]d\n", a, b), 150); string(pairs) != want {
			t.Errorf("pairs of %d and %d were written as %q", a, b, pairs)
		}
		v := math.Float64frombits(word)
		if math.IsNaN(v) || math.IsInf(v, 0) {
			return
		}
		written := string(appendFloat(nil, v))
		if back, err := strconv.ParseFloat(written, 64); err != nil || math.Float64bits(back) != word || !strings.ContainsAny(written, ".e") {
			t.Errorf("%v was written as %s", v, written)
		}
	})
}
