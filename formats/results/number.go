package results

import (
	"encoding/binary"
	"math"
	"math/bits"
	"strconv"
)

// appendUint is strconv.AppendUint in base 10, without a branch on the length
// of a number below 10^8. An edge list is little else.
func appendUint(line []byte, v uint64) []byte {
	const zeros = 0x3030303030303030
	if v >= 1e8 {
		return binary.LittleEndian.AppendUint64(appendUint(line, v/1e8), eightDigits(v%1e8)|zeros)
	}
	digits := eightDigits(v)
	leading := bits.TrailingZeros64(digits|1<<56) / 8
	line = binary.LittleEndian.AppendUint64(line, (digits|zeros)>>(8*leading&63))
	return line[:len(line)-leading]
}

// eightDigits spreads v < 10^8 over the bytes of a word, first digit lowest. It
// halves every lane at once, three times, dividing by multiplication.
func eightDigits(v uint64) uint64 {
	high := v / 1e4
	v = high | (v-high*1e4)<<32
	high = v * 10486 >> 20 & 0x0000007F_0000007F
	v = high | (v-high*100)<<16
	high = v * 103 >> 10 & 0x000F_000F_000F_000F
	return high | (v-high*10)<<8
}

// appendFloat writes the shortest text that reads back as f. A whole number
// keeps its ".0", so that readers take the column for floats.
func appendFloat(line []byte, f float64) []byte {
	switch size := math.Abs(f); {
	case math.IsNaN(f):
		return append(line, "NaN"...)
	case math.IsInf(f, 1):
		return append(line, "inf"...)
	case math.IsInf(f, -1):
		return append(line, "-inf"...)
	case size >= 1e16 || 0 < size && size < 1e-4:
		return strconv.AppendFloat(line, f, 'e', -1, 64)
	case f == math.Trunc(f):
		return append(strconv.AppendFloat(line, f, 'f', -1, 64), ".0"...)
	default:
		return strconv.AppendFloat(line, f, 'f', -1, 64)
	}
}
