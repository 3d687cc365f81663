package mem

import "unsafe"

// The casts here are safe for types without pointers, which is all that nxpipe
// stores. Files are little-endian, as is every platform that nxpipe builds for.

// SizeOf returns the size of a T in bytes.
func SizeOf[T any]() int64 {
	var zero T
	return int64(unsafe.Sizeof(zero))
}

// Bytes returns the memory of s.
func Bytes[T any](s []T) []byte {
	return unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(s))), len(s)*int(SizeOf[T]()))
}

// Cast views b, which must be aligned for T, as the whole values that it holds.
func Cast[T any](b []byte) []T {
	n := len(b) / int(SizeOf[T]())
	if n == 0 {
		return nil
	}
	return unsafe.Slice((*T)(unsafe.Pointer(unsafe.SliceData(b))), n)
}

// Convert returns the value of another 8-byte type that has the same bits.
func Convert[To, From ~int64 | ~uint64 | ~float64](value From) To {
	return *(*To)(unsafe.Pointer(&value))
}
