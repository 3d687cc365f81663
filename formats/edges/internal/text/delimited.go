package text

import (
	"bytes"
	"context"
	"errors"
	"path"
	"slices"

	"github.com/nxpipe/nxpipe/formats/edges/internal/columns"
	"github.com/nxpipe/nxpipe/formats/edges/internal/feed"
)

// Precedent is how the first file of an input was read. The parts of a split
// file have no header of their own, and follow it. The zero value is none.
type Precedent struct {
	adjacency bool
	delimiter byte
	names     []string // nil if the file had no header
	width     int
}

// table is a plain edge list, with all that its start shows.
type table struct {
	layout
	outline
	columns []columns.Column
}

// fallbackDelimiter returns the delimiter to presume where the rows show none.
func (r *Reader) fallbackDelimiter(f *feed.File) byte {
	switch extension := path.Ext(r.Name); {
	case extension == ".csv" || f.Format == CSV:
		return ','
	case extension == ".tsv":
		return '\t'
	case f.Vertices && r.Precedent.delimiter != 0:
		return r.Precedent.delimiter
	case f.Vertices:
		return '\t'
	}
	return blanks
}

// planTable works out the layout of delimited text, and skips all above its rows.
// It returns nil for a file without rows.
func (r *Reader) planTable(in *input) (*table, error) {
	s, err := in.findDelimiter(r.Precedent, r.fallbackDelimiter(in.file))
	if err != nil {
		return nil, err
	}
	rows := withoutComments(in, s)
	width, _ := usualWidth(rows)
	follows := r.Precedent.delimiter == s.delimiter && r.Precedent.width == width && !in.file.Vertices

	t := &table{layout: layout{dialect: s.dialect, slow: r.slow}}
	names := t.findNames(in, rows, r.Precedent, follows)
	if len(t.data) == 0 && in.whole && s.faults == 0 {
		return nil, nil //nolint:nilnil // An empty part of a folder is no fault.
	}
	if len(rows) == 0 && s.faults == 0 && len(in.head)-len(in.complete()) <= maxLine {
		return nil, errors.New("found no row in the first 2 MiB")
	}
	if err := t.checkShape(in, names, s.faults == 0 && width == 0); err != nil {
		return nil, err
	}
	t.columns = describeColumns(names, t.data)
	for len(t.columns) < 2 && !in.file.Vertices {
		t.columns = append(t.columns, columns.Column{IDs: true})
	}
	if t.hasAttributes() && columns.IsName(in.file.Weight) {
		t.attribute, t.columns[2].Name = "'"+in.file.Weight+"':", in.file.Weight
	}
	if t.Roles, err = columns.Choose(in.file, t.columns); err != nil {
		return nil, err
	}
	t.integers = mostly(t.data, t.Src, isInteger) && (t.Dst == columns.Absent || mostly(t.data, t.Dst, isInteger))
	t.markedIDs = t.markedIDs && !t.integers
	t.limitWidth(names)
	if len(t.data) > 0 {
		t.tell(in, t.dialect, t.integers)
	}
	if r.Precedent.delimiter == 0 {
		r.Precedent = Precedent{delimiter: s.delimiter, names: names, width: width}
	}
	in.skip(t.dataStart(s))
	return t, nil
}

// withoutComments returns the rows of a sample, less those starting with # or % that are comments after all.
func withoutComments(in *input, s sample) []row {
	plain := slices.DeleteFunc(slices.Clone(s.rows), row.marked)
	if 2*count(plain, row.startsWithIntegers) > len(plain) {
		return plain
	}
	top := slices.IndexFunc(s.rows, func(r row) bool { return !r.marked() })
	markedIDs := top < 0 || top > maxTitles || slices.ContainsFunc(s.rows[top:], func(r row) bool { return r.marked() || startsComment([]byte(r.cell(1))) })
	rows := s.rows
	for width, _ := usualWidth(rows); len(rows) > 1 && rows[0].marked(); rows = rows[1:] {
		if len(rows[0].cells) != width || rows[1].start != rows[0].end ||
			in.namesEndpoints(rows[0], columns.Usual) || in.namesEndpoints(rows[1], columns.Usual) {
			continue
		}
		if markedIDs {
			break
		}
		noteComment(in.file, bytes.TrimSpace(in.head[rows[0].start:rows[0].end]))
	}
	return rows
}

// findNames sets the outline and returns the names of the columns, or nil.
func (t *table) findNames(in *input, rows []row, precedent Precedent, follows bool) []string {
	if len(rows) == 0 {
		return nil
	}
	if rows[0].hasAttributes() {
		t.data = rows
		return nil
	}
	if follows && precedent.names != nil {
		if slices.Equal(rows[0].cells, precedent.names) {
			t.outline = outline{header: &rows[0], data: rows[1:]}
			t.layout.header = precedent.names
			return precedent.names
		}
		if o := in.outline(rows, true); o.header == nil || !o.guessed && !in.file.Header && !in.namesEndpoints(*o.header, columns.Usual) {
			t.data = rows
			return precedent.names
		}
	}
	if names := in.commentedHeader(t.dialect, rows); names != nil && !in.namesEndpoints(rows[0], columns.Usual) {
		t.data = rows
		return names
	}
	if t.outline = in.outline(rows, !follows || precedent.names != nil); t.outline.header == nil {
		return nil
	}
	header := t.outline.header
	if !header.startsWithIntegers() {
		t.layout.header = header.cells
	}
	if hasRowNames(in.file, *header, t.data) {
		return append([]string{""}, header.cells...)
	}
	return header.cells
}

// checkShape refuses text that is plainly no list of edges.
func (t *table) checkShape(in *input, names []string, undivided bool) error {
	if in.file.Vertices || len(t.data) < 2 {
		return nil
	}
	if undivided && !in.file.SkipBadRows {
		return in.file.At(in.lineAt(t.data[0].start),
			errors.New("the row has one column, as do those after it; --delimiter names what divides them"))
	}
	// A short data frame with numbered columns has the same labels on both sides too.
	labelled := len(names) > len(t.data) && (len(t.data) > 3 || !isInteger(names[1]))
	for i := 0; labelled && i < len(t.data); i++ {
		labelled = t.data[i].cell(0) == names[i+1] && isNumber(t.data[i].cell(2))
	}
	if labelled && in.file.Src == "" {
		return errors.New("it is a matrix with a row and a column for each vertex; save it with a row for each edge")
	}
	return nil
}

// hasAttributes reports whether rows end in a Python dictionary, as NetworkX writes them.
func (t *table) hasAttributes() bool { return len(t.data) > 0 && t.data[0].hasAttributes() }

// limitWidth decides when a row with more cells than the others is a fault.
// It is one if the likely cause is an id with the delimiter in it.
func (t *table) limitWidth(names []string) {
	usual, regular := usualWidth(t.data)
	for _, r := range t.data {
		if n := len(r.cells); n >= 2 && n < usual && count(t.data, func(r row) bool { return len(r.cells) == n }) == regular {
			usual = n
		}
	}
	switch {
	case t.Dst == columns.Absent, t.hasAttributes(), t.integers && (names == nil || t.delimiter == blanks):
	case names != nil && regular == len(t.data):
		t.width = max(len(names), usual)
	case names != nil:
		t.width = len(names)
	case t.delimiter != blanks || usual == 2:
		t.width, t.annotated = usual, usual == 2
	}
	if t.width > 0 {
		t.width = max(t.width, t.Src+1, t.Dst+1, t.Weight+1)
	}
}

// dataStart returns the offset of the first record to parse.
func (t *table) dataStart(s sample) int {
	switch {
	case t.outline.header != nil:
		return t.outline.header.end
	case len(t.titles) > 0:
		return t.titles[len(t.titles)-1].end
	case len(t.data) > 0 && s.faults == 0:
		return t.data[0].start
	}
	return 0
}

func (t *table) describe(in *input, format string, shape feed.Shape) {
	if format != "" {
		in.file.Describe(format)
	}
	in.describe(t.String())
	if slices.ContainsFunc(t.columns, func(c columns.Column) bool { return c.Name != "" }) {
		in.file.Describe("header")
	} else {
		in.file.Describe("no header")
	}
	t.Tell(in.file, t.columns)
	in.file.DescribeShape(shape)
	if !in.file.Vertices && in.file.Src == "" && in.file.Dst == "" {
		t.tellDoubts(in.file)
	}
}

func (r *Reader) readDelimited(ctx context.Context, in *input) error {
	snap := snapPreamble(in)
	t, err := r.planTable(in)
	if t == nil {
		return err
	}
	t.describe(in, snap.format(), t.Shape())
	seen, err := in.parseRows(ctx, &t.layout, t.Shape())
	if err == nil && !in.file.Vertices {
		snap.tell(in.file, seen.rows)
		t.tellOfCounts(in.file, seen.rows)
	}
	return err
}
