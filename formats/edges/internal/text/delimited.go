package text

import (
	"context"
	"errors"
	"path"
	"slices"
	"strconv"

	"github.com/nxpipe/nxpipe/formats/edges/internal/columns"
	"github.com/nxpipe/nxpipe/formats/edges/internal/feed"
)

// Precedent is how the first file of an input was read. The parts of a split
// file have no header of their own, and follow it. The zero value is none.
type Precedent struct {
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
	s, err := in.findDelimiter(r.fallbackDelimiter(in.file))
	if err != nil {
		return nil, err
	}
	rows := withoutComments(in, &s)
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
	t.columns = describeColumns(names, t.data)
	for len(t.columns) < 2 && !in.file.Vertices {
		t.columns = append(t.columns, columns.Column{IDs: true})
	}
	if t.Roles, err = columns.Choose(in.file, t.columns); err != nil {
		return nil, err
	}
	t.integers = mostly(t.data, t.Src, isInteger) && (t.Dst == columns.Absent || mostly(t.data, t.Dst, isInteger))
	t.markedIDs = t.markedIDs && !t.integers
	t.limitWidth(names)
	if len(t.data) > 0 {
		t.tell(in, t.integers)
	}
	if r.Precedent.delimiter == 0 {
		r.Precedent = Precedent{s.delimiter, names, width}
	}
	in.skip(t.dataStart(s))
	return t, nil
}

// withoutComments returns the rows of a sample, less those starting with # or % that are comments after all.
func withoutComments(in *input, s *sample) []row {
	plain := slices.DeleteFunc(slices.Clone(s.rows), row.marked)
	if 2*count(plain, row.startsWithIntegers) > len(plain) {
		return plain
	}
	rows := s.rows
	width, _ := usualWidth(rows)
	for len(rows) > 1 && rows[0].marked() && (len(rows[0].cells) != width || in.namesEndpoints(rows[0], columns.Usual) ||
		rows[1].start != rows[0].end || in.namesEndpoints(rows[1], columns.Usual)) {
		rows = rows[1:]
	}
	return rows
}

// findNames sets the outline and returns the names of the columns, or nil.
func (t *table) findNames(in *input, rows []row, precedent Precedent, follows bool) []string {
	if len(rows) == 0 {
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
	if width, regular := usualWidth(t.data); header.quoted && width == len(header.cells)+1 && regular == len(t.data) && t.data[0].quoted {
		return append([]string{""}, header.cells...) // R gives the column of row names no name.
	}
	return header.cells
}

// limitWidth decides when a row with more cells than the others is a fault.
// It is one if the likely cause is an id with the delimiter in it.
func (t *table) limitWidth(names []string) {
	usual, _ := usualWidth(t.data)
	switch {
	case t.Dst == columns.Absent, t.integers && (names == nil || t.delimiter == blanks):
	case names != nil:
		t.width = max(len(names), usual)
	case t.delimiter != blanks || usual == 2:
		t.width, t.annotated = usual, usual == 2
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
	in.describe(t.dialect.String())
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

// tellDoubts gives notice of signs that the endpoints are not where they were taken to be.
func (t *table) tellDoubts(f *feed.File) {
	const enough = 5
	if len(t.data) < enough || t.Src != 0 || t.Dst != 1 || len(t.columns) < 3 {
		return
	}
	first, _ := strconv.Atoi(t.data[0].cell(0))
	counts, constant := first == 0 || first == 1, true
	for i, r := range t.data {
		counts = counts && r.cell(0) == strconv.Itoa(first+i)
		constant = constant && r.cell(1) == t.data[0].cell(1)
	}
	_, regular := usualWidth(t.data)
	switch {
	case t.delimiter == blanks && !t.integers && regular < len(t.data) && !t.columns[2].Numbers && t.data[0].cell(2) != "{}":
		f.Notice("rows have different numbers of columns, and only the first two were read; " +
			"--delimiter is for ids with blanks in them, and --format adjacency for lists of neighbours")
	case counts && t.columns[2].IDs:
		f.Notice("column 1 counts up like a row index, and was read as the source; --src 2 --dst 3 passes over it")
	case constant && !t.columns[1].Numbers && t.columns[2].IDs:
		f.Notice("column 2 repeats one value, and was read as the destination; --dst 3 passes over it")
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

// tellOfCounts gives notice if the first row could be the numbers of vertices and edges.
func (t *table) tellOfCounts(f *feed.File, rows int64) {
	if t.outline.header != nil || f.NoHeader || !t.integers || rows < 4 || len(t.data[0].cells) > 3 {
		return
	}
	first := t.data[0]
	vertices, _ := strconv.ParseUint(first.cell(0), 10, 64)
	if first.cells[len(first.cells)-1] == strconv.FormatInt(rows-1, 10) && withinRange(t.data[1:], 0, vertices, vertices) {
		f.Notice("the first row was read as an edge, but may be the numbers of vertices and edges; --header skips it")
	}
}

// withinRange reports whether all rows start with two numbers from least up to their limits.
func withinRange(rows []row, least, srcLimit, dstLimit uint64) bool {
	within := func(cell string, limit uint64) bool {
		n, err := strconv.ParseUint(cell, 10, 64)
		return err == nil && n >= least && n <= limit
	}
	return !slices.ContainsFunc(rows, func(r row) bool { return !within(r.cell(0), srcLimit) || !within(r.cell(1), dstLimit) })
}
