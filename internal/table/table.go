// Package table holds the batch in which rows travel to the result writers.
package table

// Type is the type of a column.
type Type uint8

// The column types.
const (
	Int64 Type = iota
	Uint64
	Float64
	String
)

// Field describes a column.
type Field struct {
	Name     string
	Type     Type
	Nullable bool
}

// Schema describes a table. Metadata goes into the formats that can carry it, in key order.
type Schema struct {
	Fields   []Field
	Metadata map[string]string
}

// Column is the values of one field in a Batch.
type Column struct {
	Words []uint64 // the bit patterns of numbers; zero where null
	Bytes []byte   // strings: row i is Bytes[Ends[i-1]:Ends[i]], and row 0 starts at 0
	Ends  []uint32
	Null  []bool // for each row of a nullable field; otherwise empty
}

// A Batch ends at MaxRows rows, or with the row that takes its strings to
// MaxBytes. Both are fixed, so that a file's bytes depend on its rows alone.
const (
	MaxRows  = 1 << 15
	MaxBytes = 1 << 20
)

// Batch is some rows, a Column for each field.
type Batch struct {
	Rows    int
	Columns []Column

	// Release hands the batch back to its producer. The consumer calls it when
	// done, unless it is cancelling the stream.
	Release func()
}

// Full reports whether the batch takes no more rows.
func (b *Batch) Full() bool {
	text := 0
	for i := range b.Columns {
		text += len(b.Columns[i].Bytes)
	}
	return b.Rows >= MaxRows || text >= MaxBytes
}

// Reset empties the batch and keeps its memory.
func (b *Batch) Reset() {
	b.Rows = 0
	for i, c := range b.Columns {
		b.Columns[i] = Column{Words: c.Words[:0], Bytes: c.Bytes[:0], Ends: c.Ends[:0], Null: c.Null[:0]}
	}
}
