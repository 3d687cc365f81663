//go:build !amd64

package text

const hasVectorPairs = false

// vectorPairs takes no rows here, which leaves them all to integerRun.
func vectorPairs([]uint64, []byte, byte) (taken, rows int) { return 0, 0 }
