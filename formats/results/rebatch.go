package results

import (
	"slices"

	"github.com/nxpipe/nxpipe/internal/table"
)

// rebatcher serves the formats in whose bytes batches show. It cuts rows where
// table.Batch.Full says, wherever the producer cut them, and copies nothing
// while the two agree.
type rebatcher struct {
	next    Writer
	fields  []table.Field
	pending table.Batch
}

func rebatch(next Writer, schema table.Schema) Writer {
	pending := table.Batch{Columns: make([]table.Column, len(schema.Fields))}
	return &rebatcher{next: next, fields: schema.Fields, pending: pending}
}

func (r *rebatcher) Write(b *table.Batch) error {
	if r.pending.Rows == 0 && r.justFull(b) {
		return r.next.Write(b)
	}
	hasText := slices.ContainsFunc(r.fields, func(f table.Field) bool { return f.Type == table.String })
	for row, n := 0, 1; row < b.Rows; row += n {
		if !hasText {
			n = min(b.Rows-row, table.MaxRows-r.pending.Rows)
		}
		r.add(b, row, n)
		if r.pending.Full() {
			if err := r.next.Write(&r.pending); err != nil {
				return err
			}
			r.pending.Reset()
		}
	}
	return nil
}

// justFull reports whether b is full, and was not before its last row.
func (r *rebatcher) justFull(b *table.Batch) bool {
	if !b.Full() || b.Rows > table.MaxRows {
		return false
	}
	before := 0
	for i, f := range r.fields {
		if c := &b.Columns[i]; f.Type == table.String {
			before += len(c.Bytes) - len(text(c, b.Rows-1))
		}
	}
	return before < table.MaxBytes
}

// add copies n rows, which must be one if a column has strings.
func (r *rebatcher) add(b *table.Batch, row, n int) {
	for i, field := range r.fields {
		from, to := &b.Columns[i], &r.pending.Columns[i]
		if field.Type == table.String {
			to.Bytes = append(to.Bytes, text(from, row)...)
			to.Ends = append(to.Ends, uint32(len(to.Bytes)))
		} else {
			to.Words = append(to.Words, from.Words[row:row+n]...)
		}
		if field.Nullable {
			to.Null = append(to.Null, from.Null[row:row+n]...)
		}
	}
	r.pending.Rows += n
}

func (r *rebatcher) Close() error {
	if r.pending.Rows > 0 {
		if err := r.next.Write(&r.pending); err != nil {
			return err
		}
	}
	return r.next.Close()
}
