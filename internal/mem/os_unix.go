//go:build unix

package mem

import (
	"unsafe"

	"golang.org/x/sys/unix"
)

const hugePage = 2 * MiB

// mapZeros maps a little more than it returns, so that the result starts on a
// huge page. The excess is never touched and so never resident.
func mapZeros(size int) (data []byte, release func(), err error) {
	whole, err := unix.Mmap(-1, 0, size+hugePage, unix.PROT_READ|unix.PROT_WRITE, unix.MAP_ANON|unix.MAP_PRIVATE)
	if err != nil {
		return nil, nil, err
	}
	skip := int(-uintptr(unsafe.Pointer(&whole[0])) % hugePage)
	data = whole[skip : skip+size : skip+size]
	adviseHuge(whole, data[:size/hugePage*hugePage])
	return data, func() { _ = unix.Munmap(whole) }, nil // It fails only for a range that is not mapped.
}
