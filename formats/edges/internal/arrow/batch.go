package arrow

import (
	"encoding/binary"
	"errors"
	"io"

	"github.com/nxpipe/nxpipe/formats/edges/internal/feed"
	"github.com/nxpipe/nxpipe/formats/edges/internal/table"
	"github.com/nxpipe/nxpipe/formats/edges/internal/unpack"
	"github.com/nxpipe/nxpipe/internal/mem"
	"github.com/nxpipe/nxpipe/internal/task"
)

// buffer is a range of the body of a batch. It is read by slices, unless it has been loaded.
type buffer struct {
	source       io.ReaderAt
	offset, size int64
	unpacked     int64 // its size once unpacked, or -1 if it is not compressed
	loaded       bool
	data         []byte
}

// watch moves a window to the buffer. Views can point anywhere, so their text is read in small steps.
func (b *buffer) watch(w *table.Window, of layout) {
	step := 64 * mem.KiB
	if of == views {
		step = 4 * mem.KiB
	}
	w.Move(b.source, b.offset, b.size, step)
}

// batch is the metadata of a record batch, and its body.
type batch struct {
	flat
	body *io.SectionReader
}

func (b batch) rows() int64 {
	rows := b.int(0, 8, 0)
	if rows < 0 || rows > 1<<48 {
		table.Damaged("a batch has %d rows", rows)
	}
	return rows
}

// bind sets a to the array at a place in the batch.
func (b batch) bind(a *array, s storage, at place) {
	nodes, buffers, variadic := b.list(1, 16), b.list(2, 16), b.list(4, 8)
	if nodes.word(at.nodes, 0) != b.rows() {
		table.Damaged("a column is not as long as its batch")
	}
	first, count := at.buffers, int64(2)
	for i := range at.views {
		first += variadic.word(i, 0)
	}
	switch s.layout {
	case offsets:
		count++
	case views:
		count += max(0, min(variadic.word(at.views, 0), buffers.length))
	}
	a.storage, a.hasNulls, a.buffers = s, nodes.word(at.nodes, 1) != 0, a.buffers[:0]
	for i := range count {
		a.buffers = append(a.buffers, b.buffer(buffers.word(first+i, 0), buffers.word(first+i, 1)))
	}
	a.rewind()
}

func (b batch) buffer(offset, size int64) buffer {
	const prefix = 8
	if offset < 0 || size < 0 || size > b.body.Size()-offset {
		table.Damaged("a buffer lies outside its batch")
	}
	if !b.table(3).present() || size == 0 {
		return buffer{source: b.body, offset: offset, size: size, unpacked: -1}
	}
	var length [prefix]byte
	table.Check(feed.ReadAt(b.body, length[:], offset))
	// No codec does better than zstd's 4 bytes for 128 KiB.
	unpacked := int64(binary.LittleEndian.Uint64(length[:]))
	if size < prefix || unpacked < -1 || unpacked>>15 > size {
		table.Damaged("a compressed buffer has an impossible size")
	}
	return buffer{source: b.body, offset: offset + prefix, size: size - prefix, unpacked: unpacked}
}

// stash is memory that is reused, and accounted for as it grows.
type stash struct {
	data  []byte
	taken int64
}

func (s *stash) resize(f *feed.File, what string, n int64) []byte {
	if n > s.taken {
		size := max(n, min(n+n/8, s.taken+f.Free()/2))
		table.Check(f.Take(what, size-s.taken))
		s.data, s.taken = make([]byte, size), size
	}
	return s.data[:n]
}

// loader holds the buffers of one batch that cannot well be read by slices.
type loader struct {
	file   *feed.File
	memory stash
	blocks unpack.Blocks
}

// load unpacks the compressed buffers of some arrays. It also loads the text of views, if that fits.
func (l *loader) load(b batch, arrays ...*array) {
	var unpacked, packed, viewed int64
	each(arrays, func(buf *buffer, isViewed bool) {
		if buf.unpacked >= 0 {
			unpacked, packed = unpacked+buf.unpacked, max(packed, buf.size)
		} else if isViewed {
			viewed += buf.size
		}
	})
	if viewed > (l.file.Free()+l.memory.taken-unpacked-packed)/2 {
		viewed = 0
	}
	free := l.memory.resize(l.file, "a compressed batch of this Arrow file", packed+unpacked+viewed)
	carve := func(n int64) (part []byte) {
		part, free = free[:n:n], free[n:]
		return part
	}
	scratch := carve(packed)
	each(arrays, func(buf *buffer, isViewed bool) {
		switch {
		case buf.unpacked >= 0:
			buf.data, buf.loaded = carve(buf.unpacked), true
			table.Check(feed.ReadAt(buf.source, scratch[:buf.size], buf.offset))
			l.unpack(b, buf.data, scratch[:buf.size])
		case isViewed && viewed > 0:
			buf.data, buf.loaded = carve(buf.size), true
			table.Check(feed.ReadAt(buf.source, buf.data, buf.offset))
		}
	})
}

// each visits the buffers of arrays, and says of each whether it is the text of views.
func each(arrays []*array, visit func(b *buffer, isViewed bool)) {
	for _, a := range arrays {
		for i := range a.buffers {
			visit(&a.buffers[i], i >= 2 && a.layout == views)
		}
	}
}

func (l *loader) unpack(b batch, dst, src []byte) {
	var err error
	switch codec := b.table(3).int(0, 1, 0); {
	case len(dst) == 0:
	case codec == 0:
		err = l.blocks.LZ4Frame(dst, src)
	case codec == 1:
		err = l.blocks.Zstd(dst, src)
	default:
		task.Fail(errors.New("it has an unknown compression"))
	}
	if err != nil {
		table.Damaged("a buffer cannot be unpacked: %v", err)
	}
}
