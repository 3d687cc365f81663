package results

import (
	"errors"
	"io"
	"math"
	"slices"

	"github.com/nxpipe/nxpipe/internal/job"
	"github.com/nxpipe/nxpipe/internal/table"
)

// Text leaves in pieces of at least this size.
const flushBytes = 128 << 10

// lineWriter writes a row per line. The text formats differ only in its settings.
type lineWriter struct {
	w      io.Writer
	buffer []byte
	fields []table.Field

	keys      [][]byte // what precedes each value, if anything does
	separator byte
	closing   string // what precedes the newline
	null      string
	text      func(line, s []byte) []byte
	float     func(line []byte, f float64) []byte
	report    func() // called, if set, when all is written
}

// newEdgeList writes "src dst" or "src dst weight", as other graph tools read it.
func newEdgeList(w io.Writer, schema table.Schema, _ Options) (Writer, error) {
	fields := schema.Fields
	if len(fields) < 2 || fields[0].Name != "src" || fields[1].Name != "dst" {
		return nil, job.Usage(errors.New("the txt format holds only edges: write this table as csv or tsv"))
	}
	for _, f := range fields {
		if f.Type == table.String {
			return nil, job.Usage(errors.New("the txt format holds only integer ids, and these are strings: write them as csv or tsv"))
		}
	}
	return &lineWriter{w: w, fields: fields, separator: ' ', float: appendFloat}, nil
}

func (l *lineWriter) Write(b *table.Batch) error {
	if l.holdsShortPairs(b) {
		l.buffer = appendShortPairs(l.buffer, b.Columns[0].Words, b.Columns[1].Words, l.separator)
		return l.flush(flushBytes)
	}
	for row := range b.Rows {
		for i := range l.fields {
			l.buffer = l.appendValue(l.buffer, i, &b.Columns[i], row)
			if err := l.flush(flushBytes); err != nil {
				return err
			}
		}
	}
	return nil
}

func (l *lineWriter) holdsShortPairs(b *table.Batch) bool {
	if len(l.fields) != 2 || l.keys != nil {
		return false
	}
	for i, f := range l.fields {
		integer := f.Type == table.Int64 || f.Type == table.Uint64
		if !integer || f.Nullable || slices.ContainsFunc(b.Columns[i].Words, isLong) {
			return false
		}
	}
	return true
}

// appendValue adds one row of field i, with what goes before and after it.
func (l *lineWriter) appendValue(line []byte, i int, c *table.Column, row int) []byte {
	if l.keys != nil {
		line = append(line, l.keys[i]...)
	}
	switch f := &l.fields[i]; {
	case f.Nullable && c.Null[row]:
		line = append(line, l.null...)
	case f.Type == table.String:
		line = l.text(line, text(c, row))
	case f.Type == table.Float64:
		line = l.float(line, math.Float64frombits(c.Words[row]))
	case f.Type == table.Int64 && int64(c.Words[row]) < 0:
		line = appendUint(append(line, '-'), -c.Words[row])
	default:
		line = appendUint(line, c.Words[row])
	}
	if i < len(l.fields)-1 {
		return append(line, l.separator)
	}
	return append(append(line, l.closing...), '\n')
}

// flush empties the buffer if it holds at least so many bytes.
func (l *lineWriter) flush(least int) (err error) {
	if len(l.buffer) >= least {
		_, err = l.w.Write(l.buffer)
		l.buffer = l.buffer[:0]
	}
	return err
}

func (l *lineWriter) Close() error {
	if err := l.flush(1); err != nil {
		return err
	}
	if l.report != nil {
		l.report()
	}
	return nil
}
