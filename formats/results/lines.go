package results

import (
	"errors"
	"io"
	"math"

	"github.com/nxpipe/nxpipe/internal/job"
	"github.com/nxpipe/nxpipe/internal/table"
)

// Text leaves in pieces of about this size, which stay in the processor's cache.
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
	line, last := l.buffer, len(l.fields)-1
	for row := range b.Rows {
		for i := range l.fields {
			if l.keys != nil {
				line = append(line, l.keys[i]...)
			}
			switch f, c := &l.fields[i], &b.Columns[i]; {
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
			if i < last {
				line = append(line, l.separator)
			}
			if len(line) >= flushBytes {
				if _, err := l.w.Write(line); err != nil {
					return err
				}
				line = line[:0]
			}
		}
		if l.closing != "" {
			line = append(line, l.closing...)
		}
		line = append(line, '\n')
	}
	l.buffer = line
	return nil
}

func (l *lineWriter) Close() error {
	if _, err := l.w.Write(l.buffer); err != nil {
		return err
	}
	if l.report != nil {
		l.report()
	}
	return nil
}
