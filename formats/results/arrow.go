package results

import (
	"io"
	"maps"
	"slices"

	"github.com/apache/arrow/go/v15/arrow"
	"github.com/apache/arrow/go/v15/arrow/array"
	"github.com/apache/arrow/go/v15/arrow/ipc"
	"github.com/apache/arrow/go/v15/arrow/memory"

	"github.com/nxpipe/nxpipe/internal/mem"
	"github.com/nxpipe/nxpipe/internal/table"
)

var arrowTypes = [...]arrow.DataType{
	table.Int64:   arrow.PrimitiveTypes.Int64,
	table.Uint64:  arrow.PrimitiveTypes.Uint64,
	table.Float64: arrow.PrimitiveTypes.Float64,
	table.String:  arrow.BinaryTypes.String,
}

// arrowWriter writes a record batch for each batch, uncompressed and without
// dictionaries, so that readers can map the file.
type arrowWriter struct {
	out     *tracker
	schema  *arrow.Schema
	columns []arrowColumn
	write   func(arrow.Record) error
	finish  func() error
}

func newArrowWriter(w io.Writer, schema table.Schema) *arrowWriter {
	fields := make([]arrow.Field, len(schema.Fields))
	for i, f := range schema.Fields {
		fields[i] = arrow.Field{Name: f.Name, Type: arrowTypes[f.Type], Nullable: f.Nullable}
	}
	keys := slices.Sorted(maps.Keys(schema.Metadata))
	values := make([]string, len(keys))
	for i, key := range keys {
		values[i] = schema.Metadata[key]
	}
	metadata := arrow.NewMetadata(keys, values)
	return &arrowWriter{
		out:     &tracker{w: w},
		schema:  arrow.NewSchema(fields, &metadata),
		columns: make([]arrowColumn, len(fields)),
	}
}

func newArrowStream(w io.Writer, schema table.Schema, _ Options) (Writer, error) {
	a := newArrowWriter(w, schema)
	stream := ipc.NewWriter(a.out, ipc.WithSchema(a.schema))
	a.write, a.finish = stream.Write, stream.Close
	return rebatch(a, schema), nil
}

func newArrowFile(w io.Writer, schema table.Schema, _ Options) (Writer, error) {
	a := newArrowWriter(w, schema)
	file, err := ipc.NewFileWriter(a.out, ipc.WithSchema(a.schema))
	if err != nil {
		return nil, err
	}
	a.write = file.Write
	a.finish = func() error {
		// The library writes the schema with the first batch, and never the
		// end-of-stream marker that readers of the file as a stream wait for.
		if a.out.offset == 0 {
			if err := a.Write(&table.Batch{Columns: make([]table.Column, len(a.columns))}); err != nil {
				return err
			}
		}
		if _, err := a.out.Write([]byte{0xFF, 0xFF, 0xFF, 0xFF, 0, 0, 0, 0}); err != nil {
			return err
		}
		return file.Close()
	}
	return rebatch(a, schema), nil
}

func (a *arrowWriter) Write(b *table.Batch) error {
	arrays := make([]arrow.Array, len(a.columns))
	for i := range arrays {
		arrays[i] = a.columns[i].view(a.schema.Field(i).Type, &b.Columns[i], b.Rows)
	}
	return a.out.cause(a.write(array.NewRecord(a.schema, arrays, int64(b.Rows))))
}

func (a *arrowWriter) Close() error { return a.out.cause(a.finish()) }

// arrowColumn holds the buffers that Arrow lays out differently from a table.Column.
type arrowColumn struct {
	valid   []byte
	offsets []uint32
}

// view returns c as an array that shares its values, and is good until the next call.
func (a *arrowColumn) view(kind arrow.DataType, c *table.Column, rows int) arrow.Array {
	nulls := 0
	a.valid = append(a.valid[:0], make([]byte, (len(c.Null)+7)/8)...)
	for row, null := range c.Null {
		if null {
			nulls++
		} else {
			a.valid[row/8] |= 1 << (row % 8)
		}
	}
	buffers := []*memory.Buffer{nil}
	if nulls > 0 {
		buffers[0] = memory.NewBufferBytes(a.valid)
	}
	if kind.ID() == arrow.STRING {
		a.offsets = append(append(a.offsets[:0], 0), c.Ends...)
		buffers = append(buffers, memory.NewBufferBytes(mem.Bytes(a.offsets)), memory.NewBufferBytes(c.Bytes))
	} else {
		buffers = append(buffers, memory.NewBufferBytes(mem.Bytes(c.Words)))
	}
	return array.MakeFromData(array.NewData(kind, rows, buffers, nil, nulls, 0))
}
