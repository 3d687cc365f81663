package mem

import "golang.org/x/sys/unix"

func adviseHuge(_, _ []byte) {}

// Warm does nothing here.
func Warm([]byte) {}

// PeakRSS returns the largest resident size that this process has had.
func PeakRSS() int64 {
	var usage unix.Rusage
	if unix.Getrusage(unix.RUSAGE_SELF, &usage) != nil {
		return 0
	}
	return usage.Maxrss
}

// Available returns half of the installed memory: macOS keeps little of it free
// and gives no figure for what it could reclaim.
func Available() int64 {
	size, err := unix.SysctlUint64("hw.memsize")
	if err != nil {
		return 2 * GiB
	}
	return int64(size / 2)
}
