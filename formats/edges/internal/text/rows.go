package text

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
	"strconv"

	"github.com/nxpipe/nxpipe/formats/edges/internal/columns"
	"github.com/nxpipe/nxpipe/formats/edges/internal/feed"
	"github.com/nxpipe/nxpipe/internal/edge"
)

// The prefixes of the ids of a graph with two id spaces.
const (
	rowPrefix = "row:"
	colPrefix = "col:"
)

// layout is how the records of delimited text become edges. Plain edge lists,
// SNAP, KONECT, Matrix Market and DIMACS differ only in what it says.
type layout struct {
	dialect
	columns.Roles

	header     []string // nil if there is none
	width      int      // more cells than this mean a delimiter within an id; 0 allows any number
	annotated  bool     // but a weight or a comment may follow them
	integers   bool     // the ids at the start of the file are integers
	rows, cols uint64   // if not 0, the endpoints are numbers from 1 to these
	twoSided   bool     // sources and destinations are different id spaces
	tagged     bool     // a line starts with a letter that says what it is, as in DIMACS
	counted    bool     // the file declares how many rows it has
	slow       bool     // take no fast path, so that tests can compare the two
}

// rowParser is one worker's state.
type rowParser struct {
	*layout
	file    *feed.File
	charset charset
	w       *feed.Writer

	record
	clean   bool // no id of the chunk needs decoding
	scratch []byte

	fast             fastPaths
	pairs            []uint64 // a run of integers,
	weights          []float64
	sources, targets [][]byte // or of strings
}

func (l *layout) parser(in *input, w *feed.Writer) func(*chunk) (int64, error) {
	return (&rowParser{layout: l, file: in.file, charset: in.charset, w: w, fast: l.fastPaths()}).parse
}

func (p *rowParser) parse(c *chunk) (rows int64, err error) {
	checked := false
	for at := 0; at < len(c.text); {
		if p.fast.integers && !p.w.IsText() {
			next, n := p.integerRows(c.text, at)
			if at, rows = next, rows+n; at == len(c.text) {
				break
			}
		}
		if !checked {
			p.clean, checked = p.charset.isClean(c.text[at:]), true
		}
		if p.fast.strings && p.clean && p.w.IsText() {
			next, n := p.stringRows(c.text, at)
			if at, rows = next, rows+n; at == len(c.text) {
				break
			}
		}
		next, isRow, err := p.slowRow(c, at)
		if err != nil {
			return 0, err
		}
		if at = next; isRow {
			rows++
		}
	}
	return rows, nil
}

// slowRow handles any record. The fast paths must agree with it on those that they take.
func (p *rowParser) slowRow(c *chunk, at int) (next int, isRow bool, err error) {
	next, err = p.split(c.text, at, &p.record)
	switch {
	case err != nil && !errors.Is(err, errAfterQuote):
		return 0, false, p.file.At(c.lineAt(at), err)
	case err == nil && len(p.cells) == 0:
		p.noteComment(c.text[at:next])
		return next, false, nil
	case err == nil && !p.isRow():
		return next, false, nil
	case err == nil:
		err = p.write()
	}
	switch {
	case err == nil:
	case p.counted && c.unterminated && next == len(c.text):
		err = p.file.At(c.lineAt(at), fmt.Errorf("%w: %w", feed.ErrCutShort, err))
	default:
		err = p.file.BadRow(c.lineAt(at), err)
	}
	return next, true, err
}

// noteComment gives notice of a comment that could have been meant as a row.
func (p *rowParser) noteComment(line []byte) {
	if line = bytes.TrimSpace(line); p.integers || len(line) < 2 || !startsComment(line) {
		return
	}
	glued := p.delimiter == blanks && !isBlank(line[1]) && len(bytes.Fields(line)) == max(p.width, 2)
	if glued || p.delimiter != blanks && bytes.Count(line, []byte{p.delimiter})+1 == p.width {
		p.file.Notice("lines such as %s were taken for comments; quote an id that starts with # or %%", feed.Quote(line))
	}
}

// isRow reports whether the record stands for an edge, well formed or not.
func (p *rowParser) isRow() bool {
	first := p.cells[0]
	switch {
	case len(first) == 0 && !slices.ContainsFunc(p.cells, func(cell []byte) bool { return len(cell) > 0 }):
		return false
	case p.tagged:
		if string(first) == "a" || string(first) == "e" {
			p.cells = p.cells[:copy(p.cells, p.cells[1:])]
			return true
		}
		return len(first) == 0 || first[0] != 'c' && string(first) != "n"
	case p.repeatsHeader():
		p.file.Notice("the header comes again further down, and was skipped there too")
		return false
	}
	return true
}

func (p *rowParser) repeatsHeader() bool {
	return slices.EqualFunc(p.cells, p.header, func(cell []byte, name string) bool { return string(cell) == name })
}

func (p *rowParser) write() error {
	src, err := p.id(p.Src, "source")
	if p.Dst == columns.Absent {
		if err == nil {
			p.w.Lone(src)
		}
		return err
	}
	if err != nil {
		return err
	}
	dst, err := p.id(p.Dst, "destination")
	if err != nil {
		return err
	}
	if p.width > 0 && len(p.cells) > p.width {
		if err := p.checkExtraCells(); err != nil {
			return err
		}
	}
	var weight float64
	if p.Weight != columns.Absent {
		if weight, err = p.weight(); err != nil {
			return err
		}
	}
	if p.Type != columns.Absent {
		p.w.SetType(p.cell(p.Type))
	}
	if p.rows > 0 || p.twoSided {
		return p.writeIndexes(src, dst, weight)
	}
	wasText := p.w.IsText()
	if p.w.Edge(src, dst, weight); p.integers && !wasText && p.w.IsText() {
		p.file.Notice("most ids are integers, but the edge %s -> %s makes them all strings", feed.Quote(src), feed.Quote(dst))
	}
	return nil
}

func (p *rowParser) cell(i int) []byte {
	if i < len(p.cells) {
		return p.cells[i]
	}
	return nil
}

func (p *rowParser) id(column int, role string) ([]byte, error) {
	id := p.cell(column)
	if len(id) == 0 || len(id) <= len("null") && id[0] > '9' || isMarker(id[0]) {
		if err := p.checkOddID(column, role); err != nil {
			return nil, err
		}
	}
	if p.clean {
		return id, nil
	}
	return p.charset.clean(p.file, id)
}

func (p *rowParser) checkOddID(column int, role string) error {
	id, bare := p.cell(column), !p.wasQuoted(column)
	switch {
	case column >= len(p.cells), bare && p.delimiter == blanks && string(id) == "#":
		return fmt.Errorf("the row has no %s: expected %s of %v, found %d", role,
			feed.Count(int64(max(p.Src, p.Dst)+1), "column"), p.dialect, min(column, len(p.cells)))
	case len(id) == 0:
		return fmt.Errorf("the %s id is empty", role)
	case bare && (string(id) == `\N` || id[0] == '#' && !startsComment(id) || p.integers && isNull(id)):
		return fmt.Errorf("the %s id is %s, which stands for null", role, id)
	case bare && column == 0 && isMarker(id[0]):
		p.file.Notice("lines that start like %s were read as rows; a comment has a space after its mark", feed.Quote(id))
	}
	return nil
}

// isNull reports whether a cell is how some program writes a missing number.
func isNull(cell []byte) bool {
	switch string(cell) {
	case `\N`, "NA", "N/A", "n/a", "#N/A", "NULL", "null", "NaN", "nan", "None":
		return true
	}
	return false
}

func (p *rowParser) checkExtraCells() error {
	extra := p.cells[p.width:]
	if !slices.ContainsFunc(extra, func(cell []byte) bool { return len(cell) > 0 }) {
		return nil
	}
	if first := extra[0]; len(first) > 0 && (isMarker(first[0]) || p.annotated && (first[0] == '{' || isNumber(first))) {
		return nil
	}
	return fmt.Errorf("the row has %d columns of %v where %d are expected; quote an id that holds the delimiter",
		len(p.cells), p.dialect, p.width)
}

func (p *rowParser) weight() (float64, error) {
	cell := p.cell(p.Weight)
	if len(cell) == 0 {
		return 0, fmt.Errorf("the row has no weight in column %d", p.Weight+1)
	}
	mark := findAny(cell, 0, ',', 'D', 'd')
	if mark == len(cell) {
		return feed.ParseWeight(cell)
	}
	p.scratch = append(p.scratch[:0], cell...)
	switch {
	case cell[mark] != ',' && p.rows > 0:
		p.scratch[mark] = 'e' // Fortran's exponent
	case cell[mark] == ',':
		p.scratch[mark] = '.'
	}
	weight, err := feed.ParseWeight(p.scratch)
	if err != nil {
		return feed.ParseWeight(cell)
	}
	if cell[mark] == ',' && len(cell)-mark == len(",000") && cell[0] != '0' {
		if p.delimiter == ',' {
			return 0, fmt.Errorf("the comma of the weight %s could mark decimals or thousands", feed.Quote(cell))
		}
		p.file.Notice("the comma in weights such as %s was read as a decimal comma, not as marking thousands", feed.Quote(cell))
	}
	return weight, nil
}

// writeIndexes writes an edge whose endpoints are numbers, which may be written in any way.
func (p *rowParser) writeIndexes(src, dst []byte, weight float64) error {
	row, err := parseIndex(src, p.rows)
	if err != nil {
		return err
	}
	col, err := parseIndex(dst, p.cols)
	if err != nil {
		return err
	}
	if !p.twoSided {
		p.w.Pair(row, col, weight)
		return nil
	}
	p.scratch = strconv.AppendUint(append(p.scratch[:0], rowPrefix...), row, 10)
	n := len(p.scratch)
	p.scratch = strconv.AppendUint(append(p.scratch, colPrefix...), col, 10)
	p.w.Edge(p.scratch[:n], p.scratch[n:], weight)
	return nil
}

// parseIndex returns a number from 1 to limit, or any natural number if limit is 0.
func parseIndex(cell []byte, limit uint64) (uint64, error) {
	index, kind := feed.ParseID(cell)
	if kind != edge.Signed || index>>63 != 0 {
		var err error
		if index, err = strconv.ParseUint(string(cell), 10, 63); err != nil {
			return 0, fmt.Errorf("%s is not a vertex number", feed.Quote(cell))
		}
	}
	if limit > 0 && index-1 >= limit {
		return 0, fmt.Errorf("vertex %d is outside the declared range of 1 to %d", index, limit)
	}
	return index, nil
}
