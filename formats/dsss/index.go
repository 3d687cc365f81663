package dsss

import (
	"fmt"
	"slices"

	"github.com/nxpipe/nxpipe/internal/checksum"
	"github.com/nxpipe/nxpipe/internal/edge"
	"github.com/nxpipe/nxpipe/internal/mem"
	"github.com/nxpipe/nxpipe/internal/vfs"
)

// Batch says where a record batch lies and what it holds. It is a record of
// index.bin, byte for byte. The index is read as it is needed and never held
// whole: there can be millions of sub-shards.
type Batch struct {
	Offset       int64     // of the batch's buffers in its file
	RowsBefore   int64     // in the batches of its kind
	ValuesBefore int64     // likewise
	Number       uint32    // among the batches of its kind
	Interval     uint32    // edges: the source interval
	Rows         uint16    // lists of edges, or vertices
	File         uint16    // the file's place in the manifest
	Values       uint32    // edges, or bytes of string ids
	First, Last  uint32    // edges: the least and greatest destination
	CRC          [3]uint32 // of each section
	_            uint32    // the seal
}

const recordBytes = 64

// The index has the batches of ids, then those of edges, then those of degrees.
type kind int

const (
	idBatch kind = iota
	edgeBatch
	degreeBatch
)

func (b Batch) kind() kind {
	switch b.File {
	case idsFile:
		return idBatch
	case degreesFile:
		return degreeBatch
	}
	return edgeBatch
}

func pad(size int64) int64 { return (size + 7) &^ 7 }

// sections returns where each of a batch's three sections ends. They are
// checksummed apart, so that a reader can leave out those it has no use for.
func (m *Manifest) sections(b Batch) [3]int64 {
	rows, values := int64(b.Rows), int64(b.Values)
	words, offsets := pad(4*rows), pad(4*rows+4)
	var size [3]int64
	switch kind := b.kind(); {
	case kind == edgeBatch && m.Weighted:
		size = [3]int64{words + offsets, pad(4 * values), offsets + 8*values}
	case kind == edgeBatch:
		size = [3]int64{words + offsets, pad(4 * values)}
	case kind == degreeBatch:
		size = [3]int64{words, words}
	case m.IDKind() == edge.Text:
		size = [3]int64{offsets + pad(values), words}
	default:
		size = [3]int64{8 * rows, words}
	}
	return [3]int64{size[0], size[0] + size[1], size[0] + size[1] + size[2]}
}

// span returns where the batches of a kind start in the index, and how many there are.
func (m *Manifest) span(k kind) (first, count int) {
	switch k {
	case idBatch:
		return 0, m.IDBatches
	case edgeBatch:
		return m.IDBatches, m.EdgeBatches
	}
	return m.IDBatches + m.EdgeBatches, m.chunksBefore(m.Intervals)
}

// records fills batches with those of a kind from number first on.
func (d *Dataset) records(k kind, first int, batches []Batch) error {
	start, _ := d.span(k)
	start += first
	raw := mem.Bytes(batches)
	if err := vfs.ReadFull(d.files[indexFile], raw, int64(start)*recordBytes); err != nil {
		return err
	}
	for i, b := range batches {
		if !checksum.Sealed(raw[i*recordBytes:][:recordBytes], uint64(start+i)) {
			return checksum.Mismatch(d.files[indexFile].Name(), int64(start+i)*recordBytes)
		}
		if b.kind() != k || b.Number != uint32(first+i) || !d.plausible(b) {
			return d.badRecord(k, first+i)
		}
	}
	return nil
}

func (d *Dataset) badRecord(k kind, number int) error {
	start, _ := d.span(k)
	return checksum.Damaged(d.files[indexFile].Name(), fmt.Sprintf("record %d is out of range or out of order", start+number))
}

// plausible reports whether a batch, taken alone, is within every limit.
func (d *Dataset) plausible(b Batch) bool {
	if b.File == indexFile || int(b.File) >= len(d.Files) || b.Rows == 0 || b.Rows > BatchSize ||
		b.Offset < 0 || b.Offset%8 != 0 || b.Offset > d.Files[b.File].Bytes-d.sections(b)[2] {
		return false
	}
	switch b.kind() {
	case idBatch:
		return b.Values == 0 || d.IDKind() == edge.Text && b.Values <= idBatchBytes+edge.MaxIDBytes
	case degreeBatch:
		return b.Values == 0 && int64(b.Rows) == d.Chunk(int(b.Number)).Count
	}
	_, sources := d.Interval(int(b.Interval))
	return int(b.Interval) < d.Intervals && sources > 0 && uint32(b.Rows) <= b.Values && b.Values <= BatchSize &&
		int64(b.Rows) <= int64(b.Last)-int64(b.First)+1 && int64(b.Last) < d.Vertices && d.IntervalOf(b.First) == d.IntervalOf(b.Last)
}

// walk hands f the batches of a kind numbered from lo up to hi, some at a time.
func (d *Dataset) walk(k kind, lo, hi int, f func([]Batch) error) error {
	const page = 1024
	batches := make([]Batch, min(page, hi-lo))
	for ; lo < hi; lo += page {
		batches = batches[:min(page, hi-lo)]
		if err := d.records(k, lo, batches); err != nil {
			return err
		}
		if err := f(batches); err != nil {
			return err
		}
	}
	return nil
}

// Walk hands f the edge batches numbered from lo up to hi, some at a time. They
// are in order of source interval, then of destination. F must not keep the slice.
func (d *Dataset) Walk(lo, hi int, f func([]Batch) error) error { return d.walk(edgeBatch, lo, hi, f) }

// Batches fills batches with the edge batches from number first on.
func (d *Dataset) Batches(first int, batches []Batch) error {
	return d.records(edgeBatch, first, batches)
}

// Row returns the numbers of the edge batches whose sources are in interval i.
func (d *Dataset) Row(i int) (first, end int) { return d.rowStart[i], d.rowStart[i+1] }

// survey checks that the batches follow one another and add up to the
// manifest's counts, and notes where each row of sub-shards starts.
func (d *Dataset) survey(kinds ...kind) error {
	d.rowStart = make([]int, d.Intervals+1)
	for _, k := range kinds {
		var last Batch
		_, count := d.span(k)
		err := d.walk(k, 0, count, func(batches []Batch) error {
			for _, b := range batches {
				if !d.follows(last, b) {
					return d.badRecord(k, int(b.Number))
				}
				if k == edgeBatch {
					d.rowStart[b.Interval+1]++
				}
				last = b
			}
			return nil
		})
		if err != nil {
			return err
		}
		rows, values := last.RowsBefore+int64(last.Rows), last.ValuesBefore+int64(last.Values)
		if k == edgeBatch && values != d.Edges || k != edgeBatch && rows != d.Vertices {
			return checksum.Damaged(d.files[indexFile].Name(), "its batches do not add up to the counts in "+manifestName)
		}
		if k == idBatch {
			d.IDBytes = values
		}
	}
	for i := range d.Intervals {
		d.rowStart[i+1] += d.rowStart[i]
	}
	return nil
}

// follows reports whether b may come after last, which is zero before the first batch.
func (d *Dataset) follows(last, b Batch) bool {
	if b.RowsBefore != last.RowsBefore+int64(last.Rows) || b.ValuesBefore != last.ValuesBefore+int64(last.Values) {
		return false
	}
	if b.Number == 0 {
		return true
	}
	const metadata = 64 // Arrow's own header for a batch is longer than this.
	if b.File < last.File || b.File == last.File && b.Offset < last.Offset+d.sections(last)[2]+metadata {
		return false
	}
	// Only the pieces of a list too long for one batch may share a destination.
	order := slices.Compare([]uint32{last.Interval, last.Last}, []uint32{b.Interval, b.First})
	return b.kind() != edgeBatch || order < 0 || order == 0 && last.Rows == 1 && b.Rows == 1
}
