//go:build !linux

package vfs

// Hint does nothing: only Linux takes the advice.
func Hint(File, Advice, int64, int64) {}
