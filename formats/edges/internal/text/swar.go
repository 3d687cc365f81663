package text

import (
	"encoding/binary"
	"math/bits"
)

// The searches here test eight bytes at a time. Cells are short, so that beats
// a call to a vectorised search.

const (
	ones  = 0x0101010101010101
	highs = 0x8080808080808080
)

func load(text []byte, at int) uint64 { return binary.LittleEndian.Uint64(text[at : at+8]) }

// below sets the high bit of the first byte of word that is less than limit.
// Later bytes may be marked wrongly.
func below(word uint64, limit byte) uint64 { return (word - ones*uint64(limit)) &^ word & highs }

// equal is below for the first byte that equals c.
func equal(word uint64, c byte) uint64 { return below(word^ones*uint64(c), 1) }

// findAny returns the offset of the first a, b or c from at on, or the length of text.
func findAny(text []byte, at int, a, b, c byte) int {
	for ; at+8 <= len(text); at += 8 {
		word := load(text, at)
		if found := equal(word, a) | equal(word, b) | equal(word, c); found != 0 {
			return at + bits.TrailingZeros64(found)>>3
		}
	}
	for at < len(text) && text[at] != a && text[at] != b && text[at] != c {
		at++
	}
	return min(at, len(text))
}

// findBelow returns the offset of the first byte from at on that is less than limit, or the length of text.
func findBelow(text []byte, at int, limit byte) int {
	for ; at+8 <= len(text); at += 8 {
		if found := below(load(text, at), limit); found != 0 {
			return at + bits.TrailingZeros64(found)>>3
		}
	}
	for at < len(text) && text[at] >= limit {
		at++
	}
	return at
}
