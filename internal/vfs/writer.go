package vfs

// Advice says what is about to happen to a range of a file.
type Advice int

// The kinds of Advice.
const (
	WillRead Advice = iota // start reading it into the page cache
	WillSync               // start writing it to the disk
	Unneeded               // its content is dead: free the disk space
)

// WriteBehind appends to a file and starts the disk on each few megabytes as
// they arrive, so that the closing Sync finds little left to do.
type WriteBehind struct {
	File            File
	written, hinted int64
}

func (w *WriteBehind) Write(p []byte) (int, error) {
	const stride = 8 << 20
	n, err := w.File.Write(p)
	w.written += int64(n)
	if whole := w.written / stride * stride; whole > w.hinted {
		Hint(w.File, WillSync, w.hinted, whole-w.hinted)
		w.hinted = whole
	}
	return n, err
}
