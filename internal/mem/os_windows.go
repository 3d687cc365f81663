package mem

import (
	"unsafe"

	"golang.org/x/sys/windows"
)

// The pointers here go to system calls that keep none of them, or point at
// memory that the Go runtime does not manage.

var kernel32 = windows.NewLazySystemDLL("kernel32.dll")

func mapZeros(size int) (data []byte, release func(), err error) {
	addr, err := windows.VirtualAlloc(0, uintptr(size), windows.MEM_COMMIT|windows.MEM_RESERVE, windows.PAGE_READWRITE)
	if err != nil {
		return nil, nil, err
	}
	data = unsafe.Slice((*byte)(unsafe.Add(nil, addr)), size)
	return data, func() { _ = windows.VirtualFree(addr, 0, windows.MEM_RELEASE) }, nil
}

// Warm does nothing here.
func Warm([]byte) {}

// PeakRSS returns the largest working set that this process has had.
func PeakRSS() int64 {
	var counters struct { // PROCESS_MEMORY_COUNTERS
		size, _ uint32
		peak    uintptr
		_       [7]uintptr
	}
	counters.size = uint32(unsafe.Sizeof(counters))
	_, _, _ = kernel32.NewProc("K32GetProcessMemoryInfo").Call(
		uintptr(windows.CurrentProcess()), uintptr(unsafe.Pointer(&counters)), uintptr(counters.size))
	return int64(counters.peak)
}

// Available returns the memory that the machine can spare.
func Available() int64 {
	var status struct { // MEMORYSTATUSEX
		size, _      uint32
		_, available uint64
		_            [5]uint64
	}
	status.size = uint32(unsafe.Sizeof(status))
	if ok, _, _ := kernel32.NewProc("GlobalMemoryStatusEx").Call(uintptr(unsafe.Pointer(&status))); ok == 0 {
		return 2 * GiB
	}
	return int64(status.available)
}
