package vfs

import (
	"errors"
	"os"

	"golang.org/x/sys/windows"
)

// SyncDir does nothing: NTFS journals names, and a folder cannot be flushed.
func (osFS) SyncDir(string) error { return nil }

func (f osFile) TryLock() (bool, error) {
	const flags = windows.LOCKFILE_EXCLUSIVE_LOCK | windows.LOCKFILE_FAIL_IMMEDIATELY
	err := windows.LockFileEx(windows.Handle(f.Fd()), flags, 0, 1, 0, new(windows.Overlapped))
	if errors.Is(err, windows.ERROR_LOCK_VIOLATION) {
		return false, nil
	}
	return err == nil, os.NewSyscallError("LockFileEx", err)
}

// Map returns nil: on Windows callers read instead.
func Map(File, int64) (data []byte, unmap func()) { return nil, nil }

func exchange(_, _ string) error  { return errors.ErrUnsupported }
func renameNew(_, _ string) error { return errors.ErrUnsupported }
