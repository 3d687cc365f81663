package results

import (
	"io"

	"github.com/apache/arrow/go/v15/arrow"
	"github.com/apache/arrow/go/v15/arrow/array"
	"github.com/apache/arrow/go/v15/arrow/ipc"
	"github.com/apache/arrow/go/v15/arrow/memory"

	"github.com/nxpipe/nxpipe/formats/internal/arrowfile"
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
	out     *arrowfile.Tracker
	records recordWriter
	schema  *arrow.Schema
	columns []arrowColumn
}

type recordWriter interface {
	Write(arrow.Record) error
	Close() error
}

func newArrowWriter(w io.Writer, schema table.Schema) *arrowWriter {
	fields := make([]arrow.Field, len(schema.Fields))
	for i, f := range schema.Fields {
		fields[i] = arrow.Field{Name: f.Name, Type: arrowTypes[f.Type], Nullable: f.Nullable}
	}
	metadata := arrow.MetadataFrom(schema.Metadata) // in key order
	return &arrowWriter{
		out:     &arrowfile.Tracker{W: w},
		schema:  arrow.NewSchema(fields, &metadata),
		columns: make([]arrowColumn, len(fields)),
	}
}

func newArrowStream(w io.Writer, schema table.Schema, _ Options) (Writer, error) {
	a := newArrowWriter(w, schema)
	a.records = ipc.NewWriter(a.out, ipc.WithSchema(a.schema))
	return rebatch(a, schema), nil
}

func newArrowFile(w io.Writer, schema table.Schema, _ Options) (_ Writer, err error) {
	a := newArrowWriter(w, schema)
	if a.records, err = arrowfile.NewWriter(a.out, a.schema); err != nil {
		return nil, err
	}
	return rebatch(a, schema), nil
}

func (a *arrowWriter) Write(b *table.Batch) error {
	arrays := make([]arrow.Array, len(a.columns))
	for i := range arrays {
		arrays[i] = a.columns[i].view(a.schema.Field(i).Type, &b.Columns[i], b.Rows)
	}
	return a.out.Cause(a.records.Write(array.NewRecord(a.schema, arrays, int64(b.Rows))))
}

func (a *arrowWriter) Close() error { return a.out.Cause(a.records.Close()) }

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
