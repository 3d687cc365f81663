package dsss

import (
	"bufio"
	"hash/crc32"
	"io"

	"github.com/apache/arrow/go/v15/arrow"
	"github.com/apache/arrow/go/v15/arrow/array"
	"github.com/apache/arrow/go/v15/arrow/memory"

	"github.com/nxpipe/nxpipe/formats/internal/arrowfile"
	"github.com/nxpipe/nxpipe/internal/edge"
	"github.com/nxpipe/nxpipe/internal/mem"
	"github.com/nxpipe/nxpipe/internal/vfs"
)

var (
	vertexType  = arrow.PrimitiveTypes.Uint32
	weightType  = arrow.PrimitiveTypes.Float64
	idArrowType = [...]arrow.DataType{
		edge.Signed: arrow.PrimitiveTypes.Int64, edge.Unsigned: arrow.PrimitiveTypes.Uint64, edge.Text: arrow.BinaryTypes.String,
	}
	degreeFields = []arrow.Field{{Name: "out_degree", Type: vertexType}, {Name: "in_degree", Type: vertexType}}
	edgeFields   = []arrow.Field{
		{Name: "dst", Type: vertexType},
		{Name: "src", Type: arrow.ListOf(vertexType)},
		{Name: "weight", Type: arrow.ListOf(weightType)},
	}
)

// sink is one file of a dataset being written.
type sink struct {
	crc    uint32
	buffer *bufio.Writer
	out    arrowfile.Tracker
	schema *arrow.Schema
	arrow  *arrowfile.Writer // nil for the index
}

func newSink(file vfs.File, durable bool, fields []arrow.Field) (s *sink, err error) {
	var w io.Writer = file
	if durable {
		w = &vfs.WriteBehind{File: file}
	}
	s = &sink{buffer: bufio.NewWriterSize(w, 64*mem.KiB)}
	s.out.W = s
	if fields != nil {
		s.schema = arrow.NewSchema(fields, nil)
		s.arrow, err = arrowfile.NewWriter(&s.out, s.schema)
	}
	return s, err
}

func (s *sink) Write(p []byte) (int, error) {
	s.crc = crc32.Update(s.crc, crc32.IEEETable, p)
	return s.buffer.Write(p)
}

// finish ends the file's format and hands its last bytes to the system.
func (s *sink) finish() error {
	if s.arrow != nil {
		if err := s.arrow.Close(); err != nil {
			return err
		}
		s.arrow = nil
	}
	return s.buffer.Flush()
}

// put writes one record batch whose columns share the given memory.
func (s *sink) put(rows int, columns ...arrow.ArrayData) error {
	arrays := make([]arrow.Array, len(columns))
	for i, data := range columns {
		arrays[i] = array.MakeFromData(data)
	}
	return s.arrow.Write(array.NewRecord(s.schema, arrays, int64(rows)))
}

func column(kind arrow.DataType, rows int, buffers ...[]byte) arrow.ArrayData {
	wrapped := []*memory.Buffer{nil} // There are no nulls.
	for _, b := range buffers {
		wrapped = append(wrapped, memory.NewBufferBytes(b))
	}
	return array.NewData(kind, rows, wrapped, nil, 0, 0)
}

func vertexColumn(values []uint32) arrow.ArrayData {
	return column(vertexType, len(values), mem.Bytes(values))
}

func listColumn(offsets []uint32, items arrow.ArrayData) arrow.ArrayData {
	buffers := []*memory.Buffer{nil, memory.NewBufferBytes(mem.Bytes(offsets))}
	return array.NewData(arrow.ListOf(items.DataType()), len(offsets)-1, buffers, []arrow.ArrayData{items}, 0, 0)
}

// sectionCRC returns the checksum of buffers as Arrow lays them out, each padded with zeros.
func sectionCRC(buffers ...[]byte) (crc uint32) {
	var zeros [8]byte
	for _, b := range buffers {
		crc = crc32.Update(crc, crc32.IEEETable, b)
		crc = crc32.Update(crc, crc32.IEEETable, zeros[:-len(b)&7])
	}
	return crc
}
