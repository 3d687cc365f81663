package text

import "golang.org/x/sys/cpu"

var hasVectorPairs = cpu.X86.HasAVX2 && cpu.X86.HasBMI1

// vectorPairs parses rows that are exactly two plain integers of up to 16 digits
// with a delimiter between them, until ids is full or a row is any other. It
// returns the bytes and the rows that it took. A zero byte must follow text,
// and 80 bytes from there on must be readable.
//
//go:noescape
func vectorPairs(ids []uint64, text []byte, delimiter byte) (taken, rows int)
