package paged

import (
	"github.com/nxpipe/nxpipe/internal/checksum"
	"github.com/nxpipe/nxpipe/internal/mem"
	"github.com/nxpipe/nxpipe/internal/task"
	"github.com/nxpipe/nxpipe/internal/vfs"
)

// On disk a page is PageBytes of values, four unused bytes and a seal.
const (
	PageBytes  = 4096
	frameBytes = PageBytes + 8
)

// Pages returns how many pages hold size bytes.
func Pages(size int64) int64 { return (size + PageBytes - 1) / PageBytes }

// FileBytes returns the size on disk of some pages.
func FileBytes(pages int64) int64 { return pages * frameBytes }

// Section is a run of pages in a file. A page is sealed with its number in the
// file plus Salt, which ties it to its place and its file.
type Section struct {
	File  vfs.File
	First int64
	Salt  uint32
}

func (s Section) place(page int64) (offset int64, salt uint64) {
	return FileBytes(s.First + page), uint64(s.First+page) + uint64(s.Salt)
}

// Writer fills a section from its start. It reports errors by task.Fail.
type Writer[T any] struct {
	section Section
	frames  []byte // sealed pages, then the open one
	sealed  int
	open    []T
}

// NewWriter returns a writer that holds a quarter of a megabyte.
func NewWriter[T any](s Section) *Writer[T] {
	w := &Writer[T]{section: s, frames: make([]byte, 64*frameBytes)}
	w.open = mem.Cast[T](w.frames[:PageBytes])[:0]
	return w
}

// Put appends a value.
func (w *Writer[T]) Put(value T) {
	if len(w.open) == cap(w.open) {
		w.turn(false)
	}
	w.open = append(w.open, value)
}

// Finish writes what is left, with the last page padded by zeros.
func (w *Writer[T]) Finish() {
	if len(w.open) > 0 {
		clear(w.open[len(w.open):cap(w.open)])
		w.turn(true)
	}
}

func (w *Writer[T]) turn(last bool) {
	_, salt := w.section.place(int64(w.sealed))
	checksum.Seal(w.frames[w.sealed*frameBytes:][:frameBytes], salt)
	if w.sealed++; last || w.sealed*frameBytes == len(w.frames) {
		offset, _ := w.section.place(0)
		task.Must(w.section.File.WriteAt(w.frames[:w.sealed*frameBytes], offset))
		w.section.First += int64(w.sealed)
		w.sealed = 0
	}
	w.open = mem.Cast[T](w.frames[w.sealed*frameBytes:][:PageBytes])[:0]
}
