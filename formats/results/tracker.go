package results

import (
	"errors"
	"io"
)

// tracker counts the bytes written, which footers refer to, and keeps the first error.
type tracker struct {
	w      io.Writer
	offset int64
	err    error
}

func (t *tracker) Write(p []byte) (n int, err error) {
	if t.err == nil {
		n, t.err = t.w.Write(p)
		t.offset += int64(n)
	}
	return n, t.err
}

// Seek tells the position, which is all that Arrow's file writer seeks for, so
// that a pipe will do.
func (t *tracker) Seek(offset int64, whence int) (int64, error) {
	if offset != 0 || whence != io.SeekCurrent {
		return 0, errors.ErrUnsupported
	}
	return t.offset, nil
}

// cause prefers the error of a failed write to a library's account of it.
func (t *tracker) cause(err error) error {
	if t.err != nil {
		return t.err
	}
	return err
}
