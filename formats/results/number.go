package results

import (
	"encoding/binary"
	"math"
	"math/bits"
	"slices"
	"strconv"
)

// Integers are written eight digits at a time, without a branch on their length.
const (
	long       = 1e8 // the first number with more
	asciiZeros = 0x3030303030303030
)

func isLong(v uint64) bool { return v >= long }

// appendUint is strconv.AppendUint in base 10.
func appendUint(line []byte, v uint64) []byte {
	if isLong(v) {
		return binary.LittleEndian.AppendUint64(appendUint(line, v/long), eightDigits(v%long)|asciiZeros)
	}
	word, length := trimDigits(eightDigits(v))
	return binary.LittleEndian.AppendUint64(line, word)[:len(line)+length]
}

// appendShortPairs adds a line for each pair of numbers, none of them long:
// the bulk of a large edge list. Working out digits apart from placing them
// keeps each number from waiting for the length of the one before.
func appendShortPairs(lines []byte, first, second []uint64, separator byte) []byte {
	const block, longestLine = 256, 2 * (8 + 1)
	end := len(lines)
	lines = slices.Grow(lines, len(first)*longestLine)
	lines = lines[:cap(lines)]
	var words [2 * block]uint64
	var lengths [2 * block]int
	for start := 0; start < len(first); start += block {
		n := min(block, len(first)-start)
		for i := range n {
			words[2*i], lengths[2*i] = trimDigits(eightDigits(first[start+i]))
			words[2*i+1], lengths[2*i+1] = trimDigits(eightDigits(second[start+i]))
		}
		for i := range n {
			line := (*[longestLine]byte)(lines[end:])
			a, b := lengths[2*i], lengths[2*i+1]
			binary.LittleEndian.PutUint64(line[:], words[2*i])
			line[a] = separator
			binary.LittleEndian.PutUint64(line[a+1:], words[2*i+1])
			line[a+1+b] = '\n'
			end += a + b + 2
		}
	}
	return lines[:end]
}

// trimDigits turns eight digits into text without leading zeros.
func trimDigits(digits uint64) (word uint64, length int) {
	leading := bits.TrailingZeros64(digits|1<<56) / 8
	return (digits | asciiZeros) >> (8 * leading & 63), 8 - leading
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
