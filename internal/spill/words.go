package spill

import (
	"io"

	"github.com/nxpipe/nxpipe/internal/task"
)

// Writer appends words to a stream. It holds one block, and reports errors by task.Fail.
type Writer struct {
	stream *Stream
	block  []uint64
	used   int
}

// NewWriter returns a writer to a new stream.
func (s *Store) NewWriter() *Writer { return &Writer{stream: s.NewStream()} }

// Put appends a word.
func (w *Writer) Put(word uint64) {
	if w.used == len(w.block) {
		w.turn()
	}
	w.block[w.used] = word
	w.used++
}

// Extend appends up to n words, at least one, and returns them to be filled.
func (w *Writer) Extend(n int) []uint64 {
	if w.used == len(w.block) {
		w.turn()
	}
	words := w.block[w.used:min(w.used+n, len(w.block))]
	w.used += len(words)
	return words
}

func (w *Writer) turn() {
	w.Finish()
	w.block = task.Must(w.stream.store.Get())
}

// Finish gives up the writer's block and returns the stream.
func (w *Writer) Finish() *Stream {
	if w.block != nil {
		task.Check(w.stream.Push(w.block[:w.used]))
		w.block, w.used = nil, 0
	}
	return w.stream
}

// Reader reads a stream word by word. It holds one block, and reports errors by task.Fail.
type Reader struct {
	stream *Stream
	block  []uint64
	used   int
	next   int
}

// NewReader returns a reader at the start of the stream.
func (s *Stream) NewReader() *Reader { return &Reader{stream: s} }

// More reports whether a word remains. At the end, it gives up the reader's block.
func (r *Reader) More() bool { return r.used < len(r.block) || r.turn() }

// Next returns the next word.
func (r *Reader) Next() uint64 {
	if !r.More() {
		task.Fail(io.ErrUnexpectedEOF)
	}
	r.used++
	return r.block[r.used-1]
}

func (r *Reader) turn() bool {
	r.Close()
	if r.next >= r.stream.blocks {
		return false
	}
	r.block = task.Must(r.stream.Copy(r.next))
	r.next++
	return true
}

// Close gives up the reader's block.
func (r *Reader) Close() {
	if r.block != nil {
		r.stream.store.Put(r.block)
	}
	r.block, r.used = nil, 0
}
