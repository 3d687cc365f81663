package pipeline

import (
	"cmp"
	"context"
	"errors"
	"io"
	"os"
	"runtime"
	"syscall"
	"time"
)

// writeInPlace writes to a pipe or a device. Where the system allows, the end
// of ctx stops the wait for a reader that is missing or has stalled.
func writeInPlace(ctx context.Context, path string, write func(io.Writer) error) error {
	flags := os.O_WRONLY | os.O_APPEND
	if runtime.GOOS == "linux" {
		flags |= syscall.O_NONBLOCK
	}
	file, err := os.OpenFile(path, flags, 0)
	for errors.Is(err, syscall.ENXIO) && isPipe(path) && ctx.Err() == nil { // It has no reader yet.
		time.Sleep(20 * time.Millisecond)
		file, err = os.OpenFile(path, flags, 0)
	}
	if err != nil {
		return cmp.Or(ctx.Err(), err)
	}
	defer context.AfterFunc(ctx, func() { _ = file.SetWriteDeadline(time.Now()) })() // A file that takes no deadline never stalls.
	if err := cmp.Or(write(file), file.Close()); err != nil {
		return cmp.Or(ctx.Err(), err)
	}
	return nil
}

func isPipe(path string) bool {
	info, err := os.Stat(path)
	return err == nil && info.Mode()&os.ModeNamedPipe != 0
}
